"""A frame's place within the clusters of an earlier stage."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...designs.clusters import Clusters
from ...designs.design import Design
from ...designs.strata import Strata
from ...engine.arrays import Codes, Flags, Floats, Ints, with_outside
from ...frame.columns import Columns, names_in
from ...frame.labels import label
from ...frame.our_results import is_result
from ...frame.presence import on_each_frame
from ...messages.errors import InputError, listing
from ...messages.wording import words_for
from .cluster_ids import cluster_columns, read_clusters
from .parents import parent_of
from .stage import Stage
from .unlisted import unlisted_clusters, unlisted_in_old_result


class WithinRequest(NamedTuple):
    """What the user says of the earlier stage, as in ``coordinate``."""

    stage: Stage
    cluster: object = None
    unlisted: object = None
    is_stored: bool = False  # the frame's clusters were checked when its plan was first made


def within_request(stage: Stage | None, cluster: object, unlisted: object) -> WithinRequest | None:
    if stage:
        return WithinRequest(stage, cluster, unlisted)
    if names_in(cluster) or unlisted is not None:
        raise InputError(
            f"{words_for('cluster')} and {words_for('unlisted')} are for a sample within the "
            f"clusters of an earlier draw. Give that draw with {words_for('within')}, or leave "
            "them out."
        )
    return None


class Within(NamedTuple):
    stage: Stage  # which knows the clusters that this frame leaves unlisted
    columns: Sequence[Hashable]  # of the frame, with the clusters' ids
    cluster: Codes  # each row's place in the stage, or -1

    def cluster_prob(self, design: Design, rows: Ints | slice = slice(None)) -> Floats:
        """The overall probability of each row's cluster, and 0 if the design does not have it."""
        parent = parent_of(design)
        prob = np.where(self.stage.designs[parent].selected, self.stage.overall_prob(parent), 0)
        of_rows: Floats = with_outside(prob, 0)[self.cluster[rows]]
        return of_rows

    def cluster_ids(self) -> "pd.Categorical[Any]":
        ids: pd.Index[Any] = pd.Index(self.stage.shown_ids)
        return pd.Categorical.from_codes(self.cluster, ids)

    def advice_on_repeats(self, id_columns: Sequence[Hashable]) -> str:
        """For the message about ids that are not unique."""
        lacking = [name for name in self.columns if name not in id_columns]
        if not lacking:
            return ""
        return (
            "If the numbers start again in each cluster, give the id as the columns "
            f"{listing([*lacking, *id_columns])} together."
        )

    def clusters(self, design: Design, number: int, frame: pd.DataFrame) -> Clusters:
        """The selected clusters that have rows, as the design with this number needs them."""
        parent = parent_of(design)
        is_listed = listed(self.stage, self.cluster, design, frame)
        places = np.flatnonzero(is_listed & self.stage.designs[parent].selected)
        code_of_place = np.full(len(self.stage) + 1, -1, np.int32)
        code_of_place[places] = np.arange(len(places))
        labels = self.stage.ids.take(places).to_pylist()
        values = pd.Index(self.stage.shown_ids.take(places))
        strata = Strata(number, self.columns, labels, values, code_of_place[self.cluster])
        return Clusters(strata, self.stage.overall_prob(parent)[places])


def listed(stage: Stage, cluster: Codes, design: Design, frame: pd.DataFrame) -> Flags:
    """The stage's units that have rows. In a joined frame, those of the design's own date count."""
    on_frame = on_each_frame(frame)
    if len(on_frame) > 1:
        cluster = cluster[on_frame[0 if design.selected is None else 1]]
    has_rows = np.zeros(len(stage) + 1, np.bool_)
    has_rows[cluster] = True
    return has_rows[:-1]


def place_within(request: WithinRequest, designs: Sequence[Design], columns: Columns) -> Within:
    """Find each row's cluster, and settle what the selected clusters without rows are."""
    stage = request.stage
    names = cluster_columns(stage, request.cluster, columns)
    frame = columns.frame
    is_our_result = is_result(frame.columns) and all(d.selected is not None for d in designs)
    cluster = read_clusters(stage, names, columns, request.is_stored or is_our_result)
    if request.is_stored:
        return Within(stage, names, cluster)

    def lacks_rows(some: Sequence[Design]) -> Flags:
        lacks = np.zeros(len(stage), np.bool_)
        for design in some:
            selected = stage.designs[parent_of(design)].selected
            lacks |= selected & ~listed(stage, cluster, design, frame)
        return lacks

    earlier = [design for design in designs if design.selected is not None]
    new = [design for design in designs if design.selected is None]
    before = unlisted_in_old_result(stage, frame, lacks_rows(earlier)) if earlier and new else None
    is_open = lacks_rows(designs if before is None else new)
    parents = sorted(set(map(parent_of, designs)))
    unlisted = unlisted_clusters(stage, parents, cluster, is_open, request.unlisted)
    placed = replace(
        stage,
        facts=stage.facts._replace(listed_by=list(map(label, names))),
        unlisted=unlisted,
        unlisted_before=unlisted if before is None else before,
    )
    return Within(placed, names, cluster)
