"""Sheets as plain tables, which a file's writer and the Excel add-in both know how to write."""

import math
import numbers
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

import pandas as pd

from ..frame.labels import Column, label
from ..messages.errors import InputError, quoted
from ..reading import limits

Cell = str | int | float | None


class CellStyle(NamedTuple):
    bold: bool = False
    size: int = 11
    ink: str = "000000"
    fill: str | None = None


TITLE = CellStyle(bold=True, size=14, ink="1F4E79")
HEADER = CellStyle(bold=True, ink="FFFFFF", fill="1F4E79")
MARKED = CellStyle(bold=True, fill="FFE699")
ENTRY = CellStyle(fill="FFF9E5")

GENERAL, TEXT, COUNT, DECIMAL, PROBABILITY = "General", "@", "#,##0", "#,##0.00", "0.000000"


class Area(NamedTuple):
    """Cells from (top, left) to (bottom, right), counted from 1."""

    top: int
    left: int
    bottom: int
    right: int


class ColumnStyle(NamedTuple):
    width: float
    format: str = GENERAL
    align: str = "left"
    wrap: bool = False


class Chart(NamedTuple):
    """Bars for the values in an area's second column, named by its first."""

    title: str
    data: Area
    row: int  # where its top left corner stands, in the first column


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

    def mark_row(self, row: int, look: CellStyle, columns: int = 0) -> None:
        self.looks.append((Area(row, 1, row, columns or len(self.columns)), look))


_NO_CHARACTER = re.compile("[\x00\ud800-\udfff\ufffe\uffff]")


def cell(value: object) -> Cell:
    """A value as every spreadsheet program keeps it: text, or a number of 15 digits."""
    if isinstance(value, float | Decimal) and math.isfinite(value):
        return float(f"{value:.15g}")
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value) if abs(int(value)) < 10**15 else str(value)
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        return float(str(value))
    return _NO_CHARACTER.sub("\ufffd", label(value).replace("\r\n", "\n")) or None


def cells(column: Column) -> list[Cell]:
    if column.dtype.kind == "f" and column.dtype != "float64":  # tolist() would add false digits
        return [cell(value) for value in column.array]
    return [cell(value) for value in column.tolist()]


def table_sheet(name: str, table: pd.DataFrame, formats: dict[str, str]) -> Sheet:
    """A header row and one row for each of the table's, with widths that fit."""
    header = [cell(str(title)) for title in table.columns]
    columns = [cells(table.iloc[:, k]) for k in range(table.shape[1])]
    styles = [
        _style(str(title), column, formats.get(str(title), GENERAL))
        for title, column in zip(header, columns, strict=True)
    ]
    sheet = Sheet(name, [header, *zip(*columns, strict=True)], styles)
    sheet.mark_row(1, HEADER)
    return sheet


def _style(title: str, column: list[Cell], number_format: str) -> ColumnStyle:
    some = [value for value in column[:: len(column) // 2000 + 1] if value is not None]
    texts = [len(value) for value in some if isinstance(value, str)]
    if number_format == GENERAL and not texts and some and all(isinstance(v, int) for v in some):
        number_format = "0"  # General would show a long id as 1.2E+13
    numbers = [abs(value) for value in some if not isinstance(value, str)]
    digits = len(f"{max(numbers, default=0):,.0f}") + {"0": 0, COUNT: 0, DECIMAL: 3}.get(
        number_format, 7
    )
    width = min(max(len(title), digits if numbers else 0, *texts) + 4, 44)
    return ColumnStyle(width, number_format, "right" if numbers and not texts else "left")


def check_fits(sheet: Sheet) -> None:
    check_grid(len(sheet.rows), len(sheet.columns))
    for number, row in enumerate(sheet.rows, 1):
        for value in row:
            if isinstance(value, str) and too_long(value):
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
    suffixes = ("", *(f" ({number})" for number in range(2, len(used) + 3)))
    return next(s for s in suffixes if not any((name + s).casefold() in used for name in names))
