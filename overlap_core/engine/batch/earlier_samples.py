"""A sample that is already drawn, and the others that its design could have given."""

from collections.abc import Callable, Iterator, Mapping
from enum import IntEnum
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Ints
from ..compiled import compiled
from ..pivotal import Listing, Sampling, break_ties, listed, pivot
from ..threads import CELLS_IN_A_SHARE, in_shares

# Units × rows. A row is one sample of every design, and bit j says that the unit is in design j's.
Batch = NDArray[np.unsignedinteger[Any]]
Progress = Callable[[str, int, int], object]
_TAIL = 35.0  # a chance of exp(-35) is a thousandth of the grid's step


class Scheme(IntEnum):
    """How the rows of an earlier design are simulated."""

    POISSON = 1
    SYSTEMATIC = 2
    PIVOTAL = 3  # with equal probabilities and in random order, this is simple random sampling


class Source(Protocol):
    """What has given some earlier samples together, and so has to simulate them together.

    sources.py has the three kinds: a pair of ours, permanent random numbers, and reruns.
    """

    @property
    def ties_strata(self) -> bool:
        """Whether one sample's strata may depend on each other."""

    @property
    def most_rows(self) -> int | None:
        """How many rows it can fill, if not any number."""

    def simulate(
        self, parts: Mapping[int, Any], batch: Batch, rng: np.random.Generator, progress: Progress
    ) -> None:
        """Set a bit in every row for each of its samples. ``parts`` has their parts by bit."""


class Earlier(NamedTuple):
    """A sample that is already drawn, with its design."""

    design: Sampling
    method: Scheme
    selected: Flags
    source: Source | None = None  # which then simulates it, in place of the method
    part: Any = None  # what tells this sample from the source's others

    @property
    def ties_strata(self) -> bool:
        return self.source is not None and self.source.ties_strata


class Task(NamedTuple):
    """Designs by their positions. ``goals`` is designs × designs: 1 keep, -1 avoid, 0 neither."""

    earlier: Mapping[int, Earlier]
    new: Mapping[int, Sampling]
    goals: Ints


def simulated(task: Task, batch: Batch, rng: np.random.Generator, progress: Progress) -> None:
    """Give each row an independent sample of every earlier design, or of every source."""
    sources = {id(old.source): old.source for old in task.earlier.values() if old.source}
    for bit, old in task.earlier.items():
        if not old.source:
            simulate(old, batch, bit, rng, progress)
    for source in sources.values():
        parts = {bit: old.part for bit, old in task.earlier.items() if old.source is source}
        source.simulate(parts, batch, rng, progress)


def simulate(
    old: Earlier, batch: Batch, bit: int, rng: np.random.Generator, progress: Progress
) -> None:
    """Give each row an independent sample, a few strata and rows at a time."""
    mark, rows = batch.dtype.type(1 << bit), batch.shape[1]
    batch[old.design.chance == old.design.scale] |= mark
    parts = []
    for listing in in_parts(listed(old.design), CELLS_IN_A_SHARE // rows + 1):
        step = 4 * CELLS_IN_A_SHARE // len(listing.unit) + 1
        parts += [(listing, batch[:, row : row + step]) for row in range(0, rows, step)]

    def job(part: tuple[Listing, Batch], stream: np.random.Generator) -> None:
        (unit, chance, ends, ties), some_rows = part
        scale, method = old.design.scale, int(old.method)
        _simulate(unit.copy(), chance.copy(), ends, ties, scale, method, some_rows, mark, stream)

    cells = [len(listing.unit) * some_rows.shape[1] for listing, some_rows in parts]
    in_shares(job, parts, cells, rng, partial(progress, "Simulating earlier samples"))


def in_parts(listing: Listing, units: int) -> Iterator[Listing]:
    """Runs of whole strata, with about so many units."""
    unit, chance, ends, ties = listing
    is_last_of_part = np.diff(ends // units, append=-1) != 0
    for first, end in pairwise([0, *ends[is_last_of_part].tolist()]):
        part_ends, part_ties = _between(ends, first, end), _between(ties, first, end)
        yield Listing(unit[first:end], chance[first:end], part_ends, part_ties)


def _between(ends: Ints, first: int, end: int) -> Ints:
    """Those after ``first`` and up to ``end``, counted from ``first``."""
    start, stop = np.searchsorted(ends, [first, end], "right")
    return ends[start:stop] - first


@compiled
def _simulate(
    unit: Ints,
    chance: Ints,
    ends: Ints,
    ties: Ints,
    scale: int,
    method: int,
    batch: Batch,
    mark: Any,
    rng: np.random.Generator,
) -> None:
    """Set the ``mark`` of a new sample in each row. The first four arguments are a ``Listing``."""
    for row in range(batch.shape[1]):
        if method == Scheme.POISSON:
            taken = rng.random(len(chance)) * scale < chance
        else:
            break_ties(unit, chance, ties, rng)
            if method == Scheme.SYSTEMATIC:
                taken = _systematic(chance, ends, scale, rng)
            else:
                taken = pivot(chance, ends, scale, rng)
        for at in range(len(unit)):
            if taken[at]:
                batch[unit[at], row] |= mark


@compiled
def _systematic(chance: Ints, ends: Ints, scale: int, rng: np.random.Generator) -> Flags:
    """Systematic sampling along each stratum's list, from a random start."""
    taken = np.zeros(len(chance), np.bool_)
    first = 0
    for end in ends:
        part = int(rng.random() * scale)
        for k in range(first, end):
            part += chance[k]
            if part >= scale:
                part -= scale
                taken[k] = True
        first = end
    return taken


class Reach:
    """How many units of a set an earlier sample can hold, besides those that it always holds."""

    def __init__(self, old: Earlier) -> None:
        stratum, chance, scale, _ = old.design
        self.old, self.prob = old, np.where(chance < scale, chance / scale, 0)
        self.units = np.bincount(stratum, self.prob > 0)
        self.n = np.rint(np.bincount(stratum, self.prob))

    def __call__(self, units: Ints) -> tuple[float, float]:
        """The fewest, and a number that is exceeded with a chance of less than exp(-35).

        That is Bernstein's bound. Strata are independent, and within one only systematic sampling
        makes units more likely to come together than they would be on their own.
        """
        units = units[self.prob[units] > 0]
        if not len(units):
            return 0, 0
        strata, cell, inside = np.unique(
            self.old.design.stratum[units], return_inverse=True, return_counts=True
        )
        mean, n = np.bincount(cell, self.prob[units]), self.n[strata]
        fewest, most = 0, inside  # the second is by stratum
        if self.old.method != Scheme.POISSON:
            outside = self.units[strata] - inside
            fewest, most = np.maximum(n - outside, 0).sum(), np.minimum(n, inside)
        if self.old.ties_strata:
            return float(fewest), float(most.sum())
        step = most if self.old.method == Scheme.SYSTEMATIC else np.ones(len(most))
        tail = np.sqrt(2 * _TAIL * (step @ mean)) + 2 / 3 * _TAIL * step.max()
        return float(fewest), float(min(most.sum(), mean.sum() + tail))
