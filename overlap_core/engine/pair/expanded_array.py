"""The expanded array A of section 3.1, kept as a list of the cells that can be non-zero."""

from typing import NamedTuple

import numpy as np

from ..arrays import Codes, Ints
from ..compiled import compiled
from .problem import Problem

# The paper's five sets of units. In T3, π1 = π2. In T1C and T1S, π1 is the larger, and is or is not
# 1 (certain, or sampled). T2C and T2S are the same for π2.
T3, T1C, T1S, T2C, T2S = range(5)


class Layout(NamedTuple):
    """Where the cells stand in A (without its margins), and which of them each unit can feed."""

    row: Ints
    col: Ints
    shape: tuple[int, int]
    both: Ints  # units × five sets: the cell that counts the unit when it is in both samples
    only: Ints  # units × five sets: the cell that counts it when it is in one only
    padding: int  # the first of the cells of (3.7), which those of (3.9) follow


class Array(NamedTuple):
    """The values of the cells."""

    value: Ints
    both: Codes  # each unit's two cells, given the set that it is in now; -1 for none
    only: Codes


def lay_out(problem: Problem) -> Layout:
    """Where the array's cells lie, for m strata of design 1 and n of design 2 as in the paper."""
    m, n = problem.shape
    # The combinations (i, j) of two strata that occur, and each unit's among them.
    pairs, pair = np.unique(problem.row.astype(np.int64) * n + problem.col, return_inverse=True)
    i, j = np.divmod(pairs, n)
    rows, cols = np.arange(m), np.arange(n)
    blocks = [
        # (3.1), for T3, T1C, T1S, T2C and T2S
        (i, j),
        (i + m + 1, j),
        (i + 2 * m + 1, j),
        (i, j + n + 1),
        (i, j + 2 * n + 1),
        # (3.3) for T1C and T1S, (3.2) for T2C and T2S
        (rows + m + 1, np.full(m, n)),
        (rows + 2 * m + 1, np.full(m, n)),
        (np.full(n, m), cols + n + 1),
        (np.full(n, m), cols + 2 * n + 1),
        # (3.7) and (3.9)
        (cols + 3 * m + 1, cols),
        (cols + 3 * m + 1, cols + 2 * n + 1),
        (rows, rows + 3 * n + 1),
        (rows + 2 * m + 1, rows + 3 * n + 1),
    ]
    start = np.cumsum([0, *(len(block[0]) for block in blocks)])
    only = np.column_stack([problem.row, problem.row, problem.col, problem.col]) + start[5:9]
    return Layout(
        row=np.concatenate([block[0] for block in blocks]),
        col=np.concatenate([block[1] for block in blocks]),
        shape=(3 * m + n + 1, m + 3 * n + 1),
        both=pair[:, None] + start[:5],
        only=np.column_stack([np.full(len(pair), -1), only]),
        padding=int(start[9]),
    )


def expected_array(layout: Layout, a: Ints, b: Ints, mass: int) -> Array:
    """The cells of A for the probabilities a / mass and b / mass, times mass."""
    return Array(*_fill(*layout, a, b, mass))


@compiled
def _fill(
    row: Ints,
    col: Ints,
    shape: tuple[int, int],
    both_cells: Ints,
    only_cells: Ints,
    padding: int,
    a: Ints,
    b: Ints,
    mass: int,
) -> tuple[Ints, Codes, Codes]:
    """The cells' values, and each unit's two cells: for both samples, and for one only.

    A unit with the probabilities a and b adds min(a, b) to the first of them, and |a − b| to the
    second. Which cells those are depends on its type in the paper, from T1C to T3.
    """
    value = np.zeros(len(row), np.int64)
    both = np.empty(len(a), np.int32)
    only = np.empty(len(a), np.int32)
    for k in range(len(a)):
        if a[k] == b[k]:
            kind = T3
        elif a[k] > b[k]:
            kind = T1C if a[k] == mass else T1S
        else:
            kind = T2C if b[k] == mass else T2S
        both[k], only[k] = both_cells[k, kind], only_cells[k, kind]
        value[both[k]] += min(a[k], b[k])
        value[only[k]] += abs(a[k] - b[k])

    row_sum = np.zeros(shape[0], np.int64)
    col_sum = np.zeros(shape[1], np.int64)
    for cell in range(padding):
        row_sum[row[cell]] += value[cell]
        col_sum[col[cell]] += value[cell]
    # Padding makes whole numbers of the lines that a stratum is split over, which fixes its size.
    for cell in range(padding, len(row)):
        line = col_sum[col[cell]] if row[cell] >= row[padding] else row_sum[row[cell]]
        value[cell] = -line % mass
    return value, both, only
