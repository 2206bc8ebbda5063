"""Surveys of several stages, for the study of their errors and for the tests."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from overlap_core import Design

from .frames import real_frame


class Population(NamedTuple):
    """The last stage's units have the variables y1 and y2."""

    units: pd.DataFrame
    ids: Sequence[str]  # the column for each stage

    def frame(self, stage: int) -> pd.DataFrame:
        """The units of a stage, from 0. A cluster has its number of units, and a band."""
        if stage == len(self.ids) - 1:
            return self.units
        groups = self.units.groupby(list(self.ids[: stage + 1]))
        frame = groups.agg(units=("y1", "size"), band=("band", "first")).reset_index()
        return frame.assign(root=np.sqrt(frame["units"]))


@cache
def population(name: str) -> Population:
    if name == "apipop":
        units = real_frame("schools_in_districts")
        meals = units.groupby("district")["meals"].transform("mean")
        return Population(units.assign(band=np.digitize(meals, [30, 60])), ["district", "school"])
    if name == "MU284":
        return Population(real_frame("mu284_in_clusters").assign(band=0), ["group", "town"])
    rng = np.random.default_rng(33)
    district = np.repeat(np.arange(60), rng.integers(3, 14, 60))
    street = np.repeat(np.arange(len(district)), rng.integers(2, 12, len(district)))
    level = rng.normal(0, 3, 60)[district][street] + rng.normal(0, 4, len(district))[street]
    y1 = 50 + level + rng.normal(0, 10, len(street))
    y2 = y1 + rng.normal(0, 1, 60)[district][street] + rng.normal(2, 5, len(street))
    units = pd.DataFrame({"district": district[street], "street": street, "y1": y1, "y2": y2})
    units = units.assign(home=np.arange(len(units)), band=units["district"] % 2)
    return Population(units, ["district", "street", "home"])


class Case(NamedTuple):
    """Two samples. A stage with one design serves both."""

    population: str
    stages: Sequence[Sequence[Design]]
    goal: str = "maximize"  # of the last stage
    units_refuse: float = 0.0
    clusters_refuse: float = 0.0
    are_listed: bool = True  # the clusters that refuse
    nonresponse: str | None = None
    in_series: bool = False  # then the samples are two dates of one survey


def _by_size(n: int, size: str | None = "units", stay: int | None = None) -> Design:
    return Design(stratum="band", size=size, n=n, take_all=True, stay=stay)


_USUAL = [[_by_size(20)], [Design(n=3), Design(n=3)]]
_HALF = [[_by_size(80)], [Design(rate=0.5), Design(rate=0.5)]]
_WIDER = [[_by_size(20)], [Design(n=6), Design(n=6)]]
_THREE = [[_by_size(12)], [Design(size="units", n=3)], [Design(n=2), Design(n=2)]]
_ONE = [Design(n=1), Design(n=1)]
CASES = {
    "3 × 20 districts by size, some certain; 3 schools": Case("apipop", _USUAL),
    "the same, avoiding each other's schools": Case("apipop", _USUAL, "minimize"),
    "two designs of districts; a total of 240": Case(
        "apipop",
        [[_by_size(20), _by_size(25, "root")], [Design(total=240), Design(total=240)]],
        "minimize",
    ),
    "3 × 80 districts; half of their schools": Case("apipop", _HALF),
    "the same, avoiding each other": Case("apipop", _HALF, "minimize"),
    "3 × 20 districts by √size; one school": Case("apipop", [[_by_size(20, "root")], _ONE]),
    "3 × 80 districts by size; one school": Case("apipop", [[_by_size(80)], _ONE]),
    "a quarter of the schools refuse; by stratum": Case(
        "apipop", _USUAL, units_refuse=0.25, nonresponse="stratum"
    ),
    "the same with 6 schools; by cluster": Case(
        "apipop", _WIDER, units_refuse=0.25, nonresponse="cluster"
    ),
    "the same in 3 × 80 districts; by school type": Case(
        "apipop", _HALF, units_refuse=0.25, nonresponse="school_type"
    ),
    "a fifth of the districts refuse": Case(
        "apipop", _USUAL, clusters_refuse=0.2, nonresponse="stratum"
    ),
    "the same, before their listing; schools too": Case(
        "apipop", _WIDER, "maximize", 0.2, 0.2, are_listed=False, nonresponse="cluster"
    ),
    "a series in the same districts, `stay=2`": Case(
        "apipop", [[_by_size(20)], [Design(n=4, stay=2)] * 2], in_series=True
    ),
    "the districts rotate too, and both stages refuse": Case(
        "apipop",
        [[_by_size(20, stay=4)] * 2, [Design(n=4, stay=2)] * 2],
        units_refuse=0.2,
        clusters_refuse=0.1,
        nonresponse="stratum",
        in_series=True,
    ),
    "20 of 50 clusters; 2 towns": Case("MU284", [[_by_size(20, None)], [Design(n=2)] * 2]),
    "all 50 clusters; 3 towns": Case(
        "MU284", [[_by_size(50, None)], [Design(n=3)] * 2], "minimize"
    ),
    "2 × 12 districts; 3 streets; 2 homes": Case("three stages", _THREE, "minimize"),
    "the same, with refusals of districts and homes": Case(
        "three stages", _THREE, units_refuse=0.2, clusters_refuse=0.15, nonresponse="stratum"
    ),
}
