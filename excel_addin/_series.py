"""A series behind a workbook: where its file is, and next year's template."""

from contextlib import suppress
from pathlib import Path

from overlap_core import InputError, SurveySeries
from overlap_core.front_ends import (
    LastResult,
    continued,
    find_series,
    next_sheets,
    offer,
    read_last,
)

from ._click import Click, Stop
from ._reading import OpenBook
from ._results import record_of
from ._writing import fill_new_book

_WHOLE_PATH = 'or give the whole path of the series, with its drive, in the setting "Series file"'


def folder_of(click: Click, otherwise: str = _WHOLE_PATH) -> Path:
    place = click.excel.place_of(click.book)
    if "://" in place:
        raise InputError(
            "This workbook is open from an address on the web, as with OneDrive or SharePoint, so "
            "it has no folder for a series. Save a copy in a folder that is not synced, "
            f"{otherwise}."
        )
    if not Path(place).is_absolute():
        raise InputError(f"This workbook has no folder yet for a series. Save it, {otherwise}.")
    return Path(place)


def create_if_wanted(click: Click, path: Path) -> None:
    """The workbook may come from someone else, so it cannot have a file made by itself."""
    question = (
        f"There is no series in the file\n\n{path}\n\nStart a new history there? If your surveys "
        'already have a series, answer No, and correct the setting "Series file".'
    )
    if click.ask(question, "yes_no") != "yes":
        raise Stop("Nothing was drawn.")
    SurveySeries.create(path)


def next_year(click: Click) -> str:
    book = OpenBook(click)
    last = read_last(book, record_of(click.sheet, book))
    path = _found(click, last) if last.in_series else _offered(click, last)
    series = continued(last, path) if path else None
    started = ""
    if path and not last.in_series:
        started = f"\n\nThe series {path} now holds the last sample. Back it up after each draw."
    fill_new_book(click, next_sheets(last, book, series))
    return f"Paste this year's list into the sheet Units, and press Draw only.{started}"


def _found(click: Click, last: LastResult) -> Path:
    folder = None
    with suppress(InputError):
        folder = folder_of(click)
    if path := find_series(last, folder):
        return path
    raise InputError(
        f"The series {last.series_name}, in which this result was drawn, is neither where "
        "it was then nor beside this workbook. Save this workbook in the folder of the series."
    )


def _offered(click: Click, last: LastResult) -> Path | None:
    try:
        folder = folder_of(click, "and press Next year again")
    except InputError as error:
        question = f"{offer(last)}\n\n{error}\n\nGo on without a series?"
        if click.ask(question, "ok_cancel") != "ok":
            raise Stop from error
        return None
    path = (folder / click.book.name).with_suffix(".series")
    verb = "Put the last sample in the series" if path.exists() else "Start a series in the file"
    answer = click.ask(f"{offer(last)}\n\n{verb} {path}?", "yes_no_cancel")
    if answer not in ("yes", "no"):
        raise Stop
    return path if answer == "yes" else None
