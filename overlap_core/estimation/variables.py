"""The columns of the answers as variables: numbers, or categories."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Flags, Floats
from ..frame.columns import Columns, find_column
from ..frame.labels import Column, as_text, composed, folded, label, matches, value_labels
from ..frame.numbers import read_numbers
from ..messages.errors import InputError, counted, listing, notify, quoted
from ..messages.wording import words_for
from .answers import Answers, is_blank

MOST_CATEGORIES = 100
_TICKS = {"x", "\u2713", "\u2714"}
_MAYBE_NOTHING = r"^([-\x{2013}\x{2014}]|None)$"


class Variable(NamedTuple):
    """One column of the answers, for each selected unit."""

    name: str
    answered: Flags  # the unit has answered, and this cell is not blank
    values: Floats  # 0 for a blank, and 1 for any category
    categories: "Column | None"  # None for numbers


def default_variables(all_answers: Sequence[Answers], used: Sequence[Hashable]) -> list[Hashable]:
    """The columns that every table has filled, but for those that are ``used`` for something else.

    Dates and free text are left out too.
    """
    first = all_answers[0]
    taken = set(map(folded, [*first.keys, *used, "date"]))
    names: list[Hashable] = []
    unfit = []
    for name in first.columns.frame.columns:
        found = [_filled_cells(answers, name) for answers in all_answers]
        if folded(name) in taken or not any(map(len, found)):
            continue
        if all(len(cells) and _can_be_estimated(cells, first.columns) for cells in found):
            names.append(name)
        else:
            unfit.append(name)
    if unfit:
        notify(
            f"There are no estimates for {listing(unfit)}: such a column holds dates or free text, "
            f"or is empty for one of the samples. Name the columns to use with "
            f"{words_for('variables')}."
        )
    if not names:
        raise InputError("The answers have no column to estimate from. Add one beside the ids.")
    return names


def _filled_cells(answers: Answers, name: Hashable) -> Column:
    """The respondents' cells in that column, without blanks."""
    table = answers.columns.frame
    found = find_column(table.columns, name)
    if not found:
        return pd.Series([], dtype=object)
    cells = table[found[:1]].iloc[:, 0].take(answers.row[answers.answered])
    return cells[~is_blank(cells)]


def _can_be_estimated(cells: Column, columns: Columns) -> bool:
    if _are_dates(cells):
        return False
    if _are_numbers(cells, columns):
        return True
    distinct = len(as_text(cells).unique())
    return distinct <= 10 or distinct <= min(MOST_CATEGORIES, len(cells) / 2)


def _are_dates(cells: Column) -> bool:
    kind = pd.api.types.infer_dtype(cells)
    return kind.startswith(("date", "time"))


def _are_numbers(cells: Column, columns: Columns) -> bool:
    """Whether the cells are meant as numbers, though some may be words or mistakes."""
    if cells.dtype.kind == "b" or isinstance(cells.dtype, pd.CategoricalDtype):
        return False
    meanings = value_labels(columns.frame, cells.name)
    if meanings and set(as_text(cells).unique().tolist()) <= set(meanings):
        return False
    if cells.dtype.kind in "iuf":
        return True
    text = as_text(cells)
    if matches(text, r"^0\d+$").any():  # codes
        return False
    is_number = ~read_numbers(cells, columns.origin).unreadable & ~matches(text, _MAYBE_NOTHING)
    # Amounts with their units, such as 12 kg, are no categories either.
    has_digits = is_number | matches(text, r"^\D{0,4}\d[\d.,\s]*[^\d+]{0,8}$")
    distinct, with_digits = len(text.unique()), len(text.filter(has_digits).unique())
    is_mostly_amounts = 2 * with_digits >= distinct and (is_number.any() or with_digits > 20)
    return bool(is_number.mean() >= 0.5 or is_mostly_amounts)


def read_variable(answers: Answers, given: Hashable) -> Variable:
    """Only the respondents' cells have to be readable."""
    columns = answers.columns
    name = columns.find(given, "Variables")
    columns.problems.raise_any()
    cells = _filled_cells(answers, name)
    if not len(cells) or _are_dates(cells):
        fault = "holds dates" if len(cells) else "is blank for every unit that has answered"
        raise InputError(f"The variable {quoted(name)} {fault}. Leave it out.")
    is_used = np.zeros(len(columns.frame), np.bool_)
    is_used[answers.row[answers.answered]] = True

    if _are_numbers(cells, columns):
        numbers, blank = columns.numbers(name, is_used, "")
        columns.report(is_used & np.isinf(numbers), name, "is {}. Give a finite number.")
        columns.problems.raise_any()
        _notice_labelled_numbers(cells, columns)
        _notice_dashes(answers, name)
        answered = answers.answered & ~blank[answers.row]
        return Variable(label(name), answered, np.where(answered, numbers[answers.row], 0), None)

    text = composed(columns.text(name)).to_numpy(zero_copy_only=False)
    columns.problems.raise_any()
    answered = answers.answered & ~is_blank(columns[name])[answers.row]
    meanings = value_labels(columns.frame, name)
    codes = pd.Series(text[answers.row], dtype=object).where(answered, None)
    categories = codes.map(lambda code: meanings.get(code, code)) if meanings else codes
    has_blanks = (is_blank(columns[name])[answers.row] & (answers.row >= 0)).any()
    if has_blanks and set(map(folded, categories.dropna().unique())) <= _TICKS:
        raise InputError(
            f"The variable {quoted(name)} has ticks and blanks, and a blank counts as no answer. "
            "Write yes and no."
        )
    if categories.nunique() > MOST_CATEGORIES:
        raise InputError(
            f"The variable {quoted(name)} has {categories.nunique():,} different texts, and a "
            f"column of categories may have {MOST_CATEGORIES}. Group them, or leave it out."
        )
    return Variable(label(name), answered, answered.astype(float), categories)


def _notice_dashes(answers: Answers, name: Hashable) -> None:
    """Firms often write a dash for nothing, and published tables for a missing figure."""
    column = answers.columns[name]
    if column.dtype.kind in "iuf":
        return
    rows = np.intersect1d(np.flatnonzero(matches(as_text(column), _MAYBE_NOTHING)), answers.row)
    if len(rows):
        notify(
            f"{answers.columns.at(rows[0], name)}is {quoted(column.iloc[rows[0]])}. That counts as "
            f"no answer, in {counted(len(rows), 'cell')} of the column. If it means nothing, write "
            "0, and otherwise leave it blank."
        )


def _notice_labelled_numbers(cells: Column, columns: Columns) -> None:
    meanings = value_labels(columns.frame, cells.name)
    found = (
        [code for code in as_text(cells).unique().tolist() if code in meanings] if meanings else []
    )
    if found:
        codes = listing(f"{code}: {meanings[code]}" for code in found)
        notify(
            f"{quoted(cells.name)} was read as numbers, though some of them have a label: {codes}. "
            "If such a code stands for no answer, make those cells blank."
        )
