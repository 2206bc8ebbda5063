"""Samples within clusters in R, and in survey against a calculation by hand."""

import sys

import numpy as np
import pandas as pd
import pytest

from benchmarks.stage_cases import CASES
from benchmarks.stage_study import by_formula, survey_of
from overlap_core import Design, Notice, SurveySeries, coordinate, read_result
from overlap_core.messages.errors import collected_notices
from r_bridge import to_sampling, to_svrepdesign, to_svydesign

from ..stages.areas import AREAS, BY_FARMS, BY_HOMES, HOMES, answers_of, areas, homes, listing
from ..stages.test_estimates import FIRST, ONE, by_hand

FIGURES = """function(design, name) {
  formula <- reformulate(name)
  both <- list(survey::svytotal(formula, design), survey::svymean(formula, design))
  c(vapply(both, coef, 1), vapply(both, function(x) as.numeric(survey::SE(x)), 1))
}"""


def r(code):
    """Once the bridge has started R, which it does without changing the environment."""
    return sys.modules["rpy2.robjects"].r(code)


def figures(design, name="income"):
    """The total and the mean, and then their errors."""
    return list(r(FIGURES)(design, name))


@pytest.mark.parametrize("order", range(3))
def test_survey_gives_the_variance_by_hand_in_any_order_of_the_rows(order):
    frame = listing(FIRST).query(f"ea != {ONE!r}").sample(frac=1, random_state=order)
    draw = homes(FIRST, Design(size="persons", n=4), frame=frame, unlisted="empty")
    sample = draw.sample(1)
    total, _, error, _ = figures(to_svydesign(draw, 1))
    assert total == pytest.approx(sample["weight"] @ sample["income"], rel=1e-12)
    assert error == pytest.approx(by_hand(FIRST, sample) ** 0.5, rel=1e-9)
    assert np.allclose(sorted(to_sampling(draw, 1).rx2("Prob")), sorted(sample["prob"]))


@pytest.mark.parametrize("name", list(CASES)[::2] + list(CASES)[5::6])
def test_survey_gives_what_the_study_takes_it_to(name, tmp_path):
    case = CASES[name]
    with collected_notices() as notices:
        survey = survey_of(case, 1, tmp_path)
        (draw, number), answers = survey.samples[1], survey.answers[1]
        options = {"data": answers, "nonresponse": case.nonresponse}
        expected = by_formula(draw, number, answers, case.nonresponse)
        design = to_svydesign(survey.series or draw, "a" if survey.series else number, **options)
    assert figures(design, "y")[2:] == pytest.approx(expected, rel=1e-8)
    assert any("adjusted weights as fixed" in text for text in notices) == bool(case.nonresponse)


@pytest.mark.parametrize("nonresponse", ["stratum", "cluster", "tenure"])
def test_the_replicate_design_gives_our_estimates(nonresponse):
    draw = homes(
        FIRST, Design(n=7), frame=listing(FIRST).query(f"ea != {ONE!r}"), unlisted="refused"
    )
    answers = answers_of(draw, answering=0.85)
    ours = draw.estimates(1, answers, nonresponse=nonresponse)
    found = figures(to_svrepdesign(draw, 1, data=answers, nonresponse=nonresponse))
    assert found == pytest.approx([*ours["estimate"], *ours["standard_error"]], rel=1e-8)
    with pytest.warns(Notice, match="do not make up for 1 cluster"):
        to_svydesign(draw, 1)


def test_degrees_of_freedom_count_the_units_of_certain_clusters():
    def degf(design):
        return r("survey::degf")(design)

    assert degf(to_svydesign(homes(FIRST, Design(n=4)), 1))[0] == 13 - 3
    census = areas(1, Design(n=40))
    assert degf(to_svydesign(homes(census, Design(n=3)), 1))[0] == 120 - 40
    assert figures(to_svydesign(homes(census, Design(rate=1)), 1))[2] == 0


def test_r_draws_saves_and_estimates_as_python_does(rscript, tmp_path):
    AREAS.to_csv(tmp_path / "areas.csv", index=False)
    first = areas(1, BY_HOMES, BY_FARMS)
    lacking = first.sample(1)["ea"].iloc[0]
    frame = HOMES.query("ea != @lacking")
    frame.to_csv(tmp_path / "homes.csv", index=False)
    rscript(
        """
        options(warn = 2)
        library(sampleoverlap)
        lacking <- stats::setNames("empty", commandArgs(TRUE))
        first <- draw(coordinate(read_frame("areas.csv"), id = ~ea,
                                 design(stratum = ~region, size = ~homes, n = 5),
                                 design(stratum = ~region, size = ~farms, n = 6)), seed = 1)
        save_result(first, "areas.xlsx")
        homes <- read_frame("homes.csv")
        second <- function(within, ...) {
          draw(coordinate(homes, ..., id = ~ea + hh, within = within, unlisted = lacking), seed = 2)
        }
        d <- second(first, design(n = 3), design(total = 50))
        stopifnot(identical(d$selection,
                            second("areas.xlsx", design(n = 3), design(total = 50))$selection))
        saveRDS(d, "d.rds")
        lfs <- design(name = "lfs", n = 4, stay = 2, parent = 1)
        series <- create_series("homes.series", rows = 30)
        for (year in 2027:2028) second(first, lfs, series = series, date = year)
        """,
        lacking,
    )
    rscript("""
        options(warn = 2)
        library(sampleoverlap)
        d <- readRDS("d.rds")
        stopifnot(all(verify(d) == 0), !is.unsorted(get_visits(d)$ea))
        save_result(d, "homes.xlsx")
        sample <- get_sample(d, 2)
        write.csv(sample, "sample.csv", row.names = FALSE)
        stopifnot(all.equal(get_sample(read_result("homes.xlsx"), 2)$weight, sample$weight))
        answers <- sample[-1, c("ea", "hh", "income")]
        design <- as_svrepdesign(d, 2, data = answers, nonresponse = "cluster")
        panel <- get_sample(survey_series("homes.series"))
        ones <- transform(panel["id"], y = 1)
        of_series <- as_svydesign(survey_series("homes.series"), data = ones)
        errors <- c(survey::SE(survey::svytotal(~income, design)),
                    survey::SE(survey::svytotal(~y, of_series)))
        writeLines(format(errors, digits = 15), "errors.txt")
        d$plan$within$stages$stage_prob1[1] <- 0.5
        stopifnot(inherits(try(verify(d), silent = TRUE), "try-error"))
    """)
    draw = homes(first, Design(n=3), Design(total=50), frame=frame, unlisted="empty")
    expected = draw.sample(2).join(draw.variance_strata(2).drop(columns="id"))
    found = pd.read_csv(tmp_path / "sample.csv", dtype={"ea": str, "cluster": str})
    pd.testing.assert_frame_equal(found, expected.reset_index(drop=True), check_dtype=False)
    assert read_result(tmp_path / "homes.xlsx").units["in1"].tolist() == draw.units["in1"].tolist()
    series = SurveySeries(tmp_path / "homes.series")
    ours = draw.estimates(2, answers_of(draw, 2).iloc[1:], nonresponse="cluster")
    in_r = np.loadtxt(tmp_path / "errors.txt")
    assert in_r[0] == pytest.approx(ours["standard_error"][0], rel=1e-8)
    ones = {2028: series.sample("lfs")[["id"]].assign(y=1)}
    of_series = series.estimates("lfs", ones, replicates=10_000)["standard_error"][0]
    assert in_r[1] == pytest.approx(of_series, rel=0.03)


def test_replicates_have_the_degrees_of_freedom_of_the_clusters():
    draw = homes(areas(1, Design(stratum="region", n=4)), Design(n=4))
    designs = to_svrepdesign(draw, 1), to_svydesign(draw, 1)
    degrees = r("""function(design) {
      north <- subset(design, region == "north")
      c(survey::degf(design), survey::degf(north), survey::svyglm(income ~ 1, design)$df.residual)
    }""")
    assert [list(degrees(design)) for design in designs] == [[6, 3, 6]] * 2


def test_one_certain_cluster_is_a_sample_of_one_stage():
    first = coordinate(AREAS.tail(1), Design(n=1), id="ea").draw(1)
    draw = homes(first, Design(n=10))
    variance = 150**2 * (1 - 10 / 150) * draw.sample(1)["income"].var() / 10
    assert figures(to_svydesign(draw, 1))[2] == pytest.approx(variance**0.5)
