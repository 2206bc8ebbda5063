"""What a series holds, as tables."""

import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ..frame.conversion import plain_integers
from ..frame.labels import Column, Text, as_column, with_value_labels
from ..messages.errors import InputError, listing, quoted
from ..results.changes import WAVE, Change, with_status
from .dates import settle_date
from .history import History
from .loads import load_weight
from .records import Record
from .stages import cluster_probabilities, clusters_of_units, stage_of_record
from .waves import waves_of

_DRAWS = ["number", "survey", "date", "n", "kept", "new", "dropped", "seed", "exact"]


def id_column(ids: Text, records: Sequence[Record]) -> Column:
    """The ids as a column: whole numbers, if those draws' frames had them so."""
    whole = None
    if len(ids) and all(record.ids_are_numbers for record in records):
        whole = plain_integers(ids)
    return as_column(ids) if whole is None else pd.Series(whole)


def find_records(history: History, surveys: Sequence[str], dates: object) -> list[Record]:
    """These surveys' draws at these dates, or at all dates. Each survey and date must have one."""
    found: list[Record] = []
    names = [unicodedata.normalize("NFC", name) for name in surveys or [""]]
    for name in dict.fromkeys(names):
        of_survey = [record for record in history.records if record.survey == name]
        if not of_survey:
            known = listing(dict.fromkeys(record.survey for record in history.records))
            raise InputError(f"The series has no survey {quoted(name)}. It has {known or 'none'}.")
        found += of_survey
    if dates is None:
        return found

    given = dates if isinstance(dates, Iterable) and not isinstance(dates, str) else [dates]
    text_of_day = dict(map(settle_date, list(given) or [None]))  # no date at all is refused
    chosen = [record for record in found if record.day in text_of_day]
    days, chosen_names = {record.day for record in chosen}, {record.survey for record in chosen}
    lacking = [text for day, text in text_of_day.items() if day not in days]
    lacking = lacking or [name for name in dict.fromkeys(names) if name not in chosen_names]
    if lacking:
        drawn = listing((f"{record.survey} {record.date}" for record in found), 40)
        raise InputError(
            f"There is no draw for {listing(lacking)} among those asked for. There are {drawn}."
        )
    return chosen


def draw_table(history: History) -> pd.DataFrame:
    rows = []
    for record in history.records:
        counts = np.bincount(history.array(record, "change"), minlength=len(Change))
        kept, new = counts[with_status("kept")].sum(), counts[with_status("new")].sum()
        dropped = counts.sum() - kept - new - counts[Change.NOT_TAKEN_BACK]
        stage = stage_of_record(history, record)
        is_exact = not record.doubt and (not stage or stage.facts.is_exact)
        what = [record.number, record.survey, record.date]
        rows.append([*what, kept + new, kept, new, dropped, record.seed, is_exact])
    return pd.DataFrame(rows, columns=_DRAWS)


def sample_table(history: History, record: Record) -> pd.DataFrame:
    units = history.array(record, "sample")
    within_prob = history.array(record, "chance")[units] / record.scale
    cluster_prob = cluster_probabilities(history, record, units)
    prob = within_prob * cluster_prob
    kept = np.isin(history.array(record, "change")[: len(units)], with_status("kept"))
    table = pd.DataFrame(
        {
            "id": id_column(history.ids().take(units), [record]),
            "stratum": pd.Index(record.labels).take(history.array(record, "stratum")[units]),
            "prob": prob,
            "weight": 1 / prob,
            "sample_status": np.where(kept, "kept", "new"),
        }
    )
    if stage := stage_of_record(history, record):
        table["cluster"] = stage.shown_ids.array.take(clusters_of_units(history, record)[units])
        table["cluster_prob"], table["within_prob"] = cluster_prob, within_prob
    if record.stay:
        table[WAVE] = waves_of(history, record)[units].astype(np.int64)
    if record.titles:
        with_value_labels(table, {"stratum": dict(zip(record.labels, record.titles, strict=True))})
    return table


def unit_table(history: History) -> pd.DataFrame:
    """The load is that on the day of the latest draw."""
    records, ids = history.records, history.ids()
    times = np.zeros(len(ids), np.int64)
    last = np.zeros(len(ids), np.int64)  # the position of the last record that selected it
    load = np.zeros(len(ids))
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
            "last_survey": np.array([record.survey for record in records], object)[last[units]],
            "last_date": np.array([record.date for record in records], object)[last[units]],
            "load": load[units],
        }
    )
