"""A survey's samples in every row of a series, and the load that they leave on each unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Flags, Ints
from ..compiled import compiled

# Units × rows. A selected unit has UNTIMED less the number of draws that it has been in without a
# break, and any other has 0. So the larger mark has the more time left.
Marks = NDArray[np.uint8]
Loads = NDArray[np.uint16]
UNTIMED, LONGEST_STAY = 255, 250


@dataclass(frozen=True)
class Packed:
    """``Marks`` in about an eighth of the room. A draw unpacks one stratum at a time."""

    bits: Bits  # units × rows, eight rows to a byte
    marks: Bits  # those that are not 0, unit by unit
    rows: int

    @classmethod
    def of(cls, marks: Marks) -> Self:
        is_selected = marks > 0
        return cls(np.packbits(is_selected, axis=1), marks[is_selected], marks.shape[1])

    @classmethod
    def gathered(cls, parts: Sequence[tuple[Ints, "Packed"]], units: int, rows: int) -> "Packed":
        """From parts that each have some of the units. A later part replaces an earlier one."""
        parts = [(np.zeros(0, np.int64), cls.of(np.zeros((0, rows), np.uint8))), *parts]
        place, first = np.full(units, -1), 0
        for members, _ in parts:
            place[members] = first + np.arange(len(members))
            first += len(members)
        bits = np.concatenate([part.bits for _, part in parts])
        marks = np.concatenate([part.marks for _, part in parts])
        return cls(bits, marks, rows).take(place)

    @cached_property
    def totals(self) -> Ints:
        """The number of rows that each unit is in."""
        return totals_of(self.bits)

    @cached_property
    def _starts(self) -> Ints:
        return np.append(0, np.cumsum(self.totals))

    def take(self, units: Ints) -> "Packed":
        """These units in this order. The number -1 stands for one that is in no sample."""
        marks = _take_marks(self.marks, self._starts, units)
        return Packed(take_bits(self.bits, units), marks, self.rows)

    def unpacked(self, units: Ints) -> Marks:
        marks = np.zeros((len(units), self.rows), np.uint8)
        _scatter(self.bits, self.marks, self._starts, units, marks)
        return marks

    def first_rows(self, units: Ints) -> Ints:
        """The first row that has each unit, or the number of rows if none has it."""
        is_in = np.unpackbits(self.bits[units], axis=1).view(np.bool_)
        return np.where(self.totals[units] > 0, is_in.argmax(axis=1), self.rows)

    def set_times(self, units: Ints, marks: Marks) -> None:
        """Store ``marks``, which are ``unpacked(units)`` with other times for each selection."""
        _put_marks(self.marks, self._starts, units, marks[marks > 0])


@compiled
def totals_of(bits: Bits) -> Ints:
    """The number of rows that each unit is in."""
    totals = np.zeros(len(bits), np.int64)
    for unit in range(len(bits)):
        total = 0
        for byte in bits[unit]:
            pairs = byte - (byte >> 1 & 0x55)  # the number of bits that are set, by halves
            fours = (pairs & 0x33) + (pairs >> 2 & 0x33)
            total += (fours & 0x0F) + (fours >> 4)
        totals[unit] = total
    return totals


def in_row(bits: Bits, row: int) -> Flags:
    """The units that this row has selected."""
    byte, bit = divmod(row, 8)
    return (bits[:, byte] & (128 >> bit)) > 0


def take_bits(bits: Bits, units: Ints) -> Bits:
    """As ``Packed.take``, for the bits alone."""
    if not len(bits):
        return np.zeros((len(units), bits.shape[1]), np.uint8)
    taken = bits.take(units, axis=0)
    taken[units < 0] = 0
    return taken


@compiled
def _take_marks(marks: Bits, starts: Ints, units: Ints) -> Bits:
    """The marks of these units, one after the other. Unit k's begin at ``starts[k]``."""
    present = units[units >= 0]
    taken, at = np.empty((starts[present + 1] - starts[present]).sum(), np.uint8), 0
    for unit in present:
        for place in range(starts[unit], starts[unit + 1]):
            taken[at] = marks[place]
            at += 1
    return taken


@compiled
def _put_marks(marks: Bits, starts: Ints, units: Ints, values: Bits) -> None:
    """Store the marks of these units: the reverse of ``_take_marks``."""
    at = 0
    for unit in units:
        for place in range(starts[unit], starts[unit + 1]):
            marks[place] = values[at]
            at += 1


@compiled
def _scatter(bits: Bits, values: Bits, starts: Ints, units: Ints, marks: Marks) -> None:
    """Fill ``marks``, which is these units × rows, from their packed bits and values."""
    for place, unit in enumerate(units):
        at = starts[unit]
        for byte in range(bits.shape[1]):
            for bit in range(8 if bits[unit, byte] else 0):
                if bits[unit, byte] & (128 >> bit):
                    marks[place, 8 * byte + bit] = values[at]
                    at += 1


def no_loads(units: int, rows: int) -> Loads:
    """Loads of 0, with eight columns for each byte of a sample's bits, so some may be spare."""
    return np.zeros((units, math.ceil(rows / 8) * 8), np.uint16)


def add_load(loads: Loads, bits: Bits, weight: int) -> None:
    """The same weight for every selection."""
    every_byte = np.arange(256, dtype=np.uint8)[:, None]
    of_byte = np.unpackbits(every_byte, axis=1) * np.uint16(weight)
    # No load nears 2**16, so four of them can be added at once as one long number.
    _add_by_fours(loads.view(np.uint64), bits, of_byte.view(np.uint64))


@compiled
def _add_by_fours(loads: NDArray[np.uint64], bits: Bits, of_byte: NDArray[np.uint64]) -> None:
    for unit in range(len(bits)):
        for byte in range(bits.shape[1]):
            loads[unit, 2 * byte] += of_byte[bits[unit, byte], 0]
            loads[unit, 2 * byte + 1] += of_byte[bits[unit, byte], 1]


@compiled
def add_each_load(loads: Loads, bits: Bits, weights: Loads) -> None:
    """A weight for each selection, unit by unit."""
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
