"""A series' past as the next draw needs it: by today's units, after all mergers and splits."""

import operator
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..engine.drift import Followed
from ..engine.earlier import Scheme
from ..engine.history import Loads, Marks, Packed, add_load, totals_of
from ..engine.lists import Sampling
from ..engine.problem import Flags, Ints
from ..engine.rotation import Guide, share_to_come
from ..engine.threads import processors, side_by_side
from ..frame.labels import Text, text_bytes
from ..frame.links import Links, resolved
from ..results.data import renumbered
from .dates import DAYS_A_YEAR
from .file import SeriesFile
from .records import Arrays, Record


class History:
    """The records of a file up to some call, and any of that call that are not written yet."""

    def __init__(self, file: SeriesFile, before: int | None = None) -> None:
        self._file, self.records = file, file.records[: before and before - 1]
        self._pending: dict[int, Arrays] = {}

    def add(self, record: Record, arrays: Arrays) -> None:
        self.records, self._pending[record.number] = [*self.records, record], arrays

    def has(self, record: Record, name: str) -> bool:
        return name in (self._pending.get(record.number) or self._file.names(record))

    def array(self, record: Record, name: str) -> NDArray[Any]:
        pending = self._pending.get(record.number)
        return pending[name] if pending else self._file.array(record, name)

    def each(self, records: Sequence[Record], name: str) -> Iterator[NDArray[Any]]:
        """Their arrays of that name, a few at a time, which are unpacked side by side."""
        for first in range(0, len(records), step := min(processors(), 4)):
            jobs = [
                partial(self.array, own, name)
                if own.number in self._pending
                else self._file.fetched(own, name)
                for own in records[first : first + step]
            ]
            yield from side_by_side(operator.call, jobs, records[first].units)

    def last(self, survey: str | None) -> Record | None:
        return next((own for own in reversed(self.records) if own.survey == survey), None)

    def ids(self) -> Text:
        """Of all units, by their numbers."""
        parts = [pa.array([], pa.large_string())]
        for record in (own for own in self.records if self.has(own, "id_bytes")):
            ends = np.cumsum(np.append(0, self.array(record, "id_lengths")), dtype=np.int64)
            buffers = [None, pa.py_buffer(ends), pa.py_buffer(self.array(record, "id_bytes"))]
            parts.append(pa.Array.from_buffers(pa.large_string(), len(ends) - 1, buffers))
        return pa.concat_arrays(parts)

    def sampling(self, record: Record) -> Sampling:
        return sampling_of(
            {
                n: self.array(record, n)
                for n in ("stratum", "chance", "position")
                if self.has(record, n)
            },
            record.scale,
        )

    def links(self) -> Iterator[tuple[int, Ints, Ints]]:
        """Each day on which some were given, with their old and new units."""
        for record in (own for own in self.records if self.has(own, "link_old")):
            yield record.day, self.array(record, "link_old"), self.array(record, "link_new")


def id_arrays(ids: Text) -> Arrays:
    data, ends = text_bytes(ids)
    return {"id_bytes": data[ends[0] : ends[-1]], "id_lengths": np.diff(ends).astype(np.int32)}


def sampling_of(arrays: Arrays, scale: int) -> Sampling:
    """Strata are numbered by their first units, so that labels change nothing."""
    return Sampling(renumbered(arrays["stratum"]), arrays["chance"], scale, arrays.get("position"))


def load_weight(record: Record, day: int) -> float:
    """What a selection in that draw still weighs: its burden, halved with every year since."""
    return float(record.burden * 0.5 ** ((day - record.day) / DAYS_A_YEAR))


class Weight(NamedTuple):
    """Of a selection in an earlier draw, in the steps of a cost."""

    record: Record
    past: int
    booked: int  # more, if its whole stay is still to come


class Today:
    """The history, carried to the units of one frame. A link changes all that came before it."""

    def __init__(
        self,
        history: History,
        day: int,
        on_frame: Flags,
        more_links: Sequence[tuple[int, Ints, Ints]] = (),
    ) -> None:
        self.history, self.units, self._on_frame = history, len(on_frame), on_frame
        given = [*history.links(), *more_links]
        self._given = {
            own: [np.concatenate([pairs[k] for pairs in given if pairs[0] == own]) for k in (1, 2)]
            for own in {pairs[0] for pairs in given}
        }
        self.lags = self._has_old_ids(day, on_frame)
        self._stage = day - self.lags / 2

    def _has_old_ids(self, day: int, on_frame: Flags) -> bool:
        """Whether a frame is from before the links of its own day."""
        if day not in self._given:
            return False
        old, new = self._given[day]
        there = np.flatnonzero(on_frame)
        gone, come = (np.isin(np.setdiff1d(*own), there).sum() for own in ((old, new), (new, old)))
        return bool(gone > come)

    def stage(self, record: Record) -> float:
        """Its day, or half a day less if it comes before that day's links."""
        if record.day not in self._given:
            return record.day
        return (
            record.day - self._has_old_ids(record.day, self.history.array(record, "on_frame")) / 2
        )

    @cached_property
    def links(self) -> dict[int, Links]:
        """By day, the earliest first."""
        found, is_there = {}, self._on_frame.copy()
        for day in sorted((own for own in self._given if own <= self._stage), reverse=True):
            old, new = self._given[day]
            found[day] = resolved(old, new, self._known_before(day), is_there)
            is_there[old] = True  # as a step on the way
        return dict(reversed(found.items()))

    def _known_before(self, day: int) -> Flags:
        known = np.zeros(self.units, np.bool_)
        known[: max((own.units for own in self.history.records if own.day < day), default=0)] = True
        for own in self.history.records:
            if own.day == day > self.stage(own):
                known[: own.units] |= self.history.array(own, "on_frame")
        return known

    def links_since(self, record: Record) -> list[Links]:
        stage = self.stage(record)
        return [links for day, links in self.links.items() if day > stage]

    def carried(self, values: NDArray[Any], record: Record) -> NDArray[Any]:
        """Each unit gets the largest value of its predecessors. ``values`` may be changed."""
        if len(values) < self.units:
            values = np.pad(values, (0, self.units - len(values)))
        for links in self.links_since(record):
            _carry(values, links)
        return values

    def flags(self, units: Ints, record: Record) -> Flags:
        """Today's units that come from any of these."""
        return self.carried(np.bincount(units, minlength=self.units) > 0, record)

    def marks(self, record: Record) -> Marks:
        packed = Packed(self.history.array(record, "bits"), self.history.array(record, "marks"))
        return self.carried(packed.unpacked(self.units, record.rows), record)

    def sources(self, record: Record) -> Ints:
        """The one unit of that draw's time which each of today's continues, or -1."""
        source = np.where(np.arange(self.units) < record.units, np.arange(self.units), -1)
        for links in self.links_since(record):
            step = links.sources(self.units)
            source = np.where(step < 0, -1, source[step])
        return source

    def guide(self, record: Record) -> Guide:
        history, source = self.history, self.sources(record)
        fresh = history.array(record, "fresh") if history.has(record, "fresh") else None
        fresh = None if fresh is None else np.unpackbits(fresh, axis=1).view(np.bool_)
        design = Followed.of(history.sampling(record), Scheme(record.scheme), fresh)
        bits = history.array(record, "bits")
        return Guide(
            design.carried(source), np.where(source < 0, 0, totals_of(bits)[source]), source, bits
        )

    def loads(self, weights: Sequence[Weight], rows: int) -> Loads:
        """The sum of the weights of each unit's selections, in each row."""
        loads, waiting = np.zeros((self.units, rows), np.uint16), list(self.links.items())
        weights = sorted(weights, key=lambda own: self.stage(own.record))
        samples = self.history.each([own.record for own in weights], "bits")
        for (record, weight, booked), bits in zip(weights, samples, strict=True):
            while waiting and waiting[0][0] <= self.stage(record):
                _carry(loads, waiting.pop(0)[1])
            marks = self.history.array(record, "marks") if booked else np.zeros(1, np.uint8)
            by_mark = weight + booked * share_to_come(np.arange(256, dtype=np.uint8), record.stay)
            add_load(loads, bits, by_mark.astype(np.uint16)[marks])
        for _, links in waiting:
            _carry(loads, links)
        return loads


def _carry(values: NDArray[Any], links: Links) -> None:
    before = values[links.old]
    values[links.old] = values[links.new] = 0
    np.maximum.at(values, links.new, before)
