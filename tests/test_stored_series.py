"""A series of format 1, and a result, an R object and a template of format 3 that belong to it.

Release 1.2.0 wrote them. The series has an entered sample, a sorted survey that keeps it, an undo,
and two dates of a rotating survey with a target CV. Between these, links put an Ä before 40 ids.
The result and the R object are the last draw, and the template is filled in for the year after.
"""

import shutil

import pandas as pd
import pytest

from overlap_core import Design, SurveySeries, coordinate, read_frame

from .stored_calls import CALLS, FIRST, JOBS, NEW_ID, SALES, SECOND, samples_of
from .support import FIXTURES

NAME = "series-v1.series"
SHEETS = pd.read_excel(FIXTURES / "result-v3.xlsx", None)
LAST = set(SHEETS["Sample 1"]["firm"])


@pytest.fixture
def series(tmp_path):
    return SurveySeries(shutil.copy(FIXTURES / NAME, tmp_path))


def test_the_series_opens_whole_and_is_left_as_it_is(series):
    assert series.verify()
    assert series.draws[["survey", "date", "n", "kept", "exact"]].to_numpy().tolist() == [
        ["trade", "2026", 20, 0, True],
        ["jobs", "2027", 37, 0, True],
        ["sales", "2027-06", 25, 0, True],
        ["jobs", "2028", 39, 24, True],
    ]
    assert series.log["action"].tolist() == ["enter", "draw", "draw", "undo", "draw", "draw"]
    assert series.units["times"].sum() == 20 + 37 + 25 + 39
    stored = SHEETS["Sample 1"].set_index("firm")["weight"].to_dict()
    assert series.sample("jobs").set_index("id")["weight"].to_dict() == pytest.approx(stored)
    assert len(series.replicate_weights("jobs", dates=[2027, 2028])) == 37 + 39
    assert series.path.read_bytes() == (FIXTURES / NAME).read_bytes()


def test_the_result_verifies_without_its_series(overlap):
    done = overlap("verify", shutil.copy(FIXTURES / "result-v3.xlsx", "alone.xlsx"))
    assert done.status == 0 and NAME in done.out and "Each reserve" in done.out


def test_the_template_continues_the_rotation(series, overlap):
    shutil.copy(FIXTURES / "template-v3.xlsx", "t.xlsx")
    assert overlap("fill", "t.xlsx", "-o", "r.xlsx").status == 0
    to_visit, dropped = pd.read_excel("r.xlsx", ["To visit", "Dropped"]).values()
    kept = set(to_visit.query("sample_status == 'kept'")["firm"])
    entrants = set(SHEETS["To visit"].query("sample_status == 'new'")["firm"])
    assert kept | set(dropped["firm"]) == LAST and len(entrants & kept) > 0.7 * len(entrants)
    assert series.draws["date"].iloc[-1] == "2029" and series.verify()


def test_another_survey_is_carried_through_the_stored_links(series):
    frame = read_frame(FIXTURES / "template-v3.xlsx")
    sales = Design(name="sales", stratum="industry", n=5)
    before = set(series.sample("sales")["id"])
    draw = coordinate(frame, sales, id="firm", series=series, date=2029).draw(1)
    renamed = {f"Ä{own}" for own in before} & set(frame["firm"])
    assert len(renamed & set(draw.sample(1)["firm"])) > len(renamed) / 2


def test_the_r_object_opens_whole_without_its_series(rscript):
    code = """
    library(sampleoverlap)
    d <- readRDS(commandArgs(TRUE))
    cat(nrow(as_svydesign(d, 1)), nrow(get_reserves(d, 1)), reticulate::py_available(), "")
    cat(table(get_changes(d, 1)$sample_status), nrow(precision(d, ~tax_wages, ~region)), "")
    cat(length(verify(save_result(d, "r.xlsx"))) > 0, sort(get_sample(d, 1)$firm))
    """
    figures = rscript(code, FIXTURES / "draw-v3.rds").split()
    assert figures[:8] == [
        "39",
        str(len(SHEETS["Reserves"])),
        "FALSE",
        "13",
        "24",
        "15",
        "5",
        "TRUE",
    ]
    assert set(figures[8:]) == LAST


def stored(kind, folder):
    return SurveySeries(shutil.copy(FIXTURES / f"series-v1-{kind}.series", folder))


def firms(series, frame, design, date=2029):
    draw = coordinate(frame, design, id="firm", series=series, date=date).draw(1)
    return set(draw.sample(1)["firm"])


@pytest.mark.parametrize("kind", CALLS)
def test_each_kind_of_series_verifies_and_returns_its_recorded_draws(kind, tmp_path):
    series = stored(kind, tmp_path)
    expected = pd.read_csv(FIXTURES / "series-v1-samples.csv", dtype={"date": str})
    expected = expected[expected["series"] == kind]
    assert series.verify()
    assert samples_of(kind, series).values.tolist() == expected.values.tolist()
    for survey, units in expected.groupby("survey"):
        assert len(series.replicate_weights(survey, replicates=2)) == len(units)
    assert series.path.read_bytes() == (FIXTURES / series.path.name).read_bytes()


@pytest.mark.parametrize("kind", ["entered", "pair"])
def test_an_entered_sample_and_an_opening_pair_go_on(kind, tmp_path):
    series = stored(kind, tmp_path)
    before = set(series.sample("sales")["id"])
    assert firms(series, FIRST, SALES) == before
    assert series.draws["exact"].all() and len(series.verify()) == 3


def test_stored_links_apply_once_to_the_samples_from_before_them(tmp_path):
    series = stored("links", tmp_path)
    jobs, sales = (set(series.sample(survey)["id"]) for survey in ("jobs", "sales"))
    assert firms(series, SECOND, JOBS) == jobs
    carried = {NEW_ID.get(firm, firm) for firm in sales - {201, 203}}
    assert len(carried - firms(series, SECOND, SALES)) <= 1
    assert series.draws["exact"].all() and len(series.verify()) == 3


def test_its_samples_get_their_waves(series):
    first, second = (series.sample("jobs", year).set_index("id") for year in (2027, 2028))
    assert set(first["sample_wave"]) == {1}
    assert second["sample_wave"].eq(2).equals(second["sample_status"].eq("kept"))
    assert "sample_wave" not in series.sample("trade")
