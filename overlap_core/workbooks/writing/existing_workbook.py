"""Add a result's sheets to a user's workbook, which only openpyxl can load and save again."""

import re
from functools import cache
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import Cell as ExcelCell
from openpyxl.chart import BarChart, Reference
from openpyxl.chart.label import DataLabelList
from openpyxl.chart.text import RichText
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.pagebreak import Break

from ...messages.progress import announce
from .appearance import (
    FONT,
    FOOTER,
    LOWER_MARGIN,
    MARGIN,
    Style,
    needs_guard,
    page_breaks,
    page_of,
    row_shapes,
    unusual_rows,
)
from .sheets import HEADER, Area, CellStyle, Chart, Sheet

# A workbook spells a control character as _x0001_, and so must spell the start of such text too.
_ESCAPE = re.compile("[\x01-\x08\x0b-\x1f]|_(?=x[0-9A-Fa-f]{4}_)")


def add_sheet(book: Workbook, sheet: Sheet) -> None:
    page = book.create_sheet(sheet.name)
    for number, style in enumerate(sheet.columns, 1):
        page.column_dimensions[get_column_letter(number)].width = style.width
    _set_up_page(page, sheet)
    if sheet.filtered:
        page.auto_filter.ref = Area(1, 1, sheet.filtered, len(sheet.columns)).address
    if sheet.chart:
        page.add_chart(_bars(page, sheet.chart), f"A{sheet.chart.row}")
    for number, shape in row_shapes(sheet).items():
        page.row_dimensions[number].height = shape.height
    _write_cells(page, sheet)


def _set_up_page(page: Any, sheet: Sheet) -> None:
    landscape, page.page_setup.scale = page_of(sheet)
    page.page_setup.orientation = "landscape" if landscape else "portrait"
    page.page_margins = PageMargins(MARGIN, MARGIN, MARGIN, LOWER_MARGIN, 0.3, 0.3)
    for row in page_breaks(sheet):
        page.row_breaks.append(Break(row))
    page.oddFooter.center.text = FOOTER
    if sheet.is_table:
        page.freeze_panes, page.print_title_rows = "A2", "1:1"
        page.print_title_cols = f"A:{get_column_letter(sheet.key_columns)}"
    else:
        page.sheet_view.showGridLines = False


def _write_cells(page: Any, sheet: Sheet) -> None:
    @cache
    def registered(style: Style) -> Any:
        """The style as openpyxl keeps it, which is costly to make for each cell."""
        model, column, look = ExcelCell(page, 1, 1), style.column, style.look
        model.number_format = column.format
        model.alignment = Alignment(column.align, "top", wrap_text=column.wrap, indent=style.indent)
        model.font = Font(name=FONT, size=look.size, bold=look.bold, color=f"FF{look.ink}")
        model.fill = PatternFill("solid", f"FF{look.fill}") if look.fill else PatternFill()
        model.quotePrefix = style.guarded
        return model._style  # type: ignore[attr-defined]

    unusual, usual = unusual_rows(sheet), list(map(Style, sheet.columns))
    for row_number, row in enumerate(sheet.rows, 1):
        if row_number % 500 == 1:
            announce(f"Writing {sheet.name}", row_number, len(sheet.rows))
        written: list[ExcelCell | None] = []
        for column_number, style in enumerate(unusual.get(row_number, usual)):
            value = row[column_number] if column_number < len(row) else None
            if value is None and style.look == CellStyle():
                written.append(None)
                continue
            if isinstance(value, str) and needs_guard(value):
                style = style._replace(guarded=True)
            made = ExcelCell(page, row_number, column_number + 1, style_array=registered(style))
            if isinstance(value, str):
                made.value = _ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", value)
                made.data_type = "s"
            else:
                made.value = value
            written.append(made)
        page.append(written)


def _bars(page: Any, chart: Chart) -> BarChart:
    """The chart, looking as XlsxWriter's does."""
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
    font = ParagraphProperties(defRPr=CharacterProperties(sz=1100))
    for part in (bars.dataLabels, bars.x_axis, bars.y_axis):
        part.txPr = RichText(p=[Paragraph(pPr=font, endParaRPr=font.defRPr)])
    bars.x_axis.delete, bars.y_axis.delete = False, False
    bars.y_axis.scaling.min, bars.y_axis.majorGridlines = 0, None
    bars.width, bars.height, bars.roundedCorners = 15, 7.5, False
    return bars  # type: ignore[no-any-return]
