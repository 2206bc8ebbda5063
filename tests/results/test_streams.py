"""One seed throughout ties no two draws together."""

import zlib
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from benchmarks.quality import equally_likely
from overlap_core import Design, Plan, controlled_round, coordinate
from overlap_core.api.public import data_of
from overlap_core.engine.batch import fixed_sizes as batch
from overlap_core.results.data import Method, PlanData

from .frames import assert_frequencies_match

pytestmark = pytest.mark.filterwarnings("ignore:The new probabilities are approximate")

# Few units, so that a stream that recurs is likely to meet the same sample again.
FRAME = pd.DataFrame(
    {"a": [0.5, 0.3, 0.2], "b": [0.4, 0.35, 0.25], "c": [0.3, 0.4, 0.3], "d": [0.2, 0.5, 0.3]}
).assign(row=[2, 1, 3], was=[1, 0, 0])
FIRST = {
    "alone": [Design(prob="a")],
    "sorted": [Design(prob="a", sort="row")],
    "in a pair": [Design(prob="d"), Design(prob="a")],
    "from a catalogue": [Design(prob="d"), Design(prob="a")],
    "among three": [Design(prob="d"), Design(prob="c"), Design(prob="a")],
}
LATER = list(product([True, False], ["maximize", "minimize"]))
SEEDS = {"alone": 3000}  # with which the test of this test sees the fault; otherwise half as many


@pytest.fixture(autouse=True)
def few_rows(monkeypatch):
    """The probabilities are exact for any number of rows, and a fault shows best with few."""
    monkeypatch.setattr(batch, "PLACES_IN_A_STRATUM", 4)
    monkeypatch.setattr(batch.Filler, "common_rows", lambda _: 4)


def first_samples(kind):
    plan = coordinate(FRAME, *FIRST[kind])
    source = (lambda seed: plan.catalogue(seed)) if "catalogue" in kind else (lambda _: plan)
    return [data_of(source(seed).draw(seed)).selected[-1] for seed in range(SEEDS.get(kind, 1500))]


def next_samples(olds, then, now, fixed_sizes, goal):
    """After one unit from one stratum, every method is the pivotal one, and may be named so.
    Keyfitz's rule can also give no unit or two, and then only that rule can follow exactly."""
    drawn_by = "pivotal" if all(old.sum() == 1 for old in olds) else "poisson"
    old = Design(prob=then, selected="was", drawn_by=drawn_by)
    plan = coordinate(FRAME, old, Design(prob=now, fixed_sizes=fixed_sizes), goal=goal)
    assert "approximate" not in repr(plan)
    data = data_of(plan)
    plans = {
        marks: Plan(
            replace(data, designs=(replace(data.designs[0], selected=own), data.designs[1]))
        )
        for marks, own in {old.tobytes(): old for old in olds}.items()
    }
    return [data_of(plans[old.tobytes()].draw(seed)).selected[1] for seed, old in enumerate(olds)]


def assert_chains_are_exact(kind, seconds):
    def assert_exact(samples, column):
        assert_frequencies_match(equally_likely([[s] for s in samples]), [FRAME[column]])

    assert_exact(firsts := first_samples(kind), "a")
    for fixed, goal in seconds:
        assert_exact(samples := next_samples(firsts, "a", "b", fixed, goal), "b")
        for fixed_again in (True, False) if fixed else (False,):
            assert_exact(next_samples(samples, "b", "c", fixed_again, goal), "c")


@pytest.mark.parametrize("kind", FIRST)
@pytest.mark.slow
def test_in_chains_of_three_draws_with_one_seed_each_unit_has_its_probability(kind):
    assert_chains_are_exact(
        kind, LATER if kind == "alone" else [LATER[list(FIRST).index(kind) - 1]]
    )


@pytest.mark.parametrize("fixed", [True, False])
@pytest.mark.slow
def test_that_test_fails_if_only_keyfitzs_rule_has_a_key_and_that_is_the_old_sample(
    fixed, monkeypatch
):
    def key(plan):
        olds = plan.task.earlier.values() if plan.method is Method.KEYFITZ else ()
        return plan.method.value, *(zlib.crc32(old.selected.tobytes()) for old in olds)

    monkeypatch.setattr(PlanData, "key", property(key))
    with pytest.raises(AssertionError, match="frequencies do not match"):
        assert_chains_are_exact("alone", [(fixed, "maximize")])


@pytest.mark.parametrize(
    "change",
    [
        lambda f: f.assign(p=np.tile([0.35, 0.65], 2000)),
        lambda f: f.assign(id=f["id"] + 4000),
        lambda f: f.assign(id=[f"x{k}" for k in f["id"]]),
    ],
)
def test_different_designs_or_units_with_one_seed_give_independent_samples(change):
    frame = pd.DataFrame({"id": range(4000), "p": [0.3, 0.7] * 2000, "s": np.arange(4000) // 2})
    one, other = (
        coordinate(own, Design(stratum="s", prob="p"), id="id").draw(1).units[::2]
        for own in (frame, change(frame))
    )
    assert abs(np.corrcoef(one["in1"], other["in1"])[0, 1]) < 0.09


def test_the_spelling_of_ids_and_strata_and_the_order_of_rows_change_no_draw():
    frame = pd.DataFrame({"id": np.arange(60) * 7 + 3, "s": np.arange(60) % 3})
    respelt = frame.assign(id=frame["id"].map("{:05}".format), s=frame["s"].map("zyx".__getitem__))
    one, *others = (
        coordinate(own, Design(stratum="s", n=4, name=name), id="id").draw(1).units["in1"]
        for own, name in ((frame, None), (respelt[::-1], "a name"), (frame.astype(float), None))
    )
    assert all(one.equals(other.sort_index()) for other in others)


def test_two_tables_are_rounded_independently_with_one_seed():
    one, other = (controlled_round(np.full((40, 50), x), seed=1).ravel() for x in (0.5, 1.5))
    assert abs(np.corrcoef(one, other)[0, 1]) < 0.09
