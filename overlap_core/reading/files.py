"""Read a frame from a file of any supported kind."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from ..frame.labels import folded
from ..frame.origin import Origin, Source
from ..messages.errors import InputError, listing, notify, quoted
from ..messages.progress import announce
from ..messages.wording import words_for
from ..screening.keeping import KeepRows
from .archives import unpacked
from .delimited import read_delimited
from .grid import Book, FileBook, Rows, check_unpacked_size, reading
from .header import HEAD_ROWS, Layout, RowNumbers, column_names, layout_of
from .restricting import restricted
from .results import RECORD, UNITS, results_in, with_record
from .table import Table, blanked, locate_header, table_from_rows
from .typed import KINDS, read_typed

UNITS_SHEET = "Units"  # of a template


def read_frame(
    path: str | PathLike[str],
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: RowNumbers = None,
    skip: RowNumbers = None,
    keep_rows: KeepRows = None,
    only: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """Read a frame: CSV and its kin, xlsx, xlsm, xlsb, xls, ods, Parquet, Stata, SPSS or SAS.

    Titles, empty rows and columns, and rows that surely are totals or headings are left out. A
    column becomes numbers only where no code could change by it, so ``007`` stays as typed.
    ``coordinate`` reads numbers from text too, and names the line or cell of any that is wrong.

    Parameters
    ----------
    path
        The file, or a zip archive that holds it.
    sheet
        A workbook's sheet, by name or by number from 1. By default the one named Units, or a
        result's sheet of all units, or else the first with a table.
    decimal
        ``"."`` or ``","``, for numbers such as ``1,234`` whose column does not show which it is.
    encoding
        For text that is not Unicode or Windows-1252.
    header
        The number of the header's row, or a list for a header of several rows. By default it is
        found. Rows are numbered from 1, as the file shows them.
    skip
        The number of a row to leave out, or a list of such numbers.
    keep_rows
        Rows that are units although they look like totals or headings: the values by which the
        notice names them, or True for all.
    only
        Use only the rows that have this value, or one of a list of values, in each named column,
        as in ``{"level": "district"}``.

    Examples
    --------
    >>> from importlib.resources import files
    >>> read_frame(files("templates") / "paper_table1.csv").shape
    (8, 5)
    """
    layout = layout_of(header, skip, keep_rows, only)
    return read_table(Path(path), sheet, decimal, encoding, layout).frame()


def read_table(
    path: Path, sheet: str | int | None, decimal: str | None, encoding: str | None, layout: Layout
) -> Table:
    """As ``read_frame``, before the rows are judged and the columns get their types."""
    if decimal not in (None, ".", ","):
        raise InputError(f'The decimal mark is {quoted(decimal)}. Give "." or ",".')
    announce(f"Reading {path.name}")
    return from_file(_read_table(path, sheet, decimal, encoding, layout), path)


def read_old(
    path: Path, sheet: str | None, decimal: str | None, encoding: str | None, layout: Layout
) -> Table:
    """The frame of an earlier sample. In a workbook that holds a result, that is the one."""
    book = open_book(path) if sheet is None else None
    if book is not None:
        sheets = list(results_in(book))
        if len(sheets) > 1:
            raise InputError(
                f"{path.name} holds {len(sheets)} results. Name one of the sheets "
                f"{listing(sheets)} with {words_for('sheet')}."
            )
        sheet = sheets[0] if sheets else None
    return read_table(path, sheet, decimal, encoding, layout.of_old_frame())


def from_file(table: Table, path: Path) -> Table:
    """The table, with the name and the digest of the file that it was just read from."""
    with reading(path, "a file"), path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    source = table.origin.source._replace(file=path.name, digest=digest)
    return replace(table, origin=table.origin._replace(source=source))


def _read_table(
    path: Path, sheet: str | int | None, decimal: str | None, encoding: str | None, layout: Layout
) -> Table:
    with unpacked(path) as path:
        book = open_book(path)
        if book is not None:
            name, rows = _choose_sheet(book, sheet, path.name)
            table = sheet_table(rows, name, decimal, layout, book.formats.get(name, {}))
            return with_record(table, book, name)
        if sheet is not None:
            raise InputError(f"{path.name} is not a workbook, so it has no sheet {quoted(sheet)}.")
        if path.suffix.lower() in KINDS:
            return restricted(read_typed(path, encoding, decimal, layout), layout, path.name)
        if path.suffix.lower() in (".rds", ".rdata", ".rda"):
            raise InputError(f"{path.name} is an R file. Read it with r_bridge.read_r, or in R.")
        return restricted(read_delimited(path, encoding, decimal, layout), layout, path.name)


def open_book(path: Path) -> FileBook | None:
    """The workbook, if the file's first bytes say that it is one: extensions often lie."""
    with reading(path, "a workbook"):
        with path.open("rb") as file:
            start = file.read(4)
        parts = check_unpacked_size(path) if start == b"PK\x03\x04" else None
    if start == b"\xd0\xcf\x11\xe0":
        from .xls import XlsBook

        return XlsBook(path)
    if "content.xml" in (parts or ()):
        from .ods import OdsBook

        return OdsBook(path)
    if "xl/workbook.bin" in (parts or ()):
        from .xlsb import XlsbBook

        return XlsbBook(path)
    if parts is not None:
        from .xlsx import XlsxBook

        return XlsxBook(path)
    return None


def find_sheet(book: Book, name: object) -> str | None:
    """The workbook's own spelling of that name, if it has such a sheet."""
    return next((sheet for sheet in book.names if folded(sheet) == folded(name)), None)


def _choose_sheet(book: Book, sheet: str | int | None, file: str) -> tuple[str, Rows]:
    """The name and the cells of the sheet that is asked for, or else of the likeliest one."""
    if name := find_sheet(book, UNITS_SHEET if sheet is None else sheet):
        return name, book.rows(name)
    if sheet is None and book.names[:1] == ["Summary"] and {UNITS, RECORD} <= {*book.names}:
        return UNITS, book.rows(UNITS)
    if sheet is not None:
        numbered = {str(number): title for number, title in enumerate(book.names, 1)}
        if name := numbered.get(str(sheet)):
            return name, book.rows(name)
        raise InputError(f"{file} has no sheet {quoted(sheet)}. Its sheets: {listing(book.names)}.")
    visible = [name for name in book.names if name not in book.hidden]
    best: tuple[str, Rows] = "", []
    for name in visible:  # a cover sheet has one line, or one column
        rows = book.rows(name)
        is_table = sum(len(row) - row.count(None) > 1 for row in rows[:HEAD_ROWS]) > 1
        if is_table or not best[1]:
            best = name, rows
        if is_table:
            break
    if not best[1]:
        raise InputError(f"{file} is empty. It needs a header row, and a row for each unit.")
    if others := [name for name in visible if name != best[0]]:
        notify(
            f"{file}: the sheet {quoted(best[0])} was read. For {listing(others)}, "
            f"use {words_for('sheet')}."
        )
    return best


def sheet_table(
    rows: Rows,
    sheet: str,
    decimal: str | None,
    layout: Layout,
    formats: Mapping[int, str],
    top: int = 1,
    left: int = 1,
) -> Table:
    """A table from cells whose first stands in row ``top`` and column ``left`` of a sheet.

    ``formats`` has the number formats of the sheet's columns, with 0 for column A.
    """
    from openpyxl.utils import get_column_letter

    def place(row: int, column: int) -> str:
        return f"cell {get_column_letter(left + column)}{top + row} of {quoted(sheet)}"

    name, numbers = f"Sheet {quoted(sheet)}", range(top, top + len(rows))
    kept = blanked(rows, numbers, layout)
    header = locate_header(kept, numbers, layout, name)
    titles = column_names([kept[k] for k in header])
    by_title = {title: formats[k] for k, title in enumerate(titles, left - 1) if k in formats}
    source = Source(sheet=sheet, formats=by_title)
    origin = Origin(decimal=decimal, source=source, keep_rows=layout.keep_rows)
    table = table_from_rows(kept, header, name, place, origin, found=not layout.header)
    return restricted(table, layout, name)
