"""Samples as plain values, from which R builds the design objects of its package survey.

R's samples.R says what each entry means.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from ..api.draw_samples import sample_of_draw
from ..api.public import Draw, data_of
from ..api.series import SurveySeries, history_of
from ..api.weighing import SampleSet, samples_of_draw, samples_of_series
from ..engine.arrays import Flags, Ints
from ..engine.batch.earlier_samples import Scheme
from ..estimation.answers import match_answers, notice_blank_answers
from ..estimation.classes import named_by_word, response_classes
from ..estimation.nested_stages import nested_stages
from ..estimation.nonresponse import Response, adjusted_weights
from ..estimation.responses import notice_refused_clusters, response_of
from ..estimation.sample import Sample
from ..estimation.variance_strata import notice_lonely_strata, strata_of_respondents
from ..estimation.variance_units import variance_units
from ..frame.conversion import as_numbers
from ..frame.labels import label
from ..frame.numbers import MISSING
from ..frame.origin import Origin
from ..messages.errors import InputError, collected_notices, listing, notify, quoted
from ..series.tables import find_records, sample_table
from .values import Values


def weigh(
    source: Draw | SurveySeries,
    numbers: Sequence[int],
    answers: Sequence[pd.DataFrame | None],
    classes: Sequence[pd.DataFrame | str | None],
    replicates: object = None,
    seed: object = None,
    answered: str | None = None,
) -> list[Values]:
    """The weights of a draw's designs with these ``numbers``, or of a series' draws in order.

    Each table of ``classes`` has one column, with every selected unit's class for nonresponse. The
    word "stratum" or "cluster" can stand in its place.
    """
    replies, responses = [], []
    with _samples(source, numbers) as chosen:
        for sample, data, table in zip(chosen.samples.values(), answers, classes, strict=True):
            found = _rows_of_respondents(sample, data, answered)
            response = _response(sample, data is not None, found >= 0, table)
            dominant = listing(sample.ids[response.dominant()]) if response else ""
            replies.append({"units": _respondents(sample, found, response), "dominant": dominant})
            if sample.clusters:
                units = pd.DataFrame(variance_units(sample)._asdict())
                replies[-1]["variance_units"] = units[response.answered] if response else units
            if sample.clusters and replicates is None:
                replies[-1]["stages"] = _stages(sample, response)
            responses.append(response)
        if replicates is not None:
            all_weights = chosen.replicate_weights(responses, replicates, seed)
            for reply, weights in zip(replies, all_weights, strict=True):
                reply["replicates"] = pd.DataFrame({"value": weights.ravel(order="F")})
    return replies


def _response(
    sample: Sample, has_data: bool, answered: Flags, classes: pd.DataFrame | str | None
) -> Response | None:
    if not has_data:
        notice_refused_clusters(sample)
        return None
    if isinstance(classes, str):
        return response_of(sample, answered, named_by_word(sample, classes))
    return response_of(sample, answered, None if classes is None else classes.iloc[:, 0])


def _stages(sample: Sample, response: Response | None) -> Values:
    """What survey needs of a sample within clusters."""
    with collected_notices() as joined:
        for stage in sample.stages:
            notice_lonely_strata(stage)
    return {
        "table": nested_stages(sample, response),
        "joined": list(joined),
        "sizes_vary": any(stage.expected_sizes is not None for stage in sample.stages),
        "is_adjusted": response is not None,
    }


def rows_in_answers(
    source: Draw | SurveySeries, numbers: Sequence[int], answers: Sequence[pd.DataFrame]
) -> list[pd.DataFrame]:
    """For each sample, its units' rows in the answers, from 1, or 0 for a unit without one."""
    with _samples(source, numbers) as chosen, collected_notices():  # weigh() will give them
        return [
            pd.DataFrame({"row": match_answers(sample, data).row + 1})
            for sample, data in zip(chosen.samples.values(), answers, strict=True)
        ]


@contextmanager
def _samples(source: Draw | SurveySeries, numbers: Sequence[int]) -> Iterator[SampleSet]:
    if isinstance(source, Draw):
        yield samples_of_draw(data_of(source), numbers)
        return
    with history_of(source) as history:
        yield samples_of_series(history, [history.records[number - 1] for number in numbers])


def _rows_of_respondents(sample: Sample, data: pd.DataFrame | None, answered: str | None) -> Ints:
    """Each selected unit's row in the answers, or -1 if it has not answered."""
    if data is None:
        return np.arange(len(sample))
    answers = match_answers(sample, data, answered)
    notice_blank_answers(sample, answers)
    return np.where(answers.answered, answers.row, -1)


def _respondents(sample: Sample, answer_row: Ints, response: Response | None) -> pd.DataFrame:
    """Their places among the selected units and among the answers (from 1), their weights, sizes,
    their classes' response rates, and their variance strata."""
    units = pd.DataFrame(
        {
            "place": np.arange(1, len(sample) + 1),
            "answer": answer_row + 1,
            "weight": adjusted_weights(sample, response),
            "size": response.size if response else 1.0,
            "rate": response.rates if response else 1.0,
        }
    )
    strata = strata_of_respondents(sample, response) if response else sample.variance_strata
    return units[answer_row >= 0].assign(group=strata.group, lonely=strata.lonely)


def describe_design(
    draw: Draw, design: Any, data: Any = None, nonresponse: object = None
) -> Values:
    """The sample of the design with this number, with its answers and classes for nonresponse."""
    if not isinstance(draw, Draw):
        raise InputError(
            f"Expected a Draw, but got a {type(draw).__name__}. Call its draw() first."
        )
    plan = data_of(draw).plan
    index = plan.index_of(design)
    applied, sample = plan.designs[index], sample_of_draw(data_of(draw), index)
    codes, measures = list(plan.ids.columns), []
    for other in plan.designs:
        codes += other.strata.columns
        measures += [other.options.size, other.options.prob]
    variables = _with_numbers(plan.frame, codes, measures).take(sample.rows)
    answers = None
    if data is not None and nonresponse is not None:
        with collected_notices():  # weigh() will give them
            answers = match_answers(sample, data)
    classes = response_classes(sample, variables, nonresponse, answers)
    strata = applied.strata.column()[sample.rows]
    prob = sample.overall_prob
    return {
        "number": int(design),
        "name": int(design),
        "variables": variables,
        "selection": pd.DataFrame({"row": sample.rows + 1, "stratum": strata, "prob": prob}),
        "ids": sample.ids.to_frame("id"),
        "strata": plan.frame[list(applied.strata.columns)].take(sample.rows),
        "id": list(plan.ids.columns),
        "marks": applied.options.selected,
        "sizes_vary": applied.sizes_vary,
        "data": answers_for_r(draw, data),
        "classes": None if classes is None else classes.to_frame("class"),
    }


def describe_dates(
    series: SurveySeries, surveys: Sequence[object], dates: object, last: bool
) -> list[Values]:
    """These surveys' samples in the series' order: at the ``dates``, or all, or the ``last``."""
    with history_of(series) as history:
        known = list(dict.fromkeys(record.survey for record in history.records))
        if not known:
            raise InputError("The series has no draws yet.")
        if not surveys and len(known) > 1:
            raise InputError(f"The series has {len(known)} surveys. Name one with `survey`.")
        records = find_records(history, [label(name) for name in surveys or known], dates)
        records.sort(key=lambda record: record.number)
        if last:
            records = records[-1:]
        return [
            {
                "number": record.number,
                "survey": record.survey,
                "date": record.date,
                "id": record.id_columns,
                "sizes_vary": record.scheme == Scheme.POISSON,
                "sample": sample_table(history, record),
            }
            for record in records
        ]


def answers_for_r(source: Draw | SurveySeries, data: Any) -> Any:
    """A table of answers, or a list of them, with numbers as numbers and ids as they are."""
    if isinstance(data, list | tuple) and isinstance(source, SurveySeries):
        return [answers_for_r(source, table) for table in data]
    if not isinstance(data, pd.DataFrame):
        return data
    if isinstance(source, Draw):
        return _with_numbers(data, ["id", *data_of(source).plan.ids.columns], ())
    with history_of(source) as history:
        id_columns = history.id_columns()
    return _with_numbers(data, ["id", "date", *id_columns], ())


def _with_numbers(
    table: pd.DataFrame, codes: Sequence[object], measures: Sequence[object]
) -> pd.DataFrame:
    """R would count the levels of a column that is text only because of cells such as NA."""
    converted = table.copy(deep=False)
    for position, (name, column) in enumerate(table.items()):
        is_text = column.dtype.kind in "OU" and not isinstance(column.dtype, pd.CategoricalDtype)
        if not is_text or name in codes:
            continue
        has_mark = any(
            isinstance(cell, str) and cell.strip() in MISSING for cell in column.tolist()
        )
        if not has_mark and name not in measures:
            continue
        numbers = as_numbers(column, Origin(), may_be_codes=False)
        converted.isetitem(position, numbers.array)
        with_point = as_numbers(column, Origin(decimal="."), may_be_codes=False)
        if with_point.dtype.kind in "if" and numbers.dtype.kind not in "if":
            notify(
                f"{quoted(name)} goes to R as text, since numbers such as 1,200 can be read in two "
                "ways. Turn it into numbers before you estimate from it."
            )
    return converted
