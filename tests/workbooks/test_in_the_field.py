"""What people do with a result: sort it, filter it, read its dates and print it."""

import datetime as dt
import hashlib
import re
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from overlap_core import Design, coordinate, read_frame

from ..support import FIRM_OPTIONS, FIRMS, firm_plan

TABLES = ["To visit", "Sample 1", "Sample 2", "Strata", "All units", "Catalogue"]
FORMATS = {"founded": "d mmm yyyy", "turnover": '#,##0.0 "kr"', "weight": "0.0%"}


def shuffle(sheet, rng):
    """Reorder the rows under the filter buttons, and hide one."""
    cells = sheet[sheet.auto_filter.ref][1:]
    values = [[cell.value for cell in row] for row in cells]
    for row, k in zip(cells, rng.permutation(len(values)), strict=True):
        for cell, value in zip(row, values[k], strict=True):
            cell.value = value
    sheet.row_dimensions[3].hidden = True


@pytest.fixture
def result(overlap):
    firm_plan(pd.read_csv(FIRMS).head(400).replace("mining", "retail")).catalogue(1).draw(1).save(
        "r.xlsx"
    )
    return openpyxl.load_workbook("r.xlsx")


def test_sorting_and_filtering_leave_a_result_valid(overlap, result):
    assert [sheet.title for sheet in result if sheet.auto_filter.ref] == TABLES
    for name in TABLES:
        shuffle(result[name], np.random.default_rng(1))
    result.save("sorted.xlsx")
    done = overlap("verify", "sorted.xlsx")
    assert (done.status, done.err) == (0, "") and "same result again" in done.out


@pytest.mark.parametrize("change", ["one column sorted", "row repeated", "header moved"])
@pytest.mark.medium
def test_a_sort_that_went_wrong_is_an_edit(overlap, result, change):
    sheet = result["To visit"]
    if change == "one column sorted":
        sheet["A2"], sheet["A3"] = sheet["A3"].value, sheet["A2"].value
    elif change == "row repeated":
        sheet.append([cell.value for cell in sheet[2]])
    else:
        sheet.move_range("A1:Z1", rows=sheet.max_row)
        sheet.delete_rows(1)
    result.save("edited.xlsx")
    done = overlap("verify", "edited.xlsx")
    assert done.status == 1 and '"To visit" was changed' in done.err


def test_strata_has_totals_and_the_overlap_achieved(result):
    units, strata = (pd.read_excel("r.xlsx", name) for name in ("All units", "Strata"))
    both = units.query("in1 == 1 and in2 == 1")
    for k in (1, 2):
        own = strata[strata["design"] == k].set_index("stratum")["overlap"]
        assert own[own > 0].to_dict() == both[f"stratum{k}"].value_counts().to_dict()
    totals = strata.loc[strata["design"] == "Total", ["units", "n", "overlap"]]
    assert totals.to_numpy().tolist() == [[400, 60, len(both)], [400, 48, len(both)]]
    assert result["Strata"].auto_filter.ref == "A1:J10"


def test_the_legend_explains_every_added_column(result):
    explained = {name for row in result["Legend"].values for name in (row[0] or "").split(", ")}
    titles = {cell.value for name in TABLES for cell in result[name][1]}
    assert titles - explained == set(pd.read_csv(FIRMS))


def write_formatted(book, sheet):
    """Add a column of dates and one of shares to the firms, and give them formats."""
    for name, value in (("founded", dt.datetime(1987, 3, 4)), ("weight", 0.125)):
        for (cell,) in sheet.iter_rows(min_col=(k := sheet.max_column + 1), max_col=k):
            cell.value = name if cell.row == 1 else value
    for title, *cells in sheet.iter_cols():
        for cell in cells:
            cell.number_format = FORMATS.get(title.value, cell.number_format)
    book.save("in.xlsx")


@pytest.mark.parametrize("way", ["draw", "fill", "python", "xls"])
def test_dates_and_number_formats_are_kept_and_the_input_is_recorded(overlap, office, way):
    overlap("template", "t.xlsx", "--example")
    write_formatted(book := openpyxl.load_workbook("t.xlsx"), book["Units"])
    source = office.convert(Path("in.xlsx"), Path("in.xls")) if way == "xls" else Path("in.xlsx")
    if way == "python":
        firm_plan(read_frame(source)).draw(1).save("r.xlsx")
    else:
        command = ["fill", source] if way == "fill" else ["draw", source, *FIRM_OPTIONS]
        assert overlap(*command, "-o", "r.xlsx").status == 0
    book = openpyxl.load_workbook("r.xlsx")
    for name, share in (("To visit", "weight"), ("Sample 1", "frame_weight")):
        first = {
            title.value: cell for title, cell in zip(book[name][1], book[name][2], strict=True)
        }
        assert first["founded"].value == dt.datetime(1987, 3, 4)
        shown = [first[title].number_format for title in ("founded", "turnover", share)]
        assert [re.sub(r'[\\" ]', "", code) for code in shown] == ["dmmmyyyy", "#,##0.0kr", "0.0%"]
        assert book[name].auto_filter.ref and book[name].print_title_cols == "$A:$A"
    record = dict(book["Record"].values)
    assert (record["Input file"], record["Input sheet"]) == (source.name, "Units")
    assert record["SHA-256 of the input file"] == hashlib.sha256(source.read_bytes()).hexdigest()
    again = office.convert(Path("r.xlsx"), Path("again.xlsx"))
    assert [overlap("verify", name).err for name in ("r.xlsx", again)] == ["", ""]


def test_a_date_that_a_sheet_cannot_keep_exactly_becomes_text(overlap, office):
    exact = [dt.date(1900, 3, 1), dt.datetime(2027, 1, 2, 23, 59, 59), dt.datetime(9999, 12, 31)]
    others = [dt.date(1850, 1, 2), dt.datetime(2027, 1, 2, 3, 4, 5, 6), pd.Timestamp(0, tz="CET")]
    frame = pd.DataFrame({"day": pd.Series(exact + others), "mixed": [*exact, 1, 2.5, "<r>a</r>"]})
    coordinate(frame, Design(n=6), Design(n=1), id="day").catalogue(1).draw(1).save("r.xlsx")
    again = office.convert(Path("r.xlsx"), Path("again.xlsx"))
    assert [overlap("verify", name).err for name in ("r.xlsx", again)] == ["", ""]
    rows = list(openpyxl.load_workbook(again)["Sample 1"].values)[1:]
    assert [row[0] for row in rows] == [dt.datetime(1900, 3, 1), *exact[1:], *map(str, others)]
    assert [row[3] for row in rows] == [*map(str, exact[:2]), "9999-12-31", 1, 2.5, "<r>a</r>"]


def test_a_frame_that_was_changed_after_reading_is_recorded_so(overlap):
    overlap("template", "t.xlsx", "--example")
    write_formatted(book := openpyxl.load_workbook("t.xlsx"), book["Units"])
    frame = read_frame("in.xlsx")
    frame["weight"] *= 100
    firm_plan(frame).draw(1).save("r.xlsx")
    book = openpyxl.load_workbook("r.xlsx")
    assert dict(book["Record"].values)["Input file"] == "in.xlsx (changed after it was read)"
    assert [cell.number_format for cell in book["To visit"]["I2:J2"][0]] == [
        "d mmm yyyy",
        "General",
    ]


def test_a_result_with_a_catalogue_verifies_as_ods(overlap, office, result):
    assert overlap("verify", office.convert(Path("r.xlsx"), Path("r.ods"))).err == ""


def test_long_text_prints_in_full(overlap, office):
    address = "Unit 3, Riverside Industrial Estate, 14 Long Lane, Newcastle upon Tyne, Postcode"
    pages, _ = printed(office, pd.read_csv(FIRMS).assign(address=address))
    visits = "".join(page for page in pages if "To visit, page" in page)
    assert visits.count("Postcode") == visits.count("Riverside") >= 60


def printed(office, frame):
    """The text of each page, without the lists of all units and pairs, and the smallest type."""
    firm_plan(frame).draw(1).save("r.xlsx")
    book = openpyxl.load_workbook("r.xlsx")
    del book["All units"]
    book.save("short.xlsx")
    office.convert(Path("short.xlsx"), Path("r.pdf"))
    options = {"capture_output": True, "text": True, "check": True}
    pages = subprocess.run(["pdftotext", "-layout", "r.pdf", "-"], **options).stdout.split("\f")
    xml = subprocess.run(["pdftohtml", "-xml", "-zoom", "3", "-stdout", "r.pdf"], **options).stdout
    return pages[:-1], min(map(int, re.findall(r'<fontspec [^>]*size="(\d+)"', xml))) / 3


def test_the_example_prints_in_about_ten_pages(overlap, office):
    pages, smallest = printed(office, pd.read_csv(FIRMS))
    assert len(pages) <= 11 and smallest >= 8


def test_a_wide_frame_prints_its_id_and_header_on_every_page(overlap, office):
    frame = pd.read_csv(FIRMS).assign(
        **{f"remark {k}": "a remark of some length" for k in range(14)}
    )
    pages, smallest = printed(office, frame)
    lists = [page for page in pages if re.search(r"(To visit|Sample \d), page", page)]
    assert len(lists) > 9 and smallest >= 8
    assert all(re.match(r"\s*firm .*\n\s*F\d{3} ", page) for page in lists)
