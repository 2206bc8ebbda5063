"""Make the example frames and the template workbooks in this folder."""

from pathlib import Path

import numpy as np
import pandas as pd

from overlap_core.workbooks.template import template_sheets
from overlap_core.workbooks.writer import write_workbook

_REGIONS = {"North": 0.18, "East": 0.22, "Centre": 0.30, "South": 0.18, "West": 0.12}
# Each industry's share of the firms, turnover for each employee, and sample size.
_INDUSTRIES = {
    "construction": (0.20, 140, 10),
    "manufacturing": (0.22, 260, 15),
    "mining": (0.04, 520, 5),
    "retail": (0.30, 210, 18),
    "services": (0.24, 110, 12),
}
_PER_REGION = 12


def paper_table() -> pd.DataFrame:
    """Table 1 of Ernst and Paben. A unit's id is its (i, j, k)."""
    ids = ["111", "112", "121", "211", "221", "222", "311", "321"]
    return pd.DataFrame(
        {
            "id": ids,
            "stratum1": [name[0] for name in ids],
            "prob1": [0.4, 0.2, 0.4, 0.4, 0.4, 0.2, 0.4, 0.6],
            "stratum2": [name[1] for name in ids],
            "prob2": [1.0, 0.4, 0.8, 0.4, 0.4, 0.2, 0.2, 0.6],
        }
    )


def made_up_firms(count: int = 500) -> pd.DataFrame:
    """Random numbers that look like a business register. No firm is real."""
    rng = np.random.default_rng(2027)
    shares, rates, _ = map(np.array, zip(*_INDUSTRIES.values(), strict=True))
    industry = rng.choice(len(shares), count, p=shares)
    employees = np.ceil(rng.lognormal(2.6, 1.2, count))
    turnover = np.ceil(employees * rates[industry] * rng.lognormal(0, 0.5, count))
    return pd.DataFrame(
        {
            "firm": [f"F{number:03}" for number in range(1, count + 1)],
            "region": rng.choice(list(_REGIONS), count, p=list(_REGIONS.values())),
            "industry": np.array(list(_INDUSTRIES))[industry],
            "employees": employees.astype(int),
            "turnover": turnover.astype(int),
            "wages": np.ceil(employees * 45 * rng.lognormal(0, 0.25, count)).astype(int),
        }
    )


def build(folder: Path) -> None:
    firms = made_up_firms()
    paper_table().to_csv(folder / "paper_table1.csv", index=False, lineterminator="\n")
    firms.to_csv(folder / "made_up_firms.csv", index=False, lineterminator="\n")
    write_workbook(folder / "blank.xlsx", template_sheets())
    counts = firms["region"].value_counts().to_dict() | firms["industry"].value_counts().to_dict()
    sizes = [(1, region, _PER_REGION, counts[region]) for region in _REGIONS]
    sizes += [(2, industry, n, counts[industry]) for industry, (_, _, n) in _INDUSTRIES.items()]
    settings: dict[str, str | int] = {
        "id": "firm",
        "seed": 2027,
        "name1": "Jobs (made up)",
        "stratum1": "region",
        "size1": "employees",
        "name2": "Sales (made up)",
        "stratum2": "industry",
        "size2": "turnover",
    }
    write_workbook(folder / "example.xlsx", template_sheets(firms, sizes, settings))


if __name__ == "__main__":
    build(Path(__file__).parent)
