"""How many units are expected in each combination of samples, indexed by a batch's bits."""

from itertools import product

import numpy as np

from ..arrays import Floats, Ints
from ..pivotal import Sampling, draw_one
from ..proportional import proportional
from .earlier_samples import Batch, Progress, Task
from .fixed_sizes import Filler
from .keyfitz import given_pattern

_FEWEST_TRIED, _MOST_TRIED = 24, 48  # strata, counting repeats


def under_keyfitz(prob: Floats, new: int, goals: Ints) -> Floats:
    """Exact, for designs × units of which all but one are earlier and independent."""
    counts = np.zeros(2 ** len(prob))
    for marks in map(np.array, product([False, True], repeat=len(prob))):
        if not marks[new]:
            chance = np.delete(np.where(marks[:, None], prob, 1 - prob), new, 0).prod(axis=0)
            given = given_pattern(prob[new], prob, marks, goals)
            pattern = int(marks @ 2 ** np.arange(len(prob)))
            counts[pattern], counts[pattern | 1 << new] = chance @ (1 - given), chance @ given
    return counts


def from_trial(task: Task, rng: np.random.Generator, progress: Progress) -> Floats:
    """An estimate, from batches in which every row is simulated."""
    filler = Filler(task, rng, progress)
    if len(task.new) > 1:
        return _mean_counts(filler.fill_together(filler.simulated(filler.common_rows())), task)
    (new,) = task.new
    counts = under_keyfitz(filler.prob, new, task.goals[new])
    if not (heights := filler.rows_by_stratum()):
        return counts
    # Only the difference from Keyfitz's rule is estimated, which is small, and so is its error.
    sizes = np.array([stratum.n for stratum in filler.strata], float)
    together, scale = np.zeros(len(sizes), np.int32), 2**30
    chance = proportional(sizes, together, np.array([min(len(sizes), _MOST_TRIED)]))
    tried = Sampling(together, np.rint(chance * scale).astype(np.int64), scale)
    for _ in range(repeats := -(-_FEWEST_TRIED // len(sizes))):
        batch = filler.simulated(max(heights))
        for done, number in enumerate(numbers := np.flatnonzero(draw_one(tried, rng))):
            progress("Estimating the overlap", done, len(numbers))
            stratum = filler.strata[number]
            own, prob = batch[stratum.units, : heights[number]], filler.prob[:, stratum.units]
            gain = _mean_counts(filler.fill(stratum, own, rng), task) - _by_rule(
                own, prob, new, task
            )
            counts += gain / chance[number] / repeats
    return counts


def _mean_counts(batch: Batch, task: Task) -> Floats:
    parts = np.array_split(batch, batch.size // 10_000_000 + 1)
    counts = [np.bincount(part.ravel(), minlength=2 ** len(task.goals)) for part in parts]
    mean: Floats = np.sum(counts, axis=0) / batch.shape[1]
    return mean


def _by_rule(own: Batch, prob: Floats, new: int, task: Task) -> Floats:
    """The mean counts that Keyfitz's rule would give these rows."""
    counts, prob = np.zeros(2 ** len(prob)), np.ascontiguousarray(prob)
    for pattern in np.flatnonzero(np.bincount(own.ravel())):
        marks = pattern >> np.arange(len(prob)) & 1 > 0
        given = given_pattern(prob[new], prob, marks, task.goals[new])
        share = (own == pattern).mean(axis=1)
        counts[pattern], counts[pattern | 1 << new] = share @ (1 - given), share @ given
    return counts
