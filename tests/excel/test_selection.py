"""Which cells a button takes for the units, and what it says about them."""

import pandas as pd
import pytest
from openpyxl.worksheet.table import Table

from excel_addin import _buttons, _reading

from ..support import PAPER
from .desk import rows_of

FINE = "No problems. From 8 units, the samples will have 3 and 4."


def as_table(sheet):
    sheet["B12"], sheet["D12"], sheet["G4"] = "All", 3, "a note beside the table"
    sheet.add_table(Table(displayName="Units", ref="B3:F12", totalsRowCount=1))


def protect(sheet):
    sheet.protection.sheet = True


@pytest.mark.parametrize(
    ("address", "prepare"),
    [
        ("B3:F11", None),
        ("E7", None),
        ("G12", None),
        ("B:F", None),
        ("3:11", None),
        ("A1:XFD1048576", None),
        ("E7", as_table),
        ("B4:F11", as_table),
        ("B3:F12", as_table),
        ("E7", protect),
        ("B3:F11", protect),
    ],
)
def test_every_way_of_selecting_gives_the_same_units(desk, address, prepare):
    live = desk(prepare=prepare)
    live.select("Data", address)
    assert live.press(_buttons.check) == FINE


def test_several_areas_a_chart_or_no_units_are_refused(desk):
    live = desk()
    for addresses in (["B3:F5", "B8:F11"], []):
        live.select("Data", *addresses)
        assert "Select one block" in live.press(_buttons.maximize)
    for address in ("K20", "A1", "B3:F3", "K20:L30"):
        live.select("Data", address)
        assert "holds no units" in live.press(_buttons.maximize)
    assert live.names == ["Data"]


def test_more_rows_than_one_call_takes_arrive_whole_and_in_order(desk, monkeypatch):
    monkeypatch.setattr(_reading, "_CELLS_AT_ONCE", 21)
    live = desk([["id", "n1", "n2"], *([k, 2, 3] for k in range(50))])
    live.press(_buttons.maximize)
    assert live.table("All units")["id"].tolist() == list(range(50))


@pytest.mark.parametrize("address", ["C4", "H9"])
def test_a_blank_column_inside_the_frame_does_not_end_it(desk, address):
    header = ["id", "stratum1", "n1", "n2", None, None, "stratum2"]
    live = desk([header, *([k, "ab"[k % 2], 1, 2, None, None, "xyz"[k // 4]] for k in range(12))])
    live.select("Data", address)
    message = live.press(_buttons.check)
    assert message.startswith("No problems. From 12 units, the samples will have 2 and 6.")
    assert "beyond a blank column" in message


@pytest.mark.parametrize(("rows", "cells"), [(2, "H3:I5"), (12, "H3:I15")])
def test_another_table_beside_the_units_is_left_out_and_named(desk, rows, cells):
    def prepare(sheet):
        sheet["H3"], sheet["I3"], sheet["K3"] = "stratum1", "n", "A note"
        for k in range(rows):
            sheet[f"H{4 + k}"], sheet[f"I{4 + k}"] = k, 1

    message = desk(prepare=prepare).press(_buttons.check)
    assert message.startswith(FINE) and f'cells {cells} of "Data", beside' in message


def test_units_above_a_blank_row_are_named(desk):
    rows = rows_of(pd.read_csv(PAPER))
    live = desk([*rows, [], *rows])
    live.select("Data", "C15")
    assert "rows above row 13" in live.press(_buttons.check)


def test_hidden_merged_and_unselected_rows_get_notices(desk):
    def prepare(sheet):
        sheet.row_dimensions[5].hidden = True
        sheet.merge_cells("B2:C2")
        sheet["B2"], sheet["B14"] = "A title", 411

    live = desk(prepare=prepare)
    live.app.settings["calculation"] = "manual"
    message = live.press(_buttons.maximize)
    summary = " ".join(str(row[0]) for row in live.rows("Summary"))
    for notice in ("hidden or filtered", "merged cells", "goes on below row 11", "set to manual"):
        assert notice in message and notice in summary
    assert len(live.table("All units")) == 8


@pytest.mark.parametrize("hidden", [3, 4, 517, 1003])
def test_a_hidden_row_is_found_on_a_protected_sheet(desk, hidden):
    def prepare(sheet):
        protect(sheet)
        sheet.row_dimensions[hidden].hidden = True

    live = desk([["n1", "n2"], *[[1, 1]] * 1000], prepare)
    assert "hidden or filtered" in live.press(_buttons.check)


def test_error_cells_are_named_and_never_taken_as_blank(desk):
    errors = {"C5": "#N/A", "D6": "#DIV/0!", "E7": "#SPILL!"}

    def prepare(sheet):
        protect(sheet)
        for address, error in errors.items():
            sheet[address], sheet[address].data_type = error, "e"

    live = desk(prepare=prepare)
    lines = live.press(_buttons.check).replace("#ERROR!", "#SPILL!").splitlines()
    for address, error in errors.items():
        assert any(f"ell {address} " in line and error in line for line in lines)
    assert live.app.dialogs[-1].is_error


def test_a_formulas_error_is_found_behind_many_in_an_unused_column(desk, office):
    def prepare(sheet):
        for address in [*(f"B{row}" for row in range(4, 240, 2)), "C243"]:
            sheet[address] = "=1/0"

    live = desk([["note", "stratum1", "n1", "n2"], *[["x", "a", 1, 1]] * 240], prepare, office)
    assert 'Cell C243 of "Data": "stratum1" is "#DIV/0!"' in live.press(_buttons.check)


@pytest.mark.parametrize(
    ("column", "heading", "table"), [(7, 3, True), (8, 3, True), (8, 2, False)]
)
def test_columns_that_may_belong_to_the_units_are_named(desk, column, heading, table):
    def prepare(sheet):
        sheet.cell(heading, column, "size2")
        for row in range(4, 12):
            sheet.cell(row, column, row)
        if table:
            sheet.add_table(Table(displayName="Units", ref="B3:F11"))

    assert "beside the units, were left out" in desk(prepare=prepare).press(_buttons.check)


def test_a_blank_row_under_the_header_does_not_make_a_unit_the_header(desk):
    header, *units = rows_of(pd.read_csv(PAPER))
    live = desk([header, [], *units])
    live.select("Data", "C7")
    assert live.press(_buttons.check) == FINE


def test_a_column_outside_the_remembered_range_is_explained(desk):
    live = desk()
    live.press(_buttons.show_settings)
    live.type("Data", "G3:G11", ["zone"], *[["a"]] * 8)
    live.set("Stratum column", "zone")
    assert "taken from 'Data'!B3:F11" in live.press(_buttons.check)


@pytest.mark.parametrize("in_libreoffice", [False, True])
def test_codes_keep_the_zeros_that_their_format_shows(desk, request, in_libreoffice):
    def prepare(sheet):
        for (cell,) in sheet["B4:B8"]:
            cell.number_format = "000"

    office = request.getfixturevalue("office") if in_libreoffice else None
    live = desk([["id", "n1", "n2"], *([k, 1, 2] for k in range(1, 8))], prepare, office)
    live.press(_buttons.maximize)
    assert live.table("All units")["id"].tolist() == ["001", "002", "003", "004", "005", 6, 7]


def test_the_settings_give_the_header_the_rows_to_leave_out_several_ids_and_strictness(desk):
    rows = [["state", "county", "size"], *([s, c, 7 * s + c] for s in (1, 2) for c in (1, 2, 3))]
    live = desk([["The register of 2027"], *rows])
    live.press(_buttons.show_settings)
    live.set("Id column", "state, county")
    live.set("Stratum column", "state", "(none)")
    live.set("Sample size per stratum", 1, 2)
    live.set("Stop on notices", "yes")
    assert "Stopped by 1 notice" in live.press(_buttons.draw_only, "yes")
    assert "Record" not in live.names
    live.set("Header rows", "4")
    live.set("Rows to leave out", "6, 9-10")
    live.press(_buttons.maximize)
    assert live.table("All units")["id"].tolist() == ["1 / 1", "1 / 3", "2 / 1"]
