"""Three or more designs at once, and two new ones beside an earlier one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.earlier import after_each, old_samples
from benchmarks.frames import four_designs
from benchmarks.quality import frequencies
from overlap_core import Design, InputError, coordinate
from overlap_core.api.public import data_of
from overlap_core.engine.batch import fixed_sizes as batch
from overlap_core.summary.figures import summarize

from ..support import FIRM_DESIGNS, FIRMS
from .frames import assert_frequencies_match, random_plan, targets

THIRD = Design(size="wages", n=40)


@pytest.mark.parametrize(
    ("name", "goal", "bound", "reached"),
    [
        ("mu284", "maximize", 24.49, 24.9),
        ("mu284", "minimize", 54.21, 54.2),
        ("swiss", "maximize", 343.73, 343.8),
        ("swiss", "minimize", 693.38, 693.4),
    ],
)
def test_four_designs_reach_the_reference(name, goal, bound, reached):
    figures = summarize(data_of(four_designs(name, goal))).overall
    expected, found_bound, _ = figures.values()
    assert found_bound == pytest.approx(bound, abs=0.005)
    assert expected == pytest.approx(reached, rel=0.01)


def test_each_pair_gets_its_own_goal_and_the_table_counts_what_they_share():
    goal = {(1, 3): "maximize", (2, 3): "minimize"}
    plan = coordinate(pd.read_csv(FIRMS), *FIRM_DESIGNS, THIRD, goal=goal)
    p1, p2, p3 = plan.units[["prob1", "prob2", "prob3"]].to_numpy().T
    draws = [plan.draw(seed) for seed in range(4)]
    mean = sum(draw.overlaps for draw in draws) / 4
    assert mean.loc[1, 3] == pytest.approx(np.minimum(p1, p3).sum(), abs=2)
    assert mean.loc[2, 3] == pytest.approx(np.maximum(p2 + p3 - 1, 0).sum(), abs=2)
    member = draws[0].units[["in1", "in2", "in3"]].to_numpy(int)
    assert np.array_equal(draws[0].overlaps, member.T @ member)
    assert plan.units["prob_both"].isna().all() and np.isnan(plan.best_overlap)
    lines = [line.split() for line in repr(draws[0]).splitlines()]
    assert ["Designs", "1", "and", "3", "maximize", str(draws[0].overlaps.loc[1, 3])] in [
        w[:6] for w in lines
    ]


@pytest.mark.parametrize("goal", ["maximize", "minimize"])
@pytest.mark.medium
def test_two_new_designs_beside_an_earlier_one_have_their_probabilities(goal, monkeypatch):
    monkeypatch.setattr(batch.Filler, "common_rows", lambda _: 6)
    frame, designs, _ = random_plan("crossing", 1, goal, 10, count=3)
    olds, expected = old_samples(frame, designs[0], 800), targets(frame, designs, goal)
    old = replace(designs[0], selected="in", drawn_by="systematic")
    plan = coordinate(frame.assign(**{"in": olds[0]}), old, *designs[1:], goal=goal)
    samples = after_each(plan, olds)
    assert_frequencies_match(samples, expected)
    for pair in ([0, 1], [0, 2], [1, 2]):
        shared = frequencies(samples._replace(selected=samples.selected[:, pair]))[2].sum()
        assert (shared > expected[pair].prod(axis=0).sum()) == (goal == "maximize")


def test_what_is_not_supported_is_refused_at_once_with_what_to_use():
    frame = pd.read_csv(FIRMS)
    for designs in ([THIRD], [*FIRM_DESIGNS, THIRD]):
        with pytest.raises(InputError, match=r"this plan has . designs?. Use plan.draw\(\)"):
            coordinate(frame, *designs).catalogue()
    with pytest.raises(InputError, match=r"limited to 2,500,000 units.*Split the frame"):
        coordinate(pd.DataFrame(index=range(2_500_001)), *[Design(n="absent")] * 4)


@pytest.mark.medium
def test_a_sorted_design_among_three_is_spread_along_its_list_and_verifies(overlap):
    frame = pd.read_csv(FIRMS)
    plan = coordinate(frame, *FIRM_DESIGNS, replace(THIRD, sort="firm"), goal="minimize", id="firm")
    units = (draw := plan.draw(1)).units.sort_values("id")
    assert (units["in3"] - units["prob3"]).cumsum().abs().max() < 2
    draw.save("r.xlsx")
    report = overlap("verify", "r.xlsx").out
    assert "same result again" in report and "running count" not in report
