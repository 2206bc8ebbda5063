"""Calamine reads a sheet's values fast. But it reads an error or an unsaved formula as a blank, and
tells nothing of formats and hidden rows. Each reader takes those from the file, as marks."""

import datetime as dt
import io
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from python_calamine import CalamineWorkbook

from . import limits
from .formats import as_shown
from .grid import Rows, gather, mark_merged, put


@dataclass
class Marks:
    """Rows and columns count from 0."""

    height: int = 0  # no value lies beyond these
    width: int = 0
    values: list[tuple[int, int, object]] = field(default_factory=list)  # in place of calamine's
    padded: list[tuple[int, int, str]] = field(default_factory=list)  # with their number formats
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # top, stop and left
    has_hidden_rows: bool = False

    def check_size(self, file: str) -> None:
        """Calamine would take the memory for the whole rectangle."""
        limits.check_limit(self.height, limits.SHEET_ROWS, "rows", file)
        limits.check_limit(self.width, limits.SHEET_COLUMNS, "columns", file)
        limits.check_limit(self.height * self.width, limits.MOST_CELLS, "cells", file)


def commonest(formats: Iterable[tuple[int, str]]) -> dict[int, str]:
    """From cells' columns and number formats, the format that each column has most often."""
    return {column: code for (column, code), _ in reversed(Counter(formats).most_common())}


def marked_rows(data: bytes, file: str, sheet: str, marks: Marks) -> Rows:
    marks.check_size(file)
    rows = _values(data, sheet)
    for k, row in enumerate(rows):
        if "" in row:
            rows[k] = row = [None if cell == "" else cell for cell in row]
        if dt.date in map(type, row):
            rows[k] = [
                dt.datetime(c.year, c.month, c.day) if type(c) is dt.date else c for c in row
            ]
    for r, c, value in marks.values:
        put(rows, r, c, value)
    for r, c, code in marks.padded:
        rows[r][c] = as_shown(rows[r][c], code)
    rows = gather(iter(rows), file)
    for span in marks.merged:
        mark_merged(rows, *span)
    return rows


def _values(data: bytes, sheet: str) -> list[list[Any]]:
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            return book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # Rust's, which is no Exception
            raise ValueError(str(error)) from error
        raise
