"""Make the example frames and the template workbooks in this folder."""

from pathlib import Path

import numpy as np
import pandas as pd

import overlap_core
from overlap_core.front_ends import template_of_kind, write_workbook

_REGIONS = {"North": 0.18, "East": 0.22, "Centre": 0.30, "South": 0.18, "West": 0.12}
# Each industry's share of the firms, and its turnover for each employee.
_INDUSTRIES = {
    "construction": (0.20, 140),
    "manufacturing": (0.22, 260),
    "mining": (0.04, 520),
    "retail": (0.30, 210),
    "services": (0.24, 110),
}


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
    shares, rates = map(np.array, zip(*_INDUSTRIES.values(), strict=True))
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


def made_up_schools(count: int = 600) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Two dates of a school register. The first has a systematic sample of 15 in each region."""
    rng = np.random.default_rng(2020)
    schools = pd.DataFrame(
        {
            "school": [f"S{number:03}" for number in range(1, count + 1)],
            "region": rng.choice(["North", "East", "South", "West"], count),
            "type": rng.choice(["primary", "secondary", "vocational"], count, p=[0.5, 0.3, 0.2]),
            "pupils": np.ceil(rng.lognormal(5.5, 0.5, count)).astype(int),
        }
    )
    then = schools.head(count - 50).drop(columns="type").sort_values(["region", "pupils", "school"])
    by_region = then.groupby("region")["pupils"]
    prob = 15 * then["pupils"] / by_region.transform("sum")
    start = then["region"].map(dict(zip(by_region.groups, rng.random(4), strict=True)))
    reached = prob.groupby(then["region"]).cumsum() + start
    then["position"] = by_region.cumcount() + 1
    then["sampled"] = (np.floor(reached) > np.floor(reached - prob)).astype(int)
    now = schools.assign(
        pupils=np.ceil(schools["pupils"] * rng.lognormal(0, 0.2, count)).astype(int)
    )
    return then.sort_index(), now.drop(rng.choice(count - 50, 40, replace=False))


def made_up_register(count: int = 900) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tutorial's three years of a register, and the answers of the firms that would give one.
    Each year thirty firms close and thirty open."""
    rng = np.random.default_rng(2029)
    firms = made_up_firms(count + 60)
    years = []
    employees = rng.lognormal(3, 0.9, len(firms))
    pay, sales = (mean * rng.lognormal(0, 0.25, len(firms)) for mean in (45, 200))
    closing = rng.permutation(count)
    for passed, year in enumerate((2027, 2028, 2029)):
        employees = employees * rng.lognormal(0.01, 0.08, len(firms))
        before, pay = pay, pay * rng.lognormal(0.03, 0.05, len(firms))
        amounts = {"employees": employees, "tax_wages": employees * before}
        amounts |= {"wages": employees * pay, "sales": employees * sales}
        register = firms[["firm", "region", "industry"]].assign(**amounts).head(count + 30 * passed)
        register = register.round().astype(dict.fromkeys(amounts, int)).drop(closing[: 30 * passed])
        years.append(register.assign(year=year)[["year", *register.columns]])
    both = pd.concat(years, ignore_index=True)
    answers = both.loc[rng.random(len(both)) < 0.9, ["year", "firm", "wages", "sales"]]
    return both.drop(columns=["wages", "sales"]), answers


def made_up_areas(count: int = 120) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The second tutorial's areas, and their households. A fifth of those would not answer."""
    rng = np.random.default_rng(2030)
    areas = pd.DataFrame(
        {
            "area": [f"A{number:03}" for number in range(1, count + 1)],
            "region": rng.choice(["North", "South"], count),
            "type": rng.choice(["rural", "urban"], count),
            "homes": rng.integers(20, 45, count),
        }
    )
    listed = areas["homes"] + rng.integers(-3, 6, count)
    households = pd.DataFrame({"area": areas["area"].to_numpy().repeat(listed)})
    households["number"] = households.groupby("area").cumcount() + 1
    households["employed"] = rng.binomial(3, rng.uniform(0.25, 0.55, count).repeat(listed))
    households["employed"] = households["employed"].astype("Int64")
    households.loc[rng.random(len(households)) < 0.2, "employed"] = pd.NA
    return areas, households


def _write_tutorial(folder: Path) -> None:
    names = "register", "answers", "areas", "households"
    for name, table in zip(names, (*made_up_register(), *made_up_areas()), strict=True):
        table.to_csv(folder / f"made_up_{name}.csv", index=False, lineterminator="\n")


def _write_frames(folder: Path) -> None:
    names = ("firms", "schools_2020", "schools_2026")
    for name, frame in zip(names, (made_up_firms(), *made_up_schools()), strict=True):
        frame.to_csv(folder / f"made_up_{name}.csv", index=False, lineterminator="\n")


def build(folder: Path) -> None:
    paper_table().to_csv(folder / "paper_table1.csv", index=False, lineterminator="\n")
    _write_frames(folder)
    _write_tutorial(folder)
    write_workbook(folder / "blank.xlsx", template_of_kind("blank"))
    write_workbook(folder / "example.xlsx", template_of_kind("example"))
    write_workbook(folder / "redesign.xlsx", template_of_kind("redesign"))


if __name__ == "__main__":
    # The product has a copy of its own, since a user's module named templates can hide this one.
    _write_frames(Path(overlap_core.__file__).with_name("workbooks") / "template")
    _write_tutorial(Path(__file__).parents[1] / "r_bridge/sampleoverlap/inst/extdata")
    build(Path(__file__).parent)
