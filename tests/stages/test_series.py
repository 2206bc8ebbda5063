"""Households that rotate within their areas."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from overlap_core import (
    Design,
    InputError,
    Notice,
    SurveySeries,
    coordinate,
    read_frame,
    read_result,
)

from .areas import AREAS, BY_HOMES, HOMES, ID, answers_of, areas, homes, listing

PANEL = Design(name="lfs", n=4, stay=2)


@pytest.fixture
def series(tmp_path):
    return SurveySeries.create(tmp_path / "homes.series", rows=40)


def errors(table):
    return table.loc[table["statistic"] == "mean", "standard_error"].tolist()


def test_households_rotate_and_the_series_gives_their_errors_alone(series, tmp_path):
    first = areas()
    draws = {year: homes(first, PANEL, series=series, date=year) for year in (2027, 2028, 2029)}
    assert series.draws["kept"].tolist()[1:] == pytest.approx([20, 20], abs=2)
    columns = ["prob", "weight", "cluster", "cluster_prob", "within_prob"]
    recorded = series.sample("lfs").sort_values("id")[columns]
    assert (
        recorded.values.tolist()
        == draws[2029]
        .sample(1)
        .assign(id=draws[2029].units["id"])
        .sort_values("id")[columns]
        .values.tolist()
    )
    assert any("selected clusters" in line for line in series.verify())

    answers = answers_of(draws[2029], answering=0.8)
    options = {"nonresponse": "stratum", "replicates": 4000}
    of_series = series.estimates("lfs", {2029: answers}, **options)
    draws[2029].save(tmp_path / "2029.xlsx")
    of_workbook = read_result(tmp_path / "2029.xlsx").estimates(1, answers, **options)
    assert np.allclose(of_series["estimate"], of_workbook["estimate"])
    assert np.allclose(of_series["standard_error"], of_workbook["standard_error"], rtol=0.05)


def test_a_file_holds_one_stage(series, tmp_path):
    of_areas = SurveySeries.create(tmp_path / "areas.series", rows=40)
    first = areas(1, replace(BY_HOMES, name="areas"), series=of_areas, date=2027)
    with pytest.raises(InputError, match=r"holds draws of stage 1.*a file of its own"):
        homes(first, PANEL, series=of_areas, date=2027)
    homes(first, PANEL, series=series, date=2027)
    with pytest.raises(InputError, match=r"holds draws of stage 2.*within="):
        coordinate(listing(first), PANEL, id=ID, series=series, date=2028)
    assert len(of_areas.draws) == len(series.draws) == 1


def test_areas_may_all_be_new_but_not_the_ids_in_those_that_stay(series, tmp_path):
    of_areas = SurveySeries.create(tmp_path / "areas.series", rows=40)
    for year in (2027, 2028, 2029):
        first = areas(year, replace(BY_HOMES, name="areas", stay=1), series=of_areas, date=year)
        homes(first, PANEL, series=series, date=year)
    assert series.draws["n"].tolist() == [40] * 3
    with pytest.raises(InputError, match="ids are new to the series"):
        frame = listing(first).assign(hh=lambda table: table["hh"] + 500)
        homes(first, PANEL, frame=frame, series=series, date=2030)


def test_a_repeated_call_gives_its_draw_unless_the_clusters_differ(series):
    first = areas()
    frame = listing(first).iloc[lambda table: (table["ea"] != table["ea"][0]).to_numpy()]
    options = {"frame": frame, "series": series, "date": 2027}
    draw = homes(first, PANEL, unlisted="refused", **options)
    assert homes(first, PANEL, unlisted="refused", **options).units.equals(draw.units)
    with pytest.raises(InputError, match="other inputs"):
        homes(first, PANEL, unlisted="empty", **options)
    table = series.estimates(
        "lfs", {2027: answers_of(draw).assign(one=1)}, "one", nonresponse="cluster"
    )
    assert table["estimate"][0] == pytest.approx(len(HOMES))


def test_the_stages_outlive_an_undo(series):
    first = areas()
    for year in (2027, 2028):
        homes(first, PANEL, series=series, date=year)
    series.undo()
    series.undo()
    draw = homes(first, PANEL, series=series, date=2030)
    assert series.sample("lfs")["weight"].sum() == pytest.approx(draw.sample(1)["weight"].sum())


@pytest.mark.parametrize("keeps_ids", [True, False])
def test_areas_with_new_codes_are_known_by_their_households(series, tmp_path, keeps_ids):
    of_areas = SurveySeries.create(tmp_path / "areas.series", rows=40)
    recoded = pd.DataFrame({"old": AREAS["ea"], "new": "N" + AREAS["ea"]})
    answers = {}
    for year, prefix, links in ((2027, "", None), (2028, "N", recoded)):
        frame, design = AREAS.assign(ea=prefix + AREAS["ea"]), replace(BY_HOMES, name="areas")
        first = coordinate(frame, design, id="ea", series=of_areas, date=year, links=links).draw(1)
        units = HOMES.assign(
            ea=prefix + HOMES["ea"], id=HOMES.index + (0 if keeps_ids else year * 1000)
        )
        plan = coordinate(
            listing(first, units),
            Design(name="a", n=3),
            id="id",
            within=first,
            series=series,
            date=year,
        )
        answers[year] = plan.draw(1).sample(1)[["id", "income"]]
    if keeps_ids:
        level, _, change = errors(series.estimates("a", answers))
        assert change < 0.2 * level
    else:
        with pytest.warns(Notice, match="10 of its 10 clusters under ids that the draw before"):
            level, _, change = errors(series.estimates("a", answers))
        assert change > level


@pytest.mark.parametrize("lists_all", [False, True])
def test_a_cluster_that_leaves_is_no_death_and_breaks_no_promise(series, lists_all):
    first, second = areas(1), areas(2)
    for date, within in ((2027, first), (2028, second)):
        frame = HOMES if lists_all else listing(within)
        design = Design(name="a", n=2, stay=2)
        draw = homes(within, design, frame=frame, series=series, date=date)
    then, now = (set(one.sample(1)["ea"]) for one in (first, second))
    reasons = draw.changes(1)["reason"].value_counts()
    assert reasons["cluster left"] == 2 * len(then - now) > 0
    assert reasons["new cluster"] == 2 * len(now - then)
    assert not {"death", "birth", "redesign"} & set(reasons.index)


def test_a_result_enters_without_naming_its_cluster_column(series, tmp_path):
    first = areas()
    homes(first).save(tmp_path / "r.xlsx")
    design = Design(name="a", selected="in1")
    frame = read_frame(tmp_path / "r.xlsx")
    coordinate(frame, design, id="id", within=first, series=series, date=2027).draw(1)
    assert series.draws[["n", "exact"]].values.tolist() == [[30, True]]


def recoded_years(tmp_path, series, links, stay=None, seed=1):
    """For 2028, the areas up to 020 get new codes. The households' ids hold those codes."""
    of_areas = SurveySeries.create(tmp_path / "areas.series", rows=40)
    design = replace(BY_HOMES, name="areas", stay=stay)
    first = areas(seed, design, series=of_areas, date=2027)
    before = homes(first, Design(name="a", n=3), series=series, date=2027)
    codes = {"ea": dict(RECODED.to_numpy())}
    options = {"id": "ea", "series": of_areas, "date": 2028, "links": RECODED}
    second = coordinate(AREAS.replace(codes), design, **options).draw(seed)
    frame = listing(second, HOMES.replace(codes))
    options = {"frame": frame, "series": series, "date": 2028, "links": links}
    after = homes(second, Design(name="a", n=3), **options)
    assert homes(second, Design(name="a", n=3), **options).units.equals(after.units)
    return before.sample(1).replace(codes), after.sample(1)


RECODED = pd.DataFrame({"old": AREAS["ea"][:20], "new": "N" + AREAS["ea"][:20]})
_MOVED = HOMES.merge(RECODED, left_on="ea", right_on="old")
BY_HOUSEHOLD = _MOVED[["old", "new"]].add(" / " + _MOVED["hh"].astype(str), axis=0)


@pytest.mark.parametrize("links", [RECODED, BY_HOUSEHOLD, pd.concat([RECODED, BY_HOUSEHOLD[:40]])])
@pytest.mark.parametrize("stay", [None, 2])
def test_households_follow_their_areas_new_code_without_a_notice(series, tmp_path, links, stay):
    before, after = recoded_years(tmp_path, series, links, stay)
    in_kept_areas = before[before["ea"].isin(after["ea"])]
    assert in_kept_areas["ea"].str.startswith("N").any()
    assert len(after.merge(in_kept_areas, on=ID)) == len(in_kept_areas) == series.draws["kept"][1]
    assert series.draws["exact"].all() and series.verify()


def test_new_codes_without_links_get_a_notice(series, tmp_path):
    with pytest.warns(Notice, match="give this draw the clusters' table of links too"):
        recoded_years(tmp_path, series, None)


def test_a_merger_or_a_split_takes_no_household_along(series):
    def year(date, codes, links=None):
        frame = pd.DataFrame({"ea": codes})
        first = coordinate(frame, Design(n=len(codes)), id="ea").draw(1)
        units = frame.merge(pd.DataFrame({"hh": range(6)}), how="cross")
        design = Design(name="a", n=6)
        return homes(first, design, frame=units, series=series, date=date, links=links)

    year(2027, ["a", "b", "c", "d", "e", "f"])
    pairs = ["a", "ab"], ["b", "ab"], ["c", "c1"], ["c", "c2"], ["d", "x"], ["x", "y"], ["e", "f"]
    links = pd.DataFrame(pairs, columns=["old", "new"])
    changes = year(2028, ["ab", "c1", "c2", "y", "f"], links).changes(1)
    kept = changes.loc[changes["sample_status"] == "kept", "id"]
    assert set(kept) == {f"{area} / {number}" for area in "yf" for number in range(6)}
