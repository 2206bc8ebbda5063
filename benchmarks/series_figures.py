"""What a series is judged by, and the same figures for Pareto sampling with permanent numbers."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from overlap_core.engine.arrays import Codes, Flags, Floats

from .pictures import IMAGES

STAY = 4


class Wave(NamedTuple):
    """One draw of a survey, by the series' own units."""

    q: Floats
    stratum: Codes
    y: Floats  # the fourth root of the size
    selected: Flags  # units × rows


Run = list[list[Wave]]  # by survey and year


def by_pareto(run: Run, rotate: bool) -> Run:
    """The surveys start a third of the circle apart, and each moves on by min(q, 1 − q) / 4."""
    permanent, result = np.random.default_rng(1).random(run[0][0].selected.shape), []
    for number, waves in enumerate(run):
        uniform, redrawn = (permanent + number / 3) % 1, []
        for wave in waves:
            q, selected = wave.q[:, None], np.zeros_like(wave.selected)
            with np.errstate(divide="ignore"):
                key = uniform / (1 - uniform) * (1 - q) / q
            for units in pd.Series(wave.q).groupby(wave.stratum).indices.values():
                first = np.argsort(key[units], axis=0)[: round(wave.q[units].sum())]
                selected[np.asarray(units)[first], np.arange(key.shape[1])] = True
            redrawn.append(wave._replace(selected=selected))
            uniform = (uniform - rotate * np.minimum(q, 1 - q) / STAY) % 1
        result.append(redrawn)
    return result


def kept_share(waves: Sequence[Wave]) -> float:
    pairs = list(pairwise(waves))
    kept = sum((old.selected & new.selected).mean(axis=1).sum() for old, new in pairs)
    return float(kept / sum(np.minimum(old.q, new.q).sum() for old, new in pairs))


def stay_exactly(waves: Sequence[Wave]) -> float:
    """Of the units that enter after the first year, and are possible but unlikely for five."""
    selected = np.array([wave.selected for wave in waves])
    q = np.array([wave.q for wave in waves])
    entrants = right = 0
    for year in range(1, len(waves) - STAY):
        free = np.asarray(((q > 0) & (q < 0.5))[year : year + STAY + 1].all(axis=0))
        enters = selected[year] & ~selected[year - 1] & free[:, None]
        entrants += enters.sum()
        right += (enters & selected[year : year + STAY].all(axis=0) & ~selected[year + STAY]).sum()
    return float(right / entrants)


def further_forms(run: Run, part: str) -> float:
    """A year's second and third forms. From ``q``, that is their bound."""
    times = np.sum([[getattr(wave, part) for wave in waves] for waves in run], axis=0)
    return float(np.maximum(times - 1, 0).sum(axis=1).mean())


class Headline(NamedTuple):
    """Three shares. The last is of all forms, and counts a unit's second and third of a year."""

    kept: float
    exact_stays: float
    further_forms: float


def _headline(plain: Run, alone: Run, three: Run) -> Headline:
    forms = np.sum([[wave.q.sum() for wave in waves] for waves in three], axis=0).mean()
    further = further_forms(three, "selected") / forms
    return Headline(kept_share(plain[0]), stay_exactly(alone[0]), further)


def headlines(plain: Run, alone: Run, three: Run) -> tuple[Headline, Headline]:
    """Ours and Pareto's, from one survey that is kept, one that rotates, and three that rotate."""
    theirs = _headline(by_pareto(plain, False), by_pareto(alone, True), by_pareto(three, True))
    return _headline(plain, alone, three), theirs


def save_chart(frames: dict[str, tuple[Headline, Headline]]) -> None:
    figure = Figure(figsize=(10, 3.1), layout="constrained")
    panels = (
        ("Units kept, % of the most possible", "{:.1f}"),
        ("Entrants that stay exactly 4 years, %", "{:.0f}"),
        ("Second and third forms, % of all", "{:.1f}"),
    )
    methods = ("A series", "#1f4e79"), ("Pareto with permanent random numbers", "#e0a030")
    places = np.arange(len(frames))
    for panel, (title, shown) in enumerate(panels):
        axes = figure.add_subplot(1, len(panels), panel + 1)
        for method, (name, colour) in enumerate(methods):
            values = [100 * pair[method][panel] for pair in frames.values()]
            bars = axes.bar(places + 0.4 * method - 0.2, values, 0.38, label=name, color=colour)
            axes.bar_label(bars, fmt=shown, padding=2, fontsize=9)
        axes.set(xticks=places, xticklabels=list(frames), yticks=[])
        axes.set_title(title, fontsize=11)
        axes.margins(y=0.15)
        axes.spines[["top", "right", "left"]].set_visible(False)
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
    )
    figure.savefig(IMAGES / "series.png", dpi=100)
