"""From a file's or a range's cells to a frame: find the header, drop what is no unit, type it."""

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.problem import Flags, Floats, Ints
from ..frame.labels import Column, Text, as_column, as_text, blanks, flags, is_text, label, matches
from ..frame.numbers import parse_numbers, read_numbers, stored_numbers
from ..frame.origin import Origin, remember
from ..frame.totals import LastRow, judge_last_row
from ..messages.errors import InputError, counted, listing, notify

Place = Callable[[int, int], str]  # from a row and a column of the grid, both from 0
HEAD_ROWS = 60


@dataclass(frozen=True)
class Table:
    """Units as they were read, before text is turned into numbers."""

    cells: pd.DataFrame
    origin: Origin
    typed: bool = False  # the format has column types of its own, which stand
    all_text: bool = False  # the format cannot tell the number 1 from the text 1

    def is_blank(self, name: Hashable) -> bool:
        column = self.cells[name]
        return isinstance(column, pd.Series) and bool(column.isna().all())

    def frame(self, labels: Collection[Hashable] | None = None) -> pd.DataFrame:
        """The frame. ``labels`` names the id and stratum columns, if they are known."""
        frame = self.cells.copy(deep=False)
        for k, name in enumerate(() if self.typed else frame.columns):
            column = frame.iloc[:, k]
            if labels is None or name not in labels:
                frame.isetitem(k, _as_numbers(column, self.origin, labels is None).array)
            elif self.all_text and (whole := _plain_integers(as_text(column))) is not None:
                frame.isetitem(k, whole)
        return remember(frame, self.origin)


def find_header(rows: Sequence[Sequence[object]]) -> int | None:
    """The first of these rows that is about as full as the fullest: titles above it are not."""
    filled = [
        (k, cells) for k, row in enumerate(rows) if (cells := [c for c in map(label, row) if c])
    ]
    width = max((len(cells) for _, cells in filled), default=0)
    for (k, cells), (_, below) in zip_longest(filled, filled[1:], fillvalue=(0, list[str]())):
        outdone = len(below) > len(cells) and not _numeric(below).any()
        if 2 * len(cells) > width and not outdone:
            return k
    return None


def _numeric(cells: list[str]) -> Flags:
    return ~parse_numbers(pa.array(cells, pa.large_string()), Origin()).unreadable


def table_from_rows(
    rows: Sequence[Sequence[object]], name: str, place: Place, origin: Origin
) -> Table:
    """A table from a sheet's or a text file's rows, which may differ in length."""
    used = list(islice((k for k, row in enumerate(rows) if any(map(label, row))), HEAD_ROWS))
    found = find_header([rows[k] for k in used])
    if found is None:
        raise InputError(f"{name} is empty. It needs a header row, and a row for each unit.")
    top = used[found]
    if found:
        notify(f"{name}: the header is in the row of {place(top, 0)}; the text above was skipped.")
    columns = [_column(cells[1:]) for cells in zip_longest(*rows[top:])]
    return table_from_columns(rows[top], columns, name, lambda r, c: place(top + 1 + r, c), origin)


def _column(cells: Sequence[object]) -> Column:
    tidy = [cell.strip() or None if isinstance(cell, str) else cell for cell in cells]
    column = pd.Series(tidy, dtype=object)
    kind = pd.api.types.infer_dtype(column)
    numeric = kind in ("integer", "floating", "mixed-integer-float")
    if numeric and (column.dropna().abs() < 2**53).all():
        return pd.Series(_narrowed(column.to_numpy(float, na_value=np.nan)))
    return as_column(as_text(column)) if kind == "string" else column


def table_from_columns(
    header: Sequence[object], columns: Sequence[Column], name: str, place: Place, origin: Origin
) -> Table:
    """Drop empty rows and columns, and the notes and totals at the foot."""
    titles = [label(cell) for cell in header] + [""] * (len(columns) - len(header))
    kept = [k for k, column in enumerate(columns) if titles[k] or column.notna().any()]
    names = [titles[k] or f"column {k + 1}" for k in kept]
    cells = pd.concat([columns[k] for k in kept], axis=1, keys=range(len(kept)))
    cells.columns = pd.Index(names)
    if len(names) > 1 and _numeric(names).all():
        notify(f"{name}: the header is {listing(names)}. If that is a unit, add a header above it.")

    filled = cells.notna().to_numpy().sum(axis=1)
    rows = np.flatnonzero(filled)
    gaps = np.flatnonzero(np.diff(rows) > 1)
    while len(gaps) and len(kept) > 2 and (filled[rows[gaps[-1] + 1 :]] == 1).all():
        rows, notes, gaps = rows[: gaps[-1] + 1], rows[gaps[-1] + 1 :], gaps[:-1]
        notify(
            f"{name}: {counted(len(notes), 'note')} below the table, from the row of "
            f"{place(int(notes[0]), kept[0])}, left out."
        )
    if len(rows) < len(cells):
        cells = cells.take(rows).reset_index(drop=True)
    if judge_last_row(cells, origin) is LastRow.TOTAL:
        notify(f"{name}: the last row ({place(int(rows[-1]), kept[0])}) holds totals; left out.")
        cells = cells.iloc[:-1]
    if not len(cells):
        raise InputError(f"{name} has a header but no units. Add a row for each unit.")
    if len(kept) > 2 and filled[last := int(rows[len(cells) - 1])] == 1:
        notify(
            f"{name}: the last row ({place(last, kept[0])}) has only one cell filled, and was "
            "taken as a unit. If it is a note, remove it."
        )
    position: dict[Hashable, int] = dict(zip(names, kept, strict=True))
    return Table(
        cells,
        replace(origin, place=lambda row, column: place(int(rows[row]), position.get(column, 0))),
    )


def _as_numbers(column: Column, origin: Origin, may_be_codes: bool) -> Column:
    """The column as numbers, if all of it is numbers and no code would be changed or merged."""
    if column.dtype.kind == "f":
        return pd.Series(_narrowed(column.to_numpy()))
    if column.dtype.kind != "O" or read_numbers(column.iloc[:100], origin).unreadable.any():
        return column
    text = as_text(column)
    if (whole := _plain_integers(text)) is not None:
        return pd.Series(whole)
    values, unreadable, ambiguous = read_numbers(column, origin)
    known = ~np.isnan(values)
    if unreadable.any() or ambiguous.any() or not known.any():
        return column
    spelt = text.filter(known if is_text(column) else known & ~stored_numbers(column))
    # A sign, leading zeros, more digits than a float holds, or a letter E between digits.
    if matches(spelt, r"^(\+|-?0\d|-?\d{16,}$|\d+[eE]\d+$)").any():
        return column
    if may_be_codes:
        has_marker = (~known & ~blanks(text)).any()
        if has_marker and (values[known] % 1 == 0).all():  # NA among whole numbers may be a code
            return column
        if flags(pc.ends_with(spelt, "0")).any() and _merges(text, values, known):
            return column
    return pd.Series(_narrowed(values))


def _merges(text: Text, values: Floats, known: Flags) -> bool:
    """Whether different spellings, such as 1.1 and 1.10, are one number."""
    ordered = np.sort(values[known])
    distinct = 1 + np.count_nonzero(np.diff(ordered))
    return bool(distinct < len(ordered) and distinct < len(pc.unique(text.filter(known))))


def _plain_integers(text: Text) -> Ints | None:
    """The cells as integers, if that is exactly how each is written."""
    length = pc.binary_length(text)
    padded = pc.and_(pc.starts_with(text, "0"), pc.greater(length, 1))
    plain = pc.all(pc.ascii_is_decimal(text)).as_py() and not pc.any(padded).as_py()
    return np.array(text.cast(pa.int64())) if plain and pc.max(length).as_py() <= 15 else None


def _narrowed(values: Floats) -> Floats | Ints:
    whole = ((values == np.rint(values)) & (np.abs(values) < 2**53)).all()
    return values.astype(np.int64) if whole else values
