"""Rotation in a pattern such as 2-2-2: a spell in the sample, a gap, and a second spell.

Marks count the draws served in both spells, so the stay of 2-2-2 is 4. A unit in its gap is in no
sample, and has a mark among the waiting: UNTIMED less the draws that it has waited.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags
from .packed_samples import UNTIMED, Marks
from .stays import counted_on


class Schedule(NamedTuple):
    stay: int | None  # the draws in the sample, in both spells together
    gap: int = 0  # the draws between them
    rotates: bool = True  # False for a top-up, at which no time passes

    @property
    def end_of_spell(self) -> int:
        """The mark of a unit that has just served its first spell."""
        return UNTIMED - (self.stay or 0) // 2


class Times(NamedTuple):
    """Where some units stand in each row, as the last draw has left them."""

    last: Marks  # in its sample
    waiting: Marks | None  # only in a pattern

    def served(self, schedule: Schedule) -> Marks:
        """The marks of those in the sample and of those that wait, who have served one spell."""
        if self.waiting is None:
            return self.last
        return np.where((self.waiting > 0) & (self.last == 0), schedule.end_of_spell, self.last)

    def in_gap(self, schedule: Schedule) -> Flags:
        """Those that are to be out of the new sample, and to come back later."""
        if self.waiting is None:
            return np.zeros(self.last.shape, np.bool_)
        is_waiting: Flags = (self.waiting > 0) & (self.last == 0)
        if not schedule.rotates:
            return is_waiting
        must_wait_on = is_waiting & (self.waiting > UNTIMED - schedule.gap)
        in_gap: Flags = must_wait_on | (self.last == schedule.end_of_spell)
        return in_gap

    def after(self, chosen: Flags, schedule: Schedule) -> "Times":
        """With these units in the new sample. One that is taken in its gap starts its second spell.

        An entrant at a top-up has no time yet, so that its stay begins with the next draw.
        """
        served = self.served(schedule)
        marks = counted_on(chosen, served)
        if not schedule.rotates:
            marks = np.where(chosen, np.where(served > 0, served, np.uint8(UNTIMED)), np.uint8(0))
        if self.waiting is None:
            return Times(marks, None)
        waits = self.in_gap(schedule) & ~chosen
        if not schedule.rotates:
            return Times(marks, np.where(waits, self.waiting, np.uint8(0)))
        return Times(marks, counted_on(waits, np.where(self.last == 0, self.waiting, np.uint8(0))))
