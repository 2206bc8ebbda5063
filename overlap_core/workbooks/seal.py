"""Digests of sheets and frames, which survive being saved again by a spreadsheet program."""

import hashlib
from collections.abc import Iterable, Sequence

import pandas as pd

from ..frame.labels import label
from ..results.data import PlanData
from .sheets import cells


def digest(rows: Iterable[Sequence[object]]) -> str:
    """SHA-256 of every filled cell with its place. Numbers count to 15 digits, and text without
    regard to the kind of its white space. Format version 1 fixes this rule."""
    state = hashlib.sha256()
    for r, row in enumerate(rows):
        line = "".join(
            f"{r},{c},{text}\n" for c, value in enumerate(row) if (text := _spelt(value))
        )
        state.update(line.encode(errors="replace"))
    return state.hexdigest()


def _spelt(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"n{value + 0.0:.15g}"
    text = " ".join(label(value).split())
    return text and f"t{text}"


def fingerprint(plan: PlanData) -> str:
    """Of the ids, strata and size measures in id order: the same from every file format."""
    labels = [plan.ids.values, *(pd.Series(design.strata.column()) for design in plan.designs)]
    columns: list[Sequence[object]] = [list(map(label, cells(column))) for column in labels]
    columns += [cells(pd.Series(design.measure)) for design in plan.designs]
    return digest([column[row] for column in columns] for row in plan.ids.order.tolist())
