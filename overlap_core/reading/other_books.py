"""The cells of xls and ods workbooks, whose libraries come as extras."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..frame.labels import UNSAVED_FORMULA
from ..messages.errors import optional
from . import limits
from .grid import Rows, gather, mark_merged, reading


class XlsBook:
    def __init__(self, path: Path) -> None:
        self._xlrd = optional("xlrd", "xls", "Reading an xls workbook")
        self.path = path
        with reading(path, "an Excel workbook"):
            self._book = self._xlrd.open_workbook(
                file_contents=path.read_bytes(), formatting_info=True, logfile=io.StringIO()
            )
        self.names: list[str] = self._book.sheet_names()
        self.hidden = {sheet.name for sheet in self._book.sheets() if sheet.visibility}

    def rows(self, name: str) -> Rows:
        with reading(self.path, "an Excel workbook"):
            sheet = self._book.sheet_by_name(name)
            rows = gather((list(map(self._value, row)) for row in sheet.get_rows()), self.path.name)
            for top, stop, left, _ in sheet.merged_cells:
                mark_merged(rows, top, stop, left)
            return rows

    def _value(self, cell: Any) -> object:
        xlrd = self._xlrd
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return None if cell.value == "" else cell.value


class OdsBook:
    def __init__(self, path: Path) -> None:
        odfdo = optional("odfdo", "ods", "Reading an ods workbook")
        self.path = path
        with reading(path, "an OpenDocument workbook"):
            body = odfdo.Document(io.BytesIO(path.read_bytes())).body
            self._tables = {table.name: table for table in body.get_tables()}
        self.names: list[str] = list(self._tables)
        self.hidden: set[str] = set()

    def rows(self, name: str) -> Rows:
        merged: list[tuple[int, int, int]] = []
        with reading(self.path, "an OpenDocument workbook"):
            rows = gather(self._rows(self._tables[name], merged), self.path.name)
            for span in merged:
                mark_merged(rows, *span)
            return rows

    def _rows(self, table: Any, merged: list[tuple[int, int, int]]) -> Iterator[list[object]]:
        """Runs of equal cells and rows are stored once; blank runs reach to the sheet's edge."""
        top = done = 0
        for row in table.get_elements("descendant::table:table-row"):
            cells: list[object] = []
            left = 0
            for cell in row.get_elements("table:table-cell|table:covered-table-cell"):
                if span := cell.get_attribute("table:number-rows-spanned"):
                    merged.append((top, top + int(span), left))
                count = cell.repeated or 1
                if (value := _ods_value(cell)) is not None:
                    limits.check_limit(
                        left + count, limits.SHEET_COLUMNS, "columns", self.path.name
                    )
                    cells += [None] * (left - len(cells)) + [value] * count
                left += count
            count = row.repeated or 1
            if cells:
                yield from ([] if k < top else cells.copy() for k in range(done, top + count))
                done = top + count
            top += count


def _ods_value(cell: Any) -> object:
    kind = cell.get_attribute("office:value-type")
    if kind in ("float", "percentage", "currency"):
        return float(cell.get_attribute("office:value"))
    if kind not in (None, "string"):
        return cell.value
    # What the cell shows, which for an error is its only record.
    paragraphs = cell.get_elements("text:p")
    if not paragraphs and not kind and cell.get_attribute("table:formula"):
        return UNSAVED_FORMULA
    shown = "\n".join(paragraph.inner_text for paragraph in paragraphs)
    return shown or cell.get_attribute("office:string-value") or None
