"""How many units are expected in each combination of samples, indexed by a batch's bits."""

import math
from itertools import product

import numpy as np

from ..arrays import Flags, Floats, Ints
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
        if marks[new]:
            continue
        by_design = np.where(marks[:, None], prob, 1 - prob)
        chance_of_pattern = np.delete(by_design, new, axis=0).prod(axis=0)
        _fill_in_pattern(counts, marks, chance_of_pattern, prob, new, goals)
    return counts


def _fill_in_pattern(
    counts: Floats, was_in: Flags, chance: Floats, prob: Floats, new: int, goals: Ints
) -> None:
    """Set two ``counts``: of the units in just these earlier samples, without and with the new one.

    ``was_in`` marks those samples, and ``chance`` is each unit's probability of that pattern.
    """
    new_prob = given_pattern(prob[new], prob, was_in, goals)
    pattern = int(was_in @ 2 ** np.arange(len(prob)))  # a bit for each design
    with_new = pattern + 2**new
    counts[pattern] = chance @ (1 - new_prob)
    counts[with_new] = chance @ new_prob


def from_trial(task: Task, rng: np.random.Generator, progress: Progress) -> Floats:
    """An estimate, from batches in which every row is simulated."""
    filler = Filler(task, rng, progress)
    if len(task.new) > 1:
        return _mean_counts(filler.fill_together(filler.simulated(filler.common_rows())), task)
    (new,) = task.new
    counts = under_keyfitz(filler.prob, new, task.goals[new])
    heights = filler.rows_by_stratum()
    if not heights:
        return counts

    # Only the difference from Keyfitz's rule is estimated, which is small, and so is its error.
    # It is taken from a sample of the strata, in proportion to their sample sizes.
    sizes = np.array([stratum.n for stratum in filler.strata], float)
    one_stratum, scale = np.zeros(len(sizes), np.int32), 2**30
    chance = proportional(sizes, one_stratum, np.array([min(len(sizes), _MOST_TRIED)]))
    design = Sampling(one_stratum, np.rint(chance * scale).astype(np.int64), scale)
    repeats = math.ceil(_FEWEST_TRIED / len(sizes))
    for _ in range(repeats):
        batch = filler.simulated(max(heights))
        tried = np.flatnonzero(draw_one(design, rng))
        for done, number in enumerate(tried):
            progress("Estimating the overlap", done, len(tried))
            stratum = filler.strata[number]
            part = batch[stratum.units, : heights[number]]
            matched = _mean_counts(filler.fill(stratum, part, rng), task)
            by_rule = _by_rule(part, filler.prob[:, stratum.units], new, task)
            counts += (matched - by_rule) / chance[number] / repeats
    return counts


def _mean_counts(batch: Batch, task: Task) -> Floats:
    """The units in each combination of samples, on average over the rows."""
    parts = np.array_split(batch, batch.size // 10_000_000 + 1)
    counts = [np.bincount(part.ravel(), minlength=2 ** len(task.goals)) for part in parts]
    mean: Floats = np.sum(counts, axis=0) / batch.shape[1]
    return mean


def _by_rule(batch: Batch, prob: Floats, new: int, task: Task) -> Floats:
    """The mean counts that Keyfitz's rule would give these rows."""
    counts, prob = np.zeros(2 ** len(prob)), np.ascontiguousarray(prob)
    for pattern in np.flatnonzero(np.bincount(batch.ravel())):
        marks = ((pattern >> np.arange(len(prob))) & 1) > 0
        share_of_rows = (batch == pattern).mean(axis=1)
        _fill_in_pattern(counts, marks, share_of_rows, prob, new, task.goals[new])
    return counts
