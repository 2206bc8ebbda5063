"""A button that fails or is cancelled leaves nothing behind. ``Desk.press`` checks the rest."""

import os
import sys
import time

import openpyxl.chart
import pytest
from openpyxl.workbook.protection import WorkbookProtection

from excel_addin import _buttons
from overlap_core.reading import limits

from ..support import ON_WINDOWS, ROOT, run
from .desk import RESULT, Desk
from .standins.application import Refusal
from .standins.memory import MemoryStore


def fail_call(app, number):
    def before_call(_):
        if app.calls.total() == number:
            raise Refusal("Excel is busy")

    app.calls.clear()
    app.before_call = before_call


def first_of_each_kind(calls):
    """The numbers of the first, the second and the last call of each name."""
    numbers = {}
    for number, name in enumerate(calls, 1):
        numbers.setdefault(name, []).append(number)
    changing = ("=", "set ", "Copy", "copy", "Open", "open", "Close", "close", "ctivate")
    return sorted(
        number
        for name, own in numbers.items()
        for number in (own if any(mark in name for mark in changing) else {*own[:2], own[-1]})
    )


@pytest.mark.medium
def test_whichever_call_fails_the_workbook_has_the_whole_result_or_is_as_it_was(desk):
    live = desk()
    live.press(_buttons.show_settings)
    live.set("Units", "'Data'!B3:F9")
    before, calls, failures = live.cells(), [], 0

    def press():
        live.select("Data", "C4")
        message = live.press(_buttons.minimize)
        live.app.before_call = lambda _: None
        if live.names[3:] == RESULT:
            assert "minimized" in message
            for name in RESULT:
                live.book.store.remove(name)
            live.set("Units", "'Data'!B3:F9")
            live.set("Goal", None)
            return 0
        assert live.cells() == before and live.app.dialogs[-1].is_error
        assert (live.app.active, live.book.active) == (live.book, "Data")
        return 1

    live.app.before_call = calls.append
    assert press() == 0
    numbers = first_of_each_kind(calls)
    for number in numbers:
        fail_call(live.app, number)
        failures += press()
    assert failures > len(numbers) / 2


def test_a_failure_after_the_settings_were_changed_changes_them_back(desk, monkeypatch):
    live = desk([["area"], ["a"], ["b"], ["a"], ["b"]])
    live.press(_buttons.show_settings)
    live.set("Stratum column", "(none)")
    before = live.cells()

    def refuse_to_show(name):
        if name in ("Worksheet.Activate", "activate_object"):
            raise Refusal("Excel is busy")

    live.app.before_call = refuse_to_show
    assert "did not work" in live.press(_buttons.minimize) and live.cells() == before


def test_a_failed_check_on_another_sheet_keeps_the_units_setting(desk):
    def prepare(sheet):
        other = sheet.parent.create_sheet("Notes")
        for row in (["who", "what"], ["a", "b"], ["c", "d"]):
            other.append(row)

    live = desk(prepare=prepare)
    live.press(_buttons.show_settings)
    live.select("Notes", "A2")
    assert "has no column" in live.press(_buttons.check)
    assert live.setting("Units")[0] == "'Data'!B3:F11"


def test_protected_settings_do_not_cost_the_result(desk):
    live = desk()
    live.press(_buttons.show_settings)
    live.book.store.book["Settings"].protection.sheet = True
    message = live.press(_buttons.minimize)
    assert "minimized" in message and 'Cell B5 of "Settings" could not be changed' in message


def test_cells_that_excel_changes_on_the_way_in_do_not_stand(desk, monkeypatch):
    live, copy_in = desk(), MemoryStore.copy_in

    def copy_and_round(self, source, sheet, name, after):
        copy_in(self, source, sheet, name, after)
        if name == "All units":
            self.book[name]["D2"] = 0.5

    monkeypatch.setattr(MemoryStore, "copy_in", copy_and_round)
    assert 'changed cells of the sheet "All units"' in live.press(_buttons.maximize)
    assert live.names == ["Data"]


def with_chart_sheet(sheet):
    chart = openpyxl.chart.BarChart()
    chart.add_data(openpyxl.chart.Reference(sheet, 4, 4, 4, 11))
    sheet.parent.create_chartsheet("Strata").add_chart(chart)


def with_protected_structure(sheet):
    sheet.parent.security = WorkbookProtection(lockStructure=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(name="old.xls"), "Save it as xlsx"),
        (dict(prepare=with_protected_structure), "switch off Protect Workbook"),
        (dict(prepare=with_chart_sheet), 'a chart named "Strata"'),
    ],
)
def test_a_workbook_that_cannot_take_the_sheets_says_why(desk, options, message):
    live = desk(**options)
    assert live.press(_buttons.check).startswith("No problems")
    assert message in live.press(_buttons.maximize) and live.names == ["Data"]


def test_new_sheets_come_after_the_last_visible_one(desk):
    def prepare(sheet):
        sheet.parent.create_sheet("Secret").sheet_state = "veryHidden"

    live = desk(prepare=prepare)
    live.press(_buttons.maximize)
    assert live.names == ["Data", *RESULT, "Secret"]


def test_a_result_that_does_not_fit_is_refused_before_anything_is_opened(desk, monkeypatch):
    monkeypatch.setattr(limits, "CELL_CHARACTERS", 40)
    live = desk()
    assert "characters" in live.press(_buttons.maximize) and len(live.app.opened_files) == 1


def test_the_temporary_file_is_private_and_a_killed_runs_is_removed(desk):
    live = desk()
    (stale := live.temporary / "sample-overlap-x").mkdir()
    (stale / "sample-overlap-x.xlsx").touch()
    os.utime(stale, (time.time() - 2 * 86400,) * 2)
    live.press(_buttons.maximize)
    path, mode = live.app.opened_files[-1]
    assert path.is_relative_to(live.temporary)
    assert mode == 0o700 or ON_WINDOWS  # where the user's temporary folder is private itself


@pytest.mark.parametrize(
    "step", ["reading", "pair 30 ", "writing row 1 of Strata", "copying Strata"]
)
def test_a_run_can_be_cancelled_at_any_step(desk, monkeypatch, step):
    monkeypatch.setattr("excel_addin._click._SECONDS_BETWEEN_UPDATES", 0)
    live = desk([["size1", "n1", "n2"], *([size, 5, 9] for size in range(1, 60))])

    def cancel_at_the_step(_):
        if step in str(live.app.statuses[-1:]):
            live.app.before_call = lambda _: None
            live.cancel()

    live.app.before_call = cancel_at_the_step
    assert live.press(_buttons.maximize) == "Cancelled. The workbook was not changed."
    assert live.names == ["Data"] and live.book.active == "Data"


@pytest.mark.parametrize("system", ["Windows"])
@pytest.mark.parametrize("in_front", [True, False])
def test_a_tap_on_esc_counts_only_in_excel(desk, in_front):
    live = desk()
    live.app.is_in_front = in_front

    def tap(name):
        if name == "Workbooks.Open":
            live.app.escape_is_down = True
            time.sleep(0.5)
            live.app.escape_is_down = False

    live.app.before_call = tap
    assert ("Cancelled" in live.press(_buttons.maximize)) == in_front


@pytest.mark.parametrize("system", ["macOS"])
def test_a_cancel_from_before_the_run_does_not_stop_it(desk):
    live = desk()
    live.cancel()
    assert "maximized" in live.press(_buttons.maximize)


@pytest.mark.parametrize("system", ["macOS"])
def test_another_workbook_does_not_lend_its_selection(desk):
    live = desk()
    live.app.open().select("Sheet", live.book.selection())
    assert "Select one block" in live.press(_buttons.check)


def test_an_unexpected_error_is_logged_and_the_dialog_says_where(desk, monkeypatch):
    live = desk()
    monkeypatch.setattr("excel_addin._actions.find_job", lambda *_: 1 / 0)
    message = live.press(_buttons.check)
    (log,) = live.home.rglob("*.log")
    assert str(log) in message and "Traceback" not in message
    assert "xlwings 0.37" in log.read_text() and "ZeroDivisionError" in log.read_text()
    log.unlink()
    log.mkdir()
    assert "could not be written" in live.press(_buttons.check)


LEAVING = """
import atexit, sys
from excel_addin import _buttons, _cli
from tests.excel.desk import Desk

atexit.register(lambda: print("At exit:", desk.app.commands_run[1:] + desk.app.macros_run))
desk = Desk(*sys.argv[1:3])
if sys.argv[3] == "button":
    _buttons.show_help()
elif sys.argv[3] == "doctor":
    _cli.main(["doctor"])
"""


@pytest.mark.parametrize("done", ["button", "doctor", "nothing"])
@pytest.mark.medium
def test_python_ends_without_killing_an_excel_or_running_a_macro(system, tmp_path, done):
    harm = {"Windows": ["taskkill /PID 999 /F"], "macOS": ["CleanUp"]}[system]
    printed = run(sys.executable, "-c", LEAVING, system, tmp_path, done, cwd=ROOT)
    assert printed.endswith(f"At exit: {harm if done == 'nothing' else []}\n")


def test_a_template_keeps_the_sheets_of_a_workbook_that_is_not_blank(system, tmp_path):
    with Desk(system, tmp_path) as live:
        live.type("Sheet", "A1", ["the office's letterhead"])
        live.press(_buttons.new_template)
        assert live.names == ["Sheet", "Instructions", "Units", "Sample sizes", "Settings"]
        before = live.cells()
        assert 'named "Instructions"' in live.press(_buttons.new_template)
        assert live.cells() == before


def refuse_from_the_third_copy(live, calls):
    refused = []

    def before_call(name):
        if "updating" in name.lower() and refused:
            live.app.before_call = lambda _: None
        elif len(live.names) > 3 and len(refused) < calls:
            refused.append(1)
            raise Refusal("Excel is busy")

    live.app.before_call = before_call


def test_the_tidying_up_waits_for_a_busy_excel(desk):
    live = desk()
    refuse_from_the_third_copy(live, calls=12)
    assert "did not work" in live.press(_buttons.maximize) and live.names == ["Data"]


def test_what_cannot_be_tidied_up_is_named(desk, monkeypatch):
    monkeypatch.setattr("excel_addin._excel._PATIENCE_SECONDS", 0)
    live = desk()
    refuse_from_the_third_copy(live, calls=99)
    _buttons.maximize()
    for remedy in ("Close the workbook sample-overlap-", 'Delete "Summary"', "restart Excel"):
        assert remedy in live.app.dialogs[-1].text


@pytest.mark.parametrize("system", ["macOS"])
def test_a_second_button_waits_its_turn(desk):
    live = desk()

    def press_another(name):
        if name == "get calculation":
            live.app.before_call = lambda _: None
            _buttons.minimize()

    live.app.before_call = press_another
    assert "maximized" in live.press(_buttons.maximize) and live.names == ["Data", *RESULT]
    assert "Another button is at work" in live.app.dialogs[0].text


def test_hidden_settings_are_to_be_unhidden(desk):
    live = desk()
    live.press(_buttons.show_settings)
    live.select("Data", "C4")
    live.book.store.book["Settings"].sheet_state = "hidden"
    assert "is hidden" in live.press(_buttons.show_settings)
