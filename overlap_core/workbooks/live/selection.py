"""Work out which cells a selection means."""

from itertools import groupby
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from openpyxl.utils import range_boundaries

from ...messages.errors import InputError, notify, quoted
from ...reading.grid import Rows
from ...reading.header import HEAD_ROWS, find_header
from ...reading.limits import SHEET_COLUMNS, SHEET_ROWS
from ..writing.sheets import Area
from .book import ExcelTable, LiveBook

Filled = NDArray[np.bool_]  # by row and column from 1, with a blank margin all round
_SELECT_ALL = "If they belong to the units, select all the units and draw again."


class Selection(Protocol):
    """What was selected when a button was pressed."""

    @property
    def sheet(self) -> str: ...

    @property
    def address(self) -> str | None:
        """The address of the selected cells, or None for a chart or a shape."""


def is_one_cell(selection: Selection) -> bool:
    return selection.address is not None and not set(selection.address) & set(":,;")


def selected_area(book: LiveBook, selection: Selection) -> Area:
    """One cell means its table or block of cells, and whole columns their used part."""
    sheet, address = selection.sheet, selection.address
    if address is None or "," in address or ";" in address:
        raise InputError("Select one block of cells: the units, with their header row.")
    left, top, right, bottom = range_boundaries(address)
    area = Area(top or 1, left or 1, bottom or SHEET_ROWS, right or SHEET_COLUMNS)
    if not is_one_cell(selection):
        area = area.within(book.used_area(sheet))
    if area.height > 0 and area.width > 0:
        table = book.excel_table(sheet, area)
        if is_one_cell(selection):
            area = _frame_around(book, sheet, area, table)
        elif table is not None:
            area = _within_table(area, table)
    if area.height < 2 or area.width < 1:
        raise InputError(
            "The selection holds no units. Click one cell among them, or select them with "
            "their header row."
        )
    return area


def _within_table(area: Area, table: ExcelTable) -> Area:
    """Add the header to a selection of a table's rows, and leave its row of totals out."""
    if not table.has_header or area.top > table.area.top + 1:
        raise InputError("Select the table with its header row, or click one cell inside it.")
    bottom = area.bottom
    if table.has_totals and bottom == table.area.bottom:
        bottom -= 1
    return area._replace(top=min(area.top, table.area.top), bottom=bottom)


def _frame_around(book: LiveBook, sheet: str, clicked: Area, table: ExcelTable | None) -> Area:
    """The table or the block around a cell, with a notice of what may also belong to it.

    Excel's own current region ends at a blank column, and fails on a protected sheet.
    """
    rows = book.rows(sheet)
    if table is not None:
        frame = _within_table(table.area, table)
        for block in _blocks_beside(_filled(rows, frame), frame, frame.top):
            _notice_left_out(sheet, block, frame)
        return frame

    if clicked.top > len(rows) + 1 or clicked.left > max(map(len, rows), default=0) + 1:
        return clicked
    filled = _filled(rows, clicked)
    frame = _with_header_above(rows, filled, _block(filled, clicked))
    found = find_header(book.values(sheet, frame)[:HEAD_ROWS])
    if found is None:
        return clicked
    header = frame.top + found
    for block in _blocks_beside(filled, frame, header):
        # A short or a longer list is a table of its own, such as one of sample sizes.
        is_as_long = (header + frame.bottom) / 2 < block.bottom <= frame.bottom
        if block.top == header and is_as_long:
            frame = frame.joined(block)
            notify(
                f"The cells {block.address} of {quoted(sheet)}, beyond a blank column, were taken "
                "as more columns of the same units. If they are a list of their own, select the "
                "units without them."
            )
        else:
            _notice_left_out(sheet, block, frame)
    cells_above = filled[: frame.top, frame.left : frame.right + 1].sum(axis=1)
    if (cells_above > max(1, frame.width / 2)).any():
        notify(f"The rows above row {frame.top} of {quoted(sheet)} were left out. {_SELECT_ALL}")
    return frame


def _filled(rows: Rows, area: Area) -> Filled:
    """Which cells have a value, as far as the rows or the area reach."""
    height = max(len(rows), area.bottom)
    width = max([area.right, *map(len, rows)])
    filled = np.zeros((height + 3, width + 3), np.bool_)
    for number, row in enumerate(rows, 1):
        filled[number, 1 : len(row) + 1] = [value is not None for value in row]
    return filled


def _notice_left_out(sheet: str, block: Area, frame: Area) -> None:
    if block.right < frame.left or block.left > frame.right:
        notify(
            f"The cells {block.address} of {quoted(sheet)}, beside the units, were left out. "
            f"{_SELECT_ALL}"
        )


def _with_header_above(rows: Rows, filled: Filled, block: Area) -> Area:
    """A block that starts with numbers may have its header above a blank row."""
    columns = slice(block.left - 1, block.right)
    above = np.flatnonzero(filled[: block.top, block.left : block.right + 1].all(axis=1))
    if len(above) == 1 and block.top - 3 <= above[0] and block.top <= len(rows):
        titled = all(isinstance(value, str) for value in rows[above[0] - 1][columns])
        if titled and any(isinstance(value, float) for value in rows[block.top - 1][columns]):
            return block._replace(top=int(above[0]))
    return block


def _block(filled: Filled, area: Area) -> Area:
    """Grow an area until blanks surround it."""
    while True:
        top, left, bottom, right = area
        in_row = _any(filled[:, left - 1 : right + 2], axis=1)
        in_column = _any(filled[top - 1 : bottom + 2], axis=0)
        grown = Area(
            top - int(in_row[top - 1 :: -1].argmin()),
            left - int(in_column[left - 1 :: -1].argmin()),
            bottom + int(in_row[bottom + 1 :].argmin()),
            right + int(in_column[right + 1 :].argmin()),
        )
        if grown == area:
            return area
        area = grown


def _blocks_beside(filled: Filled, frame: Area, header: int) -> list[Area]:
    """Each run of other columns that has more than one filled row among the frame's."""
    in_use = _any(filled[header : frame.bottom + 1], axis=0)
    in_use[frame.left : frame.right + 1] = False
    blocks = []
    for used, run in groupby(range(len(in_use)), key=lambda column: bool(in_use[column])):
        left, *others = run
        right = left + len(others)
        in_row = _any(filled[:, left : right + 1], axis=1)
        beside = header + np.flatnonzero(in_row[header : frame.bottom + 1])
        if used and len(beside) > 1:
            rows_below = in_row[beside[-1] + 1 :].argmin()  # up to the first blank one
            blocks.append(Area(int(beside[0]), left, int(beside[-1] + rows_below), right))
    return blocks


def _any(filled: Filled, axis: int) -> Filled:
    return np.asarray(filled.any(axis=axis))
