"""Add a result's sheets to a copy of the template that asked for it."""

import io
import re
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import openpyxl

from ...messages.errors import InputError, notify
from ...messages.progress import announce
from ...reading.grid import reading
from ..writing.atomic import replacing, same_file
from ..writing.existing_workbook import add_sheet
from ..writing.sheets import Sheet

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


def result_path(template: Path) -> Path:
    """A name beside the template that no file has."""
    suffix = ".xlsm" if template.suffix.lower() == ".xlsm" else ".xlsx"
    path = template.with_name(f"{template.stem}-result{suffix}")
    number = 1
    while path.exists():
        number += 1
        path = template.with_name(f"{template.stem}-result-{number}{suffix}")
    return path


def write_filled(template: Path, output: Path, sheets: list[Sheet]) -> list[str]:
    """Returns remarks on the new file which, unlike a notice, give no cause to stop."""
    original, filled = template.read_bytes(), io.BytesIO()
    with reading(template, "an Excel workbook"), warnings.catch_warnings(action="ignore"):
        macros = output.suffix.lower() == ".xlsm"
        book = openpyxl.load_workbook(io.BytesIO(original), keep_vba=macros, rich_text=True)
        for sheet in book.worksheets:
            sheet.sheet_view.tabSelected = False
        for result in sheets:
            add_sheet(book, result)
        book.active = book.sheetnames.index(sheets[0].name)
        announce(f"Packing {output.name}")
        book.save(filled)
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
    """How often the file has each of the things that openpyxl may drop or change."""
    found: Counter[str] = Counter()
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        for part in archive.namelist():
            found.update(name for mark, name in _BY_NAME.items() if mark in part)
            if re.search(r"charts/chart\d+\.xml$", part):
                found["charts"] += 1
            if re.search(r"(worksheets|drawings)/\w+\.xml$", part):
                xml = archive.read(part)
                found.update(name for mark, name in _BY_CONTENT.items() if re.search(mark, xml))
                if re.search(rb"<f[ >/]", xml):
                    found["formulas"] += 1
    return found
