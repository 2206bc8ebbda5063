"""New samples after an earlier one: their overlap, and that their probabilities are exact."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from benchmarks.earlier import after_each, old_samples
from benchmarks.frames import REAL, real_frame
from benchmarks.quality import frequencies, variance_and_cover
from overlap_core import Design, InputError, Notice, coordinate
from overlap_core.engine import threads
from overlap_core.engine.batch import fixed_sizes as batch
from overlap_core.messages.progress import listening
from r_bridge._setup import run_r

from .frames import all_samples, assert_frequencies_match

both_goals = pytest.mark.parametrize("goal", ["maximize", "minimize"])
OLD = Design(stratum="then", prob="p", selected="in")
NEW = Design(stratum="now", prob="q")


def test_the_two_small_cases_reach_their_linear_programs():
    free = pd.DataFrame(
        {"then": 1, "now": 1, "p": [0.6, 0.75, 0.7], "q": [0.5, 0.8, 0.7], "in": [1, 0, 1]}
    )
    single = pd.DataFrame(
        {
            "then": [1, 1, 1, 1, 2, 2, 2],
            "now": [1, 1, 1, None, 1, 1, None],
            "p": [0.5, 0.06, 0.04, 0.4, 0.6, 0.1, 0.3],
            "q": [0.4, 0.15, 0.05, 0, 0.3, 0.1, 0],
            "in": [0, 0, 0, 1, 1, 0, 0],
        }
    )
    for frame, method, (most, independent, least) in (
        (free, "poisson", (1.735, 1.39, 1.08)),
        (single, "pivotal", (0.88, 0.401, 0)),
    ):
        for goal, best in (("maximize", most), ("minimize", least)):
            plan = coordinate(frame, replace(OLD, drawn_by=method), NEW, goal=goal)
            assert plan.expected_overlap == pytest.approx(best, abs=0.01)
            assert plan.independent_overlap == pytest.approx(independent)


def every_old_sample(frame, method):
    """With its probability, from the method's definition."""
    p = frame["p"].to_numpy()
    if method == "poisson":
        samples = np.array(list(product([0, 1], repeat=len(p))))
        return samples, np.where(samples, p, 1 - p).prod(axis=1)
    if method == "srs":
        samples = np.array(all_samples(frame["then"], p))
        return samples, np.full(len(samples), 1 / len(samples))
    strata = []
    for rows in frame.groupby("then").indices.values():
        sums = np.append(0, p[rows].cumsum())
        cuts = np.unique(np.append(-sums % 1, 1).round(12))
        starts = (cuts[1:] + cuts[:-1]) / 2
        taken = [rows[np.diff(np.floor(sums + start)) > 0] for start in starts]
        strata.append(list(zip(taken, np.diff(cuts), strict=True)))
    parts = [list(zip(*own, strict=True)) for own in product(*strata)]
    samples = [np.isin(range(len(p)), np.concatenate(rows)) for rows, _ in parts]
    return np.array(samples, int), np.array([np.prod(chances) for _, chances in parts])


@both_goals
@pytest.mark.parametrize("method", ["poisson", "srs", "systematic"])
def test_random_small_cases_come_within_a_hundredth_of_the_optimum(method, goal):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        frame = pd.DataFrame({"then": [0, 0, 0, 1, 1, 1, 1], "now": rng.permutation(7) % 2})
        frame = frame.assign(
            x=1 if method == "srs" else rng.uniform(1, 3, 7), y=rng.uniform(1, 4, 7)
        )
        sized = Design(stratum="then", size="x", n=2), Design(stratum="now", size="y", n=2)
        frame[["p", "q"]] = coordinate(frame, *sized).units[["prob1", "prob2"]]
        olds, chances = every_old_sample(frame, method)
        news = np.array(all_samples(frame["now"], frame["q"].to_numpy()))
        sign = -1 if goal == "maximize" else 1
        each_old = np.kron(np.eye(len(olds)), np.ones(len(news)))
        best = linprog(
            sign * (olds @ news.T).ravel(),
            A_eq=np.vstack([each_old, np.tile(news.T, len(olds))]),
            b_eq=[*chances, *frame["q"]],
        )
        frame = frame.assign(**{"in": olds[chances.argmax()], "row": range(7)})
        old = replace(OLD, drawn_by=method, sort="row" if method == "systematic" else None)
        reached = coordinate(frame, old, NEW, goal=goal).expected_overlap
        assert reached == pytest.approx(sign * best.fun, rel=0.01)


def real_redesign(name, goal, n=None, count=1, **new):
    first, second = (replace(design, n=n or design.n) for design in REAL[name][:2])
    olds = old_samples(frame := real_frame(name), first, count)
    first = replace(first, selected="in", drawn_by="systematic")
    frame = frame.assign(**{"in": olds[0]})
    return coordinate(frame, first, replace(second, **new), goal=goal, id="id"), olds


@pytest.mark.parametrize(
    ("name", "n", "bound", "most", "least"),
    [
        ("mu284", 2, 9.6, 9.10, 0.164),
        ("mu284", 1, 4.8, 4.15, 0),
        ("swiss", 30, 120.312, 120.31, 7.4),
    ],
)
def test_real_frames_reach_the_reference(name, n, bound, most, least):
    plan = real_redesign(name, "maximize", n)[0]
    assert plan.best_overlap == pytest.approx(bound, abs=5e-4)
    assert 0.99 * most <= plan.expected_overlap <= min(1.01 * most, plan.best_overlap)
    assert real_redesign(name, "minimize", n)[0].expected_overlap == pytest.approx(least, abs=0.05)


@pytest.mark.slow
def test_swiss_totals_are_as_precise_as_ordinary_pps(monkeypatch):
    monkeypatch.setattr(batch, "PLACES_IN_A_STRATUM", 600)
    plan, olds = real_redesign("swiss", "maximize", count=800)
    samples = after_each(plan, olds)
    assert frequencies(samples)[2].sum() == pytest.approx(120.312, rel=0.01)
    for variable in ("over65", "single_households"):
        ratio, cover = variance_and_cover(plan, samples, 2, real_frame("swiss")[variable])
        assert ratio <= 1.25 and cover >= 0.92


@pytest.mark.parametrize("name", ["swiss", "mu284"])
def test_an_unchanged_design_keeps_its_whole_sample(name):
    first = REAL[name].first
    plan, olds = real_redesign(name, "maximize", count=3, stratum=first.stratum, size=first.size)
    selected = after_each(plan, olds).selected
    assert np.array_equal(selected[:, 1], olds)
    assert plan.expected_overlap == plan.best_overlap == olds[0].sum()


# Few units with large probabilities, in crossing strata, so that the old units compete for places.
SMALL = pd.DataFrame(
    {
        "then": [1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, None],
        "p": [0.1, 0.6, 0.25, 0.45, 0.5, 0.1, 1, 0.7, 0.2, 0.8, 0.3, 0],
        "now": [1, 2, 1, 2, 1, None, 1, 1, 2, 2, 1, 2],
        "q": [0.1, 0.3, 0.05, 0.15, 0.3, 0, 0.1, 0.25, 0.9, 0.45, 0.2, 0.2],
        "equal": [1 / 3] * 6 + [0.6] * 5 + [0],
        "row": range(12),
    }
)
IN_R = {
    "srs": "function(p) sampling::srswor(round(sum(p)), length(p))",
    "poisson": "sampling::UPpoisson",
    "systematic": "sampling::UPrandomsystematic",
    "systematic, sorted": "sampling::UPsystematic",
    "pivotal": "sampling::UPrandompivotal",
    "pivotal, sorted": "sampling::UPpivotal",
    "unknown": "sampling::UPrandompivotal",
}


@cache
def drawn_by_r(method, count=2000):
    code = f"""
    p <- as.numeric(commandArgs(TRUE)); set.seed(1)
    one <- function() c(({IN_R[method]})(p[1:6]), ({IN_R[method]})(p[7:11]), 0)
    cat(round(replicate({count}, one())))
    """
    done = run_r(code, *map(repr, SMALL["equal" if method == "srs" else "p"].tolist()))
    return np.array(done.stdout.split(), int).reshape(count, -1) > 0


def assert_exact_after(method, goal, new=NEW):
    olds, (drawn_by, _, is_sorted) = drawn_by_r(method), method.partition(", ")
    old = replace(OLD, drawn_by=drawn_by, sort="row" if is_sorted else None)
    old = replace(old, prob="equal" if method == "srs" else "p")
    plan = coordinate(SMALL.assign(**{"in": olds[0]}), old, new, goal=goal)
    samples = after_each(plan, olds)
    assert_frequencies_match(samples, SMALL[[old.prob, "q"]].to_numpy().T)
    return plan, samples


@pytest.fixture
def few_rows(monkeypatch):
    """The probabilities are exact for any number of rows, and a fault shows best with few."""
    monkeypatch.setattr(batch, "PLACES_IN_A_STRATUM", 16)


@pytest.mark.filterwarnings("ignore:The new probabilities are approximate")
@pytest.mark.parametrize("method", IN_R)
@pytest.mark.slow
def test_after_rs_samples_each_unit_has_its_probability(method, few_rows):
    for goal, sign in (("maximize", 1), ("minimize", -1)):
        plan, samples = assert_exact_after(method, goal)
        assert sign * (frequencies(samples)[2].sum() - plan.independent_overlap) > 0.3


@pytest.mark.medium
def test_that_test_fails_if_the_real_row_is_favoured(few_rows, monkeypatch):
    honest = batch.match

    def favouring(cost, *others):
        cost[:, 0] *= 5
        return honest(cost, *others)

    monkeypatch.setattr(batch, "real_place", lambda rows, rng: 0)
    monkeypatch.setattr(batch, "match", favouring)
    with pytest.raises(AssertionError, match="frequencies do not match"):
        assert_exact_after("systematic", "maximize")


@both_goals
@pytest.mark.medium
def test_keyfitzs_rule_is_exact_and_reaches_the_bound_whatever_drew_the_old_sample(goal):
    olds, (p, q) = drawn_by_r("systematic, sorted"), SMALL[["p", "q"]].to_numpy().T
    frame = SMALL.assign(**{"in": olds[0]})
    plan = coordinate(frame, OLD, replace(NEW, fixed_sizes=False, sort="row"), goal=goal)
    both = np.minimum(p, q) if goal == "maximize" else np.maximum(p + q - 1, 0)
    samples = after_each(plan, olds)
    assert_frequencies_match(samples, np.array([p, q, both]))
    np.testing.assert_allclose(plan.units["prob_both"], both, atol=1e-12)
    assert plan.expected_overlap == pytest.approx(both.sum())
    assert len(set(samples.selected[:, 1].sum(axis=1))) > 1


def test_the_seed_that_drew_the_old_sample_may_draw_the_new_one_and_the_next():
    frame = pd.DataFrame({"p": [0.5, 0.3, 0.2], "q": [0.1, 0.4, 0.5], "r": [0.6, 0.2, 0.2]})
    first = coordinate(frame, Design(prob="p"))
    samples = np.array([first.draw(seed).units["in1"] for seed in range(1500)])
    for then, now in ("pq", "qr"):
        old, new = (
            Design(prob=then, selected="in", drawn_by="poisson"),
            Design(prob=now, fixed_sizes=False),
        )
        plan = coordinate(frame.assign(**{"in": samples[0]}), old, new, goal="minimize")
        drawn = after_each(plan, samples)
        assert_frequencies_match(drawn, frame[[then, now]].to_numpy().T)
        samples = drawn.selected[:, 1]


@pytest.mark.parametrize("fixed", [True, False])
@pytest.mark.slow
def test_one_earlier_sample_is_kept_and_another_avoided(fixed, few_rows):
    firsts, seconds = drawn_by_r("systematic"), drawn_by_r("srs")[::-1]
    designs = [
        replace(OLD, drawn_by="systematic"),
        Design(stratum="then", prob="equal", selected="other", drawn_by="srs"),
        replace(NEW, fixed_sizes=fixed),
    ]
    goal = {(1, 3): "maximize", (3, 2): "minimize"}
    plan = coordinate(SMALL.assign(**{"in": firsts[0], "other": seconds[0]}), *designs, goal=goal)
    samples = after_each(plan, firsts, seconds)
    new = samples.selected[:, 2]
    assert_frequencies_match(samples._replace(selected=samples.selected[:, ::-1]), [SMALL["q"]])
    assert (new & firsts).sum() / len(new) > SMALL["p"] @ SMALL["q"] + 0.4
    assert (new & seconds).sum() / len(new) < SMALL["equal"] @ SMALL["q"] - 0.3
    assert plan.goal == {(1, 3): "maximize", (2, 3): "minimize"}


@pytest.mark.medium
def test_earlier_samples_that_were_coordinated_get_a_notice_and_independent_ones_none():
    frame, (first, second, _) = real_frame("swiss"), REAL["swiss"]
    drawn = [replace(d, selected=c, drawn_by="pivotal") for d, c in ((first, "a"), (second, "b"))]
    new = Design(n=50, fixed_sizes=False)
    for goal in ("maximize", "minimize"):
        units = coordinate(frame, first, second, goal=goal).draw(1).units
        with pytest.warns(Notice, match="independent ones would share about 28.8"):
            plan = coordinate(frame.assign(a=units["in1"], b=units["in2"]), *drawn, new)
        assert "approximate" in repr(plan)
    for seed in range(20):
        a, b = (
            coordinate(frame, d).draw(2 * seed + k).units["in1"]
            for k, d in enumerate((first, second))
        )
        assert "exact" in repr(coordinate(frame.assign(a=a, b=b), *drawn, new))


def test_what_is_only_estimated_is_shown_as_such_or_left_missing():
    plan = coordinate(
        SMALL.assign(**{"in": drawn_by_r("pivotal")[0]}), replace(OLD, drawn_by="pivotal"), NEW
    )
    assert "Expected overlap, estimated" in repr(plan)
    assert plan.units["prob_both"].dropna().to_dict() == {5: 0, 6: 0.1, 11: 0}
    assert plan.summary()["expected_overlap"].isna().all()
    assert plan.summary()["best_overlap"].sum() == pytest.approx(2 * plan.best_overlap)
    with pytest.raises(InputError, match=r"has an earlier sample. Use plan.draw\(\)"):
        plan.catalogue()


def test_a_long_run_says_where_it_stands_and_can_be_stopped_between_strata(monkeypatch):
    monkeypatch.setattr(threads, "CELLS_IN_A_SHARE", 10_000)
    stages = []

    def listener(stage, done, total):
        stages.append((stage, done, total))
        if (stage, done) == ("Matching samples", 2):
            raise KeyboardInterrupt

    plan = real_redesign("swiss", "maximize")[0]
    with listening(listener), pytest.raises(KeyboardInterrupt):
        plan.draw(1)
    assert stages[0][0] == "Simulating earlier samples" and stages[-1] == ("Matching samples", 2, 5)


def test_the_order_of_the_rows_changes_nothing():
    frame = SMALL.assign(**{"in": drawn_by_r("pivotal")[0]})
    one, other = (
        coordinate(own, replace(OLD, drawn_by="pivotal"), NEW, id="row")
        for own in (frame, frame[::-1].assign(now=lambda f: -f["now"]))
    )
    for seed in range(5):
        assert one.draw(seed).units["in2"].equals(other.draw(seed).units["in2"].sort_index())


@both_goals
@pytest.mark.slow
def test_a_sorted_design_with_fixed_sizes_has_its_probabilities(goal, few_rows):
    assert_exact_after("systematic", goal, replace(NEW, sort="row"))


@pytest.mark.slow
def test_sorting_after_an_earlier_sample_costs_no_overlap_and_lowers_the_variance(monkeypatch):
    monkeypatch.setattr(batch, "PLACES_IN_A_STRATUM", 1500)
    plan, olds = real_redesign("swiss", "maximize", count=60, sort="canton")
    assert plan.expected_overlap == pytest.approx(120.3, rel=0.005)
    frame = real_frame("swiss")
    along = frame["canton"] * plan.units["prob2"]
    assert variance_and_cover(plan, after_each(plan, olds), 2, along)[0] < 0.5
    draw = plan.draw(1)
    ahead = (
        (draw.units["in2"] - plan.units["prob2"])
        .groupby([frame["area_class"], frame["canton"]])
        .sum()
    )
    gap = ahead.groupby("area_class").cumsum().abs().max()
    assert f"Largest gap in a running count {gap:.2f}" in " ".join(repr(draw).split())
