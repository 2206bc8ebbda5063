"""One press of a button: what was selected, and how to speak to the analyst meanwhile."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from overlap_core.front_ends import Notices

from ._excel import TITLE, Excel, insist

_SECONDS_BETWEEN_UPDATES = 0.5


class Stop(Exception):
    """Ends a button early, though nothing is wrong. The message, if any, is for the dialog."""


class Click(NamedTuple):
    excel: Excel
    book: Any
    sheet: str
    address: str | None  # None if a chart or a shape was selected
    notices: Notices
    ask: Callable[[str, str], str]  # from a question and its buttons to the one pressed
    report: Callable[[str], None]  # shows progress, and raises Stop if the analyst has cancelled

    def report_stage(self, stage: str, done: int, total: int) -> None:
        if stage == "Catalogue":  # which reports its own pairs
            return
        self.report(f"{stage.lower()}, {done / total:.0%}" if total else stage.lower())

    def report_pair(self, done: int, most: int) -> None:
        self.report(f"pair {done:,} of at most {most:,}")


@contextmanager
def reporting(excel: Excel) -> Iterator[Callable[[str], None]]:
    """Gives the function for ``Click.report``, and restores the status bar afterwards."""
    idle, shown = excel.idle_status(), -_SECONDS_BETWEEN_UPDATES

    def report(text: str) -> None:
        nonlocal shown
        if cancelled():
            raise Stop("Cancelled. The workbook was not changed.")
        if time.monotonic() - shown >= _SECONDS_BETWEEN_UPDATES:
            with suppress(Exception):  # on macOS the analyst may be editing a cell
                excel.app.status_bar = f"{TITLE}: {text}. {excel.how_to_cancel}."
            shown = time.monotonic()

    try:
        with excel.watching_for_cancel() as cancelled:
            yield report
    finally:
        with suppress(Exception):
            insist(lambda: setattr(excel.app, "status_bar", idle))
