"""The figures of a design within clusters: its takes, and how unequal its weights are."""

import numpy as np

from ..engine.arrays import Floats
from ..results.data import DrawData, ResultData, plan_of
from ..results.stages.parents import number_and_name, parent_of
from ..results.stages.stage import EMPTY, REFUSED
from ..results.stages.within import Within


def stage_figures(result: ResultData, within: Within, index: int) -> dict[str, str | int | float]:
    """For a plan, they are what its draw can expect."""
    plan = plan_of(result)
    design, stage = plan.designs[index], within.stage
    parent = parent_of(design.options)
    rows = np.flatnonzero(plan.chances[index])
    times: Floats = plan.chances[index, rows] / plan.scale
    if isinstance(result, DrawData):
        times = result.selected[index, rows].astype(float)
    cluster = within.cluster[rows]
    eligible = np.bincount(cluster, minlength=len(stage))
    takes = np.rint(np.bincount(cluster, times, len(stage)))[eligible > 0]
    is_listed = np.bincount(within.cluster[design.strata.inside], minlength=len(stage)) > 0
    words = stage.unlisted_at(design.is_drawn)
    unlisted = words.filter(stage.designs[parent].selected & ~is_listed).tolist()
    figures: dict[str, str | int | float] = {
        "Within the clusters of design": number_and_name(stage, parent),
    }
    if stage.facts.date:
        figures["Date of the clusters' draw"] = stage.facts.date
    figures |= {
        "Selected clusters": int(stage.designs[parent].selected.sum()),
        "Clusters that are empty": unlisted.count(EMPTY),
        "Clusters that could not be listed": unlisted.count(REFUSED),
        "Clusters taken whole": int((takes == eligible[eligible > 0]).sum()),
        "Fewest units from a cluster": int(takes.min()) if len(takes) else 0,
        "Most units from a cluster": int(takes.max(initial=0)),
    }
    return figures | _of_weights(1 / plan.overall_prob(index, rows[times > 0]), times[times > 0])


def _of_weights(weights: Floats, times: Floats) -> dict[str, float]:
    """Kish's design effect is n·Σw² / (Σw)², by which unequal weights raise a variance."""
    kish = times.sum() * (times @ weights**2) / (times @ weights) ** 2 if len(times) else 0
    return {
        "Smallest weight": float(weights.min()) if len(weights) else 0,
        "Largest weight": float(weights.max(initial=0)),
        "Design effect of the weights (Kish)": float(kish),
    }
