"""A result whose draw its series has lost is the only record of that sample, and has to stay."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ...designs.options import MOST_DESIGNS
from ...frame.ids import to_match
from ...messages.errors import InputError, collected_notices, quoted
from ...messages.wording import words_for
from ...reading.files import open_book
from ...reading.grid import Book
from ...reading.results import Record, results_in
from ...results.data import DrawData, PlanData, Samples
from ...series.dates import settle_date
from ...series.file import opened
from ...series.header import is_series
from ...series.history import History
from ...series.keys import survey_name
from ...series.references import code_of, code_of_sample
from .record import DATE, FOLDER, SERIES


class _Held(NamedTuple):
    """A draw that a result workbook holds."""

    survey: str
    day: int
    seed: str
    code: str | None  # of its sample, unless that sheet is gone

    def is_draw(self, survey: str, date: str, seed: int) -> bool:
        return (self.survey, self.day, self.seed) == (survey, settle_date(date).day, str(seed))

    def is_sample(self, code: str) -> bool:
        """Where either code is unknown, the draw's survey, date and seed have to do."""
        return not self.code or not code or self.code == code


def check_replaceable(path: Path, result: Samples, is_recorded: bool = True) -> None:
    """Before the result is written to ``path``. It may be the very draw that the series lacks."""
    plan = result.plan
    for record, held in _draws_in(path):
        series = _series_of(record, path, plan)
        if not series or _is_repeated(held, result) or any(_knows(one, held) for one in series):
            continue
        state = ""
        if plan.series and is_recorded:
            state = f"The new draw is recorded, so first take it back with {words_for('undo')}. "
        elif plan.series:
            state = "The new draw is another, and was not recorded. "
        raise InputError(
            f"{path} holds a draw of {quoted(held.survey)} for {record[DATE]} that the series "
            f"{series[0]} lacks, so it was not written over. If you do not need that sample, "
            "delete the workbook, or choose another name. If you do, the series may be too old a "
            f"backup. {state}Restore a later backup, or repeat all missing draws in their order, "
            f"with their inputs and seeds. This one had the seed {held.seed}."
        )


def _draws_in(path: Path) -> Iterator[tuple[Record, _Held]]:
    """The draws of a series that the file holds, each with its result's record."""
    if not path.is_file():
        return
    try:
        book = open_book(path)
        records = results_in(book).values() if book else []
    except InputError:  # it is no result, whatever else it is
        return
    for record in records:
        if book and {SERIES, DATE, "Seed of the draw"} <= record.keys():
            numbers = [k for k in range(1, MOST_DESIGNS + 1) if f"Design {k}: name" in record]
            yield from ((record, _held(book, record, number)) for number in numbers)


def _held(book: Book, record: Record, number: int) -> _Held:
    code, sheet = None, record.get(f"Sheet: Sample {number}")
    if sheet is not None and sheet in book.names:
        with collected_notices():  # the sheet may well be filtered
            ids = [row[0] for row in book.rows(sheet)[1:] if row and row[0] is not None]
        code = code_of(to_match(pd.Series(ids, dtype=object)))
    survey, day = survey_name(record[f"Design {number}: name"]), settle_date(record[DATE]).day
    return _Held(survey, day, record["Seed of the draw"], code)


def _is_repeated(held: _Held, result: Samples) -> bool:
    """Whether the result that is to be written is the very draw that the file holds."""
    plan = result.plan
    if not (plan.series and isinstance(result, DrawData)):
        return False
    for design, selected in zip(plan.designs, result.selected, strict=True):
        if held.is_draw(survey_name(design.options.name), plan.series.date, result.seed):
            return held.is_sample(code_of(to_match(plan.ids.values[selected])))
    return False


def _series_of(record: Record, path: Path, plan: PlanData) -> list[Path]:
    """The plan's own, and the files of that name where it was and beside the workbook."""
    name = Path(record[SERIES]).name
    paths = [Path(plan.series.folder, plan.series.name)] if plan.series else []
    paths += [Path(folder, name) for folder in (record.get(FOLDER), path.parent) if folder]
    return [one for one in dict.fromkeys(paths) if is_series(one)]


def _knows(series: Path, held: _Held) -> bool:
    """Whether it has the draw, or has taken it back."""
    with opened(series) as file:
        codes = [
            code
            for entry, code in file.undone
            if held.is_draw(entry.survey, entry.date, entry.seed)
        ]
        for record in file.records:
            if held.is_draw(record.survey, record.date, record.seed):
                codes.append(code_of_sample(History(file), record))
    return any(map(held.is_sample, codes))
