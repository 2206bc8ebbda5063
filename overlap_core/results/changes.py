"""Which units a new sample has kept, taken in and dropped, and why."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..engine.arrays import Bits, Flags
from ..frame.ids import to_match
from ..frame.labels import Column
from ..messages.errors import InputError
from .data import DrawData, PlanData
from .redesign_notices import on_frame


class Change(IntEnum):
    """Series store these numbers."""

    NONE = 0
    KEPT = 1
    NEW = 2
    BIRTH = 3
    DEATH = 4
    ROTATED_OUT = 5
    REDESIGN = 6
    # Only in a series:
    STAYED_ON = 7  # past its stay, or into its gap
    RETURNED_EARLY = 8  # during its rest or its gap
    BACK = 9
    GAP = 10
    NOT_TAKEN_BACK = 11
    NEW_CLUSTER = 12
    CLUSTER_LEFT = 13


IF_INDEPENDENT = ", if independent"  # ends the name of a figure for an independent draw
STATUS, DROPPED = "sample_status", "dropped"
# Each change's status and reason, in the order in which they are listed.
_WORDS = {
    Change.KEPT: ("kept", ""),
    Change.STAYED_ON: ("kept", "stayed on"),
    Change.NEW: ("new", ""),
    Change.BIRTH: ("new", "birth"),
    Change.NEW_CLUSTER: ("new", "new cluster"),
    Change.BACK: ("new", "back from its gap"),
    Change.RETURNED_EARLY: ("new", "returned early"),
    Change.DEATH: (DROPPED, "death"),
    Change.CLUSTER_LEFT: (DROPPED, "cluster left"),
    Change.ROTATED_OUT: (DROPPED, "rotated out"),
    Change.GAP: (DROPPED, "gap"),
    Change.REDESIGN: (DROPPED, "redesign"),
    Change.NOT_TAKEN_BACK: (DROPPED, "not taken back"),
}
BROKEN = ("stayed on", "returned early")  # the reasons of selected units whose promise is broken
WAVE = "sample_wave"


def classified(
    then: Flags, now: Flags, was_there: Flags, is_there: Flags, time_is_up: Flags | bool = False
) -> Bits:
    """Each unit's change, from whether it is in the two samples and on their frames."""
    cases = {
        Change.KEPT: then & now,
        Change.BIRTH: now & ~was_there,
        Change.NEW: now,
        Change.DEATH: then & ~is_there,
        Change.ROTATED_OUT: then & time_is_up,
        Change.REDESIGN: then,
    }
    return np.select(list(cases.values()), list(cases)).astype(np.uint8)


def change_table(ids: Column, changes: Bits) -> pd.DataFrame:
    """Kept units come first, then new ones, then those that were dropped."""
    place = pd.Index(list(_WORDS)).get_indexer(pd.Index(changes.astype(int)))  # -1 for no change
    rows = np.argsort(place, kind="stable")[np.count_nonzero(place < 0) :]
    status, reason = np.array(list(_WORDS.values()), object)[place[rows]].T
    return pd.DataFrame({"id": ids.array.take(rows), STATUS: status, "reason": reason})


def with_status(word: str) -> list[Change]:
    return [change for change, (status, _) in _WORDS.items() if status == word]


def changes_since(draw: DrawData, index: int, since: object) -> pd.DataFrame:
    """A new design's changes, against the earlier design ``since`` or its survey's last sample."""
    plan = draw.plan
    if index in draw.since_last:
        if since is not None:
            raise InputError(
                "In a series, a sample is compared with its survey's last one. Leave out since."
            )
        return draw.since_last[index].changes.copy()
    if index not in plan.new or not plan.earlier:
        raise InputError(
            f"Design {index + 1} is not a new sample after an earlier one, so it has no changes. "
            "To compare two samples of one draw, use its units."
        )
    old = plan.earlier[0] if since is None else plan.index_of(since)
    if old not in plan.earlier or (since is None and len(plan.earlier) > 1):
        numbers = " or ".join(str(old + 1) for old in plan.earlier)
        raise InputError(f"Name the earlier design to compare with: since is {numbers}.")
    frames = on_frame(plan, [old]), on_frame(plan, [index])
    changes = classified(draw.selected[old], draw.selected[index], *frames)
    return change_table(plan.ids.values.take(plan.ids.order), changes[plan.ids.order])


def predecessor(plan: PlanData, index: int) -> int | None:
    """The earlier design that the field compares a new one with: the only one, or else the only
    one that it is to keep."""
    kept = [old for old in plan.earlier if len(plan.earlier) == 1 or plan.goals[index, old] > 0]
    return kept[0] if len(kept) == 1 and index in plan.new else None


def field_changes(draw: DrawData) -> dict[int, pd.DataFrame]:
    """For each new design that follows a sample, its changes with each unit's ``row`` in the
    frame, which is -1 if the frame lacks it."""
    plan, found = draw.plan, {}
    for index in plan.new:
        old = predecessor(plan, index)
        if old is not None or index in draw.since_last:
            table = changes_since(draw, index, None if old is None else old + 1)
            rows = pc.index_in(to_match(table["id"]), to_match(plan.ids.values))
            found[index] = table.assign(row=rows.fill_null(-1).to_numpy())
    return found


def statuses(draw: DrawData, changes: Mapping[int, pd.DataFrame]) -> dict[int, NDArray[Any]]:
    """``kept`` or ``new`` for each of the frame's rows that a design selected, and else None."""
    found = {}
    for index, table in changes.items():
        taken = table[table[STATUS] != DROPPED]
        found[index] = np.full(len(draw.plan.frame), None, object)
        found[index][taken["row"].to_numpy()] = taken[STATUS].to_numpy()
    return found
