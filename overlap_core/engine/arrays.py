"""The kinds of array that the engine works on, and sums over them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Codes = NDArray[np.int32]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Bits = NDArray[np.uint8]


def exact_sum(values: Ints) -> int:
    """Sum values on the grid, of which ten million pass 2**63."""
    safe = 2**22
    return sum(int(values[start : start + safe].sum()) for start in range(0, len(values), safe))


def sum_by(group: Codes | Ints, values: Ints, groups: int) -> Ints:
    """Group sums in integers, modulo 2**64."""
    sums = np.zeros(groups, np.int64)
    np.add.at(sums, group, values)
    return sums


def by_group(group: Codes | Ints, values: Floats, groups: int) -> Floats:
    """The sums of each column."""
    sums = [np.bincount(group, column, groups) for column in values.T]
    return np.column_stack(sums).astype(float)


def with_outside(by_stratum: NDArray[Any], value: float) -> NDArray[Any]:
    """Values by stratum or by code, and a last one for the units outside all of them.

    Those units have the code -1, which as an index picks the last value.
    """
    return np.append(by_stratum, value)
