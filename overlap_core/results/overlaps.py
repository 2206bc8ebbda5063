"""What a plan's samples are expected to share: at best, in fact, and if drawn independently."""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Floats, exact_sum, with_outside
from ..engine.batch.expected_overlap import under_keyfitz
from .data import Method, PlanData
from .stages.parents import parent_of


class Overlap(NamedTuple):
    """The expected numbers of units in more than one sample, or in both of a pair."""

    best: float  # NaN if the goals give no one figure
    independent: float


def of_pair(plan: PlanData, i: int, j: int) -> Overlap:
    """The overlap of the designs at these positions."""
    first, second, scale = plan.chances[i], plan.chances[j], plan.scale
    best = np.nan
    if plan.goals[i, j] > 0:
        best = exact_sum(np.minimum(first, second)) / scale
    elif plan.goals[i, j] < 0:
        best = exact_sum(np.maximum(first + second - scale, 0)) / scale
    independent = float(((first / scale) * (second / scale)).sum())
    return Overlap(best, independent)


def best_overlap(plan: PlanData) -> float:
    """The overlap if each unit's samples are as nested, or as far apart, as they can be."""
    if len(plan.designs) < 3:
        return exact_sum(plan.best_chance_of_both) / plan.scale if len(plan.designs) == 2 else 0.0
    prob = plan.probabilities()
    if len(plan.new) == 1:
        return _in_several(under_keyfitz(prob, plan.new[0], plan.goals[plan.new[0]]))
    if plan.earlier or not isinstance(plan.goal, str):
        return np.nan
    if plan.goal == "maximize":
        return float(np.sort(prob, axis=0)[-2].sum())
    return float(np.clip(prob.sum(axis=0) - 1, 0, 1).sum())


def expected_overlap(plan: PlanData) -> float:
    if plan.method is Method.SERIES and len(plan.designs) > 1:  # only the draw can tell
        return np.nan
    if plan.method is not Method.BATCH:
        return best_overlap(plan)
    if len(plan.designs) == 2:
        return expected_of_pair(plan, 0, 1)
    return _in_several(plan.patterns)


def expected_of_pair(plan: PlanData, i: int, j: int) -> float:
    """An estimate is kept from passing the bound, which only its error could make it do."""
    both = (1 << i) | (1 << j)
    has_both = (np.arange(len(plan.patterns)) & both) == both
    mean = float(plan.patterns[has_both].sum())
    goal = plan.goals[i, j]
    if not goal:
        return mean
    best = of_pair(plan, i, j).best
    return best if goal * (mean - best) > -1e-9 else mean


def _in_several(patterns: Floats) -> float:
    """The expected units in more than one sample."""
    return float(patterns[np.bitwise_count(np.arange(len(patterns))) > 1].sum())


def independent_chances(plan: PlanData) -> Floats:
    """Each unit's chance of more than one sample, if all were drawn independently."""
    in_none, in_one = np.ones(len(plan.frame)), np.zeros(len(plan.frame))
    several = np.zeros(len(plan.frame))
    for p in plan.probabilities():
        several = several + in_one * p
        in_one = in_one * (1 - p) + in_none * p
        in_none = in_none * (1 - p)
    return several


def chance_of_both(plan: PlanData) -> Floats:
    """NaN where it is not known exactly."""
    if len(plan.designs) != 2:
        return np.full(len(plan.frame), np.nan)
    both = plan.best_chance_of_both / plan.scale
    if plan.method in (Method.BATCH, Method.SERIES):
        both[((plan.chances > 0) & (plan.chances < plan.scale)).all(axis=0)] = np.nan
    return both


def overall_chance_of_both(plan: PlanData) -> Floats:
    """Within clusters, it is multiplied by the cluster's chance of both."""
    both = chance_of_both(plan)
    if plan.within and len(plan.designs) == 2:
        parents = (parent_of(design.options) for design in plan.designs)
        of_cluster = with_outside(plan.within.stage.chance_of_both(*parents), 0)
        both = np.where(both == 0, 0, both * of_cluster[plan.within.cluster])
    return both


class Distinct(NamedTuple):
    """The expected number of different units in all samples."""

    fewest: float
    most: float
    independent: float


def distinct(plan: PlanData) -> Distinct:
    prob = plan.probabilities()
    return Distinct(
        fewest=float(prob.max(axis=0).sum()),
        most=float(np.minimum(prob.sum(axis=0), 1).sum()),
        independent=float((1 - (1 - prob).prod(axis=0)).sum()),
    )
