"""What a plan's samples are expected to share: at best, in fact, and if drawn independently."""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Floats, exact_sum
from ..engine.batch.expected_overlap import under_keyfitz
from .data import Method, PlanData


class Overlap(NamedTuple):
    """Of the units in more than one sample, or in both of a pair."""

    best: float  # NaN if the goals give no one figure
    independent: float


def of_pair(plan: PlanData, i: int, j: int) -> Overlap:
    best = bound(plan, i, j, goal) if (goal := plan.goals[i, j]) else np.nan
    return Overlap(
        best, float(((plan.chances[i] / plan.scale) * (plan.chances[j] / plan.scale)).sum())
    )


def bound(plan: PlanData, i: int, j: int, goal: int) -> float:
    a, b, scale = plan.chances[i], plan.chances[j], plan.scale
    return exact_sum(np.minimum(a, b) if goal > 0 else np.maximum(a + b - scale, 0)) / scale


def best_overlap(plan: PlanData) -> float:
    """With each unit's samples as nested, or as far apart, as its probabilities allow."""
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
    both = 1 << i | 1 << j
    mean = float(plan.patterns[np.arange(len(plan.patterns)) & both == both].sum())
    if not (goal := plan.goals[i, j]):
        return mean
    best = of_pair(plan, i, j).best
    return best if goal * (mean - best) > -1e-9 else mean


def _in_several(patterns: Floats) -> float:
    return float(patterns[np.bitwise_count(np.arange(len(patterns))) > 1].sum())


def independent_chances(plan: PlanData) -> Floats:
    """Each unit's chance of more than one sample, if all were drawn independently."""
    none, one, several = 1.0, 0.0, np.zeros(len(plan.frame))
    for p in plan.probabilities():
        none, one, several = none * (1 - p), one * (1 - p) + none * p, several + one * p
    return several


def chance_of_both(plan: PlanData) -> Floats:
    """NaN where it is not known exactly."""
    if len(plan.designs) != 2:
        return np.full(len(plan.frame), np.nan)
    both = plan.best_chance_of_both / plan.scale
    if plan.method in (Method.BATCH, Method.SERIES):
        both[((plan.chances > 0) & (plan.chances < plan.scale)).all(axis=0)] = np.nan
    return both


class Distinct(NamedTuple):
    """The expected number of different units in all samples."""

    fewest: float
    most: float
    independent: float


def distinct(plan: PlanData) -> Distinct:
    prob = plan.probabilities()
    chances = prob.max(axis=0), np.minimum(prob.sum(axis=0), 1), 1 - (1 - prob).prod(axis=0)
    return Distinct(*(float(own.sum()) for own in chances))
