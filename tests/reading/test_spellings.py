"""An xlsx file is checked alike, however its writer spells the XML."""

import re
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from overlap_core import InputError, Notice, read_frame
from overlap_core.reading.files import open_book

SPELLINGS = {
    "usual": lambda xml: xml,
    "prefixed": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "without addresses": lambda xml: re.sub(r' r="\w+"', "", xml),
    "address last": lambda xml: re.sub(r'<c( r="\w+")([^>/]*)', r"<c\2\1", xml),
    "single quotes": lambda xml: xml.replace('"', "'"),
    "indented": lambda xml: re.sub(r"(</f>|<c [^>]*>|</c>)", "\\1\n  ", xml),
}


def rewritten(tmp_path, book, change):
    book.save(tmp_path / "plain.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "plain.xlsx") as old,
        zipfile.ZipFile(tmp_path / "f.xlsx", "w") as new,
    ):
        for name in old.namelist():
            data = old.read(name)
            new.writestr(name, change(data.decode()) if name.endswith("sheet1.xml") else data)
    return open_book(tmp_path / "f.xlsx")


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_errors_formulas_codes_merges_and_hidden_rows_are_found(tmp_path, spelling):
    book = openpyxl.Workbook()
    for row in [7, "#N/A", "=1+1", 0.5], [8, 555, "=2+2", 0.25], [9, "text", "=3+3"]:
        book.active.append(row)
    book.active["A1"].number_format = "000"
    book.active["D1"].number_format = book.active["D2"].number_format = "0%"
    book.active.merge_cells("D2:D3")
    book.active.row_dimensions[2].hidden = True

    def change(xml):
        xml = re.sub(r"(2\+2</f>)<v ?/?>(</v>)?", r"\1<v>4</v>", xml)
        xml = re.sub(r"(3\+3</f>)<v ?/?>(</v>)?", r"\1<v>0.5</v>", xml)
        return SPELLINGS[spelling](xml.replace(">555<", ">12345678901234567<"))

    with pytest.warns(Notice, match="hidden"):
        rows = (read := rewritten(tmp_path, book, change)).rows("Sheet")
    assert rows == [
        ["007", "#N/A", "#UNSAVED!", 0.5],
        [8, 12345678901234567, 4, 0.25],
        [9, "text", 0.5, "#MERGED!"],
    ]
    assert read.formats["Sheet"][3] == "0%"


def test_a_far_cell_is_refused_before_the_memory_is_taken(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    with pytest.raises(InputError, match="reach as far as XFD1048576"):
        rewritten(tmp_path, book, str).rows("Sheet")


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_early_dates_stray_letters_and_spaces_between_runs_are_read_right(tmp_path, epoch):
    book = openpyxl.Workbook()
    book.epoch = epoch
    early = [datetime(1887, 5, 1), datetime(1850, 2, 3, 12)]
    book.active.append(
        [*early, 12, CellRichText("New", TextBlock(InlineFont(b=True), " "), "York")]
    )
    book.active["C1"].number_format = "0 kg"
    assert rewritten(tmp_path, book, str).rows("Sheet") == [[*early, 12, "New York"]]


def test_a_column_with_one_amount_in_another_currency_has_no_format(tmp_path):
    book = openpyxl.Workbook()
    for row in range(1, 9001):
        for column in (1, 2):
            book.active.cell(row, column, row).number_format = "#,##0 [$€-407]"
    book.active["A4567"].number_format = '"$"#,##0'
    (read := rewritten(tmp_path, book, str)).rows("Sheet")
    assert read.formats["Sheet"] == {1: "#,##0 [$€-407]"}


def test_whole_numbers_among_text_stay_whole(tmp_path):
    pd.DataFrame({"id": [7, "A1", 2.5], "size": [4, 9, 30]}).to_excel(
        tmp_path / "f.xlsx", index=False
    )
    assert list(map(str, read_frame(tmp_path / "f.xlsx")["id"])) == ["7", "A1", "2.5"]
