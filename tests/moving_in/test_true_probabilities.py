"""The true probabilities of Pareto and sequential Poisson samples."""

import numpy as np
import pytest

from overlap_core.engine.batch.order_sampling import Rule
from overlap_core.engine.batch.true_probabilities import true_probabilities


def of_one_stratum(nominal, rule):
    return true_probabilities(np.array(nominal), np.zeros(len(nominal), np.int32), rule)


def by_recursion(nominal, n, rule, units):
    """The integral on a fine grid, with the count of the others built up unit by unit."""
    t = np.geomspace(1e-7, 1e7, 20_001)[:, None]
    odds = t * nominal / (1 - nominal)
    below = odds / (1 + odds) if rule == Rule.PARETO else np.minimum(t * nominal, 1)
    found = []
    for unit in units:
        counts = np.eye(1, n).repeat(len(t), axis=0)
        for other in np.delete(below, unit, axis=1).T[:, :, None]:
            counts = counts * (1 - other) + np.pad(counts, ((0, 0), (1, 0)))[:, :-1] * other
        found.append(below[0, unit] + np.trapezoid(counts.sum(axis=1), below[:, unit]))
    return np.array(found)


def test_one_of_two_units_by_hand():
    # P(u1 / a < u2 / b) for a < b is a / 2b.
    assert of_one_stratum([0.2, 0.8], Rule.SEQUENTIAL_POISSON) == pytest.approx(
        [0.125, 0.875], 1e-4
    )
    # For Pareto, with c the ratio of the odds, it is c·(c − 1 − ln c) / (c − 1)².
    c = 1 / 16
    first = c * (c - 1 - np.log(c)) / (c - 1) ** 2
    assert of_one_stratum([0.2, 0.8], Rule.PARETO) == pytest.approx([first, 1 - first], 1e-5)


@pytest.mark.parametrize("rule", [Rule.PARETO, Rule.SEQUENTIAL_POISSON])
@pytest.mark.parametrize(
    ("units", "n", "skew"), [(6, 2, 0.5), (8, 6, 0.1), (150, 1, 1.5), (200, 12, 0.7)]
)
def test_they_agree_with_a_plain_calculation(rule, units, n, skew):
    size = np.sort(np.random.default_rng(2).lognormal(0, skew, units))
    nominal = n * size / size.sum()
    assert nominal.max() < 1
    tried = [0, units // 2, units - 2, units - 1]
    true = of_one_stratum(nominal, rule)
    assert true[tried] == pytest.approx(by_recursion(nominal, n, rule, tried), rel=1e-4)
    assert true.sum() == pytest.approx(n, abs=1e-9)


@pytest.mark.parametrize("rule", [Rule.PARETO, Rule.SEQUENTIAL_POISSON])
def test_extremes_stay_probabilities(rule):
    true = of_one_stratum([1, 0, 0.999999, 0.999, 0.001, 0.000001], rule)
    assert true[:2].tolist() == [1, 0] and (np.diff(true[2:]) <= 0).all() and 0 < true[-1] < 1e-5
    size = np.random.default_rng(1).uniform(1, 3, 300_000)
    nominal = 30_000 * size / size.sum()
    assert np.abs(of_one_stratum(nominal, rule) / nominal - 1).max() < 2e-5
