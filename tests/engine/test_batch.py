"""The parts of a batch, each against what it has to keep."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from overlap_core.engine.earlier import Earlier, Reach, Scheme, simulate
from overlap_core.engine.keyfitz import conditional
from overlap_core.engine.lists import Sampling, listed
from overlap_core.engine.matching import match
from overlap_core.engine.totals import following, rounded


@pytest.mark.parametrize("keep", [True, False])
def test_keyfitzs_rule_keeps_the_probability_and_reaches_the_bound(keep):
    for p, q in product([0.1, 0.5, 0.75], [0, 0.1, 0.3, 0.9, 1]):
        inside, outside = (conditional(q, p, was_in, keep) for was_in in (True, False))
        assert p * inside + (1 - p) * outside == pytest.approx(q)
        assert p * inside == pytest.approx(min(p, q) if keep else max(0, p + q - 1))


@pytest.mark.parametrize("goals", [[1], [-1], [1, -1]])
def test_totals_have_their_means_exactly_over_every_batch_of_three_rows(goals):
    q, goals = np.array([0.05, 0.95, 0.3, 0.7])[: 4 // len(goals)], np.array(goals)
    p = np.array([[0.6, 0.2, 0.3, 0.9], [0.5, 0.1, 0, 0]])[: len(goals), : len(q)].copy()
    mean, moved = np.zeros(len(q)), 0
    for marks in product([False, True], repeat=3 * p.size):
        was_in = np.reshape(marks, (3, *p.shape))
        total = following(q, p, was_in, goals, 0.0, float(p.size))
        assert total.sum() == pytest.approx(3 * q.sum()) and 0 <= total.min() <= total.max() <= 3
        mean += np.where(was_in, p, 1 - p).prod() * total
        moved += not np.allclose(total, 3 * q)
    np.testing.assert_allclose(mean, 3 * q, rtol=0, atol=1e-12)
    assert moved > 1000


def test_rounded_totals_keep_their_sum_and_their_means():
    total, rng = np.array([0.3, 4.9, 2.55, 2.25, 0]), np.random.default_rng(1)
    found = np.array([rounded(total, 5, 2, rng) for _ in range(4000)])
    assert set(found.sum(axis=1)) == {10} and np.abs(found - total).max() < 1
    np.testing.assert_allclose(found.mean(axis=0), total, atol=0.03)


def test_with_all_arcs_the_matching_is_as_cheap_as_a_linear_program():
    rng = np.random.default_rng(2)
    cost, totals = rng.integers(-1, 2, (6, 8), np.int8), np.array([8, 1, 0, 5, 4, 6])
    chosen = match(cost, totals, np.ones(cost.shape, bool), rng)
    sums = np.vstack([np.kron(np.eye(6), np.ones(8)), np.kron(np.ones(6), np.eye(8))])
    best = linprog(cost.ravel(), A_eq=sums, b_eq=[*totals, *[3] * 8], bounds=(0, 1))
    assert cost[chosen].sum() == round(best.fun)


@pytest.mark.parametrize("scheme", Scheme)
def test_simulated_samples_have_the_probabilities_and_stay_within_their_reach(scheme):
    chance = np.array([10, 3, 7, 0, 5, 5, 2, 8, 4, 6])
    design = Sampling(np.repeat([0, 1], [4, 6]).astype(np.int32), chance, 10)
    old, batch = Earlier(design, scheme, chance > 5), np.zeros((10, 20_000), np.uint8)
    simulate(old, listed(design), batch, 2, np.random.default_rng(3))
    np.testing.assert_allclose(batch.mean(axis=1) / 4, chance / 10, atol=0.015)
    counts = batch[[1, 2, 4, 5, 6, 7, 8]].sum(axis=0) // 4
    assert Reach(old)(np.arange(9)) == (counts.min(), counts.max())
