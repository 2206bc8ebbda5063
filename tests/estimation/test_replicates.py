"""Replicate weights, against Brewer's formula and against the true errors of many draws."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.earlier import draws_after
from overlap_core import Design, Draw, InputError, Notice, Plan, coordinate
from overlap_core.engine.batch import fixed_sizes as batch
from overlap_core.messages.errors import collected_notices

from ..support import FIRM_DESIGNS, FIRM_OPTIONS, FIRMS, firm_plan


def replicated(draw, design, values, **options):
    """Each replicate's total less the sample's."""
    table = draw.replicate_weights(design, **options)
    totals = values[table.index] @ table.drop(columns="id")
    return (totals - totals["weight"]).drop("weight").to_numpy()


def brewer(sample, values, groups):
    free = sample[~sample["certainty"]]
    z = values[free.index] * free["weight"]
    n, mean = (z.groupby(groups).transform(how) for how in ("size", "mean"))
    return (n / (n - 1) * (1 - free["prob"]) * (z - mean) ** 2).sum()


@pytest.mark.filterwarnings("ignore:The samples of designs")
@pytest.mark.parametrize("goal", ["maximize", "minimize"])
def test_they_are_positive_and_reproduce_brewers_variance(goal):
    frame, draw = pd.read_csv(FIRMS), firm_plan(goal=goal).draw(1)
    for k in (1, 2):
        table, sample = draw.replicate_weights(k, replicates=3), draw.sample(k)
        assert list(table) == ["id", "weight", "rep1", "rep2", "rep3"]
        assert table[["id", "weight"]].values.tolist() == sample[["firm", "weight"]].values.tolist()
        assert (table.iloc[:, 1:] > 0).all(axis=None)
        assert (table[sample["certainty"]].iloc[:, 1:] == 1).all(axis=None)
        found = 4 * np.mean(replicated(draw, k, frame["wages"], replicates=20_000) ** 2)
        assert found == pytest.approx(
            brewer(sample, frame["wages"], draw.variance_strata(k)["variance_stratum"]), rel=0.04
        )


def test_two_samples_signs_have_the_correlation_of_the_method():
    draw = coordinate(pd.DataFrame(index=range(1000)), Design(n=200), Design(n=500)).draw(1)
    one, other = (draw.replicate_weights(k).filter(like="rep") for k in (1, 2))
    agreement = (np.sign(one - 5) * np.sign(other - 2)).mean(axis=None)
    assert agreement == pytest.approx((1 - 0.5) / np.sqrt(0.8 * 0.5), abs=0.01)


def test_identical_samples_differ_in_no_replicate_unless_their_seeds_do():
    frame = pd.read_csv(FIRMS)
    draw = coordinate(frame, *[FIRM_DESIGNS[0]] * 2, id="firm").draw(1)
    assert draw.replicate_weights(1).equals(draw.replicate_weights(2))
    assert draw.replicate_weights(1).equals(draw.replicate_weights(1, seed=1))
    assert not draw.replicate_weights(1).equals(draw.replicate_weights(1, seed=2))
    backwards = coordinate(frame[::-1], *[FIRM_DESIGNS[0]] * 2, id="firm").draw(1)
    pd.testing.assert_frame_equal(backwards.replicate_weights(1)[::-1], draw.replicate_weights(1))


@pytest.mark.filterwarnings("ignore:The samples of designs")
@pytest.mark.parametrize("goal", ["maximize", "minimize"])
@pytest.mark.slow
def test_a_difference_gets_its_true_error_where_adding_variances_does_not(goal):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"x": rng.uniform(1, 2, 300), "y": rng.normal(size=300)})
    plan = coordinate(frame, Design(size="x", n=200), Design(n=220), goal=goal)
    errors, ours, added = [], [], []
    for draw in map(plan.draw, range(400)):
        first, second = (replicated(draw, k, frame["y"], replicates=40) for k in (1, 2))
        errors.append(frame["y"] @ (draw.units["weight2"] - draw.units["weight1"]))
        ours.append(4 * np.mean((second - first) ** 2))
        added.append(4 * np.mean(second**2 + first**2))
    ours, added = (np.sqrt(np.mean(own)) / np.std(errors) for own in (ours, added))
    assert 0.9 < ours < 1.25 and not 0.9 < added < 1.25


def change_errors(pairs):
    """The replicates' error of a change in a variable that is unchanged, ÷ the true one."""
    y = pd.Series(np.sort(np.random.default_rng(1).normal(size=400)))
    y -= y.mean()
    change = np.array(
        [replicated(*b, y, replicates=40) - replicated(*a, y, replicates=40) for a, b in pairs]
    )
    true = [y @ b[0].units[f"weight{b[1]}"] - y @ a[0].units[f"weight{a[1]}"] for a, b in pairs]
    return np.sqrt(4 * np.mean(change**2) / np.mean(np.square(true)))


UNITS = pd.DataFrame(index=range(400))


@pytest.mark.slow
def test_the_replicates_of_two_separate_draws_are_independent_also_with_one_seed():
    plans = [coordinate(UNITS, Design(n=n)) for n in (60, 61)]
    pairs = [[(plan.draw(seed), 1) for plan in plans] for seed in range(400)]
    assert change_errors(pairs) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(("n", "factor"), [(20, None), (60, 1.08), (160, 1.29)])
@pytest.mark.slow
def test_a_change_between_samples_that_avoid_each_other_gets_its_factor(n, factor):
    """With the sampling fraction f, it is 1 / √(1 − f)."""
    draws = map(coordinate(UNITS, Design(n=n), Design(n=n), goal="minimize").draw, range(400))
    with collected_notices() as notices:
        found = change_errors([[(draw, 1), (draw, 2)] for draw in draws])
    assert len(notices) == bool(factor) and all(f"about {factor} " in text for text in notices)
    assert found * (factor or 1) == pytest.approx(1, abs=0.1)


def test_births_and_deaths_lessen_the_factor():
    """Of the three thirds, each frame lacks one. The shared one adds 2·f² to 4·f·(1 − f)."""
    third = pd.Series(np.arange(900) // 300)
    frame = pd.DataFrame({"old": third.mask(third == 2) * 0, "new": third.mask(third == 0) * 0})
    with collected_notices() as notices:
        designs = (Design(stratum=name, n=240) for name in frame)
        coordinate(frame, *designs, goal="minimize").draw(1).replicate_weights(1, replicates=2)
    factor = float(notices[-1].partition("about ")[2][:4])
    assert factor == pytest.approx((1 + 2 * 0.4**2 / (4 * 0.4 * 0.6)) ** 0.5, abs=0.02)


def test_a_small_stratum_with_a_high_fraction_gets_its_own_factor():
    frame = pd.DataFrame({"class": np.repeat(["large", "small"], [60, 8000])})
    design = Design(stratum="class", n={"large": 23, "small": 240})
    draw = coordinate(frame, design, design, goal="minimize").draw(1)
    with pytest.warns(Notice, match=f'"large", the factor is {(1 - 23 / 60) ** -0.5:.2f}'):
        draw.replicate_weights(1, replicates=2)


@pytest.mark.filterwarnings("ignore:The samples of designs")
@pytest.mark.parametrize("fixed_sizes", [True, False])
@pytest.mark.slow
def test_a_change_after_two_steered_samples_follows_the_overlap_that_was_reached(
    fixed_sizes, monkeypatch
):
    monkeypatch.setattr(batch, "PLACES_IN_A_STRATUM", 2000)
    rng = np.random.default_rng(2)
    marks = [[rng.permutation(400) < 60 for _ in range(300)] for _ in "ab"]
    olds = [Design(n=60, selected=name, drawn_by="srs") for name in "ab"]
    frame = UNITS.assign(a=marks[0][0], b=marks[1][0])
    plan = coordinate(frame, *olds, Design(n=90, fixed_sizes=fixed_sizes))
    draws = [Draw(Plan(own.plan), own.selected, own.seed) for own in draws_after(plan, *marks)]
    for number in (1, 2):
        assert 0.9 < change_errors([[(draw, number), (draw, 3)] for draw in draws]) < 1.2


def test_two_samples_whose_sizes_vary_together_do_not_count_that_in_their_difference():
    frame = pd.DataFrame({"p": 0.2, "in": np.arange(500) < 115})
    old = Design(prob="p", selected="in", drawn_by="poisson")
    draw = coordinate(frame, old, Design(n=100, fixed_sizes=False)).draw(1)
    first, second = (replicated(draw, k, frame["p"] * 5) for k in (1, 2))
    assert 2 * np.sqrt(np.mean(first**2)) == pytest.approx(5 * 15) and np.allclose(first, second)


def test_strata_with_one_unit_are_joined():
    frame = pd.read_csv(FIRMS)
    draw = coordinate(frame, Design(stratum="region", n=1), Design(n=9, sort="wages")).draw(1)
    with pytest.warns(Notice, match="in 5 strata.*tends to overstate"):
        found = 4 * np.mean(replicated(draw, 1, frame["wages"], replicates=20_000) ** 2)
    pairs = frame["region"].isin(["Centre", "East"])
    assert found == pytest.approx(brewer(draw.sample(1), frame["wages"], pairs), rel=0.04)


@pytest.mark.parametrize(
    ("count", "message"), [(1, "from 2"), ("many", "from 2"), (10**7, "at most")]
)
def test_an_impossible_number_of_replicates_is_refused(count, message):
    with pytest.raises(InputError, match=message):
        firm_plan().draw(1).replicate_weights(1, replicates=count)


@pytest.mark.parametrize(
    ("name", "read"), [("r.xlsx", pd.read_csv), ("r.parquet", pd.read_parquet)]
)
def test_the_command_line_writes_them_beside_the_result(overlap, name, read):
    done = overlap("draw", FIRMS, *FIRM_OPTIONS, "--seed", 3, "--replicates", 20, "-o", name)
    for k, line in enumerate(done.out.splitlines()[-2:], 1):
        expected = firm_plan().draw(3).replicate_weights(k, replicates=20).reset_index(drop=True)
        pd.testing.assert_frame_equal(
            read(line.removeprefix("Wrote ")), expected, check_dtype=False
        )
    assert "Add -o" in overlap("draw", FIRMS, *FIRM_OPTIONS, "--replicates", 20).err


@pytest.mark.parametrize(("units", "n"), [(19, 6), (41, 6), (57, 9), (37, 12)])
def test_an_adjustment_of_exactly_three_gives_no_notice(units, n):
    draw = coordinate(pd.DataFrame({"id": range(units)}), Design(n=n), id="id").draw(1)
    answers = draw.sample(1)[["id"]].head(n // 3)
    weights = draw.replicate_weights(1, replicates=4, data=answers, nonresponse="stratum")
    assert np.allclose(weights["weight"], 3 * units / n)
