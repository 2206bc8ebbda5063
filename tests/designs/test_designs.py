"""Designs as people give them, and the right result for each."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, InputError, Notice, coordinate

from ..support import firm_plan, paper_plan


def plan_for(columns, id=None, **design):
    return coordinate(pd.DataFrame(columns), Design(**design), Design(n=1), id=id)


def probs(columns, **design):
    return plan_for(columns, **design).units["prob1"].tolist()


@pytest.mark.parametrize(
    ("sizes", "options", "expected"),
    [
        ([10, 20, 100], dict(n=2), [1 / 3, 2 / 3, 1]),
        ([1000, 100, 1, 1], dict(n=3), [1, 1, 0.5, 0.5]),
        ([1, 9], dict(n=1), [0.1, 0.9]),
        ([1, 0, 3], dict(n=3, take_all=True), [1, 0, 1]),
        ([1, None, 3], dict(n=1, missing="exclude"), [0.25, 0, 0.75]),
        ([0.1, 0.1, 0.1], dict(n=3), [1, 1, 1]),
        ([5, 6], dict(n=0), [0, 0]),
        ([Decimal("1.5"), "4,5"], dict(n=1.0), [0.25, 0.75]),
        (pd.arrays.SparseArray([1.0, 0, 3]), dict(n=1), [0.25, 0, 0.75]),
        (pd.Categorical(["30", "10"]), dict(n=1), [0.75, 0.25]),
    ],
)
def test_probabilities_from_sizes(sizes, options, expected):
    assert probs({"x": sizes}, size="x", **options) == expected


def test_ids_that_a_float_has_rounded_get_a_notice():
    with pytest.warns(Notice, match="over 15 digits"):
        plan_for({"k": [123456789012345678.0, 1]}, id="k", n=1)


def test_an_id_in_the_index_is_pointed_out():
    with pytest.raises(InputError, match="reset_index"):
        plan_for(pd.DataFrame({"k": [1], "x": [1]}).set_index("k"), id="k", n=1)


def test_a_positive_size_always_has_a_chance():
    tiny, giant = probs({"x": [1e-30, 1e30]}, size="x", n=1)
    assert 0 < tiny < 1e-11 and giant < 1


@pytest.mark.medium
def test_equal_units_give_exactly_the_sample_size():
    plan = plan_for({"x": range(77)}, n=10)
    assert {plan.draw(seed).units["in1"].sum() for seed in range(50)} == {10}
    assert set(plan.catalogue(1).membership(1).sum(axis=1)) == {10}


def test_certain_excluded_and_outside_units_are_counted():
    columns = {"s": ["a", "a", "a", "a", " "], "x": [10, 20, 100, None, "junk"]}
    with pytest.warns(Notice, match="a heading or a note: row 5"):
        plan = plan_for(columns, stratum="s", size="x", n=2, missing="exclude")
    row = plan.summary().iloc[0]
    assert row[["units", "eligible", "excluded", "n", "certainty"]].tolist() == [4, 3, 1, 2, 1]
    lines = [" ".join(line.split()) for line in repr(plan).splitlines()]
    assert {
        "Certainty units 1 0",
        "Excluded for a missing value 1 0",
        "Outside the design (blank stratum) 1 0",
    } < set(lines)
    assert plan.units["stratum1"].isna().tolist() == [False] * 4 + [True]


AB = {"s": list("aaaabb"), "n": [3, 3, 3, 3, 1, 1]}


@pytest.mark.parametrize("n", [{"b": 1, "a": 3}, pd.Series({"b": 1, " a": 3.0}), "n", " N"])
def test_sample_sizes_are_matched_by_label(n):
    assert probs(AB, stratum="s", n=n) == [0.75] * 4 + [0.5] * 2


@pytest.mark.parametrize("key", [1, 1.0, "1", "1.0"])
@pytest.mark.parametrize("code", [1, 1.0, "1", "01"])
def test_a_code_matches_as_number_or_text(code, key):
    assert probs({"s": [code, code]}, stratum="s", n={key: 1}) == [0.5, 0.5]


def test_codes_that_differ_in_zeros_stay_apart():
    assert probs({"s": ["01", "1", "1"]}, stratum="s", n={1: 1, "01": 0}) == [0, 0.5, 0.5]


def test_crossed_strata_take_tuples():
    columns = {"r": list("xxxyy"), "t": [1, 1, 2, 1, None]}
    n = {("x", 1): 1, ("x", 2): 1, ("y", 1): 0}
    assert probs(columns, stratum=["r", "t"], n=n) == [0.5, 0.5, 1, 0, 0]


@pytest.mark.parametrize(
    ("sizes", "total", "expected"),
    [((1, 1, 1), 7, [4, 2, 1]), ((1, 1, 1e6), 6, [3, 1, 2]), ((1e6, 1, 1), 5, [3, 1, 1])],
)
def test_a_total_is_shared_by_size_with_at_least_one_and_at_most_all(sizes, total, expected):
    columns = {"s": np.repeat(list("abc"), [8, 4, 2]), "x": np.repeat(sizes, [8, 4, 2])}
    assert (
        plan_for(columns, stratum="s", size="x", total=total, n_min=1).summary()["n"][:3].tolist()
        == expected
    )


@pytest.mark.parametrize("wide", [False, True])
def test_float32_noise_passes_in_silence(wide):
    values = np.full(30, 0.1, np.float32).astype(float if wide else np.float32)
    assert probs({"p": values}, prob="p") == [0.1] * 30


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ([0.333] * 3, [1 / 3] * 3),
        ([0.667, 0.667, 0.667, 1, 0], [2 / 3] * 3 + [1, 0]),
        ([0.988, 0.0123], [0.988 / 1.0003, 0.0123 / 1.0003]),
    ],
)
def test_rounded_probabilities_are_rescaled_with_a_notice(typed, expected):
    with pytest.warns(Notice, match="rescaled"):
        assert probs({"p": typed}, prob="p") == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(
    ("columns", "design", "message"),
    [
        (
            {"x": [1, 0, 3]},
            dict(size="x", n=3),
            r'n is 3 but only 2 units have a positive "x"\. Lower n, or set take_all',
        ),
        ({"x": [1, None, 3]}, dict(size="x", n=1), r'row 2: "x" is missing.*missing="exclude"'),
        ({"x": [1, -2]}, dict(size="x", n=1), 'row 2: "x" is -2'),
        ({"x": [np.inf, 2]}, dict(size="x", n=1), 'row 1: "x" is inf'),
        ({"x": [1, "many"]}, dict(size="x", n=1, missing="exclude"), 'row 2: "x" is "many"'),
        ({"x": [True, False]}, dict(size="x", n=1), 'row 1: "x" is "TRUE"'),
        ({"x": ["1,234", "5"]}, dict(size="x", n=1), "decimal mark"),
        (AB, dict(n=1.5), "n is 1.5"),
        (AB, dict(n=-1), "n is -1"),
        (AB, dict(n=True), "n is TRUE"),
        (AB, dict(stratum="s", n=[3, 1]), "by stratum label"),
        (AB, dict(stratum="s", n={"a": 1, "b": 0.5}), 'stratum "b": n is 0.5'),
        (AB, dict(stratum="s", n={"a": 1}), 'stratum "b": n has no entry'),
        (AB, dict(stratum="s", n={"a": 1, "b": 1, "c": 1}), 'entry for "c"'),
        (AB, dict(stratum="s", n={"a": 1, "b": 1, "b ": 2}), "two entries"),
        (
            {**AB, "n": [1, 1, 2, 1, 1, 1]},
            dict(stratum="s", n="n"),
            'stratum "a": "n" runs from 1 to 2',
        ),
        (AB, dict(stratum="s", total=1), "each of 2 strata"),
        (AB, dict(stratum="s", total=7), "only 6 units"),
        (AB, dict(stratum="s"), "no sample size"),
        (AB, dict(n=1, total=1), "not both"),
        (AB, dict(size="n", prob="n"), "not both"),
        (AB, dict(n=1, missing="drop"), 'missing is "drop"'),
        (
            {"s": ["a"] * 3, "p": [0.4, 0.4, 0.1]},
            dict(stratum="s", prob="p"),
            'stratum "a": "p" sums to 0.9',
        ),
        ({"p": [0.501, 0.489]}, dict(prob="p"), "sums to 0.99"),
        ({"p": [1, 0.001]}, dict(prob="p"), "sums to 1.001"),
        ({"p": [1.5, 0.5]}, dict(prob="p"), "row 1.*from 0 to 1"),
        ({"p": [0.5, 0.5]}, dict(prob="p", n=2), "sum to 1"),
        ({"s": ["a", None], "p": [1, 0.5]}, dict(stratum="s", prob="p"), "row 2.*stratum is blank"),
        ({"s": [None, ""]}, dict(stratum="s", n=1), "every stratum is blank"),
        ({"s": ["a", "#N/A"]}, dict(stratum="s", n=1), 'Row 2: "s" is "#N/A"'),
        ({"k": [5, 6, 5]}, dict(n=1, id="k"), '"5" is repeated: row 1, row 3'),
        ({"k": ["a", "b", "a "]}, dict(n=1, id="k"), '"a" is repeated: row 1, row 3'),
        ({"k": [1, None]}, dict(n=1, id="k"), 'Row 2: "k" is blank'),
        (
            {"name": [1], "turnover": [1]},
            dict(size="turnovr", n=1),
            'nearest first: "turnover", "name"',
        ),
        ({"k": ["a", "b", "Total"], "x": [2, 3, 5]}, dict(size="x", n=1), "holds totals: row 3"),
        ({"x": []}, dict(n=1), "no units"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(columns, design, message):
    with pytest.raises(InputError, match=message):
        plan_for(columns, **design)


def test_every_kind_of_problem_shows_within_a_screenful():
    columns = {"k": [*range(99), 1], "x": [None] * 99 + [-1]}
    with pytest.raises(InputError) as caught:
        plan_for(columns, id="k", size="x", n=1)
    message = str(caught.value)
    assert all(part in message for part in ("101 problems", "repeated", "missing", "is -1", "more"))
    assert len(message.splitlines()) <= 22 and len(caught.value.problems) == 101


@pytest.mark.parametrize(
    ("columns", "message", "strata"),
    [
        ({"s": ["North", "north", "North "]}, "differ only in case", 2),
        ({"s": ["retail", "retail."]}, "case or spelling", 2),
        ({"s": ["1", "NA", "2"]}, "stratum of its own", 3),
        ({"s": ["a", "a Total", "b"]}, "totals", 3),
        ({"k": ["Shell", "BP", "Total"], "s": ["a"] * 3}, "may hold totals", 1),
        ({"s": ["a"] * 10, "x": [1] * 9 + [9]}, "may hold totals", 1),
    ],
)
def test_doubtful_frames_get_a_notice(columns, message, strata):
    with pytest.warns(Notice, match=message) as notices:
        assert len(plan_for(columns, stratum="s", n=1).summary()) == strata + 1
    assert notices[0].filename == __file__


@pytest.mark.parametrize(
    ("goal", "overlaps"), [("maximize", [1, 4, 0, 2]), ("minimize", [1, 4, 0, 0])]
)
def test_edge_designs_work(goal, overlaps):
    frame = pd.DataFrame({"a": [1, 1, None, None], "b": [None, None, 1, 1]})
    cases = [
        (frame[:1], Design(n=1), Design(n=1)),
        (frame, Design(n=4), Design(n=4)),
        (frame, Design(stratum="a", n=1), Design(stratum="b", n=2)),
        (frame, Design(n=2), Design(n=2)),
    ]
    plans = [coordinate(*case, goal=goal) for case in cases]
    assert [plan.draw(1).overlap for plan in plans] == overlaps
    assert [plan.catalogue(1).draw(1).overlap for plan in plans] == overlaps


@pytest.mark.parametrize("seed", [-1, 2**31, 1.5, "x", True])
def test_a_seed_must_fit_an_r_integer(seed):
    with pytest.raises(InputError, match="seed"):
        paper_plan().draw(seed)


def test_a_sample_keeps_the_frames_rows_index_and_own_weight_column():
    frame = pd.DataFrame({"weight": [10, 20, 100]}, index=[7, 7, 5])
    plan = coordinate(frame, Design(size="weight", n=2), Design(n=1))
    frame["weight"] = 0
    plan.units["prob1"] = 0.0
    draw = plan.draw(1)
    assert draw.sample(1).loc[5].tolist() == [100, 1, 1, True]
    assert list(draw.sample(1)) == ["frame_weight", "prob", "weight", "certainty"]
    assert draw.units["id"].tolist() == [1, 2, 3]
    np.testing.assert_allclose(draw.units["weight1"], draw.units["in1"] * [3, 1.5, 1])


def test_displays_show_the_figures_and_keep_text_as_text():
    plan = plan_for({"x": [1, 2]}, n=1, name="<b>$x^$")
    assert "&lt;b&gt;" in plan._repr_html_() and "<b>" not in plan._repr_html_()
    plan.plot().canvas.draw()
    plan = firm_plan()
    heights = [bar.get_height() for bar in plan.plot().axes[1].patches]
    assert heights == [plan.independent_overlap, plan.expected_overlap]
    draw = plan.catalogue(5).draw(6)
    shown = dict(line.rsplit(maxsplit=1) for line in repr(draw).split("\n\n")[2].splitlines())
    assert shown["Different units to visit"] == str(120 - draw.overlap)
    assert (shown["Seed of the catalogue"], shown["Seed of the draw"]) == ("5", "6")
