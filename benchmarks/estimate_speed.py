"""The speed of estimates, and of a series' replicates for many dates."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from overlap_core import Design, Draw, SurveySeries, coordinate
from overlap_core.messages.errors import collected_notices

from .frames import register, register_plan
from .speed import HEADING, MILLION, baseline_of, peak_gigabytes, row, timed


def large_survey() -> tuple[Draw, pd.DataFrame]:
    """50,000 answers from a million units. Each of 20 variables has blanks of its own."""
    rng, frame = np.random.default_rng(1), register(MILLION)
    design = Design(stratum="stratum1", size="size1", total=62_500, n_min=20, take_all=True)
    draw = coordinate(frame, design, id="id").draw(1)
    answers = draw.sample(1)[["id", "size1"]].sample(50_000, random_state=1)
    size = answers.pop("size1").to_numpy()
    for number in range(20):
        values = size * rng.lognormal(0, 0.5, len(size))
        answers[f"y{number}"] = np.where(rng.random(len(size)) < 0.02, np.nan, values)
    return draw, answers.assign(domain=rng.integers(50, size=len(size)))


def estimate(draw: Draw, answers: pd.DataFrame) -> pd.DataFrame:
    with collected_notices():
        return draw.estimates(1, answers, domain="domain", nonresponse="stratum")


def _monthly(folder: Path, stay: int | None) -> SurveySeries:
    """200 months, with 1,000 of 10,000 units in each."""
    series = SurveySeries.create(folder / f"stay {stay}", rows=20)
    frame = pd.DataFrame({"id": range(10_000), "region": np.arange(10_000) % 20})
    design = Design(name="a", stratum="region", n=50, stay=stay)
    for month in range(200):
        date = f"{2000 + month // 12}-{month % 12 + 1:02}"
        coordinate(frame, design, id="id", series=series, date=date).draw(month)
    return series


def run() -> Iterator[str]:
    yield HEADING
    times = timed(
        partial(estimate, *large_survey()), baseline_of(register_plan(register(MILLION))), rounds=3
    )
    yield row(
        "Estimates: 50,000 answers, 20 variables, 50 domains", times[0], times[1], "baseline", 10
    )
    with TemporaryDirectory() as folder, collected_notices():
        series = _monthly(Path(folder), 24)
        dates = series.draws["date"].tolist()
        jobs = [partial(series.replicate_weights, "a", dates=dates[-count:]) for count in (200, 20)]
        many, few = timed(*jobs, rounds=3)
    yield row("Replicates for 200 monthly dates, with `stay=24`", many, few, "20 dates", 15)
    peak = peak_gigabytes("from benchmarks.estimate_speed import *\nestimate(*large_survey())")
    yield f"\nThe estimates take {peak:.1f} GB, with the frame and its draw."
