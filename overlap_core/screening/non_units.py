"""The one judgement of rows that are no units: totals, headers, headings and notes.

There are three kinds of sign: arithmetic, a row's shape against its columns, and words. One sign
makes a row doubtful, and it gets a notice. Two make it sure, and it is left out or refused.
"""

import re
from collections.abc import Collection, Hashable, Iterator, Sequence
from enum import Enum
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ..engine.arrays import Flags, Floats, Ints
from ..frame.columns import find_column
from ..frame.labels import Column, blanks, folded, label
from ..frame.origin import Origin
from ..frame.presence import is_joined
from .keeping import is_kept
from .levels import Levels, find_levels
from .profile import MOST_SEARCHED_ROWS, Profile, amount_columns, some_rows
from .sums import find_sums
from .totals import is_title_of_total

_UNLIKELY = 0.003  # a chance below which arithmetic is a sign by itself
# The same for a row that has a word for a total among others, and for one that is called just that.
_BESIDE_A_WORD, _BESIDE_A_TITLE = 0.01, 0.5
_MOST_LOOKED_AT = 2000  # rows that are read cell by cell
_WITHHELD = r"[a-z]?|n[adp]"  # the letters of a mark for a figure: -, x, (D), n/a
_RULE_OR_TAG = r"[-=_*~+|:.\u2013\u2014 ]+|#[a-z][\w+ ]*|[(\[<].*[)\]>]"


class Kind(Enum):
    TOTAL = "totals"
    HEADER = "a header"
    NOTE = "a heading or a note"
    BELOW = "notes or another table"


class NonUnit(NamedTuple):
    """A row that is no unit if ``sure``, and otherwise may be none."""

    row: int
    kind: Kind
    sure: bool
    level: Levels | None = None  # of a table that lists several, if the row is of a higher one


def find_non_units(
    frame: pd.DataFrame,
    origin: Origin,
    after_gap: Collection[int] = (),
    sizes: Collection[Hashable] = (),
) -> list[NonUnit]:
    """The rows that are no units or may be none, in the frame's order.

    ``after_gap`` has the rows below an empty row of the file, and ``sizes`` the names of the
    designs' size measures, if they are known.
    """
    if origin.keep_rows is True:
        return []
    if is_joined(frame):  # its two frames were judged, and a birth or a death is half blank
        return []
    judge = _Judge(frame, origin, sizes)
    if len(frame) < 2 or not judge.columns:
        return []
    verdicts = chain(
        judge.by_place(),
        judge.by_shape(after_gap),
        judge.by_arithmetic(),
        judge.by_title(),
        judge.by_level(),
    )
    found: dict[int, NonUnit] = {}
    for verdict in verdicts:
        # A later verdict replaces an earlier one, unless it is less sure.
        if verdict.sure or verdict.row not in found or not found[verdict.row].sure:
            found[verdict.row] = verdict
    return [found[row] for row in sorted(found) if not is_kept(row, frame, origin)]


class _Judge:
    """Looks at a frame's rows for each kind of sign. Its methods by_… give the verdicts."""

    def __init__(self, frame: pd.DataFrame, origin: Origin, sizes: Collection[Hashable]) -> None:
        self.frame, self.count = frame, len(frame)
        self.columns = [
            Profile(name, column, origin)
            for name, column in frame.items()
            if not _is_nested(column)
        ]
        if frame.index.dtype.kind == "O" and frame.index.nlevels == 1:
            self.columns.append(Profile("", frame.index.to_series(), origin))
        self.texts = [column for column in self.columns if column.is_text]
        named = {column for name in sizes for column in find_column(frame.columns, name)}
        self.sizes = [column for column in self.columns if column.name in named]

    def _cells(self, row: int) -> list[str]:
        return [label(column.column.iloc[row]) for column in self.columns]

    def _compare(self, rows: Ints) -> tuple[Ints, Ints]:
        """Each row's numbers of strange cells and of fitting ones."""
        strange, fitting = np.sum([column.compare(rows) for column in self.columns], axis=0)
        return strange, fitting

    def _is_odd(self, rows: Ints) -> Flags:
        """Whether each row has a strange cell, or a name that repeats its group's, as a state's
        does.
        """
        odd: Flags = self._compare(rows)[0] > 0
        texts = [np.array(column.text(rows)) for column in self.texts[:6]]
        for k, one in enumerate(texts):
            for other in texts[:k]:
                odd |= (one == other) & (one != "")
        return odd

    @cached_property
    def _odd_share(self) -> float:
        """The share of odd rows in the frame, taken to be at least one row's."""
        odd = self._is_odd(some_rows(self.count))
        return max(int(odd.sum()), 1) / len(odd)

    @cached_property
    def _amount_columns(self) -> list[Profile]:
        return amount_columns(self.columns, self.sizes)

    @cached_property
    def _main(self) -> list[Profile]:
        """The sizes or, if they are not known, the column in which a total would stand out most."""
        sizes = [column for column in self._amount_columns if column in self.sizes]
        return sizes or self._amount_columns[:1]

    @cached_property
    def _ranked(self) -> list[Profile]:
        """The columns of amounts, with the main ones first."""
        return list(dict.fromkeys([*self._main, *self._amount_columns]))

    @cached_property
    def _amounts(self) -> list[Floats]:
        return [column.amounts for column in self._ranked if column.amounts is not None]

    def _mentions_total(self, rows: Ints) -> tuple[Flags, Flags]:
        """The rows with a word for a total, and those in which it is also out of place."""
        worded, strange = np.zeros((2, len(rows)), np.bool_)
        for column in self.texts:
            hits = np.flatnonzero(column.mentions_total(rows))
            if len(hits):
                hits = hits[~self._is_category(column, rows[hits])]
                worded[hits] = True
                strange[hits] |= column.compare(rows[hits])[0]
        return worded, strange

    def _is_category(self, column: Profile, rows: Ints) -> Flags:
        """Many rows of ordinary size share the word, as the places on the Somme do."""
        codes, counts = column.groups
        shared = [code for code in np.unique(codes[rows]).tolist() if counts[code] > 1]

        categories = [
            code
            for code in shared[:20]
            if counts[code] > self.count / 2 or self._are_of_ordinary_size(codes == code)
        ]
        return np.isin(codes[rows], categories)

    def _are_of_ordinary_size(self, group: Flags) -> bool:
        """Whether these rows have figures, and are not much larger than the others."""
        if self._amounts and not any(amounts[group].any() for amounts in self._amounts):
            return False
        return all(
            np.median(amounts[group]) <= 1.8 * np.median(amounts[~group])
            for amounts in self._amounts[:3]
        )

    def _has_title(self, row: int) -> bool:
        """Whether a cell says just Total, or Total with a label from this row or a neighbour."""
        near = [self._cells(k) for k in range(max(row - 1, 0), min(row + 2, self.count))]
        labels = [cell for cells in near for cell in cells]
        return any(is_title_of_total(cell, labels) for cell in self._cells(row))

    def by_arithmetic(self) -> Iterator[NonUnit]:
        """Rows that are the sum of others. They are sure if their shape or words agree."""
        labels = [column for column in self.columns if column.is_label]
        for sums in find_sums(self._amount_columns, self._main, labels):
            worded, misplaced = self._mentions_total(sums.rows)
            # A row's shape can at best single it out from all the others.
            hopeful = (sums.chance < _UNLIKELY * self.count) | worded
            if not hopeful.any():
                continue
            odd = np.zeros(len(hopeful), np.bool_)
            odd[hopeful] = self._is_odd(sums.rows[hopeful])
            if odd.any() and self._odd_share > 0.45:  # then it is usual
                odd[:] = False
            unlikely = sums.chance < _UNLIKELY
            named = unlikely
            if odd.any():
                named = unlikely | (odd & (sums.chance * self._odd_share < _UNLIKELY / 3))
                # Where units have blanks too, a blank is no second sign.
                odd &= (self._odd_share - odd.sum() / self.count < 0.1) | (sums.chance < 1e-7)
            titled = (misplaced | (worded & sums.natural)) & (sums.chance < _BESIDE_A_TITLE)
            titled[titled] = list(map(self._has_title, sums.rows[titled].tolist()))
            by_word = titled | (worded & (sums.chance < _BESIDE_A_WORD))
            sure = ((unlikely & odd) | by_word) & ~sums.falls_short
            named = np.where(sums.falls_short, unlikely, named)
            for k in np.flatnonzero(named | sure):
                yield NonUnit(int(sums.rows[k]), Kind.TOTAL, bool(sure[k]))

    def by_title(self) -> Iterator[NonUnit]:
        """A total that does not add up, as when small units are left out, is still large."""
        if not self.texts:
            return
        rows = self._rows_to_search_for_words()
        rows = rows[self._mentions_total(rows)[0]][-_MOST_LOOKED_AT:]
        if not len(rows):
            return
        is_odd = self._is_odd(rows)
        # A name with more words, such as Total Beauty Academy, is not odd just for being rare.
        is_otherwise_odd = self._compare(rows)[0] > self._mentions_total(rows)[1]
        for k, row in enumerate(rows.tolist()):
            titled = self._has_title(row)
            last = row == self.count - 1
            if titled:
                odd = bool(is_odd[k]) and self._odd_share <= 0.45
            else:
                odd = bool(is_otherwise_odd[k]) and self._odd_share <= 0.1
            has_figures = any(amounts[row] for amounts in self._amounts)
            bare = last and not has_figures and "" in self._cells(row)
            # A blank beside it does not make a large firm of that name a total.
            whole = self._is_like_whole(row) and (odd or self.count > 20)
            signs = [titled, odd, self._outweighs_neighbours(row) or (titled and last)]
            if titled and (whole or (odd and bare)):
                yield NonUnit(row, Kind.TOTAL, sure=True)
            elif signs.count(True) >= 2:
                yield NonUnit(row, Kind.TOTAL, sure=False)

    def _rows_to_search_for_words(self) -> Ints:
        """All rows or, of many, the largest and some from all over the frame."""
        if self.count <= MOST_SEARCHED_ROWS:
            return np.arange(self.count)
        rows = [some_rows(self.count)]
        for amounts in self._amounts[:3]:
            threshold = np.quantile(amounts[::97], 0.995)
            rows.append(np.flatnonzero(amounts > threshold)[:9999])
        return np.unique(np.concatenate(rows))

    def _outweighs_neighbours(self, row: int) -> bool:
        """Whether the row is as large as the two above it together, or the two below."""
        if not self._amounts:
            return False
        amounts = self._amounts[0]
        above = amounts[max(row - 2, 0) : row].sum()
        below = amounts[row + 1 : row + 3].sum()
        return bool(amounts[row] >= above > 0 or amounts[row] >= below > 0)

    def by_level(self) -> Iterator[NonUnit]:
        """The rows of the higher levels, in a table that lists several."""
        found = find_levels(self.columns, self._ranked[:6])
        if found:
            levels, rows = found
            for row in rows[:_MOST_LOOKED_AT].tolist():
                yield NonUnit(row, Kind.TOTAL, sure=False, level=levels)

    def _is_like_whole(self, row: int) -> bool:
        """The first or last row, with all the others' sum or somewhat more."""
        if row not in (0, self.count - 1):
            return False
        main = self._amounts[: len(self._main)]
        shares = [amounts[row] / amounts.sum() for amounts in main if amounts[row]]
        return bool(shares) and all(0.49 <= share <= 0.57 for share in shares)

    def by_place(self) -> Iterator[NonUnit]:
        """Doubts about the first and last rows, and about the few that lack their code."""
        for row, inwards in ((0, slice(1, None)), (self.count - 1, slice(-2, None, -1))):
            if not self._is_like_whole(row):
                continue
            # In a frame that is sorted by size, the largest unit stands there anyway.
            if any(amounts[inwards].argmax() == 0 for amounts in self._amounts):
                continue
            if self.count > 20 or (self._is_odd(np.array([row]))[0] and self._odd_share < 0.2):
                yield NonUnit(row, Kind.TOTAL, sure=False)
        text, *others = self._cells(self.count - 1)
        if re.match(r"\D+: \S|[*\u2020]", text) and others and not any(others):
            yield NonUnit(self.count - 1, Kind.NOTE, sure=False)
        first, rows = self.columns[0], some_rows(self.count)
        if 0 < first.blank_share <= max(0.02, 1.5 / len(rows)) and not first.is_label:
            rows = rows[blanks(first.text(rows))]
            for row in rows[self._compare(rows)[0] > 1].tolist():
                yield NonUnit(row, Kind.NOTE if row else Kind.HEADER, sure=False)

    def by_shape(self, after_gap: Collection[int]) -> Iterator[NonUnit]:
        """Rows in which nothing fits, and a first row that goes on with the header."""
        named = self._with_a_name()
        rows = np.union1d(self._without_numbers(), [0, self.count - 1, *named])
        strange, fitting = self._compare(rows)
        nothing_fits = (fitting == 0) & (strange > 0)
        suspects = np.flatnonzero(nothing_fits | np.isin(rows, [0, *named]))
        found: list[NonUnit] = []
        for k in suspects[:_MOST_LOOKED_AT]:
            row = int(rows[k])
            at_top = row == len(found)  # no row above it is a unit
            verdict = self._judge_shape(row, int(strange[k]), int(fitting[k]), at_top)
            if verdict:
                found.append(verdict)
        # Headings start at the top. Many bare names further down are units without figures.
        bare = {one for one in found if one.kind is Kind.NOTE and not one.sure}
        if len(bare) > 3 and found[0].row > 0:
            foot = self.count - len(found)
            found = [one for k, one in enumerate(found) if one not in bare or one.row == foot + k]
        yield from found
        yield from self._table_below({one.row for one in found}, after_gap)

    def _table_below(self, suspects: set[int], after_gap: Collection[int]) -> Iterator[NonUnit]:
        """Below an empty row, a title or a header starts another table if nothing after it fits."""
        for start in sorted(suspects.intersection(after_gap))[-5:]:
            below = np.arange(start, self.count)
            is_odd = (self._compare(below)[0] > 1) | np.isin(below, list(suspects))
            if 2 * len(below) <= self.count + 1 and is_odd.all():
                yield from (NonUnit(row, Kind.BELOW, sure=True) for row in below.tolist())
                break

    def _without_numbers(self) -> Ints:
        """The rows in which no cell fits its column. Columns of numbers are the quickest test."""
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
        """The verdict on a row with these numbers of strange cells and of fitting ones."""
        cells = self._cells(row)
        filled = [cell for cell in cells if cell]
        in_columns = list(zip(cells, self.columns, strict=True))
        column_names = sum(_bare(cell) == _bare(column.name) != "" for cell, column in in_columns)
        if column_names >= max(2, len(filled) / 2) and self.count > 2:
            return NonUnit(row, Kind.HEADER, sure=strange > 0)
        if row == 0 and (numbered := self._numbers_the_columns(cells, strange)):
            return numbered
        if fitting:
            return None
        if filled and all(re.fullmatch(_RULE_OR_TAG, cell) for cell in filled) and strange > 1:
            return NonUnit(row, Kind.HEADER, sure=len(filled) > 1)
        if strange < 2:
            return NonUnit(row, Kind.HEADER, sure=False) if column_names else None
        if len(filled) <= 1:
            strange_blanks = sum(
                not cell and column.blank_share <= 0.5 for cell, column in in_columns
            )
            if strange == strange_blanks and self._blanks_are_common:
                return None
            return NonUnit(row, Kind.NOTE, sure=strange > strange_blanks > 1)
        words = [cell for cell, column in in_columns if cell and column.is_number]
        if cells[0] and words and all(re.fullmatch(_WITHHELD, _bare(word)) for word in words):
            first_is_strange, _ = self.columns[0].compare(np.array([row]))
            return NonUnit(row, Kind.HEADER, sure=False) if first_is_strange[0] else None
        if words:
            alike = bool(cells[0]) and len(words) > 1 and len(set(words)) == 1
            return NonUnit(row, Kind.HEADER, sure=at_top and strange >= 3 and not alike)
        return NonUnit(row, Kind.HEADER if at_top else Kind.NOTE, sure=False)

    @cached_property
    def _blanks_are_common(self) -> bool:
        """Then a unit may well have nothing but its name."""
        blank = self.frame.take(some_rows(self.count)).isna().to_numpy()
        has_several_cells = (~blank).sum(axis=1) > 1
        shares = np.sort(blank[has_several_cells].sum(axis=0) / len(blank))
        expected_bare_rows = shares[1:].prod() * self.count  # blank in all columns but one
        return bool(expected_bare_rows > 0.003 and self.count > 50)

    def _numbers_the_columns(self, cells: Sequence[str], strange: int) -> NonUnit | None:
        """The verdict on a first row such as 1, 2, 3, or A, B, 1, 2, where letters mark text
        columns.
        """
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


def _is_nested(column: Column) -> bool:
    """Lists, records and the other Arrow types that pandas can hardly compute with."""
    if not isinstance(column.dtype, pd.ArrowDtype):
        return False
    kind = column.dtype.pyarrow_dtype
    return bool(pa.types.is_nested(kind) or str(kind).endswith("_view"))


def _bare(text: object) -> str:
    """The text's letters and digits, without case."""
    return re.sub(r"[\W_]", "", folded(text))
