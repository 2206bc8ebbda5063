"""What sorting gains in variance, and costs in overlap, where samples are matched in a batch."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

from overlap_core import Design, SurveySeries, coordinate, join_frames
from overlap_core.api.public import data_of
from overlap_core.api.series import history_of
from overlap_core.engine.arrays import Flags, Floats
from overlap_core.engine.batch.fixed_sizes import Filler
from overlap_core.messages.progress import announce

from .frames import REAL, real_frame

_ROWS, _REPEATS = 300, 10


class Histories(NamedTuple):
    """Each of which could be the real one, as units × rows."""

    new: Flags
    other: Flags  # the sample that it is to keep or to avoid
    prob: Floats


def in_a_batch(frame: pd.DataFrame, designs: list[Design], goal: str, seed: int) -> Histories:
    """Two designs are a redesign after the first. Three are drawn together."""
    if len(designs) == 2:
        old = coordinate(frame, designs[0], id="id").draw(seed)
        frame, designs = join_frames(old, frame, id="id"), [Design(selected="in1"), designs[1]]
    plan = data_of(coordinate(frame, *designs, goal=goal, id="id"))  # type: ignore[arg-type]
    filler = Filler(plan.task, np.random.default_rng(seed), announce)
    if len(designs) == 2:
        # Rows of small strata are many, so all strata can share the fewest.
        batch = filler.simulated(min(filler.rows_by_stratum()))
        for stratum in filler.strata:
            batch[stratum.units] = filler.fill(stratum, batch[stratum.units], filler.rng)
    else:
        batch = filler.fill_together(filler.simulated(filler.common_rows()))
    batch = batch[np.argsort(plan.ids.order)]
    return Histories(batch & 2 > 0, batch & 1 > 0, plan.chances[1] / plan.scale)


def in_a_series(frame: pd.DataFrame, calls: list[Design], seed: int) -> Histories:
    """The last call, and the one before it."""
    with TemporaryDirectory() as folder:
        series = SurveySeries.create(Path(folder, "series"), rows=_ROWS)
        for year, design in enumerate(calls, 2020):
            plan = coordinate(frame, design, id="id", series=series, date=year)
            plan.draw(seed)
        with history_of(series) as history:
            bits = [history.array(record, "bits") for record in history.records[-2:]]
    in_frame_order = np.argsort(data_of(plan).ids.order)
    other, new = (np.unpackbits(some[in_frame_order], axis=1, count=_ROWS) > 0 for some in bits)
    return Histories(new, other, plan.units["prob1"].to_numpy())


def _job(name: str, job: str, is_sorted: bool, seed: int) -> Histories:
    """A sorted design is sorted by the other design's size."""
    frame, (first, second, _) = real_frame(name), REAL[name]
    if name == "schools":
        frame = frame.dropna(subset="enrolment").reset_index(drop=True)
    new = replace(second, name="a", sort=first.size if is_sorted else None)
    old = replace(first, name="a")
    if job.startswith("redesign"):
        return in_a_batch(frame, [old, new], job.split(", ")[1], seed)
    if job.startswith("three"):
        return in_a_batch(frame, [old, new, replace(second, size=None)], job.split(", ")[1], seed)
    calls = {
        "series, after another design": [old, new],
        "series, after other sizes": [replace(new, size=first.size, sort=None), new],
        "series, sixth draw with `stay=4`": [replace(new, stay=4)] * 6,
        "series, avoiding another survey": [replace(old, name="b"), new],
    }
    return in_a_series(frame, calls[job], seed)


JOBS = (
    "redesign, maximize",
    "redesign, minimize",
    "three designs, maximize",
    "three designs, minimize",
    "series, after another design",
    "series, after other sizes",
    "series, sixth draw with `stay=4`",
    "series, avoiding another survey",
)


def figures(name: str, job: str, is_sorted: bool, repeats: int = _REPEATS) -> tuple[Floats, float]:
    """The variances of the totals of the frame's first two variables, and the mean overlap."""
    frame = real_frame(name)
    if name == "schools":
        frame = frame.dropna(subset="enrolment")
    values = frame[list(REAL[name].variables[:2])].to_numpy(float)
    squares, overlaps = [], []
    for seed in range(repeats):
        new, other, prob = _job(name, job, is_sorted, seed)
        weighted = values / np.where(prob > 0, prob, np.inf)[:, None]
        errors = weighted.T @ new - (prob @ weighted)[:, None]
        squares.append((errors**2).mean(axis=1))
        overlaps.append((new & other).sum(axis=0).mean())
    return np.mean(squares, axis=0), float(np.mean(overlaps))


def run() -> Iterator[str]:
    yield "| frame | job | variance, sorted ÷ unsorted | overlap, sorted | unsorted |"
    yield "| --- | --- | ---: | ---: | ---: |"
    for name in ("swiss", "schools"):
        for job in JOBS:
            variances, overlap = figures(name, job, True)
            unsorted, its_overlap = figures(name, job, False)
            ratios = " and ".join(f"{ratio:.2f}" for ratio in variances / unsorted)
            yield f"| {name} | {job} | {ratios} | {overlap:.2f} | {its_overlap:.2f} |"
