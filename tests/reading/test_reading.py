"""Files as people save them."""

import gzip
import sys
import warnings
import zipfile

import openpyxl
import pandas as pd
import pyreadstat
import pytest

from overlap_core import Design, InputError, Notice, coordinate, read_frame
from overlap_core.messages.errors import collected_notices
from overlap_core.reading import limits

from ..support import chosen

pytestmark = pytest.mark.filterwarnings('ignore:Design 1. "NA" in "region"')

CLEAN = "id,region,size\n007,Zürich,1234.5\n01,Zürich,0.4\n1,NA,12\n123456789012345678,NA,7.25\n"
FRAME = pd.DataFrame(
    {
        "id": ["007", "01", "1", "123456789012345678"],
        "region": ["Zürich", "Zürich", "NA", "NA"],
        "size": [1234.5, 0.4, 12, 7.25],
    }
)
SEMICOLONS = CLEAN.replace(",", ";")
SPELLINGS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "no last line end": CLEAN.strip().encode(),
    "sep line": ("sep=|\n" + CLEAN.replace(",", "|")).encode(),
    "decimal commas": SEMICOLONS.replace(".", ",").replace("1234,", "1.234,").encode(),
    "spaces in numbers": SEMICOLONS.replace("1234.", "1\u00a0234.").encode(),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"').encode(),
    "percent": CLEAN.replace("0.4", "40%").encode(),
    "title and gaps": ("Firms, 2027\n\n" + CLEAN.replace("\n0", "\n,,\n\n0")).encode(),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.split()).encode(),
    "stray spaces": CLEAN.replace(",", " , ").encode(),
    "kept zeros": CLEAN.replace("007", '="007"').encode(),
    "totals and a note": (CLEAN + "Total,,1254.15\n\nSource: made up\n").encode(),
}


def read(tmp_path, data, name="frame.csv", **options):
    (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return read_frame(tmp_path / name, **options)


def plan_for(frame):
    first = Design(stratum="Region", size="size", n=1)
    return coordinate(frame, first, Design(size="SIZE ", n=2), id="id")


def workbook(path, rows, **cells):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for address, value in cells.items():
        book.active[address] = value
    book.save(path)
    return path


ROWS = [list(FRAME), *FRAME.to_numpy().tolist()]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_clean_frame(tmp_path, spelling):
    with collected_notices() as notices:
        pd.testing.assert_frame_equal(read(tmp_path, SPELLINGS[spelling]), FRAME)
    assert bool(notices) == (spelling in ("Windows-1252", "title and gaps", "totals and a note"))


@pytest.mark.parametrize(
    "kind", ["xlsx", "xlsm", "xls", "ods", "parquet", "dta", "sav", "xpt", "sas7bdat"]
)
def test_every_format_gives_the_same_frame_and_draw(tmp_path, office, rscript, kind):
    path = tmp_path / f"frame.{kind}"
    if kind in ("xls", "ods"):
        office.convert(workbook(tmp_path / "source.xlsx", ROWS), path)
    elif kind == "sas7bdat":
        pyreadstat.write_sav(FRAME, str(tmp_path / "frame.sav"))
        rscript(
            'haven::write_sas(haven::zap_formats(haven::read_sav("frame.sav")), "frame.sas7bdat")'
        )
    elif kind in ("sav", "xpt"):
        (pyreadstat.write_sav if kind == "sav" else pyreadstat.write_xport)(FRAME, str(path))
    elif kind == "dta":
        FRAME.astype({"size": "float32"}).to_stata(path, write_index=False, version=118)
    elif kind == "parquet":
        FRAME.set_index("id").to_parquet(path)
    else:
        workbook(path, [["A title"], [], *([None, *row] for row in ROWS)], D5="0,4")
    with collected_notices():
        plan, expected = plan_for(read_frame(path)), plan_for(FRAME)
    pd.testing.assert_frame_equal(plan.units, expected.units)
    assert all(chosen(plan.draw(s).units) == chosen(expected.draw(s).units) for s in range(20))


def test_a_zero_in_a_sas_transport_file_stays_zero(tmp_path):
    pyreadstat.write_xport(
        pd.DataFrame({"size": [0.0, 1]}), str(tmp_path / "f.xpt"), file_format_version=5
    )
    assert read_frame(tmp_path / "f.xpt")["size"].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1", "20"], [1, 20]),
        (["1.10", "1.1"], ["1.10", "1.1"]),
        (["1", "NA"], ["1", "NA"]),
        (["12E4", "5"], ["12E4", "5"]),
        (["1e+05", "2.5"], [1e5, 2.5]),
        (["1.234", "0,5"], [1234, 0.5]),
        (["1.234", "0.5"], [1.234, 0.5]),
        (["1 234", "1'000'000"], [1234, 10**6]),
        (["$1,234.50", "$3"], [1234.5, 3]),
        (["1,234", "12"], ["1,234", "12"]),
        (["1.234", "12"], ["1.234", "12"]),
    ],
)
def test_a_column_becomes_numbers_only_where_nothing_is_guessed(tmp_path, cells, expected):
    assert (
        read(tmp_path, "k;x\n" + "".join(f"a;{cell}\n" for cell in cells))["x"].tolist() == expected
    )


def test_an_ambiguous_number_names_the_option_that_settles_it(tmp_path):
    text = "id;region;size\na;x;766\nb;x;1,234\n"
    with pytest.raises(InputError, match=r'line 3: "size" is 1,234.*decimal=","'):
        plan_for(read(tmp_path, text))
    assert read(tmp_path, text, decimal=",")["size"].tolist() == [766, 1.234]
    assert read(tmp_path, text, decimal=".")["size"].tolist() == [766, 1234]


@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_lines_are_counted_as_in_the_file_until_rows_are_moved(tmp_path):
    frame = read(tmp_path, 'id,region,size\n"b\nb",x,1\n\na,x,oops\n')
    with pytest.raises(InputError, match="line 5"):
        plan_for(frame)
    frame.sort_values("id", inplace=True, ignore_index=True)
    with pytest.raises(InputError, match="row 1"):
        plan_for(frame)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_error_cells_are_all_named_where_the_column_is_used(tmp_path, office, kind):
    source = workbook(
        tmp_path / "source.xlsx", ROWS, B2="=NA()", C3="=1/0", C4="=3*4", D1="x", D2="=1/0"
    )
    with pytest.raises(InputError) as caught:
        plan_for(read_frame(office.convert(source, tmp_path / f"frame.{kind}")))
    message = str(caught.value)
    assert 'Cell B2 of "Sheet": "region" is "#N/A"' in message
    assert 'cell C3 of "Sheet": "size" is "#DIV/0!"' in message
    assert "D2" not in message and "C4" not in message


def test_a_formula_without_a_saved_value_is_no_blank(tmp_path, office):
    source = workbook(tmp_path / "source.xlsx", ROWS, B5='=""')
    with pytest.raises(InputError, match=r"Cell B5.*no saved value"):
        plan_for(read_frame(source))
    assert (
        plan_for(read_frame(office.convert(source, tmp_path / "saved.xlsx"))).units["prob1"][3] == 0
    )


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_merged_strata_are_no_blanks(tmp_path, office, kind):
    book = openpyxl.load_workbook(workbook(tmp_path / "source.xlsx", ROWS))
    book.active.merge_cells("B2:B3")
    book.save(tmp_path / "source.xlsx")
    with pytest.raises(InputError, match=r"Cell B3.*merged"):
        plan_for(read_frame(office.convert(tmp_path / "source.xlsx", tmp_path / f"f.{kind}")))


def test_sheets_are_chosen_by_name_or_number_and_hidden_rows_are_mentioned(tmp_path):
    book = openpyxl.load_workbook(path := workbook(tmp_path / "f.xlsx", ROWS))
    book.create_sheet("Other").append(["x"])
    book["Other"].append([5])
    book.active.row_dimensions[3].hidden = True
    book.create_sheet("Cover", 0).append(["Exported in 2027"])
    book.save(path)
    with collected_notices() as notices:
        assert len(read_frame(path)) == 4
    assert "hidden" in notices[0] and '"Other"' in notices[1]
    assert read_frame(path, sheet="other").equals(read_frame(path, sheet=3))
    with pytest.raises(InputError, match='Its sheets: "Cover", "Sheet", "Other"'):
        read_frame(path, sheet="third")


@pytest.mark.parametrize(
    ("data", "name", "message"),
    [
        ("", "f.csv", "is empty"),
        ("id,size\n", "f.csv", "no units"),
        ("id,size\na,1\nb,1,5\nc,2\n", "f.csv", "line 3: 3 fields"),
        ('id,name\na,"open\nb,x\nc,y\n', "f.csv", "line 2: a quotation"),
        ('id,name\na,"open\nb,x\nc,"y"\n', "f.csv", "line 2: a quotation"),
        (b"id\na\n\x81\n", "f.csv", "line 3.*encoding="),
        ("id\nZürich\nGenève\nB".encode() + b"\xe2le\n", "f.csv", "line 4.*not in utf-8"),
        (b"\x01\x02abcdefgh\x00", "f.csv", "neither text"),
        ("<html><table>", "f.xls", "web page"),
        (b"PK\x03\x04 cut short", "f.xlsx", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "f.xlsx", "password"),
        ("text", "f.parquet", "damaged"),
        ("text", "f.rds", "read_r"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(tmp_path, data, name, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, data, name)


def test_other_encodings_can_be_named(tmp_path):
    assert read(tmp_path, "town\nŁódź\n".encode("cp1250"), encoding="cp1250")["town"][0] == "Łódź"


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("1,5\n2,6\n", "add a header"),
        ("a,b,c\n1,2,3\n4,5\n", "shorter than the header"),
        ("a,b,c\n1,2,3\nSource: x\n", "only one cell"),
    ],
)
def test_a_doubtful_first_or_last_line_is_noticed(tmp_path, text, notice):
    with pytest.warns(Notice, match=notice):
        read(tmp_path, text)


def test_a_missing_library_is_named_with_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(InputError, match=r"pyreadstat.*\[stats\]"):
        read(tmp_path, "x", "f.sav")


def test_limits_are_checked_before_the_contents_are_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 3)
    monkeypatch.setattr(limits, "MOST_TEXT_BYTES", 1000)
    monkeypatch.setattr(limits, "MOST_WORKBOOK_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "f.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("not even XML", " " * 1001)
    (tmp_path / "f.csv").write_text(CLEAN, encoding="utf-8")
    (tmp_path / "f.csv.gz").write_bytes(gzip.compress(b"x" * 1001))
    FRAME.to_parquet(tmp_path / "f.parquet")
    for path in tmp_path.iterdir():
        with (
            warnings.catch_warnings(action="error"),
            pytest.raises(InputError, match="is the limit"),
        ):
            read_frame(path)
