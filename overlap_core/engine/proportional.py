"""Probabilities in proportion to size."""

import numpy as np

from .arrays import Codes, Floats, Ints
from .compiled import compiled

_LEAST, _MOST = float(np.finfo(float).tiny), float(np.nextafter(1, 0))


def proportional(size: Floats, stratum: Codes, n: Ints) -> Floats:
    """n · size / Σ size in each stratum, with certainty units taken out until none exceeds 1."""
    prob, left = np.zeros(len(size)), n.copy()
    rows = np.flatnonzero((size > 0) & (n > 0)[stratum])
    while len(rows):
        rows = rows[: _share(size, stratum, left, rows, prob)]
    return prob


@compiled
def _share(size: Floats, stratum: Codes, left: Ints, rows: Ints, prob: Floats) -> int:
    """One round. The rows that need another are moved to the front, and counted."""
    sums = np.zeros(len(left))
    units, taken = np.zeros(len(left), np.int64), np.zeros(len(left), np.int64)
    for k in rows:
        sums[stratum[k]] += size[k]
        units[stratum[k]] += 1
    for k in rows:
        prob[k] = left[stratum[k]] * size[k] / sums[stratum[k]]
        taken[stratum[k]] += prob[k] >= 1 - 1e-13
    for code in range(len(left)):
        # A giant that only rounding makes certain must leave the others their chance.
        if taken[code] == left[code] and taken[code] < units[code]:
            taken[code] = 0
        left[code] -= taken[code]
    count = 0
    for k in rows:
        if not taken[stratum[k]]:
            prob[k] = min(max(prob[k], _LEAST), _MOST)
        elif prob[k] >= 1 - 1e-13:
            prob[k] = 1
        else:
            rows[count] = k
            count += 1
    return count
