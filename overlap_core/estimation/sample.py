"""A sample as estimation needs it. A draw and a date of a series each give one."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Codes, Flags, Floats, Ints
from ..frame.labels import Column, label


class VarianceStrata(NamedTuple):
    """Each selected unit's variance stratum."""

    group: Ints  # from 1
    lonely: Flags  # it is the only one that its stratum leaves to chance


class FrameIds(NamedTuple):
    """The ids of all units that the sample was drawn from, by which answers find their units."""

    values: Column
    columns: Sequence[Hashable]  # none if the units are numbered by row
    may_be_called_id: bool  # as in a series, whose tables call the column so
    unused_column: Hashable | None = None  # a column "id" that the units were not numbered by


@dataclass(frozen=True)
class Sample:
    """The arrays have one entry for each selected unit, in the frame's order."""

    name: str  # how a message about it begins, such as "Design 1"
    frame_ids: FrameIds
    rows: Ints  # of the frame
    prob: Floats
    size: Floats  # the size measure
    stratum: Codes
    stratum_values: "pd.Index[Any]"  # what each code stands for
    variance_strata: VarianceStrata
    # Only if the sample sizes vary: each stratum's average size, without its certainty units.
    expected_sizes: Floats | None
    stratum_titles: Sequence[str] | None = None  # from the frame's value labels

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def ids(self) -> Column:
        return self.frame_ids.values.take(self.rows)

    @cached_property
    def stratum_labels(self) -> list[str]:
        return [label(value) for value in self.stratum_values]


@dataclass(frozen=True)
class Side:
    """One of several coordinated samples, as the error of a change needs it.

    The first three arrays cover the units that any of those samples has selected.
    """

    name: str  # within a sentence, such as "design 1"
    prob: Floats
    stratum: Codes  # -1 for a unit that is outside this design
    stratum_labels: Sequence[str]
    places: Ints  # in those arrays, of each selected unit in the order of its ``Sample``
    position: Codes | None  # on the sorted list, for all units of the frames
    turn: int  # a sample with a higher turn was drawn later
    may_swap: bool  # to follow its list, it may give up units that it would have kept

    @cached_property
    def is_free(self) -> Flags:
        return (self.prob > 0) & (self.prob < 1)

    @cached_property
    def selected(self) -> Flags:
        selected = np.zeros(len(self.prob), np.bool_)
        selected[self.places] = True
        return selected


class Coordination(NamedTuple):
    """How some samples depend on each other: the designs of a draw, or dates of a series."""

    sides: Sequence[Side]
    goals: Ints  # sides × sides: 1 to share units, -1 to avoid each other, 0 if it is not known
    at_bound: bool  # every unit is in both samples as often, or as seldom, as it can be
    of_series: bool
