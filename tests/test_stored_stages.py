"""Two series of format 2, and results, an R object and a template of format 4 that belong to them.

stored_stages.py has the calls. The results are the last draws of the areas and of the households,
the R object is the latter too, and the template is filled in for the areas' next quarter.
"""

import shutil

import pandas as pd
import pytest

from overlap_core import SurveySeries, coordinate, read_result

from . import stored_stages as stored
from .support import FIXTURES

SAMPLES = pd.read_csv(FIXTURES / "series-v2-samples.csv", dtype={"id": str})
AREAS, HOMES = (
    SAMPLES[(SAMPLES["stage"] == stage) & (SAMPLES["date"] == "2027-Q2")].set_index("id")["weight"]
    for stage in ("area", "home")
)
ANSWERS = stored.answers(HOMES.index.astype(int))


@pytest.fixture
def both(tmp_path):
    names = "series-v2-areas.series", "series-v2-homes.series"
    return [SurveySeries(shutil.copy(FIXTURES / name, tmp_path)) for name in names]


def mean_by_hand():
    weights = HOMES[ANSWERS["home"].astype(str)].to_numpy()
    return weights @ ANSWERS["income"] / weights.sum()


def mean_of(table):
    return table.query("domain == 'all' and statistic == 'mean'").iloc[0]


def test_the_series_verify_and_return_their_recorded_draws(both):
    pd.testing.assert_frame_equal(stored.samples_of(stored.recorded(*both)), SAMPLES)
    for series in both:
        assert series.verify() and series.draws["exact"].all()
        assert series.path.read_bytes() == (FIXTURES / series.path.name).read_bytes()


@pytest.mark.parametrize(
    ("name", "id", "weights"), [("result-v4.xlsx", "area", AREAS), ("stage-v4.xlsx", "home", HOMES)]
)
def test_the_results_open_without_their_series(overlap, name, id, weights):
    assert overlap("verify", shutil.copy(FIXTURES / name, "alone.xlsx")).status == 0
    draw = read_result("alone.xlsx")
    assert "exact, if independent" in repr(draw)  # since the two surveys entered in two ways
    sample = draw.sample(1).astype({id: str})
    assert sample.set_index(id)["weight"].to_dict() == pytest.approx(weights.to_dict())


def test_the_result_and_the_series_give_the_same_estimate(both):
    options = {"variables": "income", "nonresponse": "all"}
    of_result = mean_of(read_result(FIXTURES / "stage-v4.xlsx").estimates(1, ANSWERS, **options))
    of_series = mean_of(both[1].estimates("labour", {"2027-Q2": ANSWERS}, **options))
    assert of_result["estimate"] == pytest.approx(mean_by_hand())
    assert of_series["estimate"] == pytest.approx(mean_by_hand())
    assert of_series["standard_error"] == pytest.approx(of_result["standard_error"], rel=0.2)


def test_the_template_continues_the_pattern_and_the_households_follow(both, overlap):
    of_areas, of_homes = both
    shutil.copy(FIXTURES / "template-v4.xlsx", "t.xlsx")
    assert overlap("fill", "t.xlsx", "--strict", "-o", "r.xlsx").status == 0
    areas = read_result("r.xlsx")
    sample = areas.sample(1)
    assert set(AREAS.index) & set(sample["area"]) and sample["sample_wave"].max() > 2

    listing = stored.listing(stored.SECOND[stored.SECOND["area"].isin(sample["area"])])
    options = {"id": "home", "within": areas, "series": of_homes, "date": "2027-Q3"}
    homes = coordinate(listing, stored.HOMES, **options).draw(1).sample(1)
    assert set(HOMES.index.astype(int)) & set(homes["home"])
    for series in (of_areas, of_homes):
        assert series.draws["date"].iloc[-1] == "2027-Q3"
        assert series.verify() and series.draws["exact"].all()


def test_the_r_object_opens_whole_without_its_series(rscript):
    code = """
    library(sampleoverlap)
    d <- readRDS(commandArgs(TRUE))
    homes <- get_sample(d, 1)
    two_stages <- as_svydesign(d, 1)
    cat(ncol(two_stages$cluster), max(homes$sample_wave), "")
    cat(length(verify(save_result(d, "r.xlsx"))) > 0, sum(weights(two_stages)), homes$home)
    """
    figures = rscript(code, FIXTURES / "draw-v4.rds").split()
    assert figures[:3] == ["2", "2", "TRUE"]
    assert float(figures[3]) == pytest.approx(HOMES.sum(), rel=1e-6)
    assert set(figures[4:]) == set(HOMES.index)
