"""Substitutes for the selected units. They are neighbours on a list, and no probability sample."""

from typing import NamedTuple

import numpy as np

from ..designs.options import option_name
from ..engine.arrays import Flags, Ints
from ..engine.neighbours import take_nearest
from ..engine.pivotal import Listing, break_ties, listed
from ..frame.typed_numbers import whole_number
from ..messages.errors import counted, notify
from .data import PlanData, Reserves
from .seeds import Purpose, generator


class _DesignList(NamedTuple):
    """The list on which a design's reserves are sought."""

    wanted: int  # for each selected unit
    rows: Ints  # of the frame, along the list
    ends: Ints  # where each stratum ends


def find_reserves(plan: PlanData, selected: Flags, seed: int) -> dict[int, Reserves]:
    """The reserves of each design that asks for them. All units get a first before any a second."""
    counts = [whole_number(design.options.reserves) or 0 for design in plan.designs]
    if not any(counts):
        return {}
    rng = generator(seed, Purpose.RESERVES, plan.key)
    lists = {}
    for index, count in enumerate(counts):
        if count:
            listing = _list(plan, index, rng)
            lists[index] = _DesignList(count, plan.ids.order[listing.unit], listing.ends)

    free = ~np.asarray(selected.any(axis=0))
    found: dict[int, list[Ints]] = {index: [] for index in lists}  # for each rank, a row or -1
    for rank in range(max(counts)):
        free_before = free.sum()
        for index, (wanted, rows, ends) in lists.items():
            if rank < wanted:
                places = take_nearest(np.flatnonzero(selected[index, rows]), ends, free[rows])
                found[index].append(np.where(places < 0, -1, rows[places]))
                free[rows[places[places >= 0]]] = False
        if free.sum() == free_before:
            break
    return {
        index: _tidied(plan, index, rows[selected[index, rows]], np.array(found[index]), wanted)
        for index, (wanted, rows, _) in lists.items()
    }


def _list(plan: PlanData, index: int, rng: np.random.Generator) -> Listing:
    """The design's sorted list or, if it has none, its units by size."""
    design = plan.samplings[index]
    if design.position is None:
        sizes = np.nan_to_num(plan.designs[index].measure[plan.ids.order])
        design = design._replace(position=np.unique(sizes, return_inverse=True)[1].astype(np.int32))
    listing = listed(design, np.flatnonzero(design.chance))
    break_ties(listing.unit, listing.chance, listing.ties, rng)
    return listing


def _tidied(plan: PlanData, index: int, selected: Ints, found: Ints, count: int) -> Reserves:
    """From ranks × selected units, in the order of the selected units' rows."""
    found = found[:, np.argsort(selected)].T
    if short := int(np.count_nonzero((found >= 0).sum(axis=1) < count)):
        notify(
            f"Design {index + 1}: {counted(short, 'selected unit has', 'selected units have')} "
            f"fewer than the {count} that {option_name('reserves', index + 1)} asks for, because "
            "too few units are left in the stratum."
        )
    unit, rank = np.nonzero(found >= 0)
    return Reserves(found[unit, rank], np.sort(selected)[unit], rank + 1)
