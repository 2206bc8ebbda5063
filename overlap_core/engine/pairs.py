"""Two designs that are drawn together, as the direct draw gives them: once, or for many rows."""

from typing import NamedTuple

import numpy as np

from .direct import draw_pair
from .lists import Sampling
from .problem import Flags, Problem
from .zones import with_zones


class Pair(NamedTuple):
    first: Sampling
    second: Sampling  # on the same scale
    minimize: bool

    def problem(self, rng: np.random.Generator) -> Problem:
        """Sorted lists have their ties broken anew."""
        first, second, _ = self
        problem = Problem(first.stratum, second.stratum, first.chance, second.chance, first.scale)
        problem = problem.complement() if self.minimize else problem
        if first.position is None and second.position is None:
            return problem
        return with_zones(problem, (first, second), rng)

    def samples(self, in1: Flags, in2: Flags) -> tuple[Flags, Flags]:
        """From a solution of the problem."""
        return in1, ~in2 if self.minimize else in2

    def draw(self, rng: np.random.Generator) -> tuple[Flags, Flags]:
        return self.samples(*draw_pair(self.problem(rng), rng))
