"""Which answers belong to which sample: by the keys of a mapping, or by a column of one table."""

import datetime as dt
from collections.abc import Hashable, Mapping, Sequence
from typing import cast

import numpy as np
import pandas as pd

from ..estimation.answers import origin_of_answers
from ..frame.columns import Columns, find_column
from ..frame.labels import as_text, label
from ..frame.origin import rows_of
from ..messages.errors import InputError, Problems, listing, quoted
from ..messages.wording import words_for
from ..series.dates import settle_date
from ..series.history import History
from ..series.records import Record
from ..series.tables import find_records

DATE, SURVEY, DESIGN = "date", "survey", "design"


def answers_for(record: Record, data: object, records: Sequence[Record]) -> pd.DataFrame:
    """The record's table in ``data``, whose keys are dates or pairs of a survey and a date.

    A date alone will do where only one of the ``records`` has it.
    """
    is_alone = [other.day for other in records].count(record.day) == 1
    tables = data if isinstance(data, Mapping) else {}
    for key, answers in tables.items():
        if isinstance(key, tuple):
            survey, date = key
        else:
            survey, date = record.survey if is_alone else None, key
        if label(survey) == record.survey and settle_date(date).day == record.day:
            return cast(pd.DataFrame, answers)
    example = repr(record.date if is_alone else (record.survey, record.date))
    raise InputError(
        f"`data` has no answers for {quoted(record.survey)} in {record.date}. Give a mapping such "
        f"as {{{example}: answers}}, or leave that sample out with `dates`."
    )


def split_by(
    data: pd.DataFrame, name: Hashable, known: Mapping[str, str]
) -> dict[str, pd.DataFrame]:
    """The rows for each value of a column, without that column.

    ``known`` has the spellings that may occur, each with the value that it stands for.
    """
    origin = origin_of_answers(data)
    columns = Columns(data, Problems(), origin, called="the table of answers")
    name = columns.find(name, "The samples")
    columns.problems.raise_any()
    values = pd.Series(as_text(data[name]).tolist(), dtype=object).map(known)
    fault = f"but the samples have {listing(dict.fromkeys(known.values()), 30)}. Write it so."
    columns.report_cells(values.isna().to_numpy(), name, fault, "")
    columns.problems.raise_any()
    others = data.drop(columns=name)
    return {
        value: rows_of(others, np.flatnonzero(values == value).tolist(), origin)
        for value in values.unique()
    }


def has_any(data: pd.DataFrame, name: Hashable, known: Mapping[str, str]) -> bool:
    """Whether a column of that name has any of these values.

    One that has none is an answer, such as the day of an interview in a column date.
    """
    found = find_column(data.columns, name)
    return len(found) == 1 and not known.keys().isdisjoint(as_text(data[found[0]]).tolist())


def answers_of_dates(
    history: History, surveys: Sequence[str], data: pd.DataFrame, dates: object
) -> dict[tuple[str, str], pd.DataFrame]:
    """One table as a mapping by survey and date, for these ``dates`` or for all that it has.

    It needs a column survey if there are several, and a column date if there is more than one.
    """
    records = find_records(history, surveys, dates)
    wanted = list(dict.fromkeys(record.survey for record in records))
    names = {record.survey: record.survey for record in history.records}
    by_survey = {wanted[0]: data}
    if len(wanted) > 1 or has_any(data, SURVEY, names):
        by_survey = split_by(data, SURVEY, names)

    tables: dict[tuple[str, str], pd.DataFrame] = {}
    for survey in wanted:
        table = by_survey.get(survey, data.iloc[:0])
        its_dates = [record.date for record in records if record.survey == survey]
        spellings = _spellings([record for record in history.records if record.survey == survey])
        if has_any(table, DATE, spellings) or (
            len(its_dates) > 1 and find_column(table.columns, DATE)
        ):
            by_date = split_by(table, DATE, spellings)
        elif len(its_dates) == 1:
            by_date = {its_dates[0]: table}
        else:
            raise InputError(
                f"The survey {quoted(survey)} has {len(its_dates)} dates, and the answers do not "
                f"say which is theirs. Give them a column {quoted(DATE)}, or give "
                f"{words_for('date of answers')}."
            )
        found = [date for date in its_dates if len(by_date.get(date, ()))]
        if not found or (dates is not None and found != its_dates):
            lacking = listing(date for date in its_dates if date not in found)
            raise InputError(f"The answers have no row for {quoted(survey)} in {lacking}.")
        tables |= {(survey, date): by_date[date] for date in found}
    return tables


def _spellings(records: Sequence[Record]) -> dict[str, str]:
    """A spreadsheet turns the month 2027-03 into its first day."""
    as_days = {dt.date.fromordinal(record.day).isoformat(): record.date for record in records}
    return as_days | {record.date: record.date for record in records}
