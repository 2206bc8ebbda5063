"""The one judgement of rows that are no units: totals, headers, headings and notes.

There are three kinds of sign: arithmetic, a row's shape against its columns, and words. One sign
makes a row doubtful, and it gets a notice. Two make it sure, and it is left out or refused.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.problem import Flags, Ints
from ..messages.errors import Problems, notify, quoted
from .labels import blanks, folded, label, matches
from .origin import Origin
from .profile import Profile, some_rows
from .sums import find_sums
from .totals import TOTAL_PATTERN, is_title_of_total

_UNLIKELY = 0.003  # a chance below which arithmetic is a sign by itself
_MOST_LOOKED_AT = 2000  # rows that are read cell by cell
_MOST_NAMED = 60
_RULE_OR_TAG = r"[-=_*~+|:.\u2013\u2014 ]+|#[a-z][\w+ ]*|[(\[<].*[)\]>]"


class Kind(Enum):
    TOTAL = "totals"
    HEADER = "a header"
    NOTE = "a heading or a note"
    BELOW = "notes or another table"


class NonUnit(NamedTuple):
    row: int
    kind: Kind
    sure: bool


def find_non_units(
    frame: pd.DataFrame, origin: Origin, after_gap: Collection[int] = ()
) -> list[NonUnit]:
    """In the frame's order. ``after_gap`` has the rows below an empty row of the file."""
    if len(frame) < 2 or not frame.shape[1]:
        return []
    judge = _Judge(frame, origin)
    found: dict[int, NonUnit] = {}
    for one in (*judge.by_shape(after_gap), *judge.by_arithmetic(), *judge.by_title()):
        if one.row not in found or one.sure >= found[one.row].sure:
            found[one.row] = one
    return sorted(found.values(), key=lambda one: one.row)


class _Judge:
    def __init__(self, frame: pd.DataFrame, origin: Origin) -> None:
        self.frame, self.count = frame, len(frame)
        self.columns = [Profile(name, column, origin) for name, column in frame.items()]
        self.texts = [column for column in self.columns if column.is_text]

    def _cells(self, row: int) -> list[str]:
        return [label(column.column.iloc[row]) for column in self.columns]

    def _compare(self, rows: Ints) -> tuple[Ints, Ints]:
        """Each row's numbers of strange cells and of fitting ones."""
        strange, fitting = np.sum([column.compare(rows) for column in self.columns], axis=0)
        return strange, fitting

    def _is_odd(self, rows: Ints) -> Flags:
        """It has a strange cell, or its name repeats its group's, as a state's does."""
        odd: Flags = self._compare(rows)[0] > 0
        texts = [np.array(column.text(rows)) for column in self.texts[:6]]
        for k, one in enumerate(texts):
            for other in texts[:k]:
                odd |= (one == other) & (one != "")
        return odd

    @cached_property
    def _odd_share(self) -> float:
        odd = self._is_odd(some_rows(self.count))
        return max(int(odd.sum()), 1) / len(odd)

    def _mentions_total(self, rows: Ints) -> Flags:
        found = [matches(column.text(rows), TOTAL_PATTERN) for column in self.texts]
        return np.asarray(np.any(found, axis=0)) if found else np.zeros(len(rows), np.bool_)

    def _has_title(self, row: int) -> bool:
        near = [self._cells(k) for k in range(max(row - 1, 0), min(row + 2, self.count))]
        labels = [cell for cells in near for cell in cells]
        return any(is_title_of_total(cell, labels) for cell in self._cells(row))

    def by_arithmetic(self) -> Iterator[NonUnit]:
        for sums in find_sums(self.columns):
            worded = self._mentions_total(sums.rows)
            # A row's shape can at best single it out from all the others.
            hopeful = sums.chance < _UNLIKELY * self.count
            hopeful |= worded
            if not hopeful.any():
                continue
            rows, chance, worded = sums.rows[hopeful], sums.chance[hopeful], worded[hopeful]
            odd = self._is_odd(rows)
            odd &= odd.any() and self._odd_share <= 0.45
            unlikely = chance < _UNLIKELY
            if odd.any():
                unlikely |= odd & (chance * self._odd_share < _UNLIKELY / 3)
            sure = ((chance < _UNLIKELY) & (odd | worded)) | (worded & (odd | sums.natural))
            for k in np.flatnonzero(unlikely | worded):
                row = int(rows[k])
                if sure[k] or (worded[k] and self._has_title(row)):
                    yield NonUnit(row, Kind.TOTAL, sure=True)
                elif unlikely[k]:
                    yield NonUnit(row, Kind.TOTAL, sure=False)

    def by_title(self) -> Iterator[NonUnit]:
        """A total that does not add up, as when small units are left out, is still large."""
        if not self.texts:
            return
        amounts = [c.amounts for c in self.columns if c.amounts is not None]
        rows = np.arange(self.count)
        if self.count > 20 * _MOST_LOOKED_AT:
            largest = [np.flatnonzero(a > np.quantile(a[::97], 0.995))[:9999] for a in amounts[:3]]
            rows = np.unique(np.concatenate([some_rows(self.count), *largest]))
        if not len(rows := rows[self._mentions_total(rows)][-_MOST_LOOKED_AT:]):
            return
        for row, odd in zip(rows.tolist(), self._is_odd(rows), strict=True):
            beside = slice(max(row - 2, 0), row), slice(row + 1, row + 3)
            large = any(a[row] >= a[near].sum() > 0 for a in amounts for near in beside)
            titled, odd = self._has_title(row), bool(odd) and self._odd_share <= 0.45
            bare = not any(a[row] for a in amounts) and "" in self._cells(row)
            if titled and odd and (large or bare):
                yield NonUnit(row, Kind.TOTAL, sure=True)
            elif sum([titled, odd, large or (titled and row == self.count - 1)]) >= 2:
                yield NonUnit(row, Kind.TOTAL, sure=False)

    def by_shape(self, after_gap: Collection[int]) -> Iterator[NonUnit]:
        """Rows in which nothing fits, and a first row that goes on with the header."""
        named = self._with_a_name()
        rows = np.union1d(self._without_numbers(), [0, self.count - 1, *named])
        strange, fitting = self._compare(rows)
        suspect = (fitting == 0) & (strange > 0) | np.isin(rows, [0, *named])
        rows, strange, fitting = (a[suspect][:_MOST_LOOKED_AT] for a in (rows, strange, fitting))
        found: list[NonUnit] = []
        for row, odd, fits in zip(rows.tolist(), strange, fitting, strict=True):
            at_top = row == len(found)
            if one := self._judge_shape(row, int(odd), int(fits), at_top):
                found.append(one)
        yield from found
        # Below an empty row, a title or a header starts another table if nothing after it fits.
        suspects = {one.row for one in found}
        for start in sorted(suspects.intersection(after_gap))[-5:]:
            below = np.arange(start, self.count)
            is_odd = (self._compare(below)[0] > 1) | np.isin(below, list(suspects))
            if 2 * len(below) <= self.count + 1 and is_odd.all():
                yield from (NonUnit(row, Kind.BELOW, sure=True) for row in below.tolist())
                break

    def _without_numbers(self) -> Ints:
        rows = np.arange(self.count)
        for column in sorted(self.columns, key=lambda column: not column.is_stored_number):
            if len(rows) and column.is_stored_number:
                blank = column.column.isna().to_numpy()
                rows = np.flatnonzero(blank) if len(rows) == self.count else rows[blank[rows]]
            elif len(rows):
                rows = rows[~column.compare(rows)[1]]
        return rows

    def _with_a_name(self) -> list[int]:
        """The rows whose first cell of text is its column's name."""
        if not self.texts:
            return []
        first = self.texts[0]
        return np.flatnonzero((first.column == first.name).to_numpy(bool, na_value=False)).tolist()

    def _judge_shape(self, row: int, strange: int, fitting: int, at_top: bool) -> NonUnit | None:
        cells = self._cells(row)
        filled = [cell for cell in cells if cell]
        named = sum(
            _bare(c) == _bare(own.name) != "" for c, own in zip(cells, self.columns, strict=True)
        )
        if named >= max(2, len(filled) / 2) and self.count > 2:
            return NonUnit(row, Kind.HEADER, sure=strange > 0)
        if row == 0 and (numbered := self._numbers_the_columns(cells, strange)):
            return numbered
        if fitting:
            blank_id = (
                not cells[0] and blanks(self.columns[0].text(some_rows(self.count))).sum() == 1
            )
            return NonUnit(row, Kind.HEADER, sure=False) if blank_id and strange > 1 else None
        if filled and all(re.fullmatch(_RULE_OR_TAG, cell) for cell in filled) and strange > 1:
            return NonUnit(row, Kind.HEADER, sure=len(filled) > 1)
        if strange < 2:
            return NonUnit(row, Kind.HEADER, sure=False) if named else None
        blank_and_strange = sum(
            not c and own.blank_share <= 0.5 for c, own in zip(cells, self.columns, strict=True)
        )
        if len(filled) <= 1:
            if strange == blank_and_strange and self._blanks_are_common:
                return None
            return NonUnit(
                row, Kind.NOTE, sure=blank_and_strange > 1 and strange > blank_and_strange
            )
        worded = any(c and own.is_number for c, own in zip(cells, self.columns, strict=True))
        if worded:
            return NonUnit(row, Kind.HEADER, sure=at_top and strange >= 3)
        return NonUnit(row, Kind.HEADER if at_top else Kind.NOTE, sure=False)

    @cached_property
    def _blanks_are_common(self) -> bool:
        """Then a unit may well have nothing but its name."""
        blank = self.frame.take(some_rows(self.count)).isna().to_numpy()
        shares = np.sort(blank[(~blank).sum(axis=1) > 1].sum(axis=0) / len(blank))
        return bool(shares[1:].prod() * self.count > 0.003 and self.count > 50)

    def _numbers_the_columns(self, cells: Sequence[str], strange: int) -> NonUnit | None:
        """As in 1, 2, 3, or in A, B, 1, 2, where letters mark the columns of text."""
        marks = [cell.strip("()[]-.") for cell in cells]
        letters = next((k for k, mark in enumerate(marks) if mark.isdecimal()), len(marks))
        numbers = marks[letters:]
        if len(marks) < 3 or numbers != [str(k + 1) for k in range(len(numbers))]:
            return None
        if letters and [mark.upper() for mark in marks[:letters]] != list("ABCDEFGH"[:letters]):
            return None
        if strange:
            return NonUnit(0, Kind.HEADER, sure=not letters or len(numbers) > 2)
        return NonUnit(0, Kind.HEADER, sure=False) if len(numbers) >= 5 else None


def _bare(text: object) -> str:
    return re.sub(r"[\W_]", "", folded(text))


def refuse_or_notice(found: Sequence[NonUnit], frame: pd.DataFrame, origin: Origin) -> None:
    """For a frame whose rows are all to be sampled."""
    problems = Problems()
    for rows, held in _by_kind([one for one in found if one.sure], frame, origin):
        problems.add(
            f"{_counted(rows, 'holds', 'hold')} {held}. Such rows would be sampled as units. "
            "Remove them."
        )
    problems.raise_any()
    for rows, held in _by_kind(found, frame, origin):
        notify(
            f"{_counted(rows, 'may hold', 'may hold')} {held}. Such rows were taken as units. "
            "Remove any that is none, and draw again."
        )


def notice_left_out(found: Sequence[NonUnit], frame: pd.DataFrame, origin: Origin) -> None:
    for rows, held in _by_kind(found, frame, origin):
        notify(f"{_counted(rows, 'was', 'were')} left out as {held}.")


def _counted(rows: int, one: str, many: str) -> str:
    return f"One row {one}" if rows == 1 else f"{rows:,} rows {many}"


def _by_kind(
    found: Sequence[NonUnit], frame: pd.DataFrame, origin: Origin
) -> Iterator[tuple[int, str]]:
    """For each kind, the number of rows, and what they hold with their places."""
    for kind in Kind:
        if rows := [one.row for one in found if one.kind is kind]:
            shown = [_named(row, frame, origin) for row in rows[:_MOST_NAMED]]
            more = f" and {len(rows) - len(shown):,} more" if len(rows) > len(shown) else ""
            yield len(rows), f"{kind.value}: {', '.join(shown)}{more}"


def _named(row: int, frame: pd.DataFrame, origin: Origin) -> str:
    cells = (label(frame.iloc[row, k]) for k in range(frame.shape[1]))
    first = next(filter(None, cells), "")
    return origin.place(row, frame.columns[0]) + (f" ({quoted(first)})" if first else "")
