"""A small country of areas, households and persons."""

import numpy as np
import pandas as pd

from overlap_core import Design, coordinate

_rng = np.random.default_rng(33)
_counts = np.append(_rng.integers(4, 30, 39), 150)  # the last area is certain
AREAS = pd.DataFrame(
    {"ea": [f"{k:03}" for k in range(1, 41)], "region": ["north", "south"] * 20, "homes": _counts}
)
AREAS["farms"] = _counts + _rng.integers(0, 9, 40)
HOMES = AREAS.loc[AREAS.index.repeat(_counts), ["ea", "region"]].reset_index(drop=True)
HOMES["hh"] = HOMES.groupby("ea").cumcount() + 1
HOMES["tenure"] = _rng.choice(["owner", "renter"], len(HOMES))
HOMES["persons"] = _rng.integers(1, 6, len(HOMES))
HOMES["income"] = (_rng.normal(50, 8, 40).repeat(_counts) + _rng.normal(0, 9, len(HOMES))).round(1)
PERSONS = HOMES.loc[HOMES.index.repeat(HOMES["persons"]), ["ea", "hh"]].reset_index(drop=True)
PERSONS["person"] = PERSONS.groupby(["ea", "hh"]).cumcount() + 1
PERSONS["age"] = _rng.integers(0, 90, len(PERSONS))
ID = ["ea", "hh"]
BY_HOMES = Design(stratum="region", size="homes", n=5)
BY_FARMS = Design(stratum="region", size="farms", n=6)


def areas(seed=1, *designs, **options):
    return coordinate(AREAS, *(designs or [BY_HOMES]), id="ea", **options).draw(seed)


def listing(draw, frame=HOMES):
    """The rows of the areas that any design has selected."""
    return frame[frame["ea"].isin(draw.visits()["ea"])].reset_index(drop=True)


def homes(first, *designs, frame=None, seed=2, **options):
    frame = listing(first) if frame is None else frame
    plan = coordinate(frame, *(designs or [Design(n=3)]), id=ID, within=first, **options)
    return plan.draw(seed)


def answers_of(draw, number=1, answering=1.0, seed=0):
    sample = draw.sample(number)[[*ID, "income"]]
    return sample[np.random.default_rng(seed).random(len(sample)) < answering]
