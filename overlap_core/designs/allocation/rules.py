"""Sample sizes by a rule: a rate, or a total that the strata share, within limits."""

import numpy as np
import pandas as pd

from ...engine.arrays import Codes, Floats, Ints

_NEXT_TO_NOTHING = 1e-290  # such a stratum gets more than its least only when all others are full


def by_rate(rate: Floats, eligible: Ints) -> Ints:
    """Rounded up, though 7% of 100 is a little over 7 in floating point."""
    return np.ceil(rate * eligible * (1 - 1e-12)).astype(np.int64)


def neyman_weights(values: Floats, stratum: Codes, strata: int) -> Floats:
    """N · S, with the divisor N − 1 in the variance. Units to leave out have the value NaN."""
    largest = np.nanmax(np.abs(values), initial=0) or 1  # so that no square overflows
    groups = pd.Series(values / largest).groupby(stratum)
    weights = (groups.count() * groups.std()).reindex(range(strata))
    return np.asarray(weights.fillna(0), float)


def raised(weight: Floats, power: float) -> Floats:
    """The weights to this power, and none of them 0."""
    if power != 1 and weight.any():
        weight = (weight / weight.max()) ** power
    return np.maximum(weight, _NEXT_TO_NOTHING)


def by_remainders(total: int, weight: Floats, least: Ints, most: Ints) -> Ints:
    """Whole numbers in proportion to ``weight``, within the limits, by largest remainders."""
    low, high = -800.0, 800.0  # the logarithm of the factor that turns a weight into a quota
    with np.errstate(divide="ignore", over="ignore"):
        log_weight = np.log(weight)
        for _ in range(64):
            middle = (low + high) / 2
            short = np.clip(np.exp(log_weight + middle), least, most).sum() < total
            low, high = (middle, high) if short else (low, middle)
        quota = np.clip(np.exp(log_weight + high), least, most).round(7)
    sizes = quota.astype(np.int64)
    by_remainder = np.argsort((sizes - quota).round(7), kind="stable")  # the largest first
    sizes[by_remainder[: total - sizes.sum()]] += 1
    return sizes


def least_variance(total: int, weight: Floats, least: Ints, most: Ints) -> Ints:
    """The whole numbers within the limits that minimize Σ weight² / n.

    A stratum's next unit lowers that sum by weight² / (n · (n + 1)), which falls as n rises. So
    taking the largest of all such gains is optimal.
    """
    spare = total - int(least.sum())
    room = np.minimum(most - least, spare)
    # One entry for each unit that a stratum could get, with the size that it has before that one.
    stratum = np.repeat(np.arange(len(weight)), room)
    first_entry = np.repeat(np.cumsum(room) - room, room)
    n = least[stratum] + np.arange(len(stratum)) - first_entry
    gain = weight[stratum] / np.sqrt(n * (n + 1.0))
    best = stratum[np.argsort(-gain, kind="stable")[:spare]]
    return least + np.bincount(best, minlength=len(weight))
