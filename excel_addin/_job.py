"""From a click to a job. The analyst may first have to confirm settings or enter sample sizes."""

from overlap_core.front_ends import LiveJob, NewSettings, notify, quoted

from ._click import Click, Stop
from ._reading import OpenBook
from ._writing import Edit, editing, show_sheet


def find_job(book: OpenBook, goal: str | None) -> LiveJob:
    """Raises ``Stop`` after it has added what the analyst has to fill in."""
    click = book.click
    job = LiveJob.find(book, click, goal)
    if isinstance(job, NewSettings):
        raise Stop(add_settings(click, job))
    if missing := job.missing_sizes():
        with editing(click) as edit:
            for block in missing.blocks:
                edit.set_cells(missing.sheet, block.top, block.left, block.rows)
            remember(edit, job, goal)
            show_sheet(click, missing.sheet)
        raise Stop(missing.message)
    return job


def add_settings(click: Click, settings: NewSettings) -> str:
    """Returns the text for the dialog."""
    with editing(click) as edit:
        edit.add_sheets(settings.sheets)
    return settings.message


def remember(edit: Edit, job: LiveJob, goal: str | None) -> None:
    """Note the selection and the goal in the settings, once they have proved good."""
    if not job.settings:
        return
    sheet = job.settings.sheet
    for row, value in job.settings_to_change(goal).items():
        try:
            edit.set_cells(sheet, row, 2, [[value]])
        except Exception:
            notify(
                f"Cell B{row} of {quoted(sheet)} could not be changed to {quoted(value)}. "
                "If the sheet is protected, unprotect it and enter that yourself."
            )
