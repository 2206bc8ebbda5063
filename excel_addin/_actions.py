"""What the buttons do. Each action returns the text of its closing dialog."""

from overlap_core import InputError
from overlap_core.front_ends import (
    SETTINGS_WORDS,
    NewSettings,
    after_recording,
    listening,
    next_stage_template,
    notify,
    quoted,
    sheets_to_estimate,
    template_of_kind,
    using_words,
    verify_workbook,
)

from . import _removing, _series
from ._click import Click
from ._drawing import draw_from_catalogue, settle_goal
from ._job import add_settings, find_job, remember
from ._reading import OpenBook
from ._writing import check_sheets_can_be_added, editing, fill_blank_book, fill_new_book, show_sheet

_WORDS = {
    **SETTINGS_WORDS,
    "direct": "the button Draw only",
    **dict.fromkeys(
        ("switch", "switch off", "choice"),
        'press Settings and set "{label}" to {value} for design {design}',
    ),
    "undo": "the command `overlap series undo`, in a terminal",
    "rows": "the command `overlap series new --rows`, in a terminal",
    "decimal": 'press Settings and choose a "Decimal mark"',
}
_HELP = """\
1. Click one cell among your units, or select them with their header row.
2. Press Check. Unless the columns are named id, stratum1, size1, n1 (or prob1) and likewise with \
2, a Settings sheet appears: confirm the columns and enter the sample sizes.
3. Press Maximize for the most shared units, or Minimize for the fewest. Draw only is faster, \
because it leaves out the catalogue of all sample pairs.
4. The samples come on new sheets, with the seed that repeats them. Your units are never changed.
5. Verify checks the results again at any time, and Remove result deletes the sheets of one.
6. Estimate adds a sheet for the answers. Fill it in, and press it again for the estimates.
7. Next year makes a new workbook from a result. Paste the new list into it, and draw.
8. Next stage does the same for the units within a result's clusters, such as households."""


def show_help(click: Click) -> str:
    return (
        f"{_HELP}\n\nA long run shows its progress in the status bar. {click.excel.how_to_cancel}."
    )


def new_template(click: Click) -> str:
    """The callback has just opened a new workbook."""
    fill_blank_book(click, template_of_kind("blank"))
    return ""


def next_stage(click: Click) -> str:
    with using_words(_WORDS), listening(click.report_stage):
        fill_new_book(click, next_stage_template(OpenBook(click), click.sheet))
    return (
        "Enter the listing on the sheet Units and the sample sizes in the settings, and press "
        "Draw only."
    )


def next_year(click: Click) -> str:
    with using_words(_WORDS), listening(click.report_stage):
        return _series.next_year(click)


def show_settings(click: Click) -> str:
    book = OpenBook(click)
    if sheet := NewSettings.existing(book, click.sheet):
        show_sheet(click, sheet)
        return ""
    return add_settings(click, NewSettings.for_selection(book, click))


def check(click: Click) -> str:
    book = OpenBook(click)
    try:
        with using_words(_WORDS):
            job = find_job(book, None)
            plan = job.check(click.notices, _series.path_for(click, job))
    except InputError as error:
        if len(error.problems) > 5:
            _list_problems(book, error)
        raise
    with editing(click) as edit:
        remember(edit, job, None)
    return f"No problems. {job.describe_plan(plan)}"


def _list_problems(book: OpenBook, error: InputError) -> None:
    """Raises a short error in place of the long one, if the workbook can take another sheet."""
    sheet = book.sheet_of_problems(error.problems)
    try:
        with editing(book.click) as edit:
            edit.add_sheets([sheet])
    except InputError:
        return
    headline = str(error).partition("\n")[0].rstrip(":")
    raise InputError(f"{headline}. The sheet {quoted(sheet.name)} lists them.") from error


def maximize(click: Click) -> str:
    return _select(click, "maximize")


def minimize(click: Click) -> str:
    return _select(click, "minimize")


def draw_only(click: Click) -> str:
    return _select(click, None)


def verify(click: Click) -> str:
    with listening(click.report_stage):
        report = verify_workbook(OpenBook(click), click.report_pair)
    return "\n".join(["The workbook passes.", "", *report])


def estimate(click: Click) -> str:
    check_sheets_can_be_added(click)
    with using_words(_WORDS), listening(click.report_stage):
        sheets, text = sheets_to_estimate(OpenBook(click), click.sheet, click.notices)
    with editing(click) as edit:
        edit.add_sheets(sheets)
    return text


def remove_result(click: Click) -> str:
    return _removing.remove_result(click)


def _select(click: Click, pressed: str | None) -> str:
    """Draw, and add the result's sheets.

    If the button has ``pressed`` a goal, the draw is from the catalogue, where the plan can have
    one.
    """
    check_sheets_can_be_added(click)
    with using_words(_WORDS):
        job = find_job(OpenBook(click), pressed)
        goal = settle_goal(click, job, pressed)
        series = _series.path_for(click, job)
        if series and not series.exists():
            _series.create_if_wanted(click, series)
        plan = job.plan(click.notices, series, goal=goal)
        job.check_fits(plan)
        with listening(click.report_stage):
            if pressed and job.has_catalogue(plan):
                draw = draw_from_catalogue(click, job, plan)
            else:
                draw = plan.draw(job.request.seed)

    with after_recording(series, "Press the button again"):
        with using_words(_WORDS), listening(click.report_stage):
            sheets = job.sheets_for(draw, click.notices)
        if click.book.name.lower().endswith((".csv", ".txt")):
            notify("A text file keeps only one sheet. Use Save As, and choose an Excel workbook.")
        with editing(click) as edit:
            edit.add_sheets(sheets)
            remember(edit, job, goal)
    return (
        f"{job.describe_draw(draw)} The seed is {draw.seed}.\n\n"
        f"The results start on the sheet {quoted(sheets[0].name)}."
    )
