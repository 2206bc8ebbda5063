"""Mergers and splits: which old ids became which new ones."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.problem import Flags, Ints
from ..messages.errors import InputError, Problems, counted, listing, notify
from .columns import Columns
from .ids import to_match
from .labels import Text, blanks, flags
from .origin import origin_of


class Links(NamedTuple):
    """Pairs of units by their numbers. Of the main pairs, no two share an old or a new unit."""

    old: Ints
    new: Ints
    is_main: Flags

    def sources(self, units: int) -> Ints:
        """The old unit that each one continues, or -1."""
        source = np.arange(units)
        source[self.old] = source[self.new] = -1
        source[self.new[self.is_main]] = self.old[self.is_main]
        return source


def read_links(table: object) -> tuple[Text, Text]:
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"The links are a {type(table).__name__}. Give a table with the columns old and new, "
            "and one row for each pair of ids."
        )
    columns = Columns(table, problems := Problems(), origin_of(table))
    names = [columns.find(name, "The links") for name in ("old", "new")]
    problems.raise_any()
    for name in names:
        fault = "is blank. Give both ids, since births and deaths need no link."
        columns.report(blanks(columns.text(name)), name, fault, "The links, ")
    problems.raise_any()
    return to_match(table[names[0]]), to_match(table[names[1]])


def notice_unknown(ids: Text, is_known: Flags, side: str, where: str) -> None:
    if len(unknown := pc.unique(ids.filter(~is_known))):
        notify(
            f"The links have {counted(len(unknown), f'{side} id')} that {where} lacks: "
            f"{listing(unknown, 5)}. Those links were not used. If they should be, write the ids "
            "alike."
        )


def resolved(old: Ints, new: Ints, was_there: Flags, is_there: Flags) -> Links:
    """Choose each unit's main pair without a look at any sample: the one with the same id, or else
    the first that is listed. The flags are by unit.

    An id that is there at both dates is linked to itself, unless it was given to another unit while
    its own got a new one.
    """
    renumbered = np.intersect1d(old, new)
    same = np.union1d(np.setdiff1d(np.union1d(old, new), renumbered), old[old == new])
    same = same[was_there[same] & is_there[same]]
    old, new = np.append(same, old[old != new]), np.append(same, new[old != new])
    is_main, followed, continuing = np.zeros(len(old), np.bool_), set(), set()
    for k in np.flatnonzero(was_there[old] & is_there[new]).tolist():
        if old[k] not in followed and new[k] not in continuing:
            is_main[k] = True
            followed.add(old[k])
            continuing.add(new[k])
    return Links(old, new, is_main)


def linked_match(old_ids: Text, new_ids: Text, match: Ints, table: object) -> Ints:
    """``match``, the old row of each new one or -1, with the main pairs counted as one unit."""
    old, new = read_links(table)
    named = pc.unique(pa.concat_arrays([old, new]))
    old_row, new_row = (
        pc.index_in(named, own).fill_null(-1).to_numpy() for own in (old_ids, new_ids)
    )
    known = flags(pc.is_in(old, old_ids)), flags(pc.is_in(new, new_ids))
    notice_unknown(old, known[0], "old", "the old frame")
    notice_unknown(new, known[1], "new", "the new frame")
    pairs = (pc.index_in(own, named).to_numpy()[known[0] & known[1]] for own in (old, new))
    source = resolved(next(pairs), next(pairs), old_row >= 0, new_row >= 0).sources(len(named))
    match = match.copy()
    match[new_row[new_row >= 0]] = np.where(source < 0, -1, old_row[source])[new_row >= 0]
    return match
