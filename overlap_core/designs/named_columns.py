"""Find the frame's columns that a design's options name."""

import re
from collections.abc import Hashable

from ..frame.columns import Columns, find_column, names_in
from ..frame.typed_numbers import as_number
from ..messages.errors import quoted
from .allocation.by_stratum import AMOUNTS
from .allocation.variables import targets_of
from .design import Design
from .earlier.result_columns import known_for_samples_only
from .options import OPTIONS, option_name

# What a message calls each option that has a value by stratum.
_ROLES = {"n": "sample size", "rate": "rate", "n_min": "lower limit", "n_max": "upper limit"}
_ROLES |= {name: amount.name for name, amount in AMOUNTS.items() if name not in _ROLES}


class NamedColumns:
    """An option that names no column is None or empty. A wrong name adds to the problems."""

    def __init__(self, design: Design, number: int, columns: Columns, is_result: bool) -> None:
        """``is_result`` says that the design is that of a sample in a result of ours."""
        self._design, self._number, self._columns = design, number, columns
        self._is_result = is_result
        self.all: list[Hashable] = []

        self.stratum = self._find_all(design.stratum, "stratum")
        self.measure = self._find(design.size, "size")
        if design.prob is not None:
            self.measure = self._find(design.prob, "probability")
        self.by_stratum = {name: self._column_or_value(name, role) for name, role in _ROLES.items()}
        self.certain = self._column_or_value("certain", "certain")
        self.targets = {} if design.cv is None else targets_of(design, number)  # by variable
        self.variables = self._find_all([*self.targets] or names_in(design.variable), "variable")
        self.domain = self._find_all(design.domain, "domain")
        self.selected = self._find(design.selected, "selected")
        self.prn = self._find(design.prn, "random numbers")
        self.rest = self._column_or_value("rest", "rest")
        self.sort = self._find_all(design.sort, "sort")

    def _find(self, name: object, role: str) -> Hashable | None:
        if name is None:
            return None
        frame = self._columns.frame
        column = self._columns.find(name, f"Design {self._number}, {role}")
        self.all.append(column)
        if column in frame.columns and known_for_samples_only(frame, column):
            remedy = "Add it to the new frame"
            if self._is_result:
                remedy = "The result brings its own design"
            self._columns.problems.add(
                f"Design {self._number}, {role}: {quoted(name)} comes from a result workbook, "
                f"which has it only for the units that were selected. {remedy}, and leave this one "
                "out."
            )
        return column

    def _find_all(self, names: object, role: str) -> list[Hashable]:
        wanted = names if isinstance(names, list | tuple) else [names]
        return [self._find(name, role) for name in wanted if name is not None]

    def _column_or_value(self, option: str, role: str) -> Hashable | None:
        """The column that the option names. A rate or a size may also be typed as text."""
        text = getattr(self._design, option)
        if not isinstance(text, str):
            return None
        if find_column(self._columns.frame.columns, text):
            return self._find(text, role)
        is_number = not OPTIONS[option].counts_units and as_number(text) is not None
        if doubt := _doubt_about_number(option, text, is_number):
            said = option_name(option, self._number)
            self._columns.problems.add(f"Design {self._number}: {said} is {quoted(text)}{doubt}")
            return None
        return None if is_number else self._find(text, role)


def _doubt_about_number(option: str, text: str, is_number: bool) -> str | None:
    """The end of a message, if the text is meant as a number and cannot be read as just one."""
    without_marks = re.sub("[.,]", "", text)
    either = ", where the mark could separate thousands or decimals"
    if option == "certain" and re.fullmatch(r"[\d.,' ]+%?", text):
        if not is_number or "%" in text:
            return ". Write a size without marks between its thousands, as in 20000 or 1.5."
    elif option in ("sd", "cost") and not is_number and re.fullmatch(r"\d+[.,]\d+", text):
        return f"{either}. Write {without_marks} or {text}0."
    if option not in AMOUNTS and re.fullmatch(r"\d+[.,]000", text):
        return (
            f"{either}, and the frame has no column {quoted(text)}. Write {without_marks} or "
            f"{text[:-4]}."
        )
    return None
