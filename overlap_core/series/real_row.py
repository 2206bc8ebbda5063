"""The only code that knows which of a series' rows is real. No draw may depend on it."""

import numpy as np

from ..engine.arrays import Bits, Flags, Ints
from ..engine.rotation.packed_samples import Packed, in_row
from ..results.seeds import Key, Purpose, generator
from .history import History
from .records import Arrays


class RealRow:
    def __init__(self, place: int) -> None:
        self._place = place

    @classmethod
    def drawn(cls, rows: int, seed: int, key: Key) -> "RealRow":
        """Once, with the series' first draw, and from a stream of its own."""
        return cls(int(generator(seed, Purpose.REAL_ROW, key).integers(rows)))

    @classmethod
    def stored(cls, history: History) -> "RealRow":
        return cls(int(history.array(history.records[0], "real_row")[0]))

    def arrays(self) -> Arrays:
        return {"real_row": np.array([self._place], np.int64)}

    def selected(self, bits: Bits) -> Flags:
        return in_row(bits, self._place)

    def marks(self, samples: Packed) -> Bits:
        """Each unit's mark in the real row."""
        units = np.flatnonzero(self.selected(samples.bits))
        marks = np.zeros(len(samples.bits), np.uint8)
        marks[units] = samples.unpacked(units)[:, self._place]
        return marks

    def apart(self, by_row: Ints) -> tuple[int, Ints]:
        """The real row's value, and those of the others."""
        return int(by_row[self._place]), np.delete(by_row, self._place)

    def put(self, batch: Flags, sample: Flags) -> None:
        """Into units × rows."""
        batch[:, self._place] = sample
