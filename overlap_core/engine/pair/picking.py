"""From a rounded array to one pair of samples (section 3.2)."""

import numpy as np

from ..arrays import Codes, Flags, Floats, Ints
from ..compiled import compiled


@compiled
def pick_units(
    count: Ints, both_cell: Codes, only_cell: Codes, a: Ints, b: Ints, mass: int, uniform: Floats
) -> tuple[Flags, Flags]:
    """Take ``count`` units from each cell, at random and in proportion to what remains.

    The paper allows any units. A fixed rule gives samples of only large or only small units, so
    each unit gets the key logit(f) + a logistic variate, here as odds, and the highest keys win.
    """
    low, high = np.minimum(a, b), np.maximum(a, b)
    both = _highest(count, both_cell, low, mass - low, uniform[0])
    only = _highest(count, only_cell, np.where(both, 0, high - low), mass - high, uniform[1])
    return both | (only & (a > b)), both | (only & (b > a))


@compiled
def _highest(count: Ints, cell: Codes, chance: Ints, against: Ints, uniform: Floats) -> Flags:
    """The ``count`` units of each cell with the highest keys.

    A unit's odds are ``chance`` to ``against``. With no chance it never wins, and with nothing
    against it always does.
    """
    losers = -count
    for k in range(len(cell)):
        losers[cell[k]] += chance[k] > 0
    # One heap a cell, of its winners or, where they are fewer, of its losers by inverse key.
    start = np.zeros(len(count) + 1, np.int64)
    for c in range(len(count)):
        start[c + 1] = start[c] + max(min(count[c], losers[c]), 0)
    taken = np.zeros(len(cell), np.bool_)
    keys = np.zeros(start[-1])
    units = np.full(start[-1], -1)
    for k in range(len(cell)):
        if chance[k] == 0:
            continue
        taken[k] = inverse = losers[cell[k]] < count[cell[k]]
        odds, evens = chance[k] * (1 - uniform[k]), against[k] * (uniform[k] + 2.0**-54)
        key = evens / odds if inverse else odds / evens
        top, size, place = start[cell[k]], start[cell[k] + 1] - start[cell[k]], 0
        if size == 0 or key <= keys[top]:
            continue
        while 2 * place + 1 < size:
            child = 2 * place + 1
            if child + 1 < size and keys[top + child + 1] < keys[top + child]:
                child += 1
            if keys[top + child] >= key:
                break
            keys[top + place], units[top + place] = keys[top + child], units[top + child]
            place = child
        keys[top + place], units[top + place] = key, k
    for unit in units:
        if unit >= 0:
            taken[unit] = not taken[unit]
    return taken
