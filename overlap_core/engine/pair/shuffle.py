"""A problem's units and strata in random order."""

from typing import NamedTuple

import numpy as np

from ..arrays import Codes, Floats, Ints
from ..compiled import compiled
from .problem import Problem

_PILE = 2**14  # units that fit a processor's cache


class Shuffled(NamedTuple):
    """A problem with its units by their new places. Columns are numbered on from the rows."""

    unit: Codes
    row: Codes
    col: Codes
    a: Ints
    b: Ints
    stratum_numbers: Codes  # the new number of each row, and then of each column


def shuffled(problem: Problem, rng: np.random.Generator) -> Shuffled:
    """Units are dealt at random to piles, and each pile is shuffled.

    That gives every order the same chance, and on millions of units it is much faster than
    fetching them from all over memory.
    """
    units = len(problem.a)
    rows, cols = problem.shape
    pile = rng.integers(units // _PILE + 1, size=units, dtype=np.int32)
    codes, values = np.empty((3, units), np.int32), np.empty((2, units), np.int64)
    number = np.append(rng.permutation(rows), rows + rng.permutation(cols)).astype(np.int32)
    row, col = number[problem.row], number[rows:][problem.col]
    _deal(row, col, problem.a, problem.b, pile, np.bincount(pile), rng.random(units), codes, values)
    return Shuffled(codes[0], codes[1], codes[2], values[0], values[1], number)


@compiled
def _deal(
    row: Codes,
    col: Codes,
    a: Ints,
    b: Ints,
    pile: Codes,
    sizes: Ints,
    uniform: Floats,
    codes: Codes,
    values: Ints,
) -> None:
    """Fill ``codes`` with each unit, its row and its column, and ``values`` with its a and b."""
    end = np.zeros(len(sizes), np.int64)
    for p in range(1, len(sizes)):
        end[p] = end[p - 1] + sizes[p - 1]
    for k in range(len(a)):
        at = end[pile[k]]
        end[pile[k]] += 1
        codes[0, at], codes[1, at], codes[2, at] = k, row[k], col[k]
        values[0, at], values[1, at] = a[k], b[k]
    for p in range(len(sizes)):
        first = end[p] - sizes[p]
        for at in range(first, end[p]):
            other = first + int(uniform[at] * (at - first + 1))
            for field in range(3):
                codes[field, at], codes[field, other] = codes[field, other], codes[field, at]
            for field in range(2):
                values[field, at], values[field, other] = values[field, other], values[field, at]
