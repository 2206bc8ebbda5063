"""Keyfitz's rule: a unit's probability in the new design, given the earlier samples."""

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..compiled import compiled
from ..pivotal import Sampling, draw_one
from .earlier_samples import Task

_SCALE = 2**40


def draw_by_keyfitz(task: Task, rng: np.random.Generator) -> list[Flags]:
    """Every design's sample. A new stratum's size is the floor or ceiling of a sum that varies."""
    ((index, new),) = task.new.items()
    p = np.array([old.design.chance / old.design.scale for old in task.earlier.values()])
    samples = {bit: old.selected for bit, old in task.earlier.items()}
    was_in, goals = np.array(list(samples.values())), task.goals[index, list(samples)]
    samples[index] = draw_given(new, p, was_in, goals, rng)
    return [samples[bit] for bit in range(len(samples))]


def draw_given(
    new: Sampling, p: Floats, was_in: Flags, goals: Ints, rng: np.random.Generator
) -> Flags:
    """A sample from the probabilities that Keyfitz's rule gives after the samples ``was_in``."""
    given = np.rint(in_turn(new.chance / new.scale, p, was_in, goals) * _SCALE).astype(np.int64)
    return draw_one(new._replace(chance=given, scale=_SCALE), rng)


@compiled
def conditional(q: float, p: float, was_in: bool, keep: bool) -> float:
    """A unit's new probability, given whether it was in one earlier sample.

    As much of q as fits goes to the side of the earlier sample that the goal favours.

    The mean over earlier samples is q, and the result never falls as q rises.
    """
    if not 0 < p < 1:
        return q
    side = p if was_in else 1 - p  # the chance of being on this side of the earlier sample
    if was_in == keep:
        return min(1.0, q / side)
    return 1 - min(1.0, (1 - q) / side)


@compiled
def in_turn(q: Floats, p: Floats, was_in: Flags, goals: Ints) -> Floats:
    """The rule for each earlier sample in turn. ``p`` and ``was_in`` are those samples × units.

    The samples must be independent. A goal is 1 to keep, -1 to avoid, or else 0.
    """
    given = q.copy()
    for old in range(len(goals)):
        for k in range(len(q) if goals[old] else 0):
            given[k] = conditional(given[k], p[old, k], was_in[old, k], goals[old] > 0)
    return given


def given_pattern(q: Floats, p: Floats, pattern: Flags, goals: Ints) -> Floats:
    """As ``in_turn``, if every unit were in just those earlier samples that the pattern marks."""
    return in_turn(q, p, np.repeat(pattern[:, None], len(q), axis=1), goals)
