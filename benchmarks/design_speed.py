"""The time and memory of redesigns, sorted designs, one design and four."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from overlap_core import Design, Plan, coordinate
from overlap_core.api.public import data_of
from overlap_core.results import overlaps

from .baseline import Pareto
from .earlier import old_samples
from .frames import SHAPES, register, register_design, register_plan
from .speed import GOALS, HEADING, MILLION, baseline_of, draw_of, peak_gigabytes, python, row, timed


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


def shown(plan: Plan) -> Callable[[], object]:
    """A draw with its table of units and its summary, for which nothing is worked out yet."""

    def job() -> object:
        draw = Plan(replace(data_of(plan))).draw(1)
        return draw.units, repr(draw)

    return job


def _million_baseline() -> Callable[[], object]:
    return baseline_of(register_plan(register(MILLION)))


def redesign() -> Iterator[str]:
    yield HEADING
    reached, usual = [], _million_baseline()
    for goal in GOALS:
        plan, keyfitz = redesign_plan(MILLION, goal), redesign_plan(MILLION, goal, False)
        jobs = shown(plan), shown(redesign_plan(MILLION // 10, goal)), draw_of(keyfitz), usual
        ours, tenth, rule, baseline = timed(*jobs, rounds=3)
        yield row(f"Fixed sizes, 1,000,000 units, {goal}", ours, baseline, "baseline", 15)
        yield row(f"Fixed sizes, 100,000 units, {goal}", tenth, baseline, "baseline", 15)
        yield row(f"Keyfitz's rule, 1,000,000 units, {goal}", rule, baseline, "baseline", 2)
        (tenfold,) = timed(shown(redesign_plan(10 * MILLION, goal)), rounds=1)
        yield row(f"Fixed sizes, 10,000,000 units, {goal}", tenfold, ours, "a million", 15)
        peak = _peak(f"redesign_plan(MILLION, '{goal}')")
        reached.append(
            f"| {goal} | {plan.expected_overlap:,.0f} | {plan.best_overlap:,.0f} | {peak:.2f} GB |"
        )
    yield "\n| goal | expected overlap | bound | peak memory |\n| --- | ---: | ---: | ---: |"
    yield from reached
    with TemporaryDirectory() as folder:
        command = partial(python, "-m", "overlap_core")
        book = str(Path(folder, "schools.xlsx"))
        command("template", book, "--redesign")
        fill = partial(command, "fill", book, "-o", str(Path(folder, "result.xlsx")))
        ours, imports = timed(fill, partial(python, "-c", "import pandas, numba"))
    yield f"\nThe example redesign takes {ours:.1f} s, and `import pandas, numba` {imports:.1f} s."


def designs() -> Iterator[str]:
    yield HEADING
    frame = _with_areas(MILLION)
    for goal in GOALS:
        baseline_job = baseline_of(_sorted_plan(frame, goal))
        ours, baseline = timed(partial(_plan_and_draw, frame, goal), baseline_job)
        yield row(
            f"Two sorted designs, `coordinate` and draw, {goal}", ours, baseline, "baseline", 3
        )
    alone = coordinate(frame, register_design(1), id="id")
    ours, baseline = timed(draw_of(alone), partial(Pareto(alone).draw, np.random.default_rng(1)))
    yield row("One design, draw", ours, baseline, "one Pareto sample", 1)

    for goal in GOALS:
        ours, baseline = timed(shown(four_plan(100_000, goal)), _million_baseline(), rounds=3)
        yield row(f"Four designs, 100,000 units, {goal}", ours, baseline, "baseline", 30)

    yield "\n| goal | different units expected | bound |\n| --- | ---: | ---: |"
    for goal in GOALS:
        data = data_of(four_plan(100_000, goal))
        bound = overlaps.distinct(data)[goal == "minimize"]
        yield f"| {goal} | {data.patterns[1:].sum():,.0f} | {bound:,.0f} |"
    start, peak = time.perf_counter(), _peak("four_plan(2 * MILLION, 'maximize')")
    yield f"\nOn 2,000,000 units they take {time.perf_counter() - start:.0f} s and {peak:.1f} GB."


def _plan_and_draw(frame: pd.DataFrame, goal: str, equal: bool = False) -> object:
    draw = _sorted_plan(frame, goal, equal).draw(1)
    return draw.units, repr(draw)


def sorted_shapes() -> Iterator[str]:
    yield "| shape | 1,000,000 units | ÷ baseline | 4,000,000 ÷ 1,000,000 |"
    yield "| --- | ---: | ---: | ---: |"
    for shape, equal in [*((shape, False) for shape in SHAPES), (list(SHAPES)[-1], True)]:
        small, large = _with_areas(MILLION, shape), _with_areas(4 * MILLION, shape)
        jobs = (partial(_plan_and_draw, frame, "maximize", equal) for frame in (small, large))
        ours, fourfold, baseline = timed(
            *jobs, baseline_of(_sorted_plan(small, "maximize")), rounds=1
        )
        name = f"{shape}, π1 = π2 for all units" if equal else shape
        yield f"| {name} | {ours:.2f} s | {ours / baseline:.2f} | {fourfold / ours:.1f} |"
