"""The cells of xls and ods workbooks, whose libraries come as extras."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..frame.labels import UNSAVED_FORMULA
from ..messages.errors import optional
from . import limits
from .formats import as_shown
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
        style = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
        return (
            None if cell.value == "" else as_shown(cell.value, (style and style.format_str) or "")
        )


class OdsBook:
    def __init__(self, path: Path) -> None:
        odfdo = optional("odfdo", "ods", "Reading an ods workbook")
        self.path = path
        with reading(path, "an OpenDocument workbook"):
            document = odfdo.Document(io.BytesIO(path.read_bytes()))
            self._tables = {table.name: table for table in document.body.get_tables()}
            self._padded = _padded_styles(document)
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
        styles = [  # a cell without a style has its column's
            column.get_attribute("table:default-cell-style-name")
            for column in table.get_elements("descendant::table:table-column")
            for _ in range(min(column.repeated or 1, limits.SHEET_COLUMNS))
        ]
        for row in table.get_elements("descendant::table:table-row"):
            cells: list[object] = []
            left = 0
            for cell in row.get_elements("table:table-cell|table:covered-table-cell"):
                if span := cell.get_attribute("table:number-rows-spanned"):
                    merged.append((top, top + int(span), left))
                count = cell.repeated or 1
                style = styles[left] if left < len(styles) else ""
                if (value := _ods_value(cell, self._padded, style)) is not None:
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


def _padded_styles(document: Any) -> dict[str, str]:
    """Excel's number format, for each cell style that pads with zeros."""
    formats, styles = {}, {}
    for part in (document.styles, document.content):
        for style in part.get_elements("//number:number-style"):
            numbers = style.get_elements("number:number")
            if len(numbers) == 1 and not numbers[0].get_attribute("number:grouping"):
                whole, decimals = (
                    "0" * min(int(numbers[0].get_attribute_string(f"number:{name}") or 0), 30)
                    for name in ("min-integer-digits", "decimal-places")
                )
                formats[style.get_attribute("style:name")] = f"{whole}.{decimals}".rstrip(".")
        for style in part.get_elements("//style:style[@style:data-style-name]"):
            styles[style.get_attribute("style:name")] = style.get_attribute("style:data-style-name")
    return {name: formats[data] for name, data in styles.items() if data in formats}


def _ods_value(cell: Any, padded: dict[str, str], column_style: str) -> object:
    kind = cell.get_attribute("office:value-type")
    if kind in ("float", "percentage", "currency"):
        number = float(cell.get_attribute("office:value"))
        return as_shown(
            number, padded.get(cell.get_attribute("table:style-name") or column_style, "")
        )
    if kind not in (None, "string"):
        return cell.value
    # What the cell shows, which for an error is its only record.
    paragraphs = cell.get_elements("text:p")
    if not paragraphs and not kind and cell.get_attribute("table:formula"):
        return UNSAVED_FORMULA
    shown = "\n".join(paragraph.inner_text for paragraph in paragraphs)
    return shown or cell.get_attribute("office:string-value") or None
