"""One design with a target CV, from every front end."""

import io

import pandas as pd
import pytest

from excel_addin import _buttons
from overlap_core import Design, coordinate
from overlap_core.workbooks.template.template_sheets import template_sheets
from overlap_core.workbooks.writing.new_workbook import write_workbook

from .excel.desk import SYSTEMS, Desk
from .support import FIRMS
from .workbooks.test_next_year import paste

FRAME = pd.read_csv(FIRMS)
COST = dict(construction=1, manufacturing=1.25, mining=4, retail=1, services=0.5)
OPTIONS = dict(stratum="industry", size="employees", domain="region", response_rate=0.875, n_min=2)
TYPED = {f"{name}1": value for name, value in OPTIONS.items()} | {"cv1": "wages=12%, turnover=0,2"}


@pytest.fixture(scope="module")
def draw():
    design = Design(cv={"wages": 0.12, "turnover": 0.2}, cost=COST, **OPTIONS)
    return coordinate(FRAME, design, id="firm").draw(1)


def assert_is_the_draw(draw, sample, precision):
    assert set(sample["firm"]) == set(draw.sample(1)["firm"])
    expected = draw.plan.precision(["wages", "turnover"], domain="region")["cv"]
    assert precision["cv"].tolist() == pytest.approx(expected.tolist())


def test_the_command_line_plans_draws_and_says_what_verify_leaves(draw, overlap):
    flags = [part for name, own in TYPED.items() for part in (f"--{name.replace('_', '-')}", own)]
    flags += ["--cost1", ",".join(f"{name}={own}" for name, own in COST.items()), "--id", "firm"]
    flags += ["--seed", 1, "-o", "r.xlsx"]
    shown = overlap(
        "plan", FIRMS, *flags, "--precision", "wages,turnover", "--domain", "region"
    ).out
    assert repr(draw.plan) in shown and "like the survey's" in " ".join(shown.split())
    assert f"{draw.plan.precision('wages', domain='region')['standard_error'][0]:,.0f}" in shown
    assert overlap("verify", "r.xlsx").status == 2
    overlap("draw", FIRMS, *flags)
    assert_is_the_draw(draw, *pd.read_excel("r.xlsx", ["Sample 1", "Precision"]).values())
    assert "taken as given" in (report := overlap("verify", "r.xlsx").out) and "passes" in report


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.medium
def test_the_add_in_and_next_years_template(draw, system, overlap, tmp_path):
    frame = FRAME.assign(price=FRAME["industry"].map(COST))
    values = TYPED | {"cost1": "price", "id": "firm", "seed": 1, "designs": 1}
    write_workbook(tmp_path / "t.xlsx", template_sheets(frame, values=values))
    with Desk(system, tmp_path, tmp_path / "t.xlsx") as desk:
        desk.select("Units", "A2")
        assert "Every target CV is met" in desk.press(_buttons.check)
        desk.press(_buttons.draw_only)
        assert_is_the_draw(draw, desk.table("Sample 1"), desk.table("Precision"))
        desk.save("r.xlsx")
    overlap("next", "r.xlsx", "-o", "next.xlsx")
    paste("next.xlsx", frame)
    assert overlap("fill", "next.xlsx", "-o", "again.xlsx").status == 0
    assert_is_the_draw(draw, *pd.read_excel("again.xlsx", ["Sample 2", "Precision"]).values())


def test_r_also_from_a_saved_plan(draw, rscript):
    code = """
    library(sampleoverlap)
    cost <- c(construction = 1, manufacturing = 1.25, mining = 4, retail = 1, services = 0.5)
    wanted <- design(stratum = ~industry, size = ~employees, domain = ~region, n_min = 2,
                     cv = c(wages = 0.12, turnover = 0.2), cost = cost, response_rate = 0.875)
    saveRDS(coordinate(read.csv(commandArgs(TRUE)), wanted, id = ~firm), "plan.rds")
    """
    rscript(code, FIRMS)
    code = """
    library(sampleoverlap)
    d <- draw(readRDS("plan.rds"), seed = 1)
    write.csv(get_sample(d, 1)); cat("@"); write.csv(precision(d, ~wages + turnover, ~region))
    """
    assert_is_the_draw(draw, *(pd.read_csv(io.StringIO(own)) for own in rscript(code).split("@")))


def test_a_repeated_flag_adds_its_variable_or_domain(overlap):
    def shown(*flags):
        return overlap("plan", FIRMS, "--stratum1", "industry", *flags).out

    twice = ["--variable1", "wages", "--variable1", "turnover"]
    out = shown("--cv1", 0.2, *twice, "--domain1", "region", "--domain1", "industry")
    assert out == shown(
        "--cv1", 0.2, "--variable1", "wages,turnover", "--domain1", "region,industry"
    )
    neyman = ["--total1", 50, "--allocation1", "neyman"]
    assert "wages" in out and shown(*neyman, *twice) == shown(*neyman, *twice[2:]) != ""


@pytest.mark.medium
def test_next_years_template_carries_fractions_and_names_with_commas(overlap):
    frame = FRAME.rename(columns={"wages": "wages, gross", "turnover": "2024"})
    design = Design(stratum="region", variable=["wages, gross", "2024"], cv=0.2, cost=1.125)
    (first := coordinate(frame, design, id="firm").draw(1)).save("r.xlsx")
    overlap("next", "r.xlsx", "-o", "next.xlsx")
    paste("next.xlsx", frame)
    assert overlap("fill", "next.xlsx", "-o", "again.xlsx").status == 0
    assert set(pd.read_excel("again.xlsx", "Sample 2")["firm"]) == set(first.sample(1)["firm"])
