"""A series behind a workbook: where its file is, and next year's template."""

from contextlib import suppress
from pathlib import Path

from overlap_core import InputError, SurveySeries
from overlap_core.front_ends import LiveJob, ResultToContinue

from ._click import Click, Stop
from ._reading import OpenBook
from ._writing import fill_new_book

_WHOLE_PATH = 'or give the whole path of the series, with its drive, in the setting "Series file"'


def path_for(click: Click, job: LiveJob) -> Path | None:
    """The file that the job's settings name, if any."""
    return job.series_path(lambda: folder_of(click))


def folder_of(click: Click, otherwise: str = _WHOLE_PATH) -> Path:
    """The workbook's folder. ``otherwise`` ends the remedy if it has none."""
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
    result = ResultToContinue(OpenBook(click), click.sheet)
    series = _own_series(click, result) if result.in_series else _offered_series(click, result)
    fill_new_book(click, result.next_template(series))
    text = "Paste this year's list into the sheet Units, and press Draw only."
    if series and not result.in_series:
        text += f"\n\nThe series {series} now holds the last sample. Back it up after each draw."
    return text


def _own_series(click: Click, result: ResultToContinue) -> Path:
    folder = None
    with suppress(InputError):
        folder = folder_of(click)
    return result.own_series(folder)


def _offered_series(click: Click, result: ResultToContinue) -> Path | None:
    """The series that the analyst wants the result to enter, if any."""
    try:
        folder = folder_of(click, "and press Next year again")
    except InputError as error:
        question = f"{result.offer()}\n\n{error}\n\nGo on without a series?"
        if click.ask(question, "ok_cancel") != "ok":
            raise Stop from error
        return None
    path = (folder / click.book.name).with_suffix(".series")
    verb = "Put the last sample in the series" if path.exists() else "Start a series in the file"
    answer = click.ask(f"{result.offer()}\n\n{verb} {path}?", "yes_no_cancel")
    if answer not in ("yes", "no"):
        raise Stop
    return path if answer == "yes" else None
