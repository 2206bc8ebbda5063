"""The cells of an xlsx or xlsm workbook, with those marked whose value cannot be known."""

import io
import posixpath
import re
import zipfile
from itertools import chain
from pathlib import Path
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from ..frame.labels import UNSAVED_FORMULA
from .formats import EAST_ASIAN_DATES, code_pattern, has_stray_letters, shows_date, unit_of
from .grid import Rows, check_unpacked_size, notice_hidden_rows, reading
from .marks import SheetMarks, commonest, corrected, marked_rows
from .sheet_xml import SheetXml

_TRUE = ("1", "true")


class XlsxBook:
    """Reads from a copy in memory, so that the file is never held open."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.formats: dict[str, dict[int, str]] = {}
        self.hidden: set[str] = set()
        self._parts: dict[str, str] = {}  # for each sheet, its file in the archive
        with reading(path, "an Excel workbook"):
            check_unpacked_size(path)
            self._data = path.read_bytes()
            self._archive = zipfile.ZipFile(io.BytesIO(self._data))
            self._members = {name.casefold(): name for name in self._archive.namelist()}
            main = dict(self._links("").values())["officeDocument"]
            book, links = self._tree(main), self._links(main)
            for sheet in book.iterfind("{*}sheets/{*}sheet"):
                kind, part = links[next(v for k, v in sheet.items() if k.endswith("}id"))]
                if kind == "worksheet":
                    name = sheet.attrib["name"]
                    self._parts[name] = part
                    if sheet.get("state", "visible") != "visible":
                        self.hidden.add(name)
            self._stale = _is_set(book, "calcPr", "fullCalcOnLoad")
            self._epoch = MAC_EPOCH if _is_set(book, "workbookPr", "date1904") else WINDOWS_EPOCH
            shared = (part for kind, part in links.values() if kind == "sharedStrings")
            self._texts = [part for part in shared if part.casefold() in self._members]
            self._read_styles(dict(links.values()).get("styles"))
        self.names = list(self._parts)

    def _part(self, name: str) -> bytes:
        return self._archive.read(self._members[name.casefold()])

    def _tree(self, name: str) -> Element:
        tree: Element = fromstring(self._part(name))
        return tree

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one points to, by the link's id."""
        folder, name = posixpath.split(part)
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"]))[1:],
            )
            for link in self._tree(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    def _read_styles(self, part: str | None) -> None:
        """Note each style's number format, and the styles that pad codes or show Asian dates."""
        styles = Element("")
        if part and part.casefold() in self._members:
            styles = self._tree(part)
        codes = dict(BUILTIN_FORMATS)
        for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
            codes[int(custom.attrib["numFmtId"])] = custom.attrib["formatCode"]
        numbers = [int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf")]
        self._codes = {style: codes.get(number, "General") for style, number in enumerate(numbers)}
        self._padding = {style for style, code in self._codes.items() if code_pattern(code)}
        self._asian = {
            style
            for style, number in enumerate(numbers)
            if number in EAST_ASIAN_DATES and number not in codes
        }

    def rows(self, name: str) -> Rows:
        with reading(self.path, "an Excel workbook"):
            part = self._parts[name]
            xml = self._part(part)
            texts = {text_part: self._part(text_part) for text_part in self._texts}
            data = self._keeping_spaces({part: xml} | texts)
            marks = self._marks(name, SheetXml(xml))
            del xml, texts
            rows = marked_rows(data, self.path.name, name, marks)
        if marks.has_hidden_rows:
            notice_hidden_rows(name)
        return rows

    def _keeping_spaces(self, parts: dict[str, bytes]) -> bytes:
        """The file. Calamine trims each run of formatted text, unless the run says not to."""
        mended = {
            self._members[name.casefold()]: xml.replace(b"<t>", b'<t xml:space="preserve">')
            for name, xml in parts.items()
            if b"<r>" in xml and re.search(rb"<t>(\s|[^<]*\s<)", xml)
        }
        if not mended:
            return self._data
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as archive:
            for name in self._members.values():
                archive.writestr(name, mended.get(name) or self._archive.read(name))
        return copy.getvalue()

    def _marks(self, name: str, xml: SheetXml) -> SheetMarks:
        """What calamine does not tell of a sheet, or tells wrongly."""
        marks = SheetMarks(xml.extent(), merged=xml.merged(), has_hidden_rows=xml.has_hidden_rows())
        self.formats[name] = self._formats_of_columns(xml)
        self._mark_misread_dates(xml, marks)
        self._mark_codes_and_asian_dates(xml, marks)
        self._mark_unusual_cells(xml, marks)
        return marks

    def _formats_of_columns(self, xml: SheetXml) -> dict[int, str]:
        units = {style: unit for style, code in self._codes.items() if (unit := unit_of(code))}
        # If the styles show several units, such as currencies, one cell is enough to matter.
        rivals = units if len(set(units.values())) > 1 else {}
        cells = chain(xml.some_cells(), xml.cells_in_styles(rivals))
        numbers = (cell for cell in cells if cell.is_number)
        return commonest((cell.column, self._codes.get(cell.style, "")) for cell in numbers)

    def _mark_misread_dates(self, xml: SheetXml, marks: SheetMarks) -> None:
        """Numbers whose format has letters that pass for a date's, and dates below zero."""
        lettered = {style for style, code in self._codes.items() if has_stray_letters(code)}
        dated = {style for style, code in self._codes.items() if shows_date(code)}
        from_1904 = self._epoch == MAC_EPOCH
        for cell in chain(xml.cells_in_styles(lettered), xml.cells_in_styles(dated, negative=True)):
            if not cell.is_number:
                continue
            value = corrected(float(cell.value), self._codes[cell.style], from_1904)
            if value is not None:
                marks.values.append((cell.row, cell.column, value))

    def _mark_codes_and_asian_dates(self, xml: SheetXml, marks: SheetMarks) -> None:
        for cell in xml.cells_in_styles(self._padding | self._asian):
            if cell.is_number and cell.style in self._padding:
                marks.padded.append((cell.row, cell.column, self._codes[cell.style]))
            elif cell.is_number and -690_000 < float(cell.value) < 2_900_000:  # Python's dates
                day = from_excel(float(cell.value), self._epoch)
                marks.values.append((cell.row, cell.column, day))

    def _mark_unusual_cells(self, xml: SheetXml, marks: SheetMarks) -> None:
        """Formulas without a saved value, errors, and whole numbers too long for a float."""
        for cell in xml.unusual_cells():
            # Programs that write formulas without computing them leave no value, or a stale 0.
            empty = not cell.value and cell.kind not in ("str", "inlineStr")
            zero = self._stale and cell.is_number and float(cell.value) == 0
            if cell.has_formula and (empty or zero):
                marks.values.append((cell.row, cell.column, UNSAVED_FORMULA))
            elif cell.kind == "e" and cell.value:
                marks.values.append((cell.row, cell.column, cell.value))
            elif cell.is_number and cell.value.isdecimal() and int(cell.value) >= 2**53:
                marks.values.append((cell.row, cell.column, int(cell.value)))


def _is_set(book: Element, tag: str, attribute: str) -> bool:
    return any(element.get(attribute) in _TRUE for element in book.iterfind(f"{{*}}{tag}"))
