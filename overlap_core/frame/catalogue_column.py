"""A catalogue as one column of text, so that it goes wherever its result's units go.

A later draw simulates a pair from the very catalogue that gave it, and a seed repeats a catalogue
only within one release. Each unit's cell has the bits that say which samples hold it, compressed
and in base 64, and then its share of the pairs' chances, as in ``eJxjYAAAAAIAAQ== 3:25 7:50``.
"""

import base64
import math
import zlib
from collections.abc import Sequence

import numpy as np

from ..engine.arrays import Flags
from ..engine.pair.pairs import Listed

CATALOGUE_PAIRS = "catalogue_pairs"
_UNITS_AT_A_TIME = 1024


def as_cells(catalogue: Listed, units: int) -> list[str]:
    """Blank for a unit that is in no sample, and so may be left out of a later frame."""
    cells = []
    for first in range(0, units, _UNITS_AT_A_TIME):
        block = catalogue.bits[:, :, first // 8 : (first + _UNITS_AT_A_TIME) // 8]
        count = min(_UNITS_AT_A_TIME, units - first)
        by_sample = np.unpackbits(block, axis=2, count=count).reshape(-1, count)
        for bits in np.ascontiguousarray(np.packbits(by_sample.T, axis=1)):  # one unit's
            cells.append(base64.b64encode(zlib.compress(bits.data)).decode() if bits.any() else "")
    filled = [unit for unit, cell in enumerate(cells) if cell]
    if filled:
        for number, chance in enumerate(catalogue.chances.tolist()):
            cells[filled[number % len(filled)]] += f" {number}:{chance}"
    return cells


def from_cells(cells: Sequence[str]) -> Listed:
    """Raises ``ValueError`` if they are no whole catalogue."""
    parts = [cell.split() for cell in cells]
    shares = sorted(tuple(map(int, share.split(":"))) for words in parts for share in words[1:])
    if not shares or [number for number, _ in shares] != list(range(len(shares))):
        raise ValueError("some pairs are missing")
    blocks = [
        np.packbits(_members(parts[first : first + _UNITS_AT_A_TIME], 2 * len(shares)).T, axis=1)
        for first in range(0, len(parts), _UNITS_AT_A_TIME)
    ]
    chances = np.array([chance for _, chance in shares], np.int64)
    return Listed(chances, np.hstack(blocks).reshape(len(shares), 2, -1))


def _members(parts: Sequence[Sequence[str]], samples: int) -> Flags:
    """Units × samples."""
    packed = np.zeros((len(parts), math.ceil(samples / 8)), np.uint8)
    for words, row in zip(parts, packed, strict=True):
        if words:
            try:
                data = zlib.decompressobj().decompress(base64.b64decode(words[0]), len(row))
            except zlib.error as error:
                raise ValueError(error) from error
            row[:] = np.frombuffer(data, np.uint8)
    return np.unpackbits(packed, axis=1, count=samples).view(np.bool_)
