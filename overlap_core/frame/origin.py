"""Where a frame came from, so that an error can name the line or the cell."""

import weakref
from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple

import pandas as pd


def _by_row(row: int, column: Hashable) -> str:
    return f"row {row + 1}"


class Source(NamedTuple):
    """What a result's workbook says of the input, or keeps of it."""

    file: str = ""
    digest: str = ""  # SHA-256 of the file's bytes
    sheet: str = ""
    formats: Mapping[str, str] = {}  # the number format of each column that has one


class Origin(NamedTuple):
    place: Callable[[int, Hashable], str] = _by_row  # from a row's position and a column's name
    decimal: str | None = None  # as the user gave it
    dot_is_decimal: bool = False  # 1.234 is a fraction unless its column shows otherwise
    source: Source = Source()


# Not in DataFrame.attrs, which would follow the rows through a sort and then name wrong cells.
_known: dict[int, tuple["pd.Index[int]", Origin]] = {}


def remember(frame: pd.DataFrame, origin: Origin) -> pd.DataFrame:
    _known[id(frame)] = frame.index, origin
    weakref.finalize(frame, _known.pop, id(frame), None)
    return frame


def origin_of(frame: pd.DataFrame) -> Origin:
    index, origin = _known.get(id(frame), (None, Origin()))
    return origin if index is frame.index else Origin()
