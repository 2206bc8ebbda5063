"""The true probabilities of a Pareto or sequential Poisson sample, from its nominal ones.

With F a unit's distribution of ranks, and G(t) the chance that fewer than n of the other units rank
below t, its probability is ∫ G dF. The number of units below t is a sum of independent events, so G
comes from its characteristic function. Stored results are checked against these very figures.
"""

import cmath
import math

import numpy as np

from ..arrays import Codes, Floats, Ints
from ..compiled import compiled
from ..threads import side_by_side
from .order_sampling import Rule

_MOST_VALUES = 96  # a stratum with more distinct probabilities has them put in so many classes
_STEPS = 256  # of the integral
_NEGLIGIBLE = 1e-11


def true_probabilities(nominal: Floats, stratum: Codes, rule: Rule) -> Floats:
    """Certain and impossible units stay so, and each stratum keeps its sum."""
    true = nominal.copy()
    free = np.flatnonzero((nominal > 0) & (nominal < 1))
    free = free[np.argsort(stratum[free], kind="stable")]
    strata = np.split(free, np.flatnonzero(np.diff(stratum[free])) + 1) if len(free) else []

    def job(units: Ints) -> None:
        true[units] = _of_stratum(nominal[units], rule)

    side_by_side(job, strata, _STEPS * len(free))
    return true


def _of_stratum(nominal: Floats, rule: Rule) -> Floats:
    """The true probability ÷ the nominal one is smooth, so it is interpolated between classes."""
    n = round(float(nominal.sum()))
    values, counts = np.unique(nominal, return_counts=True)
    if len(values) == 1:
        return nominal
    if len(values) > _MOST_VALUES:
        values, counts = _classes(nominal)
    ratios = _integrals(values, counts, n, int(rule)) / values
    true: Floats = nominal * np.interp(nominal, values, ratios)
    true = np.clip(true, 0, 1 - 1e-12)
    # What is left of the sum goes to the units by their variances, so that none passes 1.
    room = true * (1 - true)
    true += (n - true.sum()) * room / room.sum()
    return true


def _classes(nominal: Floats) -> tuple[Floats, Ints]:
    """Each class's mean and its number of units. The two extremes have classes of their own."""
    angle = np.arcsin(np.sqrt(nominal))  # on which classes are narrow near 0 and near 1
    share = (angle - angle.min()) / np.ptp(angle)
    group = np.where(share < 1, np.ceil(share * (_MOST_VALUES - 2)), _MOST_VALUES - 1).astype(int)
    counts = np.bincount(group)
    return np.bincount(group, nominal)[counts > 0] / counts[counts > 0], counts[counts > 0]


@compiled
def _integrals(nominal: Floats, counts: Ints, n: int, rule: int) -> Floats:
    """By the trapezoid rule with two step lengths, whose errors Richardson's formula cancels."""
    lowest = _rank_at(1 - _NEGLIGIBLE, n - 1, nominal, counts, rule)
    highest = _rank_at(_NEGLIGIBLE, n, nominal, counts, rule)
    # The steps are even in t where even the largest unit's F is still straight, and then in log t.
    scale = max(4.0, nominal[-1] / (1 - nominal[-1])) if rule == Rule.PARETO else 4.0
    steps = np.linspace(math.log1p(scale * lowest), math.log1p(scale * highest), _STEPS + 1)
    below, fewer = np.empty((_STEPS + 1, len(nominal))), np.empty((_STEPS + 1, len(nominal)))
    for step, t in enumerate(np.expm1(steps) / scale):
        below[step] = _chance_below(t, nominal, rule)
        fewer[step] = _at_most(n - 1, below[step], counts, True)
    fine = ((fewer[1:] + fewer[:-1]) * (below[1:] - below[:-1])).sum(axis=0) / 2
    coarse = ((fewer[2::2] + fewer[:-2:2]) * (below[2::2] - below[:-2:2])).sum(axis=0) / 2
    integrals: Floats = below[0] + (4 * fine - coarse) / 3
    return integrals


@compiled
def _chance_below(t: float, nominal: Floats, rule: int) -> Floats:
    """F(t): each unit's chance of a rank below t."""
    if rule == Rule.PARETO:
        odds = t * nominal / (1 - nominal)
        return odds / (1 + odds)
    return np.minimum(t * nominal, 1.0)


@compiled
def _rank_at(chance: float, most: int, nominal: Floats, counts: Ints, rule: int) -> float:
    """The t below which at most so many units rank, with this chance. It is found by halving."""
    low, high = -60.0, 60.0  # logarithms
    for _ in range(24):
        middle = (low + high) / 2
        below = _chance_below(math.exp(middle), nominal, rule)
        if _at_most(most, below, counts, False)[0] > chance:
            low = middle
        else:
            high = middle
    return math.exp(low if chance > 0.5 else high)


@compiled
def _at_most(most: int, chance: Floats, counts: Ints, leaves_one_out: bool) -> Floats:
    """The chance of at most so many events: of all, or of all but one of each class in turn.

    Their number lies within a window round its mean, so a short Fourier series gives it.
    """
    mean = (counts * chance).sum()
    spread = math.sqrt((counts * chance * (1 - chance)).sum())
    first = max(int(mean - 8 * spread) - 12, 0)
    last = min(int(mean + 8 * spread) + 12, counts.sum())
    found = np.zeros(len(chance) if leaves_one_out else 1)
    if not first <= most < last:
        return found + (most >= last)
    period = (last - first + 1) | 1  # odd, so that no factor below is 0
    found += (most - first + 1) / period
    for frequency in range(1, period // 2 + 1):
        angle = 2 * math.pi * frequency / period
        turn = cmath.exp(1j * angle)
        of_all = 1.0 + 0j
        for k in range(len(chance)):
            factor = 1 + chance[k] * (turn - 1)
            of_all *= factor if counts[k] == 1 else cmath.exp(counts[k] * cmath.log(factor))
        if abs(of_all) * period < _NEGLIGIBLE / 100:  # and it only falls from here on
            break
        window = cmath.exp(-1j * angle * first) - cmath.exp(-1j * angle * (most + 1))
        term = 2 * of_all * window / (1 - 1 / turn) / period
        for k in range(len(found)):
            found[k] += (term / (1 + chance[k] * (turn - 1)) if leaves_one_out else term).real
    return found
