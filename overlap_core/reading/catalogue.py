"""Read a result workbook's catalogue back from its sheet."""

import csv
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from ..engine.arrays import Flags
from ..engine.pair.pairs import Listed
from ..frame.labels import label

CATALOGUE = "Catalogue"
GROUPS = ("Both", "First only", "Second only")


def read_catalogue(table: pd.DataFrame, ids: Sequence[str], scale: int) -> Listed:
    """A catalogue from its sheet's rows, in the pairs' order. An unknown or repeated id raises."""
    chances = np.rint(table["Probability"].to_numpy(float) * scale).astype(np.int64)
    return Listed(chances, np.array([np.packbits(pair, axis=1) for pair in _pairs(table, ids)]))


def _pairs(table: pd.DataFrame, ids: Sequence[str]) -> Iterator[Flags]:
    """Each row's pair of samples, as 2 × units."""
    row_of = {text: row for row, text in enumerate(ids)}
    groups = [table.loc[:, table.columns.str.startswith(group)].to_numpy() for group in GROUPS]

    def rows_in(cells: Iterable[object]) -> list[int]:
        """The frame's rows of the ids that these cells list."""
        lines = csv.reader(map(label, cells), skipinitialspace=True)
        return [row_of[text] for line in lines for text in line]

    for number, lists in enumerate(zip(*groups, strict=True), 1):
        both, first, second = map(rows_in, lists)
        pair = np.zeros((2, len(ids)), np.bool_)
        pair[0, both + first] = True
        pair[1, both + second] = True
        if np.count_nonzero(pair.any(axis=0)) != len(both + first + second):
            raise ValueError(f"sample {number} lists a unit twice")
        yield pair
