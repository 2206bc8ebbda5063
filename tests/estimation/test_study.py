"""A seeded part of the study of standard errors, small enough for every run of the tests."""

import pytest

from benchmarks.estimate_study import cells

pytestmark = pytest.mark.slow

DRAWS = 150  # with which chance moves a ratio by up to about 15%


@pytest.mark.parametrize(
    ("kind", "steps", "most"),
    [
        ("one", ["nonresponse", "collapsing", "trimming"], None),
        ("sorted", ["nothing", "domain"], 1.6),
        ("minimize", ["nothing"], 1.3),
        ("Keyfitz", ["calibration", "change"], None),
    ],
)
def test_an_error_is_not_too_small_or_says_so(kind, steps, most):
    for (step, made_by), cell in cells("swiss", kind, DRAWS, steps).items():
        assert cell.warned > 0.9 or cell.ratio.min() > 0.85, (step, made_by, cell)
        assert not most or (cell.ratio.max() < most and not cell.warned), (step, made_by, cell)
        if (step, made_by) == ("trimming", "replicates"):
            assert not cell.warned and cell.ratio.max() < 1.3
