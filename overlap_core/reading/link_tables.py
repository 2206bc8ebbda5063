"""A published table of links, whose header may lie below titles or on any sheet."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import pandas as pd

from ..frame.columns import find_column
from ..frame.labels import label
from ..frame.links import LINK_COLUMNS, LinkTable, read_links
from ..messages.errors import InputError, collected_notices
from .files import open_book, read_table, sheet_table
from .grid import Rows
from .header import Layout
from .table import NoUnitsError, Table

Reader = Callable[[Layout], Table]
Split = Callable[[list[str]], list[str]]  # the names that were typed, given the table's columns
_LAST_HEADER_ROW = 12


def links_in_file(
    path: Path, names: Split | None, decimal: str | None, encoding: str | None
) -> LinkTable | None:
    book = open_book(path)
    if book is None:
        return _links([partial(read_table, path, None, decimal, encoding)], names)
    with collected_notices():
        return _links([_of_sheet(book.rows(name), name, decimal) for name in book.names], names)


def links_on_sheet(
    rows: Rows, sheet: str, names: Split | None, decimal: str | None
) -> LinkTable | None:
    return _links([_of_sheet(rows, sheet, decimal)], names)


def _of_sheet(rows: Rows, sheet: str, decimal: str | None) -> Reader:
    return lambda layout: sheet_table(rows, sheet, decimal, layout, {})


def _links(readers: list[Reader], names: Split | None) -> LinkTable | None:
    """The columns' names settle where the table is, so its layout needs no notice."""
    with collected_notices():
        for frame in _readings(readers):
            if all(len(find_column(frame.columns, name)) == 1 for name in _wanted(frame, names)):
                break
        else:
            frame = _read(readers[0], ())  # so that the error shows the likeliest header
    links = read_links(frame, _wanted(frame, names))
    return links if len(frame) else None


def _readings(readers: list[Reader]) -> Iterator[pd.DataFrame]:
    """The file read in each way: with the header that is found, in each first row, or in two."""
    rows = range(1, _LAST_HEADER_ROW + 1)
    for header in [(), *((row,) for row in rows), *((row, row + 1) for row in rows)]:
        for read in readers:
            with suppress(InputError):
                yield _read(read, header)


def _read(read: Reader, header: tuple[int, ...]) -> pd.DataFrame:
    try:
        table = read(Layout(header=header, keep_rows=True))
    except NoUnitsError as error:  # a year without changes
        return pd.DataFrame(columns=error.columns)
    return table.frame(list(table.cells.columns))


def _wanted(frame: pd.DataFrame, names: Split | None) -> list[str]:
    """The names of the columns for the old id, the new id and any share."""
    return names(list(map(label, frame.columns))) if names else list(LINK_COLUMNS)
