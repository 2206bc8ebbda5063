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
    address,
    find_header,
    notify,
    quoted,
)

from ._reading import OpenBook, area_of, cells_of

Filled = NDArray[np.bool_]  # by row and column from 1, with a blank margin all round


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
        if (table := cells_of(sheet, area).table) is not None:
            area = _within_table(area_of(table.range) if is_one_cell(selected) else area, table)
        elif is_one_cell(selected):
            area = _frame_around(book, name, area)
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


def _frame_around(book: OpenBook, name: str, cell: Area) -> Area:
    """The block around a cell, and the blocks that continue it beyond blank columns.

    Excel's own current region ends at a blank column, and fails on a protected sheet.
    """
    rows = book.rows(name)
    width = max(map(len, rows), default=0)
    if cell.top > len(rows) + 1 or cell.left > width + 1:
        return cell
    filled = np.zeros((len(rows) + 3, width + 3), np.bool_)
    for number, row in enumerate(rows, 1):
        filled[number, 1 : len(row) + 1] = [value is not None for value in row]
    frame = _block(filled, cell)
    found = find_header(book.values(name, frame)[:HEAD_ROWS])
    if found is None:
        return cell
    header, apart = frame.top + found, []
    for block in _blocks_beside(filled, frame, header):
        # A short or a longer list is a table of its own, such as one of sample sizes.
        if (header + frame.bottom) / 2 < block.bottom <= frame.bottom:
            frame = _spanning(frame, block)
        else:
            apart.append(block)
    _notice_left_out(name, filled, frame, apart)
    return frame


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
    """Each run of other columns that has a heading and some cells in the frame's rows."""
    in_use = _any(filled[header : frame.bottom + 1], axis=0)
    in_use[frame.left : frame.right + 1] = False
    blocks = []
    for used, run in groupby(range(len(in_use)), key=lambda column: bool(in_use[column])):
        left, *others = run
        right = left + len(others)
        in_row = _any(filled[header : frame.bottom + 2, left : right + 1], axis=1)
        if used and in_row[0] and in_row[1:-1].any():
            block = Area(header, left, header + int(np.flatnonzero(in_row[:-1])[-1]), right)
            blocks.append(_block(filled, block) if in_row[-2:].all() else block)
    return blocks


def _any(filled: Filled, axis: int) -> Filled:
    return np.asarray(filled.any(axis=axis))


def _spanning(one: Area, other: Area) -> Area:
    return Area(*map(min, one[:2], other[:2]), *map(max, one[2:], other[2:]))


def _notice_left_out(name: str, filled: Filled, frame: Area, apart: list[Area]) -> None:
    remedy = "If they belong to the units, select all the units and draw again."
    if outside := [b for b in apart if b.right < frame.left or b.left > frame.right]:
        cells = ", ".join(map(address, outside))
        notify(f"The cells {cells} of {quoted(name)}, beside the units, were left out. {remedy}")
    above = filled[: frame.top, frame.left : frame.right + 1].sum(axis=1)
    if np.count_nonzero(above > max(1, (frame.right - frame.left + 1) / 2)) > 1:
        notify(f"The rows above row {frame.top} of {quoted(name)} were left out. {remedy}")
