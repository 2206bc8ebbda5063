"""Finish a matching by shortest paths: pass units on from rows with too many to rows with too few.

Each row has a price and each unit a bar. A unit is in every row whose cost and price together are
below its bar, and in none where they are above. That makes a matching the cheapest one with its
rows' sizes, and each path keeps it so. This is Dijkstra's search, as in the Hungarian method.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Ints
from ..compiled import compiled
from .greedy import Costs

_FAR = 2**60


class _Rows(NamedTuple):
    members: Ints  # each row's units in random order, so that none is always the first to go
    start: Ints
    size: Ints
    short: Ints  # the rows that lack units come first


class _Search(NamedTuple):
    """Over rows and then units, numbered in one run."""

    distance: Ints
    settled: Flags
    source: Ints  # the node that each was reached from
    place: Ints  # of a unit, among the members of its source
    touched: Ints
    waiting: Ints  # settled rows from the front, and settled units after all rows


@compiled
def even_out(
    cost: Costs, chosen: Flags, bars: Ints, n: int, effort: int, rng: np.random.Generator
) -> bool:
    """Give every row ``n`` units, in place. False if it gave up, after looking at
    ``effort`` cells.
    """
    rows, nodes = cost.shape[1], cost.shape[0] + cost.shape[1]
    size = np.zeros(rows, np.int64)
    for unit in range(len(cost)):
        for row in range(rows):
            size[row] += chosen[unit, row]
    if size.max() == n:
        return True
    held = _listed(chosen, size, n, rng)
    price = np.concatenate((np.zeros(rows, np.int64), bars))  # by node: the rows, then the units
    lists = np.zeros((4, nodes + 1), np.int64)
    search = _Search(
        np.full(nodes, _FAR), np.zeros(nodes, np.bool_), lists[0], lists[1], lists[2], lists[3]
    )
    lacking = len(held.short)
    for first in _shuffled(np.flatnonzero(size > n), rng):
        while size[first] > n:
            if effort < 0:
                return False
            last, touched, work = _nearest(
                cost, chosen, price, held, lacking, n, first, search, rng
            )
            for node in search.touched[:touched]:
                price[node] += max(search.distance[last] - search.distance[node], 0)
            _pass_on(chosen, held, search, first, last)
            for node in search.touched[:touched]:
                search.distance[node], search.settled[node] = _FAR, False
            if size[last] == n:
                lacking, place = lacking - 1, 0
                while held.short[place] != last:
                    place += 1
                held.short[place] = held.short[lacking]
            effort -= work
    return True


@compiled
def _shuffled(values: Ints, rng: np.random.Generator) -> Ints:
    """Shuffle the values in place, and return them."""
    for at in range(1, len(values)):
        other = int(rng.random() * (at + 1))
        values[at], values[other] = values[other], values[at]
    return values


@compiled
def _listed(chosen: Flags, size: Ints, n: int, rng: np.random.Generator) -> _Rows:
    """Each row's units, with room for as many as it will ever hold."""
    start = np.zeros(len(size) + 1, np.int64)
    start[1:] = np.cumsum(np.maximum(size, n) + 1)
    members, end = np.empty(start[-1], np.int64), start.copy()
    for unit in _shuffled(np.arange(len(chosen)), rng):
        for row in range(len(size)):
            members[end[row]] = unit
            end[row] += chosen[unit, row]
    for row in range(len(size)):
        _shuffled(members[start[row] : end[row]], rng)
    return _Rows(members, start, size, _shuffled(np.flatnonzero(size < n), rng))


@compiled
def _nearest(
    cost: Costs,
    chosen: Flags,
    price: Ints,
    held: _Rows,
    lacking: int,
    n: int,
    first: int,
    search: _Search,
    rng: np.random.Generator,
) -> tuple[int, int, int]:
    """The nearest row that lacks a unit, the number of nodes touched, and of cells looked at."""
    distance, settled, source, place, touched, waiting = search
    members, start, size, short = held
    rows, level, work = len(size), 0, 0
    distance[first], settled[first], touched[0], waiting[0], count = 0, True, first, first, 1
    next_row, rows_end, next_unit, units_end = 0, 1, rows, rows
    while True:
        if next_row < rows_end:  # any of its units may leave
            row, next_row = waiting[next_row], next_row + 1
            turn = int(rng.random() * size[row])
            for step in range(turn, turn + size[row]):
                at = start[row] + (step if step < size[row] else step - size[row])
                unit, node, work = members[at], rows + members[at], work + 4
                reach = level + price[node] - cost[unit, row] - price[row]
                if reach >= distance[node]:
                    continue
                touched[count], count = node, count + (distance[node] == _FAR)
                distance[node], source[node], place[node] = reach, row, at
                if reach > level:
                    continue
                settled[node], waiting[units_end], units_end = True, node, units_end + 1
                turn_short = int(rng.random() * lacking)
                for k in range(turn_short, turn_short + lacking):  # most searches end here
                    last, work = short[k if k < lacking else k - lacking], work + 1
                    if cost[unit, last] + price[last] == price[node] and not chosen[unit, last]:
                        touched[count], count = last, count + (distance[last] == _FAR)
                        distance[last], source[last] = level, node
                        return last, count, work
        elif next_unit < units_end:  # it may go to any row that lacks it
            node, next_unit, work = waiting[next_unit], next_unit + 1, work + rows
            unit_cost, taken, turn = (
                cost[node - rows],
                chosen[node - rows],
                int(rng.random() * rows),
            )
            for step in range(turn, turn + rows):
                row = step if step < rows else step - rows
                reach = level + unit_cost[row] + price[row] - price[node]
                if reach >= distance[row] or taken[row]:
                    continue
                touched[count], count = row, count + (distance[row] == _FAR)
                distance[row], source[row] = reach, node
                if reach == level and size[row] < n:
                    return row, count, work
                if reach == level:
                    settled[row], waiting[rows_end], rows_end = True, row, rows_end + 1
        else:  # nothing is left at this distance, so settle the nodes at the next
            level, work = _FAR, work + 2 * count
            for node in touched[:count]:
                level = level if settled[node] else min(level, distance[node])
            if level == _FAR:
                raise RuntimeError("the batch's totals allow no matching")
            for node in touched[:count]:
                if settled[node] or distance[node] > level:
                    continue
                settled[node] = True
                if node >= rows:
                    waiting[units_end], units_end = node, units_end + 1
                elif size[node] < n:
                    return node, count, work
                else:
                    waiting[rows_end], rows_end = node, rows_end + 1


@compiled
def _pass_on(chosen: Flags, held: _Rows, search: _Search, first: int, last: int) -> None:
    """Backwards along the path, each unit takes the place of the one that has moved on."""
    rows, row, at = len(held.size), last, held.start[last] + held.size[last]
    while row != first:
        node = search.source[row]
        held.members[at], chosen[node - rows, row] = node - rows, True
        row, at = search.source[node], search.place[node]
        chosen[node - rows, row] = False
    held.size[last] += 1
    held.size[first] -= 1
    held.members[at] = held.members[held.start[first] + held.size[first]]
