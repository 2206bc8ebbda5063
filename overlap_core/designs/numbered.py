"""A sample that was drawn by permanent random numbers, and the sample that its rule gives."""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Codes, Flags, Floats, Ints
from ..engine.batch.order_sampling import Rule, ranks_of

RULES = {rule.name.lower(): rule for rule in Rule}  # by the words of ``drawn_by``
BY_ORDER = ("pareto", "sequential_poisson")  # whose true probabilities are not the nominal ones
_TIE = 1e-12  # relative, between two ranks


class Numbering(NamedTuple):
    """What a design says of its permanent random numbers."""

    numbers: Floats  # by unit; NaN if it has none
    start: Floats  # by stratum
    descending: bool


class NumberedSample(NamedTuple):
    """The units that the sample left to chance."""

    units: Ints  # among those of its frame, or of its series
    numbers: Floats
    start: Floats
    descending: bool
    stratum: Codes
    nominal: Floats
    rule: Rule
    selected: Flags

    def take(self, places: Ints | Flags) -> "NumberedSample":
        arrays = {name: value for name, value in self._asdict().items() if np.ndim(value)}
        return self._replace(**{name: value[places] for name, value in arrays.items()})

    def values(self) -> Floats:
        """Each number's distance from its starting point, in the sample's direction."""
        distance = self.start - self.numbers if self.descending else self.numbers - self.start
        values: Floats = np.round(distance, 15) % 1
        return values

    def misfits(self) -> Flags:
        """The units on which the rule and the sample differ.

        An office may have broken a tie in any way, and may have left a number that equals the
        starting point until last.
        """
        values = self.values()
        misfits = self._misfits(values)
        if misfits.any() and (values == 0).any():
            others = self._misfits(np.where((values == 0) & ~self.selected, 1 - 1e-16, values))
            return others if others.sum() < misfits.sum() else misfits
        return misfits

    def _misfits(self, values: Floats) -> Flags:
        ranks = ranks_of(values, self.nominal, int(self.rule))
        limit = np.ones(len(ranks))
        if self.rule != Rule.POISSON:
            n = np.bincount(self.stratum, self.selected).astype(np.int64)
            units = np.bincount(self.stratum)
            last = np.cumsum(units) - units + np.maximum(n, 1) - 1
            in_order = ranks[np.lexsort((ranks, self.stratum))]
            limit = in_order[last[self.stratum]]
        too_high, too_low = ranks > limit * (1 + _TIE), ranks < limit * (1 - _TIE)
        return np.where(self.selected, too_high, too_low)
