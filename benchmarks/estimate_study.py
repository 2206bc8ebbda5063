"""Standard errors from replicate weights against the true ones, on the Swiss municipalities."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd

from overlap_core import Design, Notice, coordinate
from overlap_core.api.public import data_of
from overlap_core.engine import batch
from overlap_core.engine.problem import Floats
from overlap_core.estimation.replicates import replicate_weights
from overlap_core.estimation.response import Response, response_of
from overlap_core.results.data import DrawData
from overlap_core.results.goals import Word

from .earlier import draws_after, old_samples
from .frames import REAL, real_frame
from .speed import GOALS

VARIABLES = ["over65", "single_households", "farmed_ha"]
DRAWS, REPLICATES = 1000, 200


def totals(draw: DrawData, index: int, response: Response | None = None) -> Floats:
    """The sample's estimates and then each replicate's × variables."""
    rows, weight, replicates = replicate_weights(draw, index, REPLICATES, None, response)
    values = draw.plan.frame[VARIABLES].to_numpy(float)[rows]
    return np.asarray(np.column_stack([weight, replicates]).T @ values, float)


def judged(estimates: Iterable[Floats], true: Floats | float) -> tuple[Floats, Floats]:
    """For each variable, the root mean square of the standard errors ÷ that of the true errors,
    and the cover of 95% intervals."""
    found = np.array(list(estimates))
    variances, errors = 4 * ((found[:, 1:] - found[:, :1]) ** 2).mean(axis=1), found[:, 0] - true
    ratio = np.sqrt(variances.mean(axis=0) / (errors**2).mean(axis=0))
    return ratio, (errors**2 <= 1.96**2 * variances).mean(axis=0)


def with_nonresponse(draw: DrawData, index: int, rng: np.random.Generator) -> Floats:
    strata = pd.Series(draw.plan.designs[index].strata.codes[draw.selected[index]])
    return totals(draw, index, response_of(draw, index, rng.random(len(strata)) > 0.25, strata))


def drawn(*designs: Design, goal: Word = "maximize", count: int = DRAWS) -> list[DrawData]:
    frame, (first, *others) = real_frame("swiss"), designs
    if first.selected is None:
        plan = coordinate(frame, *designs, goal=goal, id="id")
        return [data_of(plan.draw(seed)) for seed in range(count)]
    olds = old_samples(frame, replace(first, selected=None, drawn_by="unknown"), count)
    plan = coordinate(frame.assign(drawn=olds[0]), first, *others, goal=goal, id="id")
    with patch.object(batch, "PLACES_IN_A_STRATUM", 900):
        return list(draws_after(plan, olds))


def _cases() -> Iterator[tuple[str, Iterable[Floats], Floats | float]]:
    (first, second, _), values = REAL["swiss"], real_frame("swiss")[VARIABLES].to_numpy(float)
    true = [values.sum(axis=0), values[real_frame("swiss")["built_ha"] > 0].sum(axis=0)]
    old, rng = replace(first, selected="drawn", drawn_by="systematic"), np.random.default_rng(1)
    for goal in GOALS:
        for name, one in (("drawn together", first), ("after an earlier sample", old)):
            draws = drawn(one, second, goal=goal)
            changes = (totals(draw, 1) - totals(draw, 0) for draw in draws)
            yield f"Difference, {name}, {goal}", changes, true[1] - true[0]
        draws = drawn(first, second, goal=goal)
        for k in (0, 1):
            yield f"Design {k + 1}, {goal}", (totals(draw, k) for draw in draws), true[k]
            answers = (with_nonresponse(draw, k, rng) for draw in draws)
            yield f"Design {k + 1}, {goal}, 25% nonresponse", answers, true[k]
        draws = drawn(old, replace(second, fixed_sizes=False), goal=goal)
        yield f"Design 2 by Keyfitz's rule, {goal}", (totals(draw, 1) for draw in draws), true[1]
    for name, design in (
        ("sorted by size", replace(first, sort="population")),
        ("with one unit a stratum", replace(first, n=1)),
    ):
        yield f"Design 1 alone, {name}", (totals(draw, 0) for draw in drawn(design)), true[0]


def run() -> Iterator[str]:
    yield f"| estimate | {' | '.join(VARIABLES)} |\n| --- |{' --- |' * len(VARIABLES)}"
    with warnings.catch_warnings(action="ignore", category=Notice):
        for name, estimates, true in _cases():
            cells = (f"{r:.2f}, {c:.0%}" for r, c in zip(*judged(estimates, true), strict=True))
            yield f"| {name} | {' | '.join(cells)} |"
