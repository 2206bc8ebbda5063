"""The rows that the user declares to be units, whatever they look like."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..frame.labels import folded, label, labels_of
from ..frame.origin import Kept, Origin
from ..messages.errors import quoted

KeepRows: TypeAlias = bool | str | int | Iterable[str | int] | None


def kept_rows(given: object) -> Kept:
    """True if all rows are units, or else the names of those that are, as they are compared."""
    if given is None or isinstance(given, bool | np.bool_):
        return bool(given)
    return frozenset(map(_key, labels_of(given)))


def typed_rows(texts: Iterable[str]) -> list[str] | bool:
    """From a command line or a setting, where commas part the values, but a name may hold one."""
    texts = list(texts)
    if any(text in ("all", "true", "True", "TRUE") for text in texts):
        return True
    names = []
    for text in texts:
        parts = text.split(",")
        for start in range(len(parts)):
            names += [",".join(parts[start : start + length]) for length in (1, 2, 3)]
    return names


def keeping(origin: Origin, given: object) -> Origin:
    """What was kept as the frame was read stays kept."""
    before, now = origin.keep_rows, kept_rows(given)
    if before is True or now is True:
        return origin._replace(keep_rows=True)
    return origin._replace(keep_rows=(before or frozenset()) | (now or frozenset()))


def row_name(row: int, frame: pd.DataFrame) -> str:
    """The first cell that no other row shares, such as its id, or else the first that is filled."""
    texts = {k: label(frame.iloc[row, k]) for k in range(frame.shape[1])}
    filled = [k for k, text in texts.items() if text]
    for k in filled[:4]:
        if _occurs_once(frame.iloc[:, k], row):
            return texts[k]
    return texts[filled[0]] if filled else ""


def _occurs_once(column: "pd.Series[str]", row: int) -> bool:
    value = column.iloc[row]
    return bool(pd.api.types.is_scalar(value) and column.isin([value]).sum() == 1)


def is_kept(row: int, frame: pd.DataFrame, origin: Origin) -> bool:
    """Whether the user has named this row as a unit: as a message does, or by a cell of words."""
    if isinstance(origin.keep_rows, bool) or not origin.keep_rows:
        return bool(origin.keep_rows)
    cells = [label(frame.iloc[row, k]) for k in range(frame.shape[1])]
    named = [cell for cell in cells if _key(cell) in origin.keep_rows]
    return any(any(map(str.isalpha, cell)) or cell == row_name(row, frame) for cell in named)


def _key(value: object) -> str:
    """A message cuts a long name short."""
    return folded(quoted(label(value)))
