"""A sample that is already drawn, and the others that its design could have given."""

from collections.abc import Callable, Mapping
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .compiled import compiled
from .lists import Listing, Sampling, break_ties, listed, pivot
from .pairs import Pair
from .problem import Flags, Ints

# Units × rows. A row is one sample of every design, and bit j says that the unit is in design j's.
Batch = NDArray[np.unsignedinteger[Any]]
Progress = Callable[[str, int, int], object]
_TAIL = 35.0  # a chance of exp(-35) is a thousandth of the grid's step


class Scheme(IntEnum):
    POISSON = 1
    SYSTEMATIC = 2
    PIVOTAL = 3  # with equal probabilities and in random order, this is simple random sampling


class Earlier(NamedTuple):
    design: Sampling
    method: Scheme
    selected: Flags
    pair: Pair | None = None  # if it was drawn in one, which then takes the place of the method
    side: int = 0  # which of the pair's designs it is


class Task(NamedTuple):
    """Designs by their positions. ``goals`` is designs × designs: 1 keep, -1 avoid, 0 neither."""

    earlier: Mapping[int, Earlier]
    new: Mapping[int, Sampling]
    goals: Ints


def simulated(task: Task, batch: Batch, rng: np.random.Generator, progress: Progress) -> None:
    """Give each row an independent sample of every earlier design, but those of a pair together."""
    rows, pairs = batch.shape[1], {id(old.pair): old.pair for old in task.earlier.values()}
    step = max(10_000_000 // len(batch), 1)
    for bit, old in task.earlier.items():
        listing = listed(old.design)
        for row in () if old.pair else range(0, rows, step):
            progress("Simulating earlier samples", row, rows)
            simulate(old, listing, batch[:, row : row + step], bit, rng)
    for pair in filter(None, pairs.values()):
        sides = {bit: old.side for bit, old in task.earlier.items() if old.pair is pair}
        for row in range(rows):
            progress("Simulating earlier samples", row, rows)
            samples = pair.draw(rng)
            for bit, side in sides.items():
                batch[samples[side], row] |= 1 << bit


def simulate(
    old: Earlier, listing: Listing, batch: Batch, bit: int, rng: np.random.Generator
) -> None:
    """Give each row an independent sample. The listing's ties are left in another order."""
    mark = batch.dtype.type(1 << bit)
    batch[old.design.chance == old.design.scale] |= mark
    _simulate(*listing, old.design.scale, int(old.method), batch, mark, rng)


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
        strata, cell, inside = np.unique(self.old.design.stratum[units], False, True, True)
        mean, n = np.bincount(cell, self.prob[units]), self.n[strata]
        fixed = self.old.method != Scheme.POISSON
        fewest = np.maximum(n - (self.units[strata] - inside), 0).sum() if fixed else 0
        most = np.minimum(n, inside) if fixed else inside
        if self.old.pair:  # whose strata depend on each other
            return float(fewest), float(most.sum())
        step = most if self.old.method == Scheme.SYSTEMATIC else np.ones(len(most))
        tail = np.sqrt(2 * _TAIL * (step @ mean)) + 2 / 3 * _TAIL * step.max()
        return float(fewest), float(min(most.sum(), mean.sum() + tail))
