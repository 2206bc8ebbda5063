"""Two designs on one integer grid: what both ways of drawing take."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Codes = NDArray[np.int32]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Bits = NDArray[np.uint8]


@dataclass(frozen=True)
class Problem:
    """Unit k is in strata ``row[k]`` and ``col[k]``, with π1 = a[k] / scale, π2 = b[k] / scale.

    Strata are numbered from 0, and the values in each sum to a multiple of ``scale``. In a
    ``zoned`` problem they are the zones of sorted lists, and only a whole list's values do.
    """

    row: Codes
    col: Codes
    a: Ints
    b: Ints
    scale: int
    zoned: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.row.max()) + 1, int(self.col.max()) + 1

    def complement(self) -> Self:
        """Let design 2 select the units it leaves out: most overlap there is least overlap here."""
        return replace(self, b=self.scale - self.b)


def exact_sum(values: Ints) -> int:
    """Sum values on the grid, of which ten million pass 2**63."""
    safe = 2**22
    return sum(int(values[start : start + safe].sum()) for start in range(0, len(values), safe))


def sum_by(group: Codes | Ints, values: Ints, groups: int) -> Ints:
    """Group sums in integers, modulo 2**64."""
    sums = np.zeros(groups, np.int64)
    np.add.at(sums, group, values)
    return sums
