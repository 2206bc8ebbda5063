"""Our estimates, against survey's on the same replicate design, and R's way to a workbook."""

import sys

import numpy as np
import pandas as pd
import pytest

import r_bridge
from overlap_core import Design, SurveySeries, coordinate
from overlap_core.estimation.intervals import t_quantile

from ..support import FIRMS, FIXTURES, firm_plan
from ..workbooks.test_read_result import DRAWS


@pytest.fixture(scope="module")
def r():
    r_bridge.expose()
    return sys.modules["rpy2.robjects"].r


def answers_to(sample, seed):
    rng = np.random.default_rng(seed)
    answers = sample[["firm"]].assign(
        pay=sample["wages"] * rng.uniform(0.9, 1.1, len(sample)),
        exports=rng.choice(["no", "yes"], len(sample)),
        part=rng.choice(["x", "y", "z"], len(sample)),
    )
    return answers.assign(done=sample["certainty"] | (rng.random(len(sample)) < 0.8))


def ours(table, sample, statistic):
    rows = table[(table["sample"] == sample) & (table["statistic"] == statistic)]
    rows = rows[rows["domain"] != "all"].sort_values(["variable", "domain"])
    return [*rows["estimate"], *rows["standard_error"]]


@pytest.mark.parametrize("statistic", ["total", "mean"])
@pytest.mark.parametrize("source", ["draw", "series"])
def test_levels_and_changes_are_surveys(r, tmp_path, source, statistic):
    if source == "draw":
        drawn, titles = firm_plan().draw(1), [1, 2]
        data = [answers_to(drawn.sample(number), number) for number in titles]
        table = drawn.estimates(titles, data, domain="part", nonresponse="stratum", answered="done")
        alone, both = dict(design=2), dict(design=titles)
    else:
        drawn, titles, data = SurveySeries.create(tmp_path / "s", rows=20), ["2027", "2028"], []
        design = Design(name="jobs", stratum="region", size="employees", n=12, stay=4)
        for year in titles:
            plan = coordinate(pd.read_csv(FIRMS), design, id="firm", series=drawn, date=year)
            data.append(answers_to(plan.draw(1).sample(1), int(year)))
        by_date = dict(zip(titles, data, strict=True))
        table = drawn.estimates(
            "jobs", by_date, domain="part", nonresponse="stratum", answered="done"
        )
        alone, both = dict(survey="jobs", dates="2028"), dict(survey="jobs", dates=titles)

    options = dict(nonresponse="stratum", answered="done")
    by = (
        f"survey::svyby(~exports + pay, ~part, d, survey::svy{statistic}, return.replicates = TRUE)"
    )
    level = r(f"function(d) {{ found <- {by}; c(coef(found), unlist(survey::SE(found))) }}")
    expected = level(r_bridge.to_svrepdesign(drawn, data=data[1], **alone, **options))
    assert ours(table, titles[1], statistic) == pytest.approx(list(expected), rel=1e-8)

    change = r(f"""function(d) {{
      statistic <- survey::svy{statistic}
      found <- survey::svyby(~exports + pay, ~design + part, d, statistic, covmat = TRUE)
      contrasts <- lapply(1:9, function(k) replace(numeric(18), 2 * k - 1:0, c(-1, 1)))
      changes <- survey::svycontrast(found, contrasts)
      c(coef(changes), survey::SE(changes))
    }}""")
    expected = change(r_bridge.to_svrepdesign(drawn, data=data, **both, **options))
    assert ours(table, "change", statistic) == pytest.approx(list(expected), rel=1e-8)


def test_the_quantiles_of_t_are_rs(r):
    degrees = [1, 2, 3, 4, 5, 30, 999, 50_000]
    expected = r(f"qt(0.975, c({', '.join(map(str, degrees))}))")
    assert list(map(t_quantile, degrees)) == pytest.approx(list(expected), rel=1e-10)


@pytest.mark.parametrize("kind", DRAWS)
def test_r_reads_a_workbook_as_a_draw_with_its_errors(r, tmp_path, kind):
    draw = DRAWS[kind](pd.read_csv(FIRMS), tmp_path)
    draw.save(tmp_path / "r.xlsx")
    number = len(draw.overlaps)
    found = r(f"""function(path, copy) {{
      d <- unserialize(serialize(read_result(path), NULL))
      stopifnot(max(verify(d)) < 1e-9, length(verify(save_result(d, copy))) > 0)
      total <- survey::svytotal(~wages, as_svrepdesign(d, {number}))
      c(coef(total), survey::SE(total), get_sample(d, {number})$variance_stratum)
    }}""")(str(tmp_path / "r.xlsx"), str(tmp_path / "copy.xlsx"))
    totals = (
        draw.sample(number)["wages"].to_numpy()
        @ draw.replicate_weights(number).iloc[:, 1:].to_numpy()
    )
    error = 2 * np.sqrt(np.mean((totals[1:] - totals[0]) ** 2))
    groups = draw.variance_strata(number)["variance_stratum"]
    assert list(found) == pytest.approx([totals[0], error, *groups], rel=1e-8)


def test_the_r_package_reads_every_format(rscript):
    code = """
    library(sampleoverlap)
    for (path in commandArgs(TRUE)) cat(nrow(get_sample(read_result(path), 1)), "")
    """
    paths = [FIXTURES / f"{name}.xlsx" for name in ("result-v1", "redesign-v2", "result-v3")]
    assert rscript(code, *paths).split() == [str(len(pd.read_excel(p, "Sample 1"))) for p in paths]
