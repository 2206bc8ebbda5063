"""The parts of a batch, each against what it has to keep."""

from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from scipy.optimize import linprog

from overlap_core.engine.batch import matching
from overlap_core.engine.batch.earlier_samples import Earlier, Reach, Scheme, simulate
from overlap_core.engine.batch.keyfitz import conditional
from overlap_core.engine.batch.matching import match
from overlap_core.engine.batch.totals import following, rounded
from overlap_core.engine.pivotal import Sampling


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


def random_problem(rng):
    """Some costs have few levels and many ties, and some have many levels."""
    units, rows, spread = rng.integers(2, 25), rng.integers(1, 25), rng.choice([0, 1, 3, 3000])
    n = rng.integers(1, units)
    taken = np.argsort(rng.random((units, rows)) * rng.random((units, 1)) ** 2, axis=0)[:n]
    cost = rng.integers(-spread, spread + 1, (units, rows)) + rng.integers(spread + 1, size=rows)
    return cost.astype(np.int16), np.bincount(taken.ravel(), minlength=units), n


def cheapest_by_a_linear_program(cost, totals, n):
    units, rows = cost.shape
    sums = np.vstack([np.kron(np.eye(units), np.ones(rows)), np.kron(np.ones(units), np.eye(rows))])
    return round(linprog(cost.ravel(), A_eq=sums, b_eq=[*totals, *[n] * rows], bounds=(0, 1)).fun)


def test_the_matching_is_as_cheap_as_a_linear_program(monkeypatch):
    monkeypatch.setattr(matching, "_EFFORT", 10**9)
    rng = np.random.default_rng(2)
    for cost, totals, n in (random_problem(rng) for _ in range(300)):
        chosen = match(cost, totals, rng)
        assert set(chosen.sum(axis=0)) == {n} and np.array_equal(chosen.sum(axis=1), totals)
        assert cost[chosen].sum() == cheapest_by_a_linear_program(cost, totals, n)


def test_a_matching_that_takes_too_long_is_finished_by_the_flow(monkeypatch):
    monkeypatch.setattr(matching, "_EFFORT", -1)
    rng = np.random.default_rng(2)
    cost, totals = rng.integers(-1, 2, (6, 8), np.int8), np.array([8, 1, 0, 5, 4, 6])
    with patch.object(matching, "by_flow", wraps=matching.by_flow) as flow:
        chosen = match(cost, totals, rng)
    assert flow.called and cost[chosen].sum() == cheapest_by_a_linear_program(cost, totals, 3)


@pytest.mark.parametrize("tilt", [0, 1])
def test_ties_are_broken_so_that_no_two_units_or_rows_go_together(tilt):
    """With the tilt all units want the first row, so that most selections are passed on."""
    rng, totals = np.random.default_rng(4), np.full(8, 2)
    cost = np.zeros((8, 4), np.int8) - np.int8(tilt) * (np.arange(4) == 0)
    found = np.array([match(cost, totals, rng) for _ in range(4000)], float)
    np.testing.assert_allclose(found.mean(axis=0), 0.5, atol=0.035)
    together = np.einsum("dur,dvr->uv", found, found) / 4000 / 4
    np.testing.assert_allclose(together[np.triu_indices(8, 1)], 4 / 8 * 3 / 7, atol=0.015)


@pytest.mark.parametrize("scheme", Scheme)
def test_simulated_samples_have_the_probabilities_and_stay_within_their_reach(scheme):
    chance = np.array([10, 3, 7, 0, 5, 5, 2, 8, 4, 6])
    design = Sampling(np.repeat([0, 1], [4, 6]).astype(np.int32), chance, 10)
    old, batch = Earlier(design, scheme, chance > 5), np.zeros((10, 20_000), np.uint8)
    simulate(old, batch, 2, np.random.default_rng(3), lambda *_: None)
    np.testing.assert_allclose(batch.mean(axis=1) / 4, chance / 10, atol=0.015)
    counts = batch[[1, 2, 4, 5, 6, 7, 8]].sum(axis=0) // 4
    assert Reach(old)(np.arange(9)) == (counts.min(), counts.max())
