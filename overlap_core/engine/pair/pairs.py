"""Two designs that are drawn together, directly or from a catalogue: once, or for many rows."""

from typing import NamedTuple

import numpy as np

from ..arrays import Bits, Flags, Floats, Ints
from ..pivotal import Sampling
from .direct import draw_pair
from .problem import Problem
from .zones import with_zones


class Listed(NamedTuple):
    """A catalogue."""

    chances: Ints  # of each pair of samples, out of their sum
    bits: Bits  # pairs × designs × units, eight units to a byte

    def samples(self, number: int, units: int) -> Flags:
        """The two samples of the pair at this position."""
        return np.unpackbits(self.bits[number], axis=1, count=units).view(np.bool_)

    def probabilities(self, units: int) -> Floats:
        """Designs × units."""
        sums = np.zeros((2, units), np.int64)
        for number, chance in enumerate(self.chances):
            sums[self.samples(number, units)] += chance
        shares: Floats = sums / self.chances.sum()
        return shares


class Pair(NamedTuple):
    """The two designs, and their goal."""

    first: Sampling
    second: Sampling  # on the same scale
    minimize: bool
    listed: Listed | None = None  # which then takes the place of the direct draw

    def problem(self, rng: np.random.Generator) -> Problem:
        """Sorted lists have their ties broken anew."""
        first, second = self.first, self.second
        problem = Problem(first.stratum, second.stratum, first.chance, second.chance, first.scale)
        problem = problem.complement() if self.minimize else problem
        if first.position is None and second.position is None:
            return problem
        return with_zones(problem, (first, second), rng)

    def samples(self, in1: Flags, in2: Flags) -> tuple[Flags, Flags]:
        """From a solution of the problem."""
        return in1, ~in2 if self.minimize else in2

    def draw(self, rng: np.random.Generator) -> tuple[Flags, Flags]:
        if self.listed:
            ends = np.cumsum(self.listed.chances)
            number = int(np.searchsorted(ends, rng.integers(ends[-1]), "right"))
            in1, in2 = self.listed.samples(number, len(self.first.chance))
            return in1, in2
        return self.samples(*draw_pair(self.problem(rng), rng))
