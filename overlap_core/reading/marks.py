"""What Calamine leaves out of a sheet, which each reader takes from the file as marks.

Calamine reads a sheet's values fast. But it reads an error or an unsaved formula as a blank, and
tells nothing of formats and hidden rows.
"""

import datetime as dt
import io
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from openpyxl.styles.numbers import is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from python_calamine import CalamineWorkbook

from ..messages.errors import quoted
from .extent import Extent
from .formats import as_shown, has_stray_letters, shows_date, unit_of
from .grid import Rows, gather, mark_merged, put


@dataclass
class SheetMarks:
    """Rows and columns count from 0."""

    extent: Extent = field(default_factory=Extent)  # calamine takes the memory for all of it
    values: list[tuple[int, int, object]] = field(default_factory=list)  # in place of calamine's
    padded: list[tuple[int, int, str]] = field(default_factory=list)  # with their number formats
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # top, stop and left
    has_hidden_rows: bool = False


def commonest(formats: Iterable[tuple[int, str]]) -> dict[int, str]:
    """From cells' columns and number formats, the format that each column has most often.

    A column of several currencies or units has none, since any one would misstate some cells.
    """
    rarest_first = [pair for pair, _ in reversed(Counter(formats).most_common())]
    columns_and_units = {(column, unit_of(code)) for column, code in rarest_first}
    units = Counter(column for column, _ in columns_and_units)
    return {column: code for column, code in rarest_first if units[column] == 1}


def corrected(number: float, code: str, from_1904: bool) -> object:
    """The value of a cell that calamine may misread, or else None. To it, any date before the
    workbook's first day is midnight."""
    if has_stray_letters(code):
        return number
    if number >= 0 or not shows_date(code):
        return None
    if number < -690_000:  # before the year 10
        return number
    return from_excel(number, MAC_EPOCH if from_1904 else WINDOWS_EPOCH, is_timedelta_format(code))


def marked_rows(data: bytes, file: str, sheet: str, marks: SheetMarks) -> Rows:
    """The sheet's values as Calamine reads them, with the marks applied."""
    marks.extent.check(f"Sheet {quoted(sheet)} of {file}")
    rows = _values(data, sheet)
    for k, row in enumerate(rows):
        if "" in row:
            rows[k] = row = [None if cell == "" else cell for cell in row]
        if dt.date in map(type, row):
            rows[k] = [_as_datetime(cell) for cell in row]
    for r, c, value in marks.values:
        put(rows, r, c, value)
    for r, c, code in marks.padded:
        rows[r][c] = as_shown(rows[r][c], code)
    rows = gather(iter(rows), file)
    for span in marks.merged:
        mark_merged(rows, *span)
    return rows


def _as_datetime(cell: Any) -> Any:
    return dt.datetime(cell.year, cell.month, cell.day) if type(cell) is dt.date else cell


def _values(data: bytes, sheet: str) -> list[list[Any]]:
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            return book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # Rust's, which is no Exception
            raise ValueError(str(error)) from error
        raise
