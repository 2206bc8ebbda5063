"""Where in a workbook the settings say that the units and the old frame are."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from openpyxl.utils import range_boundaries

from ...messages.errors import InputError, listing, notify, quoted
from ...reading.files import find_sheet, sheet_table
from ...reading.grid import Book
from ...reading.header import Layout
from ...reading.table import Table
from ...reading.xlsx import XlsxBook
from ..writing.sheets import Area
from .settings import Settings

_CELL = r"\$?[A-Z]{1,3}\$?[1-9]\d{0,6}"


class Place(NamedTuple):
    sheet: str
    area: Area | None = None  # none for the whole sheet


def locate_units(book: Book, settings: Settings) -> Place:
    setting = f"Cell B{settings.row_of['units']} of {quoted(settings.sheet)}"
    return _locate(book, settings.units, f"{setting}: the units are")


def locate_old(book: Book, settings: Settings) -> Place | None:
    if not settings.old:
        return None
    setting = f"Cell B{settings.row_of['old']} of {quoted(settings.sheet)}"
    return _locate(book, settings.old, f"{setting}: the old frame is")


def _locate(book: Book, reference: str, what: str) -> Place:
    """The ``reference`` is a sheet's name, or a range such as 'My units'!A1:F500."""
    if sheet := find_sheet(book, reference):
        return Place(sheet)
    name, _, cells = reference.rpartition("!")
    unquoted = name.strip("'").replace("''", "'")
    sheet = find_sheet(book, name) or find_sheet(book, unquoted)
    if sheet and re.fullmatch(f"{_CELL}:{_CELL}", cells):
        left, top, right, bottom = (number or 1 for number in range_boundaries(cells))
        return Place(sheet, Area(top, left, bottom, right))
    raise InputError(
        f"{what} said to be in {quoted(reference)}. Name one of the sheets {listing(book.names)}, "
        "or a range such as Units!A1:F500."
    )


def table_at(book: XlsxBook, place: Place, decimal: str | None, layout: Layout) -> Table:
    """The table in that place of a file."""
    sheet, area = place
    rows = book.rows(sheet)
    check_filled(sheet, rows)
    if not area:
        return sheet_table(rows, sheet, decimal, layout, book.formats[sheet])
    from_top = [row[area.left - 1 : area.right] for row in rows[area.top - 1 :]]
    inside, below = from_top[: area.height], from_top[area.height :]
    notice_cells_below(sheet, area, below)
    return sheet_table(inside, sheet, decimal, layout, book.formats[sheet], area.top, area.left)


def _has_values(rows: Iterable[Iterable[object]]) -> bool:
    return any(value is not None for row in rows for value in row)


def check_filled(sheet: str, rows: Iterable[Iterable[object]]) -> None:
    if not _has_values(rows):
        raise InputError(
            f"The sheet {quoted(sheet)} is empty. Paste the list of units there, with its header."
        )


def notice_cells_below(sheet: str, area: Area, below: Iterable[Iterable[object]]) -> None:
    if _has_values(below):
        notify(
            f"Sheet {quoted(sheet)} goes on below row {area.bottom}, where the units were taken "
            "to end. If those rows are units too, select them all and draw again."
        )
