"""The worked examples: templates that are filled in with made-up firms and schools."""

from importlib.resources import files

import pandas as pd

from ..writing.sheets import Cell, Sheet, table_sheet
from .settings_layout import DRAW_ONLY
from .template_sheets import template_sheets

# Beside this module, and made by templates/_build.py.
FIRMS = "made_up_firms.csv"
SCHOOLS_THEN = "made_up_schools_2020.csv"
SCHOOLS_NOW = "made_up_schools_2026.csv"
_SIZES = {
    "region": dict.fromkeys(("North", "East", "Centre", "South", "West"), 12),
    "industry": {
        "construction": 10,
        "manufacturing": 15,
        "mining": 5,
        "retail": 18,
        "services": 12,
    },
}
_SETTINGS: dict[str, Cell] = {
    "id": "firm",
    "seed": 2027,
    "name1": "Jobs (made up)",
    "stratum1": "region",
    "size1": "employees",
    "name2": "Sales (made up)",
    "stratum2": "industry",
    "size2": "turnover",
}
_REDESIGN: dict[str, Cell] = {
    "id": "school",
    "seed": 2027,
    "result": DRAW_ONLY,
    "old": "Old frame",
    "name1": "2020 (made up)",
    "stratum1": "region_old",
    "size1": "pupils_old",
    "n1": 15,
    "selected1": "sampled",
    "drawn_by1": "systematic",
    "sort1": "position",
    "name2": "2026 (made up)",
    "stratum2": "type",
    "size2": "pupils",
    "n2": 20,
}


def _read(name: str) -> pd.DataFrame:
    with (files(__package__) / name).open("rb") as file:
        return pd.read_csv(file)


def redesign_sheets() -> list[Sheet]:
    instructions, units, *others = template_sheets(_read(SCHOOLS_NOW), values=_REDESIGN)
    return [
        instructions,
        units,
        table_sheet(str(_REDESIGN["old"]), _read(SCHOOLS_THEN), {}),
        *others,
    ]


def example_sheets() -> list[Sheet]:
    firms = _read(FIRMS)
    sizes = [
        (design, stratum, n, int((firms[column] == stratum).sum()))
        for design, (column, by_stratum) in enumerate(_SIZES.items(), 1)
        for stratum, n in by_stratum.items()
    ]
    return template_sheets(firms, sizes, _SETTINGS)


def template_of_kind(kind: str) -> list[Sheet]:
    """The sheets of the template that is ``blank``, the ``example`` or the ``redesign``."""
    makers = {"blank": template_sheets, "example": example_sheets, "redesign": redesign_sheets}
    return makers[kind]()
