"""Carry units whose ids begin with their cluster's through the clusters' table of links."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..engine.arrays import Flags
from ..frame.ids import to_match
from ..frame.labels import JOINER, Text, as_column, blanks, flags, label
from ..frame.links import LinkTable, numbered
from ..frame.succession import Successions, marked
from ..messages.errors import listing, notify
from ..results.data import PlanData
from ..results.stages.stage import Stage
from .history import History
from .stages import stage_of_record


def links_of_units(history: History, plan: PlanData, table: LinkTable | None) -> LinkTable | None:
    """The table, with links of units in place of its rows about clusters.

    Those rows are known by their shorter ids. Only a cluster that has got a new code and nothing
    else takes its units along, since a merger or a split gives them new numbers.
    """
    if table is None or not _has_cluster_in_id(plan):
        return table
    assert plan.within
    parts = len(plan.ids.columns)
    is_of_units = pc.count_substring(table.old, JOINER).to_numpy() >= parts - 1
    is_of_units |= blanks(table.old)
    if is_of_units.all():
        return table
    old_stage = stage_of_record(history, history.records[-1]) if history.records else None
    pairs = []
    if old_stage:
        new_code = _new_codes(old_stage, plan.within.stage, _rows(table, ~is_of_units))
        pairs = _recoded_units(history, new_code, parts - len(plan.within.columns))
    return _with_pairs(_rows(table, is_of_units), pd.DataFrame(pairs, columns=["old", "new"]))


def _recoded_units(
    history: History, new_code: dict[str, str], parts_after_cluster: int
) -> list[tuple[str, str]]:
    """The old and the new id of each known unit whose cluster has a new code."""
    if not new_code:
        return []
    pairs = []
    for unit in history.ids().to_pylist():
        cluster = unit.rsplit(JOINER, parts_after_cluster)[0]
        if cluster in new_code:
            pairs.append((unit, new_code[cluster] + unit.removeprefix(cluster)))
    return pairs


def notice_new_codes(history: History, plan: PlanData) -> None:
    """For a call without links, if selected clusters seem to have got new codes."""
    if not (history.records and _has_cluster_in_id(plan)):
        return
    assert plan.within
    old_stage = stage_of_record(history, history.records[-1])
    assert old_stage
    gone = _selected_and_unknown(old_stage, plan.within.stage)
    new = _selected_and_unknown(plan.within.stage, old_stage)
    if len(gone) and len(new):
        notify(
            f"The clusters {listing(gone, 3)} of the last draw are no longer on the frame of "
            f"clusters, and {listing(new, 3)} are new on it. If they have only got new codes, "
            "their units are not kept, since their ids hold the code. To keep them, give this draw "
            "the clusters' table of links too."
        )


def _has_cluster_in_id(plan: PlanData) -> bool:
    if not plan.within:
        return False
    cluster, unit = (list(map(label, names)) for names in (plan.within.columns, plan.ids.columns))
    return len(unit) > len(cluster) and unit[: len(cluster)] == cluster


def _selected_and_unknown(stage: Stage, other: Stage) -> Text:
    selected = np.any([design.selected for design in stage.designs], axis=0)
    return stage.ids.filter(selected & ~flags(pc.is_in(stage.ids, other.ids)))


def _new_codes(old_stage: Stage, stage: Stage, table: LinkTable) -> dict[str, str]:
    """For each cluster that goes on whole and alone, under an id that no cluster had."""
    numbering = numbered(old_stage.ids, stage.ids, table)
    was_there = np.arange(len(numbering.ids)) < len(old_stage)
    is_there = marked(numbering.units, len(numbering.ids))
    succession = Successions(numbering.links, is_there).of(was_there, 0)
    pairs = pd.DataFrame({"old": succession.old, "new": succession.new}).drop_duplicates()
    is_alone = ~pairs["old"].duplicated(keep=False) & ~pairs["new"].duplicated(keep=False)
    pairs = pairs[is_alone & ~is_there[pairs["old"]] & ~was_there[pairs["new"]]]
    old, new = (numbering.ids.take(pairs[side].to_numpy()).tolist() for side in ("old", "new"))
    return dict(zip(old, new, strict=True))


def _rows(table: LinkTable, wanted: Flags) -> LinkTable:
    share = None if table.share is None else table.share[wanted]
    return LinkTable(table.old.filter(wanted), table.new.filter(wanted), share)


def _with_pairs(table: LinkTable, pairs: pd.DataFrame) -> LinkTable:
    """A unit that the table links itself does not get another link."""
    pairs = pairs[~pairs["old"].isin(table.old.tolist())]
    old = to_match(pd.concat([as_column(table.old), pairs["old"]], ignore_index=True))
    new = to_match(pd.concat([as_column(table.new), pairs["new"]], ignore_index=True))
    share = None if table.share is None else np.append(table.share, np.ones(len(pairs)))
    return LinkTable(old, new, share)
