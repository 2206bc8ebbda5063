"""Give every row of a batch a sample of one stratum, as a transportation problem.

This is the problem of Causey, Cox and Ernst (1985), from rows to units and not to whole samples.
A redesign, several designs and a series differ only in the costs and totals that they bring to it.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .lists import Sampling, break_ties, listed
from .problem import Flags, Ints, exact_sum

SMALL_SAMPLE = 20  # a larger one has enough choice among fewer arcs
LARGE = 0.1  # a unit this likely needs all its arcs, to reach the few rows that suit it
_KEEP = 2**36  # the price of keeping a unit, unless the solver's integers would overflow
_NOISE_TO_A_KEEP = 1024  # which leaves it fine enough that two solutions practically never tie
_PASSES_TO_A_KEEP = 64
Costs = NDArray[np.signedinteger[Any]]


class Zones(NamedTuple):
    """A sorted list has a zone for each whole step of its running sum."""

    of_unit: Ints  # the zone in which the unit starts
    straddled: Flags  # whether a unit runs on from each zone into the next


class Stratum(NamedTuple):
    """Of a new design, without the units that are certain or impossible."""

    design: int
    units: Ints  # in the list's order
    n: int
    zones: Zones | None


def strata_of(number: int, design: Sampling, rng: np.random.Generator) -> Iterator[Stratum]:
    unit, chance, ends, ties = listed(design)
    if design.position is not None:
        break_ties(unit, chance, ties, rng)
    for first, end in zip(np.append(0, ends), ends, strict=False):
        n, zones = exact_sum(chance[first:end]) // design.scale, None
        if design.position is not None and n > 1:
            passed = np.cumsum(chance[first:end] / design.scale).round(9)
            zone = np.minimum(np.append(0, passed[:-1]).astype(np.int64), n - 1)
            last = np.searchsorted(zone, np.arange(n - 1), "right") - 1
            zones = Zones(zone, passed[last] % 1 > 0)
        yield Stratum(number, unit[first:end], n, zones)


def match(
    cost: Costs,
    totals: Ints,
    arcs: Flags,
    rng: np.random.Generator,
    zones: Zones | None = None,
    keep: int = 1,
    deals: int = 0,
) -> Flags:
    """The cheapest units × rows with these totals, and the same number of units in every row.

    The flow may use the given ``arcs``, those that pay, and those of a few deals. ``keep`` is what
    keeping a unit pays, in the units of ``cost``. A single deal is enough where nothing has a cost,
    but its rows are much alike, so a batch that is kept asks for at least so many ``deals``.
    """
    rows = cost.shape[1]
    n = int(totals.sum()) // rows
    if deals or zones or cost.any():
        arcs = arcs | (cost < 0)
        for number in range(max(deals, 4 if n < SMALL_SAMPLE else 2)):
            if not (zones and number):
                arcs[_deal(totals, rows, rng)] = True
            if zones:
                arcs[_deal_along(totals, rows, rng)] = True
        arcs[totals == 0] = False
        unit, row = _cheapest(cost, totals, arcs, zones, keep, rng)
    else:
        unit, row = _deal(totals, rows, rng)
    chosen = np.zeros(cost.shape, np.bool_)
    chosen[unit, row] = True
    if (chosen.sum(axis=0) != n).any() or (chosen.sum(axis=1) != totals).any():
        raise RuntimeError("the batch's samples do not have their sizes and totals")
    return chosen


def _cheapest(
    cost: Costs, totals: Ints, arcs: Flags, zones: Zones | None, keep: int, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """Selections flow from each row, or from each zone of each row, to the units."""
    from .rounding import min_cost_flow  # loads OR-Tools, which the draw of a pair can spare

    rows = cost.shape[1]
    n = int(totals.sum()) // rows
    unit, row = np.divmod(np.flatnonzero(arcs), rows)
    sources = np.ones(rows * n, np.int64) if zones else np.full(rows, n)
    supply = np.concatenate([sources, -totals[totals > 0]])
    price = cost[unit, row].astype(np.int64)
    a_keep = min(_KEEP, 2**58 // (len(supply) * (int(np.abs(price).max()) // keep + 1)))
    price = price * (a_keep // keep) + rng.integers(a_keep // _NOISE_TO_A_KEEP, size=len(unit))
    tail = row * n + zones.of_unit[unit] if zones else row
    parts = [(tail, np.cumsum(totals > 0)[unit] - 1 + len(sources), np.ones_like(row), price)]
    parts += _passes(zones, rows, a_keep // _PASSES_TO_A_KEEP) if zones else []
    tail, head, capacity, price = map(np.concatenate, zip(*parts, strict=True))
    used = min_cost_flow(tail, head, capacity, price, supply)[: len(unit)] > 0
    return unit[used], row[used]


def _passes(zones: Zones, rows: int, price: int) -> Iterator[tuple[Ints, Ints, Ints, Ints]]:
    """Arcs by which a row's zone passes a selection to its neighbour. A zone whose last unit runs
    on into the next needs one from there at times, so that is free."""
    n = len(zones.straddled) + 1
    before = (np.arange(rows)[:, None] * n + np.arange(n - 1)).ravel()
    free = before[np.tile(zones.straddled, rows)]
    yield free + 1, free, np.ones_like(free), np.zeros_like(free)
    for tail, head in ((before, before + 1), (before + 1, before)):
        for capacity, times in ((1, 1), (n, 3)):
            yield tail, head, np.full_like(tail, capacity), np.full_like(tail, times * price)


def _deal(totals: Ints, rows: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Each unit as often as its total, in random order round the rows: a feasible solution."""
    order = rng.permutation(len(totals))
    unit = np.repeat(order, totals[order])
    return unit, np.resize(rng.permutation(rows), len(unit))


def _deal_along(totals: Ints, rows: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """In the list's order, and in each zone to the rows in another order."""
    unit = np.repeat(np.arange(len(totals)), totals)
    return unit, rng.permuted(np.tile(np.arange(rows), (len(unit) // rows, 1)), axis=1).ravel()
