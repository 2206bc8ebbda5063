"""A survey's next sample in every row of a series. Nothing here knows which row is real.

Each row is a whole history. A unit gets T rows with the mean B·q, so the real row has it with
probability q whatever the costs are, and the costs may use all of the row's past.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .drift import Followed, totals_after
from .earlier import Progress
from .history import LONGEST_STAY, UNTIMED, Loads, Marks
from .keyfitz import draw_given
from .lists import Sampling
from .matching import LARGE, Costs, Stratum, match, strata_of
from .problem import Bits, Flags, Floats, Ints
from .totals import rounded

_STEP = 256  # so that old and light loads still count
_STAY, _REST, _SHARE, _FOR_A_DRAW_LEFT = -20 * _STEP, 15 * _STEP, -10 * _STEP, -_STEP // 4
_THOROUGH = 20_000_000  # up to so many units × rows, there is time for more arcs
MOST_LOAD = 10 * _STEP  # which outweighs neither a stay nor a rest


class Guide(NamedTuple):
    """The earlier sample that the totals follow."""

    design: Followed
    totals: Ints
    source: Ints  # the unit of that sample's time which each one continues, or -1
    bits: Marks  # as in Packed, by the units of that time


class Situation(NamedTuple):
    """All is by today's units."""

    last: Marks | None  # the survey's own last sample
    shared: Sequence[Marks]  # those that it is to keep
    loads: Loads
    heavy: int  # a load above this comes from a recent selection
    guide: Guide | None


def next_samples(
    design: Sampling, stay: int | None, now: Situation, rng: np.random.Generator, progress: Progress
) -> tuple[Marks, bool]:
    """Every row's sample, and whether all totals had their exact means. A last sample whose units
    had no time limit gets one, in place."""
    marks, is_exact = np.zeros(now.loads.shape, np.uint8), True
    strata, rows = list(strata_of(0, design, rng)), now.loads.shape[1]
    if stay and now.last is not None:
        _stagger(now.last, strata, stay, rng)
    marks[design.chance == design.scale] = UNTIMED
    for number, stratum in enumerate(strata):
        progress("Matching samples", number, len(strata))
        units, guide = stratum.units, now.guide
        q: Floats = design.chance[units] / design.scale
        total = (
            totals_after(guide.design, guide.totals[units], units, q, rows) if guide else rows * q
        )
        is_exact &= total is not None
        totals = rounded(
            rows * q if total is None else total, rows, stratum.n, rng, bool(stratum.zones)
        )
        cost = _costs(units, stay, now)
        arcs, deals = _arcs(cost, q, now.heavy), 2
        if marks.size <= _THOROUGH:
            arcs[q > LARGE], deals = True, 6
        marks[units] = match(cost, totals, arcs, rng, stratum.zones, -_STAY, deals) * UNTIMED
    if stay and now.last is not None:
        _count_on(marks, now.last)
    return marks, is_exact


def by_keyfitz(
    design: Sampling, keep: bool, guide: Guide | None, rows: int, rng: np.random.Generator
) -> Marks:
    """Each row on its own, with sample sizes that vary."""
    marks = np.zeros((len(design.chance), rows), np.uint8)
    p = guide.design.p if guide else np.zeros(len(marks))
    for row in range(rows):
        was_in = guide.bits[guide.source, row >> 3] & (128 >> (row & 7)) > 0 if guide else p > 0
        marks[
            draw_given(design, p[None], was_in[None], np.array([1 if keep else -1]), rng), row
        ] = UNTIMED
    return marks


def time_is_up(marks: Marks, stay: int | None) -> Flags:
    return (marks > 0) & (marks <= UNTIMED - stay) if stay else np.zeros(marks.shape, np.bool_)


def share_to_come(marks: Bits, stay: int | None) -> Floats:
    """How much of its stay each selection has before it, from 0 to 1."""
    left = (marks.astype(np.float32) + (stay or 0) - UNTIMED) / max((stay or 0) - 1, 1)
    return np.where(marks == UNTIMED, float(stay != 1), left.clip(0, 1))


def _stagger(last: Marks, strata: Sequence[Stratum], stay: int, rng: np.random.Generator) -> None:
    """Give each row's units every time left in turn, so that the same share leaves at each date."""
    is_left_over = np.ones(len(last), np.bool_)
    for stratum in strata:
        is_left_over[stratum.units] = False
    for units in (*(stratum.units for stratum in strata), np.flatnonzero(is_left_over)):
        unit, row = np.nonzero(last[units] == UNTIMED)
        order = np.argsort(row + rng.random(len(row)))
        last[units[unit[order]], row[order]] -= (
            (np.arange(len(row)) + rng.integers(stay)) % stay + 1
        ).astype("u1")


def _costs(units: Ints, stay: int | None, now: Situation) -> Costs:
    cost = now.loads[units].astype(np.int32)
    if now.shared:
        times = np.sum([own[units] > 0 for own in now.shared], axis=0)
        cost = np.where(times > 0, times * _SHARE // len(now.shared), cost)
    if now.last is None:
        return cost
    last = now.last[units]
    left = np.minimum(last.astype(np.int32) + stay - UNTIMED, 16) if stay else 0
    own = np.where(time_is_up(last, stay), _REST, _STAY + left * _FOR_A_DRAW_LEFT)
    return np.where(last > 0, own, cost)


def _arcs(cost: Costs, q: Floats, heavy: int) -> Flags:
    """Deals find enough cheap rows for most units. One that is likely, or that most rows have asked
    of late, needs its choice of all."""
    cheap = cost <= heavy
    is_hard = cheap.mean(axis=1) * (1 - q) < 1 - 2 * LARGE
    arcs: Flags = cheap & (is_hard & ~cheap.all(axis=1))[:, None]
    return arcs


def _count_on(marks: Marks, last: Marks) -> None:
    """One more draw for each selected unit. One that cannot leave stays with no time left."""
    for first in range(0, len(marks), 100_000):
        own, before = marks[first : first + 100_000], last[first : first + 100_000]
        chosen = own > 0
        before = before[chosen]
        own[chosen] = (
            np.where(before > 0, np.maximum(before, UNTIMED - LONGEST_STAY + 1), UNTIMED) - 1
        )
