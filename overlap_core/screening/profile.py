"""What a column usually holds, so that a cell can be called strange or fitting."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..engine.arrays import Flags, Floats, Ints
from ..engine.threads import MANY_ROWS
from ..frame.footnotes import read_noted_numbers
from ..frame.labels import Column, Text, as_text, blanks, error_cells, factorized, flags, matches
from ..frame.numbers import Numbers, read_numbers
from ..frame.origin import Origin
from .totals import TOTAL_PATTERN

MOST_SEARCHED_ROWS = 40_000  # of more, only some are searched for words


def some_rows(count: int) -> Ints:
    """All rows or, of many, runs of neighbours from all over the frame."""
    if count <= 4000:
        return np.arange(count)
    starts = np.linspace(0, count - 100, 40).astype(np.int64)
    return (starts[:, None] + np.arange(100)).ravel()


class Profile:
    """A column's kind is judged on some of its rows. The whole is read only where needed."""

    def __init__(self, name: Hashable, column: Column, origin: Origin) -> None:
        self.name, self.column, self.origin = name, column, origin
        self.is_stored_number = column.dtype.kind in "iuf"
        self.is_text = column.dtype.kind in "OU"
        self.sample = column.take(some_rows(len(column)))
        if self.is_text:
            text = as_text(self.sample)
            self.sample = text.filter(~blanks(text)).to_pandas()
        self.sample = self.sample.dropna()
        self.blank_share = 1 - len(self.sample) / len(some_rows(len(column)))
        self.is_number = self.is_stored_number and len(self.sample) > 0
        if self.is_text and len(self.sample):
            unreadable = read_noted_numbers(self.sample, origin)[0].unreadable
            self.is_number = (~unreadable).sum() >= max(2, 0.6 * len(self.sample))
        self.is_label = self._has_repeated_values()

    def _has_repeated_values(self) -> bool:
        """Whether the values are labels of groups, rather than ids, names or sizes."""
        if not self.is_number and not self.is_text:
            return False
        repeats = self.sample.value_counts()
        if self.is_number:  # sizes repeat too, but have a long tail of values that do not
            return bool(len(repeats) <= len(self.sample) / 2 and (repeats == 1).mean() <= 0.2)
        return bool(0 < len(repeats) <= 0.995 * repeats.sum())

    @cached_property
    def numbers(self) -> Numbers:
        return read_noted_numbers(self.column, self.origin._replace(decimal=self._decimal))[0]

    @property
    def _decimal(self) -> str | None:
        """Sums hold under either reading of 1,234, so a column that is ambiguous gets one."""
        if self.origin.decimal:
            return self.origin.decimal
        if not self.is_text or not read_numbers(self.sample, self.origin).ambiguous.any():
            return None
        grouped_by_dots = matches(as_text(self.sample), r"\.").any()
        return "," if grouped_by_dots else "."

    @cached_property
    def amounts(self) -> Floats | None:
        """The numbers with 0 for a blank, unless they are codes or cannot be added up."""
        if not self.is_number:
            return None
        if self.is_text and matches(as_text(self.sample), r"^0\d").any():
            return None
        some = read_numbers(self.sample, self.origin._replace(decimal=self._decimal)).values
        some = some[some > 0]
        numbering = len(np.unique(some)) == len(some) > 3 and (some % 1 == 0).all()
        if numbering and np.ptp(some) < 1.1 * len(self.column):
            return None
        values = self.numbers.values
        if not np.isfinite(values.sum()):
            values = np.where(np.isfinite(values), values, 0)
        if values.min() < 0:  # a few stand for missing figures, and many for a balance
            if (values < 0).mean() > 0.2:
                return None
            values = np.maximum(values, 0)
        return values if 0 < values.max() < 1e100 else None

    @property
    def has_codes(self) -> bool:
        """Few different numbers, all small. In a large frame, reading them all would cost time."""
        if not self.is_label or len(self.column) > MANY_ROWS:
            return self.is_label
        return self.amounts is None or bool(self.amounts.max() < 100)

    @cached_property
    def groups(self) -> tuple[Ints, Ints]:
        """Each row's label as a number, with 0 for a blank, and each label's number of rows."""
        column = as_text(self.column).to_pandas() if self.column.dtype == object else self.column
        codes, distinct = factorized(column)
        codes += 1
        if self.is_text:
            for blank in np.flatnonzero(blanks(as_text(pd.Series(distinct)))):
                codes[codes == blank + 1] = 0
        return codes, np.bincount(codes)

    def text(self, rows: Ints) -> Text:
        return as_text(self.column.take(rows))

    def mentions_total(self, rows: Ints) -> Flags:
        """Which of these cells have a word for a total in them."""
        if len(self.column) <= MOST_SEARCHED_ROWS:
            return self._mentions_total[rows]
        return matches(self.text(rows), TOTAL_PATTERN)

    @cached_property
    def _mentions_total(self) -> Flags:
        text = as_text(self.column).dictionary_encode()
        found: Flags = matches(text.dictionary, TOTAL_PATTERN)[text.indices.to_numpy()]
        return found

    def compare(self, rows: Ints) -> tuple[Flags, Flags]:
        """Which of these cells are strange for the column, and which fit it. Some are neither."""
        neither = np.zeros(len(rows), np.bool_)
        blank = self.column.take(rows).isna().to_numpy()
        strange = fits = neither
        if self.is_text:
            text = self.text(rows)
            blank = blanks(text)
        if self.is_stored_number:
            fits = ~blank
        elif self.is_number:
            fits, strange = ~np.isnan(self.numbers.values[rows]), self.numbers.unreadable[rows]
            errors = error_cells(text)  # #N/A is a unit's fault, which has its own message
            fits[errors], strange[errors] = True, False
        elif self.is_label and self._has_few_lone_labels:
            codes, counts = self.groups
            fits = ~blank & (counts[codes[rows]] > 1)
            strange = ~blank & ~fits
        elif self.is_text and (pattern := self._pattern):
            fits = matches(text, pattern)
            strange = ~blank & ~fits
        elif not self.is_text:
            fits = ~blank
        return strange | (blank & (self.blank_share <= 0.5)), fits

    @cached_property
    def _has_few_lone_labels(self) -> bool:
        return bool((~self.sample.duplicated(keep=False)).mean() <= 0.4)

    @cached_property
    def _pattern(self) -> str | None:
        """The form of a column of codes. Names and other free text have none."""
        text = as_text(self.sample)
        if not len(text):
            return None
        length = int(np.median(pc.utf8_length(text)))
        forms = [r"^\S*\d\S*$", r"\d"]  # one word with a digit, or any text with one
        if length <= 3:
            forms.append(rf"^\S{{1,{length + 1}}}$")  # a few letters
        for form in forms:
            if flags(pc.match_substring_regex(text, form)).mean() >= 0.6:
                return form
        return None


def amount_columns(profiles: Sequence[Profile], sizes: Sequence[Profile]) -> list[Profile]:
    """The columns that a total would add up. It stands out, so the highest peaks come first.

    Codes are none, unless they are a size or there is no other column.
    """

    without_codes = [profile for profile in profiles if profile in sizes or not profile.has_codes]
    shares = _peak_shares(without_codes) or _peak_shares(profiles)
    return sorted(shares, key=lambda profile: -shares[profile])


def _peak_shares(profiles: Iterable[Profile]) -> dict[Profile, float]:
    """For each column of amounts, the share of its total that its largest value has."""
    shares = {}
    for profile in profiles:
        values = profile.amounts
        # Probabilities are left out: of two to select, a certain unit's is the sum of the others'.
        if values is not None and values.max() > 1:
            shares[profile] = values.max() / values.sum()
    return shares
