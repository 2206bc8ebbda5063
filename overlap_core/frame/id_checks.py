"""Signs that the ids of two frames, or their links, have not matched the same units.

A redesign and a series have the same checks. Units are numbers, as ``links.numbered`` gives them.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..engine.problem import Flags, Ints
from ..messages.errors import counted, listing, notify, quoted
from ..messages.wording import words_for
from .agreement import Agreement, agreements
from .labels import Text, flags
from .links import Numbering
from .spelling import misspelt
from .succession import Links, Succession, Successions, follow, marked, renumbered
from .yes_no import is_yes_no

_MOST_COMPARED = 5_000


class FrameOfDate(NamedTuple):
    columns: pd.DataFrame  # without those of the id
    row: Ints  # of each unit, or -1 if the frame lacks it
    is_result: bool = False  # its columns have the names that a result of ours gives them

    @property
    def has_unit(self) -> Flags:
        return self.row >= 0

    def of_units(self, units: Ints) -> pd.DataFrame:
        return self.columns.take(self.row[units])


def compare(old: FrameOfDate, new: FrameOfDate, source: Ints) -> list[Agreement]:
    """Of the units that continue one of the old frame."""
    units = _some(np.flatnonzero(source >= 0))
    return list(agreements(old.of_units(source[units]), new.of_units(units), old.is_result))


def _some(units: Ints) -> Ints:
    return units[:: len(units) // _MOST_COMPARED + 1]


def with_doubts_settled(links: Links, old: FrameOfDate, new: FrameOfDate, ids: Text) -> Links:
    """Without shares, two units that exchange some land look like two that exchange their ids. If
    strata and sizes agree far better under their own ids, each gets a link to itself."""
    is_doubtful = renumbered(links, old.has_unit, new.has_unit)
    pairs = links.take(links.changes_id & np.isnan(links.share) & new.has_unit[links.new])
    pairs = pairs.take(is_doubtful[pairs.old])
    units, first = np.unique(pairs.old, return_index=True)
    if not len(units) or not _fit_their_own_ids(units, pairs.new[first], old, new):
        return links
    notify(
        f"The links give {counted(len(units), 'unit')} another id, such as "
        f"{quoted(ids[int(units[0])])}, which becomes {quoted(ids[int(pairs.new[first[0]])])}. But "
        "their strata and sizes agree better under their own ids, so they were taken to have given "
        "up only a part, and to continue themselves. To settle it, name a column of shares in "
        f"{words_for('link_columns')}, or link each such id to itself as well."
    )
    return Links.joined([links, Links.of(units, units, day=int(links.day[0]))])


def _fit_their_own_ids(units: Ints, successors: Ints, old: FrameOfDate, new: FrameOfDate) -> bool:
    """This decides who is matched, so it leaves out the columns that may show a sample: marks of
    yes and no, and those with blanks in a result, which it may have for its selected units only."""
    some = _some(np.arange(len(units)))
    units, successors = units[some], successors[some]
    others = _some(np.flatnonzero(old.has_unit & new.has_unit))
    then = old.of_units(np.concatenate([units, units, others]))
    now = new.of_units(np.concatenate([units, successors, others]))
    usable = [
        not is_yes_no(column) and not (old.is_result and column.isna().any())
        for _, column in then.items()
    ]
    found = agreements(then.loc[:, usable], now, old.is_result)
    gaps = [one.gaps for one in found if one.is_telling or one.is_better_than_chance]
    under_own_ids = sum(np.nansum(gap[: len(units)]) for gap in gaps)
    under_links = sum(np.nansum(gap[len(units) : 2 * len(units)]) for gap in gaps)
    return bool(2 * under_own_ids < under_links)


def notice_spelling(gone: Text, born: Text) -> None:
    if (found := misspelt(gone, born)).ids:
        notify(
            f"{counted(found.ids, 'id differs', 'ids differ')} between the frames only in leading "
            f"zeros, case, spaces or the format of a number, as {found.example} do. Each was taken "
            "for a death and a birth. If they are the same units, write them alike."
        )


def notice_disagreement(found: list[Agreement], matched: int, hint: str = "") -> None:
    """As when ids were given out anew."""
    poor = [one.column for one in found if one.is_poor]
    if poor and not any(one.is_better_than_chance for one in found):
        notify(
            f"The {matched:,} units that were matched by their ids agree no better than chance in "
            f"{listing(dict.fromkeys(poor))}, so they may not be the same units. {hint}Check "
            "that the ids mean the same in both frames."
        )


def notice_broken_links(
    numbering: Numbering,
    all_links: Successions,
    succession: Succession,
    was_there: Flags,
    now: Text,
) -> None:
    """A published table covers other years and places too, so an unknown id is no fault in itself.
    It is one if it may cost a unit its past. ``now`` has all ids of the new frame."""
    links, ids = all_links.links, numbering.ids
    is_lost = was_there & (succession.heir < 0)
    has_links = marked(links.old[links.old != links.new], len(ids))
    if (is_lost & has_links).any():
        ends = follow(links, all_links.is_there | ~has_links, 0)
        dead_ends = ids.take(ends.new[is_lost[ends.old] & ~all_links.is_there[ends.new]])
        _notice_unknown(dead_ends.filter(~flags(pc.is_in(dead_ends, now))), "new")

    given = numbering.links.take(numbering.links.changes_id)
    if len(given.old) and (is_lost & ~has_links).any():
        paths = all_links.paths(0)
        has_past = marked(paths.new[paths.old < numbering.known], len(ids))
        has_past[: numbering.known] = True
        starts_chain = marked(given.old, len(ids)) & ~marked(given.new, len(ids))
        is_stray = starts_chain[paths.old] & ~all_links.is_there[paths.old] & ~has_past[paths.new]
        _notice_unknown(ids.take(paths.old[is_stray]), "old")


def _notice_unknown(ids: Text, side: str) -> None:
    if len(unknown := pc.unique(ids)):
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
