"""Work on several processors gives the draw of one, and can be stopped."""

import threading

import pandas as pd
import pytest

from overlap_core import Design, SurveySeries, coordinate, join_frames
from overlap_core.engine import threads
from overlap_core.engine.batch import earlier_samples as earlier
from overlap_core.messages.progress import listening

from ..support import FIRM_DESIGNS, FIRMS

FRAME = pd.read_csv(FIRMS)


@pytest.fixture(autouse=True)
def small_shares(monkeypatch):
    for module in (threads, earlier):
        monkeypatch.setattr(module, "CELLS_IN_A_SHARE", 5000)


def redesign(_, *old):
    frame = join_frames(coordinate(FRAME, *old, id="firm").draw(1), FRAME, id="firm")
    return coordinate(frame, Design(selected="in1"), FIRM_DESIGNS[1], id="firm")


def in_a_series(folder, sort=None):
    series = SurveySeries.create(folder, rows=100)
    for year, stratum in ((2026, "region"), (2027, "industry")):
        design = Design(name="jobs", stratum=stratum, n=12, stay=3, sort=sort)
        (plan := coordinate(FRAME, design, id="firm", series=series, date=year)).draw(1)
    return plan


PLANS = {
    "redesign": lambda path: redesign(path, FIRM_DESIGNS[0]),
    "after a pair": lambda path: redesign(path, *FIRM_DESIGNS),
    "three": lambda _: coordinate(FRAME, *FIRM_DESIGNS, Design(stratum="region", n=9), id="firm"),
    "series": in_a_series,
    "sorted": lambda path: in_a_series(path, "turnover"),
}


@pytest.mark.parametrize("kind", PLANS)
@pytest.mark.medium
def test_the_number_of_processors_changes_no_draw(kind, monkeypatch, tmp_path):
    found = []
    for count in (1, 5):
        monkeypatch.setattr(threads, "processors", lambda count=count: count)
        found.append(PLANS[kind](tmp_path / str(count)).draw(1).units)
    pd.testing.assert_frame_equal(*found)


def test_ctrl_c_drops_the_shares_that_have_not_begun_and_leaves_no_thread():
    def interrupt(stage, done, total):
        if stage.startswith("Matching") and 0 < done < total:
            raise KeyboardInterrupt

    plan, before = PLANS["three"](None), threading.active_count()
    with listening(interrupt), pytest.raises(KeyboardInterrupt):
        plan.draw(1)
    assert threading.active_count() == before
