"""Compile the engine at an installation, so that no first draw seems to hang.

Each step does a small job of one kind. R runs them one by one, as
``python -m overlap_core.cli.warm_up 1``, and gets their names without an argument.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from ..api.public import Draw, coordinate, join_frames
from ..api.series import SurveySeries
from ..designs.design import Design
from ..messages.errors import collected_notices
from ..reading.files import read_frame

_JOBS = Design(name="jobs", stratum="region", size="staff", n=8)
_SALES = Design(name="sales", stratum="trade", n=10)


def _frame() -> pd.DataFrame:
    number = np.arange(300)
    columns = {"region": number % 3, "trade": number % 4, "staff": 5 + number * 37 % 23}
    return pd.DataFrame({"id": [f"F{k}" for k in number], **columns})


def _drawn(frame: pd.DataFrame, *designs: Design) -> Draw:
    draw = coordinate(frame, *designs, id="id").draw(1)
    repr(draw)  # the summary has compiled code too
    return draw


def _together(folder: Path) -> None:
    _frame().to_csv(folder / "frame.csv", index=False)
    frame = read_frame(folder / "frame.csv")
    _drawn(frame, _JOBS).save(folder / "result.csv")
    _drawn(frame, _JOBS, _SALES).save(folder / "result.xlsx")
    _drawn(frame, replace(_JOBS, sort="staff", reserves=1), _SALES)
    coordinate(frame, _JOBS, _SALES, id="id").catalogue(1).draw(1)


def _redesign(_: Path) -> None:
    joined = join_frames(_drawn(_frame(), _JOBS), _frame(), id="id")
    _drawn(joined, Design(selected="in1"), replace(_SALES, sort="staff"))
    _drawn(_frame(), _JOBS, _SALES, Design(n=20))


def _series(folder: Path) -> None:
    series, frame = SurveySeries.create(folder / "series", rows=40), _frame()
    for year in (2001, 2002, 2003):
        designs = replace(_JOBS, stay=2, rest=1), replace(_SALES, stay=3, sort="staff")
        for design in designs:
            repr(coordinate(frame, design, id="id", series=series, date=year).draw(1))
    answers = {year: series.sample("jobs", year)[["id", "prob"]][2:] for year in (2002, 2003)}
    series.estimates("jobs", answers, nonresponse="stratum")


def _moving_in(_: Path) -> None:
    frame = _frame().assign(prn=np.random.default_rng(1).random(300))
    prob = coordinate(frame, _JOBS).units["prob1"]
    frame["taken"] = (frame["prn"] / prob).groupby(frame["region"]).rank() <= 8
    earlier = replace(_JOBS, selected="taken", drawn_by="sequential_poisson", prn="prn")
    _drawn(frame, earlier, _SALES)


STEPS: dict[str, Callable[[Path], None]] = {
    "one sample, and two together": _together,
    "a redesign, and several samples": _redesign,
    "a series, and estimates": _series,
    "permanent random numbers": _moving_in,
}


def step_names() -> list[str]:
    return [f"Compiling, step {k} of {len(STEPS)}: {name}" for k, name in enumerate(STEPS, 1)]


def run_step(number: int) -> None:
    with TemporaryDirectory() as folder, collected_notices():
        list(STEPS.values())[number - 1](Path(folder))


def warm_up() -> None:
    """All steps, each with a line of progress."""
    for number, name in enumerate(step_names(), 1):
        print(name, file=sys.stderr, flush=True)
        run_step(number)


if __name__ == "__main__":
    if sys.argv[1:]:
        run_step(int(sys.argv[1]))
    else:
        print(*step_names(), sep="\n")
