"""What a survey had promised each unit of the real history, as a draw found it."""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Bits, Flags
from ..engine.rotation.patterns import Times
from ..engine.rotation.stays import time_is_up
from .filling import Filled
from .real_row import RealRow
from .records import Record


class Promises(NamedTuple):
    """By the series' units."""

    is_up: Flags  # its stay is over
    pauses: Flags  # its first spell is over
    was_waiting: Flags  # it has been in its gap
    is_due: Flags  # and that is over
    rests: Flags
    waits_on: Flags  # it is in its gap after this draw


def promises_in(filled: Filled, record: Record, real: RealRow) -> Promises:
    """A sample that enters was drawn under promises that the series does not know."""
    linked, schedule = filled.linked, record.schedule
    nobody: Bits = np.zeros(len(linked.units), np.uint8)
    before = linked.history.last(record.survey)
    waiting = linked.waiting(before) if before and record.gap else None
    times = Times(
        last=real.marks(filled.last) if filled.last and record.stay else nobody,
        waiting=(real.marks(waiting) if waiting else nobody) if record.gap else None,
    )
    in_gap, is_in = times.in_gap(schedule), times.last > 0
    was_waiting = (times.served(schedule) > 0) & ~is_in
    of_frame = Promises(
        is_up=time_is_up(times.last, record.stay) & record.rotates,
        pauses=in_gap & is_in,
        was_waiting=was_waiting,
        is_due=was_waiting & ~in_gap,
        rests=nobody > 0 if filled.resting is None else real.selected(filled.resting),
        waits_on=real.selected(filled.waiting.bits) if filled.waiting else nobody > 0,
    )
    of_series = np.zeros((len(of_frame), record.units), np.bool_)
    of_series[:, linked.units] = of_frame
    return Promises._make(of_series)
