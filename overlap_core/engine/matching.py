"""Give every row of a batch a sample of one stratum, as a transportation problem.

This is the problem of Causey, Cox and Ernst (1985), from rows to units and not to whole samples.
"""

import numpy as np
from numpy.typing import NDArray

from .problem import Flags, Ints

SMALL_SAMPLE = 20  # a larger one has enough choice among fewer arcs
_NOISE = 2**28  # fine enough that two solutions practically never tie
_COST_UNIT = 64 * _NOISE


def match(cost: NDArray[np.int8], totals: Ints, arcs: Flags, rng: np.random.Generator) -> Flags:
    """The cheapest units × rows with these totals, and the same number of units in every row.

    The flow may use the given ``arcs``, those that pay, and those of a few deals.
    """
    from .rounding import min_cost_flow  # loads OR-Tools, which the draw of a pair can spare

    rows = cost.shape[1]
    n = int(totals.sum()) // rows
    if cost.any():
        arcs = arcs | (cost < 0)
        for _ in range(4 if n < SMALL_SAMPLE else 2):
            arcs[_deal(totals, rows, rng)] = True
        arcs[totals == 0] = False
        unit, row = np.divmod(np.flatnonzero(arcs), rows)
        price = cost[unit, row].astype(np.int64) * _COST_UNIT + rng.integers(_NOISE, size=len(unit))
        node = np.cumsum(totals > 0) - 1 + rows
        supply = np.concatenate([np.full(rows, n), -totals[totals > 0]])
        used = min_cost_flow(row, node[unit], np.ones_like(row), price, supply) > 0
        unit, row = unit[used], row[used]
    else:
        unit, row = _deal(totals, rows, rng)
    chosen = np.zeros(cost.shape, np.bool_)
    chosen[unit, row] = True
    if (chosen.sum(axis=0) != n).any() or (chosen.sum(axis=1) != totals).any():
        raise RuntimeError("the batch's samples do not have their sizes and totals")
    return chosen


def _deal(totals: Ints, rows: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Each unit as often as its total, in random order round the rows: a feasible solution."""
    order = rng.permutation(len(totals))
    unit = np.repeat(order, totals[order])
    return unit, np.resize(rng.permutation(rows), len(unit))
