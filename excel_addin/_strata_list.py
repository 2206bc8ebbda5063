"""List a design's strata on the sheet of sample sizes, and leave what the analyst entered."""

from collections.abc import Mapping, Sequence
from itertools import groupby

from overlap_core.front_ends import SIZES_HEADER, Cell, cell, label, whole_number

from ._reading import OpenBook
from ._writing import Edit

Strata = Mapping[int, Sequence[tuple[str, int]]]  # by design: each label, and its number of units


def entries(strata: Strata) -> list[list[Cell]]:
    return [
        [design, cell(stratum), None, units]
        for design, own in strata.items()
        for stratum, units in own
    ]


def list_strata(edit: Edit, book: OpenBook, name: str, strata: Strata) -> None:
    """Take out the earlier list of these designs, and add the new one below all other rows."""
    rows, width = book.rows(name), len(SIZES_HEADER)
    if rows and tuple(rows[0]) == SIZES_HEADER[:-1] and max(map(len, rows)) < width:
        edit.set_cells(name, 1, width, [[SIZES_HEADER[-1]]])  # a sheet of release 1.0.0
    elif not rows or tuple(rows[0][:width]) != SIZES_HEADER:
        width -= 1  # the last column is the analyst's own

    def is_outdated(row: Sequence[object]) -> bool:
        return bool(row) and whole_number(row[0]) in strata and len(row) <= width

    numbered = list(enumerate(rows, 1))
    kept = max(
        (k for k, row in numbered if any(map(label, row)) and not is_outdated(row)), default=1
    )
    for outdated, run in groupby(numbered, key=lambda item: is_outdated(item[1])):
        if outdated:
            numbers = [number for number, _ in run]
            edit.set_cells(name, numbers[0], 1, [[None] * width] * len(numbers))
    there = {(whole_number(r[0]), label(r[1])) for r in rows if len(r) > 1 and not is_outdated(r)}
    if new := [row[:width] for row in entries(strata) if (row[0], row[1]) not in there]:
        edit.set_cells(name, kept + 1, 1, new)
