"""Errors of levels, changes and means over years, when the same units refuse or others do."""

import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

from overlap_core import Design, SurveySeries, coordinate
from overlap_core.engine.arrays import Floats
from overlap_core.messages.errors import collected_notices

from .series_study import years_of

REFUSERS = ("nobody", "the same", "half the same", "others")
FIGURES = ("level", "change", "mean over years")
_REFUSING = 0.25
_REPLICATES = 100


class Survey(NamedTuple):
    """Three years of a frame with the columns id, stratum, size and y, and a design for it."""

    years: dict[int, pd.DataFrame]
    design: Design


def error_ratios(survey: Survey, draws: int) -> dict[str, Floats]:
    """For each kind of refusers, the replicates' standard errors of a total ÷ the true ones.

    Every repetition has a series of its own. The truth is the spread over the repetitions.
    """
    found = defaultdict(list)
    all_ids = pd.concat(frame["id"] for frame in survey.years.values()).unique()
    with TemporaryDirectory() as folder, collected_notices():
        for seed in range(draws):
            series = SurveySeries.create(Path(folder, str(seed)), rows=50)
            samples = {
                year: coordinate(
                    frame, survey.design, id="id", keep_rows=True, series=series, date=year
                )
                .draw(seed)
                .sample(1)[["id", "y"]]
                for year, frame in survey.years.items()
            }
            rng = np.random.default_rng(seed)
            for refusers in REFUSERS:
                data = _answers(samples, all_ids, refusers, rng)
                found[refusers].append(_figures(series, data))
            series.path.unlink()
    ratios = {}
    for refusers, figures in found.items():
        estimates, variances = np.moveaxis(np.array(figures), 1, 0)
        true = estimates.var(axis=0, ddof=1)
        is_exact = true <= 1e-20 * estimates.mean(axis=0) ** 2  # a census with full response
        ratios[refusers] = np.sqrt(variances.mean(axis=0) / np.where(is_exact, np.nan, true))
    return ratios


def _answers(
    samples: dict[int, pd.DataFrame], all_ids: object, refusers: str, rng: np.random.Generator
) -> dict[int, pd.DataFrame]:
    """A unit's willingness is a random number, which some of the units keep over the years."""
    ids = pd.Index(np.asarray(all_ids))
    lasting = rng.random(len(ids))
    keeps = rng.random(len(ids)) < {"the same": 1, "half the same": 0.5}.get(refusers, 0)
    data = {}
    for year, sample in samples.items():
        willingness = np.where(keeps, lasting, rng.random(len(ids)))[
            ids.get_indexer(pd.Index(sample["id"]))
        ]
        data[year] = sample if refusers == "nobody" else sample[willingness > _REFUSING]
    return data


def _figures(series: SurveySeries, data: dict[int, pd.DataFrame]) -> list[list[float]]:
    """The last level and the last change from ``estimates``, and the mean from the replicates."""
    last_two = dict(list(data.items())[-2:])
    table = series.estimates("a", last_two, "y", nonresponse="stratum", replicates=_REPLICATES)
    totals = table[table["statistic"] == "total"].iloc[1:]
    weights = series.replicate_weights(
        "a", data=data, nonresponse="stratum", replicates=_REPLICATES
    )
    answers = pd.concat(answers.assign(date=str(year)) for year, answers in data.items())
    y = weights[["date", "id"]].merge(answers, how="left")["y"].to_numpy()
    means = y @ weights.iloc[:, 2:].to_numpy() / len(data)
    variance = 4 * np.mean((means[1:] - means[0]) ** 2)
    return [[*totals["estimate"], means[0]], [*totals["standard_error"] ** 2, variance]]


def _real(name: str, census: bool) -> Survey:
    """The frame's last three years. Its size is the answer, and the strata are its first year's."""
    years = dict(list(years_of(name).items())[-3:])
    first = next(iter(years.values()))
    limits = first["size"].quantile([0.4, 0.7, 0.9]).to_numpy()
    stratum_of = pd.Series(np.searchsorted(limits, first["size"]), first["id"])
    frames = {}
    for year, frame in years.items():
        own_stratum = pd.Series(np.searchsorted(limits, frame["size"]), frame.index)
        stratum = frame["id"].map(stratum_of).fillna(own_stratum).astype(int)
        frame = pd.DataFrame({"id": frame["id"], "stratum": stratum, "y": np.sqrt(frame["size"])})
        frames[year] = frame[frame["stratum"] == 3] if census else frame
    if census:
        return Survey(frames, Design(name="a", stratum="stratum", rate=1))
    return Survey(frames, Design(name="a", stratum="stratum", n=60, take_all=True, stay=4))


def run() -> Iterator[str]:
    """``OVERLAP_DRAWS`` sets the number of repetitions."""
    draws = int(os.environ.get("OVERLAP_DRAWS", "400"))
    yield f"| frame | sample | who refuses | {' | '.join(FIGURES)} |"
    yield "| --- | --- | --- | ---: | ---: | ---: |"
    for name in ("colleges_2013_2022", "communes_2014_2021"):
        for census in (False, True):
            sample = "largest tenth, whole" if census else "4 × 60, `stay=4`"
            for refusers, ratios in error_ratios(_real(name, census), draws).items():
                if not np.isnan(ratios).any():
                    cells = " | ".join(f"{ratio:.2f}" for ratio in ratios)
                    yield f"| {name.partition('_')[0]} | {sample} | {refusers} | {cells} |"
