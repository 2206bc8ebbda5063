"""Put probabilities on an integer grid, with every stratum summing to exactly its sample size."""

import math
from fractions import Fraction

import numpy as np

from .arrays import Codes, Floats, Ints
from .compiled import compiled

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
    """Those values that are no multiple of 1 / scale."""
    scaled = values * scale
    off: Floats = values[np.abs(scaled - np.rint(scaled)) > _NOISE * np.abs(scaled)]
    return off


def _denominator(value: float) -> int:
    """That of the simplest fraction that equals the value but for noise, or 1 if there is none."""
    for digits in range(1, 13):
        near = Fraction(value).limit_denominator(10**digits)
        if abs(near - Fraction(value)) <= _NOISE * abs(value):
            return near.denominator
    return 1


def to_grid(prob: Floats, stratum: Codes, n: Ints, scale: int) -> Ints:
    """Round ``prob * scale`` by largest remainders. 0 and 1 stay, and nothing else becomes 0."""
    # Both terms of a shortfall may wrap past 2**63, but their difference is small and so exact.
    grid, short = np.empty(len(prob), np.int64), n * scale
    _round(prob, stratum, scale, grid, short)
    keys = np.empty(len(prob), np.int64)
    while short.any():
        counts = np.zeros(len(n), np.int64)
        free = _count_free(prob, stratum, scale, grid, short, counts)
        if not free:
            raise RuntimeError("the probabilities cannot sum to the sample sizes")
        # Each stratum's shortfall is split evenly, and what is left goes to the largest claims.
        # One sortable integer of stratum, claim and position: no ties, so any sort gives one order.
        bits = int(free).bit_length()
        levels = 2 ** min(20, 62 - bits - len(n).bit_length())
        _claims(prob, stratum, scale, grid, short, bits, levels, keys)
        each, left = np.divmod(np.abs(short), np.maximum(counts, 1))
        first_rank = np.cumsum(counts) - counts
        last_served = at_ranks(keys[:free], np.maximum(first_rank + left - 1, 0))
        last_served[left == 0] = -1
        _share_out(prob, stratum, scale, grid, short, keys, each, last_served)
    return grid


def at_ranks(keys: Ints, ranks: Ints) -> Ints:
    """As ``np.sort(keys)[ranks]``, but only the keys near those ranks are sorted."""
    # About eight keys to a bucket, by their leading bits.
    bucket = keys >> max(int(keys.max()).bit_length() - len(keys).bit_length() + 3, 0)
    counts = np.bincount(bucket)
    wanted = np.searchsorted(np.cumsum(counts), ranks, "right")
    is_wanted = np.zeros(len(counts), np.bool_)
    is_wanted[wanted] = True
    passed_over = np.cumsum(np.where(is_wanted, 0, counts))[wanted]
    found: Ints = np.sort(keys[is_wanted[bucket]])[ranks - passed_over]
    return found


@compiled
def _room(prob: float, value: int, short: int, scale: int) -> int:
    """How far a unit can move towards making up its stratum's shortfall."""
    if short > 0:
        highest = scale if prob > 0 else 0
        return highest - value
    if short < 0:
        lowest = scale if prob == 1 else int(prob > 0)
        return value - lowest
    return 0


@compiled
def _round(prob: Floats, stratum: Codes, scale: int, grid: Ints, short: Ints) -> None:
    """Round to the nearest point of the ``grid``, and take that from each stratum's ``short``."""
    for k in range(len(prob)):
        grid[k] = min(max(int(np.rint(prob[k] * scale)), int(prob[k] > 0)), scale)
        short[stratum[k]] -= grid[k]


@compiled
def _count_free(
    prob: Floats, stratum: Codes, scale: int, grid: Ints, short: Ints, counts: Ints
) -> int:
    """Count the units that have room: by stratum into ``counts``, and in all."""
    free = 0
    for k in range(len(prob)):
        if _room(prob[k], grid[k], short[stratum[k]], scale):
            counts[stratum[k]] += 1
            free += 1
    return free


@compiled
def _claims(
    prob: Floats,
    stratum: Codes,
    scale: int,
    grid: Ints,
    short: Ints,
    bits: int,
    levels: int,
    keys: Ints,
) -> None:
    """Fill ``keys`` for the units that have room. Those that rounding has cost most sort first."""
    place = 0
    for k in range(len(prob)):
        if _room(prob[k], grid[k], short[stratum[k]], scale):
            claim = (prob[k] * scale - grid[k]) * (1 if short[stratum[k]] > 0 else -1)
            level = int(min(max(0.5 - claim, 0.0), 1.0) * (levels - 1))
            keys[place] = (stratum[k] * levels + level) << bits | place
            place += 1


@compiled
def _share_out(
    prob: Floats,
    stratum: Codes,
    scale: int,
    grid: Ints,
    short: Ints,
    keys: Ints,
    each: Ints,
    last: Ints,
) -> None:
    """Move every unit with room by ``each``, and by one more if its key is at most ``last``."""
    before = short.copy()
    place = 0
    for k in range(len(prob)):
        code = stratum[k]
        room = _room(prob[k], grid[k], before[code], scale)
        if room:
            share = min(each[code] + int(keys[place] <= last[code]), room)
            step = share if before[code] > 0 else -share
            grid[k] += step
            short[code] -= step
            place += 1
