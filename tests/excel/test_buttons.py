"""Each button's Python, through real xlwings objects on a live LibreOffice workbook."""

import io
import warnings
from contextlib import ExitStack
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from openpyxl.worksheet.table import Table

from benchmarks.frames import REAL, real_frame
from excel_addin import _actions, _buttons, _writing
from overlap_core.files import limits

from ..support import PAPER, ROOT, chosen, design_options
from . import engine

RESULT = ["Summary", "All units", "Sample 1", "Sample 2", "Strata", "Catalogue", "Record"]


@pytest.fixture
def excel(office, tmp_path):
    """Opens the paper's table, or other rows, at B3 of the sheet Data."""
    with ExitStack() as stack:

        def opened(rows=None, prepare=lambda sheet: None):
            frame = pd.read_csv(PAPER)
            book = openpyxl.Workbook()
            book.active.title = "Data"
            for r, row in enumerate(rows or [list(frame), *frame.itertuples(index=False)], 3):
                for c, value in enumerate(row, 2):
                    book.active.cell(r, c, value)
            prepare(book.active)
            book.save(tmp_path / "book.xlsx")
            live = stack.enter_context(engine.Excel(office, tmp_path / "book.xlsx"))
            live.select("Data", "C4")
            return live

        yield opened


def table(live, name):
    header, *rows = live.rows(name)
    return pd.DataFrame(rows, columns=header)


def test_swiss_gives_the_command_lines_draw_and_the_saved_workbook_verifies(excel, overlap):
    frame = real_frame("swiss")
    live = excel([list(frame), *frame.itertuples(index=False)])
    before = live.rows("Data")
    live.select("Data", "B3:H2899")
    assert "press the button again" in live.press(_buttons.maximize)
    guessed = {row[0]: row[1:3] for row in live.rows("Settings")}
    assert (guessed["Id column"][0], guessed["Stratum column"]) == ("id", ["region", "area_class"])
    assert guessed["Size column"] == ["population", "built_ha"]
    assert live.cells("Settings", "B15").Validation.Formula1.endswith("$F$5:$F$12")
    live.set("Sample size per stratum", 30, 30)
    live.set("Seed", 11)
    assert "The seed is 11" in live.press(_buttons.maximize)
    assert live.names == ["Data", "Settings", "Sample sizes", *RESULT]
    assert live.rows("Data") == before
    assert any("pair" in str(status) for status in live.app.statuses)

    frame.to_csv("swiss.csv", index=False)
    done = overlap(
        "catalogue", "swiss.csv", *design_options(REAL["swiss"]), "--seed", 11, "--draw", "-"
    )
    saved = live.save(Path("saved.xlsx"))
    assert chosen(pd.read_excel(saved, "All units")) == chosen(pd.read_csv(io.StringIO(done.out)))
    assert overlap("verify", saved).status == 0


def test_standard_names_just_work_and_earlier_draws_stay(excel):
    live = excel(prepare=lambda sheet: sheet.parent.create_sheet("STRATA"))
    assert "No problems. From 8 units, the samples will have 3 and 4." in live.press(_buttons.check)
    message = live.press(_buttons.maximize)
    first = live.rows("All units (2)")
    assert f"seed is {dict(live.rows('Record (2)'))['Seed of the draw']:.0f}" in message
    assert "This sheet is a result" in live.press(_buttons.minimize)
    live.select("Data", "C4")
    assert "minimized" in live.press(_buttons.minimize)
    assert live.rows("All units (2)") == first
    assert table(live, "All units (3)")["prob_both"].sum() == pytest.approx(0.8)
    assert live.document.Sheets["Summary (3)"].Charts.Count == 1
    assert live.press(_buttons.verify).count("same result again") == 2
    live.cells("Sample 1 (3)", "A2").Value = 5
    assert 'sheet "Sample 1 (3)" was changed' in live.press(_buttons.verify)


def test_draw_only_asks_for_the_goal_unless_the_settings_give_it(excel):
    live = excel()
    live.app.answers = ["cancel", "no"]
    live.press(_buttons.draw_only)
    assert live.names == ["Data"]
    assert "minimized" in live.press(_buttons.draw_only)
    assert "Catalogue" not in live.names
    live.select("Data", "C4")
    live.press(_buttons.show_settings)
    assert "maximized" in live.press(_buttons.draw_only)
    assert live.press(_buttons.show_settings) == "" and live.book.sheets.active.name == "Settings"


def as_table(sheet):
    sheet["B12"], sheet["D12"], sheet["G4"] = "All", 3, "a note beside the table"
    sheet.add_table(Table(displayName="Units", ref="B3:F12", totalsRowCount=1))


@pytest.mark.parametrize(
    ("address", "prepare"),
    [
        ("B3:F11", None),
        ("E7", None),
        ("B1:F1048576", None),
        ("E7", as_table),
        ("B4:F11", as_table),
        ("B3:F12", as_table),
    ],
)
def test_every_way_of_selecting_gives_the_same_units(excel, address, prepare):
    live = excel(prepare=prepare or (lambda sheet: None))
    live.select("Data", address)
    assert live.press(_buttons.check) == "No problems. From 8 units, the samples will have 3 and 4."


def test_several_areas_or_no_units_are_refused(excel):
    live = excel()
    areas = live.document.createInstance("com.sun.star.sheet.SheetCellRanges")
    areas.addRangeAddresses(
        [live.cells("Data", a).RangeAddress for a in ("B3:F5", "B8:F11")], False
    )
    live.document.CurrentController.select(areas)
    assert "Select one block" in live.press(_buttons.maximize)
    for address in ("K20", "B3:F3"):
        live.select("Data", address)
        assert "holds no units" in live.press(_buttons.maximize)
    assert live.names == ["Data"]


def test_hidden_merged_and_unselected_rows_get_notices(excel):
    def prepare(sheet):
        sheet.row_dimensions[5].hidden = True
        sheet.merge_cells("B2:C2")
        sheet["B2"], sheet["B14"] = "A title", 411

    live = excel(prepare=prepare)
    message = live.press(_buttons.maximize)
    summary = " ".join(str(row[0]) for row in live.rows("Summary"))
    for notice in ("hidden or filtered", "merged cells", "goes on below row 11"):
        assert notice in message and notice in summary
    assert len(table(live, "All units")) == 8


def test_text_stays_text_and_currency_is_a_number(excel):
    ids = ["007", "1/2", "=1+1", "123456789012345678", "'q", 12]

    def prepare(sheet):
        sheet["B6"].data_type = "s"
        for (cell,) in sheet["C4:C9"]:
            cell.number_format = '"$"#,##0.00'

    live = excel([["id", "size1", "n1", "n2"], *([name, 2.5, 6, 1] for name in ids)], prepare)
    live.press(_buttons.maximize)
    sample = table(live, "Sample 1")
    assert sample["id"].tolist() == ids and set(sample["size1"]) == {2.5}


def test_a_frame_of_one_unit_works(excel):
    assert "share 1 unit " in excel([["n1", "n2"], [1, 1]]).press(_buttons.maximize)


@pytest.mark.parametrize("new_errors_as", [engine.SPILL, ""], ids=["Windows", "macOS"])
def test_error_cells_are_named_and_never_taken_as_blank(excel, new_errors_as):
    live = excel()
    live.app.new_errors_as = new_errors_as
    for address, formula in (("C5", "=NA()"), ("D6", "=1/0"), ("E7", "=SQRT(-1)")):
        live.cells("Data", address).Formula = formula
    message = live.press(_buttons.check)
    for cell, error in (("C5", "#N/A"), ("D6", "#DIV/0!"), ("E7", "#ERROR!")):
        assert any(f"ell {cell} " in line and error in line for line in message.splitlines())
    assert live.app.dialogs[-1].mode == "critical" and "Traceback" not in message


def test_many_problems_are_listed_on_a_sheet(excel):
    live = excel([["size1", "n1", "n2"], *[[-1, 1, 1]] * 40])
    assert live.press(_buttons.check) == '40 problems. The sheet "Problems" lists them.'
    assert 'cell B43 of "Data"' in live.rows("Problems")[-1][0]


@pytest.mark.parametrize("fault", ["chart", "text", "grid"])
def test_a_failed_run_leaves_no_sheets(excel, monkeypatch, fault):
    live = excel([["id", "n1", "n2"], ["007", 1, 1], ["1/2", 1, 1]])
    if fault == "chart":
        monkeypatch.setattr(_writing, "_add_chart", lambda *_: 1 / 0)
    elif fault == "text":  # as if Excel changed what it was given
        monkeypatch.setattr(_writing, "as_typed", lambda value: value)
    else:
        monkeypatch.setattr(limits, "CELL_CHARACTERS", 40)
        monkeypatch.setattr(engine.Sheets, "add", lambda *_: pytest.fail("a sheet was added"))
    message = live.press(_buttons.maximize)
    assert {"chart": "did not work", "text": "was changed", "grid": "characters"}[fault] in message
    assert live.names == ["Data"] and live.book.sheets.active.name == "Data"


def test_a_long_catalogue_asks_first(excel, monkeypatch):
    live = excel([["size1", "n1", "n2"], *([size, 5, 9] for size in range(1, 60))])
    monkeypatch.setattr(_actions, "_LONG_SECONDS", 0)
    live.app.answers = ["cancel", "ok"]
    assert "Go on?" in live.press(_buttons.maximize) and live.names == ["Data"]
    assert "The samples share" in live.press(_buttons.maximize)


def test_the_selection_is_captured_first_and_nothing_reaches_standard_error(
    excel, monkeypatch, capfd
):
    live, check = excel(), _actions.check

    def click_elsewhere_then_check(click):
        live.select("Data", "K20")
        warnings.warn("a library's remark", stacklevel=1)
        return check(click)

    monkeypatch.setattr(_actions, "check", click_elsewhere_then_check)
    with warnings.catch_warnings(record=True, action="always") as escaped:
        assert live.press(_buttons.check).startswith("No problems")
    assert not escaped and capfd.readouterr().err == ""


def test_calls_to_excel_do_not_grow_with_the_cells(excel):
    live = excel([["size1", "n1", "n2"], *([size, 5, 9] for size in range(1, 401))])
    counts = []
    for address in ("B3:D23", "B3:D402"):
        live.select("Data", address)
        engine.calls.clear()
        live.press(_buttons.maximize)
        counts.append(engine.calls.total())
        for name in RESULT:
            live.document.Sheets.removeByName(name)
    assert 0 < counts[1] <= counts[0] * 1.02


def test_a_new_template_is_the_blank_one_and_can_be_filled(office, overlap):
    with engine.Excel(office) as live:
        assert live.press(_buttons.new_template) == ""
        shipped = pd.read_excel(ROOT / "templates" / "blank.xlsx", None)
        made = pd.read_excel(live.save(Path("t.xlsx")), None)
        assert list(made) == list(shipped) and all(made[n].equals(shipped[n]) for n in made)
        live.cells("Units", "A2:C3").DataArray = (("007", "a", 1), ("01", "a", 3))
        live.cells("Sample sizes", "A2:C2").DataArray = ((1, "a", 1),)
        live.set("Total sample size", "", 2)
        assert "The samples share 1 unit" in live.press(_buttons.maximize)
        assert table(live, "All units")["prob1"].tolist() == [0.25, 0.75]
        live.press(_buttons.new_template)
        assert len(live.app.opened) == 2 and "Record" in live.names
        assert "Press Check" in live.press(_buttons.show_help)


def test_settings_from_the_add_in_also_serve_overlap_fill(excel, overlap):
    live = excel(prepare=lambda sheet: sheet.parent.create_sheet("Settings").append(["mine"]))
    live.press(_buttons.show_settings)
    live.set("Seed", 4, sheet="Settings (2)")
    live.save(Path("set.xlsx"))
    live.press(_buttons.maximize)
    assert live.rows("Settings") == [["mine"]]
    assert overlap("fill", "set.xlsx").status == 0
    filled = pd.read_excel("set-result.xlsx", "All units")
    assert filled["in1"].tolist() == table(live, "All units")["in1"].tolist()


def test_a_users_sheet_with_a_results_name_is_still_theirs(excel):
    def prepare(sheet):
        own = sheet.parent.create_sheet("All units")
        for row in (["id", "n1", "n2"], [1, 1, 2], [2, 1, 2], [3, 1, 2]):
            own.append(row)

    live = excel(prepare=prepare)
    live.press(_buttons.show_settings)
    for label in ("Stratum column", "Probability column"):
        live.set(label, "", "")
    live.select("All units", "A2")
    assert "From 3 units" in live.press(_buttons.check)


def test_an_error_cell_is_found_behind_many_in_an_unused_column(excel):
    live = excel([["note", "stratum1", "n1", "n2"], *[["x", "a", 1, 1]] * 240])
    live.app.new_errors_as = ""
    for address in [*(f"B{row}" for row in range(4, 240, 2)), "C243"]:
        live.cells("Data", address).Formula = "=SQRT(-1)"
    assert "Cell C243 " in live.press(_buttons.check)
