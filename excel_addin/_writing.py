"""Write plain sheets to new sheets of an open workbook, in blocks, and all of them or none."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from overlap_core import InputError
from overlap_core.files.sheets import TEXT, Area, Cell, Chart, Sheet

from ._reading import cells_of


@contextmanager
def new_sheets(book: Any, sheets: Sequence[Sheet]) -> Iterator[None]:
    """Add the sheets, and take them out again if that or the block fails."""
    active = book.sheets.active
    most_rows, most_columns = active.cells.shape
    if any(len(s.rows) > most_rows or len(s.columns) > most_columns for s in sheets):
        raise InputError("The result does not fit an old xls workbook. Save as xlsx and reopen it.")
    pages: list[Any] = []
    with book.app.properties(screen_updating=False, enable_events=False):
        try:
            for sheet in sheets:
                pages.append(book.sheets.add(after=book.sheets[len(book.sheets) - 1]))
                pages[-1].name = sheet.name
            for page, sheet in zip(pages, sheets, strict=True):
                book.app.status_bar = f"Sample overlap: writing {sheet.name}"
                _fill(page, sheet)
            yield
        except BaseException:
            for undo in [*(page.delete for page in pages), active.activate]:
                with suppress(Exception):
                    undo()
            raise
        pages[0].activate()


def as_typed(value: Cell) -> Cell:
    """Excel reads text as if it were typed: without the apostrophe, 007 is 7 and =1+1 is 2."""
    return f"'{value}" if isinstance(value, str) else value


def _fill(page: Any, sheet: Sheet) -> None:
    height, width = len(sheet.rows), len(sheet.columns)
    block = [[*map(as_typed, row), *[None] * (width - len(row))] for row in sheet.rows]
    page.range((1, 1)).options(chunksize=max(1, 200_000 // width)).value = block
    for number, style in enumerate(sheet.columns, 1):
        # Text formats reach further, for what the user will type.
        bottom = page.cells.shape[0] if style.format == TEXT else height
        column = cells_of(page, Area(1, number, bottom, number))
        column.column_width, column.number_format = style.width, style.format
        column.horizontal_alignment, column.wrap_text = style.align, style.wrap
    cells_of(page, Area(1, 1, height, width)).vertical_alignment = "top"
    for area, code in sheet.formats:
        cells_of(page, area).number_format = code
    for area, look in sheet.looks:
        cells = cells_of(page, area)
        cells.font.bold, cells.font.size, cells.font.color = look.bold, look.size, f"#{look.ink}"
        if look.fill:
            cells.color = f"#{look.fill}"
    for area, source in sheet.choices:
        if isinstance(listed := source[-1], Area):
            source = cells_of(page.book.sheets[source[0]], listed)
        cells_of(page, area).data_validation.set_list(source)
    if sheet.chart:
        _add_chart(page, sheet.chart)
    page.activate()  # panes and grid lines belong to the window
    if sheet.is_table:
        page.freeze_panes.freeze_at("1:1")
    else:
        page.show_gridlines = False


def _add_chart(page: Any, chart: Chart) -> None:
    bars = page.charts.add(
        width=425,
        height=215,
        chart_type="column_clustered",
        source=cells_of(page, chart.data),
        plot_by="columns",
        anchor=page.range((chart.row, 1)),
    )
    bars.title, bars.legend.visible = chart.title, False
