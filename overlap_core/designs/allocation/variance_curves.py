"""The expected variance of each stratum's totals, for any sample size, without a pass over units.

It is the variance of results/precision.py. With a size measure, the largest units become certain
in turn as n rises, and the others have the probability λ·x. So all its sums are sums over the
smallest units, which are added up once. A cell is the part of a stratum that lies in one domain.
"""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Codes, Flags, Floats, Ints, by_group
from ...engine.compiled import compiled


class Units(NamedTuple):
    """Those that can be selected."""

    stratum: Codes
    domain: Codes  # -1 for none
    size: Floats
    certain: Flags  # whatever n is
    values: Floats  # units × variables


class Curves:
    def __init__(self, units: Units, response_rate: Floats) -> None:
        stratum, domain, x, certain, y = units
        strata, domains, inside = len(response_rate), int(domain.max()) + 1, domain >= 0
        keys, cell = np.unique((stratum * np.int64(domains) + domain)[inside], return_inverse=True)
        self.stratum, self.domain = np.divmod(keys, domains)
        cell_of = np.full(len(x), -1)
        cell_of[inside] = cell

        order = np.flatnonzero(~certain)
        order = order[np.lexsort((-x[order], stratum[order]))]
        self._marked = np.bincount(stratum[certain], minlength=strata)
        self._free = np.bincount(stratum[order], minlength=strata)
        self._start = np.cumsum(self._free) - self._free
        self._sizes = _to_the_end(np.column_stack([x[order], x[order] ** 2]), stratum[order])
        # The place in ``order`` from which on the stratum's selections make each unit certain.
        self._certain_from = np.maximum.accumulate(
            np.arange(len(order)) + self._sizes[:-1, 0] / x[order]
        )

        places = np.flatnonzero(inside[order])
        places = places[np.argsort(cell_of[order[places]], kind="stable")]
        rows, self._stride = order[places], len(order) + 1
        self._keys = cell_of[rows] * self._stride + places
        self._cell_at = np.append(cell_of[rows], -1)
        own, size = y[rows], x[rows, None]
        terms = own**2 / size, own**2, own, own * size
        self._sums = [_to_the_end(term, cell_of[rows]) for term in terms]

        own, size = y[inside], x[inside, None]
        self.totals, self._all_yy, self._all_xy = (
            by_group(cell, term, len(keys)) for term in (own, own**2, own * size)
        )
        all_x, self._all_xx = by_group(stratum, np.column_stack([x, x**2]), strata).T
        self._ratio = self.totals / np.where(all_x > 0, all_x, 1)[self.stratum, None]
        self._lost = ((1 - response_rate) / response_rate)[self.stratum, None]

    def certain(self, n: Ints) -> Ints:
        """The number of certainty units in each stratum."""
        left = n - self._marked
        capped = (
            np.searchsorted(self._certain_from, self._start + left + 1e-7, "right") - self._start
        )
        capped = np.where(left < self._free, np.minimum(capped, left - 1).clip(0), self._free)
        return self._marked + capped

    def variances(self, n: Ints) -> Floats:
        """Cells × variables."""
        certain = self.certain(n)
        first, left = self._start + certain - self._marked, self._free + self._marked - certain
        x, xx = self._sizes[np.where(left > 0, first, -1)].T
        step = np.where(left > 0, (n - certain) / np.where(left > 0, x, 1), 1)  # λ
        spread = np.maximum(step * x - step**2 * xx, 1e-300)  # Σ π(1 − π)
        cells = np.arange(len(self.stratum))
        at = np.searchsorted(self._keys, cells * self._stride + first[self.stratum])
        at[self._cell_at[at] != cells] = -1
        yy_x, yy, y, xy = (own[at] for own in self._sums)
        step, spread, left, x, xx, all_xx = (
            own[self.stratum, None] for own in (step, spread, left, x, xx, self._all_xx)
        )
        sampling = (
            (yy_x / step - yy - (y - step * xy) ** 2 / spread) * left / np.maximum(left - 1, 1)
        )
        ratio = self._ratio
        by_chance = (yy_x - 2 * ratio * y + ratio**2 * x) / step
        sure = self._all_yy - yy - 2 * ratio * (self._all_xy - xy) + ratio**2 * (all_xx - xx)
        variances: Floats = sampling.clip(0) + self._lost * (by_chance + sure).clip(0)
        return variances


@compiled
def _to_the_end(values: Floats, group: Codes | Ints) -> Floats:
    """The sums from each row to the last of its group, and a row of zeros after them all."""
    sums = np.zeros((len(values) + 1, values.shape[1]))
    for row in range(len(values) - 1, -1, -1):
        goes_on = row + 1 < len(values) and group[row + 1] == group[row]
        for column in range(values.shape[1]):
            sums[row, column] = values[row, column] + (sums[row + 1, column] if goes_on else 0.0)
    return sums
