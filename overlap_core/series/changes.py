"""What a survey's new real sample has kept, taken in and dropped, against an independent draw."""

from typing import NamedTuple, SupportsInt

import numpy as np

from ..engine.arrays import Bits, Flags, Floats, Ints
from ..frame.id_checks import gone_and_born
from ..results.changes import IF_INDEPENDENT, Change
from .dates import DAYS_A_YEAR
from .linked_history import LinkedHistory
from .loads import samples_that_count
from .promises import Promises
from .records import Record
from .stages import ClusterTurnover

KEPT = "Units kept"
ROTATED_OUT = "Units rotated out"
DROPPED = "Units dropped for other reasons"
NEW = "New units"
_ASKED = "Asked by another survey within a year"
_SHARED = "Shared with the survey to keep"
_BROKEN = "Broken promises: "

Figures = dict[str, int | float]


class Changes(NamedTuple):
    """The units of the sample and then those that were dropped, with each one's ``Change``."""

    units: Ints
    changes: Bits
    figures: Figures


def changes_of(
    linked: LinkedHistory,
    record: Record,
    q: Floats,
    sample: Flags,
    promises: Promises,
    clusters: ClusterTurnover,
) -> Changes:
    """A unit is kept if a unit of the last sample has handed its place on to it.

    All is by the series' own units.
    """
    last = linked.history.last(record.survey)
    units = np.flatnonzero(sample)
    has_place, is_born = np.zeros((2, len(sample)), np.bool_)
    if last:
        has_place = linked.heirs_of_sample(last)
        was_there = linked.history.on_frame(last, len(sample))
        _, is_born = gone_and_born(linked.succession(last), was_there, linked.on_frame)
    has_promised = record.how != "entered"
    is_early = (promises.was_waiting | promises.rests) & has_promised
    cases = {
        Change.STAYED_ON: has_place & (promises.is_up | promises.pauses),
        Change.KEPT: has_place,
        Change.BACK: promises.is_due,
        Change.RETURNED_EARLY: is_early,
        Change.NEW_CLUSTER: clusters.is_new,
        Change.BIRTH: is_born,
    }
    changes = np.select([case[units] for case in cases.values()], list(cases), Change.NEW)
    figures: Figures = {}
    if last:
        gone, reasons, figures = _dropped(linked, last, q, sample, promises, clusters)
        is_kept = has_place[units]
        kept = _figure(KEPT, is_kept.sum(), q[has_place].sum())
        figures = kept | figures | _figure(NEW, (~is_kept).sum(), q[~has_place].sum())
        not_back = np.flatnonzero(promises.is_due & ~sample & has_promised)
        units = np.concatenate([units, gone, not_back])
        changes = np.concatenate([changes, reasons, np.full(len(not_back), Change.NOT_TAKEN_BACK)])
    figures |= _against_others(linked, record, q, sample)
    if has_promised:
        figures |= _of_promises(np.bincount(changes, minlength=len(Change)), record, bool(last))
    return Changes(units, changes.astype(np.uint8), figures)


def _figure(name: str, found: SupportsInt, independent: float) -> Figures:
    return {name: int(found), name + IF_INDEPENDENT: float(independent)}


def _dropped(
    linked: LinkedHistory,
    last: Record,
    q: Floats,
    sample: Flags,
    promises: Promises,
    clusters: ClusterTurnover,
) -> Changes:
    """The units of the last sample whose place is not in the new one."""
    before = linked.history.array(last, "sample")
    heir = linked.succession(last).heir[before]
    lives = heir >= 0
    goes = ~(lives & sample[heir])
    is_up, pauses = lives & promises.is_up[heir], lives & promises.pauses[heir]
    cases = {
        Change.CLUSTER_LEFT: clusters.has_left[before] & ~(lives & (q[heir] > 0)),
        Change.DEATH: ~lives,
        Change.ROTATED_OUT: is_up,
        Change.GAP: pauses,
    }
    reasons = np.select(list(cases.values()), list(cases), Change.REDESIGN).astype(np.uint8)
    leaves, chance_to_go = is_up | pauses, np.where(lives, 1 - q[heir], 1)
    figures = _figure(ROTATED_OUT, (goes & leaves).sum(), chance_to_go[leaves].sum())
    figures |= _figure(DROPPED, (goes & ~leaves).sum(), chance_to_go[~leaves].sum())
    return Changes(before[goes], reasons[goes], figures)


def _against_others(linked: LinkedHistory, record: Record, q: Floats, sample: Flags) -> Figures:
    history = linked.history
    kept = samples_that_count(history.records, record).kept
    recent = [
        other
        for other in history.records
        if other.survey != record.survey and record.day - other.day < DAYS_A_YEAR - 1
    ]
    figures: Figures = {}
    for name, others in ((_ASKED, recent), (_SHARED, kept)):
        if others:
            asked = np.any([linked.heirs_of_sample(other) for other in others], axis=0)
            figures |= _figure(name, np.count_nonzero(sample & asked), q[asked].sum())
    if len(kept) == 1:
        best = np.minimum(linked.probabilities(kept[0]), q[linked.units])
        figures[f"{_SHARED}, best on average"] = float(best.sum())
    return figures


def _of_promises(counts: Ints, record: Record, has_last: bool) -> Figures:
    """From the number of units with each change. A promise that was not made has no figure."""
    has_stay, has_gap = bool(record.stay) and has_last, bool(record.gap) and has_last
    is_shown = {
        ("Back from their gap", Change.BACK): has_gap,
        (f"{_BROKEN}left before their time", Change.REDESIGN): has_stay,
        (f"{_BROKEN}stayed on after it", Change.STAYED_ON): has_stay,
        (f"{_BROKEN}not taken back after their gap", Change.NOT_TAKEN_BACK): has_gap,
        (f"{_BROKEN}returned early", Change.RETURNED_EARLY): (
            has_gap or bool(record.rest) or counts[Change.RETURNED_EARLY] > 0
        ),
    }
    return {name: int(counts[change]) for (name, change), shown in is_shown.items() if shown}
