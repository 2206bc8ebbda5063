import pytest

from excel_addin import _buttons

from .desk import RESULT
from .standins.application import Refusal


@pytest.fixture
def two_results(desk):
    live = desk()
    for button in (_buttons.maximize, _buttons.minimize):
        live.select("Data", "C4")
        live.press(button)
    return live


def test_the_result_that_is_shown_is_removed_after_asking(two_results):
    live = two_results
    live.select("Data", "C4")
    assert "has 2 results" in live.press(_buttons.remove_result)
    live.select("Strata", "A1")
    live.type("Sample 1", "J2", ["visited"])
    before, seed = live.cells(), dict(live.rows("Record"))["Seed of the draw"]
    question = live.press(_buttons.remove_result, "no")
    assert f"seed {seed:.0f}" in question and 'made to "Sample 1" will be lost' in question
    assert live.cells() == before
    live.press(_buttons.remove_result, "yes")
    assert live.names == ["Data", *(f"{name} (2)" for name in RESULT)]
    assert "passes" in live.press(_buttons.verify)
    live.select("Data", "C4")
    live.press(_buttons.remove_result, "yes")
    assert live.names == ["Data"]


def test_a_record_cannot_name_other_sheets_for_removal(two_results):
    live = two_results
    live.set("Sheet: Strata", "Data", sheet="Record")
    live.select("Summary", "A1")
    live.press(_buttons.remove_result, "yes")
    assert live.names[:2] == ["Data", "Strata"]


def test_a_removal_that_excel_breaks_off_can_be_finished(two_results):
    live = two_results

    def refuse(name):
        if name in ("Worksheet.Delete", "delete") and "Sample 1 (2)" not in live.names:
            raise Refusal("Excel is busy")

    live.app.before_call = refuse
    assert 'did not remove "Sample 2 (2)"' in live.press(_buttons.remove_result, "yes")
    live.app.before_call = lambda _: None
    live.press(_buttons.remove_result, "yes")
    assert live.names == ["Data", *RESULT]


def test_a_workbook_is_not_left_without_sheets(desk):
    live = desk()
    live.press(_buttons.maximize)
    live.book.store.remove("Data")
    assert "no sheet besides" in live.press(_buttons.remove_result) and live.names == RESULT
