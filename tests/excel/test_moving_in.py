"""An office enters its sample with the buttons, and goes on in a pattern."""

import pandas as pd
import pytest

from excel_addin import _buttons
from overlap_core import SurveySeries

from ..moving_in import test_front_ends as office
from ..workbooks import test_next_year as in_a_file
from .desk import Desk
from .test_next_year import paste


@pytest.mark.parametrize("by_reruns", [False, True])
def test_the_buttons_give_pythons_sample(system, tmp_path, overlap, by_reruns):
    series = SurveySeries.create("office.series", rows=100)
    overlap("template", "t.xlsx")
    how = {"Reruns": "Runs"} if by_reruns else office.BY_NUMBERS_SETTINGS
    in_a_file.paste("t.xlsx", office.FRAME, office.SETTINGS | how)
    with pd.ExcelWriter("t.xlsx", engine="openpyxl", mode="a") as book:
        office.RERUNS.to_excel(book, sheet_name="Runs", index=False)
    with Desk(system, tmp_path, tmp_path / "t.xlsx") as desk:
        desk.select("Runs" if by_reruns else "Units", "A2")
        desk.press(_buttons.draw_only)
        desk.press(_buttons.next_year, opens=True)
        paste(desk, "Units", office.FRAME)
        desk.set("Seed", 1.0)
        desk.set("Stay", "2-2-2")
        desk.set("Rest", 1.5)
        desk.save(tmp_path / "next.xlsx")
        desk.press(_buttons.draw_only)
        found = desk.table("Sample 1")
    earlier = office.BY_RERUNS if by_reruns else office.BY_NUMBERS
    expected = office.pythons_series("python.series", earlier).sample("jobs", "2027-Q1")
    assert series.draws["exact"].tolist() == [True, True]
    assert found["firm"].tolist() == expected["id"].tolist()
    assert found["sample_wave"].tolist() == expected["sample_wave"].tolist()
