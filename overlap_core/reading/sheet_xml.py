"""Find the few cells of a worksheet's XML that need a closer look, without parsing the rest."""

import io
import re
from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple
from xml.sax.saxutils import escape

from defusedxml.ElementTree import iterparse
from openpyxl.utils import column_index_from_string, get_column_letter

from . import limits
from .extent import Extent

_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>]*?)(?:/>|>(.*?)</c>)', re.DOTALL)
_STYLE, _KIND = re.compile(rb'\ss="(\d+)"'), re.compile(rb'\st="(\w+)"')
_VALUE = re.compile(rb"<v(?:\s[^>]*)?>([^<]*)<")
# An error, a formula whose value is none or 0, and a whole number too long for a float.
_UNUSUAL = (
    rb't="e"',
    rb"<f(?:\s[^>]*)?(?:/>|>[^<]*</f>)(?!\s*<v>[^<0])",
    rb"<v>\d{16,}<",
)


class XmlCell(NamedTuple):
    """A cell as the XML has it. ``kind`` is its attribute t, which is n for a number."""

    row: int  # from 0
    column: int
    style: int
    kind: str
    has_formula: bool
    value: str

    @property
    def is_number(self) -> bool:
        return self.kind == "n" and self.value != ""


@cache
def _column(letters: bytes) -> int:
    return column_index_from_string(letters.decode()) - 1


class SheetXml:
    """A worksheet's XML, which is searched by regular expressions since parsing it is slow."""

    def __init__(self, xml: bytes) -> None:
        # Nearly all programs spell cells as Excel does. What the others write is respelt first.
        self._xml = xml if _is_spelt_as_excel_does(xml) else _respelt(xml)

    def extent(self) -> Extent:
        """How far the values reach. It is left empty if they surely fill a modest rectangle."""
        extent, xml = Extent(), self._xml
        last_cell = _CELL.match(xml, max(xml.rfind(b'<c r="'), 0))
        # No cell lies beyond the column AZ, which is the 52nd, or in a row of seven digits.
        is_modest = not re.search(rb'<c r="(?:[B-Z][A-Z]|[A-Z]{3}|[A-Z]+\d{7})', xml)
        if is_modest and last_cell:
            most_cells = 52 * int(last_cell[2])
            if not limits.is_too_sparse(most_cells, xml.count(b"</c>")):
                return extent
        for filled in re.finditer(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</c>)', xml):
            extent.add(int(filled[2]), _column(filled[1]) + 1)
        return extent

    def merged(self) -> list[tuple[int, int, int]]:
        """For each merged range: its first row, the row below it and its first column, from 0."""
        tail = self._xml[max(self._xml.rfind(b"</sheetData>"), 0) :]
        spans = re.findall(rb"""<mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""", tail)
        return [(int(top) - 1, int(bottom), _column(left)) for left, top, bottom in spans]

    def has_hidden_rows(self) -> bool:
        return re.search(rb"""<row\s[^>]*hidden=["'](1|true)""", self._xml) is not None

    def some_cells(self) -> Iterator[XmlCell]:
        """All cells of a small sheet, or else stretches from all over it."""
        step = max(len(self._xml) // 30, 5000)
        for start in range(0, len(self._xml), step):
            yield from map(_cell, _CELL.finditer(self._xml, start, start + 5000))

    def cells_in_styles(self, styles: Collection[int], negative: bool = False) -> Iterator[XmlCell]:
        """The cells in these styles. With ``negative``, those without a minus may be left out."""
        if 0 in styles:  # which needs no mention
            yield from (c for c in map(_cell, _CELL.finditer(self._xml)) if c.style in styles)
        elif styles:
            numbers = "|".join(map(str, styles)).encode()
            minus = rb"[^>]*>\s*(?:<f[^<]*(?:</f>)?\s*)?<v>\s*-" if negative else b""
            found = self._cells_with(rb's="(?:%b)"%b' % (numbers, minus))
            yield from (cell for cell in found if cell.style in styles)

    def unusual_cells(self) -> Iterator[XmlCell]:
        """These include every error, unsaved formula and long whole number."""
        for pattern in _UNUSUAL:
            yield from self._cells_with(pattern)

    def _cells_with(self, pattern: bytes) -> Iterator[XmlCell]:
        """The cells in whose XML the pattern occurs."""
        for found in re.finditer(pattern, self._xml):
            start = self._xml.rfind(b'<c r="', 0, found.start())
            if start >= 0 and (whole := _CELL.match(self._xml, start)):
                yield _cell(whole)


def _is_spelt_as_excel_does(xml: bytes) -> bool:
    """Nearly all programs write XML as Excel does, which is what our patterns expect."""
    has_prefixes = b"<sheetData" not in xml
    if has_prefixes or b"<!" in xml:  # comments and raw text may look like cells
        return False
    if re.search(rb'<c(?! r=")[\s>/]', xml):  # a cell does not start with its address
        return False
    has_single_quotes = b"'" in xml and re.search(rb" [st]='", xml) is not None
    return not has_single_quotes


def _cell(found: re.Match[bytes]) -> XmlCell:
    letters, row, attributes, inside = found.groups(b"")
    style = _STYLE.search(attributes)
    kind = _KIND.search(attributes)
    value = _VALUE.search(inside)
    return XmlCell(
        row=int(row) - 1,
        column=_column(letters),
        style=int(style[1]) if style else 0,
        kind=kind[1].decode() if kind else "n",
        has_formula=re.search(rb"<f[\s>/]", inside) is not None,
        value=value[1].decode().strip() if value else "",
    )


def _respelt(xml: bytes) -> bytes:
    """The XML as Excel would spell it: no prefixes, and each cell's address first.

    The cells' text is left out.
    """
    out, row, column = io.StringIO(), 0, 0
    for event, element in iterparse(io.BytesIO(xml), ("start", "end")):
        match event, element.tag.rpartition("}")[2]:
            case "start", "row":
                row, column = int(element.get("r", row + 1)), 0
                out.write(f'<row hidden="{element.get("hidden") in ("1", "true"):d}">')
            case "end", "c":
                at = re.fullmatch(r"([A-Z]+)(\d+)", element.get("r", "").upper())
                column = column_index_from_string(at[1]) if at else column + 1
                style, kind = int(element.get("s", 0)), re.sub(r"\W", "", element.get("t", "n"))
                inside = "" if element.find("{*}f") is None else "<f/>"
                if len(element) > 0:
                    inside += f"<v>{escape(element.findtext('{*}v', ''))}</v>"
                address = f"{get_column_letter(column)}{at[2] if at else row}"
                out.write(f'<c r="{address}" s="{style}" t="{kind}">{inside}</c>')
            case "end", "row":
                element.clear()
            case "end", "mergeCell":
                out.write(f'<mergeCell ref="{escape(element.get("ref", ""))}"/>')
    return out.getvalue().encode()
