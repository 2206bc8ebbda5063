"""The cells of an xls workbook. Calamine would tell neither its errors nor its formats."""

import io
from pathlib import Path
from typing import Any

import xlrd

from .formats import as_shown
from .grid import Rows, gather, mark_merged, notice_hidden_rows, reading
from .marks import commonest


class XlsBook:
    def __init__(self, path: Path) -> None:
        self.formats: dict[str, dict[int, str]] = {}
        self.path = path
        with reading(path, "an Excel workbook"):
            self._book = xlrd.open_workbook(
                file_contents=path.read_bytes(),
                formatting_info=True,
                ragged_rows=True,
                logfile=io.StringIO(),
            )
        self.names: list[str] = self._book.sheet_names()
        self.hidden = {sheet.name for sheet in self._book.sheets() if sheet.visibility}

    def rows(self, name: str) -> Rows:
        with reading(self.path, "an Excel workbook"):
            sheet = self._book.sheet_by_name(name)
            rows = gather((list(map(self._value, row)) for row in sheet.get_rows()), self.path.name)
            for top, stop, left, _ in sheet.merged_cells:
                mark_merged(rows, top, stop, left)
            self.formats[name] = commonest(
                (column, self._format(cell))
                for row in range(sheet.nrows)
                for column, cell in enumerate(sheet.row(row))
                if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE)
            )
        if any(row.hidden for row in sheet.rowinfo_map.values()):
            notice_hidden_rows(name)
        return rows

    def _value(self, cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return None if cell.value == "" else as_shown(cell.value, self._format(cell))

    def _format(self, cell: Any) -> str:
        style = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
        return (style and style.format_str) or ""
