"""The cells of an OpenDocument workbook, with marks from the file's own XML."""

import io
import zipfile
from pathlib import Path
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from ..frame.labels import UNSAVED_FORMULA
from ..messages.errors import quoted
from . import limits
from .formats import code_pattern
from .grid import Rows, notice_hidden_rows, reading
from .marks import SheetMarks, commonest, marked_rows

_KIND = "an OpenDocument workbook"
_SPACES = {
    "table": "table:1.0",
    "office": "office:1.0",
    "style": "style:1.0",
    "number": "datastyle:1.0",
}


def _get(element: Element, name: str) -> str:
    """An attribute such as table:name, or nothing."""
    space, _, attribute = name.partition(":")
    return element.get(f"{{urn:oasis:names:tc:opendocument:xmlns:{_SPACES[space]}}}{attribute}", "")


def _count(element: Element, name: str) -> int:
    """How often a row or a cell is repeated, or how many it spans."""
    return max(int(_get(element, f"table:number-{name}") or 1), 1)


class OdsBook:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.formats: dict[str, dict[int, str]] = {}
        with reading(path, _KIND):
            self._data = path.read_bytes()
            with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
                names = [
                    name for name in ("styles.xml", "content.xml") if name in archive.namelist()
                ]
                parts = [fromstring(archive.read(name)) for name in names]
            self._codes = _number_formats(parts)
            tables = parts[-1].findall("{*}body/{*}spreadsheet/{*}table")
            unseen = _hidden_styles(parts)
            hidden = (table for table in tables if _get(table, "table:style-name") in unseen)
            self.hidden = {_get(table, "table:name") for table in hidden}
            # Calamine loads all sheets at once, so all are measured first.
            self._marks = {_get(table, "table:name"): self._marks_of(table) for table in tables}
        self.names = list(self._marks)

    def rows(self, name: str) -> Rows:
        with reading(self.path, _KIND):
            rows = marked_rows(self._data, self.path.name, name, self._marks[name])
        if self._marks[name].has_hidden_rows:
            notice_hidden_rows(name)
        return rows

    def _marks_of(self, table: Element) -> SheetMarks:
        """Runs of equal cells and rows are stored once; blank runs reach to the sheet's edge."""
        marks, formats, top = SheetMarks(), [], 0
        name = f"Sheet {quoted(_get(table, 'table:name'))} of {self.path.name}"
        styles = [  # a cell without a style has its column's
            _get(column, "table:default-cell-style-name")
            for column in table.iterfind(".//{*}table-column")
            for _ in range(min(_count(column, "columns-repeated"), limits.SHEET_COLUMNS))
        ]
        for row in table.iterfind(".//{*}table-row"):
            left, stop = 0, top + _count(row, "rows-repeated")
            for cell in row:
                right = left + _count(cell, "columns-repeated")
                span = _count(cell, "rows-spanned")
                if span > 1:
                    marks.merged.append((top, top + span, left))
                kind, value = _get(cell, "office:value-type"), _unknown_to_calamine(cell)
                if kind or value:
                    marks.extent.add(stop, right, (stop - top) * (right - left))
                    marks.extent.check_limits(name)
                    limits.check_limit(marks.extent.filled, limits.MOST_CELLS, "cells", name)
                    marks.has_hidden_rows |= _get(row, "table:visibility") not in ("", "visible")
                if value:
                    marks.values += [
                        (r, c, value) for c in range(left, right) for r in range(top, stop)
                    ]
                elif kind == "float":
                    for c in range(left, right):
                        style = _get(cell, "table:style-name") or "".join(styles[c : c + 1])
                        code = self._codes.get(style, "")
                        formats.append((c, code))
                        if code_pattern(code):
                            marks.padded += [(r, c, code) for r in range(top, stop)]
                left = right
            top = stop
        marks.extent.check(name)
        self.formats[_get(table, "table:name")] = commonest(formats)
        return marks


def _hidden_styles(parts: list[Element]) -> set[str]:
    """A sheet is hidden by its style."""
    return {
        _get(style, "style:name")
        for part in parts
        for style in part.iterfind(".//{*}style")
        if any(
            _get(properties, "table:display") == "false"
            for properties in style.iterfind("{*}table-properties")
        )
    }


def _unknown_to_calamine(cell: Element) -> str:
    """What a cell without a stored value shows, which for an error is its only record."""
    kind, has_formula = _get(cell, "office:value-type"), bool(_get(cell, "table:formula"))
    if kind not in ("", "string") or _get(cell, "office:string-value"):
        return ""
    if kind and not has_formula and all(part.tag.endswith(("}p", "}annotation")) for part in cell):
        return ""  # plain text, without a drawing whose words calamine would add to it
    lines = ["".join(line.itertext()) for line in cell.iterfind("{*}p")]
    if lines or kind:
        return "\n".join(lines)
    return UNSAVED_FORMULA if has_formula else ""


def _number_formats(parts: list[Element]) -> dict[str, str]:
    """Excel's number format, for each cell style that shows a plain number."""
    codes, styles = {}, {}
    for part in parts:
        for style in part.iterfind(".//{*}number-style"):
            numbers = style.findall("{*}number")
            places = _get(numbers[0], "number:decimal-places") if len(numbers) == 1 else ""
            if places:
                digits = int(_get(numbers[0], "number:min-integer-digits") or 0)
                grouped = _get(numbers[0], "number:grouping") == "true"
                whole = "#,##0" if grouped else "0" * min(digits, 30)
                decimals = "0" * min(int(places), 30)
                codes[_get(style, "style:name")] = f"{whole}.{decimals}" if decimals else whole
        for style in part.iterfind(".//{*}style"):
            styles[_get(style, "style:name")] = _get(style, "style:data-style-name")
    return {name: codes[data] for name, data in styles.items() if data in codes}
