"""Patterns of rotation, rests, top-ups and waves."""

import datetime as dt
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, InputError, Notice, SurveySeries, read_result

from .support import draw, ids

FRAME = pd.DataFrame({"firm": range(1600), "region": np.arange(1600) % 2})
LFS = Design(name="lfs", stratum="region", n=48, stay="2-2-2")


def quarter(k):
    return f"{2020 + k // 4}-Q{k % 4 + 1}"


def month(k):
    return f"{2020 + k // 12}-{k % 12 + 1:02}"


def membership(draws):
    return np.array([one.units["in1"].to_numpy() for one in draws])


def flat(result):
    return " ".join(repr(result).split())


def courses(selected, first, length):
    """What becomes of the units that are selected for the first time from that draw on."""
    entry = selected.argmax(axis=0)
    units = np.flatnonzero((entry >= first) & (entry + length <= len(selected)))
    return ["".join(str(int(x)) for x in selected[entry[k] :][:length, k]) for k in units]


@pytest.mark.parametrize(
    ("stay", "dates", "course", "year", "overlaps"),
    [
        ("2-2-2", map(quarter, range(16)), "1100110", 4, (0.5, 0.5)),
        pytest.param(
            "4-8-4",
            map(month, range(34)),
            "11110000000011110",
            12,
            (0.75, 0.5),
            marks=pytest.mark.medium,
        ),
    ],
)
def test_a_pattern_gives_the_textbooks_overlaps_from_the_start(
    series, stay, dates, course, year, overlaps
):
    draws = [draw(series, FRAME, date, replace(LFS, stay=stay)) for date in dates]
    selected = membership(draws)
    found = courses(selected, first=course.count("0"), length=len(course))
    assert len(found) > 100 and found.count(course) > 0.98 * len(found)
    for lag, expected in zip((1, year), overlaps, strict=True):
        shared = (selected[lag:] & selected[:-lag]).sum(axis=1) / 96
        assert np.abs(shared - expected).max() < 0.06, shared
    waves = draws[-1].sample(1)["sample_wave"]
    assert waves.tolist() == selected.sum(axis=0)[selected[-1]].tolist()
    reasons = set(draws[-1].changes(1)["reason"])
    assert reasons == {"", "gap", "back from its gap", "rotated out"}
    assert series.verify() and series.draws["exact"].all()


def test_a_pattern_evens_out_after_its_sample_has_doubled(series):
    sizes = [24] * 5 + [48] * 13
    selected = membership(
        draw(series, FRAME, quarter(k), replace(LFS, n=n)) for k, n in enumerate(sizes)
    )
    for lag in (1, 4):
        shared = (selected[10 + lag :] & selected[10:-lag]).sum(axis=1) / 96
        assert np.abs(shared - 0.5).max() < 0.12


def test_other_surveys_leave_a_unit_in_its_gap_alone(series):
    frame = FRAME[:500]
    for k in range(6):
        lfs = draw(series, frame, quarter(k), LFS)
    waiting = set(lfs.changes(1).query("reason == 'gap'")["id"])
    other = draw(series, frame, quarter(5), Design(name="other", n=280))
    assert len(waiting) > 15 and not waiting & ids(other)


@pytest.mark.parametrize(
    ("stay", "message"),
    [
        ("3-2-3", "cannot keep an even flow"),
        ("4-4-2", "cannot keep an even flow"),
        ("2-2", "Give a whole number of draws, or a pattern"),
        (dt.datetime(2002, 2, 2), "is the date 2002-02-02. A sheet turns a pattern"),
        (38085, "A sheet may have turned a pattern"),
    ],
)
def test_other_patterns_are_refused(series, stay, message):
    with pytest.raises(InputError, match=message):
        draw(series, FRAME, 2027, replace(LFS, stay=stay))


def test_quarters_are_dates(series):
    draw(series, FRAME, "2027q2", LFS)
    assert series.draws["date"].tolist() == ["2027-Q2"]
    assert series.sample("lfs", "2027-04").equals(series.sample("lfs", "2027-Q2"))
    with pytest.raises(InputError, match='a quarter such as "2027-Q1"'):
        draw(series, FRAME, "2027-Q5", LFS)


def test_no_survey_takes_a_unit_during_its_rest(series):
    """Without the rest, the other survey's own past would be all that it avoids."""
    frame = FRAME[:400]
    jobs = Design(name="jobs", n=30, stay=2, rest=3, burden=0)
    trade = Design(name="trade", n=60, stay=1)
    left = {}
    for year in range(2020, 2028):
        draws = [draw(series, frame, year, design, seed=year) for design in (trade, jobs)]
        changes = draws[1].changes(1)
        left[year] = set(changes["id"][changes["sample_status"] == "dropped"])
        resting = set().union(*(left.get(year - k, set()) for k in range(3)))
        for one in draws:
            assert not resting & set(one.changes(1).query("sample_status == 'new'")["id"])
    assert len(resting) >= 40 and "Broken promises: returned early 0" in flat(draws[1])
    assert left[2024] & (ids(draws[0]) | ids(draws[1]))  # whose rest is over


def test_a_rest_can_differ_by_unit_and_passes_to_successors(series):
    frame = FRAME[:200].assign(years=lambda table: 2 * (table["firm"] < 100))
    jobs = Design(name="jobs", n=40, stay=1, rest="years", burden=0)
    first = ids(draw(series, frame, 2020, jobs))
    draw(series, frame, 2021, jobs)
    links = pd.DataFrame({"old": range(100), "new": range(1000, 1100)})
    recoded = frame.assign(firm=[*range(1000, 1100), *range(100, 200)])
    other = ids(draw(series, recoded, 2022, Design(name="other", n=100), links=links))
    assert not {unit + 1000 for unit in first} & other and len(first & other) > 5


def test_broken_promises_are_counted_and_named(series, tmp_path):
    frame = FRAME[:60].assign(large=lambda table: table["firm"] == 0)
    jobs = Design(name="jobs", n=30, stay=1, rest=3, certain="large")
    draws = [draw(series, frame, year, jobs) for year in (2020, 2021, 2022)]
    changes = draws[2].changes(1)
    early = set(changes["id"][changes["reason"] == "returned early"])
    assert early == (ids(draws[0]) - ids(draws[1])) & ids(draws[2]) and len(early) > 25
    assert set(changes["id"][changes["reason"] == "stayed on"]) == ids(draws[1]) & ids(draws[2])
    assert f"returned early {len(early)}" in flat(draws[2])
    draws[2].save(tmp_path / "r.xlsx")
    sheet = pd.read_excel(tmp_path / "r.xlsx", "Broken promises")
    assert set(sheet["firm"][sheet["promise"] == "returned early"]) == early
    stored = read_result(tmp_path / "r.xlsx")
    assert stored.changes(1)["reason"].value_counts().equals(changes["reason"].value_counts())
    assert stored.sample(1)["sample_wave"].equals(draws[2].sample(1)["sample_wave"])
    assert series.sample("jobs").set_index("id")["sample_wave"][0] == 3


def test_a_rest_that_is_left_out_gets_a_notice(series):
    draw(series, FRAME, 2020, Design(name="jobs", n=9, rest=1))
    with pytest.warns(Notice, match="had rest for 2020, but has none now"):
        draw(series, FRAME, 2021, Design(name="jobs", n=9))


@pytest.mark.parametrize("stay", [4, None])
def test_a_top_up_drops_nobody_and_counts_towards_no_stay(series, stay):
    jobs = Design(name="jobs", n=80, stay=4)
    yearly = [draw(series, FRAME, year, jobs) for year in range(2020, 2024)]
    top_up = draw(series, FRAME, "2023-07", replace(jobs, n=82, stay=stay, rotate=False))
    yearly += [draw(series, FRAME, year, replace(jobs, n=82)) for year in range(2024, 2029)]
    assert ids(yearly[3]) < ids(top_up)
    waves = top_up.sample(1).set_index("firm")["sample_wave"]
    assert (
        waves[list(ids(yearly[3]))].sort_index().tolist()
        == yearly[3].sample(1)["sample_wave"].tolist()
    )
    assert set(courses(membership(yearly), first=1, length=5)) == {"11110"}


def test_a_top_up_in_a_pattern_leaves_the_gaps_as_they_are(series):
    draws = []
    for k in range(14):
        draws.append(draw(series, FRAME, quarter(k), LFS))
        if k == 6:
            assert ids(draw(series, FRAME, "2021-08", replace(LFS, rotate=False))) == ids(draws[-1])
    assert set(courses(membership(draws), first=3, length=7)) == {"1100110"}


def test_a_top_up_needs_a_sample_and_a_series(series):
    with pytest.raises(InputError, match='is a top-up, but "lfs" has no sample yet'):
        draw(series, FRAME, 2020, replace(LFS, rotate=False))
    with pytest.raises(InputError, match="rotate needs a series"):
        draw(None, FRAME, None, Design(n=3, rotate=False))


@pytest.mark.slow
def test_probabilities_stay_exact_under_patterns_rests_and_top_ups(tmp_path):
    rng, series = np.random.default_rng(1), SurveySeries.create(tmp_path / "s", rows=30)
    block, unit = np.divmod(np.arange(1500 * 12), 12)
    frame = pd.DataFrame({"firm": range(len(unit)), "block": block, "half": 2 * block + (unit < 4)})
    lfs = Design(name="lfs", stratum="block", size="size", n=3, stay="1-2-1", rest=0.5)
    for k in range(10):
        frame["size"] = (np.linspace(1, 2.5, 12) * rng.lognormal(0, 0.05, 12))[unit]
        first = replace(lfs, n=4, rotate=False) if k == 5 else lfs
        for design in (first, Design(name="other", stratum="half", n=1, stay=2, rest=1)):
            with warnings.catch_warnings(action="ignore"):
                units = draw(series, frame, quarter(k), design, seed=k).units
            p = units["prob1"][:12].to_numpy()
            z = (units["in1"].groupby(unit).mean() - p) / np.sqrt(p * (1 - p) / 1500)
            assert z.abs().max() < 4.5
    assert series.draws["exact"].all()
