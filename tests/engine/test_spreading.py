"""The deals that spread a batch's samples along a sorted list."""

import threading
from itertools import combinations

import numpy as np
import pytest

from overlap_core.engine import threads
from overlap_core.engine.batch import spreading
from overlap_core.engine.batch.matching import match
from overlap_core.engine.batch.totals import rounded


def price(in_a, in_b, cost, along):
    lead = np.cumsum(in_a.astype(int) - in_b)
    return cost[in_a, 0].sum() + cost[in_b, 1].sum() + np.diff(along) @ lead[:-1] ** 2


def test_a_deal_is_the_cheapest_of_all_but_for_its_noise():
    rng = np.random.default_rng(1)
    for _ in range(200):
        along, cost = np.cumsum(rng.integers(1, 9, 12)) * 10.0, rng.integers(-9, 9, (12, 2)) * 10
        chosen = np.array([rng.permutation(12) < 5 for _ in "ab"]).T.copy()
        common, either = chosen.all(axis=1), np.flatnonzero(chosen.sum(axis=1) == 1)
        prices = []
        for of_a in combinations(either, len(either) // 2):
            in_a = np.isin(range(12), of_a)
            prices.append(price(common | in_a, chosen.any(axis=1) & ~in_a, cost, along))
        samples = spreading._samples_in(chosen)
        by_row = spreading._Prices(cost.T.astype(np.int16).copy(), 1.0, np.inf)
        spreading._deal_pairs(samples, np.array([[0, 1]]), by_row, along, rng)
        dealt = [np.isin(range(12), sample) for sample in samples]
        assert price(*dealt, cost, along) == min(prices)


@pytest.mark.parametrize(
    ("units", "n", "rows"), [(400, 20, 101), (40_000, 2000, 30), (5000, 2, 100), (50, 48, 40)]
)
def test_running_counts_stay_near_their_means_and_the_totals_hold(units, n, rows):
    rng, q = np.random.default_rng(2), np.full(units, n / units)
    totals = rounded(rows * q, rows, n, rng, in_order=True)
    chosen = match(np.zeros((units, rows), np.int8), totals, rng, np.cumsum(q))
    assert np.array_equal(chosen.sum(axis=1), totals) and set(chosen.sum(axis=0)) == {n}
    assert np.abs(np.cumsum(chosen - q[:, None], axis=0)).max() < 1.3


def test_no_kept_unit_is_given_up_where_new_ones_can_fill_the_gaps():
    rng, rows = np.random.default_rng(3), 100
    along, totals = np.cumsum(np.full(1000, 0.05)), np.full(1000, 5)
    old = match(np.zeros((1000, rows), np.int8), totals, rng, along)
    stays = old & (rng.random(old.shape) < 0.75)
    new = match(np.where(stays, -1, old).astype(np.int8), totals, rng, along)
    assert np.array_equal(new & old, stays)
    assert np.cumsum(new - 0.05, axis=0).std() < 0.8  # without sorting it is 2.8


def test_a_stratum_that_has_begun_ends_at_its_next_step_after_ctrl_c(monkeypatch):
    has_begun, deals = threading.Event(), []

    def deal(*_):
        deals.append(1)
        has_begun.set()
        assert threads._of_thread.stopped.wait(30)

    def job(is_long, rng):
        if is_long:
            match(np.zeros((4, 2), np.int8), np.ones(4, np.int64), rng, np.arange(4.0))

    def interrupt(done, _):
        if done and has_begun.wait(30):
            raise KeyboardInterrupt

    monkeypatch.setattr(spreading, "_deal_pairs", deal)
    with pytest.raises(KeyboardInterrupt):
        threads.in_shares(job, [False, True], [10**6] * 2, np.random.default_rng(1), interrupt)
    assert len(deals) == 1
