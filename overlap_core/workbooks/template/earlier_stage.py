"""The draw of the clusters that the setting Within names: a sheet, or another workbook."""

from pathlib import Path
from typing import NamedTuple

from ...api.public import stage_of
from ...messages.errors import InputError, collected_notices, quoted
from ...reading.files import find_sheet
from ...reading.grid import Book
from ...results.stages.stage import Stage
from ..result.stage_sheet import stage_on_sheet


class EarlierStage(NamedTuple):
    stage: Stage | None = None
    sheet: str | None = None
    file: Path | None = None


def earlier_stage(book: Book, typed: str | None, place: str, folder: Path | None) -> EarlierStage:
    """``place`` names the setting's cell, and ``folder`` is the workbook's, if that is known."""
    if not typed:
        return EarlierStage()
    if sheet := find_sheet(book, typed):
        with collected_notices():  # it may well be filtered
            return EarlierStage(stage_on_sheet(book.rows(sheet), sheet), sheet=sheet)
    path = Path(typed.strip('"'))  # as Windows copies a path
    path = folder / path if folder else path
    if not (folder or path.is_absolute()) or not path.is_file():
        whole = "path" if folder else "whole path"
        raise InputError(
            f"{place}: the draw of the clusters is said to be in {quoted(typed)}, but there is no "
            f"such sheet or file. Give the {whole} of that draw's result workbook."
        )
    return EarlierStage(stage_of(path), file=path)
