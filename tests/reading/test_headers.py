"""The header is found, and `header` and `skip` settle any doubt."""

import openpyxl
import pandas as pd
import pytest

from overlap_core import InputError, read_frame
from overlap_core.messages.errors import collected_notices

BODY = [["a1", "West", 12, 13], ["a2", "West", 31, 35], ["a3", "East", 17, 20]]
PLAIN = ["key", "zone", "staff", "sales"]


def saved(path, head, merges=()):
    book = openpyxl.Workbook()
    for row in [*head, *BODY]:
        book.active.append(row)
    for cells in merges:
        book.active.merge_cells(cells)
    if path.suffix == ".csv":
        pd.DataFrame(map(dict, map(enumerate, [*head, *BODY])), dtype=object).to_csv(
            path, header=False, index=False
        )
    else:
        book.save(path)
    return path


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
@pytest.mark.parametrize(
    ("head", "merges", "names"),
    [
        ([["Source:", "Register", "2024"], ["Date:", "May", "draft"], [], PLAIN], [], PLAIN),
        ([["Source", "Register", "final"], [], PLAIN], [], PLAIN),
        (
            [["key", "zone", "Firm", None], [None, None, "staff", "sales"]],
            ["A1:A2", "B1:B2", "C1:D1"],
            PLAIN,
        ),
        (
            [["key", "zone", "staff", None], [None, None, 2023, 2024]],
            ["C1:D1"],
            ["key", "zone", "staff 2023", "staff 2024"],
        ),
        ([PLAIN, [None, None, "persons", "euros"]], ["A1:A2", "B1:B2"], PLAIN),
        ([PLAIN, []], ["A1:A2", "B1:B2"], PLAIN),
    ],
)
def test_the_real_header_is_found(tmp_path, kind, head, merges, names):
    with collected_notices():
        frame = read_frame(saved(tmp_path / f"f.{kind}", head, merges))
    assert list(frame) == names and frame.to_numpy().tolist() == BODY


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
def test_header_and_skip_count_rows_as_the_file_does_and_need_no_notice(tmp_path, kind):
    head = [["as", "full", "as", "any"], [], ["Firm", None, "Size", None], PLAIN, ["x", "y", 1, 2]]
    path = saved(tmp_path / f"f.{kind}", head)
    for options in (dict(header=4, skip=[5, 7]), dict(header=[3, 4], skip="5, 7-7")):
        frame = read_frame(path, **options)
        assert list(frame) == PLAIN and frame.to_numpy().tolist() == [BODY[0], BODY[2]]


def test_skip_takes_out_a_line_that_could_not_be_read_and_a_row_of_a_typed_file(tmp_path):
    (tmp_path / "f.csv").write_text("a,b\n1,2\nno,unit,at,all\n3,4\n")
    frame = read_frame(tmp_path / "f.csv", skip=3)
    frame.to_parquet(tmp_path / "f.parquet")
    assert frame["a"].tolist() == [1, 3]
    assert read_frame(tmp_path / "f.parquet", skip=1)["a"].tolist() == [3]
    with pytest.raises(InputError, match="names its own columns"):
        read_frame(tmp_path / "f.parquet", header=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(header=0), "from 1"),
        (dict(skip="3-2"), 'has "3-2"'),
        (dict(header=9), "no row 9"),
        (dict(skip=9), "no row 9"),
        (dict(header=2), "row is empty"),
        (dict(header=1, skip=1), "both"),
    ],
)
def test_rows_that_cannot_be_meant_are_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        read_frame(saved(tmp_path / "f.xlsx", [PLAIN, []]), **options)


def test_a_first_unit_is_no_second_line_of_the_header(tmp_path):
    (tmp_path / "f.csv").write_text("id,zone,\n,N,4\na,N,10\nb,S,27\nc,S,31\n")
    assert len(read_frame(tmp_path / "f.csv")) == 4
    book = openpyxl.Workbook()
    for row in [["id", "size", "note"], [1, 5], [2, 9], [3, 17, "new"], [4, 41, "old"]]:
        book.active.append(row)
    book.active.merge_cells("C1:C2")
    book.save(tmp_path / "f.xlsx")
    assert read_frame(tmp_path / "f.xlsx")["id"].tolist() == [1, 2, 3, 4]


def test_a_row_to_skip_must_exist_but_a_range_may_run_past_the_end(tmp_path):
    (path := tmp_path / "f.csv").write_text("id,size\na,10\nb,27\nc,31\n")
    assert len(read_frame(path, skip="4-99")) == 2
    with pytest.raises(InputError, match="has no row 99"):
        read_frame(path, skip=[3, 99])
