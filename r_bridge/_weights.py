"""What R needs to make a design object of a draw and its answers."""

from typing import Any

import numpy as np
import pandas as pd

from overlap_core.front_ends import (
    DrawData,
    adjusted_weights,
    answer_rows,
    of_respondents,
    of_sample,
    replicate_weights,
    response_of,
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
    count = int(draw.selected[index].sum())
    found = np.arange(count) if answers is None else answer_rows(draw, index, answers)
    response = response_of(draw, index, found >= 0, None if classes is None else classes.iloc[:, 0])
    units = pd.DataFrame(
        {
            "place": np.arange(1, count + 1),
            "answer": found + 1,
            "weight": adjusted_weights(draw, index, response),
            "size": response.size if response else 1.0,
            "rate": response.rates() if response else 1.0,
        }
    )
    strata = of_respondents(draw, index, response) if response else of_sample(draw, index)
    prob = draw.plan.chances[index, draw.selected[index]] / draw.plan.scale
    reply: dict[str, Any] = {
        "units": units[found >= 0].assign(**strata._asdict()),
        "dominant": int(response.dominant(prob).sum()) if response else 0,
    }
    if replicates is not None:
        weights = replicate_weights(draw, index, replicates, seed, response).replicates
        reply["replicates"] = pd.DataFrame({"value": weights.ravel(order="F")})
    return reply
