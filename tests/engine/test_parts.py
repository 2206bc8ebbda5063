from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chisquare

from overlap_core import Design, coordinate
from overlap_core.api.public import data_of
from overlap_core.engine.arrays import exact_sum
from overlap_core.engine.grid import DEFAULT_SCALE, at_ranks, to_grid
from overlap_core.engine.pair import shuffle
from overlap_core.engine.pivotal import refined


def test_sums_past_the_range_of_int64_stay_exact():
    units = 9_500_000
    grid = to_grid(
        np.full(units, 1 - 7 / units),
        np.zeros(units, np.int32),
        np.array([units - 7]),
        DEFAULT_SCALE,
    )
    assert exact_sum(grid) == (units - 7) * DEFAULT_SCALE > 2**63
    assert np.ptp(grid) <= 1


def test_shuffling_by_piles_gives_every_order_the_same_chance(monkeypatch):
    monkeypatch.setattr(shuffle, "_PILE", 2)
    plan = coordinate(pd.DataFrame({"x": [1, 2, 3, 4]}), Design(size="x", n=1), Design(n=1))
    problem, rng, orders = data_of(plan).pair.problem(None), np.random.default_rng(1), Counter()
    for _ in range(4800):
        order, _, _, a, _, _ = shuffle.shuffled(problem, rng)
        assert (a == problem.a[order]).all()
        orders[tuple(order)] += 1
    assert len(orders) == 24 and chisquare(list(orders.values())).pvalue > 1e-3


@pytest.mark.parametrize("highest", [1, 50, 10**15])
def test_keys_at_ranks_and_refined_groups_are_those_that_sorting_gives(highest):
    rng = np.random.default_rng(1)
    for count in (1, 2, 9, 3000):
        keys, ranks = rng.integers(highest, size=count), rng.integers(count, size=20)
        assert at_ranks(keys, ranks).tolist() == np.sort(keys)[ranks].tolist()
        pairs = rng.integers(min(highest, 500), size=(2, count), dtype=np.int32)
        expected = np.unique(pairs, axis=1, return_inverse=True)[1]
        assert refined(*pairs).tolist() == expected.ravel().tolist()
