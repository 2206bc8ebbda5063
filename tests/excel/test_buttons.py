"""Each button, on xlwings' own back ends for Windows and macOS."""

import io
import warnings
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from benchmarks.frames import REAL, real_frame
from excel_addin import _actions, _buttons, _drawing
from overlap_core.results import drawing
from overlap_core.workbooks.live.number_formats import is_in_english

from ..support import ROOT, chosen, design_options
from .desk import RESULT, Desk, rows_of

FIRMS = [["firm", "area", "staff"], *([f"F{k}", "ab"[k % 2], 3 * k * k + 1] for k in range(12))]


@pytest.fixture(params=["in memory", "LibreOffice"])
def store(request):
    return request.getfixturevalue("office") if request.param == "LibreOffice" else None


@pytest.mark.slow
def test_swiss_gives_the_command_lines_draw_and_the_saved_workbook_verifies(desk, office, overlap):
    frame = real_frame("swiss")
    live = desk(rows_of(frame), office=office)
    before = live.rows("Data")
    assert "press the button again" in live.press(_buttons.maximize)
    assert live.setting("Id column")[0] == "id"
    assert live.setting("Stratum column") == ["region", "area_class"]
    assert live.setting("Size column") == ["population", "built_ha"]
    live.set("Sample size per stratum", 30, 30)
    live.set("Seed", 11)
    assert "The seed is 11" in live.press(_buttons.maximize)
    assert live.names == ["Data", "Settings", "Sample sizes", *RESULT]
    assert live.rows("Data") == before
    assert any("pair" in str(status) for status in live.app.statuses)

    frame.to_csv("swiss.csv", index=False)
    options = [*design_options(REAL["swiss"]), "--seed", 11, "--draw", "-"]
    printed = pd.read_csv(io.StringIO(overlap("catalogue", "swiss.csv", *options).out))
    saved = live.save("saved.xlsx")
    assert chosen(pd.read_excel(saved, "All units")) == chosen(printed)
    assert overlap("verify", saved).status == 0


@pytest.mark.medium
def test_every_button_completes_and_earlier_draws_stay(desk, store, overlap):
    live = desk(prepare=lambda sheet: sheet.parent.create_sheet("STRATA"), office=store)
    assert live.press(_buttons.check) == "No problems. From 8 units, the samples will have 3 and 4."
    message = live.press(_buttons.maximize)
    first = live.rows("All units (2)")
    assert f"seed is {dict(live.rows('Record (2)'))['Seed of the draw']:.0f}" in message
    assert live.book.active == "Summary (2)"
    assert "This sheet is a result" in live.press(_buttons.minimize)
    live.select("Data", "C4")
    assert "minimized" in live.press(_buttons.minimize)
    assert live.rows("All units (2)") == first
    assert live.table("All units (3)")["prob_both"].sum() == pytest.approx(0.8)
    live.select("Data", "C4")
    assert "has guesses" in live.press(_buttons.show_settings)
    assert "maximized" in live.press(_buttons.draw_only, "yes")
    assert "Record (4)" in live.names and "Catalogue (4)" not in live.names
    assert live.press(_buttons.verify).count("same result again") == 3
    assert overlap("verify", live.save("saved.xlsx")).status == 0
    assert "Removed" in live.press(_buttons.remove_result, "yes")
    assert live.press(_buttons.show_settings) == "" and live.book.active == "Settings"
    assert "Press Check" in live.press(_buttons.show_help)
    live.type("Sample 1 (3)", "A2", [5])
    assert 'sheet "Sample 1 (3)" was changed' in live.press(_buttons.verify)


def test_a_new_template_is_the_blank_one_and_can_be_filled(system, store, tmp_path):
    with Desk(system, tmp_path, office=store) as live:
        assert live.press(_buttons.new_template) == ""
        shipped = pd.read_excel(ROOT / "templates" / "blank.xlsx", None)
        made = pd.read_excel(live.save(tmp_path / "t.xlsx"), None)
        assert list(made) == list(shipped) and all(made[n].equals(shipped[n]) for n in made)
        live.type("Units", "A2:C3", ["007", "a", 1], ["01", "a", 3])
        live.set("Total sample size", None, 2)
        assert "no sample size yet for design 1." in live.press(_buttons.maximize)
        assert live.rows("Sample sizes")[1:] == [[1, "a", None, 2]]
        live.type("Sample sizes", "C2", [1])
        assert "The samples share 1 unit" in live.press(_buttons.maximize)
        assert live.table("All units")["prob1"].tolist() == [0.25, 0.75]


def test_formats_and_charts_come_from_the_file_and_link_to_nothing(desk, office, tmp_path):
    live = desk(office=office)
    live.press(_buttons.maximize)
    saved = openpyxl.load_workbook(live.save(tmp_path / "saved.xlsx"))
    units = saved["All units"]
    assert units["D2"].number_format == "0.000000" and units.print_title_rows == "$1:$1"
    assert units["A1"].font.b and units.column_dimensions["F"].width > 12
    (chart,) = saved["Summary"]._charts
    assert chart.series[0].val.numRef.f.startswith("Summary!")
    assert not any(
        "external" in part for part in zipfile.ZipFile(tmp_path / "saved.xlsx").namelist()
    )


def test_excel_is_sent_no_format_and_no_cell_of_a_result(desk):
    live = desk()
    live.press(_buttons.maximize)
    changed = {call for call in live.app.calls if call.endswith("=") or call.startswith("set")}
    settings = {call.lower().replace("_", "").strip("=").split(".")[-1] for call in changed}
    settings = {name.removeprefix("set ") for name in settings}
    assert settings == {"screenupdating", "enableevents", "displayalerts", "statusbar"}


@pytest.mark.parametrize("button", [_buttons.show_settings, _buttons.new_template])
def test_drop_downs_list_their_words_and_let_columns_be_typed(desk, tmp_path, button):
    live = desk()
    live.press(button)
    sheet = openpyxl.load_workbook(live.save(tmp_path / "saved.xlsx"))["Settings"]
    rules = {sheet.cell(min(r.sqref.ranges).min_row, 1).value: r for r in _rules(sheet)}
    assert rules["Goal"].formula1 == '"maximize,minimize"' and rules["Goal"].showErrorMessage
    assert not rules["Stratum column"].showErrorMessage
    assert not any(rule.formula1.startswith("[") for rule in rules.values()), "a link to the file"


def _rules(sheet):
    return sheet.data_validations.dataValidation


def test_minimize_then_draw_only_minimizes(desk):
    live = desk(FIRMS)
    live.press(_buttons.minimize)
    live.set("Sample size per stratum", 2, 3)
    assert "minimized" in live.press(_buttons.draw_only)
    assert "maximized" in live.press(_buttons.maximize)
    assert "maximized" in live.press(_buttons.draw_only)


def test_draw_only_asks_for_a_goal_that_no_button_has_given(desk):
    live = desk()
    live.press(_buttons.draw_only, "cancel")
    assert live.names == ["Data"]
    live.press(_buttons.show_settings)
    assert "minimized" in live.press(_buttons.draw_only, "no")
    assert live.setting("Goal")[0] == "minimize"


def test_a_frame_too_large_for_a_catalogue_is_drawn_directly_with_the_buttons_goal(
    desk, monkeypatch
):
    monkeypatch.setattr(drawing, "MOST_CATALOGUE_UNITS", 7)
    live = desk()
    assert "minimize the overlap?" in live.press(_buttons.minimize, "cancel")
    assert live.names == ["Data"]
    assert "minimized" in live.press(_buttons.minimize, "ok") and "Catalogue" not in live.names


def test_a_catalogue_with_too_many_ids_for_a_workbook_gives_that_reason(desk, monkeypatch):
    monkeypatch.setattr("overlap_core.workbooks.result.catalogue_sheet.MOST_CHARACTERS", 10)
    question = desk().press(_buttons.minimize, "cancel")
    assert "more ids than a workbook can hold" in question and "units" not in question


@pytest.mark.parametrize(("answer", "sheets"), [("cancel", 0), ("no", 8), ("yes", 9)])
def test_a_long_catalogue_asks_first(desk, monkeypatch, answer, sheets):
    live = desk([["size1", "n1", "n2"], *([size, 5, 9] for size in range(1, 60))])
    monkeypatch.setattr(_drawing, "_LONG_SECONDS", 0)
    assert ("minimized" in live.press(_buttons.minimize, answer)) == bool(sheets)
    assert len(live.names) == 1 + sheets


def test_text_stays_text_and_currency_keeps_its_digits(desk, store):
    ids = ["007", "1/2", "=1+1", "123456789012345678", "'q", 12]

    def prepare(sheet):
        sheet["B6"].data_type = "s"
        for (cell,) in sheet["C4:C9"]:
            cell.number_format = "[$$-409]#,##0.00"

    rows = [["id", "size1", "n1", "n2"], *([name, 2.123456, 6, 1] for name in ids)]
    live = desk(rows, prepare, store)
    live.press(_buttons.maximize)
    sample = live.table("Sample 1")
    assert sample["id"].tolist() == ids and set(sample["size1"]) == {2.123456}


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_dates_stay_dates_with_their_format_however_days_are_counted(desk, office, tmp_path, epoch):
    def prepare(sheet):
        sheet.parent.epoch = epoch
        for _, day, share in sheet["B4:D6"]:
            day.number_format, share.number_format = "d mmm yyyy", "0.0%"

    day = datetime(1987, 3, 4)
    rows = [["id", "founded", "share", "n1", "n2"], *([name, day, 0.125, 3, 1] for name in "abc")]
    live = desk(rows, prepare, office)
    live.press(_buttons.maximize)
    live.save(tmp_path / "saved.xlsx")
    book = openpyxl.load_workbook(tmp_path / "saved.xlsx")
    founded, share = book["To visit"]["D2:E2"][0]
    assert (founded.value, share.number_format) == (day, "0.0%") and "mmm" in founded.number_format
    assert dict(book["Record"].values)["Input sheet"] == "Data"


@pytest.mark.parametrize(
    "code", ["TT.MM.JJJJ", "jj/mm/aaaa", "#.##0,00", "0,0%", "# ##0", "Standard"]
)
def test_a_format_in_another_language_is_not_taken(code):
    assert not is_in_english(code) and is_in_english('#,##0.00 "kr";[Red]-#,##0.00')


def test_a_frame_of_one_unit_works(desk):
    assert "share 1 unit " in desk([["n1", "n2"], [1, 1]]).press(_buttons.maximize)


def test_many_problems_are_listed_on_a_sheet(desk):
    live = desk([["size1", "n1", "n2"], *[[-1, 1, 1]] * 40])
    assert live.press(_buttons.check) == '40 problems. The sheet "Problems" lists them.'
    assert 'cell B43 of "Data"' in live.rows("Problems")[-1][0]


def test_the_selection_is_captured_first_and_nothing_reaches_standard_error(
    desk, monkeypatch, capfd
):
    live, check = desk(), _actions.check

    def click_elsewhere_then_check(click):
        live.select("Data", "K20")
        warnings.warn("a library's remark", stacklevel=1)
        return check(click)

    monkeypatch.setattr(_actions, "check", click_elsewhere_then_check)
    with warnings.catch_warnings(record=True, action="always") as escaped:
        assert live.press(_buttons.check).startswith("No problems")
    assert not escaped and capfd.readouterr().err == ""


def test_calls_to_excel_do_not_grow_with_the_cells(desk):
    live = desk([["size1", "n1", "n2"], *([size, 5, 9] for size in range(1, 401))])
    counts = []
    for address in ("B3:D23", "B3:D402"):
        live.select("Data", address)
        live.app.calls.clear()
        live.press(_buttons.maximize)
        counts.append(live.app.calls.total())
        live.press(_buttons.remove_result, "yes")
    assert 0 < counts[1] <= counts[0] * 1.1


def test_settings_from_the_add_in_also_serve_overlap_fill(desk, overlap):
    live = desk(prepare=lambda sheet: sheet.parent.create_sheet("Settings").append(["mine"]))
    live.press(_buttons.show_settings)
    live.set("Seed", 4, sheet="Settings (2)")
    live.save("set.xlsx")
    live.press(_buttons.maximize)
    assert live.rows("Settings") == [["mine"]]
    assert overlap("fill", "set.xlsx").status == 0
    filled = pd.read_excel("set-result.xlsx", "All units")
    assert filled["in1"].tolist() == live.table("All units")["in1"].tolist()


def test_a_users_sheet_with_a_results_name_is_still_theirs(desk):
    def prepare(sheet):
        own = sheet.parent.create_sheet("All units")
        for row in (["id", "n1", "n2"], [1, 1, 2], [2, 1, 2], [3, 1, 2]):
            own.append(row)

    live = desk(prepare=prepare)
    live.press(_buttons.show_settings)
    for label in ("Stratum column", "Probability column"):
        live.set(label, None, None)
    live.select("All units", "A2")
    assert "From 3 units" in live.press(_buttons.check)
    assert live.setting("Units")[0] == "'All units'!A1:C4"
    assert "no result to remove" in live.press(_buttons.remove_result)


def test_a_dialog_waits_for_an_analyst_who_is_away(desk):
    live = desk()
    live.app.seconds_to_answer = 600
    assert "maximized" in live.press(_buttons.draw_only, "yes")


def test_sample_sizes_with_standard_names_do_not_hide_strata_with_others(desk):
    live = desk([[*FIRMS[0], "n1", "n2"], *([*row, 2, 3] for row in FIRMS[1:])])
    assert "has guesses" in live.press(_buttons.maximize)
    assert live.setting("Stratum column")[0] == "area"


def test_of_two_sheets_of_settings_the_one_in_use_is_named(desk):
    live = desk()
    live.press(_buttons.show_settings)
    live.book.copy("Settings", live.book, "Sample sizes")
    live.set("Seed", 5)
    live.set("Seed", 6, sheet="Settings (2)")
    for sheet, used, seed in (("Settings", "Settings", 5), ("Data", "Settings (2)", 6)):
        live.select(sheet, "C4")
        message = live.press(_buttons.maximize)
        assert f"seed is {seed}." in message and f'sheet "{used}" were used' in message
