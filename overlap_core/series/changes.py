"""What a survey's new real sample has kept, taken in and dropped, against an independent draw."""

from typing import NamedTuple, SupportsInt

import numpy as np

from ..engine.arrays import Bits, Flags, Floats, Ints
from ..frame.id_checks import gone_and_born
from ..results.changes import Change, classified
from .carrying import LinkedHistory
from .dates import DAYS_A_YEAR
from .loads import samples_that_count
from .records import Record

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
    linked: LinkedHistory, record: Record, q: Floats, sample: Flags, is_up: Flags
) -> Changes:
    """A unit is kept if a unit of the last sample has handed its place on to it. ``is_up`` marks
    the units whose time in the sample is over. All is by the series' own units."""
    history = linked.history
    last, kept, _ = samples_that_count(history.records, record)
    units, figures = np.flatnonzero(sample), dict[str, int | float]()
    changes = np.full(len(units), Change.NEW, np.uint8)

    def count(name: str, found: SupportsInt, independent: float) -> None:
        figures.update({name: int(found), f"{name}, if independent": float(independent)})

    if last:
        succession, has_place = linked.succession(last), linked.heirs_of_sample(last)
        was_there = history.on_frame(last, len(sample))
        _, is_born = gone_and_born(succession, was_there, linked.on_frame)
        changes = classified(has_place[units], sample[units], ~is_born[units], sample[units])

        before = history.array(last, "sample")
        heir = succession.heir[before]
        lives = heir >= 0
        stays, leaves = lives & sample[heir], lives & is_up[heir]
        dropped = classified(~stays, np.zeros_like(stays), lives, lives, leaves)[~stays]
        rotated_out = np.count_nonzero(dropped == Change.ROTATED_OUT)
        chance_to_go = np.where(lives, 1 - q[heir], 1)

        count(KEPT, np.count_nonzero(changes == Change.KEPT), q[has_place].sum())
        count(ROTATED_OUT, rotated_out, chance_to_go[leaves].sum())
        count(DROPPED, len(dropped) - rotated_out, chance_to_go[~leaves].sum())
        count(NEW, np.count_nonzero(changes != Change.KEPT), q[~has_place].sum())
        units, changes = np.append(units, before[~stays]), np.append(changes, dropped)
    recent = [
        other
        for other in history.records
        if other.survey != record.survey and record.day - other.day < DAYS_A_YEAR - 1
    ]
    for name, others in ((_ASKED, recent), (_SHARED, kept)):
        if others:
            asked = np.any([linked.heirs_of_sample(other) for other in others], axis=0)
            count(name, np.count_nonzero(sample & asked), q[asked].sum())
    if len(kept) == 1:
        best = np.minimum(linked.probabilities(kept[0]), q[linked.units])
        figures[f"{_SHARED}, best on average"] = float(best.sum())
    return Changes(units, changes, figures)
