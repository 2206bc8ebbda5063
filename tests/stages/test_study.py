"""Over repeated draws: the weights, and a seeded part of the study of standard errors."""

import numpy as np
import pytest

from benchmarks.stage_cases import CASES, population
from benchmarks.stage_study import error_ratios
from overlap_core import Design, coordinate
from overlap_core.messages.errors import collected_notices

pytestmark = pytest.mark.slow

DRAWS = 400
OF_CLUSTERS = Design(stratum="band", size="root", total=100), Design(total=150)
STAGES = {
    "apipop": [OF_CLUSTERS, (Design(total=700), Design(stratum="school_type", n=1))],
    "MU284": [
        (Design(size="root", n=15), Design(n=20)),
        (Design(total=40), Design(size="y1", n=2)),
    ],
    "three stages": [
        (Design(size="root", n=25), Design(stratum="band", n=15)),
        (Design(size="root", total=70), Design(n=3, sort="units")),
        (Design(total=200), Design(n=2)),
    ],
}


@pytest.mark.parametrize("name", STAGES)
def test_selected_times_weight_has_the_mean_one(name):
    people = population(name)
    frames = [people.frame(stage) for stage in range(len(people.ids))]
    weights = np.zeros((DRAWS, 2, len(people.units)))
    with collected_notices():
        for seed in range(DRAWS):
            draw, goal = None, "maximize"
            for frame, ids, designs in zip(frames, people.ids, STAGES[name], strict=True):
                plan = coordinate(frame, *designs, id=ids, goal=goal, keep_rows=True, within=draw)
                draw, goal = plan.draw(seed), "minimize"
            weights[seed] = draw.units[["weight1", "weight2"]].to_numpy().T
    for design in weights.swapaxes(0, 1):
        # A unit's variance is the mean of its weight, when selected, less 1.
        times = (design > 0).sum(axis=0)
        typical = design.sum(axis=0) / np.maximum(times, 1)
        often = (typical > 1.01) & (typical < DRAWS / 10) & (times > 0)
        z = (design.mean(axis=0) - 1)[often] / np.sqrt((typical[often] - 1) / DRAWS)
        assert often.mean() > 1 / 3  # the others are too seldom selected to be judged one by one
        assert np.abs(z).max() < 5.5 and 0.8 < z.std() < 1.25
        totals = design.sum(axis=1)
        assert abs(totals.mean() - len(people.units)) < 4 * totals.std() / DRAWS**0.5 + 1e-6


@pytest.mark.parametrize(
    "name",
    [
        "two designs of districts; a total of 240",
        "a fifth of the districts refuse",
        "the same, with refusals of districts and homes",
    ],
)
def test_replicates_give_the_errors_of_levels_and_changes(name):
    ratios, notices = error_ratios(CASES[name], 120)  # with which chance moves a ratio by 15%
    assert not notices and (ratios[:4] > 0.82).all() and (ratios[:4] < 1.3).all(), ratios
