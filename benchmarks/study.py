"""Overlap, probabilities, variance and cover on the real frames, beside Pareto sampling."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from overlap_core import Plan, coordinate

from .baseline import Pareto
from .frames import REAL, Study, real_frame
from .quality import (
    Samples,
    equally_likely,
    frequencies,
    from_catalogues,
    from_draws,
    variance_and_cover,
)

DRAWS = 10_000
CHART = Path(__file__).parents[1] / "docs" / "images" / "overlap.png"


def _cases() -> Iterator[tuple[str, str, Study]]:
    for name, study in REAL.items():
        yield name, name, study
    for name, n in (("swiss", 2), ("swiss", 1), ("mu284", 1)):
        first, second, variables = REAL[name]
        yield f"{name}, n = {n}", name, Study(replace(first, n=n), replace(second, n=n), variables)


def _methods(plan: Plan) -> Iterator[tuple[str, Samples]]:
    yield "catalogue", from_catalogues(plan, range(3))
    yield "draw", from_draws(plan, range(DRAWS))
    pareto, rng = Pareto(plan), np.random.default_rng(1)
    yield "Pareto", equally_likely([pareto.draw(rng) for _ in range(DRAWS)])


def span(values: list[float], form: str) -> str:
    known = [value for value in values if not np.isnan(value)]
    return f"{min(known):{form}} to {max(known):{form}}" if known else "none"


def run() -> Iterator[str]:
    yield "| frame | goal | bound | independent | method | overlap | error | variance | cover |"
    yield "| --- | --- | ---: | ---: | --- | ---: | ---: | --- | --- |"
    reached: dict[str, dict[str, float]] = {}
    for title, name, study in _cases():
        frame = real_frame(name)
        for goal in ("maximize", "minimize"):
            plan = coordinate(frame, study.first, study.second, goal=goal, id="id")
            probs = plan.units[["prob1", "prob2"]].to_numpy().T
            head = (
                f"{title} | {goal} | {plan.expected_overlap:.2f} | {plan.independent_overlap:.2f}"
            )
            for method, samples in _methods(plan):
                found = frequencies(samples)
                overlap, error = found[2].sum(), np.abs(found[:2] - probs).max()
                ratios, covers = zip(
                    *(
                        variance_and_cover(plan, samples, design, frame[variable])
                        for design in (1, 2)
                        for variable in study.variables
                    ),
                    strict=True,
                )
                # Where the variable is the size measure there is no variance, and nothing to cover.
                covered = [c for r, c in zip(ratios, covers, strict=True) if not np.isnan(r)]
                shown = f"{error:.0e}" if error < 1e-6 else f"{error:.3f}"
                yield (
                    f"| {head} | {method} | {overlap:.2f} | {shown} | "
                    f"{span(list(ratios), '.2f')} | {span(covered, '.0%')} |"
                )
                head = " |  |  | "
                if goal == "maximize" and title in REAL:
                    shares = reached.setdefault(title, {})
                    shares["independent"] = plan.independent_overlap / plan.expected_overlap
                    shares[method] = overlap / plan.expected_overlap
    _chart(reached)


def _chart(reached: dict[str, dict[str, float]]) -> None:
    figure = Figure(figsize=(7.5, 3.4), layout="constrained")
    axes = figure.add_subplot()
    bars = (
        ("draw", "sample-overlap", "#1f4e79"),
        ("Pareto", "Pareto with shared random numbers", "#e0a030"),
        ("independent", "Independent draws", "0.7"),
    )
    for k, (method, name, colour) in enumerate(bars):
        shares = [100 * frame[method] for frame in reached.values()]
        drawn = axes.barh(np.arange(3) + 0.27 * (k - 1), shares, 0.25, label=name, color=colour)
        axes.bar_label(drawn, fmt="{:.0f}%", padding=3)
    axes.set_yticks(
        range(3), ["Swiss municipalities", "Swedish municipalities", "California schools"]
    )
    axes.set(xlim=(0, 108), xticks=[])
    axes.set_title("Units shared by the two samples, of the most that is possible", loc="left")
    axes.invert_yaxis()
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(CHART, dpi=110)
