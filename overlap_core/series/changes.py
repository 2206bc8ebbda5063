"""What a survey's new real sample has kept, taken in and dropped, against an independent draw."""

from typing import NamedTuple, SupportsInt

import numpy as np

from ..engine.arrays import Bits, Flags, Floats, Ints
from ..frame.id_checks import gone_and_born
from ..results.changes import IF_INDEPENDENT, Change, classified
from .dates import DAYS_A_YEAR
from .linked_history import LinkedHistory
from .loads import samples_that_count
from .records import Record

KEPT = "Units kept"
ROTATED_OUT = "Units rotated out"
DROPPED = "Units dropped for other reasons"
NEW = "New units"
_ASKED = "Asked by another survey within a year"
_SHARED = "Shared with the survey to keep"


class Changes(NamedTuple):
    """The units of the sample and then those that were dropped, with each one's ``Change``."""

    units: Ints
    changes: Bits
    figures: dict[str, int | float]


def changes_of(
    linked: LinkedHistory, record: Record, q: Floats, sample: Flags, is_up: Flags
) -> Changes:
    """A unit is kept if a unit of the last sample has handed its place on to it.

    ``is_up`` marks the units whose time in the sample is over. All is by the series' own units.
    """
    history = linked.history
    last, kept, _ = samples_that_count(history.records, record)
    units = np.flatnonzero(sample)
    figures: dict[str, int | float] = {}
    changes = np.full(len(units), Change.NEW, np.uint8)

    def count(name: str, found: SupportsInt, independent: float) -> None:
        figures.update({name: int(found), name + IF_INDEPENDENT: float(independent)})

    if last:
        succession, has_place = linked.succession(last), linked.heirs_of_sample(last)
        was_there = history.on_frame(last, len(sample))
        _, is_born = gone_and_born(succession, was_there, linked.on_frame)
        changes = classified(
            then=has_place[units],
            now=sample[units],
            was_there=~is_born[units],
            is_there=sample[units],
        )
        # The rest is by the units of the last sample.
        before = history.array(last, "sample")
        heir = succession.heir[before]
        lives = heir >= 0
        stays = lives & sample[heir]
        leaves = lives & is_up[heir]
        dropped = classified(
            then=~stays,
            now=np.zeros_like(stays),
            was_there=lives,
            is_there=lives,
            time_is_up=leaves,
        )[~stays]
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
