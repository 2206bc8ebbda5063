"""Overlap, variance and cover of redesigns, sorted designs and four designs, on real frames."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from overlap_core import Design, Plan, coordinate
from overlap_core.api.public import data_of
from overlap_core.engine.arrays import Flags, Ints
from overlap_core.engine.batch import fixed_sizes as batch
from overlap_core.engine.batch.expected_overlap import from_trial
from overlap_core.messages.progress import announce
from overlap_core.results import overlaps

from .baseline import Pareto
from .earlier import after_each, old_samples
from .frames import REAL, Study, four_designs, real_frame
from .quality import (
    Samples,
    equally_likely,
    frequencies,
    from_catalogues,
    from_draws,
    variance_and_cover,
)
from .speed import GOALS
from .study import span

_BY_STATE = Design(stratum="state", n=2, take_all=True, missing="exclude")
# These two frames come with no package, and are read from the folder that OVERLAP_FRAMES names.
_DATED = {
    "colleges": Study(
        Design(stratum="class_2012", size="enrol_2012", n=40),
        Design(stratum="class_2022", size="enrol_2022", n=40),
        ("enrol_2012", "public"),
    ),
    "colleges, 2 a state": Study(
        replace(_BY_STATE, size="enrol_2012"), replace(_BY_STATE, size="enrol_2022"), ()
    ),
    "communes": Study(
        Design(stratum="zone_2014", size="pop_2014", n=2),
        Design(stratum="zone_2024", size="pop_2024", n=2),
        (),
    ),
}


def dated_frame(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(os.environ["OVERLAP_FRAMES"], f"{name}.csv"), dtype={"code": str})


def _redesigns() -> Iterator[tuple[str, pd.DataFrame, Study]]:
    first, second, _ = REAL["mu284"]
    yield "mu284", real_frame("mu284"), REAL["mu284"]._replace(variables=())
    yield "mu284, n = 1", real_frame("mu284"), Study(replace(first, n=1), replace(second, n=1), ())
    yield (
        "swiss",
        real_frame("swiss"),
        REAL["swiss"]._replace(variables=REAL["swiss"].variables[:2]),
    )
    for name, study in _DATED.items() if "OVERLAP_FRAMES" in os.environ else ():
        frame = dated_frame(name.partition(",")[0])
        if "control" in frame:
            frame["public"] = frame["control"] == "Public"
        yield name, frame, study


def _redrawn(
    frame: pd.DataFrame, study: Study, goal: Any, olds: list[Flags], **named: Any
) -> tuple[Plan, Samples]:
    old = replace(replace(study.first, selected="drawn", drawn_by="systematic"), **named)
    plan = coordinate(frame.assign(drawn=olds[0]), old, study.second, goal=goal)
    return plan, after_each(plan, olds)


def redesigns() -> Iterator[str]:
    yield "| frame | goal | bound | independent | estimate | draws | overlap | variance | cover |"
    yield "| --- | --- | ---: | ---: | ---: | ---: | ---: | --- | --- |"
    for name, frame, study in _redesigns():
        count = 1000 if study.variables else max(100_000 // len(frame), 8)
        for goal in GOALS:
            plan, samples = _redrawn(frame, study, goal, old_samples(frame, study.first, count))
            shared = samples.selected.all(axis=1).sum(axis=1)
            found = [
                variance_and_cover(plan, samples, 2, frame[v].fillna(0)) for v in study.variables
            ]
            ratios = [ratio for ratio, _ in found]
            covers = [cover for _, cover in found]
            figures = (plan.best_overlap, plan.independent_overlap, plan.expected_overlap)
            yield (
                f"| {name} | {goal} | {' | '.join(f'{x:.2f}' for x in figures)} | {count:,} | "
                f"{shared.mean():.2f} ± {shared.std() / count**0.5:.2f} | "
                f"{span(ratios, '.2f') if found else ''} | {span(covers, '.0%') if found else ''} |"
            )


def wrong_method() -> Iterator[str]:
    """The old sample is systematic on a list sorted by size, and is named rightly or wrongly."""
    yield "| frame | named as | draws | largest error | in standard errors | bias of totals |"
    yield "| --- | --- | ---: | ---: | ---: | --- |"
    for name, count, places in (("mu284", 10_000, 200), ("swiss", 2_000, 1_500)):
        frame, study = real_frame(name), REAL[name]
        order: Ints = np.argsort(frame[str(study.first.size)].to_numpy(), kind="stable")
        frame, olds = (
            frame.assign(place=np.argsort(order)),
            old_samples(frame, study.first, count, order),
        )
        for title, named in (
            ("systematic on its list", {"sort": "place"}),
            ("pivotal in random order", {"drawn_by": "pivotal"}),
        ):
            with patch.object(batch, "PLACES_IN_A_STRATUM", places):
                plan, samples = _redrawn(frame, study, "maximize", olds, **named)
            q = plan.units["prob2"].to_numpy()
            error, free = np.abs(frequencies(samples)[1] - q), (q > 0) & (q < 1)
            scaled = error[free] / np.sqrt(q[free] * (1 - q[free]) / count)
            y = frame[list(study.variables[:2])].to_numpy(float)[q > 0]
            totals = samples.selected[:, 1, q > 0] / q[q > 0] @ y / y.sum(axis=0) - 1
            biases = ", ".join(
                f"{errors.mean():.2%} ± {errors.std() / count**0.5:.2%}" for errors in totals.T
            )
            largest = f"{error.max():.3f} | {scaled.max():.1f}"
            yield f"| {name} | {title} | {count:,} | {largest} | {biases} |"


def sorted_designs() -> Iterator[str]:
    """Each design's list is sorted by its size, or by the other design's."""
    methods = "systematic | alone | maximize | minimize | catalogue"
    yield f"| frame | sorted by | design | variable | {methods} |"
    yield "| --- | --- | ---: | --- | ---: | ---: | ---: | ---: | ---: |"
    table = []
    for name, (*designs, variables) in REAL.items():
        frame = real_frame(name)
        for title, keys in (("own size", designs), ("the other's size", designs[::-1])):
            sorted_ones = [replace(d, sort=f"key{k}") for k, d in enumerate(designs)]
            for k, key in enumerate(keys):
                frame = frame.assign(**{f"key{k}": frame[key.size].fillna(0).rank(method="first")})
            plans = [coordinate(frame, *sorted_ones, goal=goal) for goal in GOALS]
            pairs = [(plan, from_draws(plan, range(3000))) for plan in plans]
            pairs.append((plans[0], from_catalogues(plans[0], range(2))))
            for k, design in enumerate(sorted_ones):
                alone, order = coordinate(frame, design), np.argsort(frame[f"key{k}"].to_numpy())
                usual = equally_likely([s[None] for s in old_samples(frame, design, 3000, order)])
                sources = [(alone, usual, 1), (alone, from_draws(alone, range(3000)), 1)]
                sources += [(plan, samples, k + 1) for plan, samples in pairs]
                for variable in variables[:2]:
                    table.append([variance_and_cover(*s, frame[variable])[0] for s in sources])
                    yield f"| {name} | {title} | {k + 1} | {variable} | {_cells(table[-1])} |"
    yield f"| mean | | | | {_cells(np.mean(table, axis=0))} |"


def _cells(values: Any) -> str:
    return " | ".join(f"{value:.2f}" for value in values)


def several_designs() -> Iterator[str]:
    yield "| frame | goal | bound | estimate | ten more batches | Pareto | independent |"
    yield "| --- | --- | ---: | ---: | ---: | ---: | ---: |"
    for name in ("mu284", "swiss"):
        for goal in GOALS:
            plan = four_designs(name, goal)
            data = data_of(plan)
            pareto, rng, bounds = Pareto(plan), np.random.default_rng(1), overlaps.distinct(data)
            ours = [from_trial(data.task, rng, announce)[1:].sum() for _ in range(10)]
            usual = np.mean([pareto.draw(rng).any(axis=0).sum() for _ in range(5000)])
            planned = _cells([bounds[goal == "minimize"], data.patterns[1:].sum()])
            drawn = f"{np.mean(ours):.2f} ± {np.std(ours) / 10**0.5:.2f}"
            others = _cells([usual, bounds.independent])
            yield f"| {name} | {goal} | {planned} | {drawn} | {others} |"
