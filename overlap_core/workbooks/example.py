"""The worked example: a template that is filled in with made-up firms."""

from importlib.resources import files

import pandas as pd

from .sheets import Cell, Sheet
from .template import template_sheets

FIRMS = "made_up_firms.csv"  # beside this module, and made by templates/_build.py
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


def example_sheets() -> list[Sheet]:
    with (files(__package__) / FIRMS).open("rb") as file:
        firms = pd.read_csv(file)
    sizes = [
        (design, stratum, n, int((firms[column] == stratum).sum()))
        for design, (column, own) in enumerate(_SIZES.items(), 1)
        for stratum, n in own.items()
    ]
    return template_sheets(firms, sizes, _SETTINGS)
