"""Two designs on one integer grid: what both ways of drawing take."""

from dataclasses import dataclass, replace
from typing import Self

from ..arrays import Codes, Ints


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
