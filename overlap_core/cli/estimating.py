"""What `overlap estimate` does."""

import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..api.dated_answers import answers_of_dates
from ..api.estimating import draw_estimates, series_estimates
from ..api.public import data_of
from ..api.series import SurveySeries, history_of
from ..api.weighing import draw_replicates_after, series_replicates_after
from ..estimation.estimates import Estimates, Question, has_no_error
from ..frame.labels import label
from ..frame.typed_numbers import whole_number
from ..messages.errors import InputError, Notices, listing, quoted
from ..reading.files import open_book, sheet_table
from ..reading.grid import FileBook
from ..reading.header import layout_of
from ..reading.table import Table
from ..results.data import PlanData
from ..series.header import is_series
from ..series.tables import find_records
from ..workbooks.estimates.answer_sheet import AnswerSheet, answer_sheets, read_answer_sheet
from ..workbooks.estimates.answer_table import as_answers
from ..workbooks.estimates.estimate_sheets import (
    ESTIMATES,
    WEIGHTS,
    estimate_sheets,
    source_of_draw,
)
from ..workbooks.result.flat_files import write_table
from ..workbooks.result.opening import draw_in, stored_result
from ..workbooks.result.saving import check_output
from ..workbooks.writing.atomic import replacing, same_file
from ..workbooks.writing.new_workbook import write_workbook
from .answers import question_of, read_answers
from .series import only_survey

_FLAT = (".csv", ".tsv", ".parquet")


class _Outcome(NamedTuple):
    estimates: Estimates
    question: Question
    source: str  # a sentence
    replicate_weights: Callable[[], pd.DataFrame]


def run_estimate(options: Namespace, notices: Notices) -> list[str]:
    _check_outputs(options)
    if options.strict:
        notices.stop_on_any()
    outcome = _of_series(options) if is_series(options.source) else _of_result(options)
    weights = outcome.replicate_weights() if options.replicate_weights else None

    table = outcome.estimates.table
    report = [outcome.source, "", _as_text(table)]
    if options.output == "-":
        write_table(_with_text_samples(table), sys.stdout.buffer, ".csv", raw=options.raw)
        report = []
    elif options.output and options.output.lower().endswith(".xlsx"):
        sheets = estimate_sheets(outcome.estimates, outcome.question, outcome.source, notices, ())
        write_workbook(Path(options.output), sheets)
        report += ["", f"Wrote {options.output}"]
    elif options.output:
        report += ["", _write(_with_text_samples(table), Path(options.output), options.raw)]
    if weights is not None:
        report.append(_write(weights, options.replicate_weights, options.raw))
    return report


def _check_outputs(options: Namespace) -> None:
    """Neither may be an input or the other, nor take the place of a workbook that holds a draw."""
    taken = [path for path in (options.source, options.answers) if path]
    output = Path(options.output) if options.output not in (None, "-") else None
    for path, formats in ((output, (".xlsx", *_FLAT)), (options.replicate_weights, _FLAT)):
        if not path:
            continue
        if any(same_file(path, other) for other in taken):
            raise InputError(f"{path} is also an input, or the other output. Choose another name.")
        taken.append(path)
        if check_output(path, formats) == ".xlsx" and path.exists():
            book = open_book(path)
            if not book or set(book.names) != {ESTIMATES, WEIGHTS}:
                raise InputError(
                    f"{path} exists, and holds more than estimates. Choose another name."
                )


def _of_series(options: Namespace) -> _Outcome:
    if options.design:
        raise InputError(
            "A series has surveys, and no designs. Give --survey in place of --design."
        )
    if not options.answers:
        raise InputError("Name the file with the answers: --answers FILE.")
    series = SurveySeries(options.source)
    survey = options.survey or only_survey(series)[0]
    table, sheet = _answers(options, options.answers)
    question = question_of(options, table, sheet.question if sheet else None)
    with history_of(series) as history:
        answers = as_answers(table, history.id_columns(), question)
        data = answers_of_dates(history, [survey], answers, options.date and [options.date])
        estimates = series_estimates(
            history, survey, data, question, options.replicates, options.seed
        )

    def replicate_weights() -> pd.DataFrame:
        with history_of(series) as history:
            records = find_records(history, [survey], [date for _, date in data])
            table = series_replicates_after(
                history, records, estimates.responses, options.replicates, options.seed
            )
        return table.drop(columns="survey")

    source = (
        f"The survey {quoted(survey)} of the series {series.path.name}. The answers are from "
        f"{options.answers.name}."
    )
    return _Outcome(estimates, question, source, replicate_weights)


def _of_result(options: Namespace) -> _Outcome:
    if options.survey or options.date:
        raise InputError("--survey and --date are for a series. For a result, give --design.")
    book = open_book(options.source)
    if book is None:
        raise InputError(
            f"{options.source} is neither a workbook nor a series. Give a result that was saved as "
            "xlsx, or the file of a series."
        )
    path = options.answers or options.source
    table, sheet = _answers(options, path)
    record = sheet.record if sheet and same_file(path, options.source) else None
    draw = data_of(draw_in(stored_result(book, record)))
    numbers = sheet.designs if sheet and not options.design else _designs(options.design, draw.plan)
    question = question_of(options, table, sheet.question if sheet else None)
    data = as_answers(table, draw.plan.ids.columns, question)
    estimates = draw_estimates(draw, numbers, data, question, options.replicates, options.seed)

    def replicate_weights() -> pd.DataFrame:
        if len(numbers) > 1:
            raise InputError(
                "--replicate-weights is for one design at a time. Name it with --design."
            )
        (response,) = estimates.responses
        return draw_replicates_after(draw, numbers[0], response, options.replicates, options.seed)

    return _Outcome(
        estimates, question, source_of_draw(draw, numbers, path.name), replicate_weights
    )


def _designs(typed: str | None, plan: PlanData) -> list[int]:
    """By default, the only new one."""
    if typed:
        numbers = [whole_number(part.strip()) or part for part in typed.split(",")]
        return [plan.index_of(number) + 1 for number in numbers]
    candidates = plan.new or plan.earlier
    if len(candidates) > 1:
        raise InputError(
            f"The result has {len(candidates)} samples. Say whose answers these are, as with "
            f"--design {candidates[0] + 1}."
        )
    return [candidates[0] + 1]


def _answers(options: Namespace, path: Path) -> tuple[Table, AnswerSheet | None]:
    """The table, and its sheet's settings if the button Estimate has added that sheet."""
    book = open_book(path)
    names = answer_sheets(book) if book else []
    if options.sheet:
        names = [name for name in names if name == options.sheet]
    if len(names) > 1:
        raise InputError(f"{path.name} has the sheets {listing(names)}. Name one with --sheet.")
    if book and names:
        return _on_answer_sheet(options, book, read_answer_sheet(book, names[0]))
    if not options.answers and not options.sheet:
        raise InputError(
            f"{path.name} has no sheet of answers. Name the file that has them: --answers FILE."
        )
    return read_answers(Namespace(**vars(options) | {"answers": path})), None


def _on_answer_sheet(
    options: Namespace, book: FileBook, sheet: AnswerSheet
) -> tuple[Table, AnswerSheet]:
    layout = layout_of(sheet.header_row, options.skip, True, "\n".join(options.only or []))
    decimal = options.decimal or sheet.decimal
    rows = book.rows(sheet.name)
    return sheet_table(rows, sheet.name, decimal, layout, book.formats.get(sheet.name, {})), sheet


def _with_text_samples(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(sample=table["sample"].map(label))


def _write(table: pd.DataFrame, path: Path, raw: bool) -> str:
    with replacing(path) as file:
        write_table(table, file, path.suffix.lower(), raw=raw)
    return f"Wrote {path}"


def _as_text(table: pd.DataFrame) -> str:
    def figure(value: float) -> str:
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"

    table = table.assign(standard_error=table["standard_error"].mask(has_no_error(table), 0))
    return table.to_string(
        index=False, na_rep="", float_format=figure, formatters={"cv": "{:.1%}".format}
    )
