"""The units' ids, and the order that makes a draw independent of how the rows are sorted."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..engine.arrays import Flags, Ints
from ..messages.errors import notify, quoted
from ..messages.wording import words_for
from .columns import Columns
from .labels import (
    JOINER,
    Column,
    Text,
    as_column,
    as_text,
    blanks,
    composed,
    distinct_order,
    flags,
    is_text,
    joined,
    label,
    label_order,
    number_order,
    text_bytes,
)


class Ids(NamedTuple):
    columns: Sequence[Hashable]  # none if the units are numbered
    values: Column  # in frame order; those of several columns are joined
    order: Ints  # the rows, sorted by id

    def numbers(self) -> Ints:
        """A number for each id, in id order. It is the same whether the id is a number or text."""
        if _are_counts(self.values):
            return self.values.to_numpy().astype(np.int64, copy=False)[self.order]
        from ..engine.digests import text_numbers  # loads numba

        return text_numbers(*text_bytes(composed(as_text(self.values))))[self.order]


def _are_counts(values: Column) -> bool:
    plain = isinstance(values.dtype, np.dtype) and values.dtype.kind in "iu"
    return bool(plain and values.min() >= 0)


def read_ids(columns: Columns, names: Sequence[Hashable]) -> Ids:
    if not names:
        order = np.arange(len(columns.frame))
        return Ids(names, pd.Series(order + 1), order)
    values = columns[names[0]].reset_index(drop=True)
    if len(names) == 1 and _are_counts(values):
        order = number_order(values.to_numpy())
        repeats = np.diff(values.to_numpy()[order]) == 0
    else:
        parts = [_id_text(columns, name) for name in names]
        text = columns.composed(spelt := joined(parts))
        if (found := distinct_order(text)) is not None:
            order, repeats = found, np.zeros(0, np.bool_)
        else:
            order = label_order(text)
            blank, ordered = np.asarray(np.any(list(map(blanks, parts)), axis=0)), text.take(order)
            repeats = flags(pc.equal(ordered[1:], ordered[:-1])) & ~blank[order[1:]]
        values = as_column(spelt) if len(names) > 1 or is_text(values) else values
    if repeats.any():
        _report_repeats(columns, Ids(names, values, order), repeats)
    return Ids(names, values, order)


def to_match(ids: Column) -> Text:
    """Ids as they are matched with those of another table: with composed accents, and without the
    apostrophe by which our CSV keeps a spreadsheet from running an id such as -12a."""
    text = composed(as_text(ids))
    if not pc.any(pc.match_substring(text, "'")).as_py():
        return text
    bare = pc.replace_substring_regex(text, f"(^|{JOINER})'([=+@-])", r"\1\2")
    return pc.if_else(pc.is_in(bare, text), text, bare)  # two ids must not become one


def _id_text(columns: Columns, name: Hashable) -> Text:
    text, values = columns.text(name), columns[name]
    fault = "is blank. Every unit needs an id; remove rows that are no units."
    columns.report(blanks(text), name, fault)
    if pd.api.types.infer_dtype(values).endswith(("floating", "float")) and values.max() >= 1e15:
        notify(
            f"{quoted(name)} has ids of over 15 digits, stored as numbers, so their last digits "
            "may already be lost. Store them as text."
        )
    return text


def _report_repeats(columns: Columns, ids: Ids, repeats: Flags) -> None:
    def describe(run: Ints) -> str:
        rows = np.sort(ids.order[run[0] : run[1] + 1])
        places = [columns.origin.place(int(row), ids.columns[0]) for row in rows[:5]]
        return (
            f"The id {quoted(label(ids.values.iloc[rows[0]]))} is repeated: {', '.join(places)}"
            f"{', ...' if len(rows) > 5 else ''}. Give each unit one row and an id of its own."
            f"{hint}"
        )

    runs = np.flatnonzero(np.diff(repeats, prepend=False, append=False)).reshape(-1, 2)
    hint = f" If the file has several years, choose one with {words_for('only')}."
    hint *= bool(repeats.mean() > 1 / 3 and len(runs) > 9)
    columns.problems.add_each(runs, describe)
