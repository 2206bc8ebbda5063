"""From a click to what is to be drawn: the units and the settings, which may have to be made."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from openpyxl.utils import quote_sheetname

from overlap_core import Design, InputError, Plan
from overlap_core.front_ends import (
    DESIGN_NUMBERS,
    INSTRUCTIONS,
    NONE,
    SETTINGS,
    SIZES,
    Area,
    Cell,
    Layout,
    Notices,
    Request,
    Settings,
    Table,
    address,
    check_filled,
    data_of,
    find_settings,
    free_suffix,
    locate_old,
    locate_units,
    notify,
    quoted,
    read_settings,
    settings_sheet,
    sizes_sheet,
    standard_column,
    with_record,
)

from ._click import Click, Stop
from ._guesses import guess_settings
from ._reading import OpenBook, area_of
from ._results import record_of
from ._selection import is_one_cell, selected_area
from ._series import folder_of
from ._strata_list import entries, list_strata
from ._writing import Edit, editing, show_sheet

PROBLEMS = "Problems"
_HELPER_SHEETS = (SIZES, INSTRUCTIONS, PROBLEMS)


@dataclass(frozen=True)
class Job:
    request: Request
    table: Table
    chosen: Settings | None = None
    units: str | None = None  # what the settings are to remember, if the analyst selected anew
    old: Table | None = None

    def series(self, click: Click) -> Path | None:
        return self.chosen.series_path(partial(folder_of, click)) if self.chosen else None

    def plan(self, goal: str | None, notices: Notices, series: Path | None) -> Plan:
        request = self.chosen.request_in(series) if self.chosen else self.request
        try:
            plan = replace(request, goal=goal).plan(self.table, self.old)
        except InputError:
            if self.chosen and not self.units and "!" in self.chosen.units:
                notify(
                    f"The units were taken from {self.chosen.units}, as the settings say. If they "
                    "have moved or grown, click among them and press the button again."
                )
            raise
        if self.chosen:
            self.chosen.notice_outdated_sizes(data_of(plan))
        if self.request.strict:
            notices.stop_on_any()
        return plan

    def remember(self, edit: Edit, goal: str | None) -> None:
        """Note the selection and the goal in the settings, once they have proved good."""
        if self.chosen is None:
            return
        for key, new, old in (
            ("units", self.units, self.chosen.units),
            ("goal", goal, self.request.goal),
        ):
            if new and new != old:
                sheet, row = self.chosen.sheet, self.chosen.row_of[key]
                try:
                    edit.set_cells(sheet, row, 2, [[new]])
                except Exception:
                    notify(
                        f"Cell B{row} of {quoted(sheet)} could not be changed to {quoted(new)}. "
                        "If the sheet is protected, unprotect it and enter that yourself."
                    )


def find_job(book: OpenBook, goal: str | None) -> Job:
    """The job, unless the analyst first has to confirm new settings or to enter sample sizes."""
    if found := find_settings(book, book.click.sheet):
        job = _job_from_settings(book, read_settings(book, *found))
        _require_sample_sizes(book, job, goal)
        return job
    area, table = selected_units(book)
    if _names_say_all(table):
        return Job(Request([Design() for _ in DESIGN_NUMBERS]), table)
    raise Stop(propose_settings(book, area, table, goal))


def _names_say_all(table: Table) -> bool:
    """Whether the standard names give both designs, with no sign that other columns are meant."""

    def has(*names: str) -> list[bool]:
        return [any(standard_column(table, f"{name}{k}") for name in names) for k in DESIGN_NUMBERS]

    if not all(has("n", "prob")):
        return False
    if any(has("stratum", "size")):
        return True
    guesses = guess_settings(table)
    others = (guesses[f"{name}{k}"] for name in ("stratum", "size") for k in DESIGN_NUMBERS)
    return all(name == NONE for name in others)


def selected_units(book: OpenBook) -> tuple[Area, Table]:
    click = book.click
    if record_of(click.sheet, book):
        raise InputError("This sheet is a result. Click among your units, and press again.")
    area = selected_area(book, click.sheet, click.address)
    return area, book.table(click.sheet, area, None, Layout())


def _job_from_settings(book: OpenBook, chosen: Settings) -> Job:
    """The units are those selected or, on one of our own sheets, those in the settings."""
    sheet, selected = book.click.sheet, book.click.address
    remembered_here = sheet in (chosen.units, chosen.units.rpartition("!")[0].strip("'"))
    helper = (
        sheet in (chosen.sheet, chosen.sizes, chosen.links)
        or sheet.partition(" (")[0] in _HELPER_SHEETS
    )
    area = units = None
    old = locate_old(book, chosen)
    helper |= old is not None and sheet == old[0]
    if (helper or record_of(sheet, book)) and not remembered_here:
        sheet, area = locate_units(book, chosen)
    elif not (sheet == chosen.units and is_one_cell(selected)):
        area = selected_area(book, sheet, selected)
        units = _reference(sheet, area)
    if area is None and area_of(book.sheet(sheet).used_range).bottom == 1:
        check_filled(sheet, book.rows(sheet))
    table = book.table(sheet, area, chosen.decimal, chosen.layout)
    if not old:
        return Job(chosen.request, table, chosen, units)
    old_table = book.table(*old, chosen.decimal, chosen.layout.of_old_frame())
    return Job(chosen.request, table, chosen, units, with_record(old_table, book, old[0]))


def _reference(sheet: str, area: Area) -> str:
    return f"{quote_sheetname(sheet)}!{address(area)}"


def _require_sample_sizes(book: OpenBook, job: Job, goal: str | None) -> None:
    if not (job.chosen and job.chosen.sizes):
        return
    if strata := job.request.strata_without_sizes(job.table, job.old):
        with editing(book.click) as edit:
            list_strata(edit, book, job.chosen.sizes, strata)
            job.remember(edit, goal)
            show_sheet(book.click, job.chosen.sizes)
        lacking = " and ".join(f"design {number}" for number in strata)
        raise Stop(
            f"There is no sample size yet for {lacking}. Enter one beside each stratum on the "
            f"sheet {quoted(job.chosen.sizes)}, or give one size or a total in the settings. Then "
            "press the button again."
        )


def propose_settings(book: OpenBook, area: Area, table: Table, goal: str | None) -> str:
    suffix = free_suffix([SETTINGS, SIZES], book.names)
    name, sizes = SETTINGS + suffix, SIZES + suffix
    guesses = guess_settings(table)
    values: dict[str, Cell] = {**guesses, "goal": goal, "sizes": sizes}
    values["units"] = _reference(book.click.sheet, area)
    designs = [
        Design(stratum=guesses[f"stratum{k}"], prob=guesses[f"prob{k}"] or NONE, n=guesses[f"n{k}"])
        for k in DESIGN_NUMBERS
    ]
    try:
        strata = Request(designs, NONE).strata_without_sizes(table)
    except InputError:  # Check will name the cells, once the columns are confirmed
        strata = {}
    form = settings_sheet(name, values, list(table.cells.columns))
    with editing(book.click) as edit:
        edit.add_sheets([form, sizes_sheet(sizes, entries(strata))])
    return (
        f"The sheet {quoted(name)} has guesses for your columns. Correct them, enter the sample "
        f"sizes there or on the sheet {quoted(sizes)}, and press the button again.\n\nIf you "
        "choose another stratum column, press Check to have its strata listed."
    )
