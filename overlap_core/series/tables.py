"""What a series holds, as tables."""

import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ..frame.conversion import plain_integers
from ..frame.labels import Column, Text, as_column
from ..messages.errors import InputError, listing, quoted
from ..results.changes import Change
from .dates import settle_date
from .history import History
from .loads import load_weight
from .records import Record

_DRAWS = ["number", "survey", "date", "n", "kept", "new", "dropped", "seed", "exact"]


def id_column(ids: Text, records: Sequence[Record]) -> Column:
    """As whole numbers, if those draws' frames had them so."""
    whole = (
        plain_integers(ids) if len(ids) and all(own.ids_are_numbers for own in records) else None
    )
    return as_column(ids) if whole is None else pd.Series(whole)


def find_records(history: History, surveys: Sequence[str], dates: object) -> list[Record]:
    """These surveys' draws at these dates, or at all dates. Each survey and date must have one."""
    found: list[Record] = []
    for name in dict.fromkeys(unicodedata.normalize("NFC", own) for own in surveys or [""]):
        if not (own := [record for record in history.records if record.survey == name]):
            known = listing(dict.fromkeys(record.survey for record in history.records))
            raise InputError(f"The series has no survey {quoted(name)}. It has {known or 'none'}.")
        found += own
    if dates is None:
        return found
    given = dates if isinstance(dates, Iterable) and not isinstance(dates, str) else [dates]
    wanted = dict(map(settle_date, list(given) or [None]))
    chosen = [record for record in found if record.day in wanted]
    absent = [text for day, text in wanted.items() if day not in {own.day for own in chosen}]
    if lacking := absent or list({own.survey for own in found} - {own.survey for own in chosen}):
        drawn = listing((f"{own.survey} {own.date}" for own in found), 40)
        raise InputError(
            f"There is no draw for {listing(lacking)} among those asked for. There are {drawn}."
        )
    return chosen


def draw_table(history: History) -> pd.DataFrame:
    rows = []
    for record in history.records:
        counts = np.bincount(history.array(record, "change"), minlength=len(Change))
        kept, new = counts[Change.KEPT], counts[[Change.NEW, Change.BIRTH]].sum()
        sizes = kept + new, kept, new, counts.sum() - kept - new
        rows.append(
            (record.number, record.survey, record.date, *sizes, record.seed, not record.doubt)
        )
    return pd.DataFrame(rows, columns=_DRAWS)


def sample_table(history: History, record: Record) -> pd.DataFrame:
    units = history.array(record, "sample")
    prob = history.array(record, "chance")[units] / record.scale
    kept = history.array(record, "change")[: len(units)] == Change.KEPT
    return pd.DataFrame(
        {
            "id": id_column(history.ids().take(units), [record]),
            "stratum": pd.Index(record.labels).take(history.array(record, "stratum")[units]),
            "prob": prob,
            "weight": 1 / prob,
            "sample_status": np.where(kept, "kept", "new"),
        }
    )


def unit_table(history: History) -> pd.DataFrame:
    """The load is that on the day of the latest draw."""
    records, ids = history.records, history.ids()
    times, last, load = (
        np.zeros(len(ids), np.int64),
        np.zeros(len(ids), np.int64),
        np.zeros(len(ids)),
    )
    for record in records:
        units = history.array(record, "sample")
        times[units] += 1
        last[units] = record.number - 1
        load[units] += load_weight(record, records[-1].day)
    units = np.flatnonzero(times)
    return pd.DataFrame(
        {
            "id": id_column(ids.take(units), records),
            "times": times[units],
            "last_survey": np.array([own.survey for own in records], object)[last[units]],
            "last_date": np.array([own.date for own in records], object)[last[units]],
            "load": load[units],
        }
    )
