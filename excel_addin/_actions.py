"""What the buttons do. Each action returns the text of its closing dialog."""

import time
from collections.abc import Callable

import numpy as np

from overlap_core import Draw, InputError, Plan
from overlap_core.front_ends import (
    CAVEAT,
    HEADER,
    MOST_CATALOGUE_UNITS,
    SETTINGS_WORDS,
    ColumnStyle,
    Request,
    Sheet,
    after_recording,
    cell,
    check_result_fits,
    counted,
    data_of,
    find_settings,
    free_suffix,
    has_catalogue,
    listening,
    notify,
    quoted,
    result_sheets,
    series_to_check,
    settle_seed,
    template_sheets,
    using_words,
    verify_book,
)

from . import _results, _series
from ._click import Click, Stop
from ._job import PROBLEMS, find_job, propose_settings, selected_units
from ._reading import OpenBook
from ._writing import check_sheets_can_be_added, editing, fill_blank_book, show_sheet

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
_LONG_SECONDS = 90
_HELP = """\
1. Click one cell among your units, or select them with their header row.
2. Press Check. Unless the columns are named id, stratum1, size1, n1 (or prob1) and likewise with \
2, a Settings sheet appears: confirm the columns and enter the sample sizes.
3. Press Maximize for the most shared units, or Minimize for the fewest. Draw only is faster, \
because it leaves out the catalogue of all sample pairs.
4. The samples come on new sheets, with the seed that repeats them. Your units are never changed.
5. Verify checks the results again at any time, and Remove result deletes the sheets of one.
6. Next year makes a new workbook from a result. Paste the new list into it, and draw."""


def show_help(click: Click) -> str:
    return (
        f"{_HELP}\n\nA long run shows its progress in the status bar. {click.excel.how_to_cancel}."
    )


def new_template(click: Click) -> str:
    """The callback has just opened a new workbook."""
    fill_blank_book(click, template_sheets())
    return ""


def next_year(click: Click) -> str:
    with using_words(_WORDS), listening(_stages(click)):
        return _series.next_year(click)


def show_settings(click: Click) -> str:
    book = OpenBook(click)
    if found := find_settings(book, click.sheet):
        show_sheet(click, found[0])
        return ""
    return propose_settings(book, *selected_units(book), goal=None)


def check(click: Click) -> str:
    book = OpenBook(click)
    try:
        with using_words(_WORDS):
            job = find_job(book, None)
            with series_to_check(job.series(click)) as series:
                plan = job.plan(job.request.goal, click.notices, series)
    except InputError as error:
        if len(error.problems) > 5:
            _list_problems(book, error)
        raise
    with editing(click) as edit:
        job.remember(edit, None)
    sizes = " and ".join(f"{design.n.sum():,}" for design in data_of(plan).designs)
    units = counted(len(data_of(plan).frame), "unit")
    targets = [design.targets for design in data_of(plan).designs if design.targets is not None]
    met = f"\n\nEvery target CV is met. {CAVEAT}" * bool(targets)
    return f"No problems. From {units}, the samples will have {sizes}.{met}"


def _list_problems(book: OpenBook, error: InputError) -> None:
    """Raises a short error in place of the long one, if the workbook can take another sheet."""
    name = PROBLEMS + free_suffix([PROBLEMS], book.names)
    rows = [[cell(text)] for text in ("Problem", *error.problems)]
    sheet = Sheet(name, rows, [ColumnStyle(120, wrap=True)])
    sheet.mark_row(1, HEADER)
    try:
        with editing(book.click) as edit:
            edit.add_sheets([sheet])
    except InputError:
        return
    headline = str(error).partition("\n")[0].rstrip(":")
    raise InputError(f"{headline}. The sheet {quoted(name)} lists them.") from error


def maximize(click: Click) -> str:
    return _select(click, "maximize")


def minimize(click: Click) -> str:
    return _select(click, "minimize")


def draw_only(click: Click) -> str:
    return _select(click, None)


def verify(click: Click) -> str:
    with listening(_stages(click)):
        return "\n".join(["The workbook passes.", "", *verify_book(OpenBook(click), _pairs(click))])


def remove_result(click: Click) -> str:
    return _results.remove_result(OpenBook(click))


def _select(click: Click, pressed: str | None) -> str:
    """With a goal from the button, a draw from the catalogue, if the plan can have one."""
    check_sheets_can_be_added(click)
    book = OpenBook(click)
    with using_words(_WORDS):
        job = find_job(book, pressed)
        goal = _goal(click, job.request, pressed)
        if (series := job.series(click)) and not series.exists():
            _series.create_if_wanted(click, series)
        plan, seed = job.plan(goal, click.notices, series), job.request.seed
        check_result_fits(data_of(plan), catalogue=False)
        with listening(_stages(click)):
            listed = pressed and has_catalogue(data_of(plan))
            draw = (
                _draw_from_catalogue(click, plan, settle_seed(seed)) if listed else plan.draw(seed)
            )
    with after_recording(series, "Press the button again"):
        with using_words(_WORDS), listening(_stages(click)):
            sheets = result_sheets(data_of(draw), click.notices, book.names)
        if click.book.name.lower().endswith((".csv", ".txt")):
            notify("A text file keeps only one sheet. Use Save As, and choose an Excel workbook.")
        with editing(click) as edit:
            edit.add_sheets(sheets)
            job.remember(edit, goal)
    return (
        f"{_outcome(draw)} The seed is {draw.seed}.\n\n"
        f"The results start on the sheet {quoted(sheets[0].name)}."
    )


def _outcome(draw: Draw) -> str:
    plan, designs = draw.plan, len(draw.overlaps)
    if data_of(plan).series and data_of(plan).earlier:
        return "The series now holds the earlier sample."
    if data_of(plan).series:
        return " ".join(_since_last(draw, number) for number in range(1, designs + 1))
    if designs == 1:
        return f"The sample has {counted(draw.distinct, 'unit')}."
    goal = f"overlap {plan.goal}d" if isinstance(plan.goal, str) else "with the goals by pair"
    if designs > 2:
        return f"The {designs} samples have {counted(draw.distinct, 'different unit')} ({goal})."
    return (
        f"The samples share {counted(draw.overlap, 'unit')} ({goal}), against "
        f"{plan.independent_overlap:,.1f} if drawn independently."
    )


def _since_last(draw: Draw, number: int) -> str:
    counts = draw.changes(number)["sample_status"].value_counts()
    kept, new, dropped = (counts.get(word, 0) for word in ("kept", "new", "dropped"))
    name = quoted(data_of(draw).plan.designs[number - 1].options.name)
    return f"{name} has {kept:,} kept and {new:,} new units, and {dropped:,} were dropped."


def _stages(click: Click) -> Callable[[str, int, int], None]:
    def report(stage: str, done: int, total: int) -> None:
        if stage != "Catalogue":  # which reports its own pairs
            click.report(stage.lower() + f", {done / (total or 1):.0%}" * bool(total))

    return report


def _goal(click: Click, request: Request, pressed: str | None) -> str:
    """Goals by pair hold whichever button is pressed, and one design needs no goal."""
    if request.goal not in (None, "maximize", "minimize") or len(request.designs) == 1:
        return str(request.goal or "maximize")
    return pressed or request.goal or _ask_goal(click)


def _ask_goal(click: Click) -> str:
    question = "Should the samples share as many units as possible?\n\nYes: maximize. No: minimize."
    if (answer := click.ask(question, "yes_no_cancel")) not in ("yes", "no"):
        raise Stop
    return "maximize" if answer == "yes" else "minimize"


class _WithoutCatalogue(Exception):
    pass


def _draw_from_catalogue(click: Click, plan: Plan, seed: int) -> Draw:
    """Where the catalogue is too large or too slow, offer a direct draw with the same goal."""
    try:
        check_result_fits(data_of(plan), catalogue=True)
    except InputError as error:
        question = (
            f"This frame is too large for a catalogue of all sample pairs, which takes at most "
            f"{MOST_CATALOGUE_UNITS:,} units. A direct draw has the same guarantees.\n\n"
            f"Draw directly, and {plan.goal} the overlap?"
        )
        if click.ask(question, "ok_cancel") != "ok":
            raise Stop from error
        return plan.draw(seed)
    report, first_times = _pairs(click), []

    def advance(done: int, most: int) -> None:
        report(done, most)
        if done <= 20:
            first_times.append(time.perf_counter())
        if (
            done == 20
            and (seconds := float(np.median(np.diff(first_times))) * most) > _LONG_SECONDS
        ):
            _confirm_long_run(click, round(seconds / 60))

    try:
        return plan.catalogue(seed, progress=advance).draw(seed)
    except _WithoutCatalogue:
        return plan.draw(seed)


def _confirm_long_run(click: Click, minutes: int) -> None:
    question = (
        f"The catalogue of all sample pairs will take about {counted(minutes, 'minute')}. A direct "
        "draw has the same guarantees, and takes seconds.\n\nMake the catalogue?\n\n"
        "Yes: make it. No: draw directly."
    )
    if (answer := click.ask(question, "yes_no_cancel")) == "no":
        raise _WithoutCatalogue
    if answer == "cancel":
        raise Stop


def _pairs(click: Click) -> Callable[[int, int], None]:
    return lambda done, most: click.report(f"pair {done:,} of at most {most:,}")
