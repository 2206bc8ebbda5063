"""What the ribbon's callbacks start: one function a button, each ending in at most one dialog."""

from typing import Any, NamedTuple

import xlwings

from overlap_core import InputError, VerificationError
from overlap_core._errors import collected_notices

TITLE = "Sample overlap"
_DIALOG_CHARACTERS = 1800


class Click(NamedTuple):
    """The workbook, and what was selected when the button was pressed."""

    book: Any
    sheet: str
    address: str | None
    notices: list[str]


def new_template() -> None:
    _press("new_template")


def show_settings() -> None:
    _press("show_settings")


def check() -> None:
    _press("check")


def maximize() -> None:
    _press("select", "maximize")


def minimize() -> None:
    _press("select", "minimize")


def draw_only() -> None:
    _press("select", None)


def verify() -> None:
    _press("verify")


def show_help() -> None:
    _press("show_help")


def _press(action: str, *arguments: object) -> None:
    book = xlwings.Book.caller()
    mode = "critical"
    # Warnings are collected, because on macOS anything on standard error shows as a failure.
    with collected_notices() as notices:
        try:
            # First of all: on macOS the user can click elsewhere while Python loads.
            selection = book.selection
            address = None if selection is None else selection.address
            click = Click(book, book.sheets.active.name, address, notices)
            with book.app.properties(status_bar=f"{TITLE}: starting"):
                from . import _actions

                message, mode = getattr(_actions, action)(click, *arguments), "info"
        except (InputError, VerificationError) as error:
            message = str(error)
        except Exception as error:
            message = (
                "That did not work, and your cells are as they were. Check that no cell is being "
                f"edited and that the workbook is not protected.\n\nThe cause: {error!r}"
            )
    if text := "\n\n".join(filter(None, [message, *notices])):
        if len(text) > _DIALOG_CHARACTERS:
            text = text[:_DIALOG_CHARACTERS].rpartition("\n")[0] + "\n..."
        book.app.alert(text, TITLE, mode=mode)
