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
from .greedy import Costs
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
    real = filler.certain()  # the real row: for each unit, a bit for each design
    for bit, old in task.earlier.items():
        real[old.selected] |= 1 << bit
    if len(task.new) > 1:
        batch = filler.simulated(filler.common_rows())
        place = real_place(batch.shape[1], rng)
        batch[:, place] = real
        real = filler.fill_together(batch)[:, place]
    else:
        _fill_by_stratum(filler, real)
    return np.array([(real >> bit) & 1 for bit in range(len(task.goals))], np.bool_)


def _fill_by_stratum(filler: "Filler", real: Batch) -> None:
    """Add one new design to the ``real`` row. Each stratum is a problem with its own rows."""
    heights = filler.rows_by_stratum()
    batch = filler.simulated(max(heights, default=1))

    def job(stratum_and_rows: tuple[Stratum, int], stream: np.random.Generator) -> None:
        stratum, rows = stratum_and_rows
        part = batch[stratum.units, :rows]
        place = real_place(rows, stream)
        part[:, place] = real[stratum.units]
        real[stratum.units] = filler.fill(stratum, part, stream)[:, place]

    jobs = list(zip(filler.strata, heights, strict=True))
    cells = [len(stratum.units) * rows for stratum, rows in jobs]
    in_shares(job, jobs, cells, filler.rng, partial(filler.progress, MATCHING))


def real_place(rows: int, rng: np.random.Generator) -> int:
    return int(rng.integers(rows))


class Filler:
    """Makes batches and gives their rows new samples. It never sees which row is real."""

    def __init__(self, task: Task, rng: np.random.Generator, progress: Progress) -> None:
        self.task, self.rng, self.progress = task, rng, progress
        designs = {bit: old.design for bit, old in task.earlier.items()} | dict(task.new)
        self.prob = np.array([designs[k].chance / designs[k].scale for k in range(len(designs))])
        self.reach = {bit: Reach(old) for bit, old in task.earlier.items()}
        self.strata: list[Stratum] = []  # of all new designs
        for bit, design in task.new.items():
            self.strata += strata_of(bit, design, rng)
        self.most_rows = max(_MOST_CELLS // self.prob.shape[1], _ROWS_IN_ANY_FRAME)
        for old in task.earlier.values():
            if old.source and old.source.most_rows:
                self.most_rows = min(self.most_rows, old.source.most_rows)

    def rows_by_stratum(self) -> list[int]:
        """B for each stratum of one new design."""
        places = min(PLACES_IN_A_STRATUM, _PLACES_IN_ALL // max(len(self.strata), 1))
        return [self._within_limits(places // stratum.n) for stratum in self.strata]

    def common_rows(self) -> int:
        """B for several new designs."""
        n = sum(stratum.n for stratum in self.strata)
        units = sum(len(stratum.units) for stratum in self.strata)
        places = max(PLACES_FOR_A_UNIT * units, _FEWEST_PLACES * len(self.task.new))
        return self._within_limits(places // max(n, 1))

    def _within_limits(self, rows: int) -> int:
        return min(max(rows, _FEWEST_ROWS), _MOST_ROWS, self.most_rows)

    def certain(self) -> Batch:
        """A row with only the new designs' certainty units."""
        row = np.zeros(self.prob.shape[1], np.min_scalar_type((1 << len(self.prob)) - 1))
        for bit in self.task.new:
            row[self.prob[bit] == 1] |= 1 << bit
        return row

    def simulated(self, rows: int) -> Batch:
        """A batch with the new designs' certainty units, and a sample of each earlier design."""
        batch = np.repeat(self.certain()[:, None], rows, axis=1)
        simulated(self.task, batch, self.rng, self.progress)
        return batch

    def fill(self, stratum: Stratum, part: Batch, rng: np.random.Generator) -> Batch:
        """The stratum's part of a batch, with the new design's samples added."""
        return self._matched(stratum, part, self._totals(stratum, part, rng), rng)

    def fill_together(self, batch: Batch) -> Batch:
        """Match each new design to those before it, and then again to all the others."""
        totals: dict[int, Ints] = {}

        def job(number: int, rng: np.random.Generator) -> None:
            stratum = self.strata[number]
            part = batch[stratum.units]
            if number not in totals:
                totals[number] = self._totals(stratum, part, rng)
            batch[stratum.units] = self._matched(stratum, part, totals[number], rng)

        steps = list(self.task.new) * (1 + _SWEEPS)
        for step, design in enumerate(steps, 1):
            numbers = [k for k, stratum in enumerate(self.strata) if stratum.design == design]
            cells = [len(self.strata[k].units) * batch.shape[1] for k in numbers]
            stage = partial(self.progress, f"{MATCHING}, step {step} of {len(steps)}")
            in_shares(job, numbers, cells, self.rng, stage)
        return batch

    def _totals(self, stratum: Stratum, part: Batch, rng: np.random.Generator) -> Ints:
        """The number of rows that each of the stratum's units is to get."""
        rows, goals = part.shape[1], self.task.goals[stratum.design]
        q: Floats = self.prob[stratum.design, stratum.units]
        total = rows * q
        # The rule takes its samples to be independent, so it follows only one from each source.
        earlier = self.task.earlier.items()
        by_draw = {id(old.source or old): bit for bit, old in earlier if goals[bit]}
        by_draw |= {id(old.source or old): bit for bit, old in earlier if goals[bit] > 0}
        if followed := sorted(by_draw.values()):
            was_in = np.stack([(part.T & (1 << bit)) > 0 for bit in followed], axis=1)
            p = np.array([self.prob[bit, stratum.units] for bit in followed])
            fewest, most = np.sum([self.reach[bit](stratum.units) for bit in followed], axis=0)
            if len(followed) > 1:
                fewest = 0.0
            total = following(q, p, np.ascontiguousarray(was_in), goals[followed], fewest, most)
        return rounded(total, rows, stratum.n, rng, in_order=stratum.is_sorted)

    def _matched(
        self, stratum: Stratum, part: Batch, totals: Ints, rng: np.random.Generator
    ) -> Batch:
        """The part, with new samples of the stratum's design in place of any that it had."""
        cost = redesign_costs(part, self.task.goals[stratum.design])
        chosen = match(cost, totals, rng, stratum.along)
        mark = part.dtype.type(1 << stratum.design)
        filled: Batch = (part & ~mark) | (chosen.astype(part.dtype) * mark)
        return filled


def redesign_costs(batch: Batch, goals: Ints) -> Costs:
    """What a unit costs in a row: 1 for each sample to avoid that has it, -1 for each to keep."""
    to_keep = sum(1 << int(design) for design in np.flatnonzero(goals > 0))
    to_avoid = sum(1 << int(design) for design in np.flatnonzero(goals < 0))
    avoided, kept = np.bitwise_count(batch & to_avoid), np.bitwise_count(batch & to_keep)
    cost: Costs = np.subtract(avoided, kept, dtype=np.int8)
    return cost
