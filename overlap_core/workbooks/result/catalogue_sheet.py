"""The catalogue with one pair of samples a row."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...frame.labels import label
from ...messages.errors import InputError
from ...messages.wording import words_for
from ...reading.catalogue import GROUPS
from ...results.data import CatalogueData, PlanData
from ...results.drawing import most_pairs
from ..writing.sheets import MARKED, MOST_DECIMALS, Sheet, cells, table_sheet, too_long

DRAWN = "drawn"
MOST_CHARACTERS = 500_000_000
_FINE = "0.000000000000"


def _listed_ids(plan: PlanData) -> list[str]:
    """The ids as they stand in a list: quoted as in CSV where they contain its marks."""
    ids = []
    for text in map(label, cells(plan.ids.values)):
        if any(mark in text for mark in ',"\n'):
            text = '"' + text.replace('"', '""') + '"'
        ids.append(text)
    return ids


def check_catalogue_fits(plan: PlanData) -> None:
    lengths = np.array([len(text) + 2 for text in _listed_ids(plan)])
    selected = (plan.chances.sum(axis=0) - plan.best_chance_of_both) / plan.scale
    size = most_pairs(plan) * float(lengths @ selected)
    if size > MOST_CHARACTERS:
        raise InputError(
            f"The catalogue would list about {size:,.0f} characters of ids, and a workbook is "
            f"limited to {MOST_CHARACTERS:,}. Write it as CSV or Parquet, or use "
            f"{words_for('direct')}."
        )


def catalogue_sheet(name: str, catalogue: CatalogueData, drawn: int | None) -> Sheet:
    """``drawn`` is the number of the pair to mark. A list too long for a cell takes several."""
    plan = catalogue.plan
    ids = np.array(_listed_ids(plan), dtype=object)
    lists: list[list[list[str]]] = [[] for _ in GROUPS]
    overlaps = []
    for _, pairs in catalogue.blocks():
        for in1, in2 in pairs:
            overlaps.append(np.count_nonzero(in1 & in2))
            for column, members in zip(lists, (in1 & in2, in1 & ~in2, in2 & ~in1), strict=True):
                column.append(list(_fill_cells(ids[members].tolist())))
    numbers = np.arange(1, len(catalogue) + 1)
    table: dict[str, Any] = {
        "Sample": numbers,
        "Probability": catalogue.probabilities().round(MOST_DECIMALS),
        "Cumulative": (np.cumsum(catalogue.chances) / plan.scale).round(MOST_DECIMALS),
        "Drawn": np.where(numbers == drawn, DRAWN, ""),
    }
    for group, column in zip(GROUPS, lists, strict=True):
        for part in range(max(map(len, column))):
            title = f"{group} ({part + 1})" if part else group
            table[title] = [parts[part] if part < len(parts) else "" for parts in column]
    table["Overlap"] = overlaps
    sheet = table_sheet(name, pd.DataFrame(table), {"Probability": _FINE, "Cumulative": _FINE})
    sheet.columns[1:3] = [style._replace(width=17) for style in sheet.columns[1:3]]
    # A row that can be sorted has no height of its own, so wrapped lists would print over the next.
    sheet.columns[4:-1] = [style._replace(wrap=False) for style in sheet.columns[4:-1]]
    if drawn:
        sheet.mark_row(drawn + 1, MARKED)
    return sheet


def _fill_cells(ids: list[str]) -> Iterator[str]:
    """The list in one cell, or halved until each part fits."""
    text = ", ".join(ids)
    if len(ids) < 2 or not too_long(text):
        yield text
    else:
        yield from _fill_cells(ids[: len(ids) // 2])
        yield from _fill_cells(ids[len(ids) // 2 :])
