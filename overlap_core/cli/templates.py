"""What `overlap template`, `overlap fill` and `overlap next` do."""

import os
import shlex
import subprocess
import sys
from argparse import Namespace
from functools import partial
from pathlib import Path

from ..api.public import Draw, Plan, checked_draw, data_of
from ..api.series import SurveySeries
from ..messages.errors import InputError, Notices
from ..messages.progress import announce
from ..messages.terminal import paused_progress
from ..messages.wording import using_words
from ..reading.files import open_book
from ..results.drawing import has_catalogue
from ..workbooks.result import result_sheets as results
from ..workbooks.result.overwriting import check_replaceable
from ..workbooks.result.saving import check_output
from ..workbooks.template import filling
from ..workbooks.template.examples import example_sheets, redesign_sheets
from ..workbooks.template.last_result import LastResult, read_last
from ..workbooks.template.next_series import continued, find_series, series_to_check
from ..workbooks.template.next_year import next_sheets, offer
from ..workbooks.template.settings_layout import SETTINGS_WORDS
from ..workbooks.template.template_sheets import template_sheets
from ..workbooks.writing.atomic import same_file
from ..workbooks.writing.new_workbook import write_workbook
from .plans import plan_report


def template(options: Namespace, _: Notices) -> list[str]:
    _check_free(options.file)
    blank_or_example = example_sheets if options.example else template_sheets
    write_workbook(options.file, redesign_sheets() if options.redesign else blank_or_example())
    return [f"Wrote {options.file}. Fill it in, then run: overlap fill {options.file}"]


def _check_free(path: Path) -> None:
    check_output(path, [".xlsx"])
    if path.exists():
        raise InputError(f"{path} exists, and may hold your units. Choose another name.")


def fill(options: Namespace, notices: Notices) -> list[str]:
    with using_words(SETTINGS_WORDS):
        book, chosen, table, old = filling.read_template(options.workbook)
        output = options.output or filling.result_path(options.workbook)
        check_output(output, [filling.result_path(options.workbook).suffix])
        series = chosen.series_path(lambda: options.workbook.parent)
        if options.check:
            with series_to_check(series) as own:
                plan = chosen.request_in(own).plan(table, old)
                chosen.notice_outdated_sizes(data_of(plan))
                if options.strict or chosen.request.strict:
                    notices.stop_on_any()
                return plan_report(plan)
        if series and not series.exists():
            _create_if_wanted(series)
        request = chosen.request_in(series)
        plan = request.plan(table, old)
        chosen.notice_outdated_sizes(data_of(plan))
        if options.strict or request.strict:
            notices.stop_on_any()
        listed = request.catalogue and has_catalogue(data_of(plan))
        results.check_result_fits(data_of(plan), catalogue=listed)
        announce("Drawing")
        catalogue = plan.catalogue(request.seed) if listed else None
        draw = (
            catalogue.draw(catalogue.seed)
            if catalogue
            else _draw(plan, request.seed, options.workbook, output)
        )
        with filling.after_recording(series, "Run the command again"):
            sheets = results.result_sheets(data_of(draw), notices, book.names)
            if not same_file(options.workbook, output):
                check_replaceable(output, data_of(draw))
            notices.extend(filling.write_filled(options.workbook, output, sheets))
    return [repr(draw), "", f"Wrote {output}"]


def _draw(plan: Plan, seed: int | None, template: Path, output: Path) -> Draw:
    if same_file(template, output):  # which keeps its earlier results
        return plan.draw(seed)
    return checked_draw(plan, seed, partial(check_replaceable, output, is_recorded=False))


def _agrees(question: str) -> bool:
    """Only someone at a terminal can."""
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
    return subprocess.list2cmdline([path]) if os.name == "nt" else shlex.quote(str(path))


def next_year(options: Namespace, _: Notices) -> list[str]:
    if (book := open_book(options.result)) is None:
        raise InputError(
            f"{options.result} is not a workbook. Give a result that was saved as xlsx."
        )
    last = read_last(book)
    output = options.output or options.result.with_name(f"sample-{last.next_date}.xlsx")
    _check_free(output)
    if options.series and options.series.resolve() == output.resolve():
        raise InputError(f"{output} cannot be both the template and the series. Name two files.")
    path, report = _series_for(last, options.result, options.series)
    series = continued(last, path)._replace(series=_as_seen_from(output, path)) if path else None
    if path and not last.in_series:
        report = [f"The series {path} now holds the last sample. Back it up after each draw."]
    sheets = next_sheets(last, book, series)
    write_workbook(output, sheets)
    then = f"Paste the new list into its sheet Units, then run: overlap fill {_as_typed(output)}"
    return [*report, f"Wrote {output}. {then}"]


def _series_for(
    last: LastResult, result: Path, given: Path | None
) -> tuple[Path | None, list[str]]:
    """The series to name, if any, and else what to say of it."""
    if last.in_series:
        if not (found := given or find_series(last, result.parent)):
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
    folder, path = template.resolve().parent, series.resolve()
    return path.relative_to(folder).as_posix() if path.is_relative_to(folder) else str(path)
