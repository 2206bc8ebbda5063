"""The frame's columns: finding them by name, and reading their cells with every fault listed."""

from collections.abc import Callable, Hashable, Iterable
from difflib import SequenceMatcher
from typing import Any

import numpy as np
import pandas as pd

from ..engine.arrays import Flags, Floats
from ..messages.errors import InputError, Problems, counted, listing, notify, quoted
from ..messages.wording import words_for
from .footnotes import read_noted_numbers
from .labels import (
    MERGED_CELL,
    UNSAVED_FORMULA,
    Column,
    Text,
    as_text,
    composed,
    error_cells,
    folded,
    label,
)
from .numbers import count_origin
from .origin import Origin

_REMEDIES = {
    UNSAVED_FORMULA: "is a formula with no saved value. Recalculate the workbook in Excel or "
    "LibreOffice and save it.",
    MERGED_CELL: "is merged with the cell above. Unmerge the cells and fill in every row.",
}


def find_column(columns: Iterable[Hashable], name: Hashable) -> list[Hashable]:
    """The columns of that name or, failing that, of that name in another case or spacing."""
    columns = list(columns)
    exact = [column for column in columns if column == name]
    return exact or [column for column in columns if folded(column) == folded(name)]


def names_in(given: Any) -> list[Hashable]:
    """One name or several, as a list."""
    names = given if isinstance(given, list | tuple | pd.Index | np.ndarray) else [given]
    return [name for name in names if name is not None]


def likeness(one: object, other: object) -> float:
    """How alike two names are, from 0 to 1."""
    return SequenceMatcher(None, folded(one), folded(other)).ratio()


def cell_fault(text: str, otherwise: str = "") -> str:
    """What is wrong with a cell, and what to do about it."""
    if text in _REMEDIES:
        return _REMEDIES[text]
    return f"is {quoted(text)}, {otherwise or 'an error value. Correct the cell or its formula.'}"


class Columns:
    """Reads a frame's columns, and adds what is wrong with them to ``problems``."""

    def __init__(
        self,
        frame: pd.DataFrame,
        problems: Problems,
        origin: Origin,
        compose: bool = True,
        called: str = "the frame",
    ) -> None:
        """Without ``compose``, accents are told apart as they were in results up to format 2."""
        self.composed: Callable[[Text], Text] = composed if compose else lambda text: text
        self.frame = frame
        self.problems = problems
        self.origin = origin
        self.called = called  # in messages

    def find(self, name: Hashable, role: str) -> Hashable:
        """The frame's own name for a column. ``role`` says who asked, for the message."""
        if not isinstance(name, str | int):
            raise InputError(f"{role} must be a column's name, not a {type(name).__name__}.")
        found = find_column(self.frame.columns, name)
        if len(found) > 1:
            self.problems.add(
                f"{role}: {self.called} has {counted(len(found), 'column')} named {quoted(name)}. "
                "Give each a name of its own."
            )
        elif not found and name in self.frame.index.names:
            self.problems.add(f"{role}: {quoted(name)} is the index. Call reset_index() first.")
        elif not found:
            nearest = sorted(self.frame.columns, key=lambda column: -likeness(column, name))
            self.problems.add(
                f"{role}: {self.called} has no column {quoted(name)}. "
                f"Its columns, nearest first: {listing(nearest)}."
            )
        return found[0] if found else name

    def __getitem__(self, name: Hashable) -> Column:
        column: Column = self.frame[name]
        return column

    def report(self, rows: Flags, name: Hashable, fault: str, prefix: str = "") -> None:
        """One problem for each flagged cell; ``{}`` in ``fault`` stands for the cell's value."""
        column = self[name]
        self.problems.add_each(
            np.flatnonzero(rows),
            lambda row: (
                self.at(row, name, prefix) + fault.replace("{}", label(column.iloc[row]), 1)
            ),
        )

    def at(self, row: int, name: Hashable, prefix: str = "") -> str:
        """How a message about a cell begins."""
        place = prefix + self.origin.place(int(row), name)
        return f"{place[0].upper()}{place[1:]}: {quoted(name)} "

    def text(self, name: Hashable) -> Text:
        """The column as text. Cells with an error value are reported."""
        text = as_text(self[name])
        self.problems.add_each(
            error_cells(text), lambda row: self.at(row, name) + cell_fault(text[row].as_py())
        )
        return text

    def numbers(
        self, name: Hashable, wanted: Flags, prefix: str, are_counts: bool = False
    ) -> tuple[Floats, Flags]:
        """The column's numbers, and its blanks. Only the wanted rows have to be readable."""
        column = self[name]
        origin = count_origin(column, self.origin) if are_counts else self.origin
        numbers, has_footnote = read_noted_numbers(column, origin)
        values, unreadable, ambiguous = numbers
        rows = np.flatnonzero(has_footnote & wanted & ~ambiguous)
        if len(rows):
            notify(
                f"In {quoted(name)}, {counted(len(rows), 'number has', 'numbers have')} the mark "
                f"of a footnote, which was left out: {quoted(label(column.iloc[rows[0]]))} in "
                f"{self.origin.place(int(rows[0]), name)} was read as {label(values[rows[0]])}. "
                "Check what the footnotes say."
            )
        fault = "not a number as this column writes them. Correct it."
        self.report_cells(unreadable & wanted, name, fault, prefix)
        if ambiguous.any():
            only_the_first = np.arange(len(ambiguous)) == ambiguous.argmax()
            fault = (
                "is {}, where the mark could be a decimal mark or could separate thousands, and "
                f"nothing in the column shows which. To settle it, {words_for('decimal')}."
            )
            self.report(only_the_first, name, fault, prefix)
        return values, np.isnan(values) & ~unreadable & ~ambiguous

    def report_cells(self, rows: Flags, name: Hashable, fault: str, prefix: str) -> None:
        """One problem for each flagged cell, which quotes it and goes on with the ``fault``."""

        def describe(row: int) -> str:
            return self.at(row, name, prefix) + cell_fault(label(self[name].iloc[row]), fault)

        self.problems.add_each(np.flatnonzero(rows), describe)
