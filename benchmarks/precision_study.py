"""Sample sizes from a precision: against an exhaustive search, against draws, and for speed."""

import os
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from overlap_core import Design, Notice, Plan, coordinate
from overlap_core.engine.arrays import Floats

from .design_study import dated_frame
from .frames import real_frame, register, register_plan
from .quality import from_draws
from .speed import HEADING, MILLION, baseline_of, row, timed

# The stratum, the size measure and the variable.
CASES = {
    "swiss": ("region", "population", "over65"),
    "colleges": ("class_2012", "enrol_2012", "enrol_2022"),
    "schools": ("school_type", "tested", "meals"),
}


def small_case(rng: np.random.Generator) -> tuple[pd.DataFrame, Design]:
    """Up to four strata, two variables, and domains that cut across the strata."""
    sizes = rng.integers(6, 22, rng.integers(2, 5))
    stratum = np.repeat(np.arange(len(sizes)), sizes)
    frame = pd.DataFrame({"s": stratum, "d": rng.integers(rng.integers(1, 3), size=len(stratum))})
    for name in "xy":
        frame[name] = rng.lognormal(rng.normal(0, 1, 4)[stratum], rng.uniform(0.2, 1, 4)[stratum])
    cost = dict(enumerate(rng.integers(1, rng.choice([2, 6]), len(sizes)).tolist()))
    cv = {name: rng.uniform(0.04, 0.25) for name in "xy"}
    return frame, Design(stratum="s", cv=cv, domain="d", cost=cost, n_min=1)


def against_search(frame: pd.DataFrame, design: Design) -> tuple[float, float, float]:
    """Our cost, the least of all sizes, and our largest CV as a share of its target. The variance
    is the textbook's for simple random samples."""
    assert isinstance(design.cv, dict) and isinstance(design.cost, dict)
    sizes, cost = frame.groupby("s").size().to_numpy(), np.array([*design.cost.values()])
    ours = coordinate(frame, design, keep_rows=True).summary()["n"].to_numpy()
    n = np.array([ours, *product(*(range(1, size + 1) for size in sizes))])
    worst = np.zeros(len(n))
    for (name, cv), domain in product(design.cv.items(), frame["d"].unique()):
        y = frame[name] * (frame["d"] == domain)
        variance = (sizes * (sizes / n - 1)) @ y.groupby(frame["s"]).var().to_numpy()
        worst = np.maximum(worst, np.sqrt(variance) / y.sum() / cv)
    return float(ours @ cost), float((n[worst <= 1 + 1e-9] @ cost).min()), float(worst[0])


def cv_of_draws(plan: Plan, y: Floats, x: Floats, rate: float, draws: int) -> float:
    """Units answer at random, and each stratum's weights are adjusted by its size ``x``."""
    prob, rng, totals = plan.units["prob1"].to_numpy(), np.random.default_rng(1), []
    stratum = np.asarray(plan.units["stratum1"].cat.codes)
    for selected in from_draws(plan, range(draws)).selected[:, 0]:
        strata, weight = stratum[selected], 1 / prob[selected]
        answered = weight * (rng.random(len(strata)) < rate)
        wanted, found = (np.bincount(strata, w * x[selected]) for w in (weight, answered))
        totals.append(np.bincount(strata, answered * y[selected]) @ (wanted / found.clip(1e-300)))
    return float(np.sqrt(np.mean((np.array(totals) / y[prob > 0].sum() - 1) ** 2)))


def against_draws(name: str, by_size: bool, rate: float, draws: int) -> tuple[int, float]:
    """The sample size, and the CV of the draws as a share of the expected one. With nonresponse,
    each stratum has 30 units."""
    stratum, size, variable = CASES[name]
    frame = (dated_frame(name) if name == "colleges" else real_frame(name)).dropna(subset=[stratum])
    frame = frame.assign(**{variable: frame[variable].fillna(0)})
    design = Design(stratum=stratum, size=size if by_size else None, variable=variable, cv=0.03)
    if rate < 1:
        design = replace(design, cv=0.9, n_min=30, response_rate=rate)
    with warnings.catch_warnings(action="ignore", category=Notice):
        plan = coordinate(frame, design)
        expected = plan.precision(variable)["cv"].item()
    x = frame[size].to_numpy(float) if by_size else np.ones(len(frame))
    found = cv_of_draws(plan, frame[variable].to_numpy(float), x, rate, draws)
    return int(plan.summary()["n"].sum()), found / expected


def run() -> Iterator[str]:
    rng = np.random.default_rng(1)
    ours, least, worst = np.array([against_search(*small_case(rng)) for _ in range(500)]).T
    yield (
        f"In 500 small cases the largest CV is {worst.max():.4f} of its target. The cost is the "
        f"least in {np.mean(ours == least):.0%}, {np.mean(ours / least - 1):.2%} more on average, "
        f"and at most {(ours - least).max():.0f} more.\n"
    )
    yield "| frame | probabilities | n | drawn ÷ expected CV | with 30 a stratum and 70% response |"
    yield "| --- | --- | ---: | ---: | ---: |"
    for name, by_size in product(CASES, (False, True)):
        if name != "colleges" or "OVERLAP_FRAMES" in os.environ:
            (n, full), (_, partial) = (against_draws(name, by_size, r, 4000) for r in (1, 0.7))
            how = "by size" if by_size else "equal"
            yield f"| {name} | {how} | {n:,} | {full:.2f} | {partial:.2f} |"


def speed() -> Iterator[str]:
    frame, rng = register(MILLION), np.random.default_rng(4)
    frame["s"], frame["d"] = rng.integers(1000, size=MILLION), rng.integers(50, size=MILLION)
    for name in "xyz":
        frame[name] = frame["size1"] * rng.lognormal(rng.normal(0, 0.5, 1000)[frame["s"]], 0.6)
    yield HEADING
    for size in (None, "size1"):
        design = Design(stratum="s", size=size, variable=[*"xyz"], domain="d", cv=0.05)
        jobs = (
            lambda design=design: repr(coordinate(frame, design, id="id")),
            baseline_of(register_plan(frame)),
        )
        name = f"Sample sizes, {'with' if size else 'without'} a size measure"
        ours, baseline = timed(*jobs, rounds=3)
        yield row(name, ours, baseline, "baseline", 20)
