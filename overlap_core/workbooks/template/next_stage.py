"""The template for the units within a result's clusters."""

import pandas as pd

from ...api.public import Draw, stage_of
from ...frame.columns import find_column
from ...messages.errors import InputError
from ..result.stage_sheet import stage_sheet
from ..writing.sheets import HEADER, TEXT, Cell, ColumnStyle, Sheet
from .settings_layout import DRAW_ONLY
from .template_sheets import template_sheets

CLUSTERS = "Clusters"
_STEPS = {
    "1. List": f"The sheet {CLUSTERS} begins with the selected clusters; leave it as it is. On the "
    "sheet Units, give each of their units a row, with its cluster and its own number. You can add "
    "columns, or paste a listing with other headers and choose them in the settings.",
    "2. Settings": 'For each design, give the "Sample size per stratum", which holds in each '
    'cluster, or a "Total sample size", which gives nearly equal weights. With two designs, choose '
    'the goal. If a selected cluster has no rows, say why in "Unlisted clusters".',
    "3. Draw": "With the add-in, click in the units and press Draw only. Without it, save this "
    "workbook and run:  overlap fill FILE.xlsx",
    "4. Send": "The sheet To visit lists the selected units, cluster by cluster. Their weights are "
    "those of all stages together.",
}


def next_stage_sheets(draw: Draw) -> list[Sheet]:
    """It has a design for each new one of the draw."""
    stage = stage_of(draw)
    assert stage
    clusters = stage.facts.id_columns
    if not clusters:
        raise InputError(
            "This result was drawn without an id column, so a listing cannot name its units. Draw "
            "the clusters with their ids."
        )
    unit = f"number_{stage.number + 1}" if find_column(clusters, "number") else "number"
    numbered = list(enumerate(stage.designs, 1))
    parents = [(number, design) for number, design in numbered if not design.is_drawn] or numbered
    values: dict[str, Cell] = {"within": CLUSTERS, "id": ", ".join([*clusters, unit])}
    values |= {"result": DRAW_ONLY, "designs": len(parents)}
    values["goal"] = "minimize" if len(parents) > 1 else "maximize"
    for new, (number, design) in enumerate(parents, 1):
        values |= {f"name{new}": design.name or None, f"parent{new}": number}
    instructions, units, *others = template_sheets(pd.DataFrame(), (), values, _STEPS)
    # Formatted as text, so that Excel leaves 007 as it is typed.
    listing = Sheet(units.name, [[*clusters, unit]], [ColumnStyle(16, TEXT)] * (len(clusters) + 1))
    listing.mark_row(1, HEADER)
    return [instructions, listing, *others, stage_sheet(stage, CLUSTERS)]
