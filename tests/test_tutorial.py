"""The tutorial's steps in Excel, with the settings of its table. test_manual.py runs its code."""

import re

import pandas as pd
import pytest

from excel_addin import _buttons
from overlap_core import Design, SurveySeries, coordinate

from .excel.desk import SYSTEMS, Desk
from .excel.test_next_year import paste
from .support import ROOT
from .workbooks import test_next_year as in_files

PAGE = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
REGISTER = pd.read_csv(ROOT / "templates" / "made_up_register.csv")
ROWS = re.findall(r"(?m)^   \|[^|]*\| ([A-Z][^|]*) \|(.*)\|(.*)\|$", PAGE)
JOBS, SALES = ({row[0]: row[k].strip() for row in ROWS if row[k].strip()} for k in (1, 2))


def pythons_samples(path):
    jobs = Design(name="jobs", stratum="region", size="employees", stay=3, response_rate=0.9,
                  variable="tax_wages", cv=0.04, domain="region")  # fmt: skip
    sales, series = (
        Design(name="sales", stratum="industry", n=12, stay=3),
        SurveySeries.create(path),
    )
    for seed, (design, date) in enumerate([(jobs, "2027"), (sales, "2027-06"), (jobs, "2028")], 1):
        frame = REGISTER[REGISTER["year"] == int(date[:4])]
        draw = coordinate(frame, design, id="firm", series=series, date=date).draw(seed)
        yield set(draw.sample(1)["firm"])


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.medium
def test_the_buttons_for_jobs_and_the_commands_for_sales_draw_pythons_samples(
    system, overlap, tmp_path
):
    first, sales, second = pythons_samples(tmp_path / "python")
    with Desk(system, tmp_path) as desk:
        desk.press(_buttons.new_template)
        paste(desk, "Units", REGISTER.reindex(columns=[*REGISTER, None]))
        desk.book.place = str(tmp_path)
        for label, value in JOBS.items():
            desk.set(label, value)
        desk.select("Units", "A1")
        assert f"will have {len(first)}" in desk.press(_buttons.check)
        desk.press(_buttons.draw_only, "yes")
        assert set(desk.table("To visit")["firm"]) == first

        overlap("template", "sales.xlsx")
        in_files.paste("sales.xlsx", REGISTER, SALES)
        assert "Nothing was drawn" in overlap("fill", "sales.xlsx", "--check").out
        assert len(SurveySeries("office.series").draws) == 1
        overlap("fill", "sales.xlsx")
        assert set(pd.read_excel("sales-result.xlsx", "To visit")["firm"]) == sales

        assert 'is now "year=2028"' in desk.press(_buttons.next_year, opens=True)
        paste(desk, "Units", REGISTER)
        desk.set("Seed", 3)
        desk.select("Units", "A1")
        desk.press(_buttons.draw_only)
        assert set(desk.table("To visit")["firm"]) == second
        assert set(desk.table("Dropped")["firm"]) == first - second


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.medium
def test_the_buttons_give_the_estimate_that_the_second_tutorial_shows_in_r(system, tmp_path):
    page = (ROOT / "docs" / "tutorial-households.md").read_text("utf-8")
    areas, households = (
        pd.read_csv(ROOT / "templates" / f"made_up_{name}.csv") for name in ("areas", "households")
    )
    tables = re.findall(r"(?m)^\| ---.*\n((?:\|.*\n)+)", page)

    def draw(units, table):
        paste(desk, "Units", units)
        for line in table.splitlines():
            label, *values = (cell.strip() or None for cell in line.split("|")[1:-1])
            desk.set(label, *values)
        desk.select("Units", "A1")
        desk.press(_buttons.draw_only)

    with Desk(system, tmp_path) as desk:
        desk.press(_buttons.new_template)
        draw(areas.reindex(columns=[*areas, None, None, None]), tables[0])
        desk.press(_buttons.next_stage, opens=True)
        draw(households[["area", "number"]], tables[1])
        desk.select("Sample 1", "A1")
        desk.press(_buttons.estimate)
        header = next(k for k, row in enumerate(desk.rows("Answers"), 1) if row[0] == "area")
        answers = households.set_index(["area", "number"])["employed"].dropna().to_dict()
        cells = [[answers.get((row[0], int(row[1])))] for row in desk.rows("Answers")[header:]]
        desk.type("Answers", f"C{header}", ["employed"], *cells)
        desk.set("Nonresponse", "cluster", sheet="Answers")
        desk.press(_buttons.estimate)
        numbers = [cell for row in desk.rows("Estimates") for cell in row if type(cell) is float]
    for shown in re.search(r"#> employed +(\S+) +(\S+)", page).groups():
        assert any(number == pytest.approx(float(shown), rel=1e-4) for number in numbers)
