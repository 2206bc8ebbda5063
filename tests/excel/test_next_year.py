"""A series and next year's sample, from the buttons."""

import pandas as pd
import pytest

from excel_addin import _buttons
from overlap_core import SurveySeries
from overlap_core.workbooks.template.template_sheets import template_sheets
from overlap_core.workbooks.writing.new_workbook import write_workbook

from ..register import LINKS, YEARS, assert_lists_are_those_of, frame_of, pythons_draws
from .desk import Desk, rows_of
from .standins.application import Box, Refusal

FIRST = dict(id="firm", name1="jobs", stratum1="region", size1="employees", n1=6, stay1=3)


@pytest.fixture
def desk(system, tmp_path):
    values = FIRST | {"series": "office.series", "date": "2026", "seed": 2026}
    write_workbook(tmp_path / "t.xlsx", template_sheets(frame_of(2026), values=values))
    with Desk(system, tmp_path, tmp_path / "t.xlsx") as opened:
        opened.select("Units", "A2")
        yield opened


def paste(desk, sheet, frame):
    rows = rows_of(frame.astype(dict.fromkeys(frame.select_dtypes("number"), float)))
    desk.book.store.write(sheet, Box(1, 1, len(rows), len(rows[0])), rows)


def test_three_years_give_pythons_samples(desk, tmp_path):
    for year, draw in zip(YEARS, pythons_draws(tmp_path / "python.series"), strict=True):
        if year > YEARS[0]:
            assert "Paste this year's list" in desk.press(_buttons.next_year, opens=True)
            desk.select("Units", "A1")
            assert '"Units" is empty' in desk.press(_buttons.draw_only)
            paste(desk, "Units", frame_of(year))
            paste(desk, "Links", LINKS.get(year, pd.DataFrame(columns=["old", "new"])))
            desk.set("Seed", float(year))
        text = desk.press(_buttons.maximize, *["yes"] * (year == YEARS[0]))
        assert f"has {(draw.changes(1)['sample_status'] == 'kept').sum()} kept" in text
        dropped = desk.table("Dropped") if "Dropped" in desk.names else None
        assert_lists_are_those_of(draw, desk.table("To visit"), dropped)
        assert "passes" in desk.press(_buttons.verify)


def test_check_records_nothing_and_no_series_is_made_unasked(desk, tmp_path):
    path = tmp_path / "office.series"
    assert "No problems" in (text := desk.press(_buttons.check)) and "no series" in text
    assert desk.press(_buttons.draw_only, "no") == "Nothing was drawn." and not path.exists()
    before = SurveySeries.create(path).path.read_bytes()
    assert "No problems" in desk.press(_buttons.check) and path.read_bytes() == before
    path.write_text("my notes")
    assert "is no series" in desk.press(_buttons.draw_only) and path.read_text() == "my notes"


def test_pressing_again_writes_the_draw_whose_sheets_failed(desk, tmp_path):
    def refuse_copies(name):
        if name.lower().startswith(("copy", "worksheet.copy")):
            raise Refusal("Copy method of Worksheet class failed")

    desk.set("Seed", None)
    desk.app.before_call = refuse_copies
    assert "The draw is recorded" in desk.press(_buttons.draw_only, "yes")
    desk.app.before_call = lambda name: None
    desk.press(_buttons.draw_only)
    series = SurveySeries(tmp_path / "office.series")
    assert len(series.draws) == 1
    assert set(desk.table("To visit")["firm"]) == set(series.sample("jobs")["id"])


@pytest.mark.parametrize(
    ("place", "message"), [("", "has no folder yet"), ("https://example.invalid/a", "on the web")]
)
def test_a_relative_path_needs_a_folder_and_a_whole_one_does_not(desk, tmp_path, place, message):
    desk.book.place = place
    assert message in desk.press(_buttons.draw_only)
    desk.set("Series file", str(SurveySeries.create(tmp_path / "office.series").path))
    assert "30 new units" in desk.press(_buttons.draw_only)


@pytest.mark.parametrize("answer", ["yes", "no"])
@pytest.mark.medium
def test_a_result_outside_a_series_is_offered_one(desk, tmp_path, answer):
    for label in ("Series file", "Date", "Stay"):
        desk.set(label, None)
    desk.set("Number of designs", 1.0)
    desk.press(_buttons.draw_only)
    assert desk.press(_buttons.next_year, "cancel") != "" and len(desk.app.books) == 1
    desk.press(_buttons.next_year, answer, opens=True)
    assert (tmp_path / "t.series").exists() == (answer == "yes") != ("Old frame" in desk.names)
    paste(desk, "Units", frame_of(2026))
    desk.select("Units", "A1")
    desk.press(_buttons.draw_only)
    assert set(desk.table("To visit")["sample_status"]) == {"kept"}
    assert ["New probabilities", "exact"] in [row[:2] for row in desk.rows("Summary")]
