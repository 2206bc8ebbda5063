"""Take columns from one frame to another, with what is noted of them."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..engine.arrays import Ints
from .labels import Column


def taken(column: Column, rows: Ints) -> Column:
    """Missing where the row is -1. Whole numbers and flags stay what they are."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iub" and rows.min() < 0:
        column = column.convert_dtypes()
    return pd.Series(column.array.take(rows, allow_fill=True))


def column_notes(
    first: pd.DataFrame, second: pd.DataFrame, renamed: Mapping[Hashable, Hashable]
) -> dict[Hashable, Any]:
    """The ``attrs`` of a frame with the first's columns and, ``renamed``, some of the second's."""
    attrs: dict[Hashable, Any] = {}
    for key in ("value_labels", "r_columns"):  # both are by column
        of_second = second.attrs.get(key, {})
        notes = {renamed[name]: note for name, note in of_second.items() if name in renamed}
        notes |= first.attrs.get(key, {})
        if notes:
            attrs[key] = notes
    return attrs
