"""What a series keeps, rotates and avoids, and what it refuses."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from overlap_core import (
    Design,
    InputError,
    Notice,
    SurveySeries,
    coordinate,
    join_frames,
    read_frame,
)
from overlap_core.series import rows

from .support import JOBS, SALES, draw, ids


@pytest.mark.parametrize("design", [JOBS, SALES, replace(SALES, sort="size", reserves=1)])
def test_an_unchanged_design_keeps_its_whole_sample(series, frame, design):
    first = ids(draw(series, frame, 2027, design))
    for year in (2028, 2029):
        draw(series, frame, year, Design(name="other", n=50, stay=1))
        assert ids(draw(series, frame.sample(frac=1, random_state=year), year, design)) == first


def test_a_quarter_leaves_each_year_and_all_stay_four(series, frame):
    draws = [draw(series, frame, year, replace(JOBS, stay=4)) for year in range(2020, 2027)]
    samples = list(map(ids, draws))
    assert all(len(old & new) in range(22, 27) for old, new in pairwise(samples))
    entrants = samples[1] - samples[0]
    assert entrants <= samples[2] & samples[3] & samples[4]
    assert not entrants & (samples[5] | samples[6])
    changes = draws[5].changes(1).set_index("id")
    assert set(changes.index[changes["reason"] == "rotated out"]) == entrants


def test_surveys_avoid_each_other_unless_one_is_kept_or_costs_nothing(series, frame):
    jobs = ids(draw(series, frame, 2027, JOBS))
    free = ids(draw(series, frame, 2027, Design(name="web", n=200, burden=0)))
    sales = ids(draw(series, frame, 2027, replace(SALES, n=20)))
    assert not sales & jobs
    assert 35 < len(sales & free) < 70
    assert ids(draw(series, frame, 2027, replace(JOBS, name="wages", n=4, keep="jobs"))) <= jobs


def test_a_unit_whose_stay_in_another_survey_is_over_is_asked_before_one_that_goes_on(
    series, frame
):
    panel = Design(name="panel", n=200, stay=2)
    first, second = (ids(draw(series, frame, year, panel)) for year in (2027, 2028))
    # These have the largest load, but the others of the panel have another year before them.
    done = first & second
    assert len(done) == 100
    asked = ids(draw(series, frame, 2029, Design(name="once", n=300)))
    assert len(asked & done) > 90 > 10 > len(asked & second - done)


def test_stay_1_gives_a_new_sample_each_time(series, frame):
    samples = [ids(draw(series, frame, f"2027-0{k}", replace(JOBS, stay=1))) for k in (1, 2, 3)]
    assert len(set.union(*samples)) == 3 * 32


def test_the_summary_and_the_tables_count_what_changed(series, frame):
    first = ids(draw(series, frame, 2027, JOBS))
    other = ids(draw(series, frame, "2027-07", replace(SALES, n=70)))
    dead = sorted(first)[:3]
    later = pd.concat([frame[~frame["firm"].isin(dead)], frame[:40].assign(firm=range(501, 541))])
    second = draw(series, later, 2028, JOBS)
    now, q = ids(second), second.units.set_index("id")["prob1"]
    rows = (re.split(" {2,}", line) for line in repr(second).splitlines())
    lines = {name: figures for name, *figures in rows}
    for name, units in (
        ("Units kept", first),
        ("New units", set(q.index) - first),
        ("Asked by another survey within a year", other),
    ):
        assert int(lines[name][0]) == len(now & units)
        expected = q[q.index.isin(units)].sum()
        assert float(lines[name][1]) == pytest.approx(expected, abs=0.006)
    assert int(lines["Units dropped for other reasons"][0]) == len(first - now)
    changes = second.changes(1)
    assert list(changes.loc[changes["reason"] == "death", "id"]) == dead
    counts = series.draws.iloc[-1][["n", "kept", "new", "dropped"]].tolist()
    assert counts == [32, len(now & first), len(now - first), len(first - now)]
    assert set(series.sample("jobs", 2027)["id"]) == first
    assert series.sample("jobs").set_index("id")["prob"].to_dict() == q[sorted(now)].to_dict()
    unit = series.units.set_index("id").loc[min(first & now - other)]
    assert (unit["times"], unit["load"]) == (2, pytest.approx(1.5, abs=0.001))
    assert [axes.get_title() for axes in series.plot().axes[:2]] == ["jobs", "sales"]


def test_links_keep_a_unit_under_its_new_id(series, frame):
    first = ids(draw(series, frame, 2027, SALES))
    links = pd.DataFrame({"old": frame["firm"], "new": frame["firm"] + 1000})
    later = frame.assign(firm=links["new"])
    with pytest.raises(InputError, match=r"400 of the frame's 400 ids are new.*new_units=True"):
        draw(series, later, 2028, SALES)
    second = draw(series, later, 2028, SALES, links=links)
    assert ids(second) == {unit + 1000 for unit in first}
    assert set(second.changes(1)["sample_status"]) == {"kept"}
    assert not ids(draw(series, later, 2028, JOBS)) & ids(second)
    assert (
        len(ids(draw(series, frame.assign(firm=-frame["firm"]), 2029, JOBS, new_units=True))) == 32
    )


@pytest.mark.parametrize("old_ids_first", [True, False])
def test_links_hold_for_a_draw_of_their_own_date_that_had_the_old_ids(series, frame, old_ids_first):
    links = pd.DataFrame({"old": range(1, 151), "new": range(1001, 1151)})
    new_id = dict(links.to_numpy().tolist())
    later, wide = frame.replace({"firm": new_id}), Design(name="wide", n=200)
    first = {new_id.get(unit, unit) for unit in ids(draw(series, frame, 2027, SALES))}
    if old_ids_first:
        draw(series, frame, 2028, SALES)
        assert not ids(draw(series, later, 2028, wide, links=links)) & first
    else:
        draw(series, later, 2028, wide, links=links)
        draw(series, frame, 2028, SALES)
    assert ids(draw(series, later, 2029, SALES)) == first
    table = series.replicate_weights("sales", replicates=2)
    assert len({tuple(own["rep1"].sort_values().round(6)) for _, own in table.groupby("date")}) == 1
    assert len(series.verify()) == 3


def test_links_that_are_given_again_are_not_applied_again(series, frame):
    draw(series, frame, 2027, SALES)
    links = pd.DataFrame({"old": frame["firm"], "new": frame["firm"] + 1})
    later = frame.assign(firm=links["new"])
    second = ids(draw(series, later, 2028, SALES, links=links))
    draw(series, later, "2028-06", JOBS, links=links)
    assert ids(draw(series, later, 2029, SALES)) == second


def test_keyfitzs_rule_keeps_its_own_sample_and_says_that_it_avoids_none(series, frame):
    first = ids(draw(series, frame, 2027, SALES))
    draw(series, frame, 2027, JOBS)
    with pytest.warns(Notice, match="does not avoid the other surveys"):
        assert ids(draw(series, frame, 2028, replace(SALES, n=9, fixed_sizes=False))) > first


@pytest.mark.parametrize("name", ["result.csv", "result.xlsx"])
def test_a_result_of_a_series_does_not_pass_for_a_plain_draw(series, frame, tmp_path, name):
    draw(series, frame, 2027, SALES).save(tmp_path / name)
    joined = join_frames(read_frame(tmp_path / name), frame, id="firm")
    with pytest.warns(Notice, match="or from a series"):
        coordinate(joined, Design(selected="in1"), JOBS, id="firm")


def test_a_script_can_run_twice_but_cannot_draw_a_date_again(series, frame):
    def script(seed):
        return [
            ids(draw(series, frame, year, replace(JOBS, stay=2), seed=seed))
            for year in (2027, 2028)
        ]

    first, stored = script(5), series.path.read_bytes()
    assert script(5) == script(None) == first
    with pytest.raises(InputError, match=r"another seed.*undo"):
        script(6)
    with pytest.raises(InputError, match=r"other inputs.*undo"):
        draw(series, frame, "2028-01-01", replace(JOBS, stay=3))
    assert series.path.read_bytes() == stored


@pytest.mark.parametrize("goal", ["maximize", "minimize"])
def test_an_opening_pair_has_the_papers_overlap(series, frame, goal):
    pair = draw(series, frame, 2027, JOBS, SALES, goal=goal)
    q = pair.units[["prob1", "prob2"]]
    best = q.min(axis=1).sum() if goal == "maximize" else 0
    assert abs(pair.overlap - best) < 3
    assert ids(draw(series, frame, 2028, SALES)) == ids(pair, 2)
    assert len(series.verify()) == 3


def test_reserves_are_no_part_of_the_history(tmp_path, frame):
    found = []
    for reserves in (None, 2):
        series = SurveySeries.create(tmp_path / f"with {reserves}", rows=20)
        first = draw(series, frame, 2027, replace(JOBS, reserves=reserves))
        found.append(ids(draw(series, frame, 2027, SALES)))
    assert len(first.reserves(1)) == 64
    assert found[0] == found[1]


def test_a_sorted_design_says_how_far_it_strayed(series, frame):
    draw(series, frame, 2027, SALES)
    second = draw(series, frame, 2028, replace(SALES, sort="firm"))
    assert "running count" in repr(second).lower()


def test_our_own_pair_enters_exactly(series, frame, tmp_path):
    pair = coordinate(frame, JOBS, SALES, id="firm").draw(1)
    pair.save(tmp_path / "pair.xlsx")
    old = [Design(name=own.name, selected=f"in{k}") for k, own in enumerate((JOBS, SALES), 1)]
    result = read_frame(tmp_path / "pair.xlsx")
    coordinate(result, *old, id="id", series=series, date=2026).draw(1)
    assert ids(draw(series, frame, 2027, SALES)) == ids(pair, 2)
    assert series.draws["exact"].all()


def test_a_doubtful_sample_makes_all_that_looks_at_it_approximate(series, frame):
    frame["old"] = frame["firm"] <= 32
    with pytest.warns(Notice, match="not known how that sample was drawn"):
        draw(series, frame, 2026, replace(JOBS, selected="old"))
    with pytest.warns(Notice, match="'?\"?sales.* are approximate.*jobs"):
        later = draw(series, frame, 2027, SALES)
    assert "approximate" in repr(later)
    assert not series.draws["exact"].any()


def test_a_second_entered_sample_of_a_survey_is_doubtful(series, frame):
    frame["old"] = ids_of = frame["firm"].isin(ids(coordinate(frame, JOBS, id="firm").draw(3)))
    entered = replace(JOBS, selected="old", drawn_by="srs")
    draw(series, frame, 2025, entered)
    assert ids(draw(series, frame, 2026, JOBS)) == set(frame["firm"][ids_of])
    with pytest.warns(Notice, match="not its survey's first"):
        draw(series, frame, 2027, entered)
    assert list(series.draws["exact"]) == [True, True, False]


def test_a_name_close_to_a_known_one_gets_a_notice(series, frame):
    draw(series, frame, 2027, JOBS)
    with pytest.warns(Notice, match="starts a new survey"):
        draw(series, frame, 2028, replace(JOBS, name="Jobs"))


@pytest.mark.parametrize(
    ("date", "designs", "said"),
    [
        (2026, [JOBS], "order of their dates"),
        ("2028-13", [JOBS], "Give a year such as"),
        (None, [JOBS], "date is missing"),
        (2028, [Design(n=3)], "name of its survey"),
        (2028, [JOBS, SALES], "maximize"),
        (2028, [replace(SALES, keep="wages")], "Name another survey.*jobs"),
        (2028, [replace(JOBS, stay=0)], "from 1 to 250"),
        (2028, [replace(JOBS, burden=-1)], "burden"),
        (2028, [JOBS, replace(SALES, selected="size")], "call of its own"),
    ],
)
def test_what_is_refused(series, frame, date, designs, said):
    draw(series, frame, 2027, JOBS)
    with pytest.raises(InputError, match=said):
        draw(series, frame, date, *designs)
    assert len(series.draws) == 1


def test_the_options_of_a_series_need_one(frame):
    with pytest.raises(InputError, match=r"stay.*needs a series"):
        coordinate(frame, replace(JOBS, stay=4))
    with pytest.raises(InputError, match="belong to a series"):
        coordinate(frame, JOBS, date=2027)


def test_too_large_a_series_is_refused_before_the_frame_is_read(tmp_path):
    series = SurveySeries.create(tmp_path / "large", rows=10_000)
    frame = pd.DataFrame({"firm": np.zeros(rows.MOST_CELLS // 10_000 + 1)})
    with pytest.raises(InputError, match="limited to 1,200,000,000 units × rows"):
        draw(series, frame, 2027, JOBS)


def test_a_stay_that_is_left_out_in_a_later_year_gets_a_notice(series, frame):
    draw(series, frame, 2027, replace(JOBS, stay=3))
    with pytest.warns(Notice, match="with stay at 3 for 2027, but has none now"):
        draw(series, frame, 2028, replace(JOBS, stay=None))


def test_a_register_of_several_years_and_a_file_that_exists_get_their_remedies(series, frame):
    with pytest.raises(InputError, match="several years, take the rows of one, as with read_frame"):
        draw(series, pd.concat([frame, frame], ignore_index=True), 2027, JOBS)
    with pytest.raises(InputError, match="set exist_ok=True"):
        SurveySeries.create(series.path)
