"""How two samples depend on each other, which decides the error of a change between them.

A coupling is how far the overlap has gone from that of independent samples (0) towards its upper
bound (1) or its lower one (-1). It is not the same for all units: to rotate half of a sample is to
keep far more than chance would where the sampling fraction is small, and no more where it is a
half. So it is worked out for all units, then by their probabilities, and then by their strata.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Codes, Flags, Floats, Ints

_MOSTLY = 0.5  # the coupling from which a sample has kept most of another
_BANDS = np.array([0.1, 0.2, 0.3, 0.4, 0.55, 0.7, 0.85])  # limits of √(p·q)
_BEYOND_CHANCE = 3  # standard deviations of the overlap
_FEW = 3  # a band in which independent samples would share so many units is trusted by half


class Side(NamedTuple):
    """One of the samples, for the units that any of them has selected."""

    prob: Floats
    selected: Flags
    stratum: Codes
    labels: Sequence[object]


class SharedUnits(NamedTuple):
    units: Ints  # those that chance has put in both samples
    correlation: Floats  # between the two signs of each


class Overlap:
    """The units that one of two samples has selected, and that both have left to chance."""

    def __init__(self, one: Side, other: Side, goal: int = 0, at_bound: bool = False) -> None:
        self.sides, self._goal = (one, other), goal
        free = (one.prob % 1 > 0) & (other.prob % 1 > 0)
        self.units = np.flatnonzero(free & (one.selected | other.selected))
        self.p, self.q = p, q = one.prob[self.units], other.prob[self.units]
        self._times = one.selected[self.units].astype(int) + other.selected[self.units]
        self.weight = self._times / (p + q)  # makes a sum over these stand for all such units
        self._above, self._below = np.minimum(p, q) - p * q, p * q - np.maximum(p + q - 1, 0)
        if at_bound:
            self.coupled = self._by_cell = np.full(len(p), float(goal))
            self.keeps_most = goal > 0 and len(p) > 0
            return
        band = np.searchsorted(_BANDS**2, p * q)
        overall = self._refined(np.zeros_like(p), np.zeros_like(band), 1)
        chance = _in_group(band, self.weight * p * q)
        by_band = self._refined(overall, band, chance**2 / (chance**2 + _FEW**2))
        self._by_cell = self._refined(by_band, *self._cells(band))
        noise = self.weight @ (p * q * (1 - p) * (1 - q))
        is_evident = (self.weight @ self._gain(overall)) ** 2 > _BEYOND_CHANCE**2 * noise
        # Among many strata, independent samples always seem to avoid each other in some.
        self.coupled = self._by_cell if is_evident else by_band
        self.keeps_most = bool((overall > _MOSTLY).any())

    def _cells(self, band: Ints) -> tuple[Ints, Floats]:
        """Units with the same band and strata, and the trust in their own overlap. It is as high as
        their cell fills both strata, so that its numbers are fixed, and as the chance that
        independent samples would have a unit in common there."""
        cell, trust = band, np.ones(len(band))
        strata = [np.unique(own.stratum[self.units], return_inverse=True)[1] for own in self.sides]
        for stratum in strata:
            cell = np.unique(cell * len(stratum) + stratum, return_inverse=True)[1]
        for stratum in strata:
            trust *= _in_group(cell, self._times) / _in_group(stratum, self._times)
        return cell, trust * -np.expm1(-_in_group(cell, self.weight * self.p * self.q))

    def _refined(self, coupled: Floats, group: Ints, trust: Floats | float) -> Floats:
        """Move each unit's coupling towards that of its group. Full trust in a small group would
        take chance for coordination, and make the errors too small. So would a limit at -1."""
        chance = self.p * self.q
        found, expected, above, below = (
            _in_group(group, own)
            for own in (
                (self._times == 2) - self.weight * chance,
                self.weight * self._gain(coupled),
                self.weight * self._above,
                self.weight * self._below,
            )
        )
        gain = expected + trust * (found - expected)
        reached: Floats = gain / np.maximum(np.where(gain > 0, above, below), 1e-300)
        return reached.clip(0 if self._goal > 0 else None, 0 if self._goal < 0 else 1)

    def _gain(self, coupled: Floats) -> Floats:
        return coupled * np.where(coupled > 0, self._above, self._below)

    def chance_of_both(self, coupled: Floats) -> Floats:
        return np.maximum(self.p * self.q + self._gain(coupled), 1e-300)

    def sign_correlation(self, coupled: Floats) -> Floats:
        """What a unit in both samples needs between its signs, to stand for their covariance."""
        p, q = self.p, self.q
        needed = 1 - p * q / np.maximum(self.chance_of_both(coupled), p * q / 2)
        return np.clip(needed / np.sqrt((1 - p) * (1 - q)), -1, 1)

    def shared_units(self) -> SharedUnits:
        shared = self._times == 2
        return SharedUnits(self.units[shared], self.sign_correlation(self._by_cell)[shared])


def _in_group(group: Ints, values: Floats | Ints) -> Floats:
    """For each unit, the sum over its group."""
    return np.bincount(group, values).astype(float)[group]
