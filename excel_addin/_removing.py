"""Remove the sheets of a result."""

from contextlib import suppress

from overlap_core import InputError
from overlap_core.front_ends import ResultToRemove, quoted

from ._click import Click
from ._excel import insist
from ._reading import OpenBook
from ._writing import check_sheets_can_change, visible_sheets


def remove_result(click: Click) -> str:
    book = OpenBook(click)
    result = ResultToRemove(book, click.sheet)
    check_sheets_can_change(click)
    if set(visible_sheets(click.book)) <= set(result.sheets):
        raise InputError("The workbook has no sheet besides this result. Delete the file instead.")
    if click.ask(result.question(), "yes_no") != "yes":
        return ""
    with click.excel.quiet():
        for name in result.sheets:
            with suppress(Exception):
                insist(book.sheet(name).delete)
            if name in OpenBook(click).names:
                raise InputError(f"Excel did not remove {quoted(name)}. Press the button again.")
    return f"Removed {result.listed}."
