"""What `overlap series` does."""

import sys
from argparse import Namespace
from pathlib import Path

import pandas as pd

from ..api.series import SurveySeries, history_of
from ..estimation.estimates import Question
from ..messages.errors import InputError, Notices
from ..workbooks.estimates.answer_table import as_answers
from ..workbooks.result.flat_files import write_table
from ..workbooks.result.saving import check_output
from ..workbooks.writing.atomic import replacing, same_file


def run_series(options: Namespace, _: Notices) -> list[str]:
    """Do one action of `overlap series`, and return the lines of its report."""
    if options.action == "new":
        SurveySeries.create(options.file, rows=options.rows, exist_ok=options.exist_ok)
        return [f"{options.file} is a series. Name it and a date in each draw, and back it up."]
    series = SurveySeries(options.file)
    if options.action == "verify":
        return [*series.verify(), f"{options.file.name} passes."]
    if options.action == "undo":
        return ["Took back:", series.undo().to_string(index=False)]
    if options.action == "show" and options.log:
        return [repr(series), "", series.log.to_string(index=False)]
    if options.action == "show":
        return [repr(series)]
    if options.output != "-":
        check_output(Path(options.output), (".csv", ".tsv", ".parquet"))
        if same_file(Path(options.output), options.file):
            raise InputError(f"{options.output} is the series itself. Choose another name.")
    surveys = options.survey or only_survey(series)
    if options.action == "sample":
        return _written(series.sample(surveys[-1], options.date), options)
    return _written(_replicates(series, surveys, options), options)


def _replicates(series: SurveySeries, surveys: list[str], options: Namespace) -> pd.DataFrame:
    """With --answers they are adjusted for nonresponse, and by default for the answers' dates."""
    from .answers import question_of, read_answers, refuse_options_without_answers  # loads openpyxl

    answers, question = None, Question()
    if options.answers:
        if options.output != "-" and same_file(Path(options.output), options.answers):
            raise InputError(f"{options.output} holds the answers. Choose another name.")
        table = read_answers(options)
        question = question_of(options, table)
        with history_of(series) as history:
            answers = as_answers(table, history.id_columns(), question)
    else:
        refuse_options_without_answers(options)
    return series.replicate_weights(
        surveys if len(surveys) > 1 else surveys[0],
        dates=options.dates and options.dates.split(","),
        replicates=options.replicates,
        seed=options.seed,
        data=answers,
        nonresponse=question.nonresponse,
        answered=question.answered,
    )


def only_survey(series: SurveySeries) -> list[str]:
    surveys = list(dict.fromkeys(series.draws["survey"]))
    if len(surveys) != 1:
        raise InputError(f"The series has {len(surveys)} surveys. Name one with --survey.")
    return surveys


def _written(table: pd.DataFrame, options: Namespace) -> list[str]:
    if options.output == "-":
        write_table(table, sys.stdout.buffer, ".csv", raw=options.raw)
        return []
    path = Path(options.output)
    with replacing(path) as file:
        write_table(table, file, path.suffix.lower(), raw=options.raw)
    return [f"Wrote {path}"]
