"""What the user has to know of a plan with earlier samples."""

from collections.abc import Iterator

import numpy as np

from ..designs.drawn import dependence, notice_no_deaths
from ..designs.options import how_to_set, option_name
from ..engine.problem import Flags
from ..messages.errors import notify, quoted
from .data import Method, PlanData

APPROXIMATE = "The new probabilities are approximate"


def give_notices(plan: PlanData) -> None:
    for doubt in doubts(plan):
        notify(doubt)
    for index in plan.earlier:
        notice_no_deaths(plan.designs[index], *births_and_deaths(plan, [index]))


def doubts(plan: PlanData) -> Iterator[str]:
    """Each reason why the new probabilities may not be exact, with what would make them so."""
    steered = [index for index in plan.earlier if plan.goals[index].any()]
    for old in (plan.designs[index] for index in steered if plan.method is Method.BATCH):
        if not old.method_is_unknown:
            continue
        keyfitz = f"{how_to_set('fixed_sizes', plan.new[0] + 1, 'no')}"
        keyfitz += " and draw one new design at a time" * (len(plan.new) > 1)
        if not old.coordinated:
            yield (
                f"{APPROXIMATE}, since it is not known how design {old.number} was drawn. There "
                f"are two ways to make them exact: name its method in "
                f"{option_name('drawn_by', old.number)}, unless that sample was itself "
                f"coordinated; or {keyfitz}, which lets the new sample sizes vary."
            )
        else:
            yield (
                f"{APPROXIMATE}, since {quoted(old.options.selected)} comes from a result in which "
                f"it was coordinated with another sample. To make them exact, {keyfitz}. If it is "
                "an earlier sample that was drawn on its own, give the column another name, and "
                f"name its method in {option_name('drawn_by', old.number)}."
            )
    if len(steered) > 1:
        designs = [plan.designs[index] for index in steered]
        if len(together := [str(design.number) for design in designs if design.coordinated]) > 1:
            yield (
                f"{APPROXIMATE}, since designs {' and '.join(together)} seem to have been "
                "coordinated with each other, and are taken to be independent. For exact ones, use "
                "only one of them."
            )
        yield from dependence(designs, plan.chances[steered] / plan.scale)


def births_and_deaths(plan: PlanData, earlier: list[int]) -> tuple[int, int]:
    """The units in a new design and in none of these earlier ones, and the other way round."""
    then, now = on_frame(plan, earlier), on_frame(plan, plan.new)
    return int(np.count_nonzero(now & ~then)), int(np.count_nonzero(then & ~now))


def on_frame(plan: PlanData, designs: list[int]) -> Flags:
    return np.asarray(~np.isnan([plan.designs[index].measure for index in designs]).all(axis=0))
