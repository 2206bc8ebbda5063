"""Estimates from the samples of a draw, or from the dates of a survey in a series."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ..designs.options import MOST_DESIGNS
from ..estimation.estimates import Estimates, Fieldwork, Question, estimate
from ..estimation.replicates import Replicates
from ..estimation.sample import Sample
from ..frame.columns import find_column, names_in
from ..frame.labels import label
from ..frame.presence import OLD
from ..messages.errors import InputError, quoted
from ..results.data import DrawData
from ..series.history import History
from ..series.tables import find_records
from .dated_answers import DESIGN, answers_for, answers_of_dates, has_any, split_by
from .series_samples import known_columns
from .weighing import samples_of_draw, samples_of_series


def draw_estimates(
    draw: DrawData,
    design: object,
    data: object,
    question: Question,
    replicates: object = 500,
    seed: object = None,
) -> Estimates:
    """For one design, or for several with the change from each to the next."""
    numbers = list(design) if isinstance(design, list | tuple) else [design]
    samples = list(samples_of_draw(draw, numbers).samples.values())
    if not numbers or len(samples) < len(numbers):
        raise InputError("Name each design once.")
    fieldwork = [
        Fieldwork(
            draw.plan.index_of(number) + 1, sample, _known(draw, number, sample, question), answers
        )
        for number, sample, answers in zip(numbers, samples, _by_design(data, numbers), strict=True)
    ]

    def replicates_of(positions: Sequence[int]) -> Replicates:
        chosen = samples_of_draw(draw, [numbers[k] for k in positions])
        return chosen.replicates(replicates, seed, used_alone=True)

    return estimate(fieldwork, question, replicates_of)


def _known(draw: DrawData, number: object, sample: Sample, question: Question) -> pd.DataFrame:
    """The frame's rows for the sample. An earlier sample has the domains of its own date.

    In a joined frame, those are in the columns that end in _old.
    """
    known = draw.plan.frame.take(sample.rows)
    if not draw.plan.designs[draw.plan.index_of(number)].is_drawn:
        return known
    for name in names_in(question.domain):
        now, then = find_column(known.columns, name), find_column(known.columns, f"{name}{OLD}")
        if now and find_column(known.columns, f"{name}{OLD}{OLD}"):
            raise InputError(
                f"The frame has {quoted(name)} for three dates. Put each sample's own domain in a "
                "column of its answers."
            )
        if now and then:
            known = known.drop(columns=now).rename(columns={then[0]: now[0]})
    return known


def _by_design(data: object, numbers: Sequence[object]) -> list[object]:
    """A table for each design: from a list, or from one table with a column of the designs."""
    known = {str(number): str(number) for number in range(1, MOST_DESIGNS + 1)}
    if isinstance(data, pd.DataFrame) and (len(numbers) > 1 or has_any(data, DESIGN, known)):
        by_number = split_by(data, DESIGN, known)
        data = [by_number[label(number)] for number in numbers if label(number) in by_number]
    tables = list(data) if isinstance(data, list | tuple) else [data]
    if len(tables) != len(numbers):
        raise InputError(
            f"There are answers for {len(tables)} of the {len(numbers)} designs. Give them all."
        )
    return tables


def series_estimates(
    history: History,
    survey: str,
    data: object,
    question: Question,
    replicates: object = 500,
    seed: object = None,
) -> Estimates:
    """For each date of the answers, with the change from each to the next."""
    surveys = [label(survey)]
    if isinstance(data, pd.DataFrame):
        data = answers_of_dates(history, surveys, data, None)
    if not isinstance(data, Mapping) or not data:
        raise InputError("`data` must map each date to its answers, as in {2027: answers}.")
    dates = [key[-1] if isinstance(key, tuple) else key for key in data]
    records = find_records(history, surveys, dates)
    samples = samples_of_series(history, records).samples.values()
    fieldwork = [
        Fieldwork(
            record.date, sample, known_columns(history, record), answers_for(record, data, records)
        )
        for record, sample in zip(records, samples, strict=True)
    ]

    def replicates_of(positions: Sequence[int]) -> Replicates:
        chosen = samples_of_series(history, [records[k] for k in positions])
        return chosen.replicates(replicates, seed)

    return estimate(fieldwork, question, replicates_of)
