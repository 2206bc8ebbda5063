"""A survey's samples in every row of a series, and the load that they leave on each unit."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .compiled import compiled
from .problem import Bits, Ints

# Units × rows. A selected unit has UNTIMED less the number of draws that it has been in without a
# break, and any other has 0. So the larger mark has the more time left.
Marks = NDArray[np.uint8]
Loads = NDArray[np.uint16]
UNTIMED, LONGEST_STAY = 255, 250
_CACHED = 200_000  # cells that fit a processor's cache


class Packed(NamedTuple):
    """``Marks`` in about an eighth of the room."""

    bits: Bits  # units × rows, eight rows to a byte
    marks: Bits  # those that are not 0, unit by unit

    @classmethod
    def of(cls, marks: Marks) -> Self:
        return cls(np.packbits(marks, axis=1), marks[marks > 0])

    def unpacked(self, units: int, rows: int) -> Marks:
        """Units that the series has gained since then are in no sample."""
        marks = np.zeros((units, rows), np.uint8)
        _scatter(self.bits, self.marks, marks)
        return marks


def totals_of(bits: Bits) -> Ints:
    totals: Ints = np.bitwise_count(bits).sum(axis=1, dtype=np.int64)
    return totals


@compiled
def _scatter(bits: Bits, values: Bits, marks: Marks) -> None:
    at = 0
    for unit in range(len(bits)):
        for byte in range(bits.shape[1]):
            for bit in range(8 if bits[unit, byte] else 0):
                if bits[unit, byte] & (128 >> bit):
                    marks[unit, 8 * byte + bit] = values[at]
                    at += 1


def add_load(loads: Loads, bits: Bits, weights: Loads) -> None:
    """``weights`` has one for each selection, or one for all."""
    if len(weights) > 1:
        _add_each(loads, bits, weights)
        return
    for first in range(0, len(bits) * len(weights), step := _CACHED // loads.shape[1] + 1):
        taken = np.unpackbits(bits[first : first + step], axis=1, count=loads.shape[1])
        _add_alike(loads[first : first + step].reshape(-1), taken.reshape(-1), weights[0])


@compiled
def _add_alike(loads: Loads, taken: Bits, weight: np.uint16) -> None:
    for at in range(len(taken)):
        loads[at] += taken[at] * weight


@compiled
def _add_each(loads: Loads, bits: Bits, weights: Loads) -> None:
    at = 0
    for unit in range(len(bits)):
        for byte in range(bits.shape[1]):
            for bit in range(8 if bits[unit, byte] else 0):
                if bits[unit, byte] & (128 >> bit):
                    loads[unit, 8 * byte + bit] += weights[at]
                    at += 1


@compiled
def row_sizes(bits: Bits, stratum: NDArray[np.int32], sizes: Ints) -> None:
    """Add to strata × rows the number of units in each."""
    for unit in range(len(bits)):
        for row in range(sizes.shape[1]):
            sizes[stratum[unit], row] += bits[unit, row >> 3] >> (7 - (row & 7)) & 1
