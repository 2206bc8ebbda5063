"""Signs that the ids of two frames, or their links, have not matched the same units.

A redesign and a series have the same checks. Units are numbers, as ``links.numbered`` gives them.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..engine.arrays import Flags, Ints
from ..messages.errors import counted, listing, notify
from .agreement import Agreement, agreements
from .labels import Text, flags
from .spelling import has_twin, misspelt
from .succession import Chains, Links, Succession, Successions, marked

_MOST_COMPARED = 5_000


class FrameOfDate(NamedTuple):
    """One of two frames that are compared."""

    columns: pd.DataFrame  # without those of the id
    row: Ints  # of each unit, or -1 if the frame lacks it
    is_result: bool = False  # its columns have the names that a result of ours gives them

    @property
    def has_unit(self) -> Flags:
        return self.row >= 0

    def of_units(self, units: Ints) -> pd.DataFrame:
        return self.columns.take(self.row[units])


def compare(old: FrameOfDate, new: FrameOfDate, source: Ints) -> list[Agreement]:
    """How well strata and sizes agree between the frames, for the units that continue."""
    units = some_of(np.flatnonzero(source >= 0))
    return list(agreements(old.of_units(source[units]), new.of_units(units), old.is_result))


def some_of(units: Ints) -> Ints:
    """Evenly spread, and not so many that comparing them takes long."""
    return units[:: len(units) // _MOST_COMPARED + 1]


def notice_spelling(gone: Text, born: Text) -> None:
    found = misspelt(gone, born)
    if found.ids:
        notify(
            f"{counted(found.ids, 'id differs', 'ids differ')} between the frames only in leading "
            f"zeros, case, spaces or the format of a number, as {found.example} do. Each was taken "
            "for a death and a birth. If they are the same units, write them alike."
        )


def notice_disagreement(found: list[Agreement], matched: int, hint: str = "") -> None:
    """Warn if matched units disagree, as when ids were given out anew.

    If that was done within strata, only the sizes show it.
    """
    agreeing = [agreement for agreement in found if agreement.is_better_than_chance]
    poor = [agreement for agreement in found if agreement.is_poor]
    if agreeing:
        poor = [agreement for agreement in poor if not agreement.is_coarse]
        agreeing = [agreement for agreement in agreeing if not agreement.is_coarse]
    if poor and not agreeing:
        columns = dict.fromkeys(agreement.column for agreement in poor)
        notify(
            f"The {matched:,} units that were matched by their ids agree no better than chance in "
            f"{listing(columns)}, so they may not be the same "
            f"units. {hint}Check that the ids mean the same in both frames."
        )


def notice_dead_ends(ids: Text, successions: Successions, is_gone: Flags, now: Text) -> None:
    """Warn of links that lead from an old unit to an id that the new frame lacks.

    A published table covers other years and places too, so an unknown id is no fault in itself.
    It is one if it leaves an old unit without a successor. ``now`` has all ids of the new frame.
    """
    links, is_there = successions.links, successions.is_there
    is_end = ~marked(links.old[links.old != links.new], len(ids))
    ends = successions.chains.follow(np.flatnonzero(is_gone), 0, is_there | is_end).new
    dead_ends = ids.take(ends[~is_there[ends]])
    if len(dead_ends):
        _notice_unknown(dead_ends.filter(~flags(pc.is_in(dead_ends, now))), "new")


def notice_stray_links(
    ids: Text, given: Links, is_known: Flags, is_gone: Flags, is_born: Flags
) -> None:
    """Links that start at an id which no frame has had, while units have left without any link."""
    is_unexplained = is_gone & ~marked(given.old, len(ids))
    given = given.take(given.changes_id)
    if not (len(given.old) and is_unexplained.any() and is_born.any()):
        return
    is_unknown = marked(given.old, len(ids)) & ~is_known & ~is_born
    starts = np.flatnonzero(is_unknown & ~marked(given.new, len(ids)))
    paths = Chains(given).follow(starts, 0, is_known | is_born)
    is_stray = marked(paths.old[is_born[paths.new]], len(ids))
    is_stray[is_unknown] |= has_twin(ids.filter(is_unexplained), ids.filter(is_unknown))
    if not (is_known | is_born)[np.append(given.old, given.new)].any():  # none of them is used
        is_stray = is_unknown
    _notice_unknown(ids.filter(is_stray), "old")


def _notice_unknown(ids: Text, side: str) -> None:
    unknown = pc.unique(ids)
    if len(unknown):
        notify(
            f"The links have {counted(len(unknown), f'{side} id')} that the {side} frame lacks: "
            f"{listing(unknown, 5)}. Those links were not used, so their units count as "
            f"{'deaths' if side == 'new' else 'births'}. If they should be used, write the ids "
            "alike, with any leading zeros."
        )


def gone_and_born(succession: Succession, was_there: Flags, is_there: Flags) -> tuple[Flags, Flags]:
    """The units without a successor, and those without a predecessor."""
    has_predecessor = (succession.source >= 0) | marked(succession.new, len(is_there))
    return was_there & (succession.heir < 0), is_there & ~has_predecessor
