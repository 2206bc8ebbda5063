"""A table that was read from a file or a sheet, as the answers that estimation takes."""

from collections.abc import Hashable, Sequence

import pandas as pd

from ...api.dated_answers import DATE, DESIGN, SURVEY
from ...estimation.estimates import Question
from ...frame.columns import find_column, names_in
from ...reading.table import Table


def as_answers(table: Table, id_columns: Sequence[Hashable], question: Question) -> pd.DataFrame:
    """Ids, domains and classes stay as they were written, and all else becomes numbers if it can.

    The table must have been read with all its rows kept: one with nothing but an id is a unit that
    has not answered, and a row of totals will be refused for its id.
    """
    labels = [*id_columns, "id", DATE, DESIGN, SURVEY]
    labels += names_in(question.domain) + names_in(question.nonresponse)
    return table.frame(
        [found for name in labels for found in find_column(table.cells.columns, name)]
    )
