"""The column by which a joined frame tells its births and deaths.

It stands after the new frame's columns and before the old one's, so a column's place says which
frame it came from, also after a trip through a file or through R. A frame that was joined twice
has a second such column among the old ones.
"""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..engine.arrays import Flags
from .labels import Column, as_text, flags

PRESENCE, OLD = "presence", "_old"
BOTH, BIRTH, DEATH = "both", "birth", "death"


def _markers(frame: pd.DataFrame) -> list[int]:
    """The positions of the columns, the latest join's first."""
    names = list(frame.columns)
    if names.count(PRESENCE) != 1:
        return []
    if not _has_our_words(frame[PRESENCE]):
        return []
    older = [k for k, name in enumerate(names) if re.fullmatch(f"{PRESENCE}({OLD})+", str(name))]
    return [names.index(PRESENCE), *(k for k in older if _has_our_words(frame.iloc[:, k], ""))]


def _has_our_words(column: Column, *others: str) -> bool:
    return set(pc.unique(as_text(column)).tolist()) <= {BOTH, BIRTH, DEATH, *others}


def is_joined(frame: pd.DataFrame) -> bool:
    return bool(_markers(frame))


def on_each_frame(frame: pd.DataFrame) -> list[Flags]:
    """Which units are on each of the frames that were joined, the newest first."""
    found, before = [], np.ones(len(frame), np.bool_)
    for position in _markers(frame):
        text = as_text(frame.iloc[:, position])
        found.append(before & ~flags(pc.equal(text, DEATH)))
        before = before & ~flags(pc.equal(text, BIRTH))
    return [*found, before]


def date_of(frame: pd.DataFrame, name: Hashable) -> int:
    """Which of those frames a column came from: 0 for the newest, 1 for the one before."""
    position = list[Hashable](frame.columns).index(name)
    return sum(marker < position for marker in _markers(frame))


def columns_of_date(frame: pd.DataFrame, date: int) -> list[Hashable]:
    edges = [-1, *_markers(frame), frame.shape[1]]
    return list(frame.columns[edges[date] + 1 : edges[date + 1]])
