"""Seeds, and an independent stream of random numbers for each use of one."""

import secrets
import zlib
from enum import IntEnum

import numpy as np

from ..designs.sample_sizes import whole_number
from ..engine.problem import Flags
from ..messages.errors import InputError, quoted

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
    ONE_DESIGN = 8  # a batch with the same seed must not simulate this very sample
    KEYFITZ = 9


def settle_seed(seed: object) -> int:
    if seed is None:
        return secrets.randbelow(LARGEST_SEED) + 1
    number = whole_number(seed)
    if number is None or number > LARGEST_SEED:
        raise InputError(
            f"The seed is {quoted(seed)}. Give a whole number from 0 to {LARGEST_SEED}."
        )
    return number


def generator(seed: int, purpose: Purpose, *after: Flags) -> np.random.Generator:
    """The stream is another ``after`` each earlier sample, which the same seed may have drawn."""
    key = purpose, *(zlib.crc32(np.packbits(sample).tobytes()) for sample in after)
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))
