"""The frames to measure on: three real ones from R's packages, and generated ones of any size."""

import io
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from overlap_core import Design, Plan, coordinate
from overlap_core.engine.arrays import Ints
from r_bridge._setup import run_r

# swissmunicipalities (Swiss Federal Statistical Office) and MU284 (Särndal, Swensson and Wretman)
# come with sampling, and apipop (California Department of Education) with survey.
_EXPORT = """
classes <- function(x, k) ceiling(rank(x, ties.method = "first") * k / length(x))
data(swissmunicipalities, MU284, package = "sampling")
data(api, package = "survey")
frame <- switch(commandArgs(TRUE),
  swiss = with(swissmunicipalities, data.frame(
    id = COM, region = REG, area_class = classes(HApoly, 5), population = POPTOT,
    built_ha = Airbat, over65 = Pop65P, single_households = H00P01,
    canton = CT, farmed_ha = Surfacescult)),
  mu284 = with(MU284, data.frame(
    id = LABEL, region = REG, size_class = classes(P75, 8), population85 = P85,
    estate_value = REV84, tax_revenue = RMT85, employees = ME84)),
  schools = with(apipop, data.frame(
    id = cds, county = cname, school_type = stype, enrolment = enroll, tested = api.stu,
    score = api00, meals = meals)),
  schools_in_districts = with(apipop, data.frame(
    school = snum, district = dnum, school_type = stype, meals = meals, y1 = api99, y2 = api00)),
  mu284_in_clusters = with(MU284, data.frame(
    town = LABEL, group = CL, y1 = SS82, y2 = S82)))
write.csv(frame, row.names = FALSE, na = "")
"""


class Study(NamedTuple):
    first: Design
    second: Design
    variables: tuple[str, ...]


REAL = {
    "swiss": Study(
        Design(stratum="region", size="population", n=30),
        Design(stratum="area_class", size="built_ha", n=30),
        ("over65", "single_households", "built_ha"),
    ),
    "mu284": Study(
        Design(stratum="region", size="population85", n=2),
        Design(stratum="size_class", size="estate_value", n=2),
        ("tax_revenue", "employees"),
    ),
    "schools": Study(
        Design(stratum="county", size="enrolment", n=2, missing="exclude"),
        Design(stratum="school_type", size="tested", n=100),
        ("score", "meals"),
    ),
}


@cache
def real_frame(name: str) -> pd.DataFrame:
    done = run_r(_EXPORT, name)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return pd.read_csv(io.StringIO(done.stdout), dtype={"id": str} if name == "schools" else None)


def real_plan(name: str, goal: Any) -> Plan:
    return coordinate(real_frame(name), *REAL[name][:2], goal=goal, id="id")


def four_designs(name: str, goal: Any) -> Plan:
    """Designs 3 and 4 have the strata id mod 6 and id mod 7."""
    frame, (first, second, _) = real_frame(name), REAL[name]
    frame = frame.assign(six=frame["id"] % 6, seven=frame["id"] % 7)
    sizes = {"swiss": ("over65", "farmed_ha"), "mu284": ("employees", "tax_revenue")}[name]
    more = (replace(first, stratum=s, size=x) for s, x in zip(("six", "seven"), sizes, strict=True))
    return coordinate(frame, first, second, *more, goal=goal, id="id")


Shape = Callable[[Ints, np.random.Generator], tuple[Ints, Ints]]


def crossing(rows: int, columns: int) -> Shape:
    return lambda k, rng: (rng.integers(rows, size=len(k)), rng.integers(columns, size=len(k)))


SHAPES: dict[str, Shape] = {
    "500 × 800 strata": crossing(500, 800),
    "20,000 × 30,000 strata": crossing(20_000, 30_000),
    "one giant stratum": crossing(1, 1),
    "a chain of strata": lambda k, _: (k // 20, (k + 10) // 20),
    "a band of strata, four wide": lambda k, rng: (k // 20, k // 20 + rng.integers(4, size=len(k))),
    "random strata of 40 and 20": lambda k, rng: (k // 40, rng.permutation(k) // 20),
}


def register(units: int, shape: str = "500 × 800 strata") -> pd.DataFrame:
    """Skewed, correlated sizes, ids in random order, and 5% of each stratum to draw."""
    rng = np.random.default_rng(1)
    first, second = SHAPES[shape](np.arange(units), rng)
    size = rng.lognormal(3, 1, units)
    return pd.DataFrame(
        {
            "id": rng.permutation(units) + 1,
            "stratum1": first,
            "size1": size.round(2) + 0.25,
            "n1": np.maximum(np.bincount(first) // 20, 1)[first],
            "stratum2": second,
            "size2": np.ceil(size * rng.lognormal(2, 0.5, units)).astype(np.int64),
            "n2": np.maximum(np.bincount(second) // 20, 1)[second],
        },
        copy=False,
    )


def register_design(k: int, *, equal: bool = False) -> Design:
    return Design(stratum=f"stratum{k}", size=None if equal else f"size{k}", n=f"n{k}")


def register_plan(frame: pd.DataFrame, goal: Any = "maximize", *, equal: bool = False) -> Plan:
    return coordinate(frame, *(register_design(k, equal=equal) for k in (1, 2)), goal=goal, id="id")


def wide_register(units: int) -> pd.DataFrame:
    """Twenty columns, of which six are text."""
    frame, rng = register(units), np.random.default_rng(2)
    texts = {
        f"text{k}": [f"Name {n}" for n in rng.integers(10**k, size=units)] for k in range(1, 7)
    }
    return frame.assign(
        **texts, **{f"y{k}": rng.lognormal(5, 1, units).round(k % 3) for k in range(7)}
    )
