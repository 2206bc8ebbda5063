"""Each unit's wave: how many draws of its survey it has been in, since it last entered."""

import numpy as np

from ..engine.arrays import Codes, Flags
from ..results.changes import Change
from .history import History
from .linked_history import LinkedHistory
from .promises import Promises
from .records import Record


def waves_after(linked: LinkedHistory, record: Record, sample: Flags, promises: Promises) -> Codes:
    """By the series' units. A unit in its gap keeps its wave, and one that is in neither has 0."""
    before = np.zeros(record.units, np.int32)
    if last := linked.history.last(record.survey):
        waves, heir = waves_of(linked.history, last), linked.succession(last).heir
        units = np.flatnonzero(waves)
        units = units[heir[units] >= 0]
        np.maximum.at(before, heir[units], waves[units])
        before[~(linked.heirs_of_sample(last) | promises.was_waiting)] = 0
    counted_on = np.maximum(before + 1 if record.rotates else before, 1)
    return np.where(sample, counted_on, np.where(promises.waits_on, before, 0)).astype(np.int32)


def waves_of(history: History, record: Record) -> Codes:
    """Those that a draw has left. A series of format 1 has only its lists of kept units."""
    if history.has(record, "wave"):
        return history.array(record, "wave")
    waves = np.zeros(record.units, np.int32)
    for earlier in history.records[: record.number]:
        if earlier.survey == record.survey:
            sample = history.array(earlier, "sample")
            is_kept = history.array(earlier, "change")[: len(sample)] == Change.KEPT
            counted_on = np.where(is_kept, np.maximum(waves[sample], 1) + 1, 1)
            waves[:] = 0
            waves[sample] = counted_on
    return waves
