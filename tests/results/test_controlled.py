import numpy as np
import pandas as pd
import pytest

from overlap_core import InputError, controlled_round, controlled_selection


def tables():
    rng = np.random.default_rng(1)
    whole_rows = rng.random((4, 6))
    balanced = rng.random((5, 5))
    for _ in range(200):
        balanced /= balanced.sum(axis=0)
        balanced /= balanced.sum(axis=1, keepdims=True)
    return {
        "the paper's (2.5)": np.array([[6, 4, 0], [4, 6, 0], [2, 6, 2], [8, 4, 0]]) / 10,
        "thirds": np.full((3, 3), 1 / 3),
        "irregular": rng.normal(0, 50, (5, 7)),
        "whole rows": 3 * whole_rows / whole_rows.sum(axis=1, keepdims=True),
        "whole margins": balanced,
        "one row": np.array([[0.5, 1.25, 0.1 + 0.2]]),
        "whole cells": np.array([[1, 2], [3, 2.9999999999999996]]),
    }


def assert_controlled(rounded, table):
    assert rounded.dtype.kind == "i" and rounded.shape == table.shape
    for axis in ((), 0, 1, None):
        assert np.abs(rounded.sum(axis) - table.sum(axis)).max() < 1 - 1e-9


@pytest.mark.parametrize("table", tables().values(), ids=tables())
def test_rounding_keeps_cells_and_margins_and_is_unbiased(table):
    rounded = np.array([controlled_round(table, seed) for seed in range(500)])
    for one in rounded:
        assert_controlled(one, table)
    assert np.abs(rounded.mean(axis=0) - table).max() < 0.1


@pytest.mark.parametrize("table", tables().values(), ids=tables())
def test_selection_averages_to_the_table(table):
    selection = controlled_selection(table, seed=1)
    for probability, one in selection:
        assert probability > 0
        assert_controlled(one, table)
    assert sum(p for p, _ in selection) == pytest.approx(1, abs=1e-12)
    np.testing.assert_allclose(sum(p * one for p, one in selection), table, rtol=0, atol=1e-9)


def test_a_data_frame_keeps_its_labels():
    table = pd.DataFrame({"a": [0.5, 0.5], "b": [1.5, 0.5]}, index=["x", "y"])
    assert controlled_round(table, 1).sum(axis=1).to_dict() == {"x": 2, "y": 1}


@pytest.mark.parametrize("table", [[1, 2], [[1], [1, 2]], [[np.nan]], [["a"]], [[]], [[np.inf]]])
def test_what_is_no_table_of_numbers_is_refused(table):
    with pytest.raises(InputError):
        controlled_round(table)
