"""Columns of yes and no."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ..engine.arrays import Flags, Floats, Ints
from .columns import Columns
from .labels import Column, as_text, factorized, folded, value_labels
from .numbers import MISSING

_BLANK = {"", *map(folded, MISSING)}
_YES = {"1", "1.0", "1,0", "true", "t", "yes", "y", "x"}
_NO = {"0", "0.0", "0,0", "false", "f", "no", "n", *_BLANK}
_TRUTH = {"true": 1.0, "false": 0.0}


def _marks(column: Column) -> tuple[Ints, list[str]]:
    """Each cell's code, and the distinct marks. The last is for a blank."""
    codes, distinct = factorized(as_text(column).to_pandas() if column.dtype == object else column)
    return codes, [*map(folded, pd.Series(distinct).tolist()), ""]


def true_and_false(columns: Columns, name: Hashable, wanted: Flags, prefix: str) -> Floats | None:
    """1, 0 and NaN for a blank, if the column starts with mostly true and false."""
    column = columns[name]
    codes, marks = _marks(column.dropna().iloc[:100])
    starts = [marks[code] for code in codes if marks[code] not in _BLANK]
    if sum(mark in _TRUTH for mark in starts) <= len(starts) / 2:
        return None
    codes, marks = _marks(column)
    is_odd = np.array([mark not in _TRUTH and mark not in _BLANK for mark in marks])[codes]
    columns.report(wanted & is_odd, name, "is {}, among true and false. Correct it.", prefix)
    return np.array([_TRUTH.get(mark, np.nan if mark in _BLANK else 0) for mark in marks])[codes]


def read_yes_no(columns: Columns, name: Hashable, prefix: str) -> Flags:
    """A blank is a no. Any other mark is reported, since a 2 may mean either."""
    column = columns[name]
    codes, marks = _marks(column)
    titles = {code: folded(title) for code, title in value_labels(columns.frame, name).items()}
    marks = [titles[mark] if titles.get(mark) in _YES | _NO else mark for mark in marks]
    is_odd = np.array([mark not in _YES | _NO for mark in marks])[codes]
    fault = "neither yes nor no. Write 1 and 0, true and false, or x and a blank."
    columns.report_cells(is_odd, name, fault, prefix)
    is_yes: Flags = np.array([mark in _YES for mark in marks])[codes]
    return is_yes
