"""Find tables that list several levels, such as regions, counties and districts, in any order.

Each level covers the whole country, so a column's values split the rows into groups of very
different lengths that have the same total.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ..engine.problem import Floats, Ints
from ..frame.labels import label
from .profile import Profile, some_rows
from .sums import rounding_step

_MOST_LEVELS = 40
_MOST_GAP = 0.02  # published totals may include a few units that the lower level lacks
_UNLIKELY = 0.003


class Levels(NamedTuple):
    column: Hashable
    values: tuple[str, ...]  # from the fewest rows to the most
    amount: Hashable


def find_levels(
    profiles: Sequence[Profile], amounts: Sequence[Profile]
) -> tuple[Levels, Ints] | None:
    """With the rows of all levels but the lowest."""
    labels = [own for own in profiles if own.is_label and own.sample.nunique() <= _MOST_LEVELS]
    for column in labels:
        codes, counts = column.groups
        for amount in (own for own in amounts if own is not column and own.amounts is not None):
            groups, chance = _equal_groups(amount.amounts, codes, counts)  # type: ignore[arg-type]
            if chance * len(labels) < _UNLIKELY:
                values = (label(column.column.iloc[(codes == code).argmax()]) for code in groups)
                rows = np.flatnonzero(np.isin(codes, groups[:-1]))
                return Levels(column.name, tuple(values), amount.name), rows
    return None


def _equal_groups(values: Floats, codes: Ints, counts: Ints) -> tuple[list[int], float]:
    """The groups that most strikingly share a total, and the chance of that among real units."""
    totals, best = np.bincount(codes, values, len(counts)), (list[int](), 1.0)
    if len(filled := np.flatnonzero(totals > 0)) > 2 * _MOST_LEVELS:
        return best
    step = _step(values[some_rows(len(values))])
    for lowest in filled[counts[filled] >= 6]:
        gaps = np.abs(totals - totals[lowest])
        near = filled[(gaps <= _MOST_GAP * totals)[filled] & (2 * counts[filled] <= counts[lowest])]
        if not len(near) or _is_fixed(totals[lowest]):
            continue
        own = values[codes == lowest]
        # Weights and counts of 1 have few values, and one giant makes its group's total alone.
        if len(np.unique(own)) < 5 or own.max() > 0.8 * totals[lowest]:
            continue
        higher = [values[(codes == code) & (values > 0)] for code in near]
        # Classes and districts are often cut to have equal totals, but then differ by about one
        # unit. Levels agree but for rounding, or differ by far less than one of their rows.
        is_exact = gaps[near] <= step * np.sqrt(len(own)) / 4 + 1e-9 * totals[lowest]
        is_class = np.array([sizes.min() >= own.max() for sizes in higher]) & ~is_exact
        scale = np.where(is_exact, totals[lowest], list(map(np.median, higher)))
        scale = np.where(is_class, np.median(own[own > 0]), scale)
        chances = np.minimum(4 * (gaps[near] + step) / scale, 1)
        chance = float(chances.prod()) * len(filled) ** 2 / 2
        if chance < best[1]:
            best = [*near[np.argsort(counts[near])].tolist(), int(lowest)], chance
    return best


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
