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
    def __init__(self, xml: bytes) -> None:
        # Nearly all programs spell cells as Excel does. What the others write is respelt first.
        usual = b"<sheetData" in xml and not re.search(rb'<c(?! r=")[\s>/]', xml)
        usual = usual and b"<!" not in xml and (b"'" not in xml or not re.search(rb" [st]='", xml))
        self._xml = xml if usual else _respelt(xml)

    def extent(self) -> Extent:
        """Of the values. It is left empty if they surely fill enough of a modest rectangle."""
        extent, xml = Extent(), self._xml
        last = _CELL.match(xml, max(xml.rfind(b'<c r="'), 0))
        is_modest = not re.search(rb'<c r="(?:[B-Z][A-Z]|[A-Z]{3}|[A-Z]+\d{7})', xml)
        if is_modest and last and not limits.is_too_sparse(52 * int(last[2]), xml.count(b"</c>")):
            return extent
        for found in re.finditer(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</c>)', xml):
            extent.add(int(found[2]), _column(found[1]) + 1)
        return extent

    def merged(self) -> list[tuple[int, int, int]]:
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
        """With ``negative``, those whose value has no minus sign may be left out."""
        if 0 in styles:  # which needs no mention
            yield from (c for c in map(_cell, _CELL.finditer(self._xml)) if c.style in styles)
        elif styles:
            numbers = "|".join(map(str, styles)).encode()
            minus = rb"[^>]*>\s*(?:<f[^<]*(?:</f>)?\s*)?<v>\s*-" * negative
            found = self._cells_with(rb's="(?:%b)"%b' % (numbers, minus))
            yield from (cell for cell in found if cell.style in styles)

    def unusual_cells(self) -> Iterator[XmlCell]:
        """These include every error, unsaved formula and long whole number."""
        for pattern in _UNUSUAL:
            yield from self._cells_with(pattern)

    def _cells_with(self, pattern: bytes) -> Iterator[XmlCell]:
        for found in re.finditer(pattern, self._xml):
            start = self._xml.rfind(b'<c r="', 0, found.start())
            if start >= 0 and (whole := _CELL.match(self._xml, start)):
                yield _cell(whole)


def _cell(found: re.Match[bytes]) -> XmlCell:
    letters, row, attributes, inside = found.groups(b"")
    style, kind, value = _STYLE.search(attributes), _KIND.search(attributes), _VALUE.search(inside)
    return XmlCell(
        int(row) - 1,
        _column(letters),
        int(style[1]) if style else 0,
        kind[1].decode() if kind else "n",
        re.search(rb"<f[\s>/]", inside) is not None,
        value[1].decode().strip() if value else "",
    )


def _respelt(xml: bytes) -> bytes:
    """Without prefixes, and with every cell's address first. The cells' text is left out."""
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
                inside = "<f/>" * (element.find("{*}f") is not None)
                inside += f"<v>{escape(element.findtext('{*}v', ''))}</v>" * (len(element) > 0)
                address = f"{get_column_letter(column)}{at[2] if at else row}"
                out.write(f'<c r="{address}" s="{style}" t="{kind}">{inside}</c>')
            case "end", "row":
                element.clear()
            case "end", "mergeCell":
                out.write(f'<mergeCell ref="{escape(element.get("ref", ""))}"/>')
    return out.getvalue().encode()
