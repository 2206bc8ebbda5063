"""A draw's samples in the form that estimation takes."""

from collections.abc import Hashable

import numpy as np

from ..estimation.sample import Coordination, FrameIds, Sample, Side, VarianceStrata
from ..estimation.variance_strata import grouped, neighbours
from ..frame.columns import find_column
from ..frame.labels import as_text
from ..results.data import DrawData, Method, PlanData


def sample_of_draw(draw: DrawData, index: int) -> Sample:
    """The sample of the design at this position."""
    plan, design = draw.plan, draw.plan.designs[index]
    rows = np.flatnonzero(draw.selected[index])
    expected_sizes = None
    if design.sizes_vary:
        prob = plan.chances[index] / plan.scale
        expected_sizes = design.strata.count(np.where(prob < 1, prob, 0))
    frame_ids = FrameIds(plan.ids.values, plan.ids.columns, bool(plan.series), _unused_id(plan))
    return Sample(
        name=plan.name_of(index),
        frame_ids=frame_ids,
        rows=rows,
        prob=plan.chances[index, rows] / plan.scale,
        size=design.size[rows],
        stratum=design.strata.codes[rows],
        stratum_values=design.strata.values,
        variance_strata=variance_strata_of(draw, index),
        expected_sizes=expected_sizes,
        stratum_titles=design.strata.titles,
    )


def _unused_id(plan: PlanData) -> Hashable | None:
    """The frame's column "id", if the units were numbered by row and it has other values."""
    if plan.ids.columns:
        return None
    found = find_column(plan.frame.columns, "id")
    if found and not as_text(plan.frame[found[0]]).equals(as_text(plan.ids.values)):
        return found[0]
    return None


def variance_strata_of(draw: DrawData, index: int) -> VarianceStrata:
    """The variance strata of a design's selected units, in the frame's order.

    Two things divide a stratum into parts. On a sorted list, neighbours form pairs, since the draw
    takes a fixed number from each stretch. Where the order is only a preference, it does not, and
    the strata stay whole. Of two designs that minimize their overlap, each stratum is split by
    whether the unit is in the other sample, since that number hardly varies either.
    """
    plan, design = draw.plan, draw.plan.designs[index]
    rows = plan.ids.order[draw.selected[index, plan.ids.order]]  # in id order
    stratum = design.strata.codes[rows]
    free = plan.chances[index, rows] < plan.scale
    part = np.zeros(len(rows), np.int64)
    if design.position is not None and (plan.holds_lists or design.is_drawn):
        part[free] = neighbours(stratum[free], design.position[rows[free]])
    elif plan.method is Method.PAIR and plan.goal == "minimize":
        part[:] = draw.selected[1 - index, rows]
    group, lonely = grouped(stratum, free, part)
    in_frame_order = np.argsort(rows)
    return VarianceStrata(group[in_frame_order], lonely[in_frame_order])


def coordination_of_draw(draw: DrawData) -> Coordination:
    """How a draw's samples depend on each other, with a side for each design."""
    plan = draw.plan
    in_any = np.asarray(draw.selected.any(axis=0))
    rows = plan.ids.order[in_any[plan.ids.order]]  # in id order
    place_of_row = np.zeros(len(in_any), np.int64)
    place_of_row[rows] = np.arange(len(rows))
    sides = [
        Side(
            name=f"design {design.number}",
            prob=plan.chances[index, rows] / plan.scale,
            stratum=design.strata.codes[rows],
            stratum_labels=design.strata.labels,
            places=place_of_row[draw.selected[index]],
            position=design.position,
            turn=0 if design.is_drawn else 1,
            may_swap=not design.is_drawn and not plan.holds_lists,
        )
        for index, design in enumerate(plan.designs)
    ]
    # Two new designs reach their bound for every unit, and so does Keyfitz's rule after one.
    at_bound = len(sides) == 2 and plan.method in (Method.PAIR, Method.KEYFITZ)
    return Coordination(sides, plan.goals, at_bound, of_series=False)
