"""The cells of an xlsx or xlsm workbook, with those marked whose value cannot be known."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from ..frame.labels import UNSAVED_FORMULA
from .formats import EAST_ASIAN_DATES, as_shown, code_pattern
from .grid import Rows, check_unpacked_size, gather, mark_merged, notice_hidden_rows, put, reading


class XlsxBook:
    """Reads from a copy in memory, so that the file is never held open."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with reading(path, "an Excel workbook"):
            check_unpacked_size(path)
            self._data = path.read_bytes()
            self._values = self._open(data_only=True)
            self._pads_with_zeros = any(map(code_pattern, self._values._number_formats))
            self._add_east_asian_dates()
        self.names: list[str] = [sheet.title for sheet in self._values.worksheets]
        self.hidden = {s.title for s in self._values.worksheets if s.sheet_state != "visible"}

    def _add_east_asian_dates(self) -> None:
        for number, style in enumerate(self._values._cell_styles):
            if style.numFmtId in EAST_ASIAN_DATES:
                self._values._date_formats.add(number)

    def _cells(self, sheet: Any) -> Iterator[list[Any]]:
        if not self._pads_with_zeros:
            return (list(map(_unescaped, row)) for row in sheet.iter_rows(values_only=True))
        return (
            [as_shown(_unescaped(cell.value), cell.number_format or "") for cell in row]
            for row in sheet.iter_rows()
        )

    def _open(self, *, data_only: bool) -> Any:
        with warnings.catch_warnings(action="ignore"):  # about features that only matter on saving
            return openpyxl.load_workbook(
                io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False
            )

    def rows(self, name: str) -> Rows:
        with reading(self.path, "an Excel workbook"), warnings.catch_warnings(action="ignore"):
            sheet = self._values[name]
            sheet.reset_dimensions()  # some programs declare them wrongly
            rows = gather(self._cells(sheet), self.path.name)
            # openpyxl's streaming reader tells nothing of merged cells and hidden rows.
            with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
                xml = archive.read(sheet._worksheet_path)
                stale = any(
                    re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(part))
                    for part in archive.namelist()
                    if part.endswith("workbook.xml")
                )
            if re.search(rb"<(\w+:)?f[ >/]", xml):
                self._mark_unsaved(name, rows, stale)
            for span in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml):
                left, top, _, bottom = (n or 0 for n in range_boundaries(span.decode()))
                mark_merged(rows, top - 1, bottom, left - 1)
        if re.search(rb'<(\w+:)?row [^>]*hidden="(1|true)"', xml):
            notice_hidden_rows(name)
        return rows

    def _mark_unsaved(self, name: str, rows: Rows, stale: bool) -> None:
        """Programs that write formulas without computing them leave no value, or a stale 0."""
        formulas = self._open(data_only=False)[name]
        formulas.reset_dimensions()
        both = zip(formulas.iter_rows(), self._values[name].iter_rows(), strict=True)
        for r, (written, saved) in enumerate(both):
            for c, (formula, cell) in enumerate(zip(written, saved, strict=True)):
                empty = cell.value is None and cell.data_type != "str"
                if formula.data_type == "f" and (empty or (stale and cell.value == 0)):
                    put(rows, r, c, UNSAVED_FORMULA)


def _unescaped(value: Any) -> Any:
    if isinstance(value, str) and "_x00" in value:
        return re.sub("_x00([01][0-9A-Fa-f]|5F)_", lambda match: chr(int(match[1], 16)), value)
    return value
