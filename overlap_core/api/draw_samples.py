"""A draw's samples in the form that estimation takes."""

from collections.abc import Hashable

import numpy as np

from ..designs.applied import AppliedDesign
from ..engine.arrays import Ints
from ..estimation.sample import Coordination, FrameIds, Sample, Side, VarianceStrata
from ..estimation.variance_strata import grouped, neighbours
from ..estimation.variance_units import variance_units
from ..frame.columns import find_column
from ..frame.labels import as_text
from ..results.data import DrawData, Method, PlanData
from ..results.stages.parents import parent_of
from ..results.stages.within import Within
from .stage_samples import Parent, clusters_of, joining_order, mean_cluster_prob, within_stages


def sample_of_draw(draw: DrawData, index: int) -> Sample:
    """The sample of the design at this position."""
    plan, design = draw.plan, draw.plan.designs[index]
    rows = np.flatnonzero(draw.selected[index])
    expected_sizes = None
    if design.sizes_vary:
        prob = plan.chances[index] / plan.scale
        expected_sizes = design.strata.count(np.where(prob < 1, prob, 0))
    frame_ids = FrameIds(plan.ids.values, plan.ids.columns, bool(plan.series), _unused_id(plan))
    clusters = None
    if plan.within:
        cluster, parent = plan.within.cluster, _parent(plan.within, design)
        listed = cluster[design.strata.inside]
        clusters = clusters_of(parent, plan.name_of(index), cluster[rows], listed)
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
        clusters=clusters,
    )


def _parent(within: Within, design: AppliedDesign) -> Parent:
    return Parent(within.stage, parent_of(design.options), is_earlier=design.is_drawn)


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
    cluster = None
    if plan.within:
        cluster = joining_order(_parent(plan.within, design))[plan.within.cluster[rows]]
    group, lonely = grouped(stratum, free, part, cluster)
    in_frame_order = np.argsort(rows)
    return VarianceStrata(group[in_frame_order], lonely[in_frame_order])


def variance_columns(sample: Sample) -> dict[str, Ints]:
    """What other programs need to declare the design."""
    group, unit = variance_units(sample)
    return {"variance_stratum": group} | ({"variance_unit": unit} if sample.clusters else {})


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
            cluster_prob=_mean_cluster_prob(draw, index),
        )
        for index, design in enumerate(plan.designs)
    ]
    coordination = Coordination(sides, plan.goals, is_at_bound(plan), of_series=False)
    if not plan.within:
        return coordination
    return within_stages(coordination, [_parent(plan.within, design) for design in plan.designs])


def is_at_bound(plan: PlanData) -> bool:
    """Two new designs reach their bound for every unit, and so does Keyfitz's rule after one."""
    return len(plan.designs) == 2 and plan.method in (Method.PAIR, Method.KEYFITZ)


def _mean_cluster_prob(draw: DrawData, index: int) -> float | None:
    plan, rows = draw.plan, np.flatnonzero(draw.selected[index])
    if not plan.within:
        return None
    cluster_prob = plan.within.cluster_prob(plan.designs[index].options, rows)
    return mean_cluster_prob(cluster_prob, plan.chances[index, rows] / plan.scale)
