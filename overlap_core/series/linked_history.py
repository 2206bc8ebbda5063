"""A series' earlier samples as a draw needs them: by the units of its own frame."""

from collections.abc import Sequence

import numpy as np

from ..engine.arrays import Bits, Flags, Floats, Ints
from ..engine.batch.earlier_samples import Scheme
from ..engine.rotation.drift import Followed
from ..engine.rotation.packed_samples import (
    UNTIMED,
    Loads,
    Packed,
    add_each_load,
    add_load,
    take_bits,
    totals_of,
)
from ..engine.rotation.stays import share_to_come
from ..frame.succession import Links, Succession, Successions, marked
from .history import History
from .links import all_links
from .loads import Weight
from .records import Record


class LinkedHistory:
    """The history, carried through the links to one frame.

    A succession has the series' own numbers of units. All else is for ``units`` alone, in their
    order, so that the units which have left the frame take no room.
    """

    def __init__(self, history: History, record: Record, on_frame: Flags, given: Links) -> None:
        self.history, self.on_frame = history, on_frame
        self.units = np.flatnonzero(on_frame)
        self.successions = Successions(all_links(history, given, record, on_frame), on_frame)
        self._place = np.cumsum(on_frame) - 1  # of each unit among those of the frame
        self._last: dict[int, Succession] = {}

    def succession(self, record: Record) -> Succession:
        """From that draw's frame to this one."""
        if found := self._last.get(record.number):
            return found
        found = self.successions.of(self.history.on_frame(record, len(self.on_frame)), record.day)
        if record == self.history.last(record.survey):  # which is asked for several times
            self._last[record.number] = found
        return found

    def source(self, record: Record) -> Ints:
        """The one unit of that draw which each continues, or -1."""
        return self.succession(record).source[self.units]

    def probabilities(self, record: Record) -> Floats:
        """Each unit's probability in that draw: that of the unit which it continues, or else 0."""
        source = self.source(record)
        return np.where(source >= 0, self.history.probabilities(record)[source], 0.0)

    def heirs_of_sample(self, record: Record) -> Flags:
        """Who has a place in that draw's real sample, by the series' numbers."""
        heirs = self.succession(record).heir[self.history.array(record, "sample")]
        return marked(heirs[heirs >= 0], len(self.on_frame))

    def places(self, record: Record) -> Packed:
        """That draw's samples. A merged unit has the place of any unit that has handed it on."""
        return self._handed_on(self.history.samples(record), record)

    def waiting(self, record: Record) -> Packed | None:
        """Likewise for the units that it has left in their gap."""
        waiting = self.history.waiting(record)
        return self._handed_on(waiting, record) if waiting else None

    def _handed_on(self, samples: Packed, record: Record) -> Packed:
        succession = self.succession(record)
        carried = samples.take(self.source(record))
        heir = succession.heir[succession.old]
        is_merged = (heir == succession.new) & (succession.source[heir] != succession.old)
        if not is_merged.any():
            return carried
        merged, of_pair = np.unique(self._place[heir[is_merged]], return_inverse=True)
        marks = carried.unpacked(merged)
        np.maximum.at(marks, of_pair, samples.unpacked(succession.old[is_merged]))
        parts = [(np.arange(len(self.units)), carried), (merged, Packed.of(marks))]
        return Packed.gathered(parts, len(self.units), record.rows)

    def guide(self, record: Record, given_guide: bool = False) -> Followed:
        """That draw, for the totals to follow.

        With ``given_guide``, its probabilities are those given the totals that it has followed
        itself.
        """
        history, fresh = self.history, None
        if given_guide:
            p = history.array(record, "given_guide")
        else:
            p = history.probabilities(record)
            if history.has(record, "fresh"):
                fresh = np.unpackbits(history.array(record, "fresh"), axis=1).view(np.bool_)
        totals = totals_of(history.array(record, "bits"))
        stratum = history.array(record, "stratum") + 1
        followed = Followed.of(p, totals, stratum, Scheme(record.scheme), fresh)
        return followed.carried(self.source(record))

    def add_loads(self, loads: Loads, weights: Sequence[Weight]) -> None:
        """Add the weight of each of a unit's selections, in each row."""
        samples = self.history.each([weight.record for weight in weights], "bits")
        for (record, past, booked), bits in zip(weights, samples, strict=True):
            add_load(loads, self.inherited(bits, record), past)
            if booked:
                places = self.places(record)
                to_come = share_to_come(np.arange(UNTIMED + 1, dtype=np.uint8), record.stay)
                by_mark = (booked * to_come).astype(np.uint16)
                add_each_load(loads, places.bits, by_mark[places.marks])
                if waiting := self.waiting(record):  # who have half of their stay to come
                    add_load(loads, waiting.bits, booked // 2)

    def inherited(self, bits: Bits, record: Record) -> Bits:
        """That draw's selections, as a load. Every successor of a selected unit has been asked."""
        succession = self.succession(record)
        asked = take_bits(bits, succession.source[self.units])
        is_other = succession.source[succession.new] != succession.old
        successors = self._place[succession.new[is_other]]
        np.bitwise_or.at(asked, successors, bits[succession.old[is_other]])
        return asked
