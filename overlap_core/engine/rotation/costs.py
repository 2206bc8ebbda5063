"""What it costs to select a unit in a row of a series. Any costs leave the probabilities exact.

A unit in the survey's last sample costs by the time that it has left, and one in a survey to keep
pays for being shared. Any other unit costs its load. The matching takes the cheapest.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Ints
from ..batch.greedy import Costs
from ..compiled import compiled
from .packed_samples import UNTIMED, Loads, Marks, Packed
from .stays import draws_left, share_to_come, time_is_up

_STEP = 256  # the load of one fresh selection: large, so that old and light loads still count
KEEPING = 20 * _STEP  # what it pays to keep a unit that has time left
MOST_LOAD = 10 * _STEP  # which outweighs neither a stay nor a rest
TIME_IS_UP = 15 * _STEP  # what it costs to keep a unit whose stay is over, or that is in its gap
_RESTING = 12 * _STEP  # with a quarter of its load, that is less: a stay goes before a rest
_FOR_A_DRAW_LEFT, _MOST_DRAWS_LEFT = _STEP // 4, 16
_SHARING = 10 * _STEP
# These order the units of a survey to keep. Together with a quarter of a load, they are less than
# what sharing pays.
_ASKED_BEFORE, _STAY_IS_OVER = 2 * _STEP, _STEP
_KEEPING_WITHOUT_STAY = 4 * _STEP  # less than sharing pays, so that the other survey leads


class Shared(NamedTuple):
    """The last sample of a survey to keep."""

    samples: Packed
    stay: int | None


class PastLoads(NamedTuple):
    """The load that earlier selections leave on each unit in each row."""

    of_all: Loads
    of_this_survey: Loads | None  # only if there is a survey to keep


def costs_of(
    units: Ints, last: Marks, stay: int | None, shared: Sequence[Shared], past_loads: PastLoads
) -> Costs:
    """Units × rows, for these units, whose marks in the survey's last sample are ``last``."""
    cost = past_loads.of_all[units].view(np.int16)
    if not shared or past_loads.of_this_survey is None:
        _charge_stays(cost, last, _cost_by_mark(stay, KEEPING))
        return cost

    # Among the units of the surveys to keep, those go first that this survey has asked the least,
    # and that will stay there the longest.
    asked = past_loads.of_this_survey[units].view(np.int16)
    order_cost = np.where(asked > 0, np.int16(_ASKED_BEFORE), np.int16(0)) + asked // 4
    times_shared = np.zeros(cost.shape, np.int16)
    for samples, its_stay in shared:
        marks = samples.unpacked(units)
        times_shared += np.minimum(marks, 1)
        order_cost += _cost_of_age(its_stay)[marks] // len(shared)
    sharing = times_shared * (_SHARING // len(shared))
    np.copyto(cost, order_cost // len(shared) - sharing, where=times_shared > 0)

    _charge_stays(cost, last, _cost_by_mark(stay, KEEPING if stay else _KEEPING_WITHOUT_STAY))
    # Sharing speaks for a unit of the last sample too, but hardly if its time is up: a tenth of
    # what it pays only orders such units, and cannot outweigh that their stay is over.
    sharing[time_is_up(last, stay)] //= 10
    np.subtract(cost, sharing, out=cost, where=last > 0)
    return cost


def charge_rests(cost: Costs, resting: Flags, loads: Loads) -> None:
    """In place. Of the units that rest, those with the least load, who have rested longest, go
    first."""
    np.copyto(cost, _RESTING + (loads // 4).astype(np.int16), where=resting)


def _cost_by_mark(stay: int | None, keeping: int) -> Costs:
    """The cost of a unit in the survey's last sample, for each mark that it can have."""
    marks = np.arange(UNTIMED + 1, dtype=np.uint8)
    cost = np.full(len(marks), -keeping)
    if stay:
        cost -= np.minimum(draws_left(marks, stay), _MOST_DRAWS_LEFT) * _FOR_A_DRAW_LEFT
        cost[time_is_up(marks, stay)] = TIME_IS_UP
    return cost.astype(np.int16)


def _cost_of_age(stay: int | None) -> Costs:
    """A unit's cost for each mark in a survey to keep: the less of its stay is left, the more."""
    served = 1 - share_to_come(np.arange(UNTIMED + 1, dtype=np.uint8), stay)
    served[0] = 0
    return (served * _STAY_IS_OVER).astype(np.int16)


@compiled
def _charge_stays(cost: Costs, last: Marks, by_mark: Costs) -> None:
    """Give the units of the last sample the cost of their marks, in place."""
    for unit in range(len(last)):
        for row in range(last.shape[1]):
            if last[unit, row]:
                cost[unit, row] = by_mark[last[unit, row]]
