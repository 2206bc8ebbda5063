"""Replicate weights across dates, against the textbook's variance for a rotating panel."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, InputError, Notice, coordinate
from overlap_core.messages.errors import collected_notices

from .support import JOBS, SALES, draw


def variance(table, y):
    """Of the last date's total less any earlier one's."""
    totals = [
        y[own["id"]].to_numpy() @ own.loc[:, "weight":].to_numpy()
        for _, own in table.groupby("date")
    ]
    change = totals[-1] - sum(totals[:-1])
    return 4 * np.mean((change[1:] - change[0]) ** 2)


def test_a_level_and_a_change_have_the_variance_of_a_rotating_panel(series):
    units, n = 8000, 800
    y = pd.Series(np.random.default_rng(1).normal(size=units))
    for year in (2027, 2028):
        draw(series, pd.DataFrame({"firm": y.index}), year, Design(name="jobs", n=n, stay=4))
    table, one = series.replicate_weights("jobs", replicates=1000), units**2 * y.var() / n
    assert variance(table[table["date"] == "2028"], y) == pytest.approx(one * 0.9, rel=0.2)
    # Only the quarter that leaves and the quarter that enters count.
    assert variance(table, y) == pytest.approx(one * 2 / 4, rel=0.2)


def few_large_firms(series, stay):
    """Half of them are selected, and only they vary."""
    firm = np.arange(30_400)
    frame = pd.DataFrame({"firm": firm, "class": np.where(firm < 400, "large", "small")})
    design = Design(name="jobs", stratum="class", n={"large": 200, "small": 1500}, stay=stay)
    one, other = (draw(series, frame, year, design).units["in1"][:400] for year in (2027, 2028))
    y = pd.Series(np.where(firm < 400, (-1.0) ** firm, 0))
    with collected_notices() as notices:
        table = series.replicate_weights("jobs", replicates=2000)
    # Each firm that enters or leaves moves the total by its weight of 2.
    return np.sqrt(4 * (one != other).sum() / variance(table, y)), notices


def test_a_stratum_with_a_high_fraction_has_its_own_error_of_a_change(series):
    factor, notices = few_large_firms(series, stay=2)
    assert factor == pytest.approx(1, abs=0.06) and not notices


def test_the_notice_has_the_factor_of_the_stratum_that_needs_the_largest(series):
    factor, (notice,) = few_large_firms(series, stay=1)
    assert factor == pytest.approx(2**0.5, rel=0.06)
    assert "about 1.06 " in notice and 'stratum "large", the factor is 1.41' in notice


@pytest.mark.parametrize(("units", "n", "stay"), [(10, 9, 5), (100, 69, 3)])
def test_a_change_in_a_small_stratum_does_not_lean_on_larger_ones(series, units, n, stay):
    frame = pd.DataFrame({"class": np.repeat([*"abc"], [units, 1000, 2000])})
    frame = frame.reset_index(names="firm")
    design = Design(name="jobs", stratum="class", n={"a": n, "b": 560, "c": 100}, stay=stay)
    one, other = (draw(series, frame, year, design).units["weight1"] for year in (2027, 2028))
    table = series.replicate_weights("jobs", replicates=1000).query("id < @units")
    # Summed over the variables that are 1 for one firm each, and 0 for all others.
    first, second = (own.set_index("id").filter(like="rep") for _, own in table.groupby("date"))
    found = 4 * second.sub(first, fill_value=0).var(axis=1).sum()
    assert found == pytest.approx(((other - one)[:units] ** 2).sum(), rel=0.1)


def test_the_notice_says_that_other_dates_avoid_each_other_too(series, frame):
    for year in (2027, 2028, 2029):
        draw(series, frame, year, replace(JOBS, n=30, stay=1))
    with pytest.warns(Notice, match="about 1.20 .* holds for at least 2 other pairs"):
        series.replicate_weights("jobs", replicates=2)


def test_independent_surveys_in_many_small_strata_are_not_said_to_avoid_each_other(series, frame):
    frame["cell"] = frame["firm"] % 40
    for name in "ab":
        draw(series, frame, 2027, Design(name=name, stratum="cell", n=5, burden=0))
    with collected_notices() as notices:
        series.replicate_weights(["a", "b"], replicates=2)
    assert not notices


def test_an_unchanged_sample_has_no_change_also_under_new_ids(series, frame):
    draw(series, frame, 2027, SALES)
    links = pd.DataFrame({"old": frame["firm"], "new": 1000 - frame["firm"]})
    draw(series, frame.assign(firm=links["new"]), 2028, SALES, links=links)
    y = pd.Series(np.tile(frame["region"], 2), [*links["old"], *links["new"]])
    table = series.replicate_weights("sales", replicates=50)
    assert variance(table, y) < 1e-12 < variance(table[table["date"] == "2028"], y)


def test_several_surveys_and_what_is_missing(series, frame):
    draw(series, frame, 2027, JOBS)
    draw(series, frame, 2027, replace(SALES, keep="jobs"))
    table = series.replicate_weights(["jobs", "sales"], dates=2027, replicates=2, seed=4)
    assert list(table) == ["survey", "date", "id", "weight", "rep1", "rep2"]
    assert table.equals(series.replicate_weights(["jobs", "sales"], replicates=2, seed=4))
    assert table["survey"].value_counts().to_dict() == {"jobs": 32, "sales": 30}
    with pytest.raises(InputError, match=r"no draw for .?2026"):
        series.replicate_weights("jobs", dates=[2026, 2027])


def test_a_new_order_gets_a_notice_in_a_series_and_in_a_redesign(series, frame):
    in_order = replace(JOBS, sort="size")
    first = draw(series, frame, 2027, JOBS)
    draw(series, frame, 2028, in_order)
    draw(series, frame, 2029, replace(in_order, stay=4))
    assert series.draws["dropped"].gt(0).tolist() == [False, False, True]
    with collected_notices() as notices:
        series.replicate_weights("jobs", dates=[2027, 2028], replicates=2)  # it replaced none
        series.replicate_weights("jobs", dates=[2028, 2029], replicates=2)  # in the same order
    assert not notices
    with pytest.warns(Notice, match="half of the true one"):
        series.replicate_weights("jobs", dates=[2027, 2029], replicates=2)
    old = replace(JOBS, selected="old", drawn_by="srs")
    frame = frame.assign(old=first.units["in1"], staff=1 + frame.index % 2 / 2)
    after = coordinate(frame, old, replace(in_order, size="staff", n=7)).draw(1)
    with pytest.warns(Notice, match="half of the true one"):
        after.replicate_weights(2, replicates=2)
