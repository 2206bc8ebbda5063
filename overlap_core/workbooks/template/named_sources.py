"""What a setting names as a sheet or as another file: the draw of the clusters, and reruns."""

from pathlib import Path

import pandas as pd

from ...api.public import stage_of
from ...api.rerun_files import as_reruns, reruns_in_file
from ...messages.errors import InputError, collected_notices, quoted
from ...reading.files import find_sheet, sheet_table
from ...reading.grid import Book
from ...reading.header import Layout
from ...results.stages.stage import Stage
from ..result.stage_sheet import stage_on_sheet


class NamedSources:
    """Reads them, and remembers the sheets and files that it has read."""

    def __init__(self, book: Book, folder: Path | None) -> None:
        """``folder`` is the workbook's, if that is known."""
        self._book, self._folder = book, folder
        self.sheets: list[str] = []
        self.files: list[Path] = []

    def stage(self, typed: str | None, place: str) -> Stage | None:
        """``place`` names the setting's cell."""
        if not typed:
            return None
        found = self._find(typed, f"{place}: the draw of the clusters is")
        if isinstance(found, Path):
            return stage_of(found)
        with collected_notices():  # it may well be filtered
            return stage_on_sheet(self._book.rows(found), found)

    def reruns(self, typed: str, place: str) -> pd.DataFrame:
        found = self._find(typed, f"{place}: the reruns are")
        if isinstance(found, Path):
            return reruns_in_file(found)
        rows = self._book.rows(found)
        return as_reruns(sheet_table(rows, found, None, Layout(keep_rows=True), {}))

    def _find(self, typed: str, what: str) -> str | Path:
        if sheet := find_sheet(self._book, typed):
            self.sheets.append(sheet)
            return sheet
        path = Path(typed.strip('"'))  # as Windows copies a path
        path = self._folder / path if self._folder else path
        if not (self._folder or path.is_absolute()) or not path.is_file():
            whole = "path" if self._folder else "whole path"
            raise InputError(
                f"{what} said to be in {quoted(typed)}, but there is no such sheet or file. Give a "
                f"sheet's name, or the {whole} of a file."
            )
        self.files.append(path)
        return path
