"""What the buttons do. Each action returns the text of its closing dialog."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from openpyxl.utils import quote_sheetname

from overlap_core import Design, Draw, InputError
from overlap_core._errors import counted, notify, quoted
from overlap_core._request import Request, standard_column
from overlap_core._seeds import settle_seed
from overlap_core._terms import speaking
from overlap_core.files import results, settings, template
from overlap_core.files.audit import audit_book, sealed_sheets
from overlap_core.files.filling import locate_units
from overlap_core.files.sheets import HEADER, Area, ColumnStyle, Sheet, cell, free_suffix
from overlap_core.files.table import Table
from overlap_core.files.workbook import address

from ._buttons import TITLE, Click
from ._guesses import guess_settings
from ._reading import OpenBook
from ._writing import as_typed, new_sheets

_TERMS = {
    **settings.TERMS,
    "direct": "the button Draw only",
    "take_all": 'press Settings and set "Take all" to yes for design {d}',
    "exclude": 'press Settings and set "Missing values" to exclude for design {d}',
    "decimal": 'press Settings and choose a "Decimal mark"',
}
_PROBLEMS = "Problems"
_HELPER_SHEETS = (settings.SIZES, template.INSTRUCTIONS, _PROBLEMS)
_LONG_SECONDS = 90
_HELP = """\
1. Click one cell among your units, or select them with their header row.
2. Press Check. Unless the columns are named id, stratum1, size1, n1 (or prob1) and likewise with \
2, a Settings sheet appears: confirm the columns and enter the sample sizes.
3. Press Maximize for the most shared units, or Minimize for the fewest. For more than 25,000 \
units, press Draw only.
4. The samples come on new sheets, with the seed that repeats them. Your cells are never changed.
5. Verify checks the results again at any time."""


def show_help(_: Click) -> str:
    return _HELP


def new_template(click: Click) -> str:
    """The callback has just opened an empty workbook."""
    book = OpenBook(click.book)
    if any(book.rows(name) for name in book.names):
        book = OpenBook(click.book.app.books.add())
    with new_sheets(book.book, template.template_sheets()):
        for name in book.names:
            book.book.sheets[name].delete()
    return ""


def show_settings(click: Click) -> str:
    book = OpenBook(click.book)
    if found := settings.find_settings(book):
        click.book.sheets[found[0]].activate()
        return ""
    area = book.selected_area(click.sheet, click.address)
    return _propose_settings(click, book, area, book.table(click.sheet, area, None))


def check(click: Click) -> str:
    book = OpenBook(click.book)
    try:
        with speaking(_TERMS):
            if isinstance(job := _job(click, book), str):
                return job
            plan = replace(job[0], goal="maximize").plan(job[1])
    except InputError as error:
        if len(error.problems) > 5:
            name = _PROBLEMS + free_suffix([_PROBLEMS], book.names)
            rows = [[cell(text)] for text in ("Problem", *error.problems)]
            sheet = Sheet(name, rows, [ColumnStyle(120, wrap=True)])
            sheet.mark_row(1, HEADER)
            with new_sheets(click.book, [sheet]):
                headline = str(error).partition("\n")[0].rstrip(":")
            raise InputError(f"{headline}. The sheet {quoted(name)} lists them.") from error
        raise
    first, second = (int(side.n.sum()) for side in plan._basis.sides)
    units = counted(len(plan._basis.frame), "unit")
    return f"No problems. From {units}, the samples will have {first:,} and {second:,}."


def select(click: Click, goal: str | None) -> str:
    """With a goal, the catalogue and a draw from it. Without, a direct draw."""
    book = OpenBook(click.book)
    with speaking(_TERMS):
        if isinstance(job := _job(click, book), str):
            return job
        request, table = job
        if not (wanted := goal or request.goal or _ask_goal(click.book.app)):
            return ""
        plan = replace(request, goal=wanted).plan(table)
        results.check_result_fits(plan._basis, catalogue=goal is not None)
        seed = settle_seed(request.seed)
        try:
            source = plan.catalogue(seed, progress=_progress(click.book.app)) if goal else plan
        except _Cancelled:
            return ""
        return _write_result(click, book, source.draw(seed))


def verify(click: Click) -> str:
    click.book.app.status_bar = f"{TITLE}: verifying"
    return "\n".join(["The workbook passes.", "", *audit_book(OpenBook(click.book))])


def _job(click: Click, book: OpenBook) -> tuple[Request, Table] | str:
    """What to draw and from which units, or else a request to confirm new settings."""
    click.book.app.status_bar = f"{TITLE}: reading the units"
    if found := settings.find_settings(book):
        chosen = settings.read_settings(book, *found)
        return chosen.request, book.table(*_units(click, book, chosen), chosen.decimal)
    if _is_result(click.sheet, book):
        raise InputError("This sheet is a result. Click among your units, and press again.")
    area = book.selected_area(click.sheet, click.address)
    table = book.table(click.sheet, area, None)
    if all(standard_column(table, f"n{k}") or standard_column(table, f"prob{k}") for k in "12"):
        return Request((Design(), Design()), goal=None), table
    return _propose_settings(click, book, area, table)


def _is_result(name: str, book: OpenBook) -> bool:
    role, bracket, number = name.partition(" (")
    return role in results.NAMES and results.RECORD + bracket + number in book.names


def _units(click: Click, book: OpenBook, chosen: settings.Settings) -> tuple[str, Area | None]:
    """The selection, or from one of our own sheets the units that the settings remember."""
    remembered_here = click.sheet in (chosen.units, chosen.units.rpartition("!")[0].strip("'"))
    helper = click.sheet == chosen.sheet or click.sheet.partition(" (")[0] in _HELPER_SHEETS
    ours = helper or _is_result(click.sheet, book)
    if ours and not remembered_here:
        return locate_units(book, chosen)
    if click.sheet == chosen.units and click.address and not set(click.address) & set(":,;"):
        return click.sheet, None
    area = book.selected_area(click.sheet, click.address)
    if (reference := _reference(click.sheet, area)) != chosen.units:
        click.book.sheets[chosen.sheet].range((chosen.units_row, 2)).value = as_typed(reference)
    return click.sheet, area


def _reference(sheet: str, area: Area) -> str:
    return f"{quote_sheetname(sheet)}!{address(area)}"


def _propose_settings(click: Click, book: OpenBook, area: Area, table: Table) -> str:
    suffix = free_suffix([settings.SETTINGS, settings.SIZES], book.names)
    name, sizes = settings.SETTINGS + suffix, settings.SIZES + suffix
    values = {**template.DEFAULTS, **guess_settings(table)}
    values |= {"units": _reference(click.sheet, area), "sizes": sizes}
    form = settings.settings_sheet(name, values, list(table.cells.columns))
    with new_sheets(click.book, [form, settings.sizes_sheet(sizes)]):
        return (
            f"The sheet {quoted(name)} has guesses for your columns. Correct them, enter the "
            "sample sizes, and press the button again."
        )


def _ask_goal(app: Any) -> str | None:
    question = "Should the samples share as many units as possible?\n\nYes: maximize. No: minimize."
    return {"yes": "maximize", "no": "minimize"}.get(app.alert(question, TITLE, "yes_no_cancel"))


class _Cancelled(Exception):
    pass


def _progress(app: Any) -> Callable[[int, int], None]:
    """Times the first pairs, asks before a long run, and then keeps the status bar current."""
    first_times: list[float] = []
    shown = 0.0

    def report(done: int, most: int) -> None:
        nonlocal shown
        now = time.perf_counter()
        if done <= 20:
            first_times.append(now)
        if (
            done == 20
            and (seconds := float(np.median(np.diff(first_times))) * most) > _LONG_SECONDS
        ):
            question = (
                f"The catalogue will take about {counted(round(seconds / 60), 'minute')}. Draw "
                "only gives a pair of samples with the same guarantees in seconds.\n\nGo on?"
            )
            if app.alert(question, TITLE, "ok_cancel") != "ok":
                raise _Cancelled
        if now - shown > 0.5:
            shown, app.status_bar = now, f"{TITLE}: pair {done:,} of at most {most:,}"

    return report


def _write_result(click: Click, book: OpenBook, draw: Draw) -> str:
    sheets = results.result_sheets(draw, click.notices, book.names)
    with new_sheets(click.book, sheets):
        # Read it back: whatever Excel may have changed on the way in must not stand.
        written = OpenBook(click.book)
        sealed_sheets(written, written.rows(sheets[-1].name))
    if click.book.name.lower().endswith((".csv", ".txt")):
        notify("A text file keeps only one sheet. Use Save As, and choose an Excel workbook.")
    return (
        f"The samples share {counted(draw.overlap, 'unit')} (overlap {draw.plan.goal}d), against "
        f"{draw.plan.independent_overlap:,.1f} if drawn independently. The seed is {draw.seed}.\n\n"
        f"The results start on the sheet {quoted(sheets[0].name)}."
    )
