"""The expected variance of each stratum's totals, for any sample size, without a pass over units.

It is the variance of results/precision.py. With a size measure, the largest units become certain
in turn as n rises, and the others have the probability λ·x. So all its sums are sums over the
smallest units, which are added up once. A cell is the part of a stratum that lies in one domain.
"""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Codes, Flags, Floats, Ints, by_group, with_outside
from ...engine.compiled import compiled


class Units(NamedTuple):
    """Those that can be selected."""

    stratum: Codes
    domain: Codes  # -1 for none
    size: Floats
    certain: Flags  # whatever n is
    values: Floats  # units × variables


class Curves:
    """x is a unit's size, and y its value of a variable.

    ``stratum`` and ``domain`` are those of each cell, and ``totals`` is cells × variables.
    """

    def __init__(self, units: Units, response_rate: Floats) -> None:
        """Make running sums, from which any sample size's variance follows.

        A cell is the part of a stratum that lies in one domain.
        """
        strata, domains = len(response_rate), int(units.domain.max()) + 1
        inside = units.domain >= 0
        keys = (units.stratum * np.int64(domains) + units.domain)[inside]
        cell_keys, cell = np.unique(keys, return_inverse=True)
        self.stratum, self.domain = np.divmod(cell_keys, domains)
        cell_of = np.full(len(inside), -1)
        cell_of[inside] = cell

        # The units that are not marked as certain, by stratum and from the largest down.
        order = np.flatnonzero(~units.certain)
        order = order[np.lexsort((-units.size[order], units.stratum[order]))]
        self._sum_by_stratum(units, order, strata)
        self._sum_by_cell(units, order, cell_of)

        y, x = units.values[inside], units.size[inside, None]
        self.totals = by_group(cell, y, len(cell_keys))
        self._all_yy = by_group(cell, y**2, len(cell_keys))
        self._all_xy = by_group(cell, y * x, len(cell_keys))
        sizes_and_squares = np.column_stack([units.size, units.size**2])
        all_x, self._all_xx = by_group(units.stratum, sizes_and_squares, strata).T
        self._ratio = self.totals / np.where(all_x > 0, all_x, 1)[self.stratum, None]
        self._odds_of_refusal = ((1 - response_rate) / response_rate)[self.stratum, None]

    def _sum_by_stratum(self, units: Units, order: Ints, strata: int) -> None:
        x, stratum = units.size[order], units.stratum[order]
        self._marked = np.bincount(units.stratum[units.certain], minlength=strata)
        self._unmarked = np.bincount(stratum, minlength=strata)
        self._start = np.cumsum(self._unmarked) - self._unmarked  # of each stratum in ``order``
        self._size_sums = _to_the_end(np.column_stack([x, x**2]), stratum)
        # The place in ``order`` from which on the stratum's selections make each unit certain.
        reached = np.arange(len(order)) + self._size_sums[:-1, 0] / x
        self._certain_from = np.maximum.accumulate(reached)

    def _sum_by_cell(self, units: Units, order: Ints, cell_of: Ints) -> None:
        places = np.flatnonzero(cell_of[order] >= 0)
        places = places[np.argsort(cell_of[order[places]], kind="stable")]
        rows = order[places]
        cell = cell_of[rows]
        # A search among these keys finds a cell's first unit at or after a place in ``order``.
        self._stride = len(order) + 1
        self._keys = cell * self._stride + places
        self._cell_at = with_outside(cell, -1)
        y, x = units.values[rows], units.size[rows, None]
        self._value_sums = [_to_the_end(term, cell) for term in (y**2 / x, y**2, y, y * x)]

    def certain(self, n: Ints) -> Ints:
        """The number of certainty units in each stratum."""
        to_draw = n - self._marked
        ends = np.searchsorted(self._certain_from, self._start + to_draw + 1e-7, "right")
        by_size = np.minimum(ends - self._start, to_draw - 1).clip(0)
        return self._marked + np.where(to_draw < self._unmarked, by_size, self._unmarked)

    def variances(self, n: Ints) -> Floats:
        """Cells × variables."""
        # By stratum, over the units that are left to chance.
        certain = self.certain(n)
        first = self._start + certain - self._marked
        free = self._unmarked + self._marked - certain
        x, xx = self._size_sums[np.where(free > 0, first, -1)].T
        slope = np.where(free > 0, (n - certain) / np.where(free > 0, x, 1), 1)  # λ
        spread = np.maximum(slope * x - slope**2 * xx, 1e-300)  # Σ π(1 − π)

        # By cell, over the same units. The last row of the sums is 0, for a cell that has none.
        cells = np.arange(len(self.stratum))
        at = np.searchsorted(self._keys, cells * self._stride + first[self.stratum])
        at[self._cell_at[at] != cells] = -1
        yy_by_x, yy, y, xy = (sums[at] for sums in self._value_sums)
        slope, spread, free, x, xx, all_xx = (
            by_stratum[self.stratum, None]
            for by_stratum in (slope, spread, free, x, xx, self._all_xx)
        )

        hajek = yy_by_x / slope - yy - (y - slope * xy) ** 2 / spread
        of_sampling = hajek * free / np.maximum(free - 1, 1)
        # Nonresponse adds the squared residuals y − ratio·x, each divided by its probability.
        ratio = self._ratio
        of_free = (yy_by_x - 2 * ratio * y + ratio**2 * x) / slope
        of_certain = self._all_yy - yy - 2 * ratio * (self._all_xy - xy) + ratio**2 * (all_xx - xx)
        of_nonresponse = self._odds_of_refusal * (of_free + of_certain).clip(0)
        variances: Floats = of_sampling.clip(0) + of_nonresponse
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
