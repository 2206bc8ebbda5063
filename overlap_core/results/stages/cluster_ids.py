"""Find each row's cluster among the units of the earlier stage."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...engine.arrays import Codes, Flags, with_outside
from ...frame.columns import Columns, find_column, names_in
from ...frame.ids import to_match
from ...frame.labels import JOINER, Text, as_column, as_text, blanks, factorized, flags, joined
from ...frame.our_results import is_result
from ...frame.presence import OLD, on_each_frame
from ...messages.errors import InputError, counted, listing, quoted
from ...messages.wording import words_for
from .stage import REFUSED, Stage

CLUSTER = "cluster"  # the column of a result that has them


def cluster_columns(stage: Stage, given: object, columns: Columns) -> list[Hashable]:
    """Those that were named, or else those of the earlier stage's id."""
    wanted, frame = names_in(given), columns.frame
    if not stage.facts.id_columns:
        raise InputError(
            "The clusters were drawn without an id column, so they are only numbered. Draw them "
            "with the column that the listing has too."
        )
    if not wanted:
        wanted = list(stage.facts.id_columns)
        has_them = all(find_column(frame.columns, name) for name in wanted)
        if not has_them and is_result(frame.columns) and CLUSTER in frame:
            return [CLUSTER]
        if not has_them:
            raise InputError(
                f"The clusters were drawn with the id {listing(wanted)}, but the frame has the "
                f"columns {listing(frame.columns)}. Name the one that holds each unit's cluster "
                f"with {words_for('cluster')}."
            )
    names = [columns.find(name, "The cluster") for name in wanted]
    columns.problems.raise_any()
    return names


def read_clusters(
    stage: Stage, names: Sequence[Hashable], columns: Columns, is_checked: bool
) -> Codes:
    """Each row's place in the stage. It is -1 only for a row that no sample can have."""
    codes, ids = _distinct_ids(columns.frame, names)
    cluster = stage.places_of(ids)[codes]
    if cluster.min() >= 0:
        return cluster
    is_death = ~on_each_frame(columns.frame)[0]
    if is_death.any():
        cluster = np.where(is_death & (cluster < 0), _of_old_frame(stage, names, columns), cluster)
    if is_checked:
        return cluster
    is_unknown = (cluster < 0) & ~is_death & ~_was_never_listed(stage, columns.frame)
    for name in names:
        fault = "is blank. Fill in the unit's cluster, or remove the row."
        columns.report(is_unknown & blanks(columns.text(name)), name, fault)
    columns.problems.raise_any()
    _report_unknown(stage, names[0], columns, np.where(is_unknown, codes, -1), ids)
    columns.problems.raise_any()
    return cluster


def _distinct_ids(frame: pd.DataFrame, names: Sequence[Hashable]) -> tuple[Codes, Text]:
    """Each row's code among the clusters' ids, which are far fewer than the rows."""
    column = frame[names[0]]
    if len(names) > 1 or column.dtype == object:
        column = as_column(joined([as_text(frame[name]) for name in names]))
    codes, distinct = factorized(column)
    with_blank = pd.concat([as_column(as_text(pd.Series(distinct))), pd.Series([""])])
    return np.where(codes < 0, len(distinct), codes).astype(np.int32), to_match(with_blank)


def _of_old_frame(stage: Stage, names: Sequence[Hashable], columns: Columns) -> Codes:
    """In a joined frame, a unit that has left has its cluster among the old frame's columns."""
    frame = columns.frame
    for old_names in ([CLUSTER + OLD], [CLUSTER], [f"{name}{OLD}" for name in names]):
        found = [column for name in old_names for column in find_column(frame.columns, name)]
        if len(found) == len(old_names):
            codes, ids = _distinct_ids(frame, found)
            cluster = stage.places_of(ids)[codes]
            if cluster.max() >= 0:
                return cluster
    return np.full(len(frame), -1, np.int32)


def _was_never_listed(stage: Stage, frame: pd.DataFrame) -> Flags:
    """The rows in a cluster of an even earlier stage that was not selected, or has refused.

    A register of all units has them, though the stage in between knows nothing of their clusters.
    """
    never = np.zeros(len(frame), np.bool_)
    for earlier in stage.chain[:-1]:
        wanted = earlier.facts.listed_by
        names = [column for name in wanted for column in find_column(frame.columns, name)]
        if len(names) == len(wanted):
            codes, ids = _distinct_ids(frame, names)
            is_left_out = ~np.any([design.selected for design in earlier.designs], axis=0)
            is_left_out |= flags(pc.equal(earlier.unlisted, REFUSED))
            never |= with_outside(is_left_out, False)[earlier.places_of(ids)[codes]]
    return never


def _without_zeros(ids: Text) -> Text:
    return pc.replace_substring_regex(ids, f"(^|{JOINER})0+", r"\1")


def _report_unknown(
    stage: Stage, name: Hashable, columns: Columns, codes: Codes, ids: Text
) -> None:
    """One problem for each id that the stage lacks. ``codes`` is -1 for all other rows."""
    unknown, first_rows, counts = np.unique(codes, return_index=True, return_counts=True)
    twins = pc.index_in(_without_zeros(ids), _without_zeros(stage.ids))
    remedy = "Write it as the frame of clusters does, or remove its rows."
    if stage.facts.date:
        remedy += (
            f" These are the clusters of {stage.facts.date}; if they have been drawn again since, "
            f"give that draw with {words_for('within')}."
        )
    if stage.before:
        remedy += f" A frame of all units also needs {listing(stage.before.facts.listed_by)}."

    def describe(k: int) -> str:
        code, advice = int(unknown[k]), remedy
        if twins[code].is_valid:
            twin = quoted(stage.ids[twins[code].as_py()])
            advice = f"It has {twin}. Keep the ids as text in both frames, so that the zeros stay."
        return (
            f"{columns.at(first_rows[k], name)}gives the cluster {quoted(ids[code])}, in "
            f"{counted(counts[k], 'row')}, but the earlier stage has no such unit. {advice}"
        )

    columns.problems.add_each(np.flatnonzero(unknown >= 0), describe)
