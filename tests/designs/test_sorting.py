"""The order of a sorted list."""

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, Draw, InputError, Notice, VerificationError, coordinate
from overlap_core.api.public import data_of


def positions(frame, **options):
    return data_of(coordinate(frame, Design(n=1, **options))).designs[0].position.tolist()


def test_later_columns_turn_at_each_new_group_and_start_upwards_in_each_stratum():
    frame = pd.DataFrame([map(int, f"{k:04b}") for k in range(12)], columns=list("sabc"))
    assert positions(frame, stratum="s", sort=list("abc")) == [1, 2, 4, 3, 8, 7, 5, 6, 1, 2, 4, 3]
    plain = positions(frame, stratum="s", sort=list("abc"), serpentine=False)
    assert plain == [*range(1, 9), *range(1, 5)]


@pytest.mark.parametrize(
    "values",
    [
        [10.5, -2, 9],
        ["10,5", "-2", "9"],
        ["b", "A9", "a10"],
        pd.to_datetime(["2026-01-02", "2019-12-01", "2025-05-01"]),
        pd.Categorical(["high", "low", "mid"], ["low", "mid", "high"], ordered=True),
        pd.Categorical(["a", "c", "b"], ["c", "b", "a"]),
        ["Zug", "Ängelholm", "Évry"],
        ["1.10", "1.1", "1.2"],
    ],
)
def test_values_sort_as_people_expect(values):
    assert positions(pd.DataFrame({"key": values}), sort="key") == [3, 1, 2]


def test_text_that_may_not_sort_as_meant_is_refused_or_gets_a_notice():
    with pytest.raises(InputError, match="could be a decimal mark"):
        positions(pd.DataFrame({"key": ["1,250", "999", "12,000"]}), sort="key")
    for values, doubt in (
        (["01/02/2020", "01/01/2021"], "dates as text"),
        (["-1", "0.5", "<5"], 'also "<5"'),
    ):
        with pytest.warns(Notice, match=f"sorted by the alphabet.*{doubt}"):
            positions(pd.DataFrame({"key": values}), sort="key")


def test_ties_share_a_position_and_blanks_come_last_with_a_notice():
    with pytest.warns(Notice, match='"key" is blank for 1 unit, from row 2'):
        assert positions(pd.DataFrame({"key": [5, None, 5, 1]}), sort="key") == [2, 3, 2, 1]


@pytest.mark.parametrize("count", [1, 2])
def test_ties_are_broken_at_random_and_not_by_the_rows(count):
    plan = coordinate(pd.DataFrame({"key": [1] * 4}), *[Design(n=2, sort="key")] * count)
    assert len({tuple(plan.draw(seed).units["in1"]) for seed in range(80)}) == 6


@pytest.mark.parametrize("count", [1, 2])
def test_the_check_refuses_a_sample_that_is_not_spread_along_the_list(count):
    plan = coordinate(pd.DataFrame({"key": [1, 2, 3, 4]}), *[Design(n=2, sort="key")] * count)
    Draw(plan, np.array([[1, 0, 0, 1]] * count, bool), 1)
    with pytest.raises(VerificationError, match="Running counts of design 1"):
        Draw(plan, np.array([[1, 1, 0, 0]] * count, bool), 1)
