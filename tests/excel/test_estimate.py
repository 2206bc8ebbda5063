"""The button Estimate."""

import numpy as np
import pandas as pd
import pytest

from excel_addin import _buttons
from overlap_core import read_result

from .desk import rows_of

HEADER_ROW = 12
FRAME = pd.DataFrame(
    {
        "id": [f"{k:03}" for k in range(120)],
        "stratum1": ["North", "South"] * 60,
        "n1": 15,
        "n2": 20,
    }
)


def drawn(desk, office=None):
    live = desk(rows_of(FRAME), office=office)
    live.press(_buttons.draw_only, "yes")
    return live


def figures(rows):
    """The estimates and their errors, on a sheet Estimates."""
    table = [row for row in rows if row[1] in ("total", "mean", "share")]
    return sorted(
        (row[0], row[1].replace("share", "mean"), row[2], row[3], row[7]) for row in table
    )


def test_two_presses_give_the_figures_of_python_and_the_command_line(desk, office, overlap):
    live = drawn(desk, office)
    assert "lists the 30 units of sample 1" in live.press(_buttons.estimate)
    ids = [row[0] for row in live.rows("Answers")[HEADER_ROW:]]
    assert ids == live.table("Sample 1")["id"].tolist()
    answers = pd.DataFrame({"id": ids, "pay": np.arange(30.0) ** 2, "exports": ["yes", "no"] * 15})
    answers = answers.astype(object)
    answers.loc[::6, ["pay", "exports"]] = answers.loc[7, "pay"] = None
    cells = [["pay", "exports"], *answers.iloc[:, 1:].values.tolist()]
    live.type("Answers", f"B{HEADER_ROW}:C{HEADER_ROW + 30}", *cells)
    live.set("Domain", "stratum", sheet="Answers")
    said = live.press(_buttons.estimate)
    assert (
        said == '25 of 30 selected units have answered. The figures are on the sheet "Estimates".'
    )
    assert live.table("Weights")["final_weight"].sum() == pytest.approx(120)

    path = live.save("saved.xlsx")
    table = read_result(path).estimates(1, answers, domain="stratum", nonresponse="stratum")
    columns = ["variable", "statistic", "domain", "estimate", "standard_error"]
    expected = sorted(table[columns].itertuples(index=False))
    assert overlap("estimate", path, "--strict", "-o", "e.xlsx").status == 0
    of_command = pd.read_excel("e.xlsx", header=None).values.tolist()
    for found in (figures(live.rows("Estimates")), figures(of_command)):
        assert len(found) == 18
        assert [row[:3] for row in found] == [tuple(row[:3]) for row in expected]
        numbers = [row[3:] for row in found]
        assert np.allclose(numbers, [row[3:] for row in expected], rtol=1e-12, atol=0)
    assert "passes" in live.press(_buttons.verify)


def test_each_sample_has_its_own_sheet_and_a_wrong_cell_adds_nothing(desk):
    live = drawn(desk)
    live.press(_buttons.estimate)
    assert "no column to estimate from" in live.press(_buttons.estimate)
    live.select("Sample 2", "A2")
    assert '"Answers (2)" lists the 20 units of sample 2' in live.press(_buttons.estimate)
    cells = [["pay"], [1.0], ["none"], *[[float(k)] for k in range(18)]]
    live.type("Answers (2)", f"B{HEADER_ROW}:B{HEADER_ROW + 20}", *cells)
    before = live.names
    assert 'Cell B14 of "Answers (2)": "pay" is "none"' in live.press(_buttons.estimate)
    live.select("Summary", "A1")
    assert "Go to the sheet with the answers" in live.press(_buttons.estimate)
    assert live.names == before
