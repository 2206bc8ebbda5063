"""How a sheet looks and prints, worked out once for both libraries that write it."""

import textwrap
from typing import Any, NamedTuple

from openpyxl.utils import absolute_coordinate, quote_sheetname

from .sheets import Area, CellStyle, ColumnStyle, Sheet

FONT, FOOTER = "Calibri", "&F: &A, page &P of &N"  # the file tells one year's lists from another's
MARGIN, LOWER_MARGIN = 0.5, 0.7  # inches
_SMALLEST_SCALE = 75  # at which 11 points become 8.25
_TABLE_SCALE = 80
_UPRIGHT, _SIDEWAYS = 520, 715  # points between the margins, on both A4 and Letter
# A column's width counts digits of the workbook's font. Calibri's have 5.25 points, but those of
# the font that stands in where it is missing have 7.
_DIGIT = 7
_LINE, _CHART, _FOOTER_AND_SLACK = 15, 215, 50  # points


class Page(NamedTuple):
    landscape: bool
    scale: int  # percent


def page_of(sheet: Sheet) -> Page:
    """A sheet that is too wide at the smallest scale runs on over further pages."""
    width = sum(column.width + 0.75 for column in sheet.columns) * _DIGIT
    landscape = width * _SMALLEST_SCALE / 100 > _UPRIGHT
    fitting = int(100 * (_SIDEWAYS if landscape else _UPRIGHT) / width)
    largest = _TABLE_SCALE if sheet.is_table else 100
    return Page(landscape, max(min(fitting, largest), _SMALLEST_SCALE))


class Style(NamedTuple):
    column: ColumnStyle
    look: CellStyle = CellStyle()
    guarded: bool = False  # stays text even when someone edits the cell

    @property
    def indent(self) -> int:
        """The indent that parts text from a number on its left."""
        return int(self.column.align == "left")


def needs_guard(text: str) -> bool:
    """Whether a spreadsheet would take the text for a formula, or drop its first character."""
    return text[:1] in "=+-@'"


def unusual_rows(sheet: Sheet) -> dict[int, list[Style]]:
    """The styles of each row, counted from 1, that does not just have its columns'."""
    rows: dict[int, list[Style]] = {}

    def change(area: Area, look: CellStyle | None, code: str | None) -> None:
        for number in range(area.top, area.bottom + 1):
            styles = rows.setdefault(number, list(map(Style, sheet.columns)))
            for k in range(area.left - 1, min(area.right, len(styles))):
                style = styles[k]
                column = style.column._replace(format=code or style.column.format)
                styles[k] = style._replace(column=column, look=look or style.look)

    for area, look in sheet.looks:
        change(area, look, None)
    for area, code in sheet.formats:
        change(area, None, code)
    return rows


def _row_heights(sheet: Sheet) -> dict[int, float]:
    """Not every program makes room for wrapped text when it opens a file. Rows that can be
    sorted are left to it all the same, since a fixed height would not move with its row."""
    if sheet.filtered:
        # Filter buttons stand at the foot of their cells. A second line keeps them off the titles.
        return {1: 2 * _LINE + 2}
    wrapped = [(k, int(style.width) - 2) for k, style in enumerate(sheet.columns) if style.wrap]
    heights: dict[int, float] = {
        area.top: 1.6 * look.size for area, look in sheet.looks if look.size > CellStyle().size
    }
    if not wrapped:
        return heights
    for number, row in enumerate(sheet.rows, 1):
        lines = [len(textwrap.wrap(str(row[k]), width)) for k, width in wrapped if k < len(row)]
        if max(lines, default=1) > 1:
            heights[number] = max(_LINE * max(lines), heights.get(number, 0))
    return heights


class RowShape(NamedTuple):
    height: float | None = None
    grouped: bool = False
    hidden: bool = False
    collapsed: bool = False  # the group beside it is closed


def row_shapes(sheet: Sheet) -> dict[int, RowShape]:
    """The shape of each row, counted from 1, that has a height of its own or is in a group."""
    shapes = {number: RowShape(height) for number, height in _row_heights(sheet).items()}
    for rows, is_open in sheet.groups:
        for number in rows:
            height = shapes[number].height if number in shapes else None
            shapes[number] = RowShape(height, grouped=True, hidden=not is_open)
        # Excel looks for this mark in the row above a group, and LibreOffice in the row below it.
        # So two groups need a row between them, besides the heading.
        if not is_open:
            for number in (rows.start - 1, rows.stop):
                shapes[number] = shapes.get(number, RowShape())._replace(collapsed=True)
    return shapes


def page_breaks(sheet: Sheet) -> list[int]:
    """The rows after which a page ends: the one above a chart that might not fit below the rest."""
    if not sheet.chart:
        return []
    landscape, scale = page_of(sheet)
    heights = _row_heights(sheet)
    above = sum(heights.get(number, _LINE) for number in range(1, sheet.chart.row))
    room = (_UPRIGHT if landscape else _SIDEWAYS) - _FOOTER_AND_SLACK
    if (above + _CHART) * scale / 100 <= room:
        return []
    return [sheet.chart.row - 1]


def drop_down(sheet: str, source: Any) -> tuple[str, bool]:
    """The formula, and whether it binds: words do, and another area's cells can be typed over."""
    if not isinstance(source[-1], Area):
        return '"' + ",".join(source) + '"', True
    cells = absolute_coordinate(source[1].address)
    if source[0] == sheet:
        return cells, False
    # A plain reference would become a link to this file when Excel copies the sheet.
    row = f'INDIRECT("{quote_sheetname(source[0])}!{cells}")'
    return f"OFFSET({row},0,0,1,MAX(1,COUNTA({row})))", False  # as far as it is filled
