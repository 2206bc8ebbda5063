"""An office moves in, draws sorted areas through a table of links, rotates households within
them, and estimates a change after nonresponse. It uses only the installed package, and can be run
as a script in an empty folder."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from overlap_core import Design, SurveySeries, coordinate

AREAS_EACH, N = 24, 6  # in a district
DRAWN = Design(
    name="lfs",
    stratum="district",
    size="homes",
    n=N,
    selected="taken",
    drawn_by="pareto",
    prn="prn",
)
AREAS = Design(name="lfs", stratum="district", size="homes", n=N, sort="place", stay=4)
HOMES = Design(name="lfs", n=4, stay=2)
LINK_COLUMNS = ("code_2027", "code_2028", "share")
ROWS = 60


class Country(NamedTuple):
    areas: dict  # by year
    homes: dict
    links: pd.DataFrame


def country(districts, seed=1):
    """For 2028, each district's first area gets a new code, and its second takes in the third."""
    rng, number = np.random.default_rng(seed), np.arange(districts * AREAS_EACH)
    areas = pd.DataFrame({"area": [f"A{k:05}" for k in number], "district": number // AREAS_EACH})
    areas = areas.assign(place=number % AREAS_EACH, homes=rng.integers(12, 22, len(number)))
    prob = N * areas["homes"] / areas.groupby("district")["homes"].transform("sum")
    areas["prn"] = prn = rng.random(len(number)).round(12)
    rank = prn * (1 - prob) / (prob * (1 - prn))
    areas["taken"] = rank.groupby(areas["district"]).rank() <= N

    recoded, merged = areas["area"][areas["place"] == 0], areas["area"][areas["place"] == 2]
    code = dict(zip(recoded, "B" + recoded.str[1:], strict=True))
    code |= dict(zip(merged, areas["area"][areas["place"] == 1], strict=True))
    links = pd.DataFrame([(*pair, 1) for pair in code.items()], columns=LINK_COLUMNS)
    later = areas.replace({"area": code}).groupby("area", as_index=False, sort=False)
    later = later.agg({"district": "first", "place": "first", "homes": "sum"})

    homes = areas.loc[areas.index.repeat(areas["homes"]), ["area", "district", "place"]]
    homes = homes.reset_index(drop=True).assign(number=lambda frame: frame.index + 1)
    lasting = rng.normal(50, 3, len(areas)).repeat(areas["homes"]) + rng.normal(0, 8, len(homes))
    by_year = {}
    for year in (2027, 2028):
        income = (lasting + rng.normal(year - 2027, 4, len(homes))).round(1)
        by_year[year] = homes.assign(income=income, answers=rng.random(len(homes)) < 0.8)
    by_year[2028] = by_year[2028].replace({"area": code})
    return Country({2026: areas, 2027: areas.iloc[:, :4], 2028: later}, by_year, links)


def listing(land, year, areas):
    homes = land.homes[year]
    return homes.loc[homes["area"].isin(areas), ["area", "number"]]


def answers(land, year, numbers):
    homes = land.homes[year]
    return homes.loc[homes["number"].isin(numbers) & homes["answers"], ["number", "income"]]


def run(land, folder, seed=1):
    """The series of the areas and of the households, and the table of estimates."""
    of_areas, of_homes = (SurveySeries.create(folder / name, rows=ROWS) for name in ("a", "h"))
    coordinate(land.areas[2026], DRAWN, id="area", series=of_areas, date=2026).draw(seed)
    data = {}
    for year in (2027, 2028):
        links = {"links": land.links, "link_columns": LINK_COLUMNS} if year == 2028 else {}
        plan = coordinate(land.areas[year], AREAS, id="area", series=of_areas, date=year, **links)
        areas = plan.draw(seed)
        frame = listing(land, year, areas.sample(1)["area"])
        plan = coordinate(frame, HOMES, id="number", within=areas, series=of_homes, date=year)
        data[year] = answers(land, year, plan.draw(seed).sample(1)["number"])
    table = of_homes.estimates("lfs", data, "income", domain="stratum", nonresponse="stratum")
    return of_areas, of_homes, table


if __name__ == "__main__":
    print(run(country(3), Path())[2].query("domain == 'all'").round(2).to_string())
