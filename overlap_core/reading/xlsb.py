"""The cells of a binary workbook, with marks from the file's own records."""

import io
import re
import struct
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from openpyxl.styles.numbers import BUILTIN_FORMATS

from .formats import code_pattern
from .grid import Rows, notice_hidden_rows, reading
from .marks import SheetMarks, commonest, corrected, marked_rows

# Record numbers of [MS-XLSB].
_ROW, _ERRORS, _VALUES, _NUMBERS, _MERGE = 0, (3, 11), range(2, 12), (2, 5, 9), 176
_SETTINGS, _SHEET, _FORMAT, _STYLE, _CELL_STYLES = 153, 156, 44, 47, 617
_ERROR_NAMES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 42: "#N/A"}


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's number and its bytes."""
    at = 0
    while at < len(data):
        number, at = _header_field(data, at)
        length, at = _header_field(data, at)
        yield number, data[at : at + length]
        at += length


def _header_field(data: bytes, at: int) -> tuple[int, int]:
    """A number of seven bits to a byte, and where it ends. The eighth bit says that more follow."""
    value = 0
    for shift in range(0, 28, 7):
        byte = data[at]
        at += 1
        value |= (byte & 127) << shift
        if byte < 128:
            break
    return value, at


def _text(record: bytes, at: int) -> tuple[str, int]:
    """The text that starts at this place of a record, and where it ends."""
    end = at + 4 + 2 * max(struct.unpack_from("<i", record, at)[0], 0)
    return record[at + 4 : end].decode("utf-16-le", "replace"), end


def _number(kind: int, record: bytes) -> float:
    if kind != _NUMBERS[0]:
        return float(struct.unpack_from("<d", record, 8)[0])
    # Thirty bits of an integer or of a float, and two that say which, and whether in hundredths.
    (bits,) = struct.unpack_from("<i", record, 8)
    value = bits >> 2 if bits & 2 else struct.unpack("<d", struct.pack("<ii", 0, bits & ~3))[0]
    return float(value / 100 if bits & 1 else value)


class XlsbBook:
    """An xlsb workbook. Calamine reads its values, and we read what calamine does not tell."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.hidden: set[str] = set()
        self._parts: dict[str, str] = {}  # for each sheet, its file in the archive
        self._from_1904 = False
        self.formats: dict[str, dict[int, str]] = {}
        with reading(path, "an Excel workbook"):
            self._data = path.read_bytes()
            self._archive = zipfile.ZipFile(io.BytesIO(self._data))
            links = self._archive.read("xl/_rels/workbook.bin.rels").decode()
            for number, record in _records(self._archive.read("xl/workbook.bin")):
                if number == _SETTINGS:
                    self._from_1904 = bool(record[0] & 1)
                elif number == _SHEET:
                    link, end = _text(record, 8)
                    tag = re.search(rf'<[^<]*Id="{re.escape(link)}"[^>]*>', links)
                    if tag and (part := re.search(r'worksheets/[^"]+', tag[0])):
                        name = _text(record, end)[0]
                        self._parts[name] = f"xl/{part[0]}"
                        if record[0]:
                            self.hidden.add(name)
            self._codes = self._number_formats()
        self.names = list(self._parts)

    def _number_formats(self) -> list[str]:
        """For each cell style, its number format."""
        codes = {struct.pack("<H", number): code for number, code in BUILTIN_FORMATS.items()}
        formats: list[str] = []
        has_styles = "xl/styles.bin" in self._archive.namelist()
        for number, record in _records(self._archive.read("xl/styles.bin") if has_styles else b""):
            if number == _FORMAT:
                codes[record[:2]] = _text(record, 2)[0]
            elif number == _CELL_STYLES:
                formats.clear()
            elif number == _STYLE:
                formats.append(codes.get(record[2:4], ""))
        return formats

    def rows(self, name: str) -> Rows:
        """A sheet's cells from calamine, with the marks that one pass over its records finds."""
        marks, formats, row = SheetMarks(), Counter[tuple[int, str]](), 0
        with reading(self.path, "an Excel workbook"):
            for number, record in _records(self._archive.read(self._parts[name])):
                if number == _ROW:
                    row = struct.unpack_from("<I", record)[0]
                    marks.has_hidden_rows |= record[11] & 16 > 0
                elif number in _VALUES:
                    column, style = struct.unpack_from("<II", record)
                    marks.extent.add(row + 1, column + 1)
                    if number in _ERRORS:
                        marks.values.append((row, column, _ERROR_NAMES.get(record[8], "#ERROR!")))
                    elif number in _NUMBERS:
                        code = self._format(style & 0xFFFFFF)
                        formats[column, code] += 1
                        value = corrected(_number(number, record), code, self._from_1904)
                        if value is not None:
                            marks.values.append((row, column, value))
                        if code_pattern(code):
                            marks.padded.append((row, column, code))
                elif number == _MERGE:
                    top, bottom, left = struct.unpack_from("<III", record)
                    marks.merged.append((top, bottom + 1, left))
            rows = marked_rows(self._data, self.path.name, name, marks)
        self.formats[name] = commonest(formats.elements())
        if marks.has_hidden_rows:
            notice_hidden_rows(name)
        return rows

    def _format(self, style: int) -> str:
        return self._codes[style] if style < len(self._codes) else ""
