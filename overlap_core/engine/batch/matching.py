"""Give every row of a batch a sample of one stratum, as a transportation problem.

This is the problem of Causey, Cox and Ernst (1985), from rows to units and not to whole samples.
A redesign, several designs and a series differ only in the costs and totals that they bring to it.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, exact_sum
from ..compiled import compiled
from ..pivotal import Sampling, break_ties, listed
from ..threads import stop_if_asked
from .greedy import Costs, cheapest_rows
from .min_cost_flow import by_flow
from .shortest_paths import even_out
from .spreading import spread

MATCHING = "Matching samples"
_EFFORT = 200  # looks at each cell, after which OR-Tools is likely to be the quicker


class Stratum(NamedTuple):
    """A stratum of a new design, without the units that are certain or impossible."""

    design: int
    units: Ints  # in the list's order
    n: int
    along: Floats | None  # the running sum of their probabilities, if the list is sorted

    @property
    def is_sorted(self) -> bool:
        return self.along is not None


def strata_of(number: int, design: Sampling, rng: np.random.Generator) -> Iterator[Stratum]:
    """The strata to match, of the new design with this number."""
    unit, chance, ends, ties = listed(design)
    if design.position is not None:
        break_ties(unit, chance, ties, rng)
    for first, end in pairwise([0, *ends]):
        n = exact_sum(chance[first:end]) // design.scale
        along = None
        if design.position is not None and n > 1:
            along = np.cumsum(chance[first:end] / design.scale)
        yield Stratum(number, unit[first:end], n, along)


def match(
    cost: Costs,
    totals: Ints,
    rng: np.random.Generator,
    along: Floats | None = None,
    keep: int = 1,
) -> Flags:
    """The cheapest units × rows with these totals, and the same number of units in every row.

    Ties are broken at random. ``keep`` is what keeping a unit pays, in the units of ``cost``. The
    samples of a sorted stratum are then spread ``along`` its list.
    """
    n = int(totals.sum()) // cost.shape[1]
    stop_if_asked()
    chosen, bars = cheapest_rows(cost, totals, n, rng)
    stop_if_asked()
    if not even_out(cost, chosen, bars, n, _EFFORT * cost.size, rng):
        chosen = by_flow(cost, totals, chosen, keep, rng)
    if along is not None:
        spread(cost, chosen, along, keep, rng)
    if not _has_sums(chosen, totals, n):
        raise RuntimeError("the batch's samples do not have their sizes and totals")
    return chosen


@compiled
def _has_sums(chosen: Flags, totals: Ints, n: int) -> bool:
    """Whether each unit has its total, and each row ``n`` units."""
    sizes, holds = np.zeros(chosen.shape[1], np.int32), True
    for unit in range(len(chosen)):
        total = 0
        for row in range(len(sizes)):
            sizes[row] += chosen[unit, row]
            total += chosen[unit, row]
        holds &= total == totals[unit]
    return holds and sizes.min() == sizes.max() == n
