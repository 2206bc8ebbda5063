"""Use only the rows that have certain values, such as one level of a table that lists several."""

import re
import unicodedata
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from ..engine.arrays import Flags
from ..frame.columns import find_column
from ..frame.labels import as_text, folded, value_labels
from ..frame.our_results import is_result
from ..messages.errors import InputError, listing, notify, quoted
from ..messages.wording import words_for
from .header import Layout
from .table import Table


def restricted(table: Table, layout: Layout, name: str) -> Table:
    """The table with only the rows that ``layout.only`` asks for."""
    if not layout.only or (layout.is_old and is_result(table.cells.columns)):
        return table
    wanted = np.ones(len(table.cells), np.bool_)
    for title, values in layout.only.items():
        found = find_column(table.cells.columns, title)
        if len(found) == 1:
            wanted &= _rows_with(table, found[0], values, name)
        elif layout.is_old and not found:
            notify(
                f"{name} has no column {quoted(title)}, so {words_for('only')} left out none of "
                "the old frame's rows. Check that they are all units."
            )
        else:
            raise InputError(
                f"{name} has {len(found) or 'no'} columns named {quoted(title)}, which "
                f"{words_for('only')} asks for. Its columns: {listing(table.cells.columns)}."
            )
    if not wanted.any():
        raise InputError(f"No row of {name} meets all conditions of {words_for('only')}. Drop one.")
    said = "; ".join(f"{title}={', '.join(values)}" for title, values in layout.only.items())
    table = table.without(np.flatnonzero(~wanted).tolist())
    source = table.origin.source._replace(only=said)
    return replace(table, origin=table.origin._replace(source=source))


def _rows_with(table: Table, column: Hashable, values: Sequence[str], name: str) -> Flags:
    """The rows that have one of these values in the column. A value that none has is an error."""
    text = as_text(table.cells[column]).dictionary_encode()
    present: list[str] = text.dictionary.tolist()
    titles = value_labels(table.cells, column)

    def meant_by(value: str) -> list[int]:
        """The codes of that very text or, failing that, of it or its label in any spelling."""
        exact = unicodedata.normalize("NFC", value)
        if exact in present:
            return [present.index(exact)]
        return [
            code
            for code, found in enumerate(present)
            if _loosely(value) in (_loosely(found), _loosely(titles.get(found, found)))
        ]

    codes = {}
    for value in values:
        # What was typed as a,b is two values, unless it is one.
        for part in [value] if meant_by(value) else re.split(r"\s*,\s*", value):
            codes[part] = meant_by(part)
    if not codes or not all(codes.values()):
        absent = listing(part for part in codes if not codes[part]) or "a wanted value"
        fault = (
            f"{name}: no row has {absent} in {quoted(column)}, whose values are "
            f"{listing(present)}. Correct {words_for('only')}."
        )
        if not any(codes.values()):
            raise InputError(fault)
        notify(fault)
    return np.isin(
        text.indices.to_numpy(), [code for of_value in codes.values() for code in of_value]
    )


def _loosely(text: str) -> str:
    """The text without case, spacing and leading zeros."""
    return re.sub(r"^0+(?=\d+$)", "", folded(text))
