"""Read an open workbook, and say what about its cells deserves a look."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

from ...messages.errors import notify, quoted
from ...reading.files import sheet_table
from ...reading.grid import Rows, gather
from ...reading.header import Layout
from ...reading.limits import MOST_CELLS, check_limit
from ...reading.table import Table
from ..result.seal import digest
from ..template.places import Place, notice_cells_below
from ..writing.sheets import HEADER, Area, ColumnStyle, Sheet, cell, free_suffix
from .number_formats import column_formats, restore_leading_zeros

PROBLEMS = "Problems"


class ExcelTable(Protocol):
    """A range that Excel has formatted as a table."""

    @property
    def area(self) -> Area: ...

    @property
    def has_header(self) -> bool: ...

    @property
    def has_totals(self) -> bool: ...


class LiveBook(ABC):
    """A ``Book`` that is open in Excel. The add-in supplies the abstract methods.

    A whole sheet is read only once, so make a new ``LiveBook`` after a change.
    """

    def __init__(self, names: list[str]) -> None:
        self.names = names
        self.hidden: set[str] = set()
        self._read: dict[str, Rows] = {}

    @abstractmethod
    def file_name(self) -> str: ...

    @abstractmethod
    def used_area(self, sheet: str) -> Area: ...

    @abstractmethod
    def read_area(self, sheet: str, area: Area) -> Rows:
        """Blanks are None, and an error is text such as #N/A."""

    @abstractmethod
    def number_format(self, sheet: str, area: Area) -> str | None:
        """The area's number format, or None if its cells differ in it."""

    @abstractmethod
    def excel_table(self, sheet: str, area: Area) -> ExcelTable | None:
        """The one that the area lies in."""

    @abstractmethod
    def has_merged_cells(self, sheet: str, area: Area) -> bool: ...

    @abstractmethod
    def has_hidden_rows(self, sheet: str, area: Area) -> bool: ...

    @abstractmethod
    def calculates_manually(self) -> bool: ...

    def rows(self, name: str) -> Rows:
        if name not in self._read:
            whole = self.used_area(name)._replace(top=1, left=1)
            self._read[name] = gather(iter(self.values(name, whole)), f"Sheet {quoted(name)}")
        return self._read[name]

    def values(self, sheet: str, area: Area) -> Rows:
        """The rows of an area. They may lack their trailing blanks."""
        if sheet not in self._read:
            cells = area.height * area.width
            check_limit(cells, MOST_CELLS, "cells in use", f"Sheet {quoted(sheet)}")
            return self.read_area(sheet, area)
        filled = self._read[sheet][area.top - 1 : area.bottom]
        rows = [row[area.left - 1 : area.right] for row in filled]
        return rows + [[] for _ in range(area.height - len(rows))]

    def table(self, place: Place, decimal: str | None, layout: Layout) -> Table:
        """The units in that place."""
        sheet = place.sheet
        used = self.used_area(sheet)
        area = place.area or used
        rows = self.values(sheet, area)
        format_of = partial(self.number_format, sheet)
        formats = column_formats(rows, area, format_of)
        restore_leading_zeros(rows, area, format_of)
        table = sheet_table(rows, sheet, decimal, layout, formats, area.top, area.left)
        self._notice_doubts(sheet, area, used)
        # No digest: the open workbook may differ from its file.
        source = table.origin.source._replace(file=self.file_name())
        return replace(table, origin=table.origin._replace(source=source))

    def _notice_doubts(self, sheet: str, area: Area, used: Area) -> None:
        """Warn of merged cells, cells below the units, hidden rows and stale formulas."""
        if self.has_merged_cells(sheet, area):
            notify(
                f"The units on {quoted(sheet)} include merged cells, of which only the first "
                "counts as filled. If they are in a column that is used, unmerge and fill them."
            )
        if used.bottom > area.bottom:
            below = self.values(sheet, area._replace(top=area.bottom + 1, bottom=used.bottom))
            excel_table = self.excel_table(sheet, area._replace(top=area.bottom))
            if excel_table and excel_table.has_totals:
                below = below[1:]
            notice_cells_below(sheet, area, below)
        if self.has_hidden_rows(sheet, area):
            notify(
                f"Some rows of {quoted(sheet)} are hidden or filtered out. They were used like the "
                "rest. To leave them out, copy the visible rows to another sheet."
            )
        if self.calculates_manually():
            notify(
                "Calculation is set to manual. If formulas are out of date, press F9 and then "
                "the button again."
            )

    def holds(self, sheet: Sheet) -> bool:
        """Whether the workbook's sheet of that name has just those cells."""
        return digest(self.rows(sheet.name)) == digest(sheet.rows)

    def sheet_of_problems(self, problems: Sequence[str]) -> Sheet:
        """A list of them, under a name that is free here."""
        name = PROBLEMS + free_suffix([PROBLEMS], self.names)
        rows = [[cell(text)] for text in ("Problem", *problems)]
        sheet = Sheet(name, rows, [ColumnStyle(120, wrap=True)])
        sheet.mark_row(1, HEADER)
        return sheet
