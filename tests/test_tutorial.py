"""The tutorial's steps in Excel, with the settings of its table. test_manual.py runs its code."""

import re

import pandas as pd
import pytest

from excel_addin import _buttons
from overlap_core import Design, SurveySeries, coordinate

from .excel.desk import SYSTEMS, Desk
from .excel.test_next_year import paste
from .support import ROOT

PAGE = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
REGISTER = pd.read_csv(ROOT / "templates" / "made_up_register.csv")


@pytest.mark.parametrize("system", SYSTEMS)
def test_excel_draws_pythons_first_sample_and_rotates_it_next_year(system, tmp_path):
    jobs = Design(name="jobs", stratum="region", size="employees", stay=3, response_rate=0.9,
                  variable="tax_wages", cv=0.04, domain="region")  # fmt: skip
    frame, series = REGISTER[REGISTER["year"] == 2027], SurveySeries.create(tmp_path / "python")
    first = set(
        coordinate(frame, jobs, id="firm", series=series, date=2027).draw(1).sample(1)["firm"]
    )
    with Desk(system, tmp_path) as desk:
        desk.press(_buttons.new_template)
        paste(desk, "Units", REGISTER.reindex(columns=[*REGISTER, None]))
        desk.book.place = str(tmp_path)
        for label, value in re.findall(r"(?m)^   \|[^|]*\| ([A-Z][^|]*) \| (.*) \|$", PAGE):
            desk.set(label, value)
        desk.select("Units", "A1")
        assert f"will have {len(first)}" in desk.press(_buttons.check)
        desk.press(_buttons.draw_only, "yes")
        assert set(desk.table("To visit")["firm"]) == first
        desk.press(_buttons.next_year, opens=True)
        paste(desk, "Units", REGISTER)
        desk.set("Only rows with", "year=2028")
        desk.select("Units", "A1")
        desk.press(_buttons.draw_only)
        kept = desk.table("To visit").query("sample_status == 'kept'")["firm"]
        assert {*kept, *desk.table("Dropped")["firm"]} == first
        assert 0.6 < len(kept) / len(first) < 0.75
