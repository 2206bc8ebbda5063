"""Ask Excel about the cells of an open workbook."""

from contextlib import suppress
from typing import Any, NamedTuple

from overlap_core.front_ends import Area, LiveBook

from ._click import Click

_CELLS_AT_ONCE = 100_000  # macOS limits the size of a reply
_MOST_HEIGHTS_ASKED = 400


def area_of(cells: Any) -> Area:
    """The area that an xlwings range covers."""
    rows, columns = cells.shape
    return Area(cells.row, cells.column, cells.row + rows - 1, cells.column + columns - 1)


def cells_of(sheet: Any, area: Area) -> Any:
    """The xlwings range for an area."""
    return sheet.range((area.top, area.left), (area.bottom, area.right))


class _Table(NamedTuple):
    area: Area
    has_header: bool
    has_totals: bool


class OpenBook(LiveBook):
    """The workbook in which a button was pressed."""

    def __init__(self, click: Click) -> None:
        super().__init__([sheet.name for sheet in click.book.sheets])
        self.click = click

    def sheet(self, name: str) -> Any:
        return self.click.book.sheets[name]

    def file_name(self) -> str:
        return str(self.click.book.name)

    def used_area(self, sheet: str) -> Area:
        return area_of(self.sheet(sheet).used_range)

    def read_area(self, sheet: str, area: Area) -> list[list[Any]]:
        page, rows = self.sheet(sheet), []
        step = max(1, _CELLS_AT_ONCE // area.width)
        for top in range(area.top, area.bottom + 1, step):
            self.click.report(f"reading row {top:,} of {sheet}")
            block = area._replace(top=top, bottom=min(top + step - 1, area.bottom))
            rows += self.click.excel.values(cells_of(page, block))
        return rows

    def number_format(self, sheet: str, area: Area) -> str | None:
        code = getattr(cells_of(self.sheet(sheet), area), "number_format", "")
        return code if isinstance(code, str) else None

    def excel_table(self, sheet: str, area: Area) -> _Table | None:
        table = cells_of(self.sheet(sheet), area).table
        if table is None:
            return None
        return _Table(area_of(table.range), bool(table.show_headers), bool(table.show_totals))

    def has_merged_cells(self, sheet: str, area: Area) -> bool:
        # For a mixture, Excel says neither true nor false.
        return cells_of(self.sheet(sheet), area).merge_cells is not False

    def calculates_manually(self) -> bool:
        return bool(self.click.excel.app.calculation == "manual")

    def has_hidden_rows(self, sheet: str, area: Area) -> bool:
        page = self.sheet(sheet)
        with suppress(Exception):  # a protected sheet refuses, or finds nothing
            first_visible = cells_of(page, area).get_special_cells("visible")[0]
            return bool(first_visible.shape[0] < area.height)
        return _has_row_without_height(page, area)


def _has_row_without_height(sheet: Any, area: Area) -> bool:
    """Halve every run of rows that is not as high as its first row suggests."""

    def height(top: int, bottom: int) -> float:
        return float(cells_of(sheet, Area(top, 1, bottom, 1)).height)

    runs = [(area.top, area.bottom)]
    for _ in range(_MOST_HEIGHTS_ASKED // 2):
        if not runs:
            break
        top, bottom = runs.pop()
        of_first = height(top, top)
        if not of_first:
            return True
        if abs(height(top, bottom) - of_first * (bottom - top + 1)) > of_first / 2:
            middle = (top + bottom) // 2
            runs += [(top, middle), (middle + 1, bottom)]
    return False
