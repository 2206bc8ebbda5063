"""A draw as the stage before another."""

import numpy as np
import pandas as pd

from ..engine.arrays import Ints
from ..estimation.variance_units import in_order_of_rows
from ..frame.ids import to_match
from ..frame.labels import label, label_order
from ..results.data import DrawData
from ..results.exactness import doubts, premise
from ..results.stages.parents import parent_of
from ..results.stages.stage import Stage, StageDesign, StageFacts, no_words
from ..results.stages.table import strata_by_label
from .draw_samples import is_at_bound, variance_strata_of


def stage_of_draw(draw: DrawData) -> Stage:
    """It is the same for a draw and for the workbook that it was saved in."""
    plan = draw.plan
    ids = to_match(plan.ids.values)
    order = label_order(ids)
    facts = StageFacts(
        id_columns=list(map(label, plan.ids.columns)),
        ids_are_numbers=plan.ids.values.dtype.kind in "iuf",
        seed=int(draw.seed),
        date=plan.series.date if plan.series else "",
        scale=int(plan.scale),
        goals=plan.goals.tolist(),
        at_bound=is_at_bound(plan),
        holds_lists=plan.holds_lists,
        is_exact=not any(doubts(plan)),
        has_premise=bool(premise(plan)),
        listed_by=[],
    )
    cluster = plan.within.cluster[order] if plan.within else np.full(len(order), -1, np.int32)
    return Stage(
        facts=facts,
        ids=ids.take(order),
        designs=tuple(_design(draw, index, order) for index in range(len(plan.designs))),
        unlisted=no_words(len(order)),
        unlisted_before=no_words(len(order)),
        before=plan.within.stage if plan.within else None,
        cluster=cluster,
    )


def _design(draw: DrawData, index: int, order: Ints) -> StageDesign:
    plan, design, selected = draw.plan, draw.plan.designs[index], draw.selected[index]
    labels, stratum = strata_by_label(pd.Series(design.strata.column()))
    size = np.full(len(selected), np.nan)
    size[selected] = [float(f"{value:.15g}") for value in design.size[selected]]  # as in a cell
    group = np.zeros(len(selected), np.int64)
    group[selected] = variance_strata_of(draw, index).group
    group, selected = group[order], selected[order]
    group[selected] = in_order_of_rows(group[selected])
    return StageDesign(
        name=label(design.options.name),
        parent=parent_of(design.options) if plan.within else -1,
        is_drawn=design.is_drawn,
        sizes_vary=design.sizes_vary,
        labels=labels,
        stratum=stratum[order],
        chances=plan.chances[index, order],
        selected=selected,
        size=size[order],
        variance_stratum=group,
        position=None if design.position is None else design.position[order],
    )
