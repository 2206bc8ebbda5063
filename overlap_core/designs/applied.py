"""One design applied to the frame: its strata, sample sizes and order."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from ..engine.problem import Codes, Flags, Floats, Ints
from .design import Design
from .strata import Strata


@dataclass(frozen=True)
class AppliedDesign:
    number: int  # from 1
    options: Design
    strata: Strata
    measure: Floats  # each unit's size, given probability or 1; NaN if excluded or outside
    n: Ints
    sorted_by: Sequence[Hashable] = ()
    position: Codes | None = None  # on the stratum's sorted list, from 1
    certain: Flags | None = None  # the units that the design makes certain, whatever n is
    selected: Flags | None = None  # if the sample is already drawn
    coordinated: bool = False  # that sample seems to come from a result with several

    @property
    def is_drawn(self) -> bool:
        return self.selected is not None

    @property
    def sizes_vary(self) -> bool:
        return self.options.drawn_by == "poisson" or not self.options.fixed_sizes

    @property
    def method_is_unknown(self) -> bool:
        return self.is_drawn and (self.options.drawn_by == "unknown" or self.coordinated)
