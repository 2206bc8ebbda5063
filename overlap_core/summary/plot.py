"""The chart of a plan."""

import math
from typing import TYPE_CHECKING

from ..messages.errors import InputError, optional
from ..results import overlaps
from ..results.data import PlanData
from .figures import design_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS = 20_000


def plot_plan(plan: PlanData) -> "Figure":
    """The probabilities are those of the first design and the last."""
    if len(plan.designs) == 1:
        raise InputError("The chart compares designs, and this plan has one. Use summary().")
    pyplot = optional("matplotlib.pyplot", "plot", "Plotting")
    names = design_names(plan)
    figure: Figure = pyplot.figure(figsize=(9, 4), layout="constrained")
    left, right = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    every = math.ceil(len(plan.frame) / _MOST_POINTS)
    p1, p2 = plan.chances[[0, -1], ::every] / plan.scale
    left.scatter(p1, p2, s=10, alpha=0.4, linewidths=0, color="#1f4e79")
    # Units on this line are always drawn together; below its mirror image, they never are.
    left.axline((0, 0) if plan.goals[0, -1] >= 0 else (0, 1), (0.5, 0.5), color="0.6", lw=1)
    left.set_title("Inclusion probabilities" + (f" (1 unit in {every:,})" if every > 1 else ""))
    left.set_xlabel(names[0], parse_math=False)
    left.set_ylabel(names[-1], parse_math=False)
    bars = right.bar(
        [
            "Drawn independently",
            f"Overlap {plan.goal}d" if isinstance(plan.goal, str) else "Steered",
        ],
        [overlaps.independent_chances(plan).sum(), overlaps.expected_overlap(plan)],
        color=["0.6", "#1f4e79"],
    )
    right.bar_label(bars, fmt="{:,.1f}")
    right.margins(y=0.1)
    right.set_title(
        "Units expected in " + ("both samples" if len(names) == 2 else "several samples")
    )
    return figure
