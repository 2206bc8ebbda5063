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


class SampleOfClusters(NamedTuple):
    """The stage before a sample, which has selected its clusters."""

    sample: "Sample"
    place: Ints  # in that sample, of each selected unit's cluster
    refused: Flags  # for each cluster: it could not be listed


@dataclass(frozen=True)
class Sample:
    """The arrays have one entry for each selected unit, in the frame's order.

    Within clusters, the probabilities and all strata are those of this stage alone.
    """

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
    clusters: SampleOfClusters | None = None

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def ids(self) -> Column:
        return self.frame_ids.values.take(self.rows)

    @cached_property
    def stratum_labels(self) -> list[str]:
        return [label(value) for value in self.stratum_values]

    @property
    def stages(self) -> list["Sample"]:
        """The sample of each stage, from the first to this one."""
        return [*self.clusters.sample.stages, self] if self.clusters else [self]

    @cached_property
    def overall_prob(self) -> Floats:
        """The product of the probabilities of all stages."""
        if not self.clusters:
            return self.prob
        overall: Floats = self.clusters.sample.overall_prob[self.clusters.place] * self.prob
        return overall

    @cached_property
    def first_stratum(self) -> Codes:
        """Each unit's stratum in the first stage."""
        if not self.clusters:
            return self.stratum
        return self.clusters.sample.first_stratum[self.clusters.place]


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
    # Within clusters, the mean of their probabilities. The rest of this stage's variance shows in
    # the differences between the clusters.
    cluster_prob: float | None = None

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
    of_clusters: "Coordination | None" = None  # the stage before, with a side for each sample there
    parents: Sequence[int] = ()  # for each side, the side of that stage which it lies in
