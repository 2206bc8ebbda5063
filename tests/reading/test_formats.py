"""Cells are read as their user sees them, from more kinds of file."""

import datetime as dt
import re
import zipfile

import openpyxl
import pandas as pd
import pyreadstat
import pytest

from overlap_core import Design, InputError, Notice, coordinate, read_frame
from overlap_core.messages.errors import collected_notices
from overlap_core.reading.formats import as_shown

from .xlsb import write_xlsb


def formatted(path, columns):
    """``columns`` has a name, a number format and the values of each."""
    book = openpyxl.Workbook()
    for c, (name, code, values) in enumerate(columns, 1):
        book.active.cell(1, c, name)
        for r, value in enumerate(values, 2):
            book.active.cell(r, c, value).number_format = code
    book.save(path)
    return path


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_codes_keep_the_zeros_that_their_format_shows(tmp_path, office, kind):
    columns = [
        ("id", "000000", [2, 30, 41, 57]),
        ("nace", "00.00", [1.1, 1.1, 47.2, 47.2]),
        ("group", "00.00", [47.2, 12.3, 12.3, 47.2]),
        ("size", "0.0", [1.25, 2, 3, 9]),
    ]
    path = formatted(tmp_path / "source.xlsx", columns)
    frame = read_frame(path if kind == "xlsx" else office.convert(path, tmp_path / f"f.{kind}"))
    assert frame.iloc[0].tolist() == ["000002", "01.10", "47.20", 1.25]
    for n in ({"01.10": 1, "47.20": 2}, {1.1: 1, "47.2": 2}):
        plan = coordinate(frame, Design(stratum="nace", n=n), Design(n=1), id="id")
        assert plan.units["prob1"].tolist() == [0.5, 0.5, 1, 1]


@pytest.mark.parametrize(
    ("value", "code", "expected"),
    [
        (1068, "00000", "01068"),
        (123456, "000", "123456"),
        (12345678, r"000\-00\-0000", "012-34-5678"),
        (7, '"CH-"000', "CH-007"),
        (7, "00000_ ", "00007"),
        (7, "0000;-0000", "0007"),
        (1.25, "00.0", 1.25),
        (-3, "000", -3),
        (3, "0.00", 3),
        (3, "00%", 3),
        (3, "#,#00", 3),
    ],
)
def test_a_format_makes_a_code_only_if_it_pads_and_hides_nothing(value, code, expected):
    assert as_shown(value, code) == expected


def test_a_date_in_an_east_asian_built_in_format_is_a_date(tmp_path):
    source = formatted(tmp_path / "source.xlsx", [("opened", "mm-dd-yy", [45355, 45356])])
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(tmp_path / "f.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'numFmtId="14"', b'numFmtId="31"'))
    assert read_frame(tmp_path / "f.xlsx")["opened"][0] == dt.datetime(2024, 3, 4)


def test_a_binary_workbook_is_read_as_libreoffice_reads_it(tmp_path, office):
    rows = [["id", "zone", "size"], [(1068,), "West", 2.5], [(20095,), b"\x2a", 7]]
    path = write_xlsb(tmp_path / "f.xlsb", rows, hidden=[2])
    with pytest.warns(Notice, match="hidden"):
        frame = read_frame(path)
    assert frame.to_numpy().tolist() == [["01068", "West", 2.5], ["20095", "#N/A", 7]]
    with collected_notices():
        converted = read_frame(office.convert(path, tmp_path / "f.xlsx"))
    assert frame.astype({"id": int}).equals(converted.astype({"id": int}))


def test_a_zip_archive_gives_its_one_file_of_data(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "f.zip", "w") as archive:
        archive.writestr("export/../frame.csv", "id,size\n007,3\n")
        archive.writestr("README.txt", "About the frame")
        archive.writestr("__MACOSX/._frame.csv", "")
    assert read_frame(path).to_numpy().tolist() == [["007", 3]]
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("license-holders.csv", "")
    with pytest.raises(InputError, match=r'"license-holders\.csv"\. Unpack it'):
        read_frame(path)


def test_a_date_that_python_cannot_hold_costs_no_other_column(tmp_path):
    frame = pd.DataFrame({"opened": [1.36e10, 1.36e10], "closed": [1.36e10, 6.3e12]})
    dates = dict.fromkeys(frame, "DATETIME20")
    pyreadstat.write_sav(frame, str(tmp_path / "f.sav"), variable_format=dates)
    with pytest.warns(Notice, match='"closed" has a date beyond'):
        read = read_frame(tmp_path / "f.sav")
    assert read["opened"][0] == dt.datetime(1582, 10, 14) + dt.timedelta(seconds=1.36e10)
    assert read["closed"].equals(frame["closed"])


@pytest.mark.parametrize(
    ("word", "encoding"), [("Самара", "cp1251"), ("Łódź", "cp1250"), ("Αθήνα", "cp1253")]
)
def test_a_garbled_word_is_quoted_with_likely_encodings(tmp_path, word, encoding):
    (tmp_path / "f.csv").write_bytes(f"town\n{word}\n".encode(encoding))
    garbled = word.encode(encoding).decode("cp1252")
    with pytest.warns(Notice, match=f'"{re.escape(garbled)}".*"{word}" in {encoding}'):
        read_frame(tmp_path / "f.csv")


def test_dots_that_may_separate_thousands_get_a_notice_in_a_comma_separated_file(tmp_path):
    (path := tmp_path / "f.csv").write_text("a,b,c\n870,0.870,1.250\n2.400,2.4,2.400\n")
    with collected_notices() as notices:
        read_frame(path)
    assert len(notices) == 1 and '"a", 2.400 (line 3)' in notices[0]
    assert read_frame(path, decimal=",")["a"].tolist() == [870, 2400]


def test_accountants_zeros_and_negative_amounts(tmp_path):
    cells = ["$-", "$ -", "($3.00)", "$(3.00)", "-$3.00", "$-3.00", "$1,200.50"]
    (tmp_path / "f.csv").write_text("k;x\n" + "".join(f"a;{cell}\n" for cell in cells))
    assert read_frame(tmp_path / "f.csv")["x"].tolist() == [0, 0, -3, -3, -3, -3, 1200.5]
