"""The time of sorted draws where samples are matched in a batch. Each includes its summary."""

import shutil
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from overlap_core import Design, SurveySeries, coordinate, join_frames

from .frames import register, register_design, register_plan
from .speed import HEADING, MILLION, baseline_of, row, timed

Job = Callable[[], object]
_SORT = ["area", "size1"]


def frame_of(units: int, strata: int) -> pd.DataFrame:
    frame = register(units)
    area = np.random.default_rng(2).integers(50, size=units)
    return frame.assign(area=area, stratum1=frame["id"] % strata, n1=units // strata // 20)


def _design(is_sorted: bool) -> Design:
    return replace(register_design(1), name="a", sort=_SORT if is_sorted else None)


def in_a_series(frame: pd.DataFrame, is_sorted: bool, folder: str) -> Job:
    """The third draw of a rotating survey whose sizes drift, with the default number of rows."""
    series = SurveySeries.create(Path(folder, f"{len(frame)} {is_sorted}"))
    design, rng = replace(_design(is_sorted), stay=4), np.random.default_rng(3)
    years = [frame.assign(size1=frame["size1"] * rng.lognormal(0, 0.05, len(frame))) for _ in "123"]
    for year in (0, 1):
        coordinate(years[year], design, id="id", series=series, date=2025 + year).draw(1)

    def job() -> str:
        copy = shutil.copy(series.path, Path(folder, "copy"))
        return repr(coordinate(years[2], design, id="id", series=copy, date=2027).draw(1))

    return job


def redesign(frame: pd.DataFrame, is_sorted: bool) -> Job:
    design = _design(is_sorted)
    joined = join_frames(coordinate(frame, design, id="id").draw(1), frame, id="id")
    designs = Design(selected="in1"), replace(design, size="size2")
    return lambda: repr(coordinate(joined, *designs, id="id").draw(1))


def three_designs(frame: pd.DataFrame) -> Job:
    designs = [replace(_design(True), size=size) for size in ("size1", "size2", None)]
    return lambda: repr(coordinate(frame, *designs, id="id").draw(1))


def _in_series(*cases: tuple[pd.DataFrame, bool]) -> list[float]:
    with TemporaryDirectory() as folder:
        return timed(*(in_a_series(*case, folder) for case in cases), rounds=3)


def run() -> Iterator[str]:
    yield HEADING
    for units in (20_000, 60_000):
        frame = frame_of(units, 20)
        ours, unsorted = _in_series((frame, True), (frame, False))
        yield row(f"A draw of a series, {units:,} units", ours, unsorted, "unsorted", 6)
    frame = frame_of(20_000, 20)
    ours, unsorted = timed(redesign(frame, True), redesign(frame, False), rounds=3)
    yield row("A redesign, 20,000 units", ours, unsorted, "unsorted", 6)
    small, large = frame_of(10_000, 1), frame_of(100_000, 1)
    ours, smaller = _in_series((large, True), (small, True))
    yield row("A draw of a series, 100,000 units in one stratum", ours, smaller, "10,000", 15)
    ours, smaller = timed(three_designs(large), three_designs(small), rounds=3)
    yield row("Three designs, 100,000 units in one stratum", ours, smaller, "10,000", 15)
    (baseline,) = timed(baseline_of(register_plan(register(MILLION))))
    (ours,) = _in_series((frame_of(MILLION, 500), True))
    yield row("A draw of a series, 1,000,000 units", ours, baseline, "baseline", 30)
