"""One stratum's new samples in every row, and the time that each of their units has served."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Bits, Flags, Ints
from ..batch.greedy import Costs
from ..batch.matching import Stratum, match
from ..pivotal import Sampling
from .costs import KEEPING, TIME_IS_UP, PastLoads, Shared, charge_rests, costs_of
from .drift import Followed
from .packed_samples import LONGEST_STAY, UNTIMED, Marks, Packed
from .patterns import Schedule, Times
from .stays import even_out, is_wave, leave_together, spread_entrants, stagger, time_is_up


class RotationInputs(NamedTuple):
    """All is by the units of the new frame."""

    schedule: Schedule
    last: Packed | None  # the survey's last sample. The draw settles its times, in place
    waiting: Packed | None  # the units that it left in their gap
    follows_top_up: bool  # then a unit without a time has its whole stay before it
    is_redesigned: Flags  # the unit's stratum has another sample size or stay than it had
    shared: Sequence[Shared]
    in_step: Packed | None  # the sample before the first of those, if the two rotate together
    past_loads: PastLoads
    resting: Bits | None  # units × rows, packed: no survey is to take them anew
    # The earlier samples that the totals follow. A second one has its probabilities given the
    # totals of the first, and takes the result of following the first for its new ones.
    guides: Sequence[Followed]
    round_by: Packed | None  # the sample by whose rows the totals are rounded, if they may be


class Part(NamedTuple):
    units: Ints
    samples: Packed
    waiting: Packed | None

    @classmethod
    def of(cls, units: Ints, times: Times) -> "Part":
        waiting = None if times.waiting is None else Packed.of(times.waiting)
        return cls(units, Packed.of(times.last), waiting)


def fill_stratum(
    stratum: Stratum, totals: Ints, inputs: RotationInputs, rng: np.random.Generator
) -> Part:
    """Each unit gets its total of rows."""
    stay, gap, rotates = inputs.schedule
    last, waiting = _times(stratum.units, inputs, rng)
    takes_part = totals > 0
    if waiting is not None:  # a gap goes on even if no row selects the unit
        takes_part |= last.any(axis=1) | waiting.any(axis=1)
        waiting = waiting[takes_part]
    units, times = stratum.units[takes_part], Times(last[takes_part], waiting)
    along = None if stratum.along is None else stratum.along[takes_part]

    def matched(before: Times) -> Flags:
        return match(_costs(units, before, inputs), totals[takes_part], rng, along, KEEPING)

    chosen = matched(times)
    if not (stay and inputs.last and rotates):
        return Part.of(units, _new_times(units, chosen, times, inputs))
    if gap:
        new = _new_times(units, chosen, times, inputs)
        spread_entrants(new.last, stay, stratum.n, rng)
        return Part.of(units, new)
    is_up = time_is_up(times.last, stay)
    leaving = int(np.count_nonzero(is_up & ~chosen))  # all at once, the year after a census ends
    is_uneven = is_wave(leaving, stay, stratum.n, chosen.shape[1])
    if not (is_uneven or inputs.is_redesigned[units[0]]):
        return Part.of(units, _new_times(units, chosen, times, inputs))

    # A smaller sample or a longer stay would take in no new units, and leave a cohort empty.
    staying = np.where(chosen | is_up, times.last, np.uint8(0))
    if even_out(staying, stay, stratum.n, rng, is_last=True):
        times = Times(np.where(staying > 0, staying, times.last), None)
        inputs.last.set_times(units, times.last)
        chosen = matched(Times(staying, None))
    # A larger sample or a shorter stay takes in too many at once.
    new = _new_times(units, chosen, times, inputs)
    even_out(new.last, stay, stratum.n, rng, is_last=False)
    return Part.of(units, new)


def fill_certain(design: Sampling, inputs: RotationInputs, rng: np.random.Generator) -> Part:
    """Their time runs too, so that they can leave once they are no longer certain."""
    units = np.flatnonzero(design.chance == design.scale)
    times = _times(units, inputs, rng)
    return Part.of(units, _new_times(units, np.ones(times.last.shape, np.bool_), times, inputs))


def _costs(units: Ints, times: Times, inputs: RotationInputs) -> Costs:
    schedule, served = inputs.schedule, times.served(inputs.schedule)
    stay = LONGEST_STAY if schedule.stay and not schedule.rotates else schedule.stay
    cost = costs_of(units, served, stay, inputs.shared, inputs.past_loads)
    if inputs.resting is not None:
        resting = np.unpackbits(inputs.resting[units], axis=1, count=cost.shape[1]).view(np.bool_)
        charge_rests(cost, resting & (served == 0), inputs.past_loads.of_all[units])
    if schedule.gap:
        cost[times.in_gap(schedule)] = TIME_IS_UP
    return cost


def _times(units: Ints, inputs: RotationInputs, rng: np.random.Generator) -> Times:
    """Where the survey's last draw has left the units. If it rotates, each selected one gets a
    time."""
    stay = inputs.schedule.stay
    last: Marks = np.zeros((len(units), inputs.past_loads.of_all.shape[1]), np.uint8)
    waiting = None
    if inputs.schedule.gap:
        waiting = inputs.waiting.unpacked(units) if inputs.waiting else last
    if not inputs.last:
        return Times(last, waiting)
    last = inputs.last.unpacked(units)
    if stay and inputs.in_step:
        other_now = inputs.shared[0].samples.unpacked(units)
        leave_together(last, inputs.in_step.unpacked(units), other_now, stay)
        inputs.last.set_times(units, last)
    if stay and not inputs.follows_top_up and last.max(initial=0) == UNTIMED:
        stagger(last, stay, rng)
        inputs.last.set_times(units, last)
    return Times(last, waiting)


def _new_times(units: Ints, chosen: Flags, times: Times, inputs: RotationInputs) -> Times:
    """The times after this draw. No unit outstays a survey that this one rotates with."""
    if not (inputs.schedule.stay and inputs.last):
        return Times(np.where(chosen, np.uint8(UNTIMED), np.uint8(0)), None)
    new = times.after(chosen, inputs.schedule)
    if inputs.in_step:
        other_now = inputs.shared[0].samples.unpacked(units)
        np.minimum(new.last, other_now, out=new.last, where=other_now > 0)
    return new
