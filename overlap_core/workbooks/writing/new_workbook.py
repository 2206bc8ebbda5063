"""Write plain sheets as a new workbook, with XlsxWriter."""

import re
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from openpyxl.styles.numbers import BUILTIN_FORMATS_REVERSE
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_range_formula

from ...messages.progress import announce
from .appearance import (
    FONT,
    FOOTER,
    LOWER_MARGIN,
    MARGIN,
    Style,
    drop_down,
    needs_guard,
    page_breaks,
    page_of,
    row_shapes,
    unusual_rows,
)
from .atomic import replacing
from .sheets import GENERAL, HEADER, TEXT, Chart, Sheet

# A file spells some characters as _x0041_. XlsxWriter protects text of that form, but not where two
# such overlap. Written as separate runs, the text has none.
_OVERLAPPING, _RUNS = re.compile(r"(_x[0-9A-Fa-f]{4}){2}_"), re.compile(r"[^_]*_|[^_]+")
_FAINT = {"color": "#E3E3E3"}


def write_workbook(path: Path, sheets: Iterable[Sheet], *, from_1904: bool = False) -> None:
    """``from_1904`` chooses Excel's other way to count days."""
    # Each sheet is streamed to a file of its own, which holds the users' data until it is removed.
    with replacing(path) as file, tempfile.TemporaryDirectory() as drafts:
        options = {"constant_memory": True, "tmpdir": drafts, "use_zip64": True}
        book = Workbook(file, options | {"date_1904": from_1904})
        book.set_properties({"author": "sample-overlap"})
        registered = cache(lambda style: book.add_format(_properties(style)))
        try:
            for sheet in sheets:
                _add_sheet(book, sheet, registered)
            announce(f"Packing {path.name}")
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            for page in book.worksheets():
                with suppress(OSError):
                    page.row_data_fh.close()


def _properties(style: Style) -> dict[str, object]:
    """The style in XlsxWriter's words."""
    column, look = style.column, style.look
    return {
        "num_format": BUILTIN_FORMATS_REVERSE.get(column.format) or column.format,  # 0 would be "0"
        "align": column.align,
        "valign": "top",
        "text_wrap": column.wrap,
        "indent": style.indent,
        "font_name": FONT,
        "font_size": look.size,
        "font_color": f"#{look.ink}",
        "bold": look.bold,
        "quote_prefix": style.guarded,
        **({"bg_color": f"#{look.fill}"} if look.fill else {}),
        **({"border": 1, "border_color": f"#{look.edge}"} if look.edge else {}),
    }


def _add_sheet(book: Any, sheet: Sheet, registered: Callable[[Style], Any]) -> None:
    """``registered`` gives the workbook's format for a style."""
    page = book.add_worksheet(sheet.name)
    for k, column in enumerate(sheet.columns):
        # Text is also for what the user types below the last row.
        page.set_column(
            k, k, column.width, registered(Style(column)) if column.format == TEXT else None
        )
    _set_up_page(page, sheet)
    if sheet.filtered:
        page.autofilter(0, 0, sheet.filtered - 1, len(sheet.columns) - 1)
    for area, source in sheet.choices:
        formula, binds = drop_down(sheet.name, source)
        rule = {"validate": "list", "source": f"={formula}", "show_error": binds}
        page.data_validation(area.address, rule)
    if sheet.chart:
        page.insert_chart(sheet.chart.row - 1, 0, _bars(book, sheet.name, sheet.chart))
    for number, (height, grouped, hidden, collapsed) in row_shapes(sheet).items():
        options = {"level": int(grouped), "hidden": hidden, "collapsed": collapsed}
        page.set_row(number - 1, height, None, options)
    if sheet.groups:
        page.outline_settings(symbols_below=False)
    _write_cells(page, sheet, registered)


def _set_up_page(page: Any, sheet: Sheet) -> None:
    landscape, scale = page_of(sheet)
    if landscape:
        page.set_landscape()
    page.set_print_scale(scale)
    page.set_margins(MARGIN, MARGIN, MARGIN, LOWER_MARGIN)
    page.set_h_pagebreaks(page_breaks(sheet))
    page.set_footer(f"&C{FOOTER}")
    if sheet.is_table:
        page.freeze_panes(1, 0)
        page.repeat_rows(0)
        page.repeat_columns(0, sheet.key_columns - 1)
    else:
        page.hide_gridlines(2)


def _write_cells(page: Any, sheet: Sheet, registered: Callable[[Style], Any]) -> None:
    unusual, usual = unusual_rows(sheet), list(map(Style, sheet.columns))
    any_wraps = any(column.wrap for column in sheet.columns)
    usual_formats = []
    for style in usual:
        # A plain number needs no style, and is written faster without one.
        is_plain = not any_wraps and (style.column.format, style.column.align) == (GENERAL, "right")
        usual_formats.append(None if is_plain else registered(style))

    beside_groups = {group.rows.stop for group in sheet.groups}
    write_number, write_string = page.write_number, page.write_string
    for r, row in enumerate(sheet.rows):
        if r % 500 == 0:
            announce(f"Writing {sheet.name}", r, len(sheet.rows))
        styles, formats = usual, usual_formats
        if r + 1 in beside_groups and not row:  # or XlsxWriter would leave the row out
            page.write_blank(r, 0, None, registered(usual[0]))
        if r + 1 in unusual:
            styles = unusual[r + 1]
            formats = list(map(registered, styles))
            for c, cell_format in enumerate(formats):
                page.write_blank(r, c, None, cell_format)
        for c, value in enumerate(row):
            if type(value) is float or type(value) is int:
                write_number(r, c, value, formats[c])
            elif isinstance(value, str):
                if "_x" in value and _OVERLAPPING.search(value):
                    page.write_rich_string(r, c, *_RUNS.findall(value), formats[c])
                elif needs_guard(value):
                    write_string(r, c, value, registered(styles[c]._replace(guarded=True)))
                else:
                    write_string(r, c, value, formats[c])
            elif value is not None:
                page.write(r, c, value, formats[c])


def _bars(book: Any, sheet: str, chart: Chart) -> Any:
    top, left, bottom, right = (number - 1 for number in chart.data)
    bars, font = book.add_chart({"type": "column"}), {"size": 11}
    series = {
        "categories": [sheet, top, left, bottom, left],
        "values": [sheet, top, right, bottom, right],
        "fill": {"color": f"#{HEADER.fill}"},
        "data_labels": {"value": True, "font": font},
        "gap": 80,
    }
    title: dict[str, object] = {"name": chart.title}
    y_axis: dict[str, object] = {"min": 0, "num_font": font, "major_gridlines": {"visible": False}}
    if chart.intervals:  # the lines would run through the labels
        column = chart.intervals.margins - 1
        margins = xl_range_formula(sheet, top, column, bottom, column)
        lines = {"type": "custom", "plus_values": f"={margins}", "minus_values": f"={margins}"}
        series |= {"y_error_bars": lines, "data_labels": None, "fill": {"color": "#9DC3E6"}}
        title["name_font"] = {"size": 12}
        y_axis |= {"min": chart.intervals.lowest, "num_format": chart.intervals.format}
        y_axis["major_gridlines"] = {"visible": True, "line": _FAINT}
    bars.add_series(series)
    bars.set_title(title)
    bars.set_legend({"none": True})
    bars.set_x_axis({"num_font": font, "label_position": "low"})
    bars.set_y_axis(y_axis)
    bars.set_size({"width": 567, "height": 283})
    return bars
