"""The totals of a draw in a series: how many rows each unit of a stratum gets, B·q on average.

A unit can only be kept in the rows that have it, so its total follows its earlier one, as under
Keyfitz's rule. Those moves do not sum to 0, and their sum, the drift, is taken back from all units.
The rule of totals.py does so row by row, which needs the independent rows of a redesign.
"""

from typing import NamedTuple, Self

import numpy as np

from .earlier import Scheme
from .lists import Sampling
from .problem import Codes, Flags, Floats, Ints

_DEVIATIONS = 8.0
_NOISE = 1e-9  # in a probability or a share that is exact but for the grid and for floating point


class Followed(NamedTuple):
    """What the design of an earlier sample says, apart from any row of the batch."""

    p: Floats  # by unit
    stratum: Codes
    spread: Floats  # by stratum: Σ p(1 − p), or infinity if its sample size varies
    together: Floats  # by stratum: how many units one random number can select
    fresh: Flags | None  # units × some samples that are in no row, if strata depend on each other

    @classmethod
    def of(cls, design: Sampling, scheme: Scheme, fresh: Flags | None = None) -> Self:
        p = design.chance / design.scale
        spread, n = (np.bincount(design.stratum, own).astype(float) for own in (p * (1 - p), p % 1))
        spread = np.full(len(spread), np.inf) if scheme == Scheme.POISSON else spread
        together = np.maximum(n, 1) if scheme == Scheme.SYSTEMATIC else np.ones(len(n))
        return cls(p, design.stratum, spread, together, fresh)

    def carried(self, source: Ints) -> Self:
        """For units that each continue the unit ``source``, or none where that is -1."""
        fresh = None if self.fresh is None else self.fresh[source]
        p = np.where(source < 0, 0, self.p[source])
        return self._replace(p=p, stratum=self.stratum[source], fresh=fresh)

    def slope(self, units: Ints, q: Floats) -> Floats:
        """How much more likely Keyfitz's rule makes a unit for having been selected."""
        p = self.p[units]
        slope = (np.minimum(p, q) - p * q) / np.where(p % 1 > 0, p * (1 - p), np.inf)
        return np.where((np.abs(p - q) < _NOISE * q) & (p % 1 > 0), 1, slope)

    def most_drift(self, units: Ints, slope: Floats, rows: int) -> float:
        """Bernstein's bound on |Σ slope·(total − rows·p)|, which fails about once in 10¹³ times.

        A stratum's size is fixed, so only the slopes' differences within it count.
        """
        moves = (slope != 0) & (self.p[units] % 1 > 0)
        if not moves.any():
            return 0.0
        units, slope = units[moves], slope[moves]
        p, (strata, cell) = self.p[units], np.unique(self.stratum[units], return_inverse=True)
        whole = self.spread[strata]
        mean = np.bincount(cell, slope * p * (1 - p)) / whole
        outside = np.where(np.isinf(whole), 0, whole - np.bincount(cell, p * (1 - p)))
        outside[outside < _NOISE * whole] = 0
        gaps, together = slope - mean[cell], self.together[strata]
        variance = together @ (np.bincount(cell, gaps**2 * p * (1 - p)) + mean**2 * outside)
        if self.fresh is not None:
            variance = max(variance, np.mean((slope @ (self.fresh[units] - p[:, None])) ** 2))
        step = max(
            np.abs(gaps * together[cell]).max(), np.abs(mean * together * (outside > 0)).max()
        )
        return float(_DEVIATIONS * np.sqrt(rows * variance) + _DEVIATIONS**2 / 3 * step)


def totals_after(old: Followed, before: Ints, units: Ints, q: Floats, rows: int) -> Floats | None:
    """With the mean rows·q, given the units' totals ``before``. None if the drift passes its bound,
    which is worked out from the probabilities alone and holds each total within 0 and ``rows``."""
    slope, room = old.slope(units, q), rows * q * (1 - q)
    moves, most = slope * (before - rows * old.p[units]), old.most_drift(units, slope, rows)
    if abs(drift := moves.sum()) > most + _NOISE * rows * len(units):
        return None
    share = room.sum() / (room.sum() + most)
    totals: Floats = np.clip(rows * q + share * (moves - room / room.sum() * drift), 0, rows)
    return totals
