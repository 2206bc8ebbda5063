"""A matching as a min-cost flow on some of its arcs, for strata whose paths take too long."""

import numpy as np

from ..arrays import Flags, Ints
from .greedy import Costs

_KEEP = 2**36  # the price of keeping a unit, unless the solver's integers would overflow
_NOISE_TO_A_KEEP = 1024  # which leaves it fine enough that two solutions practically never tie
_LARGE = 0.1  # a unit in this share of the rows needs all its arcs, to reach those that suit it
_SMALL_SAMPLE = 20  # a larger one has enough choice among fewer arcs


def by_flow(cost: Costs, totals: Ints, arcs: Flags, keep: int, rng: np.random.Generator) -> Flags:
    """The matching, as units × rows. ``keep`` is what keeping a unit pays.

    The flow may use the given ``arcs``, those that pay, those of likely units, and those of a few
    deals, each of which is a solution.
    """
    rows = cost.shape[1]
    is_small = totals.sum() < _SMALL_SAMPLE * rows
    arcs = arcs | (cost < 0)
    arcs[(totals > _LARGE * rows) & (is_small | (cost > 0).any(axis=1))] = True
    for _ in range(5 if is_small else 3):
        arcs[_deal(totals, rows, rng)] = True
    arcs[totals == 0] = False
    chosen = np.zeros(cost.shape, np.bool_)
    chosen[_cheapest(cost, totals, arcs, keep, rng)] = True
    return chosen


def _cheapest(
    cost: Costs, totals: Ints, arcs: Flags, keep: int, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """The unit and the row of each selection. Selections flow from the rows to the units."""
    from ..rounding.transportation import min_cost_flow  # loads OR-Tools, which a pair can spare

    rows = cost.shape[1]
    n = int(totals.sum()) // rows
    unit, row = np.divmod(np.flatnonzero(arcs), rows)
    supply = np.concatenate([np.full(rows, n), -totals[totals > 0]])

    # Prices are scaled up as far as the solver's integers allow, and noise breaks their ties.
    price = cost[unit, row].astype(np.int64)
    most_keeps = int(np.abs(price).max()) // keep + 1
    price_of_keep = min(_KEEP, 2**58 // (len(supply) * most_keeps))
    noise = rng.integers(price_of_keep // _NOISE_TO_A_KEEP, size=len(unit))
    price = price * (price_of_keep // keep) + noise

    node_of_unit = rows + np.cumsum(totals > 0) - 1
    used = min_cost_flow(row, node_of_unit[unit], np.ones_like(row), price, supply) > 0
    return unit[used], row[used]


def _deal(totals: Ints, rows: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Each unit as often as its total, in random order round the rows: a feasible solution."""
    order = rng.permutation(len(totals))
    unit = np.repeat(order, totals[order])
    return unit, np.resize(rng.permutation(rows), len(unit))
