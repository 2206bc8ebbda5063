"""The time, memory and room on disk of a series with large frames."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from overlap_core import Plan, SurveySeries, coordinate

from .frames import register, register_design, register_plan
from .speed import HEADING, MILLION, baseline_of, peak_gigabytes, row, timed

DRAWS = 30
_FEW = 0.002


def frame_of(units: int, draw: int) -> pd.DataFrame:
    """Sizes drift, and at each draw one id in a hundred is replaced by a new one."""
    frame, rng = register(units), np.random.default_rng(draw)
    frame["id"] += units * ((draw + frame["id"] % 100) // 100)
    for name in ("size1", "size2"):
        frame[name] = frame[name] * rng.lognormal(0, 0.1, units)
    return frame


def plan_of(path: str, frame: pd.DataFrame, draw: int, rate: float | None) -> Plan:
    """Two rotating surveys take turns, and each is drawn once a year."""
    design = replace(register_design(draw % 2 + 1), name=("jobs", "trade")[draw % 2], stay=4)
    if rate:
        design = replace(design, n=None, rate=rate)
    return coordinate(frame, design, id="id", series=path, date=2000 + draw // 2)


def seconds_for(path: str, units: int, draw: int, rate: float | None = None) -> float:
    frame, start = frame_of(units, draw), time.perf_counter()
    repr(plan_of(path, frame, draw, rate).draw(1))
    return time.perf_counter() - start


def _apart(path: str, units: int, draw: int, rate: float | None = None) -> float:
    code = "import sys\nfrom benchmarks.series_speed import *"
    return peak_gigabytes(f"{code}\nseconds_for(sys.argv[1], {units}, {draw}, {rate})", path)


def million() -> Iterator[str]:
    with TemporaryDirectory() as folder:
        path = str(SurveySeries.create(Path(folder, "million")).path)
        usual = baseline_of(register_plan(register(MILLION)))
        turns = [(seconds_for(path, MILLION, k), *timed(usual, rounds=1)) for k in range(DRAWS)]
        times = [seconds for seconds, _ in turns]
        baseline = median(seconds for _, seconds in turns)
        yield HEADING
        yield row("The third draw", times[2], baseline, "baseline", 12)
        yield row("The slowest of thirty draws", max(times), baseline, "baseline", 25)
        yield row("The thirtieth", times[-1], times[2], "the third", 1.5)
        yield f"\nThe file then has {Path(path).stat().st_size / 1e9:.2f} GB."
        yield f"One more draw takes {_apart(path, MILLION, DRAWS):.2f} GB of memory."


def few_sampled() -> Iterator[str]:
    """The default then has 500 rows."""
    with TemporaryDirectory() as folder:
        path = str(SurveySeries.create(Path(folder, "million")).path)
        usual = baseline_of(register_plan(register(MILLION)))
        times = [seconds_for(path, MILLION, draw, _FEW) for draw in range(3)]
        (baseline,) = timed(usual)
        yield HEADING
        yield row(f"The third draw, with {_FEW:.1%} sampled", times[2], baseline, "baseline", 25)
        yield f"\nOne more draw takes {_apart(path, MILLION, 3, _FEW):.2f} GB of memory."


def ten_million() -> Iterator[str]:
    with TemporaryDirectory() as folder:
        path = str(SurveySeries.create(Path(folder, "ten million")).path)
        for draw in range(3):
            start, peak = time.perf_counter(), _apart(path, 10 * MILLION, draw)
            yield f"Draw {draw + 1}: {time.perf_counter() - start:.0f} s, {peak:.1f} GB"
