"""Each unit's position on its stratum's sorted list."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ..engine.arrays import Codes, Flags, Ints
from ..engine.pivotal import refined
from ..frame.columns import Columns
from ..frame.labels import (
    Column,
    as_column,
    as_text,
    factorized,
    matches,
    reading_order,
)
from ..frame.numbers import read_numbers
from ..messages.errors import counted, listing, notify, quoted
from .strata import Strata


def sort_keys(
    columns: Columns, names: Sequence[Hashable], listed: Flags, design: int
) -> list[Codes]:
    """Each column's values for the listed units, as ranks from 0."""
    rows = np.flatnonzero(listed)
    return [_ranks(columns, name, rows, design).astype(np.int32) for name in names if len(rows)]


def positions(keys: Sequence[Codes], strata: Strata, listed: Flags, serpentine: bool) -> Codes:
    """From 1 in each stratum, and 0 for a unit that is not ``listed``. Units that tie share one.

    In serpentine order, a column runs upwards in the first group that the columns before it
    form, downwards in the next, and so on, so that neighbours stay alike across the groups' ends.
    """
    position = np.zeros(len(listed), np.int32)
    group = stratum = strata.codes[listed].astype(np.int32, copy=False)
    place = np.zeros(len(stratum), np.int32)
    for rank in keys:
        turns = serpentine and place.any()
        group = refined(group, np.where(place & 1, rank.max() - rank, rank) if turns else rank)
        of_group = np.empty(group.max() + 1, np.int32)  # its stratum, and these rise
        of_group[group] = stratum
        place = group - np.searchsorted(of_group, np.arange(len(strata))).astype(np.int32)[stratum]
    position[listed] = place + 1
    return position


def _ranks(columns: Columns, name: Hashable, rows: Ints, design: int) -> Ints:
    """Numbers and dates by value, a category by its levels, and text by the alphabet."""
    column = columns[name]
    if isinstance(column.dtype, pd.CategoricalDtype):
        ranks: Ints = np.asarray(column.cat.codes, np.int64)[rows]
    elif column.dtype.kind in "iufbmM":
        ranks = _by_value(column.take(rows))
    else:
        ranks = _by_text(columns, name, rows, design)
    if blank := int(np.count_nonzero(ranks < 0)):
        notify(
            f"Design {design}: {quoted(name)} is blank for {counted(blank, 'unit')}, from "
            f"{columns.origin.place(int(rows[ranks.argmin()]), name)}. A blank sorts after all "
            "values."
        )
        ranks = np.where(ranks < 0, ranks.max() + 1, ranks)
    return ranks


def _by_value(column: Column) -> Ints:
    """-1 for a missing value."""
    codes, distinct = factorized(column)
    ranks = np.full(len(distinct) + 1, -1)
    ranks[np.asarray(distinct.argsort())] = np.arange(len(distinct))
    return ranks[codes]


def _by_text(columns: Columns, name: Hashable, rows: Ints, design: int) -> Ints:
    """As numbers, if all are numbers and that keeps different codes such as 1.1 and 1.10 apart."""
    codes, distinct = pd.factorize(as_column(columns.composed(columns.text(name))).take(rows))
    values, unreadable, ambiguous = read_numbers(texts := pd.Series(distinct), columns.origin)
    known = values[~np.isnan(values)]
    if ambiguous.any() and not unreadable.any():
        columns.numbers(name, np.zeros(len(columns.frame), np.bool_), f"Design {design}, ")
        columns.problems.raise_any()
    if not unreadable.any() and (len(np.unique(known)) == len(known) or (known % 1 == 0).all()):
        return np.append(_by_value(pd.Series(values)), -1).take(codes)
    doubt = ""
    if matches(as_text(texts), r"^\d\d?[./-]\d\d?[./-](19|20)\d\d").mean() > 0.5:
        doubt = "has dates as text. To sort them by time, write them as in 2026-12-31"
    elif 0 < unreadable.mean() < 0.5 and ((known < 0) | (known % 1 > 0)).any():
        doubt = (
            f"has numbers, but also {listing(texts[unreadable], 3)}. To sort by value, clear those"
        )
    if doubt:
        notify(f"Design {design}: {quoted(name)} was sorted by the alphabet. It {doubt}.")
    return np.append(np.argsort(reading_order(distinct.tolist())), -1).take(codes)
