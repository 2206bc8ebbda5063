"""Find tables that list several levels, such as regions, counties and districts, in any order.

Each level covers the whole country, so a column's values split the rows into groups of very
different lengths that have the same total.
"""

import re
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Floats, Ints
from ..frame.labels import as_text, folded, label
from .profile import Profile, some_rows
from .sums import rounding_step

_MOST_LEVELS = 40
_FEWEST_TOTALS = 3
_MOST_GAP = 0.02  # published totals may include a few units that the lower level lacks
_UNLIKELY, _BESIDE_A_WORD = 0.003, 0.2
_WORDS = r"\b(\w*lev|\w*level|niveau|nivel|livello|ebene|(count|municipalit)(y|ies)|districts?)\b"


class Levels(NamedTuple):
    """The levels that a table lists, and the amount that has the same total at each of them."""

    column: Hashable
    higher: tuple[str, ...]  # its values, from the fewest rows to the most
    lowest: tuple[str, ...]  # one value, or several that make up that level together
    amount: Hashable


def find_levels(
    profiles: Sequence[Profile], amounts: Sequence[Profile]
) -> tuple[Levels, Ints] | None:
    """The table's levels, if it has several, with the rows of all levels but the lowest."""
    labels = [
        profile
        for profile in profiles
        if profile.is_label and profile.sample.nunique() <= _MOST_LEVELS
    ]
    for column in labels:
        codes, counts = column.groups
        if len(counts) > 2 * _MOST_LEVELS:
            continue
        worded = _speaks_of_levels(column)
        threshold = _BESIDE_A_WORD if worded and len(counts) <= 9 else _UNLIKELY
        for amount in amounts:
            if amount is column:
                continue
            splits = _equal_groups(np.asarray(amount.amounts), codes, counts, worded)
            best = min(splits, key=lambda split: split.chance, default=None)
            if best is None or not best.chance * len(labels) < threshold:
                continue
            higher = _labels_of_codes(column, best.higher)
            lowest = _labels_of_codes(column, best.lowest)
            higher_rows = np.flatnonzero(np.isin(codes, best.higher))
            return Levels(column.name, higher, lowest, amount.name), higher_rows
    return None


def _speaks_of_levels(column: Profile) -> bool:
    """Whether the column's name or one of its values is a word such as level or county."""
    text = " ".join(map(label, [column.name, *column.sample.unique()]))
    return re.search(_WORDS, folded(text)) is not None


def _labels_of_codes(column: Profile, wanted: Sequence[int]) -> tuple[str, ...]:
    codes = column.groups[0]
    first_rows = [(codes == code).argmax() for code in wanted]
    return tuple(label(column.column.iloc[row]) for row in first_rows)


class LevelOfTotals(NamedTuple):
    column: Hashable
    values: list[str]  # most of whose rows are totals
    others: int  # the rows with those values that were not found to be


def level_of_totals(frame: pd.DataFrame, totals: Sequence[int]) -> LevelOfTotals | None:
    """The column whose values best tell the rows ``totals`` from the units.

    It is returned only if other rows have those values too, since they may be totals as well.
    """
    if len(totals) < _FEWEST_TOTALS:
        return None
    is_total = np.isin(np.arange(len(frame)), totals)
    best, best_merit = None, None
    for name, column in frame.items():
        if len(as_text(column.take(some_rows(len(frame)))).unique()) > _MOST_LEVELS:
            continue
        counts = pd.Series(is_total).groupby(np.array(as_text(column))).agg(["sum", "size"])
        higher = counts[2 * counts["sum"] > counts["size"]]  # values whose rows are mostly totals
        totals_found = int(higher["sum"].sum())
        others = int(higher["size"].sum()) - totals_found
        finds_most_totals = 2 * totals_found > len(totals)
        leaves_units = len(higher) < len(counts)
        if not (finds_most_totals and leaves_units and others):
            continue
        values = higher.index.tolist()
        # A column that names the levels goes before one that is merely blank.
        merit = ("" not in values, totals_found)
        if best_merit is None or merit > best_merit:
            best, best_merit = LevelOfTotals(name, values, others), merit
    return best


class _Split(NamedTuple):
    """Groups of rows that could be a table's levels, by their codes."""

    higher: list[int]
    lowest: list[int]
    chance: float  # that groups of real units would have totals so close


def _equal_groups(values: Floats, codes: Ints, counts: Ints, worded: bool) -> Iterator[_Split]:
    """Each way in which groups of few rows share their total with a lowest level of many."""
    totals = np.bincount(codes, values, len(counts)).astype(np.float64)
    filled = np.flatnonzero(totals > 0)
    step = _step(values[some_rows(len(values))])
    for lowest in _possible_lowest_levels(totals, filled):
        total, count = totals[lowest].sum(), counts[lowest].sum()
        gaps = np.abs(totals - total)
        near = np.flatnonzero((gaps <= _MOST_GAP * totals) & (2 * counts <= count))
        if count < 6 or not len(near) or _is_fixed(total):
            continue
        units = values[np.isin(codes, lowest)]
        # Weights and counts of 1 have few values, and one giant makes its group's total alone.
        if len(np.unique(units)) < 5 or units.max() > 0.8 * total:
            continue
        higher = [values[(codes == code) & (values > 0)] for code in near]
        # Classes and districts are often cut to have equal totals, but then differ by about one
        # unit. Levels agree but for rounding, or differ by far less than one of their rows.
        rounding = step * np.sqrt(count) * (1 if step > 1 else 0.25) + 1e-9 * total
        is_exact = gaps[near] <= rounding
        is_class = np.array([sizes.min() >= units.max() for sizes in higher])
        medians = [np.median(sizes) for sizes in higher]
        usual_gap = np.where(is_class, np.median(units[units > 0]), medians)
        usual_gap = np.where(is_exact | (worded and len(filled) <= 8), total, usual_gap)
        chances = np.minimum(4 * (gaps[near] + step) / usual_gap, 1)
        chance = chances.prod() * len(filled) ** 2 / 2  # any pair of groups might have agreed
        yield _Split(near[np.argsort(counts[near])].tolist(), lowest, float(chance))


def _possible_lowest_levels(totals: Floats, filled: Ints) -> list[list[int]]:
    """One group, or all the groups that are smaller than some other, as towns and districts are."""
    single = [[group] for group in filled]
    smaller = {tuple(filled[totals[filled] < (1 - _MOST_GAP) * totals[group]]) for group in filled}
    return single + [list(groups) for groups in smaller if 1 < len(groups) < 5]


def _step(values: Floats) -> float:
    """Values that repeat lie on a grid, as whole numbers do after they were converted by a rate."""
    distinct = np.unique(values.astype(np.float32))
    on_grid = 1 < len(distinct) < 0.9 * len(values)
    return max(rounding_step(values), float(np.diff(distinct).min()) if on_grid else 0)


def _is_fixed(total: float) -> bool:
    """Shares and allocations are made to add up to a round number in each group."""
    return bool(
        np.isclose(total, (1, 100, 1000), 0.01).any()
        or np.isclose(total, float(f"{total:.0e}"), 1e-4)
    )
