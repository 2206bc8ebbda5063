"""Quick digests of arrays and of ids. They tell inputs apart, and are no seal against forgery."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Bits, Ints
from .compiled import compiled

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def digest(values: NDArray[Any] | int) -> int:
    """64 bits that depend on every whole number or flag, and on its place, but not on its type."""
    return int(_digest(np.array(values, np.int64, copy=None).ravel()))


@compiled
def mixed(word: np.uint64) -> np.uint64:
    """The last step of SplitMix64, after which every bit depends on every other."""
    word = (word ^ (word >> np.uint64(30))) * _FIRST
    word = (word ^ (word >> np.uint64(27))) * _SECOND
    return word ^ (word >> np.uint64(31))


@compiled
def _digest(values: Ints) -> np.uint64:
    total = np.uint64(0)
    for k in range(len(values)):
        total += mixed(mixed(np.uint64(k + 1) * _STEP) ^ np.uint64(values[k]))
    return total


@compiled
def text_numbers(data: Bits, offsets: Ints) -> Ints:
    """A number for each text. A text of digits gets its value, so "007" and 7 are alike.

    Spaces and control characters do not count, since a workbook may respell them.
    """
    numbers = np.empty(len(offsets) - 1, np.int64)
    for k in range(len(numbers)):
        word = np.uint64(0)
        for byte in data[offsets[k] : offsets[k + 1]]:
            if ord("0") <= byte <= ord("9"):
                word = word * np.uint64(10) + np.uint64(byte - ord("0"))
            elif byte > ord(" "):
                word = mixed(word + np.uint64(byte) * _STEP)
        numbers[k] = np.int64(word)
    return numbers
