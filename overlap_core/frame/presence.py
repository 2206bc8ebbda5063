"""The column by which a joined frame tells its births and deaths."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..engine.problem import Flags
from .labels import as_text, flags

PRESENCE = "presence"
BOTH, BIRTH, DEATH = "both", "birth", "death"


def is_joined(frame: pd.DataFrame) -> bool:
    if list(frame.columns).count(PRESENCE) != 1:
        return False
    return set(pc.unique(as_text(frame[PRESENCE])).tolist()) <= {BOTH, BIRTH, DEATH}


def is_marked(frame: pd.DataFrame, word: str) -> Flags:
    if is_joined(frame):
        return flags(pc.equal(as_text(frame[PRESENCE]), word))
    return np.zeros(len(frame), np.bool_)
