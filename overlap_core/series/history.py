"""A series' past: its records, and their arrays."""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..engine.arrays import Flags, Floats
from ..engine.rotation.packed_samples import Packed
from ..engine.threads import processors, side_by_side
from ..frame.labels import Text, text_bytes
from ..results.stages.stage import Stage
from .file import SeriesFile
from .records import Arrays, Record


class History:
    """The records of a file up to some call, and any of that call that are not written yet."""

    def __init__(self, file: SeriesFile, before: int | None = None) -> None:
        """``before`` is the number of the first record to leave out."""
        self._file = file
        self.records = file.records[: before - 1] if before else list(file.records)
        self._pending: dict[int, Arrays] = {}
        self._ids: Text | None = None  # once they have been read
        self.stages: dict[str, Stage] = {}  # likewise, by their seals

    def add(self, record: Record, arrays: Arrays) -> None:
        """A record that is not written yet."""
        self.records = [*self.records, record]
        self._pending[record.number] = arrays
        self._ids = None

    def has(self, record: Record, name: str) -> bool:
        """Whether the record has an array of that name."""
        return name in (self._pending.get(record.number) or self._file.names(record))

    def array(self, record: Record, name: str) -> NDArray[Any]:
        """records.py lists the names."""
        pending = self._pending.get(record.number)
        return pending[name] if pending else self._file.array(record, name)

    def each(self, records: Sequence[Record], name: str) -> Iterator[NDArray[Any]]:
        """Their arrays of that name, a few at a time, which are unpacked side by side."""

        def job_for(record: Record) -> Callable[[], NDArray[Any]]:
            if record.number in self._pending:
                return partial(self.array, record, name)
            return self._file.fetched(record, name)

        step = min(processors(), 4)
        for first in range(0, len(records), step):
            jobs = [job_for(record) for record in records[first : first + step]]
            yield from side_by_side(operator.call, jobs, records[first].units)

    def last(self, survey: str | None) -> Record | None:
        """The survey's latest draw."""
        return next((record for record in reversed(self.records) if record.survey == survey), None)

    def id_columns(self) -> list[str]:
        """All the names that the frames have had for their ids."""
        return [name for record in self.records for name in record.id_columns]

    def ids(self) -> Text:
        """The ids of all units, by their numbers."""
        if self._ids is None:
            self._ids = self._read_ids()
        return self._ids

    def _read_ids(self) -> Text:
        parts = [pa.array([], pa.large_string())]
        for record in self.records:
            if not self.has(record, "id_bytes"):
                continue
            ends = np.cumsum(np.append(0, self.array(record, "id_lengths")), dtype=np.int64)
            buffers = [None, pa.py_buffer(ends), pa.py_buffer(self.array(record, "id_bytes"))]
            parts.append(pa.Array.from_buffers(pa.large_string(), len(ends) - 1, buffers))
        return pa.concat_arrays(parts)

    def arrays(self, record: Record, names: Iterable[str]) -> Arrays:
        """Those of them that the record has."""
        return {name: self.array(record, name) for name in names if self.has(record, name)}

    def probabilities(self, record: Record) -> Floats:
        probabilities: Floats = self.array(record, "chance") / record.scale
        return probabilities

    def on_frame(self, record: Record, units: int) -> Flags:
        """Which of so many units were on the record's frame. Those met since then were not."""
        on_frame = np.zeros(units, np.bool_)
        on_frame[: record.units] = self.array(record, "on_frame")
        return on_frame

    def samples(self, record: Record) -> Packed:
        return Packed(self.array(record, "bits"), self.array(record, "marks"), record.rows)

    def waiting(self, record: Record) -> Packed | None:
        """The units that this draw has left in the gap of their pattern."""
        if not self.has(record, "waiting"):
            return None
        return Packed(
            self.array(record, "waiting"), self.array(record, "waiting_marks"), record.rows
        )


def id_arrays(ids: Text) -> Arrays:
    """Ids as a record stores them."""
    data, ends = text_bytes(ids)
    return {"id_bytes": data[ends[0] : ends[-1]], "id_lengths": np.diff(ends).astype(np.int32)}
