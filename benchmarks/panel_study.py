"""How much of its panel a series keeps on a large register, beside permanent random numbers.

The series is drawn through the public interface, with its default number of rows. Permanent random
numbers take a simple random sample or, with sizes, a Pareto sample, from the very same frames.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

from overlap_core import Design, Notice, SurveySeries, coordinate
from overlap_core.engine.arrays import Floats, Ints

STRATA, UNITS = 500, 1_000_000
SAMPLE_SIZES = (4, 30)
MONTHS, SETS_OF_NUMBERS = 9, 5


class Churn(NamedTuple):
    """What happens to a register between two draws."""

    title: str
    births_and_deaths: float
    movers: float = 0
    drift: float = 0  # the standard deviation of the change in a size's logarithm


CHURNS = (
    Churn("0.5% births and deaths", 0.005),
    Churn("and 0.5% change their stratum", 0.005, movers=0.005),
    Churn("5% births, deaths and changes of stratum", 0.05, movers=0.05),
    Churn("5% births and deaths; sizes drift by 10%", 0.05, drift=0.1),
)


def registers(churn: Churn) -> list[pd.DataFrame]:
    rng = np.random.default_rng(1)

    def born(first_id: int, count: int) -> pd.DataFrame:
        columns = {"stratum": rng.integers(STRATA, size=count), "size": rng.lognormal(3, 1, count)}
        return pd.DataFrame({"id": first_id + np.arange(count), **columns})

    frames = [born(0, UNITS)]
    for _ in range(MONTHS - 1):
        living = frames[-1][rng.random(len(frames[-1])) > churn.births_and_deaths].copy()
        moves = rng.random(len(living)) < churn.movers
        living.loc[moves, "stratum"] = rng.integers(STRATA, size=np.count_nonzero(moves))
        living["size"] *= rng.lognormal(0, churn.drift, len(living))
        births = born(frames[-1]["id"].max() + 1, round(churn.births_and_deaths * UNITS))
        frames.append(pd.concat([living, births], ignore_index=True))
    return frames


def share_dropped(samples: list[Ints], frames: list[pd.DataFrame]) -> float:
    """Of the units of a sample that are still on the next frame."""
    living = dropped = 0
    for before, after, frame in zip(samples, samples[1:], frames[1:], strict=False):
        alive = before[np.isin(before, frame["id"])]
        living += len(alive)
        dropped += int(np.count_nonzero(~np.isin(alive, after)))
    return dropped / living


def by_permanent_numbers(frame: pd.DataFrame, q: Floats, n: int, numbers: Floats) -> Ints:
    uniform = numbers[frame["id"]]
    rank_value = pd.Series(uniform * (1 - q) / ((1 - uniform) * q))
    taken = rank_value.groupby(frame["stratum"]).rank(method="first") <= n
    ids: Ints = frame["id"][taken].to_numpy()
    return ids


def _cells(churn: Churn, frames: list[pd.DataFrame], n: int) -> str:
    design = Design(name="panel", stratum="stratum", size="size" if churn.drift else None, n=n)
    samples, probabilities = [], []
    with TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always", Notice)
        series = SurveySeries.create(Path(folder, "panel"))
        for month, frame in enumerate(frames, 1):
            plan = coordinate(frame, design, id="id", series=series, date=f"2027-{month:02}")
            samples.append(plan.draw(seed=month).sample(1)["id"].to_numpy())
            probabilities.append(plan.units["prob1"].to_numpy())
    theirs = []
    for seed in range(SETS_OF_NUMBERS):
        numbers = np.random.default_rng(100 + seed).random(frames[-1]["id"].max() + 1)
        pairs = zip(frames, probabilities, strict=True)
        drawn = [by_permanent_numbers(frame, q, n, numbers) for frame, q in pairs]
        theirs.append(share_dropped(drawn, frames))
    remark = ", with a notice" if notices else ""
    return f"{share_dropped(samples, frames):.2%}{remark} | {np.mean(theirs):.2%}"


def run() -> Iterator[str]:
    titles = [f"{n} of {UNITS // STRATA:,}: series | permanent numbers" for n in SAMPLE_SIZES]
    yield f"| living units dropped at a draw | {' | '.join(titles)} |"
    yield "| --- |" + " ---: | ---: |" * len(SAMPLE_SIZES)
    for churn in CHURNS:
        frames = registers(churn)
        yield f"| {churn.title} | {' | '.join(_cells(churn, frames, n) for n in SAMPLE_SIZES)} |"
