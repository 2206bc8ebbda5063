"""What tables have that were made for the eye: footnotes, stray cells and hidden sheets."""

import openpyxl
import pandas as pd
import pytest

from overlap_core import Design, InputError, Notice, coordinate, read_frame


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("69 (1)", 69),
        ("185*", 185),
        ("12 345¹", 12345),
        ("83 [a]", 83),
        ("7.5† (p)", 7.5),
        ("40 [note 2]", 40),
        ("1 200 3)", 1200),
    ],
)
def test_the_mark_of_a_footnote_is_left_out_with_a_notice(cell, number, tmp_path):
    (tmp_path / "f.csv").write_text(f"id,size\na,10\nb,{cell}\nc,30\nd,20\n", encoding="utf-8")
    with pytest.warns(Notice, match=f"footnote.*in line 3 was read as {number}\\."):
        plan = coordinate(read_frame(tmp_path / "f.csv"), Design(size="size", n=1))
    assert plan.units["prob1"][1] == pytest.approx(number / (number + 60))


@pytest.mark.parametrize("cell", ["(1)", "*", "12 (about)", "3 * 4", "69 (1998)"])
def test_other_text_is_still_no_number(cell):
    with pytest.raises(InputError, match="not a number"):
        coordinate(
            pd.DataFrame({"id": list("abcd"), "size": ["10", cell, "30", "20"]}),
            Design(size="size", n=1),
        )


@pytest.mark.parametrize("place", ["XFD6000", "Z900000", "AZ99000"])
@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_stray_cell_far_away_is_refused_by_its_name(place, kind, tmp_path, office):
    book = openpyxl.Workbook()
    for row in [("id", "size"), *((k, k + 5) for k in range(60))]:
        book.active.append(row)
    book.active[place] = "x"
    book.save(path := tmp_path / "f.xlsx")
    if kind == "ods":
        office.convert(path, path := tmp_path / "f.ods")
    with pytest.raises(InputError, match=f"123 filled cells, but they reach as far as {place}"):
        read_frame(path)


def test_the_first_visible_sheet_of_an_ods_file_is_read(tmp_path, office):
    book = openpyxl.Workbook()
    for sheet, name in ((book.active, "hidden"), (book.create_sheet(), "seen")):
        for row in (("id", name), (1, 5), (2, 9)):
            sheet.append(row)
    book.worksheets[0].sheet_state, book.active = "hidden", 1
    book.save(tmp_path / "f.xlsx")
    office.convert(tmp_path / "f.xlsx", path := tmp_path / "f.ods")
    assert list(read_frame(path)) == ["id", "seen"]
    assert list(read_frame(path, sheet=1)) == ["id", "hidden"]
