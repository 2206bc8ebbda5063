"""From a rounded array to one pair of samples (section 3.2)."""

import numpy as np

from .compiled import compiled
from .problem import Codes, Flags, Floats, Ints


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
    only = _highest(count, only_cell, (high - low) * ~both, mass - high, uniform[1])
    return both | (only & (a > b)), both | (only & (b > a))


@compiled
def _highest(count: Ints, cell: Codes, chance: Ints, against: Ints, uniform: Floats) -> Flags:
    """Each cell's units with the highest keys. Nothing for never wins; nothing against always."""
    start = np.zeros(len(count) + 1, np.int64)
    for c in range(len(count)):
        start[c + 1] = start[c] + count[c]
    # One heap a cell, with the weakest of the winners so far on top.
    keys = np.zeros(start[-1])
    units = np.full(start[-1], -1)
    for k in range(len(cell)):
        if chance[k] == 0 or count[cell[k]] == 0:
            continue
        key = chance[k] * (1 - uniform[k]) / (against[k] * uniform[k])
        top, size, place = start[cell[k]], count[cell[k]], 0
        if key <= keys[top]:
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
    taken = np.zeros(len(cell), np.bool_)
    for unit in units:
        if unit >= 0:
            taken[unit] = True
    return taken
