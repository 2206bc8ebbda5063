"""Samples from random numbers: simple random, Poisson, sequential Poisson and Pareto.

A unit's value v is the distance of its number from the starting point, round the circle from 0 to
1. A rule makes a rank of that, and a stratum takes its certain units and then the lowest ranks.
"""

from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..compiled import compiled
from ..digests import mixed
from ..pivotal import Listing, Sampling, listed
from ..threads import CELLS_IN_A_SHARE, in_shares
from .earlier_samples import Batch, Progress, in_parts

_STEP = np.uint64(0x9E3779B97F4A7C15)


class Rule(IntEnum):
    """With π the nominal probability, the rank is as follows."""

    SRS = 1  # v
    POISSON = 2  # v / π, and all below 1 are taken
    SEQUENTIAL_POISSON = 3  # v / π
    PARETO = 4  # v·(1 − π) / (π·(1 − v))


class Ranking(NamedTuple):
    """One sample's rule. The arrays are by unit."""

    design: Sampling
    rule: Rule
    nominal: Floats
    family: Ints  # units with the same one share their random numbers
    offset: Floats  # what has been added to its number, less the starting point
    descending: bool


@compiled
def rank_of(value: float, nominal: float, rule: int) -> float:
    if rule == Rule.PARETO:
        return value * (1 - nominal) / (nominal * (1 - value))
    return value / nominal  # for a simple random sample, all nominal probabilities are equal


@compiled
def ranks_of(values: Floats, nominal: Floats, rule: int) -> Floats:
    ranks = np.empty(len(values))
    for k in range(len(values)):
        ranks[k] = rank_of(values[k], nominal[k], rule)
    return ranks


def simulate_ranking(
    ranking: Ranking, key: int, batch: Batch, bit: int, rng: np.random.Generator, progress: Progress
) -> None:
    """Give each row the sample that its numbers give. They follow from the ``key`` alone."""
    design, mark, rows = ranking.design, batch.dtype.type(1 << bit), batch.shape[1]
    batch[design.chance == design.scale] |= mark
    parts = []
    for listing in in_parts(listed(design._replace(position=None)), CELLS_IN_A_SHARE // rows + 1):
        step = 4 * CELLS_IN_A_SHARE // len(listing.unit) + 1
        parts += [(listing, range(row, min(row + step, rows))) for row in range(0, rows, step)]

    def job(part: tuple[Listing, range], stream: np.random.Generator) -> None:
        (unit, chance, ends, _), some_rows = part
        starts = np.append(0, ends[:-1])
        n = np.rint(np.add.reduceat(chance / design.scale, starts)).astype(np.int64)
        nominal, family, offset = ranking.nominal[unit], ranking.family[unit], ranking.offset[unit]
        for row in some_rows:
            values = _values(np.uint64(key), row, family, offset, ranking.descending)
            if ranking.rule == Rule.POISSON:
                taken = values < nominal
            else:
                taken = _lowest(ranks_of(values, nominal, int(ranking.rule)), ends, n, stream)
            _mark(batch, unit, taken, row, mark)

    cells = [len(listing.unit) * len(some_rows) for listing, some_rows in parts]
    in_shares(job, parts, cells, rng, partial(progress, "Simulating earlier samples"))


@compiled
def _values(key: np.uint64, row: int, family: Ints, offset: Floats, descending: bool) -> Floats:
    """A family's number in a row is a hash of the two, so that it need not be stored."""
    of_row = mixed(key + np.uint64(row + 1) * _STEP)
    values = np.empty(len(family))
    for k in range(len(family)):
        word = mixed(of_row ^ mixed(np.uint64(family[k] + 1) * _STEP))
        value = (word >> np.uint64(11)) / 2.0**53 + offset[k]
        value = -value if descending else value
        values[k] = value - np.floor(value)
    return values


@compiled
def _lowest(ranks: Floats, ends: Ints, n: Ints, rng: np.random.Generator) -> Flags:
    """The n units with the lowest ranks in each stratum. A tie at the end is broken at random."""
    taken = np.zeros(len(ranks), np.bool_)
    first = 0
    for stratum, end in enumerate(ends):
        last = np.partition(ranks[first:end], n[stratum] - 1)[n[stratum] - 1]
        wanted, tied = n[stratum], 0
        for k in range(first, end):
            taken[k] = ranks[k] < last
            wanted -= taken[k]
            tied += ranks[k] == last
        for k in range(first, end):
            if ranks[k] == last:
                taken[k] = rng.random() * tied < wanted
                wanted, tied = wanted - taken[k], tied - 1
        first = end
    return taken


@compiled
def _mark(batch: Batch, unit: Ints, taken: Flags, row: int, mark: Any) -> None:
    for k in range(len(unit)):
        if taken[k]:
            batch[unit[k], row] |= mark
