"""Put probabilities on an integer grid, with every stratum summing to exactly its sample size."""

import math
from fractions import Fraction

import numpy as np

from .problem import Codes, Floats, Ints, sum_by

LARGEST_SCALE = 10**12
# 2^11 * 3^4 * 5^7 * 7 * 11, so thirds and seven decimals stay exact beside irregular values.
DEFAULT_SCALE = 997_920_000_000
# What a spreadsheet's fifteen digits can lose.
_NOISE = 1e-14


def common_scale(*arrays: Floats) -> int:
    """The values' common denominator, if they have one up to ``LARGEST_SCALE``."""
    scale = 1
    # A few values are enough to rule one out, which spares large frames the passes.
    for values in (*(array[:256] for array in arrays), *arrays):
        while len(values := _off_grid(values, scale)):
            larger = math.lcm(scale, _denominator(float(values[0])))
            if larger == scale or larger > LARGEST_SCALE:
                return DEFAULT_SCALE
            scale = larger
    return scale


def _off_grid(values: Floats, scale: int) -> Floats:
    scaled = values * scale
    off: Floats = values[np.abs(scaled - np.rint(scaled)) > _NOISE * np.abs(scaled)]
    return off


def _denominator(value: float) -> int:
    for digits in range(1, 13):
        near = Fraction(value).limit_denominator(10**digits)
        if abs(near - Fraction(value)) <= _NOISE * abs(value):
            return near.denominator
    return 1


def to_grid(prob: Floats, stratum: Codes, n: Ints, scale: int) -> Ints:
    """Round ``prob * scale`` by largest remainders. 0 and 1 stay, and nothing else becomes 0."""
    scaled = prob * scale
    least = np.where(prob == 1, scale, prob > 0)
    most = np.where(prob == 0, 0, scale)
    grid: Ints = np.clip(np.rint(scaled).astype(np.int64), least, most)
    # Both terms may wrap past 2**63, but their difference is small and therefore exact.
    while (short := n * scale - sum_by(stratum, grid, len(n))).any():
        sign = np.sign(short)[stratum]
        room = np.where(sign > 0, most - grid, grid - least) * np.abs(sign)
        free = np.flatnonzero(room)
        if not len(free):
            raise RuntimeError("the probabilities cannot sum to the sample sizes")
        share = _share_out(np.abs(short), stratum[free], ((scaled - grid) * sign)[free])
        grid[free] += sign[free] * np.minimum(share, room[free])
    return grid


def _share_out(amount: Ints, stratum: Codes, claim: Floats) -> Ints:
    """Split each stratum's amount evenly; what is left goes to the largest claims."""
    counts = np.bincount(stratum, minlength=len(amount))
    each, left = np.divmod(amount, np.maximum(counts, 1))
    # One sortable integer of stratum, claim and position: no ties, so any sort gives one order.
    bits = len(stratum).bit_length()
    levels = 2 ** min(20, 62 - bits - len(amount).bit_length())
    level = (np.clip(0.5 - claim, 0, 1) * (levels - 1)).astype(np.int64)
    key = (stratum.astype(np.int64) * levels + level) << bits | np.arange(len(stratum))
    last = np.sort(key)[np.maximum(np.cumsum(counts) - counts + left - 1, 0)]
    share: Ints = each[stratum] + (key <= np.where(left > 0, last, -1)[stratum])
    return share
