"""How two samples depend on each other, which decides the error of a change between them.

A coupling is how far the overlap has gone from that of independent samples (0) towards its upper
bound (1) or its lower one (-1). It is not the same for all units: to rotate half of a sample is to
keep far more than chance would where the sampling fraction is small, and no more where it is a
half. So it is worked out for all units, then by their probabilities, and then by their strata.
"""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Floats, Ints
from .sample import Side

_MOSTLY = 0.5  # the coupling from which a sample has kept most of another
_BANDS = np.array([0.1, 0.2, 0.3, 0.4, 0.55, 0.7, 0.85])  # limits of √(p·q)
_BEYOND_CHANCE = 3  # standard deviations of the overlap
_FEW = 3  # a band in which independent samples would share so many units is trusted by half


class SharedUnits(NamedTuple):
    units: Ints  # those that chance has put in both samples
    correlation: Floats  # between the two signs of each


class Overlap:
    """The units that one of two samples has selected, and that both have left to chance.

    ``p`` and ``q`` are their probabilities in the two samples. ``coupling`` is each one's coupling,
    as far as the overlap proves it, and ``keeps_most`` says that one sample is mostly the other.
    """

    def __init__(self, first: Side, second: Side, goal: int = 0, at_bound: bool = False) -> None:
        self.sides = first, second
        self._goal = goal
        in_either = first.selected | second.selected
        self.units = np.flatnonzero(first.is_free & second.is_free & in_either)
        self._times_selected = first.selected[self.units].astype(int) + second.selected[self.units]
        self.p = p = first.prob[self.units]
        self.q = q = second.prob[self.units]
        # This makes a sum over these units stand for all that are left to chance.
        self.weight = self._times_selected / (p + q)
        # How far the chance of both samples can lie above that of independent ones, and below.
        self._room_above = np.minimum(p, q) - p * q
        self._room_below = p * q - np.maximum(p + q - 1, 0)
        if at_bound:
            self.coupling = self._by_cell = np.full(len(p), float(goal))
            self.keeps_most = goal > 0 and len(p) > 0
        else:
            self._estimate_coupling()

    def _estimate_coupling(self) -> None:
        p, q = self.p, self.q
        band = np.searchsorted(_BANDS**2, p * q)
        overall = self._refined(np.zeros_like(p), np.zeros_like(band), trust=1)
        shared_by_chance = _in_group(band, self.weight * p * q)
        trust = shared_by_chance**2 / (shared_by_chance**2 + _FEW**2)
        by_band = self._refined(overall, band, trust)
        self._by_cell = self._refined(by_band, *self._cells(band))

        # Among many strata, independent samples always seem to avoid each other in some.
        variance_by_chance = self.weight @ (p * q * (1 - p) * (1 - q))
        excess = self.weight @ self._gain(overall)
        is_evident = excess**2 > _BEYOND_CHANCE**2 * variance_by_chance
        self.coupling = self._by_cell if is_evident else by_band
        self.keeps_most = bool((overall > _MOSTLY).any())

    def _cells(self, band: Ints) -> tuple[Ints, Floats]:
        """Each unit's cell of the same band and strata, and the trust in that cell's overlap.

        The trust is as high as the cell fills both strata, so that its numbers are fixed, and as
        the chance that independent samples would have a unit in common there.
        """
        strata = [side.stratum[self.units].astype(np.int64) for side in self.sides]
        cell = band
        for side, stratum in zip(self.sides, strata, strict=True):
            cell = cell * len(side.stratum_labels) + stratum
        if cell.max(initial=0) > 4 * len(cell):  # most numbers would stay unused
            cell = np.unique(cell, return_inverse=True)[1]
        trust = np.ones(len(band))
        for stratum in strata:
            trust *= _in_group(cell, self._times_selected) / _in_group(
                stratum, self._times_selected
            )
        shared_by_chance = _in_group(cell, self.weight * self.p * self.q)
        chance_of_any = -np.expm1(-shared_by_chance)
        return cell, trust * chance_of_any

    def _refined(self, coupling: Floats, group: Ints, trust: Floats | float) -> Floats:
        """Move each unit's coupling towards that which its group's overlap shows.

        Full trust in a small group would take chance for coordination, and make the errors too
        small. So would a limit at -1.
        """
        in_both = (self._times_selected == 2).astype(int)
        found = _in_group(group, in_both - self.weight * (self.p * self.q))
        expected = _in_group(group, self.weight * self._gain(coupling))
        gain = expected + trust * (found - expected)
        room_above = _in_group(group, self.weight * self._room_above)
        room_below = _in_group(group, self.weight * self._room_below)
        reached: Floats = gain / np.maximum(np.where(gain > 0, room_above, room_below), 1e-300)
        lowest = 0 if self._goal > 0 else None
        highest = 0 if self._goal < 0 else 1
        return reached.clip(lowest, highest)

    def _gain(self, coupling: Floats) -> Floats:
        """What a coupling adds to each unit's chance of both samples."""
        return coupling * np.where(coupling > 0, self._room_above, self._room_below)

    def chance_of_both(self, coupling: Floats) -> Floats:
        return np.maximum(self.p * self.q + self._gain(coupling), 1e-300)

    def sign_correlation(self, coupling: Floats) -> Floats:
        """What a unit in both samples needs between its signs, to stand for their covariance."""
        p, q = self.p, self.q
        needed = 1 - p * q / np.maximum(self.chance_of_both(coupling), p * q / 2)
        return np.clip(needed / np.sqrt((1 - p) * (1 - q)), -1, 1)

    def shared_units(self) -> SharedUnits:
        shared = self._times_selected == 2
        return SharedUnits(self.units[shared], self.sign_correlation(self._by_cell)[shared])


def _in_group(group: Ints, values: Floats | Ints) -> Floats:
    """For each unit, the sum over its group."""
    return np.bincount(group, values).astype(float, copy=False)[group]
