"""One design on its own: its units in a list, and the pivotal method along that list."""

from typing import NamedTuple

import numpy as np

from .arrays import Codes, Flags, Ints
from .compiled import compiled


class Sampling(NamedTuple):
    """Unit k is in ``stratum[k]``, with the probability chance[k] / scale."""

    stratum: Codes
    chance: Ints
    scale: int
    position: Codes | None = None  # on its stratum's sorted list; units that tie share one


class Listing(NamedTuple):
    """Units stratum by stratum, each stratum in its sorted order."""

    unit: Ints
    chance: Ints
    ends: Ints  # where each stratum ends
    ties: Ints  # where each run of tied units ends; an unsorted stratum is one run


def listed(design: Sampling, units: Ints | None = None) -> Listing:
    """The list of a design's units, by default of those that are left to chance."""
    stratum, chance, scale, position = design
    if units is None:
        units = np.flatnonzero((chance > 0) & (chance < scale))
    if position is not None:
        units = counting_sort(position, units, int(position.max()) + 1)
    units = counting_sort(stratum, units, int(stratum.max()) + 1)
    ends_stratum = np.diff(stratum[units], append=-1) != 0
    ends_tie = ends_stratum
    if position is not None:
        ends_tie = ends_stratum | (np.diff(position[units], append=-1) != 0)
    ends, ties = np.flatnonzero(ends_stratum) + 1, np.flatnonzero(ends_tie) + 1
    return Listing(units, chance[units], ends, ties)


def draw_one(design: Sampling, rng: np.random.Generator) -> Flags:
    """Every running count, and so every stratum's size, is the floor or ceiling of its mean."""
    unit, chance, ends, ties = listed(design)
    break_ties(unit, chance, ties, rng)
    selected: Flags = design.chance == design.scale
    selected[unit[pivot(chance, ends, design.scale, rng)]] = True
    return selected


@compiled
def counting_sort(key: Codes, units: Ints, keys: int) -> Ints:
    """The units in the order of their ``key``, which is below ``keys``. Ties keep their order."""
    unit_keys = key[units]
    start = np.zeros(keys + 1, np.int64)
    for value in unit_keys:
        start[value + 1] += 1
    for value in range(keys):
        start[value + 1] += start[value]
    ordered = np.empty_like(units)
    for place, value in enumerate(unit_keys):
        ordered[start[value]] = units[place]
        start[value] += 1
    return ordered


@compiled
def refined(group: Codes, rank: Codes) -> Codes:
    """Number the pairs of group and rank that occur, from 0 and in their order."""
    start = np.zeros(rank.max() + 2, np.int32)
    for value in rank:
        start[value + 1] += 1
    start = np.cumsum(start)
    # By rank: first each unit's group, and then its number within that group.
    by_rank, filled = np.empty(len(rank), np.int32), start.copy()
    for unit, value in enumerate(rank):
        by_rank[filled[value]] = group[unit]
        filled[value] += 1
    counts = np.zeros(group.max() + 2, np.int32)  # of the ranks in each group, after a 0
    last = np.full(len(counts), -1, np.int32)
    for value in range(len(start) - 1):
        for at in range(start[value], start[value + 1]):
            slot = by_rank[at] + 1
            counts[slot] += last[slot] != value
            last[slot], by_rank[at] = value, counts[slot] - 1
    before, numbers = np.cumsum(counts), np.empty(len(rank), np.int32)
    for unit, value in enumerate(rank):
        numbers[unit] = before[group[unit]] + by_rank[start[value]]
        start[value] += 1
    return numbers


@compiled
def break_ties(unit: Ints, chance: Ints, ties: Ints, rng: np.random.Generator) -> None:
    """Shuffle each run of tied units in place."""
    first = 0
    for end in ties:
        for at in range(first + 1, end):
            other = first + int(rng.random() * (at - first + 1))
            unit[at], unit[other] = unit[other], unit[at]
            chance[at], chance[other] = chance[other], chance[at]
        first = end


@compiled
def pivot(chance: Ints, ends: Ints, scale: int, rng: np.random.Generator) -> Flags:
    """Deville and Tillé's pivotal method, in the list's order. Every chance is below the scale.

    One unit at a time holds the fraction by which the running sum exceeds the running count.
    """
    taken = np.zeros(len(chance), np.bool_)
    first = 0
    for end in ends:
        held, part = first, 0
        for k in range(first, end):
            part += chance[k]
            if part < scale:  # one of the two takes both chances, and is held
                held = k if rng.random() * part < chance[k] else held
                continue
            part -= scale  # one of the two is selected, and the other holds the rest
            if rng.random() * (scale - part) < scale - chance[k]:
                taken[held], held = True, k
            else:
                taken[k] = True
        if rng.random() * scale < part:
            taken[held] = True
        first = end
    return taken
