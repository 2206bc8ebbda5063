"""A series within clusters: the earlier stages that its draws lie in."""

import io
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..engine.arrays import Codes, Flags, Floats, Ints, with_outside
from ..frame.labels import flags
from ..messages.errors import InputError
from ..messages.wording import words_for
from ..results.data import PlanData
from ..results.seeds import Key, key_of
from ..results.stages.stage import REFUSED, Stage
from ..results.stages.table import stages_as_table, stages_from_table
from .history import History
from .records import Arrays, Record


def check_own_file(history: History, plan: PlanData) -> None:
    """A file holds one stage.

    A later stage's frames depend on the clusters that were really selected. In the clusters' own
    file they would give the real history away, and no later draw there would be exact.
    """
    if not history.records:
        return
    there = history.records[0].stage
    here = plan.within.stage.number + 1 if plan.within else 1
    if there == here:
        return
    assert plan.series
    start = f"The series {plan.series.name} holds draws of stage {there}, and this is stage {here}."
    if here == 1:
        raise InputError(
            f"{start} Give the draw of the clusters with {words_for('within')}, or name another "
            "series."
        )
    raise InputError(
        f"{start} Each stage needs a series in a file of its own, or the probabilities would be "
        "wrong. Start a new series for this stage."
    )


def key_of_refusals(plan: PlanData) -> Key:
    """They leave the samples as they are, but belong to what a call records."""
    if not plan.within:
        return ()
    return key_of([flags(pc.equal(stage.unlisted, REFUSED)) for stage in plan.within.stage.chain])


def stage_arrays(history: History, record: Record, stage: Stage) -> Arrays:
    """The stages as a Parquet file, unless an earlier record has the very same."""
    if any(other.clusters == record.clusters for other in history.records):
        return {}
    content = stages_as_table(stage).to_parquet(index=False)
    return {"stages": np.frombuffer(content, np.uint8)}


def stage_of_record(history: History, record: Record) -> Stage | None:
    """The stage before that draw, if there is one."""
    if not record.clusters:
        return None
    if record.clusters not in history.stages:
        first = next(other for other in history.records if other.clusters == record.clusters)
        table = pd.read_parquet(io.BytesIO(history.array(first, "stages").tobytes()))
        history.stages[record.clusters] = stages_from_table(table, f"Draw {first.number}")
    return history.stages[record.clusters]


def clusters_of_units(history: History, record: Record) -> Codes:
    """Each unit's place in the stage before, or -1 if it is outside the design."""
    of_strata = with_outside(history.array(record, "cluster"), -1).astype(np.int32)
    clusters: Codes = of_strata[history.array(record, "stratum")]
    return clusters


def cluster_probabilities(history: History, record: Record, units: Ints) -> Floats:
    """The overall probabilities of these units' clusters, or 1 without clusters."""
    stage = stage_of_record(history, record)
    if not stage:
        return np.ones(len(units))
    return stage.overall_prob(record.parent)[clusters_of_units(history, record)[units]]


def in_new_clusters(history: History, earlier: Record, plan: PlanData, rows: Ints) -> Flags:
    """The ``rows`` in clusters that an earlier draw did not list, whose units are rightly new."""
    stage = stage_of_record(history, earlier)
    if not (stage and plan.within):
        return np.zeros(len(rows), np.bool_)
    listed_then = stage.ids.take(history.array(earlier, "cluster"))
    is_new: Flags = ~flags(pc.is_in(plan.within.stage.ids, listed_then))[plan.within.cluster[rows]]
    return is_new


def in_clusters_that_left(
    history: History, earlier: Record, record: Record, plan: PlanData
) -> Flags:
    """The series' units whose cluster of an earlier draw is not selected now under that id."""
    has_left = np.zeros(record.units, np.bool_)
    old_stage = stage_of_record(history, earlier)
    if old_stage and plan.within:
        stage = plan.within.stage
        now = stage.ids.filter(stage.designs[record.parent].selected)
        is_gone = with_outside(~flags(pc.is_in(old_stage.ids, now)), False)
        old_clusters = clusters_of_units(history, earlier)
        has_left[: len(old_clusters)] = is_gone[old_clusters]
    return has_left


class ClusterTurnover(NamedTuple):
    """By the series' units, against a survey's last draw."""

    has_left: Flags  # its cluster was selected then, and is not now
    is_new: Flags


def cluster_turnover(
    history: History, record: Record, arrays: Arrays, plan: PlanData
) -> ClusterTurnover:
    """For a draw that is not in the ``history`` yet."""
    has_left, is_new = np.zeros((2, record.units), np.bool_)
    last = history.last(record.survey)
    old_stage = stage_of_record(history, last) if last else None
    if last and old_stage and plan.within:
        stage = plan.within.stage
        then = old_stage.ids.filter(old_stage.designs[last.parent].selected)
        has_left = in_clusters_that_left(history, last, record, plan)
        clusters = with_outside(arrays["cluster"], -1)[arrays["stratum"]]
        is_new = with_outside(~flags(pc.is_in(stage.ids, then)), False)[clusters]
    return ClusterTurnover(has_left, is_new)
