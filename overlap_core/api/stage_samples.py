"""The samples of earlier stages in the form that estimation takes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.arrays import Codes, Floats, Ints
from ..estimation.sample import (
    Coordination,
    FrameIds,
    Sample,
    SampleOfClusters,
    Side,
    VarianceStrata,
)
from ..estimation.variance_strata import lonely
from ..frame.labels import Text, flags
from ..results.stages.stage import REFUSED, Stage


class Parent(NamedTuple):
    """The design of an earlier stage that a sample lies in."""

    stage: Stage
    design: int
    lineage: Text | None = None  # ids that stay with its units from date to date, if not their own
    is_earlier: bool = False  # the sample within it was already drawn, from an earlier listing


def clusters_of(parent: Parent, name: str, cluster: Codes, listed: Codes) -> SampleOfClusters:
    """The clusters of a sample. ``cluster`` has that of each selected unit, and ``listed`` those
    of all units in its design, as places in the stage."""
    stage = parent.stage
    rows = np.flatnonzero(stage.designs[parent.design].selected)
    is_refused = flags(pc.equal(stage.unlisted_at(parent.is_earlier), REFUSED))
    is_refused[listed] = False  # in a joined frame, it may be listed at one of the dates
    sample = _sample_of_stage(parent, name, rows)
    return SampleOfClusters(sample, np.searchsorted(rows, cluster), is_refused[rows])


def _sample_of_stage(parent: Parent, name: str, rows: Ints) -> Sample:
    stage, design = parent.stage, parent.stage.designs[parent.design]
    all_prob = stage.prob(parent.design)
    prob, stratum = all_prob[rows], design.stratum[rows]
    expected_sizes = None
    if design.sizes_vary:
        free = (all_prob > 0) & (all_prob < 1)
        sums = np.bincount(design.stratum[free], all_prob[free], len(design.labels))
        expected_sizes = sums.astype(float)
    clusters = None
    if stage.before:
        listed = stage.cluster[design.stratum >= 0]
        before = Parent(stage.before, design.parent, is_earlier=design.is_drawn)
        clusters = clusters_of(before, name, stage.cluster[rows], listed)
    return Sample(
        name=f"{name}, stage {stage.number}",
        frame_ids=FrameIds(stage.shown_ids, stage.facts.id_columns, may_be_called_id=False),
        rows=rows,
        prob=prob,
        size=design.size[rows],
        stratum=stratum,
        stratum_values=pd.Index(design.labels),
        variance_strata=VarianceStrata(design.variance_stratum[rows], lonely(stratum, prob < 1)),
        expected_sizes=expected_sizes,
        clusters=clusters,
    )


def joining_order(parent: Parent) -> Ints:
    """A rank for each of the stage's units, by which clusters with one free unit are joined.

    Certain clusters come last, and the others by their stratum in the first stage.
    """
    stage = parent.stage
    is_certain = stage.overall_prob(parent.design) == 1
    return np.argsort(np.lexsort((stage.first_strata(parent.design), is_certain)))


def mean_cluster_prob(cluster_prob: Floats, prob: Floats) -> float:
    """Over the selected units, each by its share of the variance."""
    weights = 1 / (cluster_prob * prob) ** 2
    return float(weights @ cluster_prob / max(weights.sum(), 1e-300))


def within_stages(coordination: Coordination, parents: Sequence[Parent]) -> Coordination:
    """The coordination, with that of the clusters. Each of its sides lies in one of ``parents``."""
    keys = [(parent.stage.key, parent.design) for parent in parents]
    distinct = dict(zip(keys, parents, strict=True))
    of_clusters = _coordination(list(distinct.values()), coordination.of_series)
    places = {key: place for place, key in enumerate(distinct)}
    return coordination._replace(of_clusters=of_clusters, parents=[places[key] for key in keys])


def _coordination(parents: Sequence[Parent], of_series: bool) -> Coordination:
    all_ids = [parent.stage.ids if parent.lineage is None else parent.lineage for parent in parents]
    selected_ids = [
        ids.filter(parent.stage.designs[parent.design].selected)
        for parent, ids in zip(parents, all_ids, strict=True)
    ]
    in_any = pc.unique(pa.concat_arrays(selected_ids))
    sides = [
        _side(parent, ids, in_any, turn)
        for turn, (parent, ids) in enumerate(zip(parents, all_ids, strict=True))
    ]
    goals = np.zeros((len(parents), len(parents)), np.int64)
    is_one_draw = len({parent.stage.key for parent in parents}) == 1
    facts = parents[0].stage.facts
    if is_one_draw:
        designs = [parent.design for parent in parents]
        goals = np.array(facts.goals)[np.ix_(designs, designs)]
    coordination = Coordination(sides, goals, is_one_draw and facts.at_bound, of_series)
    before = [
        Parent(stage.before, stage.designs[design].parent)
        for stage, design, *_ in parents
        if stage.before
    ]
    return within_stages(coordination, before) if before else coordination


def _side(parent: Parent, ids: Text, in_any: Text, turn: int) -> Side:
    """``in_any`` has the ids that any of the samples has selected."""
    stage, design = parent.stage, parent.stage.designs[parent.design]
    rows = pc.index_in(in_any, ids).fill_null(-1).to_numpy()
    prob = stage.prob(parent.design)
    cluster_prob = None
    if stage.before:
        of_clusters = stage.before.overall_prob(design.parent)[stage.cluster[design.selected]]
        cluster_prob = mean_cluster_prob(of_clusters, prob[design.selected])
    position = None
    if design.position is not None:
        position = np.where(rows >= 0, design.position[rows], 0).astype(np.int32)
    which = f"design {parent.design + 1}, seed {stage.facts.seed}"
    if stage.facts.date:
        which = f"{design.name}, {stage.facts.date}"
    return Side(
        name=f"stage {stage.number} ({which})",
        prob=np.where(rows >= 0, prob[rows], 0),
        stratum=np.where(rows >= 0, design.stratum[rows], -1).astype(np.int32),
        stratum_labels=design.labels,
        places=pc.index_in(ids.filter(design.selected), in_any).to_numpy().astype(np.int64),
        position=position,
        turn=0 if design.is_drawn else turn + 1,
        may_swap=not design.is_drawn and not stage.facts.holds_lists,
        cluster_prob=cluster_prob,
    )
