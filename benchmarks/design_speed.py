"""The time and memory of redesigns, sorted designs, one design and four."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from overlap_core import Design, Plan, coordinate
from overlap_core.api.public import data_of
from overlap_core.results import overlaps

from .baseline import Pareto
from .earlier import old_samples
from .frames import SHAPES, register, register_design
from .speed import GOALS, HEADING, MILLION, baseline_of, draw_of, peak_gigabytes, row, timed


def redesign_plan(units: int, goal: Any, fixed_sizes: bool = True) -> Plan:
    frame, old = register(units), register_design(1)
    frame["drawn"] = old_samples(frame, old, 1)[0]
    old = replace(old, selected="drawn", drawn_by="systematic")
    new = replace(register_design(2), fixed_sizes=fixed_sizes)
    return coordinate(frame, old, new, goal=goal, id="id")


def four_plan(units: int, goal: Any) -> Plan:
    frame, rng = register(units), np.random.default_rng(2)
    for k in "34":
        frame[f"stratum{k}"] = stratum = rng.integers(300, size=units)
        frame[f"n{k}"] = np.maximum(np.bincount(stratum) // 20, 1)[stratum]
        frame[f"size{k}"] = frame["size1"] * rng.lognormal(0, 0.5, units)
    return coordinate(frame, *map(register_design, (1, 2, 3, 4)), goal=goal, id="id")


def _with_areas(units: int, shape: str = next(iter(SHAPES))) -> pd.DataFrame:
    return register(units, shape).assign(area=np.random.default_rng(3).integers(50, size=units))


def _sorted_plan(frame: pd.DataFrame, goal: Any, equal: bool = False) -> Plan:
    designs: list[Design] = [
        replace(register_design(k, equal=equal), sort=["area", f"size{k}"]) for k in (1, 2)
    ]
    return coordinate(frame, *designs, goal=goal, id="id")


def _peak(plan: str) -> float:
    return peak_gigabytes(f"from benchmarks.design_speed import *\n{plan}.draw(1).units")


def redesign() -> Iterator[str]:
    yield HEADING
    reached = []
    for goal in GOALS:
        plan, keyfitz = redesign_plan(MILLION, goal), redesign_plan(MILLION, goal, False)
        ours, rule, baseline = timed(draw_of(plan), draw_of(keyfitz), baseline_of(plan), rounds=1)
        yield row(f"Fixed sizes, 1,000,000 units, {goal}", ours, baseline, "baseline", 100)
        yield row(f"Keyfitz's rule, 1,000,000 units, {goal}", rule, baseline, "baseline", 2)
        for units in (MILLION // 10, 10 * MILLION):
            (other,) = timed(draw_of(redesign_plan(units, goal)), rounds=1)
            larger, smaller = (other, ours) if units > MILLION else (ours, other)
            name = f"Fixed sizes, {max(units, MILLION):,} units, {goal}"
            yield row(name, larger, smaller, "a tenth", 15)
        peak = _peak(f"redesign_plan(MILLION, '{goal}')")
        reached.append(
            f"| {goal} | {plan.expected_overlap:,.0f} | {plan.best_overlap:,.0f} | {peak:.2f} GB |"
        )
    yield "\n| goal | expected overlap | bound | peak memory |\n| --- | ---: | ---: | ---: |"
    yield from reached


def designs() -> Iterator[str]:
    yield HEADING
    frame = _with_areas(MILLION)
    for goal in GOALS:
        baseline_job = baseline_of(_sorted_plan(frame, goal))
        ours, baseline = timed(partial(_plan_and_draw, frame, goal), baseline_job)
        yield row(
            f"Two sorted designs, `coordinate` and draw, {goal}", ours, baseline, "baseline", 4
        )
    alone = coordinate(frame, register_design(1), id="id")
    ours, baseline = timed(draw_of(alone), partial(Pareto(alone).draw, np.random.default_rng(1)))
    yield row("One design, draw", ours, baseline, "one Pareto sample", 1)

    yield "\n| goal | time | peak memory | different units expected | bound |"
    yield "| --- | ---: | ---: | ---: | ---: |"
    for goal in GOALS:
        data = data_of(plan := four_plan(100_000, goal))
        (seconds,) = timed(draw_of(plan), rounds=1)
        bound, peak = (
            overlaps.distinct(data)[goal == "minimize"],
            _peak(f"four_plan(100_000, '{goal}')"),
        )
        expected = data.patterns[1:].sum()
        yield f"| {goal} | {seconds:.0f} s | {peak:.2f} GB | {expected:,.0f} | {bound:,.0f} |"


def _plan_and_draw(frame: pd.DataFrame, goal: str, equal: bool = False) -> object:
    return _sorted_plan(frame, goal, equal).draw(1).units


def sorted_shapes() -> Iterator[str]:
    yield "| shape | 1,000,000 units | ÷ baseline | 4,000,000 ÷ 1,000,000 |"
    yield "| --- | ---: | ---: | ---: |"
    for shape, equal in [*((shape, False) for shape in SHAPES), (list(SHAPES)[-1], True)]:
        small, large = _with_areas(MILLION, shape), _with_areas(4 * MILLION, shape)
        jobs = (partial(_plan_and_draw, frame, "maximize", equal) for frame in (small, large))
        ours, fourfold, baseline = timed(
            *jobs, baseline_of(_sorted_plan(small, "maximize")), rounds=1
        )
        name = shape + ", π1 = π2 for all units" * equal
        yield f"| {name} | {ours:.2f} s | {ours / baseline:.2f} | {fourfold / ours:.1f} |"
