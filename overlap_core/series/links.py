"""The table of links that a series keeps: all pairs that it has been given, each with its day."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..engine.arrays import Flags
from ..frame.succession import Links, marked, renumberings
from .history import History
from .records import Arrays, Record


def link_arrays(links: Links) -> Arrays:
    """Links as a record stores them."""
    if not len(links.old):
        return {}
    arrays: Arrays = {"link_old": links.old, "link_new": links.new}
    if not np.isnan(links.share).all():
        arrays["link_share"] = links.share
    return arrays


def links_in(arrays: Arrays, day: int) -> Links:
    """The links that a record's arrays hold."""
    if "link_old" not in arrays:
        return Links.none()
    return Links.of(arrays["link_old"], arrays["link_new"], arrays.get("link_share"), day)


def stored_links(history: History) -> Links:
    names = "link_old", "link_new", "link_share"
    given = [record for record in history.records if history.has(record, "link_old")]
    return Links.joined([links_in(history.arrays(record, names), record.day) for record in given])


def unrepeated(given: Links, stored: Links) -> Links:
    """The pairs that are new, or have a new share. A link of an id to itself matters only beside
    the other links of that id, and is kept with those."""
    known = pd.MultiIndex.from_arrays([stored.old, stored.new, np.nan_to_num(stored.share)])
    pairs = pd.MultiIndex.from_arrays([given.old, given.new, np.nan_to_num(given.share)])
    is_known = pairs.isin(known)
    is_known |= np.isnan(given.share) & pairs.droplevel(2).isin(known.droplevel(2))
    is_new = ~is_known & (given.old != given.new)
    stays = (given.old == given.new) & np.isin(given.old, given.old[is_new])
    return given.take(is_new | stays)


def all_links(history: History, given: Links, today: Record, on_frame: Flags) -> Links:
    """The series' links and those ``given`` for today's draw, with the renumberings marked.

    Today's frame has the units ``on_frame``.
    """
    links = _each_pair_once(Links.joined([stored_links(history), given]))
    is_renumbering = np.zeros(len(links.old), np.bool_)
    for first_day in np.unique(links.day).tolist():
        is_of_day = links.day == first_day
        of_day = links.take(is_of_day)
        # Most tables have no id that could have been given to another unit.
        could_be = marked(of_day.new[of_day.changes_id], len(on_frame))[of_day.old]
        if not (could_be | (of_day.share > 0))[of_day.old != of_day.new].any():
            continue
        was_there = np.zeros(len(on_frame), np.bool_)
        for record in _last_before(history.records, first_day):
            was_there |= history.on_frame(record, len(on_frame))
        for is_there in _first_frames(history, first_day, today, on_frame):
            is_renumbering[is_of_day] |= renumberings(of_day, was_there, is_there)
    # A pair that had to wait for its renumbering is stored a second time, and counts only as that.
    has_waited = ~is_renumbering & links.are_among(links.take(is_renumbering))
    return links._replace(is_renumbering=is_renumbering).take(~has_waited)


def links_to_judge(table: Links, given: Links, before: Links, since: int) -> tuple[Links, Links]:
    """``given`` has the new pairs of a call's ``table``, and ``before`` all earlier ones.

    Gives the pairs that count as new, and then all that may yet turn out to renumber the units of
    a frame of the day ``since``. Codes may move in the same way in two years. A table that has new
    pairs and lacks earlier renumberings is one year's own, so it means all its pairs.
    """
    renumbering = before.take(before.is_renumbering)
    applied = renumbering.take(renumbering.day <= since)
    again = table.take(table.are_among(applied) & ~table.are_among(given))
    if given.changes_id.any() and not applied.are_among(table).all():
        given, again = Links.joined([given, again]), Links.none()
    waiting = before.take(~before.is_renumbering)
    again = Links.of(again.old, again.new, again.share, day=0)  # so that any other link goes first
    known = Links.joined([given, waiting, again])
    return given, known.take(~np.isin(known.old, renumbering.old[renumbering.day > since]))


def _each_pair_once(links: Links) -> Links:
    """A pair that was given again with another share has its first day, and its latest share."""
    if len(np.unique(links.day)) < 2 or np.isnan(links.share).all():
        return links
    pairs = pd.DataFrame({"old": links.old, "new": links.new, "share": links.share})
    latest = pairs.groupby(["old", "new"])["share"].transform("last").to_numpy()
    is_repeat = (pairs.duplicated(["old", "new"]) & ~pairs.duplicated()).to_numpy()
    return links._replace(share=latest).take(~is_repeat | (links.old == links.new))


def _last_before(records: Sequence[Record], day: int) -> list[Record]:
    """Each survey's last draw before that day."""
    return list({record.survey: record for record in records if record.day < day}.values())


def _first_frames(history: History, day: int, today: Record, on_frame: Flags) -> Iterator[Flags]:
    """Each survey's first since that day, since one of them may cover only some of the ids."""
    firsts = {record.survey: record for record in history.records[::-1] if record.day >= day}
    for record in firsts.values():
        yield history.on_frame(record, len(on_frame))
    if today.survey not in firsts:
        yield on_frame
