"""What can give several earlier samples together: a pair, permanent random numbers, or reruns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Ints
from ..pair.pairs import Pair
from ..threads import in_shares
from .earlier_samples import Batch, Progress
from .order_sampling import Ranking, simulate_ranking

_CELLS_FOR_A_PAIR = 10  # as long as a unit of a pair takes


@dataclass(frozen=True, eq=False)
class DrawnPair:
    """Two designs that we drew together. A sample's part is its side, 0 or 1."""

    pair: Pair
    ties_strata: bool = True
    most_rows: None = None

    def simulate(
        self, parts: Mapping[int, int], batch: Batch, rng: np.random.Generator, progress: Progress
    ) -> None:
        def job(row: int, stream: np.random.Generator) -> None:
            samples = self.pair.draw(stream)
            for bit, side in parts.items():
                batch[samples[side], row] |= 1 << bit

        rows, stage = batch.shape[1], partial(progress, "Drawing a pair for each row")
        in_shares(job, range(rows), [_CELLS_FOR_A_PAIR * len(batch)] * rows, rng, stage)


@dataclass(frozen=True, eq=False)
class RandomNumbers:
    """A random number for each unit in each row. A sample's part is the rule that ranks them."""

    ties_strata: bool = False  # as where units share their numbers
    key: int | None = None  # which fixes the numbers for the life of a series
    most_rows: None = None

    def simulate(
        self,
        parts: Mapping[int, Ranking],
        batch: Batch,
        rng: np.random.Generator,
        progress: Progress,
    ) -> None:
        key = int(rng.integers(2**63)) if self.key is None else self.key
        for bit, ranking in parts.items():
            simulate_ranking(ranking, key, batch, bit, rng, progress)


@dataclass(frozen=True, eq=False)
class Reruns:
    """Other samples that an office's own program gave. A sample's part has the units of each run.

    Row k is run k for all samples, so they keep whatever tied them in that program.
    """

    most_rows: int
    ties_strata: bool = True

    def simulate(
        self,
        parts: Mapping[int, Sequence[Ints]],
        batch: Batch,
        rng: np.random.Generator,
        progress: Progress,
    ) -> None:
        for bit, runs in parts.items():
            for row in range(batch.shape[1]):
                batch[runs[row], row] |= 1 << bit
