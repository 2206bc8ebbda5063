"""Read an open workbook in blocks, and work out which cells a selection means."""

import math
from contextlib import suppress
from decimal import Decimal
from typing import Any

from overlap_core._errors import InputError, notify, quoted
from overlap_core.files import limits
from overlap_core.files.filling import notice_cells_below
from overlap_core.files.grid import Rows, gather
from overlap_core.files.reading import sheet_table
from overlap_core.files.sheets import Area
from overlap_core.files.table import Table

_ERROR_CODES = range(-2146826288, -2146826188)  # how Windows passes #SPILL! and other new errors
_ERROR = "#ERROR!"


def area_of(cells: Any) -> Area:
    rows, columns = cells.shape
    return Area(cells.row, cells.column, cells.row + rows - 1, cells.column + columns - 1)


def cells_of(sheet: Any, area: Area) -> Any:
    return sheet.range((area.top, area.left), (area.bottom, area.right))


class OpenBook:
    """The core's ``Book``, for a workbook that is open in Excel."""

    def __init__(self, book: Any) -> None:
        self.book = book
        self.names: list[str] = [sheet.name for sheet in book.sheets]
        self.hidden: set[str] = set()

    def rows(self, name: str) -> Rows:
        sheet = self.book.sheets[name]
        whole = area_of(sheet.used_range)._replace(top=1, left=1)
        return gather(iter(_values(sheet, whole)), f"Sheet {quoted(name)}")

    def selected_area(self, name: str, address: str | None) -> Area:
        """One cell means its table or block of cells, and whole columns their used part."""
        if address is None or "," in address or ";" in address:
            raise InputError("Select one block of cells: the units, with their header row.")
        sheet = self.book.sheets[name]
        cells = sheet.range(address)
        area, single = area_of(cells), cells.shape == (1, 1)
        if (table := cells.table) is not None:
            area = _within_table(area_of(table.range) if single else area, table)
        elif single:
            area = area_of(cells.current_region)
        used = area_of(sheet.used_range)
        area = Area(*map(max, area[:2], used[:2]), *map(min, area[2:], used[2:]))
        if area.top >= area.bottom or area.left > area.right:
            raise InputError(
                "The selection holds no units. Click one cell among them, or select them with "
                "their header row."
            )
        return area

    def table(self, name: str, area: Area | None, decimal: str | None) -> Table:
        sheet = self.book.sheets[name]
        used = area_of(sheet.used_range)
        area = area or used
        rows = _values(sheet, area)
        if any(value is None for row in rows for value in row):
            _explain_blanks(sheet, area, rows)
        if used.bottom > area.bottom:
            below = _values(sheet, area._replace(top=area.bottom + 1, bottom=used.bottom))
            table = cells_of(sheet, area._replace(top=area.bottom)).table
            notice_cells_below(name, area, below[bool(table and table.show_totals) :])
        visible = _special(cells_of(sheet, area), "visible")
        if not visible or visible[0].shape[0] < len(rows):
            notify(
                f"Some rows of {quoted(name)} are hidden or filtered out. They were used like the "
                "rest. To leave them out, copy the visible rows to another sheet."
            )
        if self.book.app.calculation == "manual":
            notify("Calculation is set to manual. If formulas are out of date, press F9 and redo.")
        return sheet_table(rows, name, decimal, area.top, area.left)


def _within_table(area: Area, table: Any) -> Area:
    """Add the header to a selection of a table's rows, and leave its row of totals out."""
    whole = area_of(table.range)
    last = whole.bottom - bool(table.show_totals)
    if not table.show_headers or area.top > whole.top + 1:
        raise InputError("Select the table with its header row, or click one cell inside it.")
    bottom = last if area.bottom == whole.bottom else area.bottom
    return area._replace(top=min(area.top, whole.top), bottom=bottom)


def _values(sheet: Any, area: Area) -> Rows:
    cells = cells_of(sheet, area)
    limits.check_limit(math.prod(cells.shape), limits.MOST_CELLS, "cells in use", "The sheet")
    block = cells.options(ndim=2, err_to_str=True).value
    return [[_tidy(value) for value in row] for row in block]


def _tidy(value: object) -> object:
    if isinstance(value, Decimal):
        return float(value)
    return _ERROR if isinstance(value, int) and value in _ERROR_CODES else value


def _special(cells: Any, *kind: str) -> list[Any]:
    with suppress(Exception):  # "none found" is an error, which xlwings knows only in English
        return list(cells.get_special_cells(*kind))
    return []


def _explain_blanks(sheet: Any, area: Area, rows: Rows) -> None:
    """Merged cells, and on macOS the newer errors, read as blanks."""
    cells = cells_of(sheet, area)
    if cells.merge_cells is not False:
        notify(
            f"The units on {quoted(sheet.name)} include merged cells, of which only the first "
            "counts as filled. If they are in a column that is used, unmerge and fill them."
        )
    for errors in map(area_of, _special(cells, "formulas", "errors")):
        for row in rows[errors.top - area.top : errors.bottom - area.top + 1]:
            for column in range(errors.left - area.left, errors.right - area.left + 1):
                row[column] = row[column] or _ERROR
