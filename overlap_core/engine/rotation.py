"""A survey's next sample in every row of a series. Nothing here knows which row is real.

Each row is a whole history. A unit gets T rows with the mean B·q, so the real row has it with
probability q whatever the costs are, and the costs may use all of the row's past.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .compiled import compiled
from .drift import Followed, totals_after
from .earlier import Progress
from .greedy import Costs
from .history import LONGEST_STAY, UNTIMED, Loads, Marks
from .keyfitz import draw_given
from .lists import Sampling
from .matching import MATCHING, Stratum, match, strata_of
from .problem import Bits, Flags, Floats, Ints
from .threads import in_shares
from .totals import rounded

_STEP = 256  # so that old and light loads still count
_STAY, _REST, _SHARE, _FOR_A_DRAW_LEFT = -20 * _STEP, 15 * _STEP, -10 * _STEP, -_STEP // 4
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
    guide: Guide | None


def next_samples(
    design: Sampling, stay: int | None, now: Situation, rng: np.random.Generator, progress: Progress
) -> tuple[Marks, bool]:
    """Every row's sample, and whether all totals had their exact means. A last sample whose units
    had no time limit gets one, in place."""
    marks, drifted = np.zeros(now.loads.shape, np.uint8), list[Stratum]()
    strata, rows = list(strata_of(0, design, rng)), now.loads.shape[1]
    last = np.zeros((0, rows), np.uint8) if now.last is None else now.last
    if stay and now.last is not None:
        _stagger(now.last, strata, stay, rng)
    marks[design.chance == design.scale] = UNTIMED
    staying = _cost_by_mark(stay)

    def job(stratum: Stratum, stream: np.random.Generator) -> None:
        units, guide = stratum.units, now.guide
        q: Floats = design.chance[units] / design.scale
        total = (
            totals_after(guide.design, guide.totals[units], units, q, rows) if guide else rows * q
        )
        if total is None:
            total = rows * q
            drifted.append(stratum)
        totals = rounded(total, rows, stratum.n, stream, bool(stratum.zones))
        cost = _other_costs(units, now)
        _charge_stays(cost, units, last, staying)
        marks[units] = match(cost, totals, stream, stratum.zones, -_STAY) * np.uint8(UNTIMED)

    cells = [len(stratum.units) * rows for stratum in strata]
    in_shares(job, strata, cells, rng, partial(progress, MATCHING))
    if stay and now.last is not None:
        _count_on(marks.reshape(-1), now.last.reshape(-1))
    return marks, not drifted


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
    if not len(last) or last.max() < UNTIMED:
        return
    is_left_over = np.ones(len(last), np.bool_)
    for stratum in strata:
        is_left_over[stratum.units] = False
    for units in (*(stratum.units for stratum in strata), np.flatnonzero(is_left_over)):
        _deal_times(last, units, stay, rng)


@compiled
def _deal_times(last: Marks, units: Ints, stay: int, rng: np.random.Generator) -> None:
    """Each row has a pack with every time left, as often as it needs, and deals it at random."""
    left = np.zeros(last.shape[1], np.int64)
    for unit in units:
        for row in range(len(left)):
            left[row] += last[unit, row] == UNTIMED
    packs, turn = np.empty((len(left), stay), np.int64), int(rng.random() * stay)
    for row in range(len(left)):
        packs[row] = left[row] // stay
        for _ in range(left[row] % stay):
            packs[row, turn], turn = packs[row, turn] + 1, (turn + 1) % stay
    for unit in units:
        for row in range(len(left)):
            if last[unit, row] == UNTIMED:
                card, time = int(rng.random() * left[row]), 0
                while card >= packs[row, time]:
                    card, time = card - packs[row, time], time + 1
                packs[row, time] -= 1
                left[row] -= 1
                last[unit, row] -= time + 1


def _other_costs(units: Ints, now: Situation) -> Costs:
    """What each unit costs in a row whose last sample lacks it."""
    cost = now.loads[units].view(np.int16)
    if now.shared:
        times = np.sum([own[units] > 0 for own in now.shared], axis=0, dtype=np.int16)
        np.copyto(cost, times * (_SHARE // len(now.shared)), where=times > 0)
    return cost


def _cost_by_mark(stay: int | None) -> Costs:
    marks = np.arange(UNTIMED + 1)
    left = np.minimum(marks + stay - UNTIMED, 16) if stay else 0
    is_up = time_is_up(marks.astype(np.uint8), stay)
    return np.where(is_up, _REST, _STAY + left * _FOR_A_DRAW_LEFT).astype(np.int16)


@compiled
def _charge_stays(cost: Costs, units: Ints, last: Marks, by_mark: Costs) -> None:
    for place in range(len(units) if len(last) else 0):
        own, marks = cost[place], last[units[place]]
        for row in range(len(own)):
            own[row] = by_mark[marks[row]] if marks[row] else own[row]


@compiled
def _count_on(marks: Marks, last: Marks) -> None:
    """One more draw for each selected unit. One that cannot leave stays with no time left."""
    for at in range(len(marks)):
        before = max(last[at], UNTIMED - LONGEST_STAY + 1) if last[at] else UNTIMED
        marks[at] = before - 1 if marks[at] else 0
