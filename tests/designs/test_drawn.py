"""An earlier sample against its design, and the combinations that are refused."""

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, InputError, Notice, coordinate
from overlap_core.frame.labels import with_value_labels

# With the start 0.5, systematic sampling down the rows takes the second and the fifth.
FRAME = pd.DataFrame({"p": [0.2, 0.5, 0.3, 0.4, 0.6], "row": range(5), "in": [0, 1, 0, 0, 1]})
NEW = Design(n=2)


def plan(frame=FRAME, new=NEW, **old):
    return coordinate(frame, Design(**dict(prob="p", selected="in", drawn_by="pivotal") | old), new)


@pytest.mark.parametrize(
    "marks",
    [
        [False, True, False, False, True],
        ["", "x", None, " ", "X"],
        ["no", "Yes", "FALSE", 0, True],
        [np.nan, 1.0, 0.0, np.nan, 1.0],
        pd.Categorical(["n", "y", None, "n", "y"]),
    ],
)
def test_yes_and_no_are_read_in_their_usual_spellings(marks):
    assert plan(FRAME.assign(**{"in": marks})).draw(1).units["in1"].tolist() == [0, 1, 0, 0, 1]


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"in": [2, 1, 2, 2, 1]}, {}, r'row 1: "in" is "2", neither yes nor no'),
        (
            {"in": [0, 1, 0, 0, 0]},
            {},
            "marks 1 unit, but the sample size is 2. Closed units may be",
        ),
        ({"in": [1, 1, 0, 0, 1]}, {}, "marks 3 units.*without substitutes.*of that time.$"),
        ({"p": [0.7, 0, 0.3, 0.4, 0.6]}, {}, "row 2.*selected, but its probability is 0"),
        ({"p": [1, 0.2, 0.1, 0.1, 0.6]}, {}, "row 1.*not selected, but its probability is 1"),
        ({"p": [0.2, 0.5, 0.1, 0.4, 0.6]}, {}, "sums to 1.8.*Closed units may be missing"),
        ({}, dict(drawn_by="srs"), "run from 0.2 to 0.6, but those of a simple random"),
        ({"in": [1, 0, 0, 0, 1]}, dict(drawn_by="systematic", sort="row"), "no systematic sample"),
        ({"in": [1, 1, 0, 0, 0]}, dict(sort="row"), "no pivotal sample from the list"),
        ({"row": [1, 2, 2, 3, 4]}, dict(drawn_by="systematic", sort="row"), "row 2 and row 3 tie"),
        ({}, dict(drawn_by="sampford"), 'is "sampford". Give "unknown" or "srs"'),
        ({}, dict(drawn_by="unknown", sort="row"), "sort is the order of the list"),
        ({}, dict(selected=None), "drawn_by has no effect without selected"),
        ({}, dict(fixed_sizes=False), "fixed_sizes is for a new design"),
        ({}, dict(new=Design(n=2, selected="in")), "Every design is already drawn"),
    ],
)
def test_a_sample_that_its_design_cannot_give_is_refused(changes, options, message):
    with pytest.raises(InputError, match=message):
        plan(FRAME.assign(**changes), **options)


def test_just_the_samples_that_some_start_gives_pass_as_systematic():
    sums, passed = np.append(0, FRAME["p"].cumsum()), set()
    possible = {tuple(np.diff(np.floor(sums + u)).nonzero()[0]) for u in np.arange(0.05, 1, 0.1)}
    for pair in zip(*np.triu_indices(5, 1), strict=True):
        try:
            plan(FRAME.assign(**{"in": np.isin(range(5), pair)}), drawn_by="systematic", sort="row")
            passed.add(pair)
        except InputError:
            pass
    assert passed == possible


def test_an_unknown_method_is_approximate_and_its_remedies_end_that():
    with pytest.warns(Notice, match="approximate.*name its method in drawn_by.*fixed_sizes=False"):
        doubtful = plan(drawn_by="unknown")
    for shown in (repr(doubtful), doubtful.draw(1)._repr_html_()):
        assert "three ways to make them exact" in " ".join(shown.split())
    for exact in (plan(), plan(drawn_by="unknown", new=Design(n=2, fixed_sizes=False))):
        assert "approximate" not in repr(exact)


def test_a_sample_that_we_coordinated_is_not_taken_for_an_ordinary_one():
    units = coordinate(FRAME, Design(prob="p"), NEW).draw(1).units
    with pytest.warns(Notice, match="approximate.*coordinated with another sample"):
        assert "approximate" in repr(plan(units, prob="prob1", selected="in1"))
    alone = coordinate(FRAME, Design(prob="p")).draw(1).units
    assert "approximate" not in repr(plan(alone, prob="prob1", selected="in1"))


def test_two_samples_of_one_result_make_even_keyfitzs_rule_approximate():
    units = coordinate(FRAME, Design(prob="p"), NEW).draw(1).units
    drawn = [Design(prob=f"prob{k}", selected=f"in{k}") for k in "12"]
    with pytest.warns(Notice, match="designs 1 and 2 seem to have been coordinated"):
        assert "approximate" in repr(coordinate(units, *drawn, Design(n=1, fixed_sizes=False)))


def test_a_frame_of_just_the_sample_and_a_list_of_doubtful_order_get_notices():
    with pytest.warns(Notice, match="every unit is marked as selected"):
        plan(FRAME[FRAME["in"] == 1], prob=None, n=2)
    with pytest.warns(Notice, match="taken to be in serpentine order.*serpentine=False"):
        plan(drawn_by="systematic", sort=["row", "p"])


def test_value_labels_say_which_code_is_yes():
    frame = with_value_labels(FRAME.assign(**{"in": [2, 1, 2, 2, 1]}), {"in": {1: "Yes", 2: "No"}})
    assert plan(frame).draw(1).units["in1"].tolist() == [0, 1, 0, 0, 1]


def test_signs_of_missing_closed_units_get_a_notice():
    frame = pd.DataFrame({"then": [1] * 80 + [None] * 20, "in": np.arange(100) < 8, "p": 0.5})
    with pytest.warns(Notice, match="20 units have entered.*none has left"):
        plan(frame, prob=None, stratum="then", n=8)
    with pytest.warns(Notice, match="marks 8 units, but the probabilities sum to 50.0"):
        plan(frame, drawn_by="poisson")


def test_keyfitzs_rule_needs_an_earlier_sample():
    with pytest.raises(InputError, match="Keyfitz's rule draws one new design after earlier"):
        coordinate(FRAME, NEW, Design(n=1, fixed_sizes=False))


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ({(1, 2): "maximize"}, "both drawn already"),
        ({(1, 4): "maximize"}, "from 1 to 3"),
        ({(1, 3): "keep"}, 'designs 1 and 3 is "keep"'),
        ({(1, 3): "maximize", (3, 1): "minimize"}, "given twice"),
        ({}, 'Give "maximize" or "minimize"'),
    ],
)
def test_a_goal_must_name_pairs_with_a_new_design(goal, message):
    old = Design(prob="p", selected="in", drawn_by="pivotal")
    with pytest.raises(InputError, match=message):
        coordinate(FRAME, old, old, NEW, goal=goal)


def test_only_sizes_that_miss_in_most_strata_and_on_both_sides_suggest_poisson():
    frame = pd.DataFrame({"s": np.repeat(range(4), 4), "in": [1, 0, 0, 0, 1, 1, 1, 0] * 2})
    with pytest.raises(InputError, match='left to chance, set drawn_by="poisson"'):
        coordinate(frame, Design(stratum="s", n=2, selected="in"), Design(n=2))
