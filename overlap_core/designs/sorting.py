"""Each unit's position on its stratum's sorted list."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ..engine.arrays import Codes, Flags, Ints, with_outside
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
    stratum = strata.codes[listed].astype(np.int32, copy=False)
    group = stratum  # the units that tie in the columns so far, numbered along all lists
    place = np.zeros(len(stratum), np.int32)  # of each unit's group in its stratum, from 0
    for rank in keys:
        if serpentine and place.any():
            runs_down = (place & 1).astype(np.bool_)
            rank = np.where(runs_down, rank.max() - rank, rank)
        group = refined(group, rank)
        stratum_of_group = np.empty(group.max() + 1, np.int32)
        stratum_of_group[group] = stratum
        first_group = np.searchsorted(stratum_of_group, np.arange(len(strata))).astype(np.int32)
        place = group - first_group[stratum]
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
    """Sort keys for a column of text.

    It sorts as numbers if all are numbers, and that keeps codes such as 1.1 and 1.10 apart.
    """
    codes, distinct = pd.factorize(as_column(columns.composed(columns.text(name))).take(rows))
    texts = pd.Series(distinct)
    values, unreadable, ambiguous = read_numbers(texts, columns.origin)
    known = values[~np.isnan(values)]
    if ambiguous.any() and not unreadable.any():
        # This reports the cells that can be read in two ways.
        columns.numbers(name, np.zeros(len(columns.frame), np.bool_), f"Design {design}, ")
        columns.problems.raise_any()
    stay_apart = len(np.unique(known)) == len(known) or (known % 1 == 0).all()
    if not unreadable.any() and stay_apart:
        return with_outside(_by_value(pd.Series(values)), -1).take(codes)
    doubt = ""
    if matches(as_text(texts), r"^\d\d?[./-]\d\d?[./-](19|20)\d\d").mean() > 0.5:
        doubt = "has dates as text. To sort them by time, write them as in 2026-12-31"
    elif 0 < unreadable.mean() < 0.5 and ((known < 0) | (known % 1 > 0)).any():
        doubt = (
            f"has numbers, but also {listing(texts[unreadable], 3)}. To sort by value, clear those"
        )
    if doubt:
        notify(f"Design {design}: {quoted(name)} was sorted by the alphabet. It {doubt}.")
    return with_outside(np.argsort(reading_order(distinct.tolist())), -1).take(codes)
