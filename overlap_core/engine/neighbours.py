"""For each selected unit, the nearest free unit on its stratum's list."""

import numpy as np

from .arrays import Flags, Ints
from .compiled import compiled


@compiled
def take_nearest(places: Ints, ends: Ints, free: Flags) -> Ints:
    """A place on the list for each of the given ones, or -1 where the stratum has no free one.

    Those at distance 1 are served first, so that no unit loses its own neighbour to one further
    off. Of two equally near, the later is taken. What is taken is no longer ``free``.
    """
    count = len(free)
    # Each place points to one at or after it, and at or before it, with no free place between.
    after, before = np.arange(count + 1), np.arange(count + 1)
    for at in range(count):
        if not free[at]:
            after[at], before[at + 1] = at + 1, at
    taken = np.full(len(places), -1)
    strata = np.searchsorted(ends, places, side="right")
    for reach in (1, count):
        for k, at in enumerate(places):
            if taken[k] >= 0:
                continue
            first, end = ends[strata[k] - 1] if strata[k] else 0, ends[strata[k]]
            later, sooner = _root(after, at), _root(before, at + 1) - 1
            is_later = later < end and (sooner < first or later - at <= at - sooner)
            nearest = later if is_later else sooner
            if nearest >= first and abs(nearest - at) <= reach:
                taken[k], free[nearest] = nearest, False
                after[nearest], before[nearest + 1] = nearest + 1, nearest
    return taken


@compiled
def _root(pointer: Ints, at: int) -> int:
    """Follow the pointers to a free place, and shorten them on the way."""
    while pointer[at] != at:
        pointer[at] = pointer[pointer[at]]
        at = pointer[at]
    return at
