"""The time that each selected unit has left in a rotating survey, and how it is kept even.

The units of a stratum with the same number of draws left are a cohort. Rotation is even if the
cohorts are equally large. A stay may be shortened to that end, but is never made longer.
"""

import numpy as np

from ..arrays import Bits, Flags, Floats, Ints
from ..compiled import compiled
from .packed_samples import LONGEST_STAY, UNTIMED, Marks

_WAVE = 1.5  # times the even share
_UNEVEN = 1.2  # times the even share. Births and deaths alone leave the youngest cohort too large


def time_is_up(marks: Marks, stay: int | None) -> Flags:
    """The selections that have served their stay."""
    if not stay:
        return np.zeros(marks.shape, np.bool_)
    return (marks > 0) & (marks <= UNTIMED - stay)


def draws_left(marks: Bits, stay: int) -> Ints:
    """From 0 to ``stay`` − 1, and ``stay`` itself for a unit that has no time yet."""
    return np.maximum(marks.astype(np.int64) + stay - UNTIMED, 0)


def share_to_come(marks: Bits, stay: int | None) -> Floats:
    """How much of its stay each selection has before it, from 0 to 1."""
    if stay == 1:
        return np.zeros(marks.shape)
    if not stay:
        return np.ones(marks.shape)
    return np.minimum(draws_left(marks, stay) / (stay - 1), 1)


@compiled
def counted_on(chosen: Flags, last: Marks) -> Marks:
    """One more draw for each selected unit. One that cannot leave stays with no time left."""
    marks = np.zeros(chosen.shape, np.uint8)
    for unit in range(len(chosen)):
        for row in range(chosen.shape[1]):
            before = max(last[unit, row], UNTIMED - LONGEST_STAY + 1)
            before = before if last[unit, row] else UNTIMED
            marks[unit, row] = before - 1 if chosen[unit, row] else 0
    return marks


def leave_together(last: Marks, other_then: Marks, other_now: Marks, stay: int) -> None:
    """Align the times of units that are also in another survey with the same stay, in place.

    That survey has been drawn since the ``last`` sample of this one.

    The units that it has let go leave too, and the others do not outstay it.
    """
    has_left = (other_then > 0) & (other_now == 0)
    last[has_left] = np.minimum(last[has_left], UNTIMED - stay)
    goes_on = (other_now > 0) & (other_now < UNTIMED - 1)
    last[goes_on] = np.minimum(last[goes_on], other_now[goes_on] + 1)


def stagger(marks: Marks, stay: int, rng: np.random.Generator) -> None:
    """Give a time to the units without one, as in a first sample, to fill up the cohorts."""
    cohorts = _cohorts(marks, stay)
    if cohorts[stay]:
        moves = np.diag(cohorts)
        moves[stay, :stay] = np.maximum(cohorts.sum() / stay - cohorts[:stay], 0)
        moves[stay, stay] = 0
        _move(marks, moves, rng)


def even_out(marks: Marks, stay: int, n: int, rng: np.random.Generator, *, is_last: bool) -> bool:
    """Let cohorts that are too large for a sample of ``n`` pass units to earlier ones, in place.

    If this ``is_last`` sample and the next has yet to be drawn, any number of units can leave now.
    Returns whether any cohort was too large.
    """
    cohorts, even = _cohorts(marks, stay), n * marks.shape[1] / stay
    if cohorts[1:].max() <= _UNEVEN * even:
        return False
    room = np.maximum(even - cohorts, 0)
    if is_last:
        room[0] = np.inf
    _move(marks, _shortened(cohorts, even, room), rng)
    return True


def spread_entrants(marks: Marks, stay: int, n: int, rng: np.random.Generator) -> None:
    """If too many units have entered at once, let some join the cohorts that are short, in place.

    In a pattern, only entrants can be moved: any other unit would miss its gap. At its start nobody
    comes back from a gap, and so half of the entrants begin with the second spell.
    """
    cohorts, even = _cohorts(marks, stay), n * marks.shape[1] / stay
    entrants = stay - 1
    room = np.maximum(even - cohorts[:entrants], 0)
    if cohorts[entrants] > _UNEVEN * even and room.any():
        moves = np.diag(cohorts)
        moves[entrants, entrants] = even
        moves[entrants, :entrants] = (cohorts[entrants] - even) * room / room.sum()
        _move(marks, moves, rng)


def is_wave(leaving: int, stay: int, n: int, rows: int) -> bool:
    """Whether so many units, in all rows together, are far more than the even share."""
    return leaving > _WAVE * n * rows / stay


def _cohorts(marks: Marks, stay: int) -> Floats:
    """Their sizes in all rows together, by the draws that they have left."""
    return np.bincount(draws_left(marks[marks > 0], stay), minlength=stay + 1).astype(float)


@compiled
def _shortened(cohorts: Floats, even: float, room: Floats) -> Floats:
    """How many units go from each cohort to each: to the nearest earlier ones with room."""
    moves = np.diag(cohorts)
    for source in range(len(cohorts) - 1, 0, -1):
        for target in range(source - 1, -1, -1):
            moved = min(max(moves[source, source] - even, 0.0), room[target])
            moves[source, source] -= moved
            moves[source, target] += moved
            room[target] -= moved
    return moves


def _move(marks: Marks, moves: Floats, rng: np.random.Generator) -> None:
    """Move units between cohorts, in place. ``moves`` has their numbers, from each to each.

    A cohort's new times are dealt out row by row, so that every row gets its share of each, and at
    random among the units of a row.
    """
    stay = len(moves) - 1
    unit, row = np.nonzero(marks)
    order = np.argsort(row + rng.random(len(row)))
    unit, row = unit[order], row[order]
    before = draws_left(marks[unit, row], stay)
    after = _dealt(before, moves, rng.random(len(moves)))
    marks[unit, row] -= (before - after).astype(np.uint8)


@compiled
def _dealt(cohort: Ints, moves: Floats, start: Floats) -> Ints:
    """Each unit in turn goes to the cohort that is owed the most by its own."""
    shares = moves / np.maximum(moves.sum(axis=1), 1e-300).reshape(-1, 1)
    owed = np.where(shares > 0, start, -np.inf)
    dealt = np.empty_like(cohort)
    for at, source in enumerate(cohort):
        owed[source] += shares[source]
        dealt[at] = owed[source].argmax()
        owed[source, dealt[at]] -= 1
    return dealt
