"""The start of a matching: each unit takes its cheapest rows, whether or not they have room.

Most of that choice is among rows that cost the same. It is made at random, and in proportion to
the room that each row has left, so that few rows end with too many units or too few.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Ints
from ..compiled import compiled

Costs = NDArray[np.signedinteger[Any]]  # units × rows
_LEVELS_BY_COUNTING = 4


@compiled
def cheapest_rows(
    cost: Costs, totals: Ints, n: int, rng: np.random.Generator
) -> tuple[Flags, Ints]:
    """Units × rows, and the cost of each unit's dearest row. No row that it lacks is cheaper."""
    units, rows = cost.shape
    chosen, room = np.zeros(cost.shape, np.bool_), np.full(rows, n)
    dearest, lacking = np.zeros(units, np.int64), totals.copy()
    freedom = np.zeros(units)  # the tied rows for each that the unit still lacks
    for unit in range(units):
        if totals[unit]:
            unit_cost = cost[unit]
            level, below, tied = _level(unit_cost, totals[unit])
            for row in range(rows if below else 0):
                chosen[unit, row] = unit_cost[row] < level
                room[row] -= unit_cost[row] < level
            dearest[unit], lacking[unit] = level, totals[unit] - below
            freedom[unit] = (tied + rng.random()) / lacking[unit]
    options = np.empty(rows + 1, np.int64)
    for unit in np.argsort(freedom):  # those with the least choice go first
        if totals[unit]:
            _take_tied(cost[unit], dearest[unit], lacking[unit], chosen[unit], room, options, rng)
    return chosen, dearest


@compiled
def _level(cost: Costs, wanted: int) -> tuple[int, int, int]:
    """The cost of the ``wanted``-th cheapest row, and how many cost less and the same."""
    level, below = cost[0], 0
    highest = level
    for row in range(len(cost)):
        level, highest = min(level, cost[row]), max(highest, cost[row])
    for _ in range(_LEVELS_BY_COUNTING):
        tied = _count(cost, level)
        if below + tied >= wanted:
            return level, below, tied
        below, following = below + tied, highest
        for row in range(len(cost)):
            following = min(following, cost[row] if cost[row] > level else highest)
        level = following
    low, high = level + 0, highest + 0  # as 64-bit numbers
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if _up_to(cost, middle) >= wanted else (middle + 1, high)
    return low, _up_to(cost, low - 1), _count(cost, low)


@compiled
def _count(cost: Costs, level: int) -> int:
    """The rows that cost just this much."""
    count = 0
    for row in range(len(cost)):
        count += cost[row] == level
    return count


@compiled
def _up_to(cost: Costs, level: int) -> int:
    """The rows that cost at most this much."""
    count = 0
    for row in range(len(cost)):
        count += cost[row] <= level
    return count


@compiled
def _take_tied(
    cost: Costs,
    level: int,
    wanted: int,
    chosen: Flags,
    room: Ints,
    options: Ints,
    rng: np.random.Generator,
) -> None:
    """Give one unit ``wanted`` more rows of those that cost ``level``, in proportion to their room.

    ``options`` is only space to work in.
    """
    least = 1  # rows that have less room are taken only when the others are used up
    while wanted:
        count, most = 0, least
        for row in range(len(cost)):
            fits = (cost[row] == level) & (room[row] >= least) & ~chosen[row]
            options[count] = row
            count += fits
            most = max(most, room[row] if fits else least)
        while wanted and count:
            point = rng.random() * count
            place = int(point)
            row = options[place]
            if count <= wanted or least < 1 or (point - place) * most < room[row]:
                chosen[row], options[place] = True, options[count - 1]
                room[row], wanted, count = room[row] - 1, wanted - 1, count - 1
        least = 0 if least == 1 else 2 * least - 1
