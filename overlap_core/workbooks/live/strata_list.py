"""List a design's strata on the sheet of sample sizes, and leave what the analyst entered."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from ...frame.labels import label
from ...frame.typed_numbers import whole_number
from ...reading.grid import Rows
from ..template.settings_layout import SIZES_HEADER
from ..writing.sheets import Cell, cell

StrataByDesign = Mapping[int, Sequence[tuple[str, int]]]  # each label, and its number of units


class CellBlock(NamedTuple):
    """Values to write, from the cell in row ``top`` and column ``left``."""

    top: int
    left: int
    rows: Sequence[Sequence[Cell]]


def size_rows(strata: StrataByDesign) -> list[list[Cell]]:
    """A row of the sheet for each stratum, with its sample size left blank."""
    rows: list[list[Cell]] = []
    for design, labels_and_units in strata.items():
        rows += [[design, cell(stratum), None, units] for stratum, units in labels_and_units]
    return rows


def listed_anew(rows: Rows, strata: StrataByDesign) -> list[CellBlock]:
    """What takes out the earlier list of these designs, and adds the new one below all rows."""
    blocks, width = [], len(SIZES_HEADER)
    header = tuple(rows[0]) if rows else ()
    if header == SIZES_HEADER[:-1] and max(map(len, rows)) < width:
        blocks.append(CellBlock(1, width, [[SIZES_HEADER[-1]]]))  # a sheet of release 1.0.0
    elif header[:width] != SIZES_HEADER:
        width -= 1  # the last column is the analyst's own

    def is_outdated(numbered_row: tuple[int, Sequence[object]]) -> bool:
        _, row = numbered_row
        return bool(row) and whole_number(row[0]) in strata and len(row) <= width

    last_kept, still_listed = 1, set()
    for outdated, group in groupby(enumerate(rows, 1), key=is_outdated):
        run = list(group)
        if outdated:
            first_number, _ = run[0]
            blocks.append(CellBlock(first_number, 1, [[None] * width] * len(run)))
            continue
        for number, row in run:
            if any(map(label, row)):
                last_kept = number
            if len(row) > 1:
                still_listed.add((whole_number(row[0]), label(row[1])))

    new = [row[:width] for row in size_rows(strata) if (row[0], row[1]) not in still_listed]
    if new:
        blocks.append(CellBlock(last_kept + 1, 1, new))
    return blocks
