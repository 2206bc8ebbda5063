"""Which selected units have answered, and how their weights make up for the others."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Flags, Floats, Ints
from .sample import Sample

_TOO_SMALL = 0.9  # of the true standard error


class ClusterResponse(NamedTuple):
    """The two ways in which a whole cluster can be missing. Each is a phase of sampling."""

    listing: "Response"  # the clusters that were listed make up for those that were not
    answering: "Response"  # a cluster has answered if any of its units has. This changes no weight


class Response(NamedTuple):
    """Who has answered. Each array has an entry for every selected unit, in the frame's order."""

    answered: Flags
    group: Ints  # its class for the adjustment, from 0
    size: Floats  # what the adjustment keeps each class's estimated total of
    weight: Floats  # before this adjustment
    chance: Floats  # that it was selected, and that its cluster took part
    asked: Flags  # its cluster took part
    rates: Floats  # its chance to answer if so, which is estimated from its class
    clusters: ClusterResponse | None = None
    # If each class lies within a cluster: each unit's wider class, in which the clusters that have
    # answered make up for the others.
    wider: Ints | None = None

    @property
    def is_complete(self) -> bool:
        """Whether this phase has lost no unit."""
        return bool(self.answered[self.asked].all())

    def leverage(self) -> Floats:
        """Each unit's share of the estimated size of those in its class that have answered."""
        sized = self.size * self.weight * self.answered
        return ratio(sized, np.bincount(self.group, sized)[self.group])

    def adjustment(self) -> Floats:
        """For each unit, the factor by which its class's respondents give its size again."""
        sized = self.size * self.weight
        factors = _size_over_found(self.group, sized, sized * self.answered)
        if self.wider is not None:
            factors *= _size_over_found(self.wider, sized, sized * self.answered * factors)
        return factors

    def dominant(self) -> Flags:
        """The largest respondent of each class in which a plain formula gives too small an error.

        The class's ratio is fitted to its respondents, so their residuals hide a part of their
        deviations. That part is worked out for deviations in proportion to the size.
        """
        group, leverage = self.group, self.leverage()
        variance = (1 - self.chance * self.rates) * leverage**2
        residual_share = 1 - 2 * leverage + np.bincount(group, leverage**2)[group]
        respondents = np.bincount(group, self.answered)
        correction = respondents / np.maximum(respondents - 1, 1)
        shown = correction * np.bincount(group, variance * residual_share)
        is_too_small = (shown < _TOO_SMALL**2 * np.bincount(group, variance)) & (respondents > 1)
        is_largest = leverage == pd.Series(leverage).groupby(group).transform("max").to_numpy()
        dominant: Flags = is_too_small[group] & is_largest & (self.rates < 1)
        return dominant


def ratio(numerator: Floats | Ints, denominator: Floats | Ints, otherwise: float = 0) -> Floats:
    """Their quotient, and ``otherwise`` where the denominator is 0."""
    quotient = np.full(np.shape(numerator), float(otherwise))
    return np.divide(numerator, denominator, out=quotient, where=denominator != 0)


def class_rates(group: Ints, answered: Flags | Floats, asked: Flags | Floats) -> Floats:
    """The share of each unit's class that has answered, of those that were asked."""
    rates = ratio(np.bincount(group, answered), np.bincount(group, asked), otherwise=1)
    return np.minimum(rates, 1)[group]  # those that were asked can be an estimate


def _size_over_found(group: Ints, sized: Floats, found: Floats) -> Floats:
    return ratio(np.bincount(group, sized), np.bincount(group, found))[group]


def adjusted_weights(sample: Sample, response: Response | None) -> Floats:
    """Each selected unit's weight after the adjustment, which is 0 if it has not answered."""
    if response is None:
        return 1 / sample.overall_prob
    return np.where(response.answered, response.weight * response.adjustment(), 0)
