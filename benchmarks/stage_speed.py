"""The speed of two designs within clusters."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from overlap_core import Design, Draw, coordinate

from .frames import register, register_plan
from .speed import HEADING, MILLION, baseline_of, row, timed

_CLUSTERS = 10_000


def listed() -> tuple[Draw, pd.DataFrame]:
    """10,000 of 100,000 areas, and their million households in random order."""
    rng = np.random.default_rng(1)
    areas = pd.DataFrame({"area": range(10 * _CLUSTERS), "size": rng.integers(70, 131, 100_000)})
    areas["region"] = areas["area"] % 100
    draw = coordinate(areas, Design(stratum="region", size="size", n=100), id="area").draw(1)
    selected = draw.sample(1)
    share = (selected["size"] / selected["size"].sum()).to_numpy()
    listing = pd.DataFrame({"area": rng.choice(selected["area"], MILLION, p=share)})
    listing["household"] = listing.groupby("area").cumcount() + 1
    listing["id"] = rng.permutation(MILLION)
    return draw, listing


def _draw(areas: Draw, listing: pd.DataFrame, ids: list[str]) -> pd.DataFrame:
    designs = Design(n=10), Design(total=80_000)
    return coordinate(listing, *designs, goal="minimize", id=ids, within=areas).draw(1).units


def run() -> Iterator[str]:
    yield HEADING
    areas, listing = listed()
    jobs = {"one column": ["id"], "area and number": ["area", "household"]}
    *times, baseline = timed(
        *(partial(_draw, areas, listing, ids) for ids in jobs.values()),
        baseline_of(register_plan(register(MILLION))),
    )
    for name, seconds in zip(jobs, times, strict=True):
        job = f"Two designs in 10,000 clusters, from the listing; id: {name}"
        yield row(job, seconds, baseline, "baseline", 3)
