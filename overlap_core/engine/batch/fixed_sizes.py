"""New samples of fixed sizes beside earlier ones, or several at once, through a batch.

A batch has B rows. Each holds a sample of every earlier design, and is given one of every new
design, so that unit k is in T_k rows and T_k has the mean B·q_k. One row holds the real earlier
samples, at a place that is random and that nothing but the last step looks at. That row therefore
has unit k with probability q_k, whatever B is. A larger B only brings the overlap nearer the best.
"""

from functools import partial

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..threads import in_shares
from .earlier_samples import Batch, Progress, Reach, Task, simulated
from .matching import MATCHING, Stratum, match, strata_of
from .totals import following, rounded

# With one new design, what the batch costs in overlap is about 1 / √(B·n) of a stratum's.
PLACES_IN_A_STRATUM = 6_000  # B·n
_PLACES_IN_ALL = 6_000_000
# With several, it is the rounding of B·q, so each unit needs many places.
PLACES_FOR_A_UNIT = 12
_FEWEST_PLACES = 40_000
_FEWEST_ROWS, _MOST_ROWS = 4, 4_000
_MOST_CELLS, _ROWS_IN_ANY_FRAME = 400_000_000, 100
_SWEEPS = 2


def draw_beside(task: Task, rng: np.random.Generator, progress: Progress) -> Flags:
    """Every design's sample, as designs × units."""
    filler = Filler(task, rng, progress)
    real = filler.certain()
    for bit, old in task.earlier.items():
        real[old.selected] |= 1 << bit
    if len(task.new) > 1:
        batch = filler.simulated(filler.common_rows())
        batch[:, place := real_place(batch.shape[1], rng)] = real
        real = filler.fill_together(batch)[:, place]
    else:  # each stratum is a problem of its own, with its own number of rows
        heights = filler.rows_by_stratum()
        batch = filler.simulated(max(heights, default=1))

        def job(part: tuple[Stratum, int], stream: np.random.Generator) -> None:
            stratum, rows = part
            own = batch[stratum.units, :rows]
            own[:, place := real_place(rows, stream)] = real[stratum.units]
            real[stratum.units] = filler.fill(stratum, own, stream)[:, place]

        parts = list(zip(filler.strata, heights, strict=True))
        cells = [len(stratum.units) * rows for stratum, rows in parts]
        in_shares(job, parts, cells, rng, partial(progress, MATCHING))
    return np.array([real >> bit & 1 for bit in range(len(task.goals))], np.bool_)


def real_place(rows: int, rng: np.random.Generator) -> int:
    return int(rng.integers(rows))


class Filler:
    """Makes batches and gives their rows new samples. It never sees which row is real."""

    def __init__(self, task: Task, rng: np.random.Generator, progress: Progress) -> None:
        self.task, self.rng, self.progress = task, rng, progress
        designs = {bit: old.design for bit, old in task.earlier.items()} | dict(task.new)
        self.prob = np.array([designs[k].chance / designs[k].scale for k in range(len(designs))])
        self.reach = {bit: Reach(old) for bit, old in task.earlier.items()}
        self.strata = [
            one for bit, design in task.new.items() for one in strata_of(bit, design, rng)
        ]
        self.most_rows = max(_MOST_CELLS // self.prob.shape[1], _ROWS_IN_ANY_FRAME)

    def rows_by_stratum(self) -> list[int]:
        places = min(PLACES_IN_A_STRATUM, _PLACES_IN_ALL // max(len(self.strata), 1))
        most = min(_MOST_ROWS, self.most_rows)
        return [min(max(places // stratum.n, _FEWEST_ROWS), most) for stratum in self.strata]

    def common_rows(self) -> int:
        n, units = sum(s.n for s in self.strata), sum(len(s.units) for s in self.strata)
        places = max(PLACES_FOR_A_UNIT * units, _FEWEST_PLACES * len(self.task.new))
        return min(max(places // max(n, 1), _FEWEST_ROWS), _MOST_ROWS, self.most_rows)

    def certain(self) -> Batch:
        """A row with only the new designs' certainty units."""
        row = np.zeros(self.prob.shape[1], np.min_scalar_type((1 << len(self.prob)) - 1))
        for bit in self.task.new:
            row[self.prob[bit] == 1] |= 1 << bit
        return row

    def simulated(self, rows: int) -> Batch:
        batch = np.repeat(self.certain()[:, None], rows, axis=1)
        simulated(self.task, batch, self.rng, self.progress)
        return batch

    def fill(self, stratum: Stratum, own: Batch, rng: np.random.Generator) -> Batch:
        """The stratum's part of a batch, with the new design's samples added."""
        return self._matched(stratum, own, self._totals(stratum, own, rng), rng)

    def fill_together(self, batch: Batch) -> Batch:
        """Match each new design to those before it, and then again to all the others."""
        totals: dict[int, Ints] = {}

        def job(number: int, rng: np.random.Generator) -> None:
            stratum = self.strata[number]
            own = batch[stratum.units]
            if number not in totals:
                totals[number] = self._totals(stratum, own, rng)
            batch[stratum.units] = self._matched(stratum, own, totals[number], rng)

        for step, design in enumerate(steps := [*self.task.new] * (1 + _SWEEPS), 1):
            numbers = [k for k, stratum in enumerate(self.strata) if stratum.design == design]
            cells = [len(self.strata[k].units) * batch.shape[1] for k in numbers]
            stage = partial(self.progress, f"{MATCHING}, step {step} of {len(steps)}")
            in_shares(job, numbers, cells, self.rng, stage)
        return batch

    def _totals(self, stratum: Stratum, own: Batch, rng: np.random.Generator) -> Ints:
        rows, goals = own.shape[1], self.task.goals[stratum.design]
        q: Floats = self.prob[stratum.design, stratum.units]
        total = rows * q
        # The rule takes its samples to be independent, so it follows only one of a pair.
        sources = {id(old.pair or old): bit for bit, old in self.task.earlier.items() if goals[bit]}
        if steered := sorted(sources.values()):
            was_in = np.stack([own.T & (1 << bit) > 0 for bit in steered], axis=1)
            fewest, most = np.sum([self.reach[bit](stratum.units) for bit in steered], axis=0)
            p = np.array([self.prob[bit, stratum.units] for bit in steered])
            was_in = np.ascontiguousarray(was_in)
            total = following(q, p, was_in, goals[steered], fewest * (len(steered) == 1), most)
        return rounded(total, rows, stratum.n, rng, bool(stratum.zones))

    def _matched(
        self, stratum: Stratum, own: Batch, totals: Ints, rng: np.random.Generator
    ) -> Batch:
        goals, mark = self.task.goals[stratum.design], own.dtype.type(1 << stratum.design)
        keep, avoid = (sum(1 << int(k) for k in np.flatnonzero(goals == g)) for g in (1, -1))
        cost = np.subtract(np.bitwise_count(own & avoid), np.bitwise_count(own & keep), dtype="i1")
        filled: Batch = own & ~mark | match(cost, totals, rng, stratum.zones) * mark
        return filled
