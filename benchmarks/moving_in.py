"""The time for a sample to enter a series with its permanent random numbers."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import numpy as np
import pandas as pd

from overlap_core import Design, SurveySeries, coordinate

from .frames import register, register_design, register_plan
from .speed import HEADING, MILLION, baseline_of, row, timed

Rule = Literal["srs", "pareto"]
_TARGETS: dict[Rule, int] = {"srs": 25, "pareto": 100}


def drawn(units: int, rule: Rule) -> tuple[pd.DataFrame, Design]:
    """A frame with the sample that its numbers give."""
    frame, design = register(units), register_design(1, equal=rule == "srs")
    prob = coordinate(frame, design, id="id").units["prob1"]
    frame["prn"] = prn = np.random.default_rng(1).random(units)
    rank = prn * (1 - prob) / (prob * (1 - prn))
    frame["taken"] = rank.groupby(frame["stratum1"]).rank(method="first") <= frame["n1"]
    return frame, replace(design, name="jobs", selected="taken", drawn_by=rule, prn="prn")


def seconds_to_enter(frame: pd.DataFrame, design: Design) -> list[float]:
    """For two years in a row."""
    times = []
    with TemporaryDirectory() as folder:
        series = SurveySeries.create(Path(folder, "series"))
        for year in (2025, 2026):
            start = time.perf_counter()
            repr(coordinate(frame, design, id="id", series=series, date=year).draw(1))
            times.append(time.perf_counter() - start)
    return times


def run() -> Iterator[str]:
    yield HEADING
    (baseline,) = timed(baseline_of(register_plan(register(MILLION))))
    for rule, most in _TARGETS.items():
        seconds_to_enter(*drawn(20_000, rule))  # to warm up
        first, second = seconds_to_enter(*drawn(MILLION, rule))
        yield row(f"A sample by `{rule}` enters", first, baseline, "baseline", most)
        yield row("Its next year enters", second, baseline, "baseline", most)
