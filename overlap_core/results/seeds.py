"""Seeds, and an independent stream of random numbers for each use of one.

Offices reuse their seeds. If two draws shared a stream, the second would depend on the first in a
way that no probability allows for. So a stream follows from the seed, its purpose and a key, which
covers all that is drawn.
"""

import secrets
from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..engine.arrays import Ints
from ..engine.batch.earlier_samples import Task
from ..engine.batch.sources import DrawnPair
from ..engine.digests import digest
from ..frame.typed_numbers import whole_number
from ..messages.errors import InputError, quoted

Key = tuple[int, ...]
LARGEST_SEED = 2**31 - 1  # R's largest integer


class Purpose(IntEnum):
    """One seed may build a catalogue and draw from it, and the two must be independent."""

    DIRECT_DRAW = 1
    CATALOGUE = 2
    CATALOGUE_DRAW = 3
    TABLE = 4
    TRIAL = 5  # the batches that estimate a plan's overlap
    RESERVES = 6  # the order of units that tie
    REPLICATES = 7
    SERIES = 8
    REAL_ROW = 9
    NUMBERS = 10  # the simulated permanent random numbers of a series


def settle_seed(seed: object) -> int:
    if seed is None:
        return secrets.randbelow(LARGEST_SEED) + 1
    number = whole_number(seed)
    if number is None or number > LARGEST_SEED:
        raise InputError(
            f"The seed is {quoted(seed)}. Give a whole number from 0 to {LARGEST_SEED}."
        )
    return number


def key_of(parts: Iterable[NDArray[Any] | int]) -> Key:
    return tuple(map(digest, parts))


def plan_key(ids: Ints, task: Task, fixed_sizes: Sequence[bool]) -> Key:
    """Units are in id order and strata are numbered by their first units, so neither the order of
    the rows nor the labels count. Nor do names and reserves, which leave a sample as it is.

    Permanent random numbers and reruns must stay out of it. They are what the real history and the
    others are made of, so the random numbers that treat those alike may not depend on them.
    """
    parts: list[NDArray[Any] | int] = [ids, task.goals, np.array(fixed_sizes)]
    for index in range(len(task.goals)):
        old = task.earlier.get(index)
        stratum, chance, scale, position = old.design if old else task.new[index]
        parts += [stratum, chance, scale, 0 if position is None else position]
        parts += [old.method, old.selected] if old else [0, 0]
        if old and isinstance(old.source, DrawnPair):
            pair = old.source.pair
            parts += [pair.minimize, pair.first.chance, pair.second.chance]
            parts += [pair.listed.chances] if pair.listed else []
    return key_of(parts)


def generator(seed: int, purpose: Purpose, key: Key) -> np.random.Generator:
    words = purpose, *(half for word in key for half in divmod(word, 2**32))
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=words)))
