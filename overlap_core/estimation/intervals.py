"""Confidence intervals of 95%, by Student's t."""

import math
from functools import cache

import numpy as np

from ..engine.arrays import Codes, Ints

LEVEL = 0.95


def degrees_of_freedom(domain: Ints, domains: int, unit: Ints, group: Ints, stratum: Codes) -> Ints:
    """For each domain, its variance units less the variance strata that they lie in, or at least 1.

    The arrays have an entry for each respondent.

    Pairs of neighbours on a sorted list seldom lie within one domain, so that would leave none.
    There the design's strata count in their place, up to what all the pairs in the domain have.
    """
    group_size = np.bincount(group[first_rows(np.zeros_like(unit), unit)])
    rows = first_rows(domain, unit)
    domain, group, stratum = domain[rows], group[rows], stratum[rows]
    is_free = group_size[group] > 1
    in_domain, groups_met = _distinct_pairs(domain, group)
    by_groups = np.bincount(domain, minlength=domains) - np.bincount(in_domain, minlength=domains)
    of_whole_groups = np.bincount(in_domain, group_size[groups_met] - 1, domains).astype(np.int64)
    in_domain, _ = _distinct_pairs(domain[is_free], stratum[is_free])
    by_strata = np.bincount(domain[is_free], minlength=domains)
    by_strata -= np.bincount(in_domain, minlength=domains)
    degrees: Ints = np.maximum(np.minimum(of_whole_groups, by_strata), by_groups)
    return np.maximum(degrees, 1)


def first_rows(domain: Ints, unit: Ints) -> Ints:
    """One row for each variance unit in each domain."""
    if np.bincount(unit).max(initial=0) <= 1:  # as in a sample of one stage
        return np.arange(len(unit))
    return np.unique(domain * (unit.max() + 1) + unit, return_index=True)[1]


def _distinct_pairs(first: Ints, second: Ints | Codes) -> tuple[Ints, Ints]:
    width = int(second.max(initial=0)) + 1
    return np.divmod(np.unique(first * width + second), width)


@cache
def t_quantile(degrees: int) -> float:
    """The t for which |T| < t has the probability ``LEVEL``, found by halving its angle."""
    low, high = 0.0, math.pi / 2
    for _ in range(60):
        angle = (low + high) / 2
        if _chance_within(angle, degrees) < LEVEL:
            low = angle
        else:
            high = angle
    return math.sqrt(degrees) * math.tan(low)


def _chance_within(angle: float, degrees: int) -> float:
    """P(|T| < √degrees · tan(angle)), which for whole degrees is a finite sum of cosines."""
    sine, cosine = math.sin(angle), math.cos(angle)
    is_odd = degrees % 2 == 1
    k = np.arange(2 if is_odd else 1, degrees - 2, 2)
    series = 1 + float(np.cumprod(k / (k + 1) * cosine**2).sum())
    if not is_odd:
        return sine * series
    return 2 / math.pi * (angle + (sine * cosine * series if degrees > 1 else 0))
