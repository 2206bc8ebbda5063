"""Where a frame came from, so that an error can name the line or the cell."""

import weakref
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd


def _by_row(row: int, column: Hashable) -> str:
    return f"row {row + 1}"


Kept = frozenset[str] | bool  # the rows that are units whatever they look like: their names, or all


class Source(NamedTuple):
    """What a result's workbook says of the input, or keeps of it."""

    file: str = ""
    digest: str = ""  # SHA-256 of the file's bytes
    sheet: str = ""
    formats: Mapping[str, str] = {}  # the number format of each column that has one
    only: str = ""  # which of its rows were asked for
    old: tuple[str, str, str] = ("", "", "")  # the first three, of an old frame that was joined


class Background(NamedTuple):
    """What a draw or a result workbook knows beyond its table of units."""

    id_columns: Sequence[Hashable]  # none if the units were only numbered
    methods: Sequence[str]  # by which each design's sample was drawn
    table: pd.DataFrame  # ``id``, and the frame's own columns, for some or all of the units
    catalogue: pd.DataFrame | None = None  # ``id`` and ``catalogue_pairs``, if it came from one
    refused: str | None = None  # within clusters, those that could not be listed, in JSON


class Origin(NamedTuple):
    place: Callable[[int, Hashable], str] = _by_row  # from a row's position and a column's name
    decimal: str | None = None  # as the user gave it
    dot_is_decimal: bool = False  # 1.234 is a fraction unless its column shows otherwise
    source: Source = Source()
    background: Background | None = None
    keep_rows: Kept = False
    has_semicolons: bool = False  # as files have where the comma is the decimal mark
    shown_decimals: Mapping[Hashable, str] = {}  # by column, from rows that were left out

    def for_column(self, name: Hashable) -> "Origin":
        return self._replace(decimal=self.decimal or self.shown_decimals.get(name))


# Not in DataFrame.attrs, which would follow the rows through a sort and then name wrong cells.
_known: dict[int, tuple["pd.Index[int]", Origin, pd.DataFrame]] = {}


def remember(frame: pd.DataFrame, origin: Origin) -> pd.DataFrame:
    _known[id(frame)] = frame.index, origin, frame.copy(deep=False)
    weakref.finalize(frame, _known.pop, id(frame), None)
    return frame


def origin_of(frame: pd.DataFrame) -> Origin:
    index, origin, _ = _known.get(id(frame), (None, Origin(), None))
    return origin if index is frame.index else Origin()


def source_of(frame: pd.DataFrame) -> Source:
    """A frame may have been changed in place since it was read, and then the source says so."""
    source = origin_of(frame).source
    if not source.file:
        return source
    then, now = dict(_known[id(frame)][2].items()), dict(frame.items())
    same = {name for name in then if name in now and then[name].equals(now[name])}
    formats = {name: code for name, code in source.formats.items() if name in same}
    changed = "" if same == then.keys() == now.keys() else " (changed after it was read)"
    return source._replace(file=source.file + changed, formats=formats)


def rows_of(frame: pd.DataFrame, rows: Sequence[int], origin: Origin) -> pd.DataFrame:
    """These rows as a frame of their own, whose cells messages still name by their old places."""

    def place(row: int, column: Hashable) -> str:
        return origin.place(rows[row], column)

    return remember(frame.take(rows).reset_index(drop=True), origin._replace(place=place))
