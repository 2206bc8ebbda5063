"""The units' ids, and the order that makes a draw independent of how the rows are sorted."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..engine.problem import Flags, Ints
from ..messages.errors import notify, quoted
from .columns import Columns
from .labels import Column, as_column, blanks, flags, is_text, label, label_order


class Ids(NamedTuple):
    column: Hashable | None
    values: Column  # in frame order
    order: Ints  # the rows, sorted by id


def read_ids(columns: Columns, name: Hashable | None) -> Ids:
    if name is None:
        order = np.arange(len(columns.frame))
        return Ids(None, pd.Series(order + 1), order)
    values = columns[name].reset_index(drop=True)
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "iu" and values.min() >= 0:
        order = np.argsort(values.to_numpy())
        repeats = np.diff(values.to_numpy()[order]) == 0
    else:
        text = columns.text(name)
        blank = blanks(text)
        columns.report(
            blank, name, "is blank. Every unit needs an id; remove rows that are no units."
        )
        order = label_order(text)
        ordered = text.take(order)
        repeats = flags(pc.equal(ordered[1:], ordered[:-1])) & ~blank[order[1:]]
        values = as_column(text) if is_text(values) else values
    if pd.api.types.infer_dtype(values).endswith(("floating", "float")) and values.max() >= 1e15:
        notify(
            f"{quoted(name)} has ids of over 15 digits, stored as numbers, so their last digits "
            "may already be lost. Store them as text."
        )
    if repeats.any():
        _report_repeats(columns, name, order, repeats)
    return Ids(name, values, order)


def _report_repeats(columns: Columns, name: Hashable, order: Ints, repeats: Flags) -> None:
    def describe(run: Ints) -> str:
        rows = np.sort(order[run[0] : run[1] + 1])
        places = [columns.origin.place(int(row), name) for row in rows[:5]]
        return (
            f"The id {quoted(label(columns[name].iloc[rows[0]]))} is repeated: {', '.join(places)}"
            f"{', ...' if len(rows) > 5 else ''}. Give each unit one row and an id of its own."
        )

    runs = np.flatnonzero(np.diff(repeats, prepend=False, append=False)).reshape(-1, 2)
    columns.problems.add_each(runs, describe)
