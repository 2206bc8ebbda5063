"""Which earlier samples count for a draw, and how much a selection in each still weighs."""

from collections.abc import Sequence
from typing import NamedTuple

from ..engine.rotation.costs import MOST_LOAD
from .dates import DAYS_A_YEAR
from .records import Record

_BOOKED = 4.0  # a stay that another survey has yet to serve weighs so many times its last selection
_OWN_PAST = MOST_LOAD / 16  # the least that all of a survey's own earlier samples weigh


class Weight(NamedTuple):
    """What a selection in an earlier draw weighs, in the steps of a cost."""

    record: Record
    past: int
    booked: int  # more, if its whole stay is still to come


class SamplesThatCount(NamedTuple):
    last: Record | None  # the survey's own last draw
    kept: list[Record]  # the last draws of the surveys that it is to keep
    weights: list[Weight]


def load_weight(record: Record, day: int) -> float:
    """What a selection in that draw still weighs: its burden, halved with every year since."""
    return record.burden * _fading(record, day)


def _fading(record: Record, day: int) -> float:
    return float(0.5 ** ((day - record.day) / DAYS_A_YEAR))


def goals_in_call(before: Sequence[Record], record: Record) -> dict[str, int]:
    """A survey's goal with each survey that comes before it in its call."""
    earlier = before[record.call - 1 : record.number - 1]
    return {other.survey: goal for other, goal in zip(earlier, record.goals, strict=False)}


def surveys_to_keep(before: Sequence[Record], record: Record) -> set[str]:
    kept = {survey for survey, goal in goals_in_call(before, record).items() if goal > 0}
    return kept | {record.keep} if record.keep else kept


def samples_that_count(before: Sequence[Record], record: Record) -> SamplesThatCount:
    """The samples that the draw ``record`` has to look at, among those ``before`` it.

    The loads of all earlier draws together are scaled to the largest load that a cost allows.
    """
    latest = {other.survey: other for other in before}
    to_keep, goals = surveys_to_keep(before, record), goals_in_call(before, record)
    loads, booked = [], []
    for other in before:
        load = load_weight(other, record.day)
        if other.call == record.call and goals[other.survey] < 0 and not load:
            load = 1.0  # a goal for two surveys of one call goes before their burdens
        goes_on = other is latest[other.survey] and other.survey not in (record.survey, *to_keep)
        loads.append(load)
        booked.append(_BOOKED * load if goes_on else 0.0)

    steps = MOST_LOAD / (sum(loads) + sum(booked) or 1)
    own_past = sum(_fading(other, record.day) for other in before if other.survey == record.survey)
    weights = []
    for other, load, more in zip(before, loads, booked, strict=True):
        past = load * steps
        if other.survey == record.survey:  # whatever its burden, and however long ago
            past = max(past, _OWN_PAST * _fading(other, record.day) / (own_past or 1), 1)
        if past >= 1:
            weights.append(Weight(other, int(past), int(more * steps)))
    kept = [other for other in latest.values() if other.survey in to_keep]
    return SamplesThatCount(latest.get(record.survey), kept, weights)
