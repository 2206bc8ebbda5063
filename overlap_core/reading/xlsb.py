"""The cells of a binary workbook. Calamine reads the values, but an error as a blank, and tells
nothing of formats, merged cells and hidden rows. Those come from the file's own records."""

import datetime as dt
import io
import re
import struct
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook

from . import limits
from .formats import as_shown
from .grid import Rows, gather, mark_merged, notice_hidden_rows, put, reading

# Record numbers of [MS-XLSB].
_ROW, _ERRORS, _VALUES, _NUMBERS, _MERGE = 0, (3, 11), range(2, 12), (2, 5, 9), 176
_SHEET, _FORMAT, _STYLE, _CELL_STYLES = 156, 44, 47, 617
_ERROR_NAMES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 42: "#N/A"}


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        header = [0, 0]  # the record's number and its length, seven bits to a byte
        for k in range(2):
            for shift in range(0, 28, 7):
                header[k] |= (data[at] & 127) << shift
                at += 1
                if data[at - 1] < 128:
                    break
        yield header[0], data[at : at + header[1]]
        at += header[1]


def _text(record: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * max(struct.unpack_from("<i", record, at)[0], 0)
    return record[at + 4 : end].decode("utf-16-le", "replace"), end


class XlsbBook:
    def __init__(self, path: Path) -> None:
        self.path, self._parts, self.hidden = path, dict[str, str](), set[str]()
        with reading(path, "an Excel workbook"):
            self._data = path.read_bytes()
            self._archive = zipfile.ZipFile(io.BytesIO(self._data))
            links = self._archive.read("xl/_rels/workbook.bin.rels").decode()
            for number, record in _records(self._archive.read("xl/workbook.bin")):
                if number == _SHEET:
                    link, end = _text(record, 8)
                    tag = re.search(rf'<[^<]*Id="{re.escape(link)}"[^>]*>', links)
                    if tag and (part := re.search(r'worksheets/[^"]+', tag[0])):
                        self._parts[name := _text(record, end)[0]] = f"xl/{part[0]}"
                        self.hidden |= {name} if record[0] else set()
            self._formats = self._number_formats()
        self.names = list(self._parts)

    def _number_formats(self) -> list[str]:
        """For each cell style, its format if the file spells that out."""
        codes: dict[bytes, str] = {}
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
        errors, formats, merged = [], [], []
        row = height = width = 0
        hidden = False
        with reading(self.path, "an Excel workbook"):
            for number, record in _records(self._archive.read(self._parts[name])):
                if number == _ROW:
                    row, hidden = struct.unpack_from("<I", record)[0], hidden or record[11] & 16 > 0
                elif number in _VALUES:
                    column, style = struct.unpack_from("<II", record)
                    height, width = max(height, row + 1), max(width, column + 1)
                    if number in _ERRORS:
                        errors.append((row, column, _ERROR_NAMES.get(record[8], "#ERROR!")))
                    elif number in _NUMBERS and (code := self._format(style & 0xFFFFFF)):
                        formats.append((row, column, code))
                elif number == _MERGE:
                    merged.append(struct.unpack_from("<III", record))
            limits.check_limit(height * width, limits.MOST_CELLS, "cells", self.path.name)
            sheet = CalamineWorkbook.from_filelike(io.BytesIO(self._data)).get_sheet_by_name(name)
            values = sheet.to_python(skip_empty_area=False)
            rows = gather((list(map(_value, cells)) for cells in values), self.path.name)
            for row, column, code in formats:
                rows[row][column] = as_shown(rows[row][column], code)
            for error in errors:
                put(rows, *error)
            for top, bottom, left in merged:
                mark_merged(rows, top, bottom + 1, left)
        if hidden:
            notice_hidden_rows(name)
        return rows

    def _format(self, style: int) -> str:
        return self._formats[style] if style < len(self._formats) else ""


def _value(cell: Any) -> object:
    if type(cell) is dt.date:
        return dt.datetime.combine(cell, dt.time())
    return None if cell == "" else cell
