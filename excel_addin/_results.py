"""The results in an open workbook: which one a sheet belongs to, and how to remove one."""

from contextlib import suppress

from overlap_core import InputError
from overlap_core.front_ends import (
    RECORD,
    RESULT_SHEETS,
    is_record,
    is_unchanged,
    listing,
    quoted,
    record_entries,
)

from ._excel import insist
from ._reading import OpenBook
from ._writing import check_sheets_can_change, visible_sheets


def _sheets_by_role(record: str, book: OpenBook) -> dict[str, str]:
    """The sheets that a record lists and that still exist, with the record itself last."""
    if record not in book.names or not is_record(book.rows(record)):
        return {}
    suffix, entries = record.removeprefix(RECORD), record_entries(book.rows(record))
    roles = [role for role in RESULT_SHEETS if entries.get(f"Sheet: {role}") == role + suffix]
    return {role: role + suffix for role in [*roles, RECORD] if role + suffix in book.names}


def record_of(sheet: str, book: OpenBook) -> str | None:
    """The name of the record of the result that this sheet is a part of."""
    role, bracket, number = sheet.partition(" (")
    record = RECORD + bracket + number
    return record if role in RESULT_SHEETS and role in _sheets_by_role(record, book) else None


def remove_result(book: OpenBook) -> str:
    click = book.click
    record = record_of(click.sheet, book) or _only_record(book)
    sheets, entries = _sheets_by_role(record, book), record_entries(book.rows(record))
    check_sheets_can_change(click)
    if set(visible_sheets(click.book)) <= set(sheets.values()):
        raise InputError("The workbook has no sheet besides this result. Delete the file instead.")
    changed = [
        name
        for role, name in sheets.items()
        if name != record and not is_unchanged(role, book.rows(name), entries)
    ]
    question = (
        f"Remove the result with the seed {entries.get('Seed of the draw', '(none)')}, written "
        f"{entries.get('Written')}? This cannot be undone.\n\nIts sheets are "
        f"{listing(sheets.values())}."
    )
    if changed:
        question += f"\n\nThe changes that were made to {listing(changed)} will be lost."
    if click.ask(question, "yes_no") != "yes":
        return ""
    with click.excel.quiet():
        for name in sheets.values():  # the record goes last, so another press can finish the work
            with suppress(Exception):
                insist(book.sheet(name).delete)
            if name in OpenBook(click).names:
                raise InputError(f"Excel did not remove {quoted(name)}. Press the button again.")
    return f"Removed {listing(sheets.values())}."


def _only_record(book: OpenBook) -> str:
    records = [name for name in book.names if record_of(name, book) == name]
    if not records:
        raise InputError("The workbook has no result to remove.")
    if len(records) > 1:
        raise InputError(
            f"The workbook has {len(records)} results. Go to a sheet of the one to remove, and "
            "press the button again."
        )
    return records[0]
