"""The calls that release 1.3.0 recorded in the series of format 2 in tests/fixtures.

Two surveys of areas enter, one by permanent random numbers and one by reruns. The first goes on
with a pattern and a rest, through links, and with a top-up. Its households rotate in a second
series. series-v2-samples.csv has the ids and weights that the calls returned.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from overlap_core import Design, coordinate

ROWS = 100
_NUMBERS = np.arange(120)
FIRST = pd.DataFrame(
    {
        "area": [f"{number:03}" for number in _NUMBERS],
        "region": _NUMBERS % 2,
        "homes": 10 + _NUMBERS * 7 % 5,
        "prn": np.random.RandomState(1).rand(120).round(12),
    }
)
_PROB = 8 * FIRST["homes"] / FIRST.groupby("region")["homes"].transform("sum")
_PARETO = FIRST["prn"] * (1 - _PROB) / (_PROB * (1 - FIRST["prn"]))
FIRST["labour"] = _PARETO.groupby(FIRST["region"]).rank() <= 8
_RUNS = [np.random.RandomState(run).permutation(120)[:10] for run in range(ROWS + 25)]
FIRST["budget"] = np.isin(_NUMBERS, _RUNS[0])
RERUNS = pd.concat(FIRST.loc[_RUNS[run], ["area"]].assign(run=run) for run in range(1, len(_RUNS)))

LINKS = pd.DataFrame({"old": FIRST["area"][:40], "new": "Ö" + FIRST["area"][:40]})
SECOND = FIRST[["area", "region", "homes"]].replace({"area": dict(LINKS.to_numpy())})

_AREAS = Design(name="labour", stratum="region", size="homes", n=8, stay="2-2-2")
LABOUR = replace(_AREAS, sort="homes", rest=1)
HOMES = Design(name="labour", n=4, stay=2)
AREA_CALLS = [
    (FIRST, Design(name="budget", n=10, selected="budget", reruns=RERUNS), {"date": "2026-Q3"}),
    (FIRST, replace(_AREAS, selected="labour", drawn_by="pareto", prn="prn"), {"date": "2026-Q4"}),
    (FIRST, LABOUR, {"date": "2027-Q1"}),
    (SECOND, replace(LABOUR, n=9, rotate=False), {"date": "2027-02", "links": LINKS}),
    (SECOND, LABOUR, {"date": "2027-Q2"}),
]
DATES_WITH_HOMES = ("2027-Q1", "2027-Q2")


def listing(areas):
    """A household keeps its number when its area gets a new code."""
    homes = areas.loc[areas.index.repeat(areas["homes"]), ["area"]]
    number = homes["area"].str.lstrip("Ö").astype(int) * 100 + homes.groupby("area").cumcount()
    return homes.assign(home=number).reset_index(drop=True)


def answers(homes):
    """Every fifth household does not answer."""
    homes = pd.Series(homes)
    return pd.DataFrame({"home": homes, "income": 20 + homes * 13 % 31})[homes % 5 != 0]


def recorded(of_areas, of_homes):
    """Make or repeat the calls. Gives the draws by their stage and date."""
    draws = {}
    for frame, design, options in AREA_CALLS:
        date = options["date"]
        areas = coordinate(frame, design, id="area", series=of_areas, **options).draw(1)
        draws["area", date] = areas
        if date in DATES_WITH_HOMES:
            homes = listing(areas.sample(1))
            plan = coordinate(homes, HOMES, id="home", within=areas, series=of_homes, date=date)
            draws["home", date] = plan.draw(2)
    return draws


def samples_of(draws):
    tables = [
        draw.sample(1)[[stage, "weight"]]
        .set_axis(["id", "weight"], axis=1)
        .assign(stage=stage, date=date)
        for (stage, date), draw in draws.items()
    ]
    return pd.concat(tables, ignore_index=True).astype({"id": str})
