"""The totals of a draw in a series: how many rows each unit of a stratum gets, B·q on average.

A unit can only be kept in the rows that have it, so its total follows its earlier one, as under
Keyfitz's rule. Those moves do not sum to 0, and their sum, the drift, is taken back from all units.
The moves are shrunk to leave room for the largest drift, which follows from the probabilities
alone. The rule of totals.py works row by row, which needs the independent rows of a redesign.
"""

from typing import NamedTuple, Self

import numpy as np

from ..arrays import Codes, Flags, Floats, Ints
from ..batch.earlier_samples import Scheme

_DEVIATIONS = 8.0  # Bernstein's bound then fails about once in 10¹⁴ times
_NOISE = 1e-9  # in a probability or a share that is exact but for the grid and for floating point


class OldStrata(NamedTuple):
    """Sums over the units that an earlier design left to chance, by its strata."""

    scheme: Scheme
    units: Ints
    n: Floats
    spread: Floats  # Σ p(1 − p)
    largest: Floats  # of the probabilities
    fresh: Floats | None  # strata × fresh samples: the units that each has


class Followed(NamedTuple):
    """An earlier sample that the totals follow, by the units of the new frame."""

    p: Floats
    totals: Ints
    stratum: Codes
    strata: OldStrata
    # Units × some samples that are in no row. They show how far totals vary together after a pair
    # or a systematic sample. Later totals inherit that, so each draw hands them on.
    fresh: Flags | None

    @classmethod
    def of(
        cls, p: Floats, totals: Ints, stratum: Codes, scheme: Scheme, fresh: Flags | None = None
    ) -> Self:
        """From each unit's probability, number of rows and stratum in the earlier draw."""
        is_free = (p > 0) & (p < 1)
        free = np.where(is_free, p, 0)
        count = int(stratum.max()) + 1
        largest = np.zeros(count)
        np.maximum.at(largest, stratum, free)
        fresh_sizes = None
        if fresh is not None:
            fresh_sizes = _sums(stratum[is_free], fresh[is_free], count)
        strata = OldStrata(
            scheme,
            units=np.bincount(stratum[is_free], minlength=count),
            n=np.rint(np.bincount(stratum, free)),
            spread=np.bincount(stratum, free * (1 - free)).astype(float),
            largest=largest,
            fresh=fresh_sizes,
        )
        return cls(p, totals, stratum, strata, fresh)

    def carried(self, source: Ints) -> Self:
        """The same sample, for units that each continue the unit ``source``, or none at -1."""
        continues = source >= 0
        return self._replace(
            p=np.where(continues, self.p[source], 0.0),
            totals=np.where(continues, self.totals[source], 0),
            stratum=self.stratum[source],
            fresh=None if self.fresh is None else self.fresh[source] & continues[:, None],
        )


class Totals(NamedTuple):
    """The totals of the units of one stratum, before they are rounded."""

    values: Floats
    is_exact: bool = True  # False if the drift passed its bound, and B·q was used
    lost: float = 0.0  # the units that a row could keep on average if no move were shrunk


class _Rule(NamedTuple):
    """All that the totals take from the probabilities."""

    slope: Floats
    most_drift: float
    least_drift: float
    room: Floats  # each unit's part in taking the drift back

    @property
    def shrinkage(self) -> float:
        return float(self.room.sum() / (self.room.sum() + 1))


def totals_after(old: Followed, units: Ints, q: Floats, rows: int) -> Totals:
    """The totals of these units, which have the new probabilities ``q``.

    They have the mean rows·q, the sum rows·Σq, and lie within 0 and ``rows``.
    """
    p, before = old.p[units], old.totals[units]
    slope = keyfitz_slope(p, q)
    rule = _best_rule(old, units, slope, q, rows)
    moves = rule.slope * (before - rows * p)
    drift = moves.sum()
    if not rule.least_drift <= drift <= rule.most_drift:
        return Totals(rows * q, is_exact=False)
    taken_back = drift * rule.room / (rule.room.sum() + 1)
    values = np.clip(rows * q + rule.shrinkage * moves - taken_back, 0, rows)
    unshrunk = rows * q + slope * (before - rows * p)
    lost = np.minimum(before, unshrunk).sum() - np.minimum(before, values).sum()
    return Totals(values, lost=float(lost) / rows)


def keyfitz_slope(p: Floats, q: Floats) -> Floats:
    """How much more likely Keyfitz's rule makes a unit for having been selected."""
    is_free = (p > 0) & (p < 1)
    slope = np.zeros(len(p))
    p, q = p[is_free], q[is_free]
    slope[is_free] = np.minimum(q / p, (1 - q) / (1 - p))
    slope[slope > 1 - _NOISE] = 1
    return slope


def _best_rule(old: Followed, units: Ints, slope: Floats, q: Floats, rows: int) -> _Rule:
    """The rule that keeps the most units.

    Any slope from 0 to Keyfitz's is exact. A few units from other strata can widen the drift so
    much that it is better to follow only those of the main old stratum.
    """
    p, stratum = old.p[units], old.stratum[units]
    gain = p * (1 - p)
    rules = [_rule(old, units, slope, q, rows)]
    main_stratum = np.bincount(stratum, slope * gain).argmax()
    of_main = np.where(stratum == main_stratum, slope, 0)
    if (of_main != slope).any():
        rules.append(_rule(old, units, of_main, q, rows))
    return max(rules, key=lambda rule: rule.shrinkage * (rule.slope @ gain))


def _rule(old: Followed, units: Ints, slope: Floats, q: Floats, rows: int) -> _Rule:
    """A total falls below 0 only if the drift is large, and passes ``rows`` only if it is small."""
    most = least = _NOISE * rows
    moving = slope > 0
    if moving.any():
        sources = _Sources(old, units[moving], slope[moving])
        most += sources.bound(1, rows)
        least += sources.bound(-1, rows)
    return _Rule(slope, most, -least, rows * np.minimum(q / most, (1 - q) / least))


class _Sources:
    """What the old strata can add to a new stratum's drift, Σ slope·(total − rows·p).

    The old strata's other units, which have left or moved elsewhere, have the slope 0.
    """

    def __init__(self, old: Followed, units: Ints, slope: Floats) -> None:
        """Sum up, for each old stratum, what the bounds on the drift need.

        A unit's ``slope`` is how much its total moves if a row of the earlier sample has it.
        """
        order = np.lexsort((slope, old.stratum[units]))
        units, self.slope = units[order], slope[order]
        self.p, self.scheme = old.p[units], old.strata.scheme
        # By old stratum: its first unit here, and how many of its units are inside this stratum.
        # ``cell`` is each unit's old stratum among these.
        strata, self.first, self.cell, self.inside = np.unique(
            old.stratum[units], return_index=True, return_inverse=True, return_counts=True
        )
        self.n = old.strata.n[strata]
        self.outside = old.strata.units[strata] - self.inside
        self.largest = old.strata.largest[strata]

        # If a stratum's size is fixed, only the slopes' differences within it count.
        spread, whole = self.p * (1 - self.p), old.strata.spread[strata]
        self.mean = self._by_stratum(self.slope * spread) / whole
        if self.scheme == Scheme.POISSON:
            self.mean[:] = 0
        self.gap = self.slope - self.mean[self.cell]
        spread_outside = np.where(
            self.outside > 0, np.maximum(whole - self._by_stratum(spread), 0), 0
        )
        self.variance = self._by_stratum(self.gap**2 * spread) + self.mean**2 * spread_outside
        if self.scheme == Scheme.SYSTEMATIC:  # one random number selects all n units
            self.variance *= np.maximum(self.n, 1)

        self.fresh_drift = None
        if old.fresh is not None and old.strata.fresh is not None:
            sums = _sums(self.cell, old.fresh[units] * self.slope[:, None], len(strata))
            self.fresh_drift = sums - self.mean[:, None] * old.strata.fresh[strata]

    def _by_stratum(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.first)

    def bound(self, side: int, rows: int) -> float:
        """A bound on the drift if ``side`` is 1, and on its negative if that is -1.

        Each old stratum is bounded either by the most that it can add, or by Bernstein's bound.
        """
        step = self._step(side)
        every = np.ones(len(step), np.bool_)
        if self.scheme == Scheme.POISSON:
            return self._bernstein(every, step, rows)
        certain = self._most_in_a_row(side)
        if self.scheme == Scheme.SYSTEMATIC:
            step = certain
        is_small = rows * certain <= _bernstein(rows * self.variance, step)
        mixed = rows * certain[is_small].sum() + self._bernstein(~is_small, step, rows)
        return float(min(mixed, self._bernstein(every, step, rows)))

    def _most_in_a_row(self, side: int) -> Floats:
        """That of a row which has the n units with the largest slopes, or with the smallest."""
        from_below = np.arange(len(self.slope)) - self.first[self.cell]
        if side > 0:
            rank = self.inside[self.cell] - 1 - from_below
        else:
            rank = self.outside[self.cell] + from_below
        is_selected = np.where(rank < self.n[self.cell], 1.0, 0.0)
        return np.maximum(side * self._by_stratum(self.slope * (is_selected - self.p)), 0)

    def _step(self, side: int) -> Floats:
        """The most that one unit of one row can add, by being selected or by being left out."""
        gap = side * self.gap
        inside = np.maximum.reduceat(np.maximum(gap * (1 - self.p), -gap * self.p), self.first)
        outside = self.mean * self.largest if side > 0 else self.mean
        return np.maximum(inside, np.where(self.outside > 0, outside, 0))

    def _bernstein(self, strata: Flags, step: Floats, rows: int) -> float:
        """Bernstein's bound on the drift of these old strata together."""
        variance = self.variance[strata].sum()
        if self.fresh_drift is not None:
            variance = max(variance, self.fresh_drift[strata].sum(axis=0).var(ddof=1))
        return float(_bernstein(rows * variance, step[strata].max(initial=0)))


def _bernstein(variance: Floats, step: Floats) -> Floats:
    """Bernstein's bound on a sum with this variance, of terms that are at most ``step``."""
    return _DEVIATIONS * np.sqrt(variance) + _DEVIATIONS**2 / 3 * step


def _sums(group: Codes | Ints, table: Floats | Flags, groups: int) -> Floats:
    """The sums of each column, by group."""
    return np.stack([np.bincount(group, column, groups) for column in table.T], axis=1)
