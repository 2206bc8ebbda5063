"""The totals of a series, on earlier samples that are simulated here without the engine."""

from itertools import combinations, product

import numpy as np
import pytest

from overlap_core.engine.batch.earlier_samples import Scheme
from overlap_core.engine.rotation.drift import Followed, totals_after


def simple_random(rng, units, n, rows):
    return np.argsort(rng.random((units, rows)), axis=0) < n


def systematic(rng, units, n, rows):
    return np.arange(units)[:, None] % (units // n) == rng.integers(units // n, size=rows)


def poisson(rng, units, n, rows):
    return rng.random((units, rows)) < n / units


SCHEMES = {simple_random: Scheme.PIVOTAL, systematic: Scheme.SYSTEMATIC, poisson: Scheme.POISSON}


def assert_within_bounds(totals, q, rows):
    """A total that had been cut off at 0 or at the number of rows would change their sum."""
    assert totals.is_exact
    assert totals.values.sum() == pytest.approx(rows * q.sum(), abs=1e-7)


@pytest.mark.parametrize("rows", [1, 2])
@pytest.mark.parametrize(
    ("members", "q"),
    [
        ([0, 1, 2], [0.5, 0.3, 0.2]),
        ([0, 1, 2, 4], [0.999, 0.99, 0.5, 0.511]),
        ([1, 4, 5, 6], [0.001, 0.333, 0.333, 0.333]),
        ([0, 1, 2, 3, 4, 5, 6], [0.4, 0.6, 0.5, 0.5, 1 / 3, 1 / 3, 1 / 3]),
    ],
)
def test_over_all_possible_batches_the_mean_is_exact(members, q, rows):
    """Two of the first four units were drawn, and one of the last three."""
    p, stratum, q = np.array([1 / 2] * 4 + [1 / 3] * 3), np.repeat([0, 1], [4, 3]), np.array(q)
    samples = [[*two, one] for two in combinations(range(4), 2) for one in range(4, 7)]
    found = []
    for batch in product(samples, repeat=rows):
        old = Followed.of(p, np.bincount(np.ravel(batch), minlength=7), stratum, Scheme.PIVOTAL)
        totals = totals_after(old, np.array(members), q, rows)
        assert_within_bounds(totals, q, rows)
        found.append(totals.values)
    assert np.mean(found, axis=0) == pytest.approx(rows * q, abs=1e-12)


@pytest.mark.parametrize("method", SCHEMES)
@pytest.mark.parametrize(("n", "new_n"), [(1, 1), (4, 30), (100, 99), (100, 3), (196, 98)])
@pytest.mark.parametrize("rows", [3, 100])
def test_totals_stay_within_their_bounds_when_every_other_unit_is_regrouped(method, n, new_n, rows):
    if method is systematic:
        n = min(n, 100)
    rng, members = np.random.default_rng(n), np.r_[0:200:2, 200:210]
    q = np.full(len(members), new_n / len(members))
    for _ in range(150):
        before = np.concatenate([method(rng, 200, n, rows) for _ in range(2)]).sum(axis=1)
        old = Followed.of(np.full(400, n / 200), before, np.repeat([0, 1], 200), SCHEMES[method])
        assert_within_bounds(totals_after(old, members, q, rows), q, rows)


def test_totals_that_vary_together_are_reported_unless_fresh_samples_show_it():
    rng, members, q = np.random.default_rng(1), np.arange(0, 2000, 2), np.full(1000, 0.5)
    p, stratum = np.full(2000, 0.5), np.arange(2000) // 2
    before = np.resize([70, 30], 2000)  # all even units or all odd ones, as after some pairs
    plain = totals_after(Followed.of(p, before, stratum, Scheme.PIVOTAL), members, q, 100)
    assert not plain.is_exact and (plain.values == 50).all()
    old = Followed.of(p, before, stratum, Scheme.PIVOTAL, systematic(rng, 2000, 1000, 24))
    assert_within_bounds(totals_after(old, members, q, 100), q, 100)


@pytest.mark.parametrize(("movers", "most_lost"), [(0, 0.006), (10, 0.012)])
def test_a_few_deaths_and_movers_hardly_shrink_the_totals_of_a_tiny_sample(movers, most_lost):
    before = np.resize([1, 0, 0, 0, 0], 4000)
    old = Followed.of(np.full(4000, 0.002), before, np.repeat([0, 1], 2000), Scheme.PIVOTAL)
    members = np.arange(10, 2000 + movers)
    totals = totals_after(old, members, np.full(len(members), 4 / len(members)), 100)
    kept = np.minimum(totals.values, before[members]).sum() / before[members].sum()
    assert 1 - kept < most_lost
    assert totals.lost / 4 == pytest.approx(1 - kept, abs=0.003)
