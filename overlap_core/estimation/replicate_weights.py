"""One sample's replicate weights, kept as the parts that they are the product of."""

from typing import NamedTuple, Self

import numpy as np

from ..engine.arrays import Floats, Ints
from ..engine.weighted_sums import Signs, weighted_sums


class ReplicateWeights(NamedTuple):
    """A respondent's weight in a replicate is base · (1 + step · sign) · its class's adjustment.

    Each variable with blanks has an adjustment of its own, and all of them share the base.
    """

    base: Floats  # selected units × replicates, for full response
    step: Floats  # by unit
    signs: Signs  # selected units × replicates
    classes: Ints  # by unit
    adjustment: Floats  # classes × replicates

    @classmethod
    def plain(cls, base: Floats) -> Self:
        """Weights that need no adjustment."""
        units, replicates = base.shape
        no_signs = np.zeros(base.shape, np.int8)
        one_class = np.zeros(units, np.int64)
        return cls(base, np.zeros(units), no_signs, one_class, np.ones((1, replicates)))

    def sums(self, group: Ints, groups: int, values: Floats | None = None) -> Floats:
        """Groups × replicates: the weighted sums of the values, or of 1. Group -1 is left out."""
        values = np.ones(len(group)) if values is None else values
        # One type of array, so that the loop is compiled only once.
        group, values = np.array(group, np.int64), np.array(values, np.float64)
        return weighted_sums(group, groups, values, *self)

    def of(self, units: Ints) -> Floats:
        """These respondents × replicates."""
        weights = self.base[units]
        weights *= 1 + self.step[units, None] * self.signs[units]
        weights *= self.adjustment[self.classes[units]]
        return weights
