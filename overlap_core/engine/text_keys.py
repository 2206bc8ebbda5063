"""One integer for each of many similar texts, which sorts as they do by length and then bytes."""

import numpy as np

from .arrays import Bits, Flags, Ints
from .compiled import compiled

_LONGEST = 64


def text_keys(data: Bits, offsets: Ints) -> Ints | None:
    """Each position is a digit, whose values are the bytes found there. None if that overflows."""
    lengths = np.diff(offsets)
    longest = int(lengths.max())
    if longest > _LONGEST:
        return None
    seen = np.zeros((longest, 256), np.bool_)
    _mark(data, offsets, seen)
    weights, weight = np.zeros(longest, np.int64), 1
    for position in reversed(range(longest)):
        weights[position] = weight
        weight *= int(seen[position].sum())
        if weight * (longest + 1) >= 2**63:
            return None
    keys: Ints = (lengths - lengths.min()) * weight
    _add_digits(data, offsets, (np.cumsum(seen, axis=1) - 1) * weights[:, None], keys)
    return keys


@compiled
def _mark(data: Bits, offsets: Ints, seen: Flags) -> None:
    """Fill ``seen``, which is positions × bytes."""
    for k in range(len(offsets) - 1):
        for at in range(offsets[k], offsets[k + 1]):
            seen[at - offsets[k], data[at]] = True


@compiled
def _add_digits(data: Bits, offsets: Ints, worth: Ints, keys: Ints) -> None:
    """Add to each text's key the ``worth`` of the byte at each of its positions."""
    for k in range(len(offsets) - 1):
        for at in range(offsets[k], offsets[k + 1]):
            keys[k] += worth[at - offsets[k], data[at]]
