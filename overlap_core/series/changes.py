"""What a survey's new real sample has kept, taken in and dropped, against an independent draw."""

from typing import NamedTuple, SupportsInt

import numpy as np
import pandas as pd

from ..engine.problem import Bits, Flags, Floats, Ints
from ..results.changes import Change, classified
from .dates import DAYS_A_YEAR
from .filling import looked_at
from .history import Today
from .records import Arrays, Record

KEPT, ROTATED_OUT, DROPPED, NEW = (
    "Units kept",
    "Units rotated out",
    "Units dropped for other reasons",
    "New units",
)
_ASKED, _SHARED = "Asked by another survey within a year", "Shared with the survey to keep"


class Changes(NamedTuple):
    units: Ints
    changes: Bits
    figures: dict[str, int | float]


def changes_of(
    today: Today, record: Record, arrays: Arrays, sample: Flags, is_up: Flags
) -> Changes:
    """A unit is kept if any of its predecessors was in the last sample. ``is_up`` marks the units
    whose time in the sample is over."""
    history, q = today.history, arrays["chance"] / record.scale
    own, kept, _ = looked_at(history.records, record)
    units, figures = np.flatnonzero(sample), dict[str, int | float]()
    changes = np.full(len(units), Change.NEW, np.uint8)

    def count(name: str, found: SupportsInt, independent: float) -> None:
        figures.update({name: int(found), f"{name}, if independent": float(independent)})

    if own:
        before = history.array(own, "sample")
        then, was_there = (
            today.flags(before, own),
            today.carried(history.array(own, "on_frame").copy(), own),
        )
        changes = classified(then[units], sample[units], was_there[units], sample[units])
        stays, lives, leaves, gone = _successors(
            today, own, before, sample, arrays["on_frame"], is_up, q
        )
        dropped = classified(~stays, np.zeros_like(stays), lives, lives, leaves)[~stays]
        count(KEPT, np.count_nonzero(changes == Change.KEPT), q[then].sum())
        count(
            ROTATED_OUT, np.count_nonzero(dropped == Change.ROTATED_OUT), gone[leaves & lives].sum()
        )
        count(
            DROPPED, np.count_nonzero(dropped != Change.ROTATED_OUT), gone[~(leaves & lives)].sum()
        )
        count(NEW, np.count_nonzero(changes != Change.KEPT), q[~then].sum())
        units, changes = np.append(units, before[~stays]), np.append(changes, dropped)
    recent = [
        r
        for r in history.records
        if r.survey != record.survey and record.day - r.day < DAYS_A_YEAR - 1
    ]
    for name, others in ((_ASKED, recent), (_SHARED, kept)):
        if others:
            asked = np.any([today.flags(history.array(r, "sample"), r) for r in others], axis=0)
            count(name, np.count_nonzero(sample & asked), q[asked].sum())
    if len(kept) == 1:
        p = today.carried(history.array(kept[0], "chance") / kept[0].scale, kept[0])
        figures[f"{_SHARED}, best on average"] = float(np.minimum(p, q).sum())
    return Changes(units, changes, figures)


def _successors(
    today: Today,
    record: Record,
    units: Ints,
    sample: Flags,
    on_frame: Flags,
    is_up: Flags,
    q: Floats,
) -> tuple[Flags, Flags, Flags, Floats]:
    """For each of that draw's units: whether any of its successors is in the sample, is on the
    frame, and has no time left, and the chance that an independent draw takes none of them."""
    pairs = pd.DataFrame({"origin": np.arange(len(units)), "unit": units})
    for links in today.links_since(record):
        touched = pairs["unit"].isin(np.append(links.old, links.new))
        steps = pd.DataFrame({"unit": links.old, "next": links.new})
        moved = pairs[touched].merge(steps).drop(columns="unit").rename(columns={"next": "unit"})
        pairs = pd.concat([pairs[~touched], moved]).drop_duplicates()
    origin, unit = pairs.to_numpy().T
    stays, lives, leaves = (
        np.bincount(origin, own[unit], len(units)) > 0 for own in (sample, on_frame, is_up)
    )
    gone = np.ones(len(units))
    np.multiply.at(gone, origin, 1 - q[unit])
    return stays, lives, leaves, gone
