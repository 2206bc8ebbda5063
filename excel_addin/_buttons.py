"""What the ribbon's callbacks start: one function a button, each ending in at most one dialog.

An installed add-in calls these by name, so the names stay.
"""

import datetime as dt
import platform
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

from overlap_core import InputError, VerificationError, __version__
from overlap_core.front_ends import collected_notices

from ._click import Click, Stop, reporting
from ._excel import Excel, connect, load_xlwings

_DIALOG_CHARACTERS = 1800


def new_template() -> None:
    _press("new_template")


def show_settings() -> None:
    _press("show_settings")


def check() -> None:
    _press("check")


def maximize() -> None:
    _press("maximize")


def minimize() -> None:
    _press("minimize")


def draw_only() -> None:
    _press("draw_only")


def estimate() -> None:
    _press("estimate")


def verify() -> None:
    _press("verify")


def remove_result() -> None:
    _press("remove_result")


def next_year() -> None:
    _press("next_year")


def next_stage() -> None:
    _press("next_stage")


def show_help() -> None:
    _press("show_help")


class Outcome(NamedTuple):
    text: str
    failed: bool = False


def _press(action: str) -> None:
    """Run a button's action on the workbook that called, and show its closing dialog."""
    xlwings = load_xlwings()
    try:
        book = xlwings.Book.caller()
        excel = connect(book.app)
    except Exception as error:
        excel = connect(xlwings.apps.active)
        with reporting(excel):
            text, failed = _unexpected(excel, action, error)
    else:
        text, failed = run(action, excel, book, excel.ask)
    if len(text) > _DIALOG_CHARACTERS:
        text = text[:_DIALOG_CHARACTERS].rpartition("\n")[0] + "\n..."
    try:
        if text:
            excel.ask(text, "ok", "critical" if failed else "info")
    except Exception as error:
        _unexpected(excel, action, error)
        raise


def run(action: str, excel: Excel, book: Any, ask: Callable[[str, str], str]) -> Outcome:
    """Do what a button does, and return what its closing dialog is to say."""
    with collected_notices() as notices:
        try:
            with reporting(excel) as report:
                # By name: on macOS it comes by number, which changes if another one is closed.
                book = excel.app.books[book.name]
                # Before pandas loads: on macOS the analyst can click elsewhere meanwhile.
                sheet, address = book.sheets.active.name, excel.selection(book)
                report("starting")
                from . import _actions

                click = Click(excel, book, sheet, address, notices, ask, report)
                outcome = Outcome(getattr(_actions, action)(click))
        except Stop as stop:
            outcome = Outcome(str(stop))
        except (InputError, VerificationError) as error:
            outcome = Outcome(str(error), failed=True)
        except Exception as error:
            outcome = _unexpected(excel, action, error)
    return outcome._replace(text="\n\n".join(filter(None, [outcome.text, *notices])))


def _unexpected(excel: Excel, action: str, error: Exception) -> Outcome:
    """Write a fault of our own, or of Excel, to the log, and say where that is."""
    path = excel.log_folder() / "excel.log"
    entry = (
        f"{dt.datetime.now():%Y-%m-%d %H:%M:%S} {action}\n{versions()}\n"
        f"{''.join(traceback.format_exception(error))}\n"
    )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a", encoding="utf-8", errors="replace") as log:
            log.write(entry)
        where = f"The details are in {path}. Give that file to whoever maintains your installation."
    except OSError as failure:
        where = f"The details could not be written to {path}: {failure.strerror}."
    return Outcome(
        "That did not work. Check that no cell is being edited and no dialog is open in Excel, "
        f"and press the button again.\n\n{where}\n\nThe cause: {repr(error)[:300]}",
        failed=True,
    )


def versions() -> str:
    return (
        f"sample-overlap {__version__}, xlwings {load_xlwings().__version__}, "
        f"Python {platform.python_version()}, {platform.platform()}"
    )
