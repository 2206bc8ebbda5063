"""A series' samples in the form that estimation takes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..engine.arrays import Ints
from ..engine.batch.earlier_samples import Scheme
from ..estimation.sample import Coordination, FrameIds, Sample, Side, VarianceStrata
from ..estimation.variance_strata import lonely
from ..frame.labels import label
from ..frame.succession import Links, Successions
from ..messages.errors import quoted
from ..series.history import History
from ..series.links import all_links
from ..series.records import Record
from ..series.stages import cluster_probabilities, clusters_of_units, stage_of_record
from ..series.tables import id_column, sample_table
from .cluster_lineages import parents_of
from .stage_samples import Parent, clusters_of, mean_cluster_prob, within_stages


def sample_of_record(history: History, record: Record) -> Sample:
    """A recorded sample. Its frame is all the units that the series knew by then."""
    rows = history.array(record, "sample")
    all_strata, all_prob = history.array(record, "stratum"), history.probabilities(record)
    stratum, prob = all_strata[rows], all_prob[rows]
    expected_sizes = None
    if record.scheme == Scheme.POISSON:
        free = (all_prob > 0) & (all_prob < 1)
        sums = np.bincount(all_strata[free], all_prob[free], len(record.labels))
        expected_sizes = sums.astype(float)
    ids = id_column(history.ids()[: record.units], [record])
    name, clusters = f"The survey {_name(record)}", None
    if stage := stage_of_record(history, record):
        cluster, listed = clusters_of_units(history, record)[rows], history.array(record, "cluster")
        clusters = clusters_of(Parent(stage, record.parent), name, cluster, listed)
    return Sample(
        name=name,
        frame_ids=FrameIds(ids, record.id_columns, may_be_called_id=True),
        rows=rows,
        prob=prob,
        size=history.array(record, "size"),
        stratum=stratum,
        stratum_values=pd.Index(record.labels),
        variance_strata=VarianceStrata(history.array(record, "group"), lonely(stratum, prob < 1)),
        expected_sizes=expected_sizes,
        stratum_titles=record.titles,
        clusters=clusters,
    )


def known_columns(history: History, record: Record) -> pd.DataFrame:
    """Those that can form domains and classes. Within clusters, "stratum" is the first stage's."""
    table = sample_table(history, record)
    return table.drop(columns="stratum") if record.clusters else table


def _name(record: Record) -> str:
    return f"{quoted(record.survey)} for {record.date}"


def coordination_of_records(history: History, records: Sequence[Record]) -> Coordination:
    """How the samples of these records, in the series' order, depend on each other."""
    lineages = _lineages(history, records)
    selected = [
        lineage[history.array(record, "sample")]
        for record, lineage in zip(records, lineages, strict=True)
    ]
    in_any = np.unique(np.concatenate(selected))
    count = max(int(lineage.max(initial=0)) for lineage in lineages) + 1

    sides = []
    for turn, (record, lineage) in enumerate(zip(records, lineages, strict=True)):
        prob = _by_lineage(history.probabilities(record), lineage, count, missing=0)
        stratum = _by_lineage(history.array(record, "stratum"), lineage, count, missing=-1)
        position = None
        if history.has(record, "position"):
            position = _by_lineage(history.array(record, "position"), lineage, count, missing=0)
        side = Side(
            name=_name(record),
            prob=prob[in_any],
            stratum=stratum[in_any],
            stratum_labels=[label(value) for value in record.labels],
            places=np.searchsorted(in_any, selected[turn]),
            position=position,
            turn=turn,
            may_swap=True,
            cluster_prob=_mean_cluster_prob(history, record),
        )
        sides.append(side)
    goals = np.zeros((len(sides), len(sides)), np.int64)
    coordination = Coordination(sides, goals, at_bound=False, of_series=True)
    if not records[0].clusters:
        return coordination
    return within_stages(coordination, parents_of(history, records, lineages))


def _mean_cluster_prob(history: History, record: Record) -> float | None:
    if not record.clusters:
        return None
    units = history.array(record, "sample")
    cluster_prob = cluster_probabilities(history, record, units)
    return mean_cluster_prob(cluster_prob, history.probabilities(record)[units])


def _by_lineage(values: NDArray[Any], lineage: Ints, count: int, missing: int) -> NDArray[Any]:
    """A record's values by unit, put in the order of all ``count`` lineages."""
    by_lineage = np.full(count, missing, values.dtype)
    on_frame = lineage >= 0
    by_lineage[lineage[on_frame]] = values[on_frame]
    return by_lineage


def _lineages(history: History, records: Sequence[Record]) -> list[Ints]:
    """For each record's units, a number that stays with a unit through its links.

    So a unit has the same lineage at every date, even under a new id. It is -1 for a unit that is
    not on the record's frame.
    """
    latest = history.records[-1]
    units = latest.units
    links = all_links(history, Links.none(), latest, history.on_frame(latest, units))
    lineage = np.full(units, -1)
    count = 0
    day = 0
    found = []
    for place, record in enumerate(records):
        known = links.take(~links.is_renumbering | (links.day <= record.day))
        is_due = known.is_renumbering & (known.day > day)
        if is_due.any():
            # A renumbering holds for the units of every survey, and not only for those of this one.
            next_of_survey = {later.survey: later for later in reversed(records[place:])}
            frames = [history.on_frame(later, units) for later in next_of_survey.values()]
            source = Successions(known, np.any(frames, axis=0)).of(lineage >= 0, day).source
            lineage = _handed_on(lineage, source, known.old[is_due])

        day = record.day
        on_frame = history.on_frame(record, units)
        source = Successions(known, on_frame).of(lineage >= 0, day).source
        lineage = _handed_on(lineage, source, np.flatnonzero(on_frame))
        births = np.flatnonzero(on_frame & (lineage < 0))
        lineage[births] = count + np.arange(len(births))
        count += len(births)
        found.append(np.where(on_frame, lineage, -1)[: record.units])
    return found


def _handed_on(lineage: Ints, source: Ints, replaced: Ints) -> Ints:
    """Each unit takes the lineage of its ``source``, the unit that it continues.

    A unit that is neither continued nor ``replaced`` keeps its own, in case it returns.
    """
    continues = source >= 0
    after = lineage.copy()
    after[replaced] = -1
    after[source[continues]] = -1
    after[continues] = lineage[source[continues]]
    return after
