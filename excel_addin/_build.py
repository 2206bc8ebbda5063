"""Build the .xlam from the installed xlwings' add-in template, whose VBA names that version."""

import io
import re
import struct
import sys
import tempfile
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

from overlap_core import InputError
from overlap_core.front_ends import optional

from ._excel import load_xlwings

PROJECT = "sampleoverlap"
_HERE = Path(__file__).parent
_VBA = "xl/vbaProject.bin"

# Changes to xlwings' own module, whose licence notice stays at its top.
_PATCHES = {
    'PROJECT_NAME As String = "myaddin"': f'PROJECT_NAME As String = "{PROJECT}"',
    # Neither the active workbook nor a file beside it may choose the interpreter or its path.
    'If SheetExists(ActiveWorkbook, PROJECT_NAME & ".conf") = True Then': "If False Then",
    'If source = "" Or source = "directory" Then': "If False Then",
    # Python does not use the folders' names, which would pass through a shell and into sys.path.
    '";" & ActiveFullName & ";" & ThisFullName & ";"': '";;;"',
}


def build_addin(platform: str = sys.platform, interpreter: str = sys.executable) -> bytes:
    """The add-in for this Python. The same inputs give the same bytes."""
    template = Path(load_xlwings().__path__[0], "quickstart_addin_ribbon.xlam")
    with zipfile.ZipFile(template) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    key = "Interpreter_Mac" if platform == "darwin" else "Interpreter_Win"
    settings = {key: interpreter, "Add_Workbook_To_PYTHONPATH": "false"}
    parts[_VBA] = _renamed(_with_our_modules(template), parts[_VBA])
    parts["customUI/customUI.xml"] = _ribbon(platform).encode()
    parts["xl/worksheets/sheet1.xml"] = _with_rows(parts["xl/worksheets/sheet1.xml"], settings)
    book = _replaced(parts["xl/workbook.xml"].decode(), "_myaddin.conf", f"{PROJECT}.conf")
    parts["xl/workbook.xml"] = book.encode()
    built = io.BytesIO()
    with zipfile.ZipFile(built, "w") as archive:
        for name, data in parts.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return built.getvalue()


def _ribbon(platform: str) -> str:
    """The ribbon's XML.

    On Windows the ribbon is blocked during a run, and Esc does the work of Cancel.
    """
    ribbon = (_HERE / "ribbon.xml").read_text("utf-8")
    if platform == "darwin":
        return ribbon
    return re.sub(r'\s*<button id="overlapCancel"[^>]*>', "", ribbon)


def _replaced(text: str, old: str, new: str) -> str:
    if old not in text:
        raise InputError(
            f"This version of xlwings has changed its add-in template (no {old!r}). "
            'Install the one that the "excel" extra names.'
        )
    return text.replace(old, new)


def _with_our_modules(template: Path) -> bytes:
    """The template's VBA project, with xlwings' module patched and our ribbon's module in it."""
    pyopenvba = optional("pyopenvba", "excel", "The Excel add-in")
    with tempfile.TemporaryDirectory() as folder, pyopenvba.ExcelFile(template) as book:
        source = book.get_module("xlwings")
        for old, new in _PATCHES.items():
            source = _replaced(source, old, new)
        book.set_module("xlwings", source)
        ours = 'Attribute VB_Name = "RibbonMyAddin"\n' + (_HERE / "Ribbon.bas").read_text("ascii")
        book.set_module("RibbonMyAddin", ours.replace("\n", "\r\n"))
        draft = Path(folder, "draft.xlam")
        book.save(draft)
        with zipfile.ZipFile(draft) as archive:
            return archive.read(_VBA)


def _renamed(project: bytes, original: bytes) -> bytes:
    """pyOpenVBA cannot rename a project, and it zeroes the end of the stub for compiled code."""
    from pyopenvba.cfb import CFB
    from pyopenvba.vba import compress, decompress

    def record(name: str) -> str:
        return struct.pack("<HI", 4, len(name)).decode("latin-1") + name

    file = CFB.from_bytes(project)
    directory = decompress(file.get_stream_in_storage("VBA", "dir")).decode("latin-1")
    directory = _replaced(directory, record("MyAddin"), record(PROJECT))
    file.write_stream_in_storage("VBA", "dir", compress(directory.encode("latin-1")))
    text = file.get_stream("PROJECT").decode("latin-1")
    file.write_stream("PROJECT", _replaced(text, '"MyAddin"', f'"{PROJECT}"').encode("latin-1"))
    stub = CFB.from_bytes(original).get_stream_in_storage("VBA", "_VBA_PROJECT")
    file.write_stream_in_storage("VBA", "_VBA_PROJECT", stub)
    return bytes(file.to_bytes())


def _with_rows(sheet: bytes, settings: dict[str, str]) -> bytes:
    """The sheet's XML with a row for each setting: its name in column A, and its value in B."""
    rows = ""
    for row, (name, value) in enumerate(settings.items(), 1):
        rows += f'<row r="{row}">{_text_cell(f"A{row}", name)}{_text_cell(f"B{row}", value)}</row>'
    before, after = re.split("<sheetData>.*</sheetData>", sheet.decode())
    return f"{before}<sheetData>{rows}</sheetData>{after}".encode()


def _text_cell(address: str, text: str) -> str:
    return f'<c r="{address}" t="inlineStr"><is><t>{escape(text)}</t></is></c>'
