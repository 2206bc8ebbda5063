"""A matching as a min-cost flow on some of its arcs, for sorted lists and the hardest strata."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Ints
from .greedy import Costs

_KEEP = 2**36  # the price of keeping a unit, unless the solver's integers would overflow
_NOISE_TO_A_KEEP = 1024  # which leaves it fine enough that two solutions practically never tie
_PASSES_TO_A_KEEP = 64
_LARGE = 0.1  # a unit in this share of the rows needs all its arcs, to reach those that suit it
_SMALL_SAMPLE = 20  # a larger one has enough choice among fewer arcs


class Zones(NamedTuple):
    """A sorted list has a zone for each whole step of its running sum."""

    of_unit: Ints  # the zone in which the unit starts
    straddled: Flags  # whether a unit runs on from each zone into the next


def by_flow(
    cost: Costs, totals: Ints, arcs: Flags, zones: Zones | None, keep: int, rng: np.random.Generator
) -> Flags:
    """The matching, as units × rows. ``keep`` is what keeping a unit pays.

    The flow may use the given ``arcs``, those that pay, those of likely units, and those of a few
    deals, each of which is a solution.
    """
    rows = cost.shape[1]
    is_small = totals.sum() < _SMALL_SAMPLE * rows
    arcs = arcs | (cost < 0)
    arcs[(totals > _LARGE * rows) & (is_small | (cost > 0).any(axis=1))] = True
    arcs[_deal(totals, rows, rng)] = True
    deal = _deal_along if zones else _deal
    for _ in range(4 if is_small else 2):
        arcs[deal(totals, rows, rng)] = True
    arcs[totals == 0] = False
    chosen = np.zeros(cost.shape, np.bool_)
    chosen[_cheapest(cost, totals, arcs, zones, keep, rng)] = True
    return chosen


class _Arcs(NamedTuple):
    tail: Ints
    head: Ints
    capacity: Ints
    price: Ints


def _cheapest(
    cost: Costs, totals: Ints, arcs: Flags, zones: Zones | None, keep: int, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """The unit and the row of each selection.

    Selections flow from each row, or from each zone of each row, to the units.
    """
    from ..rounding.transportation import min_cost_flow  # loads OR-Tools, which a pair can spare

    rows = cost.shape[1]
    n = int(totals.sum()) // rows
    unit, row = np.divmod(np.flatnonzero(arcs), rows)
    sources = np.ones(rows * n, np.int64) if zones else np.full(rows, n)
    supply = np.concatenate([sources, -totals[totals > 0]])

    # Prices are scaled up as far as the solver's integers allow, and noise breaks their ties.
    price = cost[unit, row].astype(np.int64)
    most_keeps = int(np.abs(price).max()) // keep + 1
    price_of_keep = min(_KEEP, 2**58 // (len(supply) * most_keeps))
    noise = rng.integers(price_of_keep // _NOISE_TO_A_KEEP, size=len(unit))
    price = price * (price_of_keep // keep) + noise

    tail = row * n + zones.of_unit[unit] if zones else row
    node_of_unit = len(sources) + np.cumsum(totals > 0) - 1
    parts = [_Arcs(tail, node_of_unit[unit], np.ones_like(row), price)]
    if zones:
        parts += _passes(zones, rows, price_of_keep // _PASSES_TO_A_KEEP)
    tail, head, capacity, price = map(np.concatenate, zip(*parts, strict=True))
    used = min_cost_flow(tail, head, capacity, price, supply)[: len(unit)] > 0
    return unit[used], row[used]


def _passes(zones: Zones, rows: int, price: int) -> Iterator[_Arcs]:
    """Arcs by which a row's zone passes a selection to its neighbour.

    A zone whose last unit runs on into the next needs one from there at times, so that is free.
    Any other costs the ``price``, and each further one three times as much.
    """
    n = len(zones.straddled) + 1
    before = (np.arange(rows)[:, None] * n + np.arange(n - 1)).ravel()  # all zones but the last
    free = before[np.tile(zones.straddled, rows)]
    yield _Arcs(free + 1, free, np.ones_like(free), np.zeros_like(free))
    for tail, head in ((before, before + 1), (before + 1, before)):
        yield _Arcs(tail, head, np.ones_like(tail), np.full_like(tail, price))
        yield _Arcs(tail, head, np.full_like(tail, n), np.full_like(tail, 3 * price))


def _deal(totals: Ints, rows: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Each unit as often as its total, in random order round the rows: a feasible solution."""
    order = rng.permutation(len(totals))
    unit = np.repeat(order, totals[order])
    return unit, np.resize(rng.permutation(rows), len(unit))


def _deal_along(totals: Ints, rows: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Deal the units out to the rows along the list, with the rows in a new order in each zone."""
    unit = np.repeat(np.arange(len(totals)), totals)
    return unit, rng.permuted(np.tile(np.arange(rows), (len(unit) // rows, 1)), axis=1).ravel()
