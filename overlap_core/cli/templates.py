"""What `overlap template`, `fill`, `next` and `next-stage` do."""

import os
import re
import shlex
import sys
from argparse import Namespace
from functools import partial
from pathlib import Path

from ..api.public import Draw, Plan, checked_draw, data_of
from ..api.series import SurveySeries
from ..messages.errors import InputError, Notices
from ..messages.file_faults import resolved
from ..messages.progress import announce
from ..messages.terminal import paused_progress
from ..messages.wording import using_words
from ..results.drawing import has_catalogue
from ..workbooks.result.after_recording import after_recording
from ..workbooks.result.opening import open_result, read_result
from ..workbooks.result.overwriting import check_replaceable
from ..workbooks.result.result_sheets import check_result_fits
from ..workbooks.result.saving import check_output
from ..workbooks.template.examples import template_of_kind
from ..workbooks.template.filled_copy import result_path, write_filled
from ..workbooks.template.job import Job
from ..workbooks.template.last_result import LastResult, read_last
from ..workbooks.template.next_series import continued, find_series
from ..workbooks.template.next_stage import next_stage_sheets
from ..workbooks.template.next_year import next_sheets, offer
from ..workbooks.template.settings_layout import SETTINGS_WORDS
from ..workbooks.writing.atomic import same_file
from ..workbooks.writing.new_workbook import write_workbook
from .plans import plan_report


def template(options: Namespace, _: Notices) -> list[str]:
    _check_free(options.file)
    kind = "blank"
    if options.example or options.redesign:
        kind = "example" if options.example else "redesign"
    write_workbook(options.file, template_of_kind(kind))
    return [f"Wrote {options.file}. Fill it in, then run: overlap fill {_as_typed(options.file)}"]


def _check_free(path: Path) -> None:
    check_output(path, [".xlsx"])
    if path.exists():
        raise InputError(f"{path} exists, and may hold your units. Choose another name.")


def fill(options: Namespace, notices: Notices) -> list[str]:
    template = options.workbook
    with using_words(SETTINGS_WORDS):
        job = Job.in_file(template)
        output = options.output or result_path(template)
        check_output(output, [result_path(template).suffix])
        if job.settings and any(same_file(path, output) for path in job.settings.other_files):
            raise InputError(f"{output} is an input of this template. Choose another name.")
        series = job.series_path(lambda: template.parent)
        strict = options.strict or job.request.strict
        if options.check:
            return plan_report(job.check(notices, series, strict=strict))
        if series and not series.exists():
            _create_if_wanted(series)
        plan = job.plan(notices, series, strict=strict)
        draw = _draw(job, plan, template, output)
        with after_recording(series, "Run the command again"):
            sheets = job.sheets_for(draw, notices)
            if not same_file(template, output):
                check_replaceable(output, data_of(draw))
            notices.extend(write_filled(template, output, sheets))
    return [repr(draw), "", f"Wrote {output}"]


def _draw(job: Job, plan: Plan, template: Path, output: Path) -> Draw:
    seed = job.request.seed
    with_catalogue = job.request.catalogue and has_catalogue(data_of(plan))
    check_result_fits(data_of(plan), catalogue=with_catalogue)
    announce("Drawing")
    if with_catalogue:
        catalogue = plan.catalogue(seed)
        return catalogue.draw(catalogue.seed)
    if same_file(template, output):  # which keeps its earlier results
        return plan.draw(seed)
    return checked_draw(plan, seed, partial(check_replaceable, output, is_recorded=False))


def _agrees(question: str) -> bool:
    """Ask the user. Only someone at a terminal can agree."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        return False
    with paused_progress():
        print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
        return sys.stdin.readline().strip().lower() in ("y", "yes")


def _create_if_wanted(series: Path) -> None:
    """The workbook may come from someone else, so it cannot have a file made by itself."""
    if not _agrees(f"There is no series {str(series)!r}. Start a new history in that file?"):
        raise InputError(
            f'There is no series {series}. Correct the setting "Series file". To start a new '
            f"history there, first run: overlap series new {_as_typed(series)}"
        )
    SurveySeries.create(series)


def _as_typed(path: Path) -> str:
    """The path as it has to be typed in this system's shell."""
    if os.name != "nt":
        return shlex.quote(str(path))
    return str(path) if re.fullmatch(r"[\w.:\\-]+", str(path)) else f'"{path}"'


def next_year(options: Namespace, _: Notices) -> list[str]:
    book = open_result(options.result)
    last = read_last(book)
    output = options.output or options.result.with_name(last.next_file_name)
    _check_free(output)
    if options.series and resolved(options.series) == resolved(output):
        raise InputError(f"{output} cannot be both the template and the series. Name two files.")
    path, report = _series_for(last, options.result, options.series)
    series = None
    if path:
        series = continued(last, path)._replace(series=_as_seen_from(output, path))
    if path and not last.in_series:
        report = [f"The series {path} now holds the last sample. Back it up after each draw."]
    sheets = next_sheets(last, book, series)
    write_workbook(output, sheets)
    then = f"Paste the new list into its sheet Units, then run: overlap fill {_as_typed(output)}"
    return [*report, f"Wrote {output}. {then}"]


def next_stage(options: Namespace, _: Notices) -> list[str]:
    draw = read_result(options.result)
    output = options.output or options.result.with_name(f"{options.result.stem}-next-stage.xlsx")
    _check_free(output)
    write_workbook(output, next_stage_sheets(draw))
    then = f"Enter the listing and the sample sizes, then run: overlap fill {_as_typed(output)}"
    return [f"Wrote {output}. {then}"]


def _series_for(
    last: LastResult, result: Path, given: Path | None
) -> tuple[Path | None, list[str]]:
    """The series to name, if any, and else what to say of it."""
    if last.in_series:
        found = given or find_series(last, result.parent)
        if not found:
            raise InputError(
                f"The series {last.series_name}, in which this result was drawn, is neither beside "
                "it nor where it was then. Name that file with --series."
            )
        return found, []
    usual = result.with_suffix(".series")
    if given or _agrees(f"{offer(last)}\nStart a series in {usual}?"):
        return given or usual, []
    return None, [f"{offer(last)} To start one, add: --series {_as_typed(usual)}"]


def _as_seen_from(template: Path, series: Path) -> str:
    """Relative if it lies in or below the template's folder, so that both can move together."""
    folder, path = resolved(template).parent, resolved(series)
    return path.relative_to(folder).as_posix() if path.is_relative_to(folder) else str(path)
