"""The results in an open workbook: which one a sheet belongs to, to remove it or to go on from."""

from pathlib import Path

from ...messages.errors import InputError, listing
from ...reading.grid import Book
from ...reading.results import RECORD, is_record, record_entries
from ..result.opening import draw_in, stored_result
from ..result.result_sheets import RESULT_SHEETS
from ..result.stored import is_unchanged
from ..template.last_result import read_last
from ..template.next_series import continued, find_series
from ..template.next_stage import next_stage_sheets
from ..template.next_year import next_sheets, offer
from ..writing.sheets import Sheet


def _sheets_by_role(record: str, book: Book) -> dict[str, str]:
    """The sheets that a record lists and that still exist, with the record itself last."""
    if record not in book.names or not is_record(book.rows(record)):
        return {}
    suffix = record.removeprefix(RECORD)
    entries = record_entries(book.rows(record))
    roles = [role for role in RESULT_SHEETS if entries.get(f"Sheet: {role}") == role + suffix]
    return {role: role + suffix for role in [*roles, RECORD] if role + suffix in book.names}


def record_of(sheet: str, book: Book) -> str | None:
    """The name of the record of the result that this sheet is a part of."""
    role, bracket, number = sheet.partition(" (")
    record = RECORD + bracket + number
    if role in RESULT_SHEETS and role in _sheets_by_role(record, book):
        return record
    return None


class ResultToRemove:
    """The result that the active sheet belongs to, or else the workbook's only one."""

    def __init__(self, book: Book, active_sheet: str) -> None:
        self._book = book
        self._record = record_of(active_sheet, book) or _only_record(book)
        self._by_role = _sheets_by_role(self._record, book)
        # The record comes last, so that another press can finish a removal that failed.
        self.sheets = list(self._by_role.values())
        self.listed = listing(self.sheets)

    def question(self) -> str:
        """What the analyst has to confirm."""
        entries = record_entries(self._book.rows(self._record))
        question = (
            f"Remove the result with the seed {entries.get('Seed of the draw', '(none)')}, written "
            f"{entries.get('Written')}? This cannot be undone.\n\nIts sheets are {self.listed}."
        )
        changed = [
            name
            for role, name in self._by_role.items()
            if role != RECORD and not is_unchanged(role, self._book.rows(name), entries)
        ]
        if changed:
            question += f"\n\nThe changes that were made to {listing(changed)} will be lost."
        return question


def _only_record(book: Book) -> str:
    records = [name for name in book.names if record_of(name, book) == name]
    if not records:
        raise InputError("The workbook has no result to remove.")
    if len(records) > 1:
        raise InputError(
            f"The workbook has {len(records)} results. Go to a sheet of the one to remove, and "
            "press the button again."
        )
    return records[0]


def next_stage_template(book: Book, active_sheet: str) -> list[Sheet]:
    """For the result that the active sheet belongs to, or else the workbook's last one."""
    return next_stage_sheets(draw_in(stored_result(book, record_of(active_sheet, book))))


class ResultToContinue:
    """The result that the active sheet belongs to, or else the workbook's last one."""

    def __init__(self, book: Book, active_sheet: str) -> None:
        self._book = book
        self._last = read_last(book, record_of(active_sheet, book))
        self.in_series = self._last.in_series

    def offer(self) -> str:
        """Why a result that is in no series should start one."""
        return offer(self._last)

    def own_series(self, folder: Path | None) -> Path:
        """The file of the series that drew it. ``folder`` is the workbook's."""
        path = find_series(self._last, folder)
        if not path:
            raise InputError(
                f"The series {self._last.series_name}, in which this result was drawn, is neither "
                "where it was then nor beside this workbook. Save this workbook in the folder of "
                "the series."
            )
        return path

    def next_template(self, series: Path | None) -> list[Sheet]:
        """A result that is in no series enters the given one."""
        continuation = continued(self._last, series) if series else None
        return next_sheets(self._last, self._book, continuation)
