"""Digests of sheets and frames, which survive being saved again by a spreadsheet program."""

import datetime as dt
import hashlib
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from ...frame.labels import as_text, label
from ...results.data import PlanData
from ..writing.sheets import cells

_DAY_ZERO = dt.datetime(1899, 12, 30)


def digest(rows: Iterable[Sequence[object]]) -> str:
    """SHA-256 of every filled cell with its place. Stored workbooks fix this rule."""
    state, spelt = hashlib.sha256(), _speller()
    for r, row in enumerate(rows):
        line = [f"{r},{c},{text}\n" for c, text in enumerate(map(spelt, row)) if text]
        state.update("".join(line).encode(errors="replace"))
    return state.hexdigest()


def table_digest(rows: Iterable[Sequence[object]]) -> str:
    """SHA-256 of the header and of the filled rows in any order. Format 2 fixes this rule."""
    spelt = _speller()
    lines_as_given = ["\t".join(map(spelt, row)).rstrip("\t") for row in rows]
    header, *body = lines_as_given or [""]
    lines = "\n".join([header, *sorted(filter(None, body))])
    return hashlib.sha256(lines.encode(errors="replace")).hexdigest()


def _speller() -> Callable[[object], str]:
    """``_spelt`` with a memory, since a sheet repeats many values."""
    return lru_cache(maxsize=20_000, typed=True)(_spelt)


def _spelt(value: object) -> str:
    """Numbers count to 15 digits, dates as Excel's numbers for them to the second, and text
    without regard to the kind of its white space."""
    if isinstance(value, (float, int)) and type(value) is not bool:
        return f"n{value + 0.0:.15g}"
    if isinstance(value, dt.datetime):
        return _spelt(round((value - _DAY_ZERO).total_seconds()) / 86_400)
    text = " ".join(label(value).split())
    return f"t{text}" if text else ""


def fingerprint(plan: PlanData) -> str:
    """A digest of the ids, strata and size measures in id order: the same from any format."""
    order = plan.ids.order
    ids = plan.ids.values.take(order)
    whole = ids.dtype.kind in "iu"
    columns = [as_text(ids).tolist() if whole else list(map(label, cells(ids)))]
    for strata in (design.strata for design in plan.designs):
        labels = np.array([*map(label, cells(pd.Series(strata.values))), ""], object)
        columns.append(labels[strata.codes[order]].tolist())
    columns += [cells(pd.Series(design.measure[order])) for design in plan.designs]
    return digest(zip(*columns, strict=True))
