"""One design applied to the frame: its strata, sample sizes and order."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Codes, Flags, Floats, Ints
from ..frame.labels import Text
from ..frame.our_results import APPROXIMATE, COORDINATED, KEYFITZ
from .design import Design
from .numbered import BY_ORDER, RULES, NumberedSample, Numbering
from .past import Past
from .strata import Strata


class Runs(NamedTuple):
    """Other samples that an office's old program gave."""

    labels: Text
    rows: list[Ints]  # of the frame, for each run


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
    rest: Floats | None = None  # in years, by unit
    # Of a sample that is already drawn:
    numbering: Numbering | None = None
    nominal: Floats | None = None  # the probabilities that its rule was given, if it has one
    runs: Runs | None = None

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
    def source(self) -> str:
        """The option by which it is simulated together with other samples, if any."""
        if self.numbering:
            return "prn"
        return "reruns" if self.runs or self.past.had_reruns else ""

    def numbered_sample(self, unit_of_row: Ints) -> NumberedSample:
        """For a design with permanent random numbers, in some numbering of the frame's rows."""
        assert self.numbering and self.nominal is not None and self.selected is not None
        rows = np.flatnonzero((self.nominal > 0) & (self.nominal < 1))
        stratum = self.strata.codes[rows]
        return NumberedSample(
            units=unit_of_row[rows],
            numbers=self.numbering.numbers[rows],
            start=self.numbering.start[stratum],
            descending=self.numbering.descending,
            stratum=stratum,
            nominal=self.nominal[rows],
            rule=RULES[self.options.drawn_by],
            selected=self.selected[rows],
        )

    @property
    def method(self) -> str:
        """How the earlier sample was drawn, in the words of a result's column ``drawn_by1``."""
        if self.past.approximate:
            return APPROXIMATE
        # No result holds what it would take to simulate these again.
        if self.past.coordinated or self.source or self.options.drawn_by in BY_ORDER:
            return KEYFITZ if self.sizes_vary else COORDINATED
        return self.options.drawn_by
