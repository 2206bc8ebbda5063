"""The cheapest whole sample sizes at which every variance is within its limit.

With equal probabilities a stratum's variance is a / n + b, and this is the convex problem of Bethel
(1989) and Chromy (1987), with bounds. With a size measure that form holds only near a given n, so
it is fitted there and solved again. The solution is rounded up, and units are then taken away.
"""

import numpy as np

from ...engine.arrays import Flags, Floats, Ints, by_group
from .variance_curves import Curves

_FITS, _STEPS = 12, 120
_EXCHANGES = 300_000  # strata × cells, up to which there is time to try a unit more in each stratum
_SLACK = 1e-9  # for floating point, in a target that is met exactly


class Search:
    """``limits`` is domains × variables. A strain is a variance as a share of its limit.

    ``n`` is always by stratum, and a cell is the part of a stratum that lies in one domain.
    """

    def __init__(
        self, curves: Curves, limits: Floats, least: Ints, most: Ints, cost: Floats
    ) -> None:
        self.curves, self.limits = curves, limits
        self.least, self.most, self.cost = least, most, cost
        self._first_cell = np.searchsorted(curves.stratum, np.arange(len(cost) + 1))
        self._prices = np.ones(limits.shape)  # Lagrange's multipliers

    def strains(self, n: Ints) -> Floats:
        """Each target's variance ÷ its limit, as domains × variables. Above 1, it is missed."""
        return self._by_target(self._cell_strains(n))

    def misses(self, n: Ints) -> Flags:
        return self.strains(n) > 1 + _SLACK

    def deciding(self, n: Ints) -> Flags:
        """The targets that one unit fewer in some stratum would miss."""
        largest_rise = np.zeros(self.limits.shape)
        np.maximum.at(largest_rise, self.curves.domain, self._change(n, -1))
        return self.strains(n) + largest_rise > 1 + _SLACK

    def cheapest(self) -> Ints:
        """The targets must hold at the upper limits."""
        n = np.minimum(self.least + 1, self.most)
        for fit in range(_FITS):
            before = n
            found = self._solved_near(n, is_first=fit == 0)
            if fit >= _FITS // 2:  # go only half the way, in case the fits swing to and fro
                found = (found + n) / 2
            n = np.ceil(found - 1e-3).astype(np.int64)
            if np.abs(n - before).sum() <= n.sum() // 500:
                break
        n = self._trimmed(self._topped_up(n))
        if len(n) * len(self.curves.stratum) <= _EXCHANGES:
            n = self._exchanged(n)
        return n

    def _cell_strains(self, n: Ints) -> Floats:
        """Cells × variables."""
        strains: Floats = self.curves.variances(n) / self.limits[self.curves.domain]
        return strains

    def _by_target(self, cells: Floats) -> Floats:
        """Sum cells × variables to domains × variables."""
        return by_group(self.curves.domain, cells, len(self.limits))

    def _priced(self, cells: Floats) -> Floats:
        """What cells × variables are worth at the prices, by stratum and for a unit of its cost."""
        worth = np.einsum("cv,cv->c", cells, self._prices[self.curves.domain])
        return np.bincount(self.curves.stratum, worth, len(self.cost)) / self.cost

    def _change(self, n: Ints, step: int) -> Floats:
        """How each cell's strains change with one unit more or fewer, where the limits allow it."""
        return self._cell_strains((n + step).clip(self.least, self.most)) - self._cell_strains(n)

    def _solved_near(self, n: Ints, is_first: bool) -> Floats:
        """The cheapest sizes if each strain were a / m + b, as fitted at ``n``.

        m counts the selected units that are not certain. Each price rises while its target is
        missed and falls while it is met, in steps that grow as long as they go the same way.
        """
        stratum = self.curves.stratum
        n = np.maximum(np.minimum(n, self.most - 1), self.least)
        certain = np.minimum(self.curves.certain(n), n - 1)
        m = (n - certain)[stratum, None].astype(float)
        a = (-self._change(n, 1) * m * (m + 1)).clip(0)
        room = 1 - self._by_target(self._cell_strains(n) - a / m)  # what the terms b leave
        if is_first:  # start from the price that each target would have alone
            alone = self._by_target(np.sqrt(a * self.cost[stratum, None])) / room.clip(1e-3)
            self._prices = (alone**2).clip(1e-30)

        lowest, highest = np.maximum(self.least - certain, 1), self.most - certain
        step = np.full(room.shape, 0.3)
        last_direction = np.zeros(room.shape)
        for _ in range(_STEPS):
            sampled = np.sqrt(self._priced(a)).clip(lowest, highest)
            direction = np.sign(self._by_target(a / sampled[stratum, None]) - room)
            step = (step * np.where(direction == last_direction, 1.2, 0.6)).clip(1e-7, 1)
            last_direction = direction
            self._prices = (self._prices * np.exp(direction * step)).clip(1e-30, 1e60)
        found: Floats = sampled + certain
        return found

    def _topped_up(self, n: Ints) -> Ints:
        """Each target that is missed gets units in the stratum where they help it most."""
        stratum, domain = self.curves.stratum, self.curves.domain
        n = n.clip(self.least, self.most)
        rounds = 0
        while (missed := self.misses(n)).any():
            gain = np.where(missed[domain], -self._change(n, 1), -np.inf).max(axis=1)
            cells = np.flatnonzero((gain > -np.inf) & (n < self.most)[stratum])
            gain_for_cost = gain[cells] / self.cost[stratum[cells]]
            cells = cells[np.argsort(-gain_for_cost, kind="stable")]
            _, first_of_domain = np.unique(domain[cells], return_index=True)
            best = stratum[cells[first_of_domain]]
            n[best] = np.minimum(n[best] + 1 + rounds // 20, self.most[best])
            rounds += 1
        return n

    def _trimmed(self, n: Ints, spared: int = -1) -> Ints:
        """Take units away while all targets hold, first those that do the least for their cost."""
        n = n.copy()
        has_changed = True
        while has_changed:
            has_changed = False
            rise, strains = self._change(n, -1), self.strains(n)
            for stratum in np.argsort(self._priced(rise), kind="stable"):
                cells = slice(self._first_cell[stratum], self._first_cell[stratum + 1])
                domains = self.curves.domain[cells]
                after = strains[domains] + rise[cells]
                may_fall = n[stratum] > self.least[stratum] and stratum != spared
                if may_fall and after.max(initial=0) <= 1 + _SLACK / 2:
                    strains[domains] = after
                    n[stratum] -= 1
                    has_changed = True
        return n

    def _exchanged(self, n: Ints) -> Ints:
        """One unit more in a stratum may spare several, or dearer ones, in others."""
        for _ in range(5):
            before = n
            for stratum in range(len(n)):
                more = n.copy()
                more[stratum] = min(n[stratum] + 1, self.most[stratum])
                tried = self._trimmed(more, spared=stratum)
                is_cheaper = self.cost @ tried < self.cost @ n * (1 - 1e-12)
                if is_cheaper and not self.misses(tried).any():
                    n = tried
            if n is before:
                break
        return self._trimmed(n)
