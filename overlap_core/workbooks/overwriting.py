"""A result whose draw its series has lost is the only record of that sample, and has to stay."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ..frame.ids import to_match
from ..messages.errors import InputError, collected_notices, quoted
from ..reading.files import open_book
from ..reading.grid import Book
from ..reading.results import Record, results_in
from ..results.data import PlanData
from ..series.dates import settle_date
from ..series.file import opened
from ..series.header import is_series
from ..series.history import History
from ..series.planning import survey_name
from ..series.references import code_of, code_of_sample
from .results import DATE, FOLDER, SERIES


def check_replaceable(path: Path, plan: PlanData, seed: int | None = None) -> None:
    """Before a result of this plan is written to ``path``. With a ``seed``, the plan has yet to be
    drawn, and may be the very draw that is missing."""
    for book, record in _results_of_series(path):
        if seed is not None and _is_drawn_again(record, plan, seed):
            continue
        series = _series_of(record, path, plan)
        if series and not any(_knows(one, book, record) for one in series):
            raise InputError(
                f"{path} holds a draw of {quoted(record['Design 1: name'])} for {record[DATE]} "
                f"that the series {series[0]} lacks, so it was not written over. If the series was "
                "restored from a backup, restore a later one, or repeat that draw with its inputs "
                f"and its seed, {record['Seed of the draw']}. If you do not need that sample, "
                "delete the workbook, or choose another name."
            )


def _results_of_series(path: Path) -> Iterator[tuple[Book, Record]]:
    if not path.is_file():
        return
    try:
        book = open_book(path)
        records = results_in(book).values() if book else []
    except InputError:  # it is no result, whatever else it is
        return
    for record in records:
        if book and {SERIES, DATE, "Design 1: name", "Seed of the draw"} <= record.keys():
            yield book, record


def _is_drawn_again(record: Record, plan: PlanData, seed: int) -> bool:
    if not plan.series or record["Seed of the draw"] != str(seed):
        return False
    is_same_survey = survey_name(plan.designs[0].options.name) == _survey(record)
    return is_same_survey and settle_date(plan.series.date).day == settle_date(record[DATE]).day


def _survey(record: Record) -> str:
    return survey_name(record["Design 1: name"])


def _series_of(record: Record, path: Path, plan: PlanData) -> list[Path]:
    """The files of that name: where it was, beside the workbook, and where the plan's series is."""
    folders = [record.get(FOLDER), str(path.parent), plan.series.folder if plan.series else None]
    paths = [Path(folder, Path(record[SERIES]).name) for folder in folders if folder]
    return [one for one in dict.fromkeys(paths) if is_series(one)]


def _knows(series: Path, book: Book, record: Record) -> bool:
    """Whether it has the result's first draw, or has taken it back."""
    draw = _survey(record), settle_date(record[DATE]).day, record["Seed of the draw"]
    with opened(series) as file:
        undone = [entry for entry in file.log if entry.action == "undo"]
        if draw in [(one.survey, settle_date(one.date).day, str(one.seed)) for one in undone]:
            return True
        found = [one for one in file.records if (one.survey, one.day, str(one.seed)) == draw]
        sheet = record.get("Sheet: Sample 1")
        if not found or sheet is None or sheet not in book.names:
            return bool(found)
        recorded = code_of_sample(History(file), found[0])
    with collected_notices():  # the sheet may well be filtered
        ids = [row[0] for row in book.rows(sheet)[1:] if row and row[0] is not None]
    return code_of(to_match(pd.Series(ids, dtype=object))) == recorded
