"""Work out which cells a selection means."""

from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray
from openpyxl.utils import range_boundaries

from overlap_core import InputError
from overlap_core.front_ends import (
    HEAD_ROWS,
    SHEET_COLUMNS,
    SHEET_ROWS,
    Area,
    Rows,
    address,
    find_header,
    notify,
    quoted,
)

from ._reading import OpenBook, area_of, cells_of

Filled = NDArray[np.bool_]  # by row and column from 1, with a blank margin all round
_SELECT_ALL = "If they belong to the units, select all the units and draw again."


def is_one_cell(selected: str | None) -> bool:
    return selected is not None and not set(selected) & set(":,;")


def selected_area(book: OpenBook, name: str, selected: str | None) -> Area:
    """One cell means its table or block of cells, and whole columns their used part."""
    if selected is None or "," in selected or ";" in selected:
        raise InputError("Select one block of cells: the units, with their header row.")
    left, top, right, bottom = range_boundaries(selected)
    area = Area(top or 1, left or 1, bottom or SHEET_ROWS, right or SHEET_COLUMNS)
    sheet = book.sheet(name)
    if not is_one_cell(selected):
        used = area_of(sheet.used_range)
        area = Area(*map(max, area[:2], used[:2]), *map(min, area[2:], used[2:]))
    if area.top <= area.bottom and area.left <= area.right:
        table = cells_of(sheet, area).table
        if is_one_cell(selected):
            area = _frame_around(book, name, area, table)
        elif table is not None:
            area = _within_table(area, table)
    if area.top >= area.bottom or area.left > area.right:
        raise InputError(
            "The selection holds no units. Click one cell among them, or select them with "
            "their header row."
        )
    return area


def _within_table(area: Area, table: Any) -> Area:
    """Add the header to a selection of a table's rows, and leave its row of totals out."""
    whole = area_of(table.range)
    last = whole.bottom - bool(table.show_totals)
    if not table.show_headers or area.top > whole.top + 1:
        raise InputError("Select the table with its header row, or click one cell inside it.")
    bottom = last if area.bottom == whole.bottom else area.bottom
    return area._replace(top=min(area.top, whole.top), bottom=bottom)


def _frame_around(book: OpenBook, name: str, cell: Area, table: Any) -> Area:
    """The table or the block around a cell, with a notice of what may also belong to it.

    Excel's own current region ends at a blank column, and fails on a protected sheet.
    """
    rows = book.rows(name)
    frame = cell if table is None else _within_table(area_of(table.range), table)
    height, width = max(len(rows), frame.bottom), max(frame.right, *map(len, rows), 0)
    if table is None and (cell.top > len(rows) + 1 or cell.left > max([0, *map(len, rows)]) + 1):
        return cell
    filled = np.zeros((height + 3, width + 3), np.bool_)
    for number, row in enumerate(rows, 1):
        filled[number, 1 : len(row) + 1] = [value is not None for value in row]
    header = frame.top
    if table is None:
        frame = _with_header_above(rows, filled, _block(filled, cell))
        if (found := find_header(book.values(name, frame)[:HEAD_ROWS])) is None:
            return cell
        header = frame.top + found
    for block in _blocks_beside(filled, frame, header):
        where = f"The cells {address(block)} of {quoted(name)}"
        # A short or a longer list is a table of its own, such as one of sample sizes.
        alike = block.top == header and (header + frame.bottom) / 2 < block.bottom <= frame.bottom
        if alike and table is None:
            frame = _spanning(frame, block)
            notify(
                f"{where}, beyond a blank column, were taken as more columns of the same units. "
                "If they are a list of their own, select the units without them."
            )
        elif block.right < frame.left or block.left > frame.right:
            notify(f"{where}, beside the units, were left out. {_SELECT_ALL}")
    above = filled[: frame.top, frame.left : frame.right + 1].sum(axis=1)
    if table is None and (above > max(1, (frame.right - frame.left + 1) / 2)).any():
        notify(f"The rows above row {frame.top} of {quoted(name)} were left out. {_SELECT_ALL}")
    return frame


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
        own = header + np.flatnonzero(in_row[header : frame.bottom + 1])
        if used and len(own) > 1:
            bottom = int(own[-1] + in_row[own[-1] + 1 :].argmin())
            blocks.append(Area(int(own[0]), left, bottom, right))
    return blocks


def _any(filled: Filled, axis: int) -> Filled:
    return np.asarray(filled.any(axis=axis))


def _spanning(one: Area, other: Area) -> Area:
    return Area(*map(min, one[:2], other[:2]), *map(max, one[2:], other[2:]))
