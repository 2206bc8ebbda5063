"""A series from R and through rpy2, against Python's."""

import io

import numpy as np
import pandas as pd
import pytest

from overlap_core import InputError, SurveySeries
from r_bridge import to_svrepdesign, to_svydesign

from ..register import LINKS, YEARS, assert_lists_are_those_of, frame_of, listed, pythons_draws


def test_three_years_give_pythons_samples_and_replicates(rscript, tmp_path):
    for year in YEARS:
        frame_of(year).to_csv(tmp_path / f"{year}.csv", index=False)
    LINKS[2028].to_csv(tmp_path / "links.csv", index=False)
    code = """
    library(sampleoverlap)
    series <- create_series("r.series")
    jobs <- design(name = "jobs", stratum = ~region, size = ~employees, n = 6, stay = 3)
    for (year in 2026:2028) {
      d <- draw(coordinate(read.csv(paste0(year, ".csv")), jobs, id = ~firm, series = series,
                           date = year, links = if (year == 2028) read.csv("links.csv")), year)
      write.csv(get_visits(d), paste0("visits", year))
      write.csv(get_changes(d, 1), paste0("changes", year))
    }
    pdf(NULL); plot(series)
    write.csv(weights(as_svrepdesign(series, replicates = 4), "analysis"), row.names = FALSE)
    """
    weights = pd.read_csv(io.StringIO(rscript(code)))
    for year, draw in zip(YEARS, pythons_draws(tmp_path / "python.series"), strict=True):
        changes = pd.read_csv(tmp_path / f"changes{year}", keep_default_na=False)
        assert listed(changes, *draw.changes(1)) == listed(draw.changes(1), *draw.changes(1))
        dropped = changes[changes["sample_status"] == "dropped"].rename(columns={"id": "firm"})
        assert_lists_are_those_of(draw, pd.read_csv(tmp_path / f"visits{year}"), dropped)
    pythons = SurveySeries(tmp_path / "python.series").replicate_weights("jobs", replicates=4)
    np.testing.assert_allclose(weights, pythons.filter(like="rep"))


@pytest.mark.filterwarnings("ignore::overlap_core.Notice")
def test_rpy2_gives_a_level_and_a_change_whose_size_total_is_known(tmp_path):
    draws = pythons_draws(tmp_path / "s")
    series, answers = SurveySeries(tmp_path / "s"), [own.sample(1)[2:] for own in draws[1:]]
    options = {"survey": "jobs", "nonresponse": "stratum"}
    level = to_svydesign(series, date=2027, data=answers[0], **options)
    both = to_svrepdesign(series, dates=YEARS[1:], data=answers, replicates=20, **options)
    from rpy2.robjects import r

    totals = [frame_of(year)["employees"].sum() for year in YEARS[1:]]
    assert r("function(d) coef(survey::svytotal(~employees, d))")(level)[0] == pytest.approx(
        totals[0]
    )
    by_date = r("function(d) coef(survey::svyby(~employees, ~date, d, survey::svytotal))")
    np.testing.assert_allclose(by_date(both), totals)
    data = dict(zip(YEARS[1:], answers, strict=True))
    ours = series.replicate_weights(dates=YEARS[1:], data=data, replicates=20, **options)
    np.testing.assert_allclose(r("weights")(both, "analysis"), ours.filter(like="rep"))
    with pytest.raises(InputError, match='no answers for "jobs" in 2026'):
        series.replicate_weights(data=data, **options)
    given = {"data": answers[0], "nonresponse": "region", "replicates": 20}
    theirs, ours = to_svrepdesign(draws[1], 1, **given), draws[1].replicate_weights(1, **given)
    np.testing.assert_allclose(r("weights")(theirs, "analysis"), ours.filter(like="rep"))
    assert ours["id"].tolist() == answers[0]["firm"].tolist()
