"""Recognize a row of totals at the foot of a frame, which must never be sampled as a unit."""

import re
from enum import Enum

import numpy as np
import pandas as pd

from .labels import folded, label
from .numbers import read_numbers
from .origin import Origin

_WORD = (
    r"(grand |sub-?)?(total(s|e|t|es)?|totaal|sum(me|ma)?|somme|gesamt(summe|ergebnis)?|insgesamt)"
)


class LastRow(Enum):
    UNIT = "unit"
    DOUBTFUL = "doubtful"
    TOTAL = "total"


def mentions_total(text: str) -> bool:
    return re.search(rf"\b{_WORD}\b", folded(text)) is not None


def judge_last_row(frame: pd.DataFrame, origin: Origin) -> LastRow:
    """What the last row is. It takes two signs to be sure, because a firm may be called Total."""
    if len(frame) < 2:
        return LastRow.UNIT
    cells = [label(frame.iloc[-1, k]) for k in range(frame.shape[1])]
    first = next((cell for cell in cells if cell), "")
    titled = re.fullmatch(rf"{_WORD}\W*", folded(first)) is not None
    mentioned = any(map(mentions_total, cells))
    # Where nothing says "total", only columns stored as numbers are worth adding up.
    adds_up = any(
        _adds_up(frame.iloc[:, k], origin)
        for k, cell in enumerate(cells)
        if cell and (mentioned or frame.iloc[:, k].dtype.kind in "iuf")
    )
    if (mentioned and adds_up) or (titled and "" in cells):
        return LastRow.TOTAL
    return LastRow.DOUBTFUL if titled or (adds_up and len(frame) > 8) else LastRow.UNIT


def _adds_up(column: "pd.Series[float]", origin: Origin) -> bool:
    values = read_numbers(column, origin).values
    above = values[:-1][np.isfinite(values[:-1])]
    if np.count_nonzero(above) < 2 or not 0 < values[-1] < np.inf:
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        return bool(abs(above.sum() - values[-1]) <= 1e-6 * values[-1])
