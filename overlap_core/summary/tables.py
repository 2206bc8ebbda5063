"""A result's tables. Each call makes a new one, so nothing that a user does to it lasts."""

from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ..designs.options import option_name
from ..engine.arrays import Floats, Ints
from ..frame.labels import as_text, folded, label
from ..frame.our_results import APPROXIMATE, COORDINATED
from ..messages.errors import InputError, listing, notify
from ..results import overlaps
from ..results.changes import STATUS, WAVE, field_changes, statuses
from ..results.data import CatalogueData, DrawData, Method, PlanData, plan_of
from ..results.exactness import doubts
from ..results.stages.cluster_ids import CLUSTER

MOST_JOINT_UNITS = 10_000


def by_design(name: str, values: Iterable[Any]) -> dict[str, Any]:
    """Columns such as prob1 and prob2."""
    return {f"{name}{number}": value for number, value in enumerate(values, 1)}


def column_names(plan: PlanData, *names: str) -> list[str]:
    """Such as in1, in2, weight1 and weight2, for the names in and weight."""
    return [column for name in names for column in by_design(name, plan.designs)]


def unit_table(result: PlanData | DrawData) -> pd.DataFrame:
    plan = plan_of(result)
    columns: dict[str, Any] = {"id": plan.ids.values.array.copy()}
    if plan.within:
        columns[CLUSTER] = plan.within.cluster_ids()
    columns |= by_design("stratum", (design.strata.column().copy() for design in plan.designs))
    columns |= by_design("prob", map(plan.overall_prob, range(len(plan.designs))))
    if len(plan.designs) > 1:
        columns |= {"prob_both": overlaps.overall_chance_of_both(plan)}
    if within := plan.within:
        of_clusters = (within.cluster_prob(design.options) for design in plan.designs)
        columns |= by_design("cluster_prob", of_clusters)
        columns |= by_design("within_prob", plan.probabilities())
    if isinstance(result, DrawData):
        columns |= outcome_columns(result)
    for design in plan.designs:
        if design.position is not None:
            listed = pd.arrays.IntegerArray(design.position.copy(), design.position == 0)
            columns[f"position{design.number}"] = listed
        if titles := design.strata.titles:
            shown = pd.Categorical(titles).take(design.strata.codes, allow_fill=True)
            columns[f"stratum{design.number}_label"] = shown
    in_doubt = any(doubts(plan))
    if in_doubt or plan.method is Method.SERIES:  # so that a CSV cannot pass for a plain draw
        said = pd.Categorical([APPROXIMATE if in_doubt else COORDINATED]).repeat(len(plan.frame))
        columns |= {f"drawn_by{index + 1}": said for index in plan.new}
    return pd.DataFrame(columns, index=plan.frame.index, copy=False)


def outcome_columns(draw: DrawData) -> dict[str, Any]:
    """in1, in2, weight1, weight2 and so on, for all units."""
    weights = np.zeros(draw.selected.shape)
    for index, selected in enumerate(draw.selected):
        rows = np.flatnonzero(selected)
        weights[index, rows] = 1 / draw.plan.overall_prob(index, rows)
    return by_design("in", draw.selected.copy()) | by_design("weight", weights)


def strata_table(plan: PlanData) -> pd.DataFrame:
    """A row for each stratum of each design, as ``Plan.summary`` describes it."""
    shared = _shared_chances(plan)
    tables = [
        pd.DataFrame(
            {
                "design": design.number,
                "stratum": design.strata.values.astype(object),
                "units": design.strata.count(),
                "eligible": design.strata.count(chances > 0).astype(int),
                "excluded": design.strata.count(np.isnan(design.measure)).astype(int),
                "n": design.n,
                "certainty": design.strata.count(plan.certain(design.number - 1)).astype(int),
                **{name: design.strata.count(chance) for name, chance in shared.items()},
            }
        )
        for design, chances in zip(plan.designs, plan.chances, strict=True)
    ]
    table = pd.concat(tables, ignore_index=True)
    if any(design.strata.titles for design in plan.designs):
        titles = [design.strata.titles or design.strata.labels for design in plan.designs]
        table["label"] = list(chain.from_iterable(titles))
    return table


def target_table(plan: PlanData) -> pd.DataFrame:
    """``design, domain, variable, target, cv, decides``, for the designs that have a CV."""
    names = ["design", "domain", "variable", "target", "cv", "decides"]
    tables = [
        design.targets.assign(design=design.number)
        for design in plan.designs
        if design.targets is not None
    ]
    if not tables:
        return pd.DataFrame(columns=names, dtype=float)
    return pd.concat(tables, ignore_index=True)[names]


def _shared_chances(plan: PlanData) -> dict[str, Floats]:
    """Each unit's chance of more than one sample, under the names of their sums."""
    if len(plan.designs) == 1:
        return {}
    shared = {"expected_overlap": overlaps.chance_of_both(plan)}
    if len(plan.designs) == 2 and plan.method is Method.BATCH:
        shared["best_overlap"] = plan.best_chance_of_both / plan.scale
    return shared | {"independent_overlap": overlaps.independent_chances(plan)}


def overlap_table(draw: DrawData) -> pd.DataFrame:
    numbers = pd.Index([design.number for design in draw.plan.designs], name="design")
    return pd.DataFrame(draw.overlaps.copy(), numbers, numbers)


def frame_rows(plan: PlanData, rows: Ints) -> pd.DataFrame:
    """These rows of the frame, without the column that holds the catalogue of an earlier pair."""
    coded = [
        name for design in plan.designs if design.past.pair for name in design.past.pair.catalogue
    ]
    return plan.frame.take(rows).drop(columns=coded)


def sample_columns(draw: DrawData, index: int) -> dict[str, Any]:
    plan, rows = draw.plan, np.flatnonzero(draw.selected[index])
    columns: dict[str, Any] = {}
    if plan.within:
        columns[CLUSTER] = plan.within.stage.shown_ids.array.take(plan.within.cluster[rows])
        columns["cluster_prob"] = plan.within.cluster_prob(plan.designs[index].options, rows)
        columns["within_prob"] = plan.chances[index, rows] / plan.scale
    prob = plan.overall_prob(index, rows)
    columns |= {"prob": prob, "weight": 1 / prob, "certainty": prob == 1}
    if has_cluster_column(plan):
        del columns[CLUSTER]
    return columns


def has_cluster_column(plan: PlanData) -> bool:
    """Whether the frame has the clusters' ids under the very name that a sample would add."""
    return plan.within is not None and list(plan.within.columns) == [CLUSTER]


def sample_table(draw: DrawData, index: int) -> pd.DataFrame:
    rows = np.flatnonzero(draw.selected[index])
    added = sample_columns(draw, index) | wave_column(draw, index)
    return with_columns(frame_rows(draw.plan, rows), added)


def wave_column(draw: DrawData, index: int) -> dict[str, Any]:
    """Only a survey with a stay has one."""
    waves = draw.since_last[index].waves if index in draw.since_last else None
    return {} if waves is None else {WAVE: waves["wave"].to_numpy(np.int64)}


def reserve_table(draw: DrawData, index: int) -> pd.DataFrame:
    if draw.plan.designs[index].options.reserves is None:
        raise InputError(
            f"Design {index + 1} has no reserves. Give it {option_name('reserves', index + 1)}, "
            "and draw again with the same seed."
        )
    row, replaces, rank = draw.reserves.get(index) or np.zeros((3, 0), np.int64)
    ids = draw.plan.ids.values.array
    columns = {"id": ids.take(row), "replaces": ids.take(replaces), "rank": rank.copy()}
    return pd.DataFrame(columns, draw.plan.frame.index[row])


def visit_rows(draw: DrawData) -> Ints:
    """The units in any new sample: by cluster, by each new design's stratum, and then by id."""
    plan = draw.plan
    in_a_new_sample = np.asarray(draw.selected[plan.new].any(axis=0))
    rows = plan.ids.order[in_a_new_sample[plan.ids.order]]
    for index in reversed(plan.new):  # the last sort counts most
        strata = plan.designs[index].strata
        codes = strata.codes[rows]
        rows = rows[np.argsort(np.where(codes < 0, len(strata), codes), kind="stable")]
    if plan.within:
        rows = rows[np.argsort(plan.within.cluster[rows], kind="stable")]
    return rows


def visit_table(draw: DrawData) -> pd.DataFrame:
    rows = visit_rows(draw)
    added = {name: column[rows] for name, column in outcome_columns(draw).items()}
    status = status_columns(draw, statuses(draw, field_changes(draw)))
    added |= {name: column[rows] for name, column in status.items()}
    return with_columns(frame_rows(draw.plan, rows), added)


def status_columns(draw: DrawData, status: Mapping[int, Any]) -> dict[str, Any]:
    """The columns that say kept or new. They are numbered only if several samples are new."""
    if len(draw.plan.new) > 1:
        return {f"{STATUS}{index + 1}": column for index, column in status.items()}
    return {STATUS: status[draw.plan.new[0]]} if status else {}


def with_columns(table: pd.DataFrame, added: dict[str, Any]) -> pd.DataFrame:
    """A column of the user's with one of the added names is kept, as frame_weight and so on."""
    for name in table.columns:
        if folded(name) in added:
            free = f"frame_{name}"
            while free in table.columns:
                free = f"frame_{free}"
            table = table.rename(columns={name: free})
    return table.assign(**added)


def with_id_first(table: pd.DataFrame, plan: PlanData, rows: Ints) -> pd.DataFrame:
    """A table of the frame's ``rows``, with the id first.

    An id of no one column is called "unit".
    """
    if len(plan.ids.columns) == 1:
        first = list[object](plan.frame.columns).index(plan.ids.columns[0])
    else:
        first = table.shape[1]
        table = with_columns(table, {"unit": plan.ids.values.array[rows]})
    return table.iloc[:, [first, *(k for k in range(table.shape[1]) if k != first)]]


def joint_table(catalogue: CatalogueData, index: int, ids: Iterable[object] | None) -> pd.DataFrame:
    """The joint probabilities of these ids, or of all units, in one design of a catalogue."""
    plan = catalogue.plan
    rows = np.arange(len(plan.frame)) if ids is None else _rows_of(plan, ids)
    if len(rows) > MOST_JOINT_UNITS:
        raise InputError(
            f"Joint probabilities are limited to {MOST_JOINT_UNITS:,} units at a time, not "
            f"{len(rows):,}. Give the ids that you need, such as those of the sample."
        )
    joint = np.zeros((len(rows), len(rows)))
    for block, selected in catalogue.blocks():
        member = selected[:, index, rows].astype(float)
        joint += (member.T * catalogue.chances[block]) @ member  # whole numbers below 2**53: exact
    joint /= plan.scale
    eligible = np.count_nonzero(joint.diagonal())
    if never := (eligible**2 - np.count_nonzero(joint)) // 2:
        notify(
            f"Design {index + 1}: {never:,} of {eligible * (eligible - 1) // 2:,} pairs of units "
            "are never drawn together, so no variance estimator is unbiased. Brewer's "
            "approximation needs no joint probabilities."
        )
    names = pd.Index(plan.ids.values.take(rows), name="id")
    return pd.DataFrame(joint, index=names, columns=names, copy=False)


def _rows_of(plan: PlanData, ids: Iterable[object]) -> Ints:
    wanted = [label(one) for one in ([ids] if isinstance(ids, str | int) else ids)]
    known = pd.Index(as_text(plan.ids.values).to_pylist())
    rows: Ints = known.get_indexer(pd.Index(wanted, dtype=object))
    if unknown := [one for one, row in zip(wanted, rows, strict=True) if row < 0]:
        raise InputError(f"No unit has the id {listing(unknown)}. Take ids from the plan's units.")
    return rows
