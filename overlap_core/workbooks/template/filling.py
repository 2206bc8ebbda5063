"""Run a filled-in template: read it, and add the result's sheets to a copy of it."""

import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import openpyxl
from openpyxl.utils import range_boundaries

from ...messages.errors import InputError, listing, notify, quoted
from ...messages.progress import announce
from ...reading.files import find_sheet, from_file, sheet_table
from ...reading.grid import Book, reading
from ...reading.header import Layout
from ...reading.results import with_record
from ...reading.table import Table
from ...reading.xlsx import XlsxBook
from ..writing.atomic import replacing, same_file
from ..writing.existing_workbook import add_sheet
from ..writing.sheets import Area, Sheet
from .settings import Settings, find_settings, read_settings

# What openpyxl drops or redraws, by a mark of it in the names or the contents of the file's parts.
_BY_NAME = {
    "slicer": "slicers",
    "timeline": "timelines",
    "threadedComment": "threaded comments",
    "ctrlProp": "form controls",
    "activeX": "ActiveX controls",
    "embeddings/": "embedded objects",
    "connections.xml": "data connections",
    "customXml/item": "queries and custom XML",
    "model/": "the data model",
    "richData/": "pictures and data types in cells",
    "metadata.xml": "the spilling of array formulas",
    "media/": "some pictures",
    "chartEx": "newer kinds of chart",
    "printerSettings": "printer settings",
    "_xmlsignatures": "digital signatures",
    "vbaProject": "macros",
}
_BY_CONTENT = {
    rb"<(\w+:)?(sp|cxnSp)[ >]": "shapes and text boxes",
    rb":sparklineGroup ": "sparklines",
    rb"<x14:conditionalFormatting[ >]": "newer conditional formats",
    rb"<x14:dataValidation ": "drop-down lists that point to other sheets",
}


def read_template(path: Path) -> tuple[XlsxBook, Settings, Table, Table | None]:
    """The last two are the units and, if the settings name one, the old frame."""
    announce(f"Reading {path.name}")
    book = XlsxBook(path)
    if not (found := find_settings(book)):
        raise InputError(f"{path.name} has no sheet of settings. Start from `overlap template`.")
    settings = read_settings(book, *found)
    table = _table(book, *locate_units(book, settings), settings.decimal, settings.layout)
    if not (place := locate_old(book, settings)):
        return book, settings, from_file(table, path), None
    old = _table(book, *place, settings.decimal, settings.layout.of_old_frame())
    return book, settings, from_file(table, path), from_file(with_record(old, book, place[0]), path)


def _table(
    book: XlsxBook, sheet: str, area: Area | None, decimal: str | None, layout: Layout
) -> Table:
    rows, top, left = book.rows(sheet), 1, 1
    check_filled(sheet, rows)
    if area:
        top, left = area.top, area.left
        inside = [row[left - 1 : area.right] for row in rows[top - 1 :]]
        rows = inside[: area.bottom - top + 1]
        notice_cells_below(sheet, area, inside[len(rows) :])
    return sheet_table(rows, sheet, decimal, layout, book.formats[sheet], top, left)


def check_filled(sheet: str, rows: Iterable[Iterable[object]]) -> None:
    if not any(value is not None for row in rows for value in row):
        raise InputError(
            f"The sheet {quoted(sheet)} is empty. Paste the list of units there, with its header."
        )


def locate_units(book: Book, settings: Settings) -> tuple[str, Area | None]:
    """The sheet that the settings name, and the area on it unless they mean all of it."""
    place = f"Cell B{settings.row_of['units']} of {quoted(settings.sheet)}"
    return _locate(book, settings.units, f"{place}: the units are")


def locate_old(book: Book, settings: Settings) -> tuple[str, Area | None] | None:
    if not settings.old:
        return None
    place = f"Cell B{settings.row_of['old']} of {quoted(settings.sheet)}"
    return _locate(book, settings.old, f"{place}: the old frame is")


def _locate(book: Book, reference: str, what: str) -> tuple[str, Area | None]:
    if sheet := find_sheet(book, reference):
        return sheet, None
    name, _, cells = reference.rpartition("!")
    sheet = find_sheet(book, name) or find_sheet(book, name.strip("'").replace("''", "'"))
    if sheet and re.fullmatch(r"\$?[A-Z]{1,3}\$?[1-9]\d{0,6}:\$?[A-Z]{1,3}\$?[1-9]\d{0,6}", cells):
        left, top, right, bottom = (number or 1 for number in range_boundaries(cells))
        return sheet, Area(top, left, bottom, right)
    raise InputError(
        f"{what} said to be in {quoted(reference)}. Name one of the sheets {listing(book.names)}, "
        "or a range such as Units!A1:F500."
    )


def notice_cells_below(sheet: str, area: Area, below: Iterable[Iterable[object]]) -> None:
    if any(value is not None for row in below for value in row):
        notify(
            f"Sheet {quoted(sheet)} goes on below row {area.bottom}, where the units were taken "
            "to end. If those rows are units too, select them all and draw again."
        )


@contextmanager
def after_recording(series: Path | None, again: str) -> Iterator[None]:
    """Whatever keeps the sheets from being written, the user must know that the draw stands."""
    try:
        yield
    except BaseException:
        if series:
            with suppress(InputError):  # a strict run has already stopped
                notify(
                    f"The draw is recorded in {series.name}, but its sheets were not written. "
                    f"{again} with the same units and settings, and you get the same draw."
                )
        raise


def result_path(template: Path) -> Path:
    """A name beside the template that no file has."""
    suffix = ".xlsm" if template.suffix.lower() == ".xlsm" else ".xlsx"
    endings = (f"-result-{number}" if number > 1 else "-result" for number in count(1))
    paths = (template.with_name(template.stem + ending + suffix) for ending in endings)
    return next(path for path in paths if not path.exists())


def write_filled(template: Path, output: Path, sheets: list[Sheet]) -> list[str]:
    """Returns remarks on the new file which, unlike a notice, give no cause to stop."""
    original = template.read_bytes()
    with reading(template, "an Excel workbook"), warnings.catch_warnings(action="ignore"):
        macros = output.suffix.lower() == ".xlsm"
        book = openpyxl.load_workbook(io.BytesIO(original), keep_vba=macros, rich_text=True)
        for sheet in book.worksheets:
            sheet.sheet_view.tabSelected = False
        for result in sheets:
            add_sheet(book, result)
        book.active = book.sheetnames.index(sheets[0].name)
        announce(f"Packing {output.name}")
        book.save(filled := io.BytesIO())
    before, after = _features(original), _features(filled.getvalue())
    lost = [name for name in before if after[name] < before[name]]
    charts = before["charts"] > 0
    if same_file(template, output) and (lost or charts):
        raise InputError(
            f"Writing over {template.name} would lose {', '.join(lost) or 'the look of charts'}. "
            "Give another name for the result."
        )
    if lost:
        notify(f"{output.name} could not keep: {', '.join(lost)}. {template.name} still has them.")
    with replacing(output) as file:
        file.write(filled.getvalue())
    remarks = {
        "charts": f"The charts in {output.name} were redrawn, and may have lost some formatting.",
        "formulas": f"{output.name} keeps your formulas, which get their values when it is opened.",
    }
    return [remark for feature, remark in remarks.items() if before[feature]]


def _features(workbook: bytes) -> Counter[str]:
    found: Counter[str] = Counter()
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        for part in archive.namelist():
            found.update(name for mark, name in _BY_NAME.items() if mark in part)
            found["charts"] += bool(re.search(r"charts/chart\d+\.xml$", part))
            if re.search(r"(worksheets|drawings)/\w+\.xml$", part):
                xml = archive.read(part)
                found.update(name for mark, name in _BY_CONTENT.items() if re.search(mark, xml))
                found["formulas"] += bool(re.search(rb"<f[ >/]", xml))
    return found
