"""First guesses at the settings, for the analyst to confirm."""

import re

import pandas as pd

from overlap_core._labels import folded
from overlap_core._request import NONE, standard_column
from overlap_core.files.sheets import Cell
from overlap_core.files.table import Table

_HINTS = {
    "id": r"(^|[\W_])(id|key|no|nr|number|code)$|^(unit|firm)$",
    "stratum": r"strat|region|class|type|group|sector|industry|county|district|state",
    "size": r"size|pop|employ|turnover|revenue|sales|value|area|enrol",
}


def guess_settings(table: Table) -> dict[str, Cell]:
    """Standard names first, then columns of the right kind, those with a telling name ahead."""
    frame = table.frame()
    frame = frame.loc[:, ~frame.columns.duplicated(keep=False)]
    distinct = frame.nunique()
    numeric = [n for n in frame.columns if frame[n].dtype.kind in "if" and (frame[n] > 0).any()]
    few = max(2, len(frame) // 4)
    kinds = {
        "id": [
            n for n in frame.columns if distinct[n] == len(frame) and frame[n].dtype.kind != "f"
        ],
        "stratum": [name for name in frame.columns if 1 < distinct[name] <= min(few, 100)],
        "size": [name for name in numeric if not (frame[name] < 0).any()],
    }
    keys = ("id", "stratum1", "stratum2", "size1", "size2", "prob1", "prob2", "n1", "n2")
    guesses: dict[str, Cell] = {key: standard_column(table, key) for key in keys}
    for design in "12":
        if not (guesses[f"prob{design}"] or guesses[f"size{design}"]):
            free = [n for n in numeric if n not in guesses.values() and _is_probability(frame[n])]
            guesses[f"prob{design}"] = next(iter(free), None)
    for key in keys[:5]:
        kind = key.rstrip("12")
        if not guesses[key] and not (kind == "size" and guesses[f"prob{key[-1]}"]):
            free = [name for name in kinds[kind] if name not in guesses.values()]
            hinted = [name for name in free if re.search(_HINTS[kind], folded(name))]
            if kind == "size":  # a column of codes is no size, unless its name says so
                free = [name for name in free if name not in kinds["stratum"]]
            guesses[key] = next(iter(hinted + free), NONE)
    return guesses


def _is_probability(column: "pd.Series[float]") -> bool:
    named = re.search(r"prob|^(pi|pik|p)[\W_]?\d?$", folded(column.name))
    return bool(named and column.dropna().between(0, 1).all())
