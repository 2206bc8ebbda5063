"""Write plain sheets into an openpyxl workbook."""

import re
import textwrap
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import Cell as ExcelCell
from openpyxl.chart import BarChart, Reference
from openpyxl.chart.label import DataLabelList
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import absolute_coordinate, get_column_letter, quote_sheetname
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.properties import PageSetupProperties

from .atomic import replacing
from .sheets import HEADER, TEXT, Area, CellStyle, Chart, ColumnStyle, Sheet

Progress = Callable[[Sheet, int], object]  # told now and then which row is being written

# A workbook spells a control character as _x0001_, and so must spell the start of such text too.
_ESCAPE = re.compile("[\x01-\x08\x0b-\x1f]|_(?=x[0-9A-Fa-f]{4}_)")


def address(area: Area) -> str:
    top, left, bottom, right = area
    return f"{get_column_letter(left)}{top}:{get_column_letter(right)}{bottom}"


def write_workbook(path: Path, sheets: Iterable[Sheet], progress: Progress | None = None) -> None:
    book = Workbook(write_only=True)
    book.properties.creator = "sample-overlap"
    with replacing(path) as file:
        try:
            for sheet in sheets:
                add_sheet(book, sheet, progress)
            book.save(file)
        except BaseException:
            _discard_drafts(book)
            raise


def _discard_drafts(book: Any) -> None:
    """openpyxl streams each sheet to a temporary file, which it removes only when it saves."""
    for page in book.worksheets:
        with suppress(Exception):
            page.close()
        with suppress(Exception):
            page._writer.cleanup()


def add_sheet(book: Workbook, sheet: Sheet, progress: Progress | None = None) -> None:
    page = book.create_sheet(sheet.name)
    for number, style in enumerate(sheet.columns, 1):
        column = page.column_dimensions[get_column_letter(number)]
        column.width = style.width
        if style.format == TEXT:  # also for what the user types below the last row
            column.number_format = TEXT
    _set_up_page(page, sheet)
    for area, source in sheet.choices:
        page.data_validations.append(_drop_down(sheet.name, area, source))
    if sheet.chart:
        page.add_chart(_bars(page, sheet.chart), f"A{sheet.chart.row}")
    _fit_heights(page, sheet)
    _write_cells(page, sheet, progress)


def _fit_heights(page: Any, sheet: Sheet) -> None:
    """Not every program makes room for wrapped text when it opens a file."""
    wrapped = [(k, int(style.width) - 2) for k, style in enumerate(sheet.columns) if style.wrap]
    for number, row in enumerate(sheet.rows if wrapped else (), 1):
        lines = [len(textwrap.wrap(str(row[k]), width)) for k, width in wrapped if k < len(row)]
        if max(lines, default=1) > 1:
            page.row_dimensions[number].height = 15 * max(lines)


def _set_up_page(page: Any, sheet: Sheet) -> None:
    width = sum(style.width for style in sheet.columns)
    page.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    page.page_setup.orientation = "landscape" if width > 100 else "portrait"
    page.page_setup.fitToWidth, page.page_setup.fitToHeight = int(width // 220 + 1), 0
    page.oddFooter.center.text = "&A, page &P of &N"
    if sheet.is_table:
        page.freeze_panes, page.print_title_rows = "A2", "1:1"
    else:
        page.sheet_view.showGridLines = False


def _write_cells(page: Any, sheet: Sheet, progress: Progress | None) -> None:
    @cache
    def style_of(column: ColumnStyle, look: CellStyle, guarded: bool) -> Any:
        model = ExcelCell(page, 1, 1)
        model.number_format = column.format
        indent = int(column.align == "left")  # parts text from a number on its left
        model.alignment = Alignment(column.align, "top", wrap_text=column.wrap, indent=indent)
        model.font = Font(name="Calibri", size=look.size, bold=look.bold, color=f"FF{look.ink}")
        model.fill = PatternFill("solid", f"FF{look.fill}") if look.fill else PatternFill()
        model.quotePrefix = guarded  # stays text even when someone edits the cell
        return model._style  # type: ignore[attr-defined]

    looks = {at: look for area, look in sheet.looks for at in _places(area)}
    formats = {at: code for area, code in sheet.formats for at in _places(area)}
    plain = CellStyle()
    for r, row in enumerate(sheet.rows, 1):
        if progress and r % 500 == 1:
            progress(sheet, r)
        written: list[ExcelCell | None] = []
        for c, column in enumerate(sheet.columns, 1):
            value = row[c - 1] if c <= len(row) else None
            look = looks.get((r, c), plain)
            if value is None and look is plain:
                written.append(None)
                continue
            if (r, c) in formats:
                column = column._replace(format=formats[r, c])
            guarded = isinstance(value, str) and value[:1] in "=+-@'"
            made = ExcelCell(page, r, c, style_array=style_of(column, look, guarded))
            if isinstance(value, str):
                made.value = _ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", value)
                made.data_type = "s"
            else:
                made.value = value
            written.append(made)
        page.append(written)


def _places(area: Area) -> list[tuple[int, int]]:
    columns = range(area.left, area.right + 1)
    return [(r, c) for r in range(area.top, area.bottom + 1) for c in columns]


def _drop_down(sheet: str, area: Area, source: Any) -> DataValidation:
    """A list of words to keep to, or of another area's cells to choose from or type over."""
    if isinstance(source[-1], Area):
        formula = absolute_coordinate(address(source[1]))
        if source[0] != sheet:
            # A plain reference would become a link to this file when Excel copies the sheet.
            formula = f'INDIRECT("{quote_sheetname(source[0])}!{formula}")'
    else:
        formula = '"' + ",".join(source) + '"'
    strict = formula.startswith('"')
    return DataValidation(
        "list", formula, sqref=address(area), allow_blank=True, showErrorMessage=strict
    )


def _bars(page: Any, chart: Chart) -> BarChart:
    top, left, bottom, right = chart.data
    bars: Any = BarChart()
    bars.title, bars.legend, bars.varyColors, bars.gapWidth = chart.title, None, False, 80
    bars.title.overlay = False
    bars.add_data(Reference(page, right, top, right, bottom))
    bars.set_categories(Reference(page, left, top, left, bottom))
    bars.series[0].graphicalProperties.solidFill = HEADER.fill
    unwanted = ("showLegendKey", "showCatName", "showSerName", "showPercent", "showBubbleSize")
    shown: dict[str, Any] = {"showVal": True, **dict.fromkeys(unwanted, False)}
    bars.dataLabels = DataLabelList(**shown)
    bars.x_axis.delete, bars.y_axis.delete = False, False
    bars.y_axis.scaling.min, bars.y_axis.majorGridlines = 0, None
    bars.width, bars.height, bars.roundedCorners = 15, 7.5, False
    return bars  # type: ignore[no-any-return]
