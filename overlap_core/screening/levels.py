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
    column: Hashable
    higher: tuple[str, ...]  # its values, from the fewest rows to the most
    lowest: tuple[str, ...]  # one value, or several that make up that level together
    amount: Hashable


def find_levels(
    profiles: Sequence[Profile], amounts: Sequence[Profile]
) -> tuple[Levels, Ints] | None:
    """With the rows of all levels but the lowest."""
    labels = [own for own in profiles if own.is_label and own.sample.nunique() <= _MOST_LEVELS]
    for column in (own for own in labels if len(own.groups[1]) <= 2 * _MOST_LEVELS):
        codes, counts = column.groups
        worded = bool(
            re.search(_WORDS, folded(" ".join(map(label, [column.name, *column.sample.unique()]))))
        )
        for amount in (own for own in amounts if own is not column):
            values = np.asarray(amount.amounts)
            found = _equal_groups(values, codes, counts, worded)
            higher, lowest, chance = min(found, key=lambda own: own[2], default=([], [], 1.0))
            if chance * len(labels) < (
                _BESIDE_A_WORD if worded and len(counts) <= 9 else _UNLIKELY
            ):
                rows = ((codes == code).argmax() for code in (*higher, *lowest))
                names = tuple(label(column.column.iloc[row]) for row in rows)
                levels = Levels(
                    column.name, names[: len(higher)], names[len(higher) :], amount.name
                )
                return levels, np.flatnonzero(np.isin(codes, higher))
    return None


class LevelOfTotals(NamedTuple):
    column: Hashable
    values: list[str]  # most of whose rows are totals
    others: int  # the rows with those values that were not found to be


def level_of_totals(frame: pd.DataFrame, totals: Sequence[int]) -> LevelOfTotals | None:
    """The column that tells these totals from the units best, if it points to further ones."""
    if len(totals) < _FEWEST_TOTALS:
        return None
    is_total, found = np.isin(np.arange(len(frame)), totals), []
    for name, column in frame.items():
        if len(as_text(column.take(some_rows(len(frame)))).unique()) > _MOST_LEVELS:
            continue
        counts = pd.Series(is_total).groupby(np.array(as_text(column))).agg(["sum", "size"])
        higher = counts[2 * counts["sum"] > counts["size"]]
        if 2 * higher["sum"].sum() > len(totals) and len(higher) < len(counts):
            others = int((higher["size"] - higher["sum"]).sum())
            level = LevelOfTotals(name, higher.index.tolist(), others)
            if others:  # a column that names the levels goes before one that is merely blank
                found.append((("" not in level.values, int(higher["sum"].sum())), level))
    return max(found, key=lambda one: one[0])[1] if found else None


def _equal_groups(
    values: Floats, codes: Ints, counts: Ints, worded: bool
) -> Iterator[tuple[list[int], list[int], float]]:
    """Higher groups that share their total with a lowest level, and the chance of that among real
    units. The lowest level is one group, or all the rest, as with towns and rural districts."""
    totals = np.bincount(codes, values, len(counts))
    filled, step = np.flatnonzero(totals > 0), _step(values[some_rows(len(values))])
    rests = {tuple(filled[totals[filled] < (1 - _MOST_GAP) * totals[own]]) for own in filled}
    for lowest in [*([own] for own in filled), *(list(own) for own in rests if 1 < len(own) < 5)]:
        total, count = totals[lowest].sum(), counts[lowest].sum()
        gaps = np.abs(totals - total)
        near = np.flatnonzero((gaps <= _MOST_GAP * totals) & (2 * counts <= count))
        if count < 6 or not len(near) or _is_fixed(total):
            continue
        own = values[np.isin(codes, lowest)]
        # Weights and counts of 1 have few values, and one giant makes its group's total alone.
        if len(np.unique(own)) < 5 or own.max() > 0.8 * total:
            continue
        higher = [values[(codes == code) & (values > 0)] for code in near]
        # Classes and districts are often cut to have equal totals, but then differ by about one
        # unit. Levels agree but for rounding, or differ by far less than one of their rows.
        is_exact = gaps[near] <= step * np.sqrt(count) * (1 if step > 1 else 0.25) + 1e-9 * total
        is_class = np.array([sizes.min() >= own.max() for sizes in higher])
        scale = np.where(is_class, np.median(own[own > 0]), list(map(np.median, higher)))
        scale = np.where(is_exact | (worded and len(filled) <= 8), total, scale)
        chance = np.minimum(4 * (gaps[near] + step) / scale, 1).prod() * len(filled) ** 2 / 2
        yield near[np.argsort(counts[near])].tolist(), lowest, float(chance)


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
