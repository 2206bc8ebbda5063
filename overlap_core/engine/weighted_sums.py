"""Sums over replicate weights, without making a copy of the weights for each variable."""

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Ints
from .compiled import compiled

Signs = NDArray[np.int8]


@compiled
def weighted_sums(
    group: Ints,
    groups: int,
    values: Floats,
    weights: Floats,
    step: Floats,
    signs: Signs,
    classes: Ints,
    factors: Floats,
) -> Floats:
    """Groups × replicates: the sum of value · weight · (1 + step · sign) · factor of the class.

    ``weights`` and ``signs`` are units × replicates, and ``factors`` is classes × replicates. A
    unit in the group -1 is left out.
    """
    sums = np.zeros((groups, weights.shape[1]))
    for unit in range(len(group)):
        if group[unit] < 0:
            continue
        into, factor = sums[group[unit]], factors[classes[unit]]
        weight, sign, value, move = weights[unit], signs[unit], values[unit], step[unit]
        for replicate in range(len(into)):
            answering = 1 + move * sign[replicate]
            into[replicate] += value * weight[replicate] * answering * factor[replicate]
    return sums
