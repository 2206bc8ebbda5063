"""The standard errors of samples within clusters, against the spread over repeated draws."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from overlap_core import Draw, SurveySeries, coordinate
from overlap_core.api.draw_samples import sample_of_draw
from overlap_core.api.public import data_of
from overlap_core.engine.arrays import Floats
from overlap_core.estimation.classes import response_in
from overlap_core.estimation.nested_stages import nested_stages
from overlap_core.estimation.nonresponse import adjusted_weights
from overlap_core.messages.errors import collected_notices

from .stage_cases import CASES, Case, population

FIGURES = ("total", "mean", "change of total", "change of mean", "total, survey", "mean, survey")
_ABOUT_ERRORS = {"avoid each other": "avoidance", "no spread there": "one unit"}


class Survey(NamedTuple):
    """One repetition of a case."""

    samples: list[tuple[Draw, int]]  # each with its design's number
    answers: list[pd.DataFrame]
    series: SurveySeries | None


def survey_of(case: Case, seed: int, folder: Path) -> Survey:
    """The same clusters refuse both samples, and half of the units are as willing both times."""
    units, ids = people = population(case.population)
    rng = np.random.default_rng(seed)
    cluster = pd.factorize(units[ids[0]])[0]
    in_refusal = (rng.random(cluster.max() + 1) < case.clusters_refuse)[cluster]
    frames = [people.frame(stage) for stage in range(len(ids))]
    if not case.are_listed:
        frames[-1] = units[~in_refusal]

    series = None
    within: list[Draw | None] = [None, None]
    for stage, (frame, designs) in enumerate(zip(frames, case.stages, strict=True)):
        is_last = stage == len(frames) - 1
        options: dict[str, Any] = {"id": ids[stage], "keep_rows": True}
        if is_last:
            options["unlisted"] = "refused"
        if case.in_series and len(designs) > 1:
            series = SurveySeries.create(folder / f"{seed}-{stage}", rows=30)
            options["series"] = series
            draws = [
                coordinate(
                    frame, replace(design, name="a"), date=date, within=before, **options
                ).draw(seed)
                for date, design, before in zip((2027, 2028), designs, within, strict=True)
            ]
        else:
            options["goal"] = case.goal if is_last else "maximize"
            draws = [coordinate(frame, *designs, within=within[0], **options).draw(seed)] * 2
        within = [*draws]

    samples = list(zip(draws, (1, 1 if case.in_series else 2), strict=True))
    lasting, keeps = rng.random(len(units)), rng.random(len(units)) < 0.5
    answers = []
    for (draw, number), variable in zip(samples, ("y1", "y2"), strict=True):
        is_willing = np.where(keeps, lasting, rng.random(len(units))) >= case.units_refuse
        sample = draw.sample(number)
        sample = sample[(is_willing & ~in_refusal)[sample.index]]
        answers.append(sample[[ids[-1], variable]].rename(columns={variable: "y"}))
    return Survey(samples, answers, series)


def variance_by_stages(table: pd.DataFrame, values: Floats) -> float:
    """survey's formula for the table that ``as_svydesign`` is made of, for weighted values.

    It is Brewer's on each stage's totals, times the probability of the cluster that it lies in.
    """
    table, variance = table.assign(value=values, share=1.0), 0.0
    for stage in range(1, table.columns.str.startswith("unit").sum() + 1):
        groups = table.groupby(f"unit{stage}")
        units = groups[[f"stratum{stage}", f"prob{stage}", "share"]].first()
        totals = groups["value"].sum()
        by_stratum = totals.groupby(units[f"stratum{stage}"])
        n, mean = by_stratum.transform("size"), by_stratum.transform("mean")
        terms = (1 - units[f"prob{stage}"]) * n / (n - 1).clip(lower=1) * (totals - mean) ** 2
        variance += float(terms @ units["share"])
        table["share"] *= table[f"prob{stage}"]
    return variance


def by_formula(draw: Draw, number: int, answers: pd.DataFrame, nonresponse: str | None) -> Floats:
    """The standard errors of the total and the mean of y, as survey gives them."""
    sample = sample_of_draw(data_of(draw), number - 1)
    known = data_of(draw).plan.frame.take(sample.rows)
    response = response_in(sample, known, answers, nonresponse, None)
    table, weights = nested_stages(sample, response), adjusted_weights(sample, response)
    y = answers["y"].reindex(known.index).fillna(0).to_numpy()
    residuals = (y - weights @ y / weights.sum()) / weights.sum()
    weighted = (np.append(weights * values, 0)[table["place"]] for values in (y, residuals))
    return np.sqrt([variance_by_stages(table, values) for values in weighted])


def _figures(case: Case, survey: Survey) -> tuple[Floats, Floats]:
    """The estimates and their standard errors, in the order of ``FIGURES``."""
    draw, number = survey.samples[1]
    options: dict[str, Any] = {"nonresponse": case.nonresponse, "replicates": 100}
    if survey.series:
        answers = dict(zip((2027, 2028), survey.answers, strict=True))
        table = survey.series.estimates("a", answers, "y", **options)
    else:
        table = draw.estimates([1, 2], survey.answers, "y", **options)
    estimates, errors = table[["estimate", "standard_error"]].to_numpy()[2:].T
    of_survey = by_formula(draw, number, survey.answers[1], case.nonresponse)
    return np.append(estimates, estimates[:2]), np.append(errors, of_survey)


class Outcome(NamedTuple):
    ratios: Floats  # NaN for a figure that is the same in every draw
    notices: Sequence[str]  # about the errors, in most draws


def error_ratios(case: Case, draws: int) -> Outcome:
    found, notices = [], dict.fromkeys(_ABOUT_ERRORS.values(), 0)
    with TemporaryDirectory() as folder:
        for seed in range(draws):
            with collected_notices() as given:
                found.append(_figures(case, survey_of(case, seed, Path(folder))))
            for words, name in _ABOUT_ERRORS.items():
                notices[name] += any(words in notice for notice in given)
    estimates, errors = np.moveaxis(np.array(found), 1, 0)
    true = estimates.std(axis=0, ddof=1)
    is_exact = true <= 1e-9 * np.abs(estimates.mean(axis=0))
    ratios = np.sqrt((errors**2).mean(axis=0)) / np.where(is_exact, np.nan, true)
    return Outcome(ratios, [name for name, count in notices.items() if count > draws / 2])


def run() -> Iterator[str]:
    """``OVERLAP_DRAWS`` sets the number of repetitions."""
    draws = int(os.environ.get("OVERLAP_DRAWS", "500"))
    yield f"| frame | samples | {' | '.join(FIGURES)} | notice |"
    yield f"| --- | --- | {' | '.join(['---:'] * len(FIGURES))} | --- |"
    for name, case in CASES.items():
        ratios, notices = error_ratios(case, draws)
        cells = " | ".join("" if np.isnan(ratio) else f"{ratio:.2f}" for ratio in ratios)
        yield f"| {case.population} | {name} | {cells} | {', '.join(notices)} |"
