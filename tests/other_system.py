"""Draws and a series that pass between two systems.

`make test-windows` runs `write` here, then the tests under Wine, and then `check` here. Without
OVERLAP_OTHER_SYSTEM, which names their folder, the test does all three steps on one system.
"""

import json
import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from overlap_core import Design, SurveySeries, coordinate, join_frames, read_result

from .moving_in.office import by_numbers as taken_by_numbers
from .moving_in.office import drawn, register
from .stages.areas import areas, homes
from .support import FIRM_DESIGNS, FIRMS

FRAME = pd.read_csv(FIRMS)
JOBS, SALES = (replace(one, name=name) for one, name in zip(FIRM_DESIGNS, "ab", strict=True))
SORTED = replace(JOBS, sort="turnover", reserves=1)


def samples():
    """The selected rows of one draw of each kind."""

    def plan(*designs, frame=FRAME, **options):
        return coordinate(frame, *designs, id="firm", **options)

    joined = join_frames(plan(JOBS).draw(1), FRAME, id="firm")
    numbered = register().assign(taken=lambda frame: taken_by_numbers(frame, "pareto"))
    draws = {
        "one": plan(SORTED).draw(1),
        "maximize": plan(JOBS, SALES).draw(1),
        "minimize": plan(SORTED, SALES, goal="minimize").draw(1),
        "catalogue": plan(JOBS, SALES).catalogue(1).draw(1),
        "three": plan(SORTED, SALES, Design(n=40)).draw(1),
        "precision": plan(Design(stratum="region", variable="turnover", cv=0.1)).draw(1),
        "redesign": plan(Design(selected="in1"), SALES, frame=joined).draw(1),
        "pareto": plan(drawn("pareto"), Design(size="staff", n=40), frame=numbered).draw(1),
        "stages": homes(areas(), Design(total=50)),
    }
    return {
        name: np.flatnonzero(draw.units.filter(regex=r"^in\d")).tolist()
        for name, draw in draws.items()
    }


def draw_year(path, year):
    designs = replace(SORTED, stay=3), replace(SALES, stay="2-2-2")
    options = {"goal": "minimize", "series": path, "date": year}
    return coordinate(FRAME[year - 2027 :], *designs, id="firm", **options).draw(year)


def write(folder):
    folder.mkdir(exist_ok=True)
    (folder / "samples.json").write_text(json.dumps(samples()))
    series = SurveySeries.create(folder / "stays.series", rows=50)
    draw_year(series, 2027)
    draw_year(series, 2028).save(folder / "first.xlsx")
    shutil.copy(series.path, folder / "travels.series")
    homes(areas()).save(folder / "homes.xlsx")


def go_on(folder):
    assert samples() == json.loads((folder / "samples.json").read_text())
    assert read_result(folder / "homes.xlsx").units["in1"].sum() == 30
    assert len(SurveySeries(folder / "travels.series").verify()) == 3  # which replays its last draw
    draw_year(folder / "travels.series", 2029).save(folder / "second.xlsx")


def check(folder):
    stays, travels = (SurveySeries(folder / f"{name}.series") for name in ("stays", "travels"))
    assert len(travels.draws) == 6 and len(travels.verify()) == 3
    assert read_result(folder / "second.xlsx").units["in1"].tolist() == (
        draw_year(stays, 2029).units["in1"].tolist()
    )
    assert draw_year(stays, 2030).units.equals(draw_year(travels, 2030).units)


if __name__ == "__main__":
    {"write": write, "check": check}[sys.argv[1]](Path(os.environ["OVERLAP_OTHER_SYSTEM"]))
