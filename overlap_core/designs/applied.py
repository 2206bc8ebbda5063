"""One design applied to the frame: its strata, sample sizes and order."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import pandas as pd

from ..engine.arrays import Codes, Flags, Floats, Ints
from ..frame.our_results import APPROXIMATE, COORDINATED, KEYFITZ
from .design import Design
from .past import Past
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
    past: Past = Past()  # noqa: RUF009 (it cannot be changed)
    drawn_size: Floats | None = None  # of an earlier sample, whose probabilities are given
    response_rate: Floats | None = None  # by stratum
    targets: pd.DataFrame | None = None  # under a CV: domain, variable, target, cv, decides

    @property
    def is_drawn(self) -> bool:
        return self.selected is not None

    @property
    def sizes_vary(self) -> bool:
        by_keyfitz = self.past.sizes_vary or not self.options.fixed_sizes
        return by_keyfitz or self.options.drawn_by == "poisson"

    @property
    def size(self) -> Floats:
        """The size measure that the design was drawn by, as far as it is known."""
        return self.measure if self.drawn_size is None else self.drawn_size

    @property
    def method(self) -> str:
        """How the earlier sample was drawn, in the words of a result's column ``drawn_by1``."""
        if self.past.approximate:
            return APPROXIMATE
        if self.past.coordinated:
            return KEYFITZ if self.sizes_vary else COORDINATED
        return self.options.drawn_by
