"""From a file's or a range's cells to a frame: drop what is no unit, and type the columns."""

from bisect import bisect
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pandas as pd

from ..engine.threads import side_by_side
from ..frame.conversion import as_numbers, narrowed, plain_integers
from ..frame.labels import Column, as_column, as_text, composed, label
from ..frame.numbers import decimal_shown, may_group_thousands, needs_decimal
from ..frame.origin import Origin, remember
from ..messages.errors import InputError, counted, listing, notify, quoted
from ..messages.wording import words_for
from ..screening.keeping import is_kept, row_name
from ..screening.non_units import Kind, NonUnit, find_non_units
from ..screening.verdicts import notice_left_out, notice_level_of_totals, refuse_or_notice
from .formats import Shown
from .header import Cells, Layout, are_numbers, column_names, find_header, header_height

CellNamer = Callable[[int, int], str]  # from a row and a column of the grid, both from 0


class NoUnitsError(InputError):
    """A table has nothing below its header."""

    def __init__(self, name: str, columns: Sequence[str]) -> None:
        super().__init__(f"{name} has a header but no units. Add a row for each unit.")
        self.columns = list(columns)


@dataclass(frozen=True)
class Table:
    """The rows below the header as they were read, before text is turned into numbers."""

    cells: pd.DataFrame
    origin: Origin
    typed: bool = False  # the format has column types of its own, which stand
    all_text: bool = False  # the format cannot tell the number 1 from the text 1
    after_gap: Collection[int] = ()  # the rows that follow an empty one
    codes: Collection[Hashable] = ()  # columns of numbers that are kept as the sheet shows them

    def is_blank(self, name: Hashable) -> bool:
        column = self.cells[name]
        return isinstance(column, pd.Series) and bool(column.isna().all())

    def frame(self, labels: Collection[Hashable] | None = None) -> pd.DataFrame:
        """The frame. ``labels`` names the id and stratum columns, if they are known."""
        return self.judged(labels)[0]

    def judged(
        self, labels: Collection[Hashable] | None, sizes: Collection[Hashable] = ()
    ) -> tuple[pd.DataFrame, list[NonUnit]]:
        """The frame without the rows that surely are no units, and its doubtful rows.

        The search is repeated, since a grand total may show only once the subtotals are gone.
        """
        table = self
        rows_left = np.arange(len(self.cells))
        totals: list[int] = []
        # Rows that an earlier search doubted. Without the other totals, they may pass unseen.
        doubts: dict[int, NonUnit] = {}
        while True:
            frame = table._converted(labels)
            suspects = find_non_units(frame, table.origin, table.after_gap, sizes)
            sure = [suspect for suspect in suspects if suspect.sure]
            if not sure or len(sure) == len(frame):
                break
            notice_left_out(sure, frame, table.origin)
            gone = [suspect.row for suspect in sure]
            totals += [int(rows_left[one.row]) for one in sure if one.kind is Kind.TOTAL]
            rows_left = np.delete(rows_left, gone)
            doubts |= {suspect.row: suspect for suspect in suspects}
            doubts = _moved_up(doubts.values(), gone)
            table = table.without(gone)
        unseen = sorted(doubts.keys() - {suspect.row for suspect in suspects})
        refuse_or_notice([doubts[row] for row in unseen], frame, table.origin)
        notice_level_of_totals(self.cells, totals, self.origin)
        rows_get_named = bool(unseen or (suspects and labels is not None))
        if not rows_get_named:
            table._notice_lone_last_cell()
        table._notice_dots_that_may_group(labels)
        return remember(frame, table.origin), suspects

    def without(self, rows: Collection[int]) -> "Table":
        """The table without these rows. Messages still name each cell by its place in the file."""
        kept = np.delete(np.arange(len(self.cells)), list(rows))
        cells = self.cells.take(kept).reset_index(drop=True)
        for k in range(cells.shape[1]):
            if cells.iloc[:, k].dtype == object and not self.typed:
                cells.isetitem(k, _column(cells.iloc[:, k].tolist()).array)
        place = self.origin.place
        origin = self.origin._replace(place=lambda row, column: place(int(kept[row]), column))
        origin = origin._replace(shown_decimals=self._shown_decimals(cells))
        gaps = np.searchsorted(kept, list(self.after_gap)).tolist()
        return Table(cells, origin, self.typed, self.all_text, gaps, self.codes)

    def _shown_decimals(self, rest: pd.DataFrame) -> dict[Hashable, str]:
        """The whole column settles its decimal mark, also if only the ``rest`` is used."""
        shown = dict(self.origin.shown_decimals)
        for (name, whole), (_, part) in zip(self.cells.items(), rest.items(), strict=True):
            if name not in shown and needs_decimal(part) and (mark := decimal_shown(whole)):
                shown[name] = mark
        return shown

    def _converted(self, labels: Collection[Hashable] | None) -> pd.DataFrame:
        """The cells with text turned into numbers, but for the columns of labels and codes."""

        def converted(named: tuple[Hashable, Column]) -> Column:
            name, column = named
            if self.typed or name in self.codes:
                return column
            if labels is None or name not in labels:
                return as_numbers(column, self.origin, labels is None)
            whole = plain_integers(as_text(column)) if self.all_text else None
            return column if whole is None else pd.Series(whole)

        frame = self.cells.copy(deep=False)
        old = list(frame.items())
        for k, column in enumerate(side_by_side(converted, old, len(frame))):
            if column is not old[k][1]:
                frame.isetitem(k, column.array)
        return frame

    def _notice_lone_last_cell(self) -> None:
        last = len(self.cells) - 1
        is_lone = self.cells.shape[1] > 2 and self.cells.iloc[last].notna().sum() == 1
        if is_lone and not self.typed and not is_kept(last, self.cells, self.origin):
            notify(
                f"The last row ({self.origin.place(last, self.cells.columns[0])}) has only one "
                "cell filled, and was taken as a unit. If it is a note, remove it."
            )

    def _notice_dots_that_may_group(self, labels: Collection[Hashable] | None) -> None:
        if not self.origin.dot_is_decimal or self.origin.decimal:
            return
        for name, column in self.cells.items():
            if name in (labels or ()) or name in self.origin.shown_decimals:
                continue
            row = may_group_thousands(column)
            if row is not None:
                notify(
                    f"In {quoted(name)}, {column.iloc[row]} ({self.origin.place(row, name)}) was "
                    f"read with a decimal point, but the point may separate thousands. To settle "
                    f"it, {words_for('decimal')}."
                )


def _moved_up(suspects: Iterable[NonUnit], gone: Sequence[int]) -> dict[int, NonUnit]:
    """The doubtful rows, by the positions that they have once the rows ``gone`` are removed."""
    doubts = {}
    for suspect in suspects:
        if not suspect.sure:
            row = suspect.row - bisect(gone, suspect.row)
            doubts[row] = suspect._replace(row=row)
    return doubts


def locate_header(rows: Cells, numbers: Sequence[int], layout: Layout, name: str) -> list[int]:
    """The positions of the header's rows. ``numbers`` are those that the file shows."""
    # A range to leave out may run on past the end.
    starts = {number for number in layout.skip if number - 1 not in layout.skip}
    if absent := sorted({*layout.header, *starts}.difference(numbers)):
        raise InputError(f"{name} has no row {absent[0]}. Give a row's number as it shows it.")
    if layout.header:
        return [numbers.index(number) for number in layout.header]
    if (top := find_header(rows)) is None:
        raise InputError(f"{name} is empty. It needs a header row, and a row for each unit.")
    return list(range(top, top + header_height(rows[top : top + 100])))


def blanked(rows: Cells, numbers: Sequence[int], layout: Layout) -> Cells:
    """The rows, with those that are to be left out emptied."""
    if not layout.skip:
        return rows
    numbered = zip(numbers, rows, strict=False)
    return [() if number in layout.skip else row for number, row in numbered]


def table_from_rows(
    rows: Cells, header: Sequence[int], name: str, place: CellNamer, origin: Origin, *, found: bool
) -> Table:
    """A table from rows that may differ in length. The header was ``found``, or else given."""
    top, first = header[0], header[-1] + 1
    names = column_names([rows[k] for k in header])
    if not any(names):
        raise InputError(f"{name}: the header's row is empty. Correct {words_for('header')}.")
    if found and any(any(map(label, row)) for row in rows[:top]):
        notify(f"{name}: the header is in the row of {place(top, 0)}; the text above was skipped.")
    if found and len(header) > 1:
        notify(
            f"{name}: the header was taken to have {len(header)} rows, and names the columns "
            f"{listing(filter(None, names))}. If that is wrong, use {words_for('header')}."
        )
    titles = [title for title in names if title]
    if found and len(titles) > 1 and are_numbers(titles).all():
        notify(
            f"{name}: the header is {listing(titles)}. If that is a unit, add a header above it."
        )
    # Turn the rows into columns. With the names on top, even an empty column is there.
    by_column = [cells[1:] for cells in zip_longest(names, *rows[first:])]
    # A ``Shown`` is a number that its format pads with zeros, and so makes its column one of codes.
    codes = [k for k, cells in enumerate(by_column) if Shown in set(map(type, cells))]
    columns = [_column(cells) for cells in by_column]
    return table_from_columns(names, columns, name, lambda r, c: place(first + r, c), origin, codes)


def _column(cells: Sequence[object]) -> Column:
    """The cells as a column of numbers or of text, or as they are if they hold both."""
    if set(map(type, cells)) - {float, type(None)}:
        cells = [cell.strip() or None if isinstance(cell, str) else cell for cell in cells]
    column = pd.Series(list(cells), dtype=object)
    kind = pd.api.types.infer_dtype(column)
    if kind in ("integer", "floating", "mixed-integer-float"):
        values = np.array(cells, float)
        floats_lose_digits = (np.abs(values) >= 2**53).any()
        if not floats_lose_digits:
            return pd.Series(narrowed(values))
    if kind == "string":
        return as_column(composed(as_text(column)))
    # Most readers give every number as a float, but the id 7 among ids of text is not 7.0.
    whole = (int(c) if type(c) is float and c.is_integer() and abs(c) < 2**53 else c for c in cells)
    return pd.Series(list(whole), dtype=object)


def table_from_columns(
    header: Sequence[object],
    columns: Sequence[Column],
    name: str,
    place: CellNamer,
    origin: Origin,
    codes: Collection[int] = (),
) -> Table:
    """Drop empty rows and columns, and the notes below a gap at the foot."""
    titles = [label(cell) for cell in header] + [""] * (len(columns) - len(header))
    kept = [k for k, column in enumerate(columns) if titles[k] or column.notna().any()]
    names = [titles[k] or f"column {k + 1}" for k in kept]
    cells = pd.concat([columns[k] for k in kept], axis=1, keys=range(len(kept)))
    cells.columns = pd.Index(names)

    filled = np.zeros(len(cells), np.int16)
    for k in kept:
        filled += columns[k].notna().to_numpy()
    rows = np.flatnonzero(filled)
    gaps = np.flatnonzero(np.diff(rows) > 1)  # the positions in ``rows`` that a gap follows
    while len(gaps) and len(kept) > 2:
        notes = rows[gaps[-1] + 1 :]
        if (filled[notes] > 1).any() or any(is_kept(row, cells, origin) for row in notes):
            break
        rows = rows[: gaps[-1] + 1]
        gaps = gaps[:-1]
        notify(
            f"{name}: {counted(len(notes), 'note')} below the table, from the row of "
            f"{place(int(notes[0]), kept[0])} ({quoted(row_name(notes[0], cells))}), left out."
        )
    if not len(rows):
        raise NoUnitsError(name, names)
    position: dict[Hashable, int] = dict(zip(names, kept, strict=True))
    origin = origin._replace(place=lambda row, column: place(row, position.get(column, 0)))
    code_columns = [title for title, k in position.items() if k in codes]
    table = Table(cells, origin, after_gap=rows[gaps + 1].tolist(), codes=code_columns)
    if len(rows) == len(cells):
        return table
    return table.without(np.setdiff1d(cells.index, rows).tolist())
