"""Which cluster of one date goes on as which of the next, where their ids have changed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.arrays import Codes, Flags, Ints
from ..frame.labels import Text, flags
from ..messages.errors import notify, quoted
from ..results.stages.stage import Stage
from ..series.history import History
from ..series.records import Record
from ..series.stages import clusters_of_units, stage_of_record
from .stage_samples import Parent

_MANY = 0.2  # of the selected clusters


def parents_of(
    history: History, records: Sequence[Record], lineages: Sequence[Ints]
) -> list[Parent]:
    """The clusters of each record. ``lineages`` has numbers that stay with its units.

    A cluster whose id is new goes on from the one with a lost id that had most of its units.
    """
    parents: list[Parent] = []
    last_clusters = pd.Series(dtype=np.int32)
    for record, lineage in zip(records, lineages, strict=True):
        stage = stage_of_record(history, record)
        assert stage
        cluster = clusters_of_units(history, record)
        clusters = pd.Series(cluster, lineage)[(cluster >= 0) & (lineage >= 0)]
        ids = stage.ids
        if parents:
            last = parents[-1]
            source = _sources(last.stage, last_clusters, stage, clusters)
            ids = _handed_on(last.lineage, source, stage.ids, record.number)
            _notice_unmatched(record, (source < 0)[stage.designs[record.parent].selected])
        parents.append(Parent(stage, record.parent, ids))
        last_clusters = clusters
    return parents


def _sources(
    then: Stage, clusters_then: "pd.Series[int]", now: Stage, clusters_now: "pd.Series[int]"
) -> Codes:
    """For each unit of the later stage, the place of the one that it continues, or -1."""
    source = then.places_of(now.ids)
    is_lost = now.places_of(then.ids) < 0
    moves = pd.concat({"old": clusters_then, "new": clusters_now}, axis=1, join="inner")
    moves = moves[is_lost[moves["old"]] & (source[moves["new"]] < 0)]
    pairs = moves.value_counts().index.to_frame(index=False)  # those with the most units first
    pairs = pairs.drop_duplicates("old").drop_duplicates("new")
    source[pairs["new"]] = pairs["old"]
    return source


def _handed_on(lineage: Text, source: Codes, ids: Text, number: int) -> Text:
    """A new cluster has its own id, unless another has inherited that."""
    inherited = lineage.take(pa.array(source, mask=source < 0))
    is_taken = flags(pc.is_in(ids, inherited.drop_null()))
    of_this_draw = pc.utf8_replace_slice(ids, 0, 0, f"draw {number}: ")
    return pc.coalesce(inherited, pc.if_else(is_taken, of_this_draw, ids))


def _notice_unmatched(record: Record, is_new: Flags) -> None:
    if is_new.mean() > _MANY:
        notify(
            f"The survey {quoted(record.survey)} for {record.date} has {is_new.sum():,} of its "
            f"{len(is_new):,} clusters under ids that the draw before did not know, and with none "
            "of its units. They count as new, so if they only have new codes, the standard error "
            "of a change is too large. Keep the units' ids when a cluster's changes, or link them."
        )
