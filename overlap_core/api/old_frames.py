"""Join the old frame, which may be a draw, to the new one."""

from collections.abc import Hashable, Sequence

import pandas as pd

from ..engine.pair.pairs import Listed
from ..frame.catalogue_column import CATALOGUE_PAIRS, as_cells
from ..frame.joining import joined_frames, placed
from ..frame.links import LinkTable
from ..frame.origin import Background, Origin, remember
from ..frame.our_results import frame_columns, is_result
from ..results.data import DrawData
from ..results.exactness import methods
from ..screening.keeping import keeping
from ..screening.non_units import find_non_units
from ..screening.verdicts import refuse_or_notice
from ..summary.tables import by_design, unit_table


def as_old_frame(draw: DrawData) -> pd.DataFrame:
    """The draw's table of units, with all else that a result workbook would bring."""
    plan = draw.plan
    measures = by_design("measure", (design.size for design in plan.designs))
    units = unit_table(draw).assign(**measures)
    table = frame_columns(plan.frame, plan.ids.columns).assign(id=plan.ids.values.array)
    table.attrs = plan.frame.attrs
    catalogue_table = None
    if catalogue := draw.catalogue:
        cells = as_cells(Listed(catalogue.chances, catalogue.bits), len(table))
        catalogue_table = table[["id"]].assign(**{CATALOGUE_PAIRS: cells})
    drawn_by = methods(plan, catalogue is not None)
    refused = plan.within.stage.refused_as_text if plan.within else None
    background = Background(plan.ids.columns, drawn_by, table, catalogue_table, refused)
    return remember(units, Origin(background=background))


def judge_and_join(
    old: pd.DataFrame,
    new: pd.DataFrame,
    id_names: Sequence[Hashable],
    keep_rows: object,
    links: LinkTable | None,
) -> pd.DataFrame:
    """Look in both frames for rows that are no units, and then join them."""
    for frame, age in ((old, "old"), (new, "new")):
        origin = keeping(placed(frame, age), keep_rows)
        if not is_result(frame.columns):  # whose rows were judged when it was drawn
            refuse_or_notice(find_non_units(frame, origin), frame, origin)
    return joined_frames(old, new, id_names, links)
