"""One pair of samples without the catalogue, by rounding one flow at random.

A unit takes π1 from its design 1 stratum and gives π2 to its design 2 stratum. The difference goes
to a slack node Z1, or comes from Z2, and an arc from Z1 to Z2 carries all that Z1 receives.
Rounding that flow fixes the stratum sizes, nests each unit's two selections, and holds the overlap
to the floor or ceiling of its expectation.

Most cycles join just two units, and three passes push those. What is left, at most a few arcs for
each pair of strata, goes to the general search.
"""

from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Codes, Flags, Floats, Ints
from ..compiled import compiled
from ..pivotal import counting_sort
from ..rounding.cycles import push, round_flow
from ..rounding.network import Network
from ..threads import side_by_side
from .problem import Problem
from .shuffle import shuffled
from .zones import links


def draw_pair(problem: Problem, rng: np.random.Generator) -> tuple[Flags, Flags]:
    """The two samples. ``a`` and ``b`` are moved at random until each is 0 or the scale."""
    strata, scale, units = sum(problem.shape), problem.scale, len(problem.a)
    # In random order, or the frame's order would decide who meets whom.
    order, row, col, a, b, stratum_numbers = shuffled(problem, rng)

    _pivot_smaller(row, col, a, b, strata, rng.random(units))
    tied = _by_cell(row, col, _fractional(a, b, scale, True), strata)
    both = a[tied]  # gathered first, since the pivots would wait for each value in turn
    to_spare = _pivot_tied(row[tied], col[tied], both, strata, scale, rng.random(len(tied)))
    a[tied] = b[tied] = both
    if problem.zoned:
        to_spare[:] = 0
    _pivot_larger(row, col, a, b, to_spare, scale, rng.random(units))

    left = _by_cell(row, col, _fractional(a, b, scale, False), strata)
    columns: list[NDArray[Any]] = [row, col, a, b]
    row_left, col_left, a_left, b_left = side_by_side(itemgetter(left), columns, len(left))
    arcs, nodes, arc_of = _network(row_left, col_left, a_left, b_left, strata, scale)
    at_slack_node = None
    if problem.zoned:  # Zones are many and small, and their short cycles pass a slack node.
        tail, head, part = links(problem)
        arcs = np.hstack([arcs, [stratum_numbers[tail], stratum_numbers[head], part]])
        ends = arcs[:2]
        at_slack_node = ((ends == strata) | (ends == strata + 1)).any(axis=0)
    goes_up = round_flow(Network(arcs[0], arcs[1], arcs[2], nodes, scale), rng, at_slack_node)

    selected = np.zeros((2, units), np.bool_)
    for design, chance in enumerate((a, b)):
        is_in = chance == scale
        arc = arc_of[design]
        is_in[left[(arc >= 0) & goes_up[arc]]] = True
        selected[design, order[is_in]] = True
    return selected[0], selected[1]


@compiled
def _pivot_smaller(row: Codes, col: Codes, a: Ints, b: Ints, strata: int, uniform: Floats) -> None:
    """Trade the smaller probability within its stratum, until it is 0 or equals the larger.

    In all three passes, unit k trades with h, the unit that its stratum has held over.
    """
    held = np.full(strata, -1)
    for k in range(len(a)):
        first = a[k] < b[k]
        low, high = min(a[k], b[k]), max(a[k], b[k])
        if not 0 < low < high:
            continue
        stratum = row[k] if first else col[k]
        h, held[stratum] = held[stratum], k
        if h < 0:
            continue
        held_low, held_high = min(a[h], b[h]), max(a[h], b[h])
        amount = push(min(held_high - held_low, low), min(held_low, high - low), uniform[k])
        if first:
            a[h], a[k] = held_low + amount, low - amount
        else:
            b[h], b[k] = held_low + amount, low - amount
        if not 0 < low - amount < high:
            held[stratum] = h if 0 < held_low + amount < held_high else -1


@compiled
def _pivot_tied(row: Codes, col: Codes, a: Ints, strata: int, scale: int, uniform: Floats) -> Ints:
    """Trade both probabilities within a cell. Returns each stratum's count of cells left open."""
    crossings = np.zeros(strata, np.int64)
    h = -1
    for k in range(len(a)):
        if h >= 0 and row[h] == row[k] and col[h] == col[k]:
            amount = push(min(scale - a[h], a[k]), min(a[h], scale - a[k]), uniform[k])
            a[h] += amount
            a[k] -= amount
            h = k if 0 < a[k] < scale else h if 0 < a[h] < scale else -1
        else:
            crossings[row[k]] += 1
            crossings[col[k]] += 1
            h = k
    return crossings


@compiled
def _pivot_larger(
    row: Codes, col: Codes, a: Ints, b: Ints, spare: Ints, scale: int, uniform: Floats
) -> None:
    """Trade the larger probability within its stratum, among units whose smaller one is 0.

    Such units lead straight to a slack node. Each stratum spares some for the general search,
    whose cycles they keep short: without them, lengths grow as the root of the number of strata.
    """
    held = np.full(len(spare), -1)
    for k in range(len(a)):
        high = a[k] + b[k]
        if min(a[k], b[k]) > 0 or not 0 < high < scale:
            continue
        first = a[k] > 0
        stratum = row[k] if first else col[k]
        if spare[stratum]:
            spare[stratum] -= 1
            continue
        h, held[stratum] = held[stratum], k
        if h < 0:
            continue
        held_high = a[h] + b[h]
        amount = push(min(scale - held_high, high), min(held_high, scale - high), uniform[k])
        if first:
            a[h], a[k] = held_high + amount, high - amount
        else:
            b[h], b[k] = held_high + amount, high - amount
        if not 0 < high - amount < scale:
            held[stratum] = h if 0 < held_high + amount < scale else -1


@compiled
def _fractional(a: Ints, b: Ints, scale: int, only_tied: bool) -> Ints:
    """The units with a probability that is neither 0 nor 1, or only those whose two are equal."""
    units, count = np.empty(len(a) + 1, np.int64), 0
    for k in range(len(a)):
        units[count] = k
        is_open = ((a[k] > 0) & (a[k] < scale)) | ((b[k] > 0) & (b[k] < scale))
        count += is_open & ((a[k] == b[k]) | (not only_tied))
    return units[:count]


def _by_cell(row: Codes, col: Codes, units: Ints, strata: int) -> Ints:
    """The units, sorted by row and then by column."""
    return counting_sort(row, counting_sort(col, units, strata), strata)


@compiled
def _network(
    row: Codes, col: Codes, a: Ints, b: Ints, strata: int, scale: int
) -> tuple[Ints, int, Ints]:
    """The flow's tails, heads, parts and nodes, and the arc that settles each π1 and π2 (or -1)."""
    z1, z2, nodes = strata, strata + 1, strata + 2
    # After the passes, at most one unit a stratum still needs a node of its own, with three arcs.
    arcs = np.zeros((3, len(a) + 2 * strata + 1), np.int64)
    arc_of = np.full((2, len(a)), -1)
    count = slack = 0
    for k in range(len(a)):
        z = z1 if a[k] > b[k] else z2
        slack = (slack + max(a[k] - b[k], 0)) % scale
        if a[k] == b[k]:
            arcs[0, count], arcs[1, count], arcs[2, count] = row[k], col[k], a[k]
            arc_of[0, k] = arc_of[1, k] = count
            count += 1
            continue
        open1, open2, unit = 0 < a[k] < scale, 0 < b[k] < scale, z
        if open1 and open2:
            unit, nodes = nodes, nodes + 1
            arcs[0, count], arcs[1, count] = (unit, z) if z == z1 else (z, unit)
            arcs[2, count] = abs(a[k] - b[k])
            count += 1
        if open1:
            arcs[0, count], arcs[1, count], arcs[2, count] = row[k], unit, a[k]
            arc_of[0, k] = count
            count += 1
        if open2:
            arcs[0, count], arcs[1, count], arcs[2, count] = unit, col[k], b[k]
            arc_of[1, k] = count
            count += 1
    arcs[0, count], arcs[1, count], arcs[2, count] = z1, z2, slack
    return arcs[:, : count + 1], nodes, arc_of
