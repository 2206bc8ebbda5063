"""The worked example of Ernst and Paben."""

import numpy as np
import pytest

from overlap_core.api.public import data_of
from overlap_core.engine.pair.expanded_array import expected_array, lay_out

from ..support import paper_plan

# Section 3.1, in tenths. The rows and columns that are not listed hold only zeros.
ROWS, COLUMNS = [1, 2, 3, 4, 10, 11, 12, 13], [1, 2, 3, 4, 6, 7, 10, 11]
TENTHS = [
    [0, 0, 0, 4, 2, 4, 0, 10],
    [4, 6, 0, 0, 0, 0, 0, 10],
    [0, 6, 0, 0, 0, 0, 4, 10],
    [0, 0, 0, 6, 2, 4, 0, 12],
    [2, 0, 2, 0, 0, 0, 6, 10],
    [4, 0, 0, 0, 6, 0, 0, 10],
    [0, 8, 0, 0, 0, 2, 0, 10],
    [10, 20, 2, 10, 10, 10, 10, 72],
]


def test_the_expanded_array_is_the_printed_one_cell_by_cell():
    problem = data_of(paper_plan()).pair.problem(None)
    layout = lay_out(problem)
    array = np.zeros(np.add(layout.shape, 1))
    values = expected_array(layout, problem.a, problem.b, problem.scale).value
    array[layout.row, layout.col] = values * 10 / problem.scale
    array[:, -1] = array.sum(axis=1)
    array[-1] = array.sum(axis=0)
    printed = np.zeros((13, 11))
    printed[np.ix_(np.subtract(ROWS, 1), np.subtract(COLUMNS, 1))] = TENTHS
    np.testing.assert_array_equal(array, printed)


@pytest.mark.parametrize(("goal", "best"), [("maximize", 2.8), ("minimize", 0.8)])
def test_the_example_reaches_the_bound(goal, best):
    plan = paper_plan(goal)
    assert (plan.expected_overlap, plan.independent_overlap) == pytest.approx((best, 1.6))
    for seed in range(10):
        catalogue = plan.catalogue(seed)
        overlaps = (catalogue.membership(1) & catalogue.membership(2)).sum(axis=1)
        assert catalogue.probabilities @ overlaps == pytest.approx(best)
        assert catalogue.probabilities.min() >= 0.2
