"""Spread each row's sample along a sorted list, after the matching has chosen it.

Rows are paired at random, again and again. Each pair deals out anew the units that only one of the
two has, so that their running counts stay close. Every unit keeps its number of rows and every row
its number of units, so the probabilities are as they were.

A deal has the least sum of the units' costs, a little noise, and the squared lead of one row's
running count on the other's, along the whole list. In the first rounds, a unit stays where it is if
the other row would be much dearer. So a kept unit is given up only for a lead that no others could
make up for: later deals would seldom bring it back.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats, Ints
from ..compiled import compiled
from ..threads import stop_if_asked
from .greedy import Costs

Samples = NDArray[np.int32]  # rows × n: each row's units, in the list's order
_FIRM_ROUNDS, _FREE_ROUNDS = 16, 28
# Costs are counted in leads: one is a lead of 1 over a stretch that is due one selection.
_KEEP = 512.0  # what keeping a unit pays
_MUCH_DEARER = _KEEP / 8
_NOISE = 0.25
_MARGINS = 8  # those nearest to 0, which alone decide a deal
_PLACES_AT_A_TIME = 2_000_000  # between two looks at Ctrl-C


class _Prices(NamedTuple):
    by_row: Costs  # rows × units
    scale: float  # which turns them into leads
    most_extra: float  # a unit that would cost so much more in the other row stays


def spread(cost: Costs, chosen: Flags, along: Floats, keep: int, rng: np.random.Generator) -> None:
    """Change ``chosen`` in place. ``along`` is the running sum of the units' probabilities, and
    ``keep`` is what keeping a unit pays, in the units of ``cost``."""
    rows = chosen.shape[1]
    samples, cost_by_row = _samples_in(chosen), _by_row(cost)
    step = _PLACES_AT_A_TIME // samples.shape[1] + 1
    for most_extra in [_MUCH_DEARER] * _FIRM_ROUNDS + [np.inf] * _FREE_ROUNDS:
        prices = _Prices(cost_by_row, _KEEP / keep, most_extra)
        pairs = rng.permutation(rows)[: rows // 2 * 2].reshape(-1, 2)
        for first in range(0, len(pairs), step):
            stop_if_asked()
            _deal_pairs(samples, pairs[first : first + step], prices, along, rng)
    chosen[:] = False
    chosen[samples, np.arange(rows)[:, None]] = True


@compiled
def _samples_in(chosen: Flags) -> Samples:
    rows, n = chosen.shape[1], chosen[:, 0].sum()
    samples, count = np.empty((rows, n), np.int32), np.zeros(rows, np.int64)
    for unit in range(len(chosen)):
        for row in range(rows):
            if chosen[unit, row]:
                samples[row, count[row]] = unit
                count[row] += 1
    return samples


@compiled
def _by_row(cost: Costs) -> Costs:
    """Rows × units, so that a row's costs lie together. It is turned a block at a time."""
    turned = np.empty(cost.shape[::-1], cost.dtype)
    for first in range(0, len(cost), 64):
        for row in range(cost.shape[1]):
            for unit in range(first, min(first + 64, len(cost))):
                turned[row, unit] = cost[unit, row]
    return turned


class _Deal(NamedTuple):
    """Space for the work on one pair of rows, a and b."""

    unit: Samples  # those that either row has, in the list's order
    holder: Ints  # 1 for a, -1 for b, and 0 for both
    # The rest is for the units that are free to move.
    place: Ints  # among those above
    extra: Floats  # what it costs more in a than in b
    stretch: Floats  # of the list, up to the next free unit
    fixed_lead: Floats  # the lead of a from the units that stay, summed over that stretch
    rank: Ints


@compiled
def _deal_pairs(
    samples: Samples, pairs: Ints, prices: _Prices, along: Floats, rng: np.random.Generator
) -> None:
    most = 2 * samples.shape[1] + 1
    whole, real = np.zeros((3, most), np.int64), np.zeros((3, most))
    deal = _Deal(np.zeros(most, np.int32), whole[0], whole[1], real[0], real[1], real[2], whole[2])
    margins = np.zeros(_MARGINS + 1)
    for pair in range(len(pairs)):
        a, b = pairs[pair]
        count = _merge(samples[a], samples[b], deal)
        free, of_a = _find_free(deal, count, a, b, prices, along, rng)
        _rank_along_list(deal, free, margins)
        # Backwards: a unit goes to a if it is among the cheapest that a has still to get.
        for k in range(free - 1, -1, -1):
            goes_to_a = deal.rank[k] < of_a
            deal.holder[deal.place[k]] = 2 * goes_to_a - 1
            of_a -= goes_to_a
        _hand_out(deal, count, 1, samples[a])
        _hand_out(deal, count, -1, samples[b])


@compiled
def _merge(a: Samples, b: Samples, deal: _Deal) -> int:
    """List the units of two rows with their holders, and return their number."""
    i = j = count = 0
    n, beyond = len(a), max(a[-1], b[-1]) + 1
    while i < n or j < n:
        of_a, of_b = a[i] if i < n else beyond, b[j] if j < n else beyond
        deal.unit[count] = min(of_a, of_b)
        deal.holder[count] = int(of_a < of_b) - int(of_b < of_a)
        i, j, count = i + (of_a <= of_b), j + (of_b <= of_a), count + 1
    deal.unit[count] = deal.unit[count - 1]  # so that the last has a stretch of 0
    return count


@compiled
def _find_free(
    deal: _Deal,
    count: int,
    a: int,
    b: int,
    prices: _Prices,
    along: Floats,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """Describe the units that may move. Returns their number, and how many of them a has."""
    cost_a, cost_b = prices.by_row[a], prices.by_row[b]
    free = of_a = lead = 0
    for place in range(count):
        unit, holder = deal.unit[place], deal.holder[place]
        extra = prices.scale * (int(cost_a[unit]) - int(cost_b[unit]))
        if holder and -holder * extra <= prices.most_extra:
            deal.place[free] = place
            deal.extra[free] = extra + _NOISE * (rng.random() - 0.5)
            deal.stretch[free] = deal.fixed_lead[free] = 0
            free, of_a = free + 1, of_a + (holder > 0)
        else:
            lead += holder
        if free:
            stretch = along[deal.unit[place + 1]] - along[unit]
            deal.stretch[free - 1] += stretch
            deal.fixed_lead[free - 1] += stretch * lead
    return free, of_a


@compiled
def _rank_along_list(deal: _Deal, free: int, margins: Floats) -> None:
    """A dynamic programme, whose state is the number t of the free units so far that go to a.

    The least cost is convex in t, so it is held as its margins, the steps from each t to the next,
    which rise. A further unit puts its own extra cost among them, at its ``rank``. The squared lead
    then adds a straight line to them. Margins that are far from 0 are dropped.
    """
    held = dropped_below = 0
    for k in range(free):
        at = held
        while at and margins[at - 1] > deal.extra[k]:
            margins[at] = margins[at - 1]
            at -= 1
        margins[at], deal.rank[k] = deal.extra[k], dropped_below + at
        held += 1
        skipped = 0
        if held > _MARGINS:
            skipped = int(-margins[0] > margins[held - 1])
            held, dropped_below = held - 1, dropped_below + skipped
        # Of k + 1 units, t give the lead L = 2t − k − 1. One more adds (L + 2)² − L² = 4·(L + 1).
        rise = 8 * deal.stretch[k]
        lowest = 4 * (deal.stretch[k] * (2 * dropped_below - k) + deal.fixed_lead[k])
        for at in range(held):
            margins[at] = margins[at + skipped] + lowest + rise * at


@compiled
def _hand_out(deal: _Deal, count: int, holder: int, sample: Samples) -> None:
    filled = 0
    for place in range(count):
        if filled < len(sample):
            sample[filled] = deal.unit[place]
            filled += deal.holder[place] != -holder
