"""Sample sizes from a precision, and the precision of any plan."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.precision_study import against_draws, against_search, small_case
from overlap_core import (
    Design,
    InputError,
    Notice,
    SurveySeries,
    coordinate,
    join_frames,
    read_frame,
)
from overlap_core.api.public import data_of

from ..support import FIRMS

FRAME = pd.read_csv(FIRMS)
WANTED = Design(stratum="industry", size="employees", cv={"wages": 0.04, "turnover": 0.15}, n_min=2)


def sizes(design, frame=FRAME):
    return coordinate(frame, design, id="firm").summary().set_index("stratum")["n"].to_dict()


@pytest.mark.medium
def test_every_target_holds_at_nearly_the_cost_of_an_exhaustive_search():
    rng = np.random.default_rng(2)
    cases = [small_case(rng) for _ in range(80)]
    ours, least, worst = np.array([against_search(*case) for case in cases]).T
    assert worst.max() <= 1 + 1e-9 and np.mean(ours / least) < 1.01
    assert (ours - least <= [sum(design.cost.values()) for _, design in cases]).all()


@pytest.mark.parametrize("name", ["swiss", "schools"])
@pytest.mark.parametrize(("by_size", "rate"), [(False, 1), (True, 1), (True, 0.7)])
@pytest.mark.medium
def test_draws_have_the_precision_that_is_expected(name, by_size, rate):
    assert against_draws(name, by_size, rate, 800)[1] == pytest.approx(
        1, abs=0.1 + 0.05 * (rate < 1)
    )


def test_with_equal_probabilities_it_is_the_variance_of_simple_random_samples():
    table = coordinate(FRAME, Design(stratum="region", n=9)).precision("wages", domain="industry")
    for own in table.itertuples():
        y = (FRAME["wages"] * (FRAME["industry"] == own.domain)).groupby(FRAME["region"])
        assert own.total == y.sum().sum()
        assert own.standard_error**2 == pytest.approx((y.size() * (y.size() / 9 - 1)) @ y.var())


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"domain": "region", "response_rate": 0.9, "cv": 0.2, "variable": ["wages", "turnover"]},
        {"domain": ["region"], "certain": 150, "n_min": 12, "n_max": 90, "cost": "price"},
    ],
)
def test_with_a_size_measure_the_targets_hold_and_no_stratum_can_spare_a_unit(options):
    frame = FRAME.assign(price=FRAME["industry"].str.len() / 4)
    plan = coordinate(frame, design := replace(WANTED, **options), id="firm")
    targets, summary = data_of(plan).designs[0].targets, plan.summary().set_index("stratum")
    found = plan.precision(["wages", "turnover"], domain=design.domain)
    np.testing.assert_allclose(found["cv"], targets["cv"], rtol=1e-6)
    assert (found["cv"] <= targets["target"]).all() and summary["certainty"].sum() > 0
    assert summary["n"].between(design.n_min, design.n_max or 500).all()
    if design.response_rate is None:
        missed = False
        for stratum in summary.index[summary["n"] > design.n_min]:
            fewer = summary["n"] - (summary.index == stratum)
            own = Design(stratum="industry", size="employees", n=fewer, certain=design.certain)
            cv = coordinate(frame, own).precision(["wages", "turnover"], domain=design.domain)["cv"]
            assert (cv > targets["target"]).any()
            missed |= cv > targets["target"]
        assert missed.tolist() == targets["decides"].tolist()


def test_neither_the_rows_order_nor_labels_change_the_sizes():
    design, names = replace(WANTED, domain="region"), {"mining": "a", "North": "z"}
    other = sizes(design, FRAME[::-1].replace(names))
    assert {names.get(name, name): n for name, n in sizes(design).items()} == other


def test_neymans_rule_from_deviations_costs_and_response_rates():
    frame = pd.DataFrame({"firm": range(600), "s": np.repeat([*"abc"], [100, 200, 300])})
    design = Design(stratum="s", total=70, allocation="neyman", sd=dict(a=4, b=1, c=1 / 3))
    assert sizes(design, frame) == dict(a=40, b=20, c=10)
    dear = replace(design, total=60, cost=dict(a=4, b=1, c=1), response_rate=dict(a=1, b=1, c=0.25))
    assert sizes(dear, frame) == dict(a=20, b=20, c=20)
    by_variable = Design(stratum="industry", total=60, allocation="neyman", variable="wages")
    known = replace(by_variable, variable=None, sd=FRAME.groupby("industry")["wages"].std())
    assert sizes(known) == sizes(by_variable)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_max": 5, "domain": "region"}, '"wages" in the domain "Centre" cannot reach.*n_max'),
        ({"response_rate": 0.05}, "The best is 0.*all units, at this response_rate"),
        ({"response_rate": 0.05, "n_max": 99}, "n_max allows, and 0.*Raise cv or response_rate.$"),
        ({"cost": "1.125"}, "Write 1125 or 1.1250"),
        ({"cv": {"zero": 0.1}, "domain": "region"}, '"zero" in the domain "North" is 0'),
        ({"cv": {"gap": 0.1}}, 'row 3: "gap" is missing. Fill in a guess'),
        ({"cv": 5, "variable": "wages"}, "such as 0.05 or 5%"),
        ({"cv": "wages=0.1,turnover"}, "such as 0.05 or 5%"),
        ({"cv": 0.1}, "cv needs variable"),
        ({"variable": "wages"}, "one target for each variable"),
        ({"n": 3}, "give n or cv, not both"),
        ({"sd": 2}, "sd is for Neyman"),
        ({"cost": pd.DataFrame({"a": [1], "b": [2], "c": [3]})}, '"cost" with the costs'),
        ({"cost": 0}, "Give a number above 0"),
        ({"response_rate": 80}, "up to 1, such as 0.8 or 80%"),
        ({"cv": None, "total": 20, "cost": 2}, "cost has no effect"),
        ({"cv": None, "total": 20, "domain": "region"}, "domain has no effect without cv"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_remedy(options, message):
    frame = FRAME.assign(zero=FRAME["region"] != "North", gap=FRAME["wages"].drop(2))
    with pytest.raises(InputError, match=message):
        sizes(replace(WANTED, **options), frame)


def test_the_best_that_a_refusal_names_can_be_reached():
    design = Design(stratum="industry", variable="wages", cv=0.01, n_max=30)
    with pytest.raises(InputError) as refusal:
        sizes(design)
    best = float(str(refusal.value).partition("The best is ")[2].partition(",")[0])
    assert sizes(replace(design, cv=best))["retail"] == 30


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sort": "wages"}, "cautious"),
        ({"cv": {"employees": 0.1}}, "the size measure itself"),
        ({"cv": {"hours": 0.1}}, '"hours" is the size measure itself, or a multiple'),
        # Two units in each of five strata: 1 − (1 − 0.3²)⁵.
        ({"cv": {"wages": 0.9}, "response_rate": 0.7}, "38% chance that nobody answers"),
        ({"cv": None, "total": 20, "allocation": "neyman", "sd": 0}, "sd is 0 in every stratum"),
    ],
)
def test_a_figure_that_misleads_says_so(options, message):
    with pytest.warns(Notice, match=message):
        sizes(replace(WANTED, **options), FRAME.assign(hours=FRAME["employees"] * 1600))


@pytest.mark.parametrize(
    ("column", "blank", "units", "message"),
    [
        ("employees", 0, 4, 'hold 50% of "wages" in the domain "small"\\. '),
        ("employees", 0, 8, r'chance of selection in 1 domain \("small"\)'),
        ("industry", None, 8, r'chance of selection in 1 domain \("small"\)'),
    ],
)
def test_a_small_domain_that_is_out_of_reach_is_named(column, blank, units, message):
    frame = FRAME.assign(part=["small"] * 8 + ["rest"] * 492)
    frame.loc[:7, "wages"], frame.loc[: units - 1, column] = 500, blank
    design = replace(WANTED, cv={"wages": 0.1}, domain="part")
    with pytest.warns(Notice, match=message):
        plan = coordinate(frame, design, id="firm")
    with pytest.warns(Notice, match=message):
        table = plan.precision("wages", domain="part")
    assert table["total"].tolist() == [frame["wages"][8:].sum(), *[2000] * (units == 4)]


@pytest.mark.parametrize(
    "typed", ["wages=0,04,2024=0,15", "wages=0.04,2024=0.15", "wages = 4 %; 2024 = 15%; "]
)
def test_typed_targets_may_have_decimal_commas_and_names_that_are_years(typed):
    frame = FRAME.rename(columns={"turnover": "2024"})
    assert sizes(replace(WANTED, cv=typed), frame) == sizes(WANTED)


@pytest.mark.parametrize("way", [bool, "boolean", object, "f.csv", "f.xlsx"])
def test_true_and_false_are_counted_and_a_blank_is_missing(way, tmp_path):
    frame = FRAME.assign(flag=FRAME["wages"] > 900).eval("count = flag * 1")
    frame["gap"] = frame["flag"].astype("boolean").mask(frame.index == 2)
    if str(way).startswith("f."):
        (frame.to_csv if way == "f.csv" else frame.to_excel)(tmp_path / way, index=False)
        frame = read_frame(tmp_path / way)
    else:
        frame = frame.astype({"flag": way})
    flag, count, gap = (replace(WANTED, cv={name: 0.1}) for name in ("flag", "count", "gap"))
    assert sizes(flag, frame) == sizes(count, frame)
    with pytest.raises(InputError, match='"gap" is missing'):
        sizes(gap, frame)


def test_only_the_odd_cell_among_true_and_false_is_blamed():
    flag = (FRAME["wages"] > 900).astype(str).mask(FRAME.index == 2, "TRU")
    with pytest.raises(InputError, match="is TRU, among true and false") as raised:
        sizes(replace(WANTED, cv={"flag": 0.1}), FRAME.assign(flag=flag))
    assert "False" not in str(raised.value)


def test_a_typed_variable_may_have_an_equals_sign_in_its_name():
    frame = FRAME.rename(columns={"wages": "pay=net"})
    assert sizes(replace(WANTED, cv="pay=net=0.04, turnover=0.15"), frame) == sizes(WANTED)


def test_a_category_without_units_needs_no_deviation():
    sd = FRAME.groupby("industry")["wages"].std()
    design = Design(stratum="industry", total=30, allocation="neyman", sd=sd, n_min=2)
    assert sizes(replace(design, sd=sd.reindex([*sd.index, "unused"]))) == sizes(design)


def test_it_serves_after_an_earlier_sample_and_in_a_series(tmp_path):
    old, now = coordinate(FRAME[:450], WANTED, id="firm").draw(1), FRAME[50:]
    joined = coordinate(join_frames(old, now, id="firm"), Design(selected="in1"), WANTED, id="firm")
    series = SurveySeries.create(tmp_path / "s", rows=10)
    dated = coordinate(now, replace(WANTED, name="a"), id="firm", series=series, date=2027)
    expected = coordinate(now, WANTED, id="firm").precision("wages")["cv"].item()
    for plan in (joined, dated):
        assert plan.precision("wages")["cv"].item() == pytest.approx(expected)
        assert "Decides the size" in repr(plan.draw(1))
