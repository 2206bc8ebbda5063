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
    """Whether they are whole numbers from 0, which sort faster than text."""
    plain = isinstance(values.dtype, np.dtype) and values.dtype.kind in "iu"
    return bool(plain and values.min() >= 0)


def read_ids(columns: Columns, names: Sequence[Hashable], advice: str = "") -> Ids:
    """From the named columns, or else the rows' numbers.

    Blanks and repeats are reported. ``advice`` is added if many ids are repeated.
    """
    if not names:
        order = np.arange(len(columns.frame))
        return Ids(names, pd.Series(order + 1), order)
    values = columns[names[0]].reset_index(drop=True)
    if len(names) == 1 and _are_counts(values):
        order = number_order(values.to_numpy())
        repeats = np.diff(values.to_numpy()[order]) == 0
    else:
        parts = [_id_text(columns, name) for name in names]
        text = joined(parts)
        order, repeats = _order_and_repeats(columns.composed(text), parts)
        if len(names) > 1 or is_text(values):
            values = as_column(text)
    ids = Ids(names, values, order)
    if repeats.any():
        _report_repeats(columns, ids, repeats, advice)
    return ids


def _order_and_repeats(text: Text, parts: Sequence[Text]) -> tuple[Ints, Flags]:
    """The rows by id, and whether each in that order has the same id as the next."""
    order = distinct_order(text)
    if order is not None:
        return order, np.zeros(0, np.bool_)
    order = label_order(text)
    ordered = text.take(order)
    is_blank = np.asarray(np.any([blanks(part) for part in parts], axis=0))  # reported as such
    return order, flags(pc.equal(ordered[1:], ordered[:-1])) & ~is_blank[order[1:]]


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


def _report_repeats(columns: Columns, ids: Ids, repeats: Flags, advice: str) -> None:
    runs = np.flatnonzero(np.diff(repeats, prepend=False, append=False)).reshape(-1, 2)
    hint = ""
    if repeats.mean() > 1 / 3 and len(runs) > 9:
        one_year = words_for("only example").format(column="year")
        hint = f" If the table has several years, take the rows of one, as with {one_year}."
    if advice and repeats.mean() > 0.1:
        hint = f" {advice}{hint}"

    def describe(run: Ints) -> str:
        first, last = run
        rows = np.sort(ids.order[first : last + 1])
        places = [columns.origin.place(int(row), ids.columns[0]) for row in rows[:5]]
        if len(rows) > 5:
            places.append("...")
        return (
            f"The id {quoted(label(ids.values.iloc[rows[0]]))} is repeated: {', '.join(places)}. "
            f"Give each unit one row and an id of its own.{hint}"
        )

    columns.problems.add_each(runs, describe)
