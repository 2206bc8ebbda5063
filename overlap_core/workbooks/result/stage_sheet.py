"""The sheet with the draws of the earlier stages, in a result or in the next stage's template."""

import pandas as pd

from ...frame.labels import label
from ...messages.errors import quoted
from ...reading.grid import Rows
from ...results.stages.stage import Stage
from ...results.stages.table import stages_as_table, stages_from_table
from ..writing.sheets import MOST_DECIMALS, PROBABILITY, Sheet, check_grid, table_sheet

STAGES = "Earlier stages"


def stage_sheet(stage: Stage, name: str = STAGES) -> Sheet:
    table = stages_as_table(stage)
    check_grid(len(table) + 1, table.shape[1])
    probabilities = [title for title in table.columns if title.startswith("stage_prob")]
    table = table.round(dict.fromkeys(probabilities, MOST_DECIMALS))
    # The selected clusters come first, for whoever has to list them.
    is_selected = (table.filter(regex=r"^in\d+$") == 1).any(axis=1)
    table = pd.concat([table[is_selected], table[~is_selected]])
    sheet = table_sheet(name, table, dict.fromkeys(probabilities, PROBABILITY))
    sheet.filtered, sheet.key_columns = len(sheet.rows), 2
    return sheet


def stage_on_sheet(rows: Rows, name: str) -> Stage:
    """The last of the stages. The sheet may have been sorted."""
    header, *body = rows or [[]]
    table = pd.DataFrame([list(row) for row in body], dtype=object)
    table = table.rename(columns=dict(enumerate(map(label, header))))
    return stages_from_table(table.dropna(how="all"), f"The sheet {quoted(name)}")
