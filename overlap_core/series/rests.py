"""The units that rest in each history, because a survey has promised that to those who leave it."""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Bits, Floats
from ..engine.rotation.packed_samples import UNTIMED, Packed
from ..engine.rotation.stays import time_is_up
from .dates import DAYS_A_YEAR
from .linked_history import LinkedHistory
from .loads import surveys_to_keep
from .records import Record

_LEEWAY = 4  # days, by which a year or a month may be shorter than the average one


class Rests(NamedTuple):
    """The frame's units × rows, packed."""

    resting: Bits
    leaving: Bits  # their stay is over, so their rest begins as soon as their survey is drawn


def rests_at(linked: LinkedHistory, record: Record) -> Rests | None:
    """At the draw ``record``, or None if nobody can be resting.

    A rest begins with the first draw that the unit is no longer in. It has the longer of the rests
    that this draw and the one before it give.
    """
    found: list[Bits] = []
    leaving: list[Bits] = []
    latest: dict[str, Record] = {}
    for later in linked.history.records:
        earlier, latest[later.survey] = latest.get(later.survey), later
        years = (record.day - later.day + _LEEWAY) / DAYS_A_YEAR
        if earlier and years < max(earlier.rest, later.rest):
            has_left = _members(linked, earlier) & ~_members(linked, later)
            has_left[years >= np.maximum(_rest(linked, earlier), _rest(linked, later))] = 0
            found = [found[0] | has_left] if found else [has_left]
    parents = surveys_to_keep(linked.history.records, record)
    for last in latest.values():
        years = (record.day - last.day) / DAYS_A_YEAR
        if last.survey != record.survey and last.rest and 0 < years < last.rest + 1:
            leaving.append(_at_the_end(linked, last, is_parent=last.survey in parents))
    if not (found or leaving):
        return None
    nobody = np.zeros_like([*found, *leaving][0])
    return Rests(found[0] if found else nobody, np.bitwise_or.reduce([nobody, *leaving]))


def _members(linked: LinkedHistory, record: Record) -> Bits:
    """Those in the draw's sample or in their gap, and all their successors."""
    history = linked.history
    bits = history.array(record, "bits")
    if history.has(record, "waiting"):
        bits = bits | history.array(record, "waiting")
    return linked.inherited(bits, record)


def _rest(linked: LinkedHistory, record: Record) -> Floats:
    """In years. Every successor of a unit has its rest."""
    years = np.zeros(len(linked.on_frame))
    if record.rest:
        of_units, succession = linked.history.array(record, "rest"), linked.succession(record)
        continues = succession.source >= 0
        years[continues] = of_units[succession.source[continues]]
        np.maximum.at(years, succession.new, of_units[succession.old])
    return years[linked.units]


def _at_the_end(linked: LinkedHistory, record: Record, is_parent: bool) -> Bits:
    """Those that are promised a rest, and are in the last draw of their stay.

    In a first sample, that may be any of them. Only a subsample has to take them all the same.
    """
    places = linked.places(record)
    is_up = time_is_up(places.marks, record.stay) | (record.stay == 1)
    if record.stay and record.rotates and not is_parent:
        is_up |= places.marks == UNTIMED
    flags = Packed(places.bits, is_up.astype(np.uint8), places.rows)
    units = np.flatnonzero((places.totals > 0) & (_rest(linked, record) > 0))
    bits = np.zeros_like(places.bits)
    bits[units] = np.packbits(flags.unpacked(units), axis=1)
    return bits
