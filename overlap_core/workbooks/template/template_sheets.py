"""The template workbook: instructions, units, sample sizes and settings."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ...reading.files import UNITS_SHEET
from ..writing.sheets import (
    HEADER,
    TEXT,
    TITLE,
    Area,
    Cell,
    CellStyle,
    ColumnStyle,
    Sheet,
    table_sheet,
)
from .settings_layout import SETTINGS, SIZES, settings_sheet, sizes_sheet

INSTRUCTIONS = "Instructions"
_STANDARD = ("id", "stratum1", "size1", "prob1", "stratum2", "size2", "prob2")
_STEPS = {
    "1. Units": "Put one unit on each row: its id, and for each design its stratum and either a "
    "size measure or an inclusion probability. With neither, probabilities are equal. A blank "
    "stratum leaves the unit out of that design. You can add columns, or paste a frame with "
    "other headers and choose them in the settings.",
    "2. Sample sizes": "List each stratum's sample size, with its design's number. With the "
    "add-in, press Check to have the strata listed. Skip this for a design with given "
    "probabilities, or with one size or a total in the settings.",
    "3. Settings": "Choose the goal: maximize the overlap to save field costs, or minimize it to "
    "spare respondents. Enter a seed if the draw has to be repeated. The rarer settings are in "
    "closed groups: for a series, for a sample that is already drawn, for sorting, and so on.",
    "4. Draw": "With the add-in, click in the units and press Maximize or Minimize. Without it, "
    "save this workbook and run:  overlap fill FILE.xlsx",
    "5. Check": "The results come on new sheets. Press Verify, or run overlap verify on the "
    "result, to check them again at any time. You can sort and filter them, but not edit them.",
    "6. Next year": "Press Next year, or run overlap next on the result. That makes a new template "
    "with these settings, into which you paste the new list of units.",
}


def template_sheets(
    units: pd.DataFrame | None = None,
    sizes: Sequence[Sequence[Cell]] = (),
    values: Mapping[str, Cell] | None = None,
    steps: Mapping[str, str] = _STEPS,
) -> list[Sheet]:
    """The blank template, or one filled in with these units, sample sizes and settings."""
    values = {"goal": "maximize", "units": UNITS_SHEET, "sizes": SIZES, **(values or {})}
    return [
        _instructions(steps),
        _blank_units() if units is None else table_sheet(UNITS_SHEET, units, {}),
        sizes_sheet(SIZES, sizes),
        settings_sheet(SETTINGS, values, (UNITS_SHEET, Area(1, 1, 1, 100))),
    ]


def _instructions(steps: Mapping[str, str]) -> Sheet:
    rows: list[list[Cell]] = [["Coordinated samples from one frame"]]
    for step, text in steps.items():
        rows += [[], [step, text]]
    columns = [ColumnStyle(17), ColumnStyle(78, wrap=True)]
    sheet = Sheet(INSTRUCTIONS, rows, columns, is_table=False)
    sheet.looks = [(Area(1, 1, 1, 1), TITLE), (Area(3, 1, len(rows), 1), CellStyle(bold=True))]
    return sheet


def _blank_units() -> Sheet:
    # Formatted as text, so that Excel leaves 007 and 1-2 as they are typed.
    columns = [
        ColumnStyle(16, TEXT)
        if name.startswith(("id", "stratum"))
        else ColumnStyle(12, align="right")
        for name in _STANDARD
    ]
    sheet = Sheet(UNITS_SHEET, [_STANDARD], columns)
    sheet.mark_row(1, HEADER)
    return sheet
