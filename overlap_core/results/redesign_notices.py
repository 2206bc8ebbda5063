"""What the user has to know of a plan with earlier samples."""

from collections.abc import Iterable

import numpy as np

from ..designs.earlier.sample_checks import notice_no_deaths
from ..designs.options import option_name
from ..engine.arrays import Flags
from ..frame.presence import is_joined
from ..messages.errors import notify
from .data import PlanData
from .exactness import doubts


def give_notices(plan: PlanData) -> None:
    if plan.series:  # which has its own history, and its own doubts
        return
    if not plan.earlier and is_joined(plan.frame):
        notify(
            "There is an old frame, but no design is marked as already drawn, so every sample is "
            "drawn anew, without regard to the old one. To keep or avoid that sample, name its "
            f"column of marks in {option_name('selected', 1)}."
        )
    for doubt in doubts(plan):
        notify(doubt)
    for index in plan.earlier:
        notice_no_deaths(plan.designs[index], *births_and_deaths(plan, [index]))


def births_and_deaths(plan: PlanData, earlier: list[int]) -> tuple[int, int]:
    """The units in a new design and in none of these earlier ones, and the other way round."""
    then, now = on_frame(plan, earlier), on_frame(plan, plan.new)
    return int(np.count_nonzero(now & ~then)), int(np.count_nonzero(then & ~now))


def on_frame(plan: PlanData, designs: Iterable[int]) -> Flags:
    """The units that are in any of the designs at these positions."""
    return np.asarray(~np.isnan([plan.designs[index].measure for index in designs]).all(axis=0))
