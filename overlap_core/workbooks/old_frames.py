"""The frame that an earlier sample was drawn from, which may be a result of ours."""

from pathlib import Path

from ..messages.errors import InputError, listing, quoted
from ..messages.wording import words_for
from ..reading.files import find_sheet, open_book, read_table
from ..reading.grid import Book
from ..reading.header import Layout
from ..reading.table import Table
from .results import RECORD
from .table_sheets import UNITS
from .verification import is_record, record_entries


def read_old(path: Path, sheet: str | None, decimal: str | None, encoding: str | None) -> Table:
    if (book := open_book(path)) is not None:
        own = list(_results(book))
        if sheet is None and len(own) > 1:
            raise InputError(
                f"{path.name} holds {len(own)} results. Name one of the sheets {listing(own)} with "
                f"{words_for('sheet')}."
            )
        sheet = sheet or next(iter(own), None)
        check_old_sheet(book, find_sheet(book, sheet) or "")
    return read_table(path, sheet, decimal, encoding, Layout())


def _results(book: Book) -> dict[str, dict[str, str]]:
    """Each result's sheet of all units, with its record."""
    rows = (book.rows(name) for name in book.names if name.startswith(RECORD))
    records = [record_entries(own) for own in rows if is_record(own)]
    return {record.get(f"Sheet: {UNITS}", UNITS): record for record in records}


def check_old_sheet(book: Book, sheet: str) -> None:
    """Row numbers could match the new frame's ids by accident."""
    if (record := _results(book).get(sheet)) and not record.get("Id column"):
        raise InputError(
            f"The result on {quoted(sheet)} was drawn without an id column, so its units are only "
            "numbered. Copy its columns beside the units of its frame, and give that as the old "
            "frame."
        )
