"""Sheets as plain tables, which a file's writer and the Excel add-in both know how to write."""

import datetime as dt
import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from openpyxl.utils import get_column_letter

from ...frame.labels import Column, label
from ...messages.errors import InputError, quoted
from ...reading import limits
from ...reading.formats import code_pattern, shows_date

Cell = str | int | float | dt.datetime | None


class CellStyle(NamedTuple):
    bold: bool = False
    size: int = 11
    ink: str = "000000"
    fill: str | None = None
    edge: str | None = None


TITLE = CellStyle(bold=True, size=14, ink="1F4E79")
HEADER = CellStyle(bold=True, ink="FFFFFF", fill="1F4E79")
MARKED = CellStyle(bold=True, fill="FFE699")
HEADING = CellStyle(bold=True, ink="1F4E79", fill="DDE7F2")
ENTRY = CellStyle(fill="FFF9E5", edge="D9CFA6")

GENERAL, TEXT, COUNT, DECIMAL, PROBABILITY = "General", "@", "#,##0", "#,##0.00", "0.000000"
_DATE, _DATE_AND_TIME = "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"
MOST_DECIMALS = 18  # of a probability: an ods file would drop those beyond 20
_WIDEST = 44
_FIRST_DAY = dt.datetime(1900, 3, 1)  # programs disagree about the days before


class Area(NamedTuple):
    """Cells from (top, left) to (bottom, right), counted from 1."""

    top: int
    left: int
    bottom: int
    right: int

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    @property
    def address(self) -> str:
        """Such as A1:F500."""
        first, last = get_column_letter(self.left), get_column_letter(self.right)
        return f"{first}{self.top}:{last}{self.bottom}"

    def within(self, other: "Area") -> "Area":
        """The cells that both have."""
        top, left = max(self.top, other.top), max(self.left, other.left)
        return Area(top, left, min(self.bottom, other.bottom), min(self.right, other.right))

    def joined(self, other: "Area") -> "Area":
        """The smallest area that holds both."""
        top, left = min(self.top, other.top), min(self.left, other.left)
        return Area(top, left, max(self.bottom, other.bottom), max(self.right, other.right))


class ColumnStyle(NamedTuple):
    width: float
    format: str = GENERAL
    align: str = "left"
    wrap: bool = False


class Intervals(NamedTuple):
    """The error lines of a chart's bars, and the axis that has room for them."""

    margins: int  # the column with half the length of each line
    lowest: float | None  # of the axis, or None to leave it to the program
    format: str  # of the axis' numbers


class Chart(NamedTuple):
    """Bars for the values in an area's last column, named by its first."""

    title: str
    data: Area
    row: int  # where its top left corner stands, in the first column
    intervals: Intervals | None = None


class Group(NamedTuple):
    """Rows that open and close with a button beside the row above them."""

    rows: range  # counted from 1
    is_open: bool


@dataclass
class Sheet:
    name: str
    rows: Sequence[Sequence[Cell]]
    columns: list[ColumnStyle]
    looks: list[tuple[Area, CellStyle]] = field(default_factory=list)
    formats: list[tuple[Area, str]] = field(default_factory=list)  # in place of the column's
    choices: list[tuple[Area, Sequence[str] | tuple[str, Area]]] = field(default_factory=list)
    chart: Chart | None = None
    is_table: bool = True  # row 1 is a header: frozen, and repeated on every printed page
    filtered: int = 0  # so many rows, with the header, are under filter buttons
    key_columns: int = 1  # they name a table's row, and so are on every printed page
    groups: list[Group] = field(default_factory=list)

    def mark_row(self, row: int, look: CellStyle, columns: int = 0) -> None:
        self.looks.append((Area(row, 1, row, columns or len(self.columns)), look))


_NO_CHARACTER = re.compile("[\x00\ud800-\udfff\ufffe\uffff]")


def cell(value: object) -> Cell:
    """A value as every spreadsheet program keeps it: text, a number of 15 digits, or a date."""
    if type(value) is float and math.isfinite(value):  # the commonest, and so the first
        return float(f"{value:.15g}")
    if isinstance(value, str):
        text = value.strip()
    elif isinstance(value, float | Decimal) and math.isfinite(value):
        return cell(float(value))
    elif isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value) if abs(int(value)) < 10**15 else str(value)
    elif isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        return float(str(value))
    elif isinstance(value, dt.date) and _as_day(value):
        return _as_day(value)
    else:
        text = label(value)
    if not text.isprintable():
        text = _NO_CHARACTER.sub("\ufffd", text.replace("\r\n", "\n"))
    return text or None


def _as_day(value: dt.date) -> dt.datetime | None:
    """The date for a cell, or None if a sheet would lose its time zone or a part of a second."""
    if not 1900 <= value.year <= 9999:  # also NaT
        return None
    day = dt.datetime(*value.timetuple()[:6])
    exact = not isinstance(value, dt.datetime) or (value.tzinfo is None and value == day)
    return day if exact and day >= _FIRST_DAY else None


def cells(column: Column) -> list[Cell]:
    """As ``cell`` for each value, with short cuts for the commonest types."""
    is_whole = isinstance(column.dtype, np.dtype) and column.dtype.kind in "iu"
    if is_whole and len(column) and column.between(0, 10**15 - 1).all():
        return column.tolist()
    if column.dtype == "float64" or isinstance(column.dtype, pd.CategoricalDtype):
        codes, distinct = pd.factorize(column)
        by_code = np.array([*map(cell, distinct.tolist()), None], object)  # a blank has code -1
        converted: list[Cell] = by_code[codes].tolist()
        return converted
    if column.dtype.kind == "f":  # tolist() would add false digits
        return [cell(value) for value in column.array]
    return list(map(cell, column.tolist()))


def table_sheet(name: str, table: pd.DataFrame, formats: Mapping[str, str]) -> Sheet:
    """A header row and one row for each of the table's, with widths that fit."""
    header = [cell(str(title)) for title in table.columns]
    columns = [cells(table.iloc[:, k]) for k in range(table.shape[1])]
    styles = []
    for title, column in zip(header, columns, strict=True):
        kinds = set(map(type, column))
        if dt.datetime in kinds and kinds & {int, float}:  # one format cannot show both
            column[:] = [label(v) if isinstance(v, dt.datetime) else v for v in column]
            kinds.remove(dt.datetime)
        code = formats.get(str(title)) or GENERAL
        style = _date_style if dt.datetime in kinds else _style
        styles.append(style(str(title or ""), column, code))
    sheet = Sheet(name, [header, *zip(*columns, strict=True)], styles)
    sheet.mark_row(1, HEADER)
    return sheet


def _date_style(title: str, column: list[Cell], code: str) -> ColumnStyle:
    if not shows_date(code):
        timed = any(isinstance(v, dt.datetime) and v.time() != dt.time() for v in column)
        code = _DATE_AND_TIME if timed else _DATE
    has_long_names = ["dddd" in code.lower(), "mmmm" in code.lower(), "F800" in code]
    width = max(_literal_length(code) + 3, 10) + 5 * has_long_names.count(True)
    return ColumnStyle(min(max(len(title) + 3, width), _WIDEST), code, "right")


def _literal_length(code: str) -> int:
    """The characters that a number format shows."""
    return len(re.sub(r'\[\$-[^]]*]|["\\_]', "", code.partition(";")[0]))


def _style(title: str, column: list[Cell], code: str) -> ColumnStyle:
    """The style of a column of numbers or text, with the number format ``code`` if it suits."""
    distinct = set(column) - {None}
    texts = [value for value in distinct if type(value) is str]
    numbers: list[Any] = list(distinct.difference(texts))
    # These would turn a number into a date or a code, for whoever reads the sheet.
    if code == TEXT or shows_date(code) or code_pattern(code):
        code = GENERAL
    largest = max(map(abs, numbers), default=0)
    are_whole = all(value % 1 == 0 for value in numbers)
    if code == GENERAL and are_whole and largest >= 1e11:
        code = "0"  # General would show a long id as 1.2E+13

    longest_text = max(map(len, texts), default=0)
    longest_number = _shown_length(largest, are_whole, code) if numbers else 0
    width = min(max(len(title), longest_number, longest_text) + 3, _WIDEST)
    wrap = longest_text + 3 > width or "\n" in "".join(texts)
    return ColumnStyle(width, code, "right" if numbers and not texts else "left", wrap)


def _shown_length(largest: float, are_whole: bool, code: str) -> int:
    length = len(f"{largest:,.0f}")
    if code == GENERAL:
        return length if are_whole else length + 7
    after_the_units = re.sub("^[#,0]*0", "", code)
    return length + _literal_length(after_the_units) + (2 if "%" in code else 0)


def check_fits(sheet: Sheet) -> None:
    check_grid(len(sheet.rows), len(sheet.columns))
    for number, row in enumerate(sheet.rows, 1):
        for value in row:
            if type(value) is str and too_long(value):
                raise InputError(
                    f"Sheet {quoted(sheet.name)}, row {number}: {quoted(value)} is longer than "
                    f"a cell's {limits.CELL_CHARACTERS:,} characters. Shorten it, or write CSV."
                )


def too_long(text: str) -> bool:
    """Excel counts a character beyond the first 65,536 as two."""
    most = limits.CELL_CHARACTERS
    return len(text) > most // 2 and len(text.encode("utf-16-le", "replace")) > 2 * most


def check_grid(rows: int, columns: int) -> None:
    if rows > limits.SHEET_ROWS or columns > limits.SHEET_COLUMNS:
        raise InputError(
            f"The result needs {rows:,} rows and {columns:,} columns, but a sheet has "
            f"{limits.SHEET_ROWS:,} and {limits.SHEET_COLUMNS:,}. Write CSV or Parquet instead."
        )


def free_suffix(names: Iterable[str], taken: Iterable[str]) -> str:
    """Nothing, or " (2)", " (3)" and so on: the first that makes all these sheet names new."""
    names, used = list(names), {name.casefold() for name in taken}
    suffix, number = "", 1
    while any((name + suffix).casefold() in used for name in names):
        number += 1
        suffix = f" ({number})"
    return suffix
