"""What R needs to make a design object of a draw and its answers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from overlap_core import SurveySeries
from overlap_core.front_ends import (
    DrawData,
    Response,
    VarianceStrata,
    adjusted_weights,
    answer_rows,
    history_of,
    of_respondents,
    of_sample,
    recorded_draw,
    replicate_weights,
    response_of,
    series_weights,
)


def weighted(
    draw: DrawData,
    design: int,
    answers: pd.DataFrame | None,
    classes: pd.DataFrame | None,
    replicates: object = None,
    seed: object = None,
) -> dict[str, Any]:
    """``classes`` has one column, with each selected unit's class for nonresponse.

    ``units`` has those that have answered: their places among the selected units and among the
    answers (from 1), their weights, sizes, their classes' response rates and their variance strata.
    """
    index = draw.plan.index_of(design)
    found, response = _answered(draw, index, answers, classes)
    reply = _part(draw, index, found, response, of_sample(draw, index))
    if replicates is not None:
        reply |= _replicates(replicate_weights(draw, index, replicates, seed, response).replicates)
    return reply


def weighted_in_series(
    series: SurveySeries,
    numbers: Sequence[int],
    answers: Sequence[pd.DataFrame | None],
    classes: Sequence[pd.DataFrame | None],
    replicates: object = None,
    seed: object = None,
) -> list[dict[str, Any]]:
    """The same for the draws with these rising numbers, whose replicates are matched."""
    parts, responses = [], []
    with history_of(series) as history:
        records = [history.records[number - 1] for number in numbers]
        for record, *given in zip(records, answers, classes, strict=True):
            draw = recorded_draw(history, record)
            found, response = _answered(draw, 0, *given)
            strata = of_sample(draw, 0)._replace(group=history.array(record, "group"))
            traits = {"sizes_vary": draw.plan.designs[0].sizes_vary}
            parts.append(_part(draw, 0, found, response, strata) | traits)
            responses.append(response)
        if replicates is None:
            return parts
        weights = series_weights(history, records, replicates, seed, responses)
    return [part | _replicates(own) for part, own in zip(parts, weights, strict=True)]


def _answered(
    draw: DrawData, index: int, answers: pd.DataFrame | None, classes: pd.DataFrame | None
) -> tuple[NDArray[Any], Response | None]:
    count = int(draw.selected[index].sum())
    found = np.arange(count) if answers is None else answer_rows(draw, index, answers)
    return found, response_of(
        draw, index, found >= 0, None if classes is None else classes.iloc[:, 0]
    )


def _part(
    draw: DrawData,
    index: int,
    found: NDArray[Any],
    response: Response | None,
    strata: VarianceStrata,
) -> dict[str, Any]:
    units = pd.DataFrame(
        {
            "place": np.arange(1, len(found) + 1),
            "answer": found + 1,
            "weight": adjusted_weights(draw, index, response),
            "size": response.size if response else 1.0,
            "rate": response.rates() if response else 1.0,
        }
    )
    strata = of_respondents(draw, index, response) if response else strata
    prob = draw.plan.chances[index, draw.selected[index]] / draw.plan.scale
    return {
        "units": units[found >= 0].assign(**strata._asdict()),
        "dominant": int(response.dominant(prob).sum()) if response else 0,
    }


def _replicates(weights: NDArray[Any]) -> dict[str, Any]:
    return {"replicates": pd.DataFrame({"value": weights.ravel(order="F")})}
