"""Read an open workbook in blocks, and say what about its cells deserves a look."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from overlap_core import InputError
from overlap_core.front_ends import (
    MOST_CELLS,
    Area,
    Layout,
    Rows,
    Table,
    address,
    as_shown,
    check_limit,
    code_pattern,
    gather,
    notice_cells_below,
    notify,
    quoted,
    sheet_table,
)

from ._click import Click

_CELLS_AT_ONCE = 100_000  # macOS limits the size of a reply
_MOST_HEIGHTS_ASKED = 400
_MOST_FORMATS_ASKED = 100  # in one column


def area_of(cells: Any) -> Area:
    rows, columns = cells.shape
    return Area(cells.row, cells.column, cells.row + rows - 1, cells.column + columns - 1)


def cells_of(sheet: Any, area: Area) -> Any:
    return sheet.range((area.top, area.left), (area.bottom, area.right))


class OpenBook:
    """The core's ``Book``, for a workbook that is open in Excel. A sheet is read only once."""

    def __init__(self, click: Click) -> None:
        self.click = click
        self.names: list[str] = [sheet.name for sheet in click.book.sheets]
        self.hidden: set[str] = set()
        self._read: dict[str, Rows] = {}

    def sheet(self, name: str) -> Any:
        return self.click.book.sheets[name]

    def rows(self, name: str) -> Rows:
        if name not in self._read:
            whole = area_of(self.sheet(name).used_range)._replace(top=1, left=1)
            self._read[name] = gather(iter(self.values(name, whole)), f"Sheet {quoted(name)}")
        return self._read[name]

    def values(self, name: str, area: Area) -> Rows:
        """The rows of an area. They may lack their trailing blanks."""
        top, left, bottom, right = area
        if name in self._read:
            rows = [row[left - 1 : right] for row in self._read[name][top - 1 : bottom]]
            return rows + [[] for _ in range(bottom - top + 1 - len(rows))]
        sheet, width, rows = self.sheet(name), right - left + 1, []
        where = f"Sheet {quoted(name)}"
        check_limit((bottom - top + 1) * width, MOST_CELLS, "cells in use", where)
        for start in range(top, bottom + 1, step := max(1, _CELLS_AT_ONCE // width)):
            self.click.report(f"reading row {start:,} of {name}")
            block = area._replace(top=start, bottom=min(start + step - 1, bottom))
            rows += self.click.excel.values(cells_of(sheet, block))
        return rows

    def table(self, name: str, area: Area | None, decimal: str | None, layout: Layout) -> Table:
        sheet = self.sheet(name)
        used = area_of(sheet.used_range)
        area = area or used
        rows = self.values(name, area)
        formats = _column_formats(sheet, area, rows)
        rows = _with_leading_zeros(sheet, area, rows)
        table = sheet_table(rows, name, decimal, layout, formats, area.top, area.left)
        # No digest: the open workbook may differ from its file.
        source = table.origin.source._replace(file=self.click.book.name)
        table = replace(table, origin=table.origin._replace(source=source))
        if cells_of(sheet, area).merge_cells is not False:  # a mixture is neither true nor false
            notify(
                f"The units on {quoted(name)} include merged cells, of which only the first "
                "counts as filled. If they are in a column that is used, unmerge and fill them."
            )
        if used.bottom > area.bottom:
            below = self.values(name, area._replace(top=area.bottom + 1, bottom=used.bottom))
            listed = cells_of(sheet, area._replace(top=area.bottom)).table
            notice_cells_below(name, area, below[bool(listed and listed.show_totals) :])
        if _has_hidden_rows(sheet, area):
            notify(
                f"Some rows of {quoted(name)} are hidden or filtered out. They were used like the "
                "rest. To leave them out, copy the visible rows to another sheet."
            )
        if self.click.excel.app.calculation == "manual":
            notify(
                "Calculation is set to manual. If formulas are out of date, press F9 and then "
                "the button again."
            )
        return table


def _column_formats(sheet: Any, area: Area, rows: Rows) -> dict[int, str]:
    """The format of each column whose numbers or dates share one. Excel may spell it in its own
    language, which a file would misread, so only what is surely English is taken."""
    formats = {}
    for k in range(max(map(len, rows), default=0)):
        own = [
            r for r, row in enumerate(rows) if k < len(row) and isinstance(row[k], float | datetime)
        ]
        if len(own) > 1:  # the first may be a title, such as a year
            cells = cells_of(
                sheet, Area(area.top + own[1], area.left + k, area.top + own[-1], area.left + k)
            )
            if isinstance(code := cells.number_format, str) and is_in_english(code):
                formats[area.left - 1 + k] = code
    return formats


def is_in_english(number_format: str) -> bool:
    bare = re.sub(r'"[^"]*"|[\\_*].|\[(\$[^]]*|Red)]|AM/PM|E\+', "", number_format)
    return not re.search(r"[^\W\dymdhs]|#[. \xa0]#|0,[0#]", bare)


def _with_leading_zeros(sheet: Any, area: Area, rows: Rows) -> Rows:
    """Numbers that their format pads with zeros become the codes that the sheet shows."""
    for column in range(max(map(len, rows), default=0)):
        numbers = [
            r
            for r, row in enumerate(rows)
            if type(next(iter(row[column : column + 1]), 0)) is float
        ]
        runs, left = [numbers] if numbers else [], area.left + column
        for asked in range(_MOST_FORMATS_ASKED):
            if asked == len(runs):
                break
            run = runs[asked]
            cells = cells_of(sheet, Area(area.top + run[0], left, area.top + run[-1], left))
            if (code := getattr(cells, "number_format", "")) is None and len(run) > 1:
                runs += [run[: len(run) // 2], run[len(run) // 2 :]]  # the formats differ
            for r in run if code and code_pattern(code) else ():
                rows[r][column] = as_shown(rows[r][column], code)
        if len(runs) > _MOST_FORMATS_ASKED and any(
            type(rows[r][column]) is not float for r in numbers
        ):
            raise InputError(
                f"The cells {address(area._replace(left=left, right=left))} have many different "
                "number formats, some with leading zeros. Give them all the same one."
            )
    return rows


def _has_hidden_rows(sheet: Any, area: Area) -> bool:
    with suppress(Exception):  # a protected sheet refuses, or finds nothing
        first = cells_of(sheet, area).get_special_cells("visible")[0]
        return bool(first.shape[0] <= area.bottom - area.top)

    def height(top: int, bottom: int) -> float:
        return float(cells_of(sheet, Area(top, 1, bottom, 1)).height)

    # A hidden row has no height. Halve every run that is not as high as its first row suggests.
    runs = [(area.top, area.bottom)]
    for _ in range(_MOST_HEIGHTS_ASKED // 2):
        if not runs:
            break
        top, bottom = runs.pop()
        if not (one := height(top, top)):
            return True
        if abs(height(top, bottom) - one * (bottom - top + 1)) > one / 2:
            middle = (top + bottom) // 2
            runs += [(top, middle), (middle + 1, bottom)]
    return False
