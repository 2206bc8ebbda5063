"""The .xlam, its VBA and its installer."""

import io
import re
import sys
import zipfile
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pyopenvba
import pytest
import pyvbaanalysis
import xlwings
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.cfb import CFB
from pyopenvba.vba import decompress

from excel_addin import _buttons, _install
from excel_addin._build import build_addin
from excel_addin._cli import main
from excel_addin._excel import MacExcel
from overlap_core import InputError

from ..support import ON_WINDOWS

NAMESPACE = "{http://schemas.microsoft.com/office/2006/01/customui}"
FUNCTIONS = {
    "New template": "new_template",
    "Next year": "next_year",
    "Next stage": "next_stage",
    "Settings": "show_settings",
    "Check": "check",
    "Maximize": "maximize",
    "Minimize": "minimize",
    "Draw only": "draw_only",
    "Estimate": "estimate",
    "Verify": "verify",
    "Remove result": "remove_result",
    "Help": "show_help",
}
RECORDER = """
Public Const PROJECT_NAME As String = "sampleoverlap"
Public Started As String
Public CancelKey As Long
Public Function RunPython(command As String)
    Started = Started & command
End Function
Public Function Recorded() As String
    Recorded = Started
End Function
"""


@pytest.fixture(scope="module")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "sampleoverlap.xlam"
    assert main(["build", str(path)]) == 0
    return path


def module(addin, name):
    with pyopenvba.ExcelFile(addin) as book:
        return book.get_module(name)


def ribbon(addin):
    return ElementTree.fromstring(zipfile.ZipFile(addin).read("customUI/customUI.xml"))


def started_by(addin, label, app, recorder=RECORDER):
    callback = ribbon(addin).find(f".//{NAMESPACE}button[@label='{label}']").get("onAction")
    app.add_module(recorder, name="Recorder")
    # The interpreter knows this property of Excel's, but cannot set it.
    source = module(addin, "RibbonMyAddin").replace("Application.EnableCancelKey", "CancelKey")
    app.add_module(source, name="RibbonMyAddin")
    app.add_module(f"Sub Press()\n{callback} Nothing\nEnd Sub", name="Analyst")
    app.run("Press")
    return app.run("Recorded")


def with_workbook():
    app = ExcelApplication()
    app.add_workbook()
    return app


def test_the_ribbon_is_well_formed_with_icons_and_tips(addin):
    root = ribbon(addin)
    nesting = ["customUI", "ribbon", "tabs", "tab", "group", "button"]
    buttons = root.findall("/".join(NAMESPACE + tag for tag in nesting[1:]))
    assert {element.tag for element in root.iter()} == {NAMESPACE + tag for tag in nesting}
    assert [button.get("label") for button in buttons] == list(FUNCTIONS)
    for button in buttons:
        assert set(button.attrib) == {
            "id",
            "label",
            "size",
            "imageMso",
            "onAction",
            "screentip",
            "supertip",
        }
    ids = [element.get("id") for element in root.iter() if element.get("id")]
    assert len(set(ids)) == len(ids) and all(map(str.isidentifier, ids))


@pytest.mark.parametrize("label", FUNCTIONS)
def test_each_callback_starts_its_python_function(addin, monkeypatch, label):
    called = []
    for name in FUNCTIONS.values():
        monkeypatch.setattr(_buttons, name, lambda name=name: called.append(name))
    command = started_by(addin, label, with_workbook())
    assert re.fullmatch(r"[\w .;()]+", command), "the command passes through a shell"
    exec(command, {})
    assert called == [FUNCTIONS[label]]


def test_without_a_workbook_only_a_new_one_gets_python_started(addin):
    assert started_by(addin, "Maximize", ExcelApplication()) == ""
    assert "new_template" in started_by(addin, "New template", ExcelApplication())


@pytest.mark.parametrize(("number", "cause"), [(70, "Microsoft Defender"), (53, "error 53")])
def test_a_python_that_cannot_be_started_is_explained(addin, number, cause):
    failing = RECORDER.replace("Started = Started & command", f"Err.Raise {number}")
    started_by(addin, "Check", app := with_workbook(), failing)
    ((_, text, *_),) = app.dialogs
    assert cause in text and "overlap fill" in text


def test_only_macos_has_the_cancel_button_and_it_writes_the_file_that_python_watches(tmp_path):
    (path := tmp_path / "mac.xlam").write_bytes(build_addin("darwin", "/opt/python"))
    labels = [button.get("label") for button in ribbon(path).iter(f"{NAMESPACE}button")]
    assert sorted(labels) == sorted([*FUNCTIONS, "Cancel"])
    callback = re.search(r"(?s)Sub OverlapCancel\(.*?End Sub", module(path, "RibbonMyAddin"))[0]
    assert f'Open Environ$("HOME") & "/{MacExcel._CANCEL_FILE}" For Output' in callback


@pytest.mark.parametrize("sheet", ["sampleoverlap.conf", "SampleOverlap.CONF", "evil.py"])
def test_a_workbook_cannot_choose_the_program_by_a_sheet(addin, tmp_path, sheet):
    book = openpyxl.Workbook()
    book.create_sheet(sheet).sheet_state = "veryHidden"
    book.save(tmp_path / "received.xlsx")
    assert started_by(addin, "Check", ExcelApplication.open(tmp_path / "received.xlsx")) == ""


@pytest.mark.parametrize("name", ["R&D; it's (2)", "$(x)", "`x`", 'a"b', "%x%", "a|b", "a=b"])
def test_a_workbook_cannot_reach_the_shell_by_its_name(addin, tmp_path, name):
    if ON_WINDOWS:  # which allows no such files
        name = name.replace('"', "$").replace("|", "$")
    openpyxl.Workbook().save(path := tmp_path / f"{name}.xlsx")
    assert bool(started_by(addin, "Check", ExcelApplication.open(path))) == name.startswith("R&D")


def test_xlwings_takes_nothing_from_the_workbook_or_its_folder(addin):
    source = module(addin, "xlwings")
    look_up = re.search(r"Function GetConfig\(.*?End Function", source, re.DOTALL)[0]
    reachable = re.sub(r"(?ms)^( *)If False Then.*?^\1End If", "", look_up)
    assert "ActiveWorkbook" in look_up and "ThisWorkbook" in reachable
    assert "ActiveWorkbook" not in reachable and "DirectoryConfigFilePath" not in reachable
    run_python = re.search(r"Function RunPython\(.*?End Function", source, re.DOTALL)[0]
    assert not re.search(r"PYTHONPATH = .*FullName", run_python)
    assert "Zoomer Analytics" in source and 'PROJECT_NAME As String = "sampleoverlap"' in source


def test_the_vba_passes_its_linter(addin):
    ours = pyvbaanalysis.analyze_workbook(addin)
    theirs = pyvbaanalysis.analyze_workbook(
        Path(xlwings.__path__[0], "quickstart_addin_ribbon.xlam")
    )
    assert ours["RibbonMyAddin"] == []
    # xlwings' own module has findings. Our patches may only leave some of its code unused.
    added = Counter(d.code for d in ours["xlwings"]) - Counter(d.code for d in theirs["xlwings"])
    assert set(added) <= {"unused-procedure", "variable-never-read"}


def test_the_project_is_renamed_and_its_stub_is_whole(addin):
    project = CFB.from_bytes(zipfile.ZipFile(addin).read("xl/vbaProject.bin"))
    assert b'Name="sampleoverlap"' in project.get_stream("PROJECT")
    assert b"\x0d\0\0\0sampleoverlap" in decompress(project.get_stream_in_storage("VBA", "dir"))
    assert project.get_stream_in_storage("VBA", "_VBA_PROJECT").hex() == "cc61ffff000100"
    assert addin.read_bytes() == build_addin()


def test_libreoffice_opens_it_with_its_settings_and_modules(addin, office):
    document = office.open(addin, FilterName="Calc MS Excel 2007 VBA XML")
    try:
        assert document.Sheets["sampleoverlap.conf"].getCellRangeByName("A1:B3").DataArray == (
            ("Interpreter_Win", sys.executable),
            ("Add_Workbook_To_PYTHONPATH", "false"),
            ("", ""),
        )
        library = document.BasicLibraries.getByName("sampleoverlap")
        assert "OverlapMaximize" in library.getByName("RibbonMyAddin")
    finally:
        document.close(True)


@pytest.mark.parametrize(
    ("platform", "python", "folder", "key"),
    [
        ("win32", r"C:\R&D files\python.exe", "Microsoft/Excel/XLSTART", "Interpreter_Win"),
        ("darwin", "/opt/env/bin/python", "Startup.localized/Excel", "Interpreter_Mac"),
    ],
)
def test_install_doctor_and_uninstall(tmp_path, monkeypatch, platform, python, folder, key):
    def missing(interpreter=python):
        return [part for part, remedy, _ in _install.diagnose(platform, interpreter) if remedy]

    for name in ("HOME", "USERPROFILE", "APPDATA"):
        monkeypatch.setenv(name, str(tmp_path))
    assert missing()
    _install.install(platform, python)
    (path,) = tmp_path.glob(f"**/{folder}/sampleoverlap.xlam")
    sheet = ElementTree.fromstring(
        zipfile.ZipFile(io.BytesIO(path.read_bytes())).read("xl/worksheets/sheet1.xml")
    )
    assert list(sheet.itertext())[:2] == [key, python]
    assert len(list(tmp_path.glob("**/*.applescript"))) == (platform == "darwin")
    assert not missing() and missing("/another/python")
    _install.uninstall(platform)
    assert not path.exists() and "not installed" in _install.uninstall(platform)


def test_an_install_that_cannot_work_fails_loudly(tmp_path, monkeypatch, capsys):
    with pytest.raises(InputError, match='contains " "'):
        _install.install("darwin", "/Users/x/My Env/bin/python")
    (tmp_path / "Microsoft").write_text("a file where the folder should be")
    monkeypatch.setenv("APPDATA", str(tmp_path))
    with pytest.raises(InputError, match="Cannot make"):
        _install.install("win32")
    assert main(["install"]) == 2
    assert ("Cannot make" if ON_WINDOWS else "overlap fill") in capsys.readouterr().err


@pytest.mark.parametrize("sign", ["interpreter", "base of a virtual environment", "redirection"])
def test_the_microsoft_stores_python_is_refused_and_doctor_says_so(tmp_path, monkeypatch, sign):
    package, python = "PythonSoftwareFoundation.Python.3.11_qbz5n2kfra8p0", r"C:\env\python.exe"
    monkeypatch.setenv("APPDATA", str(tmp_path))
    if sign == "interpreter":
        python = rf"C:\Users\a\AppData\Local\Microsoft\WindowsApps\{package}\python.exe"
    elif sign == "redirection":
        (private := tmp_path / "Packages" / package / "LocalCache").mkdir(parents=True)
        if ON_WINDOWS:  # where links need a privilege
            monkeypatch.setenv("APPDATA", str(private))
        else:
            (tmp_path / "Microsoft").symlink_to(private)
    else:
        monkeypatch.setattr(sys, "base_prefix", rf"C:\Program Files\WindowsApps\{package}")
    with pytest.raises(InputError, match="Microsoft Store"):
        _install.install("win32", python)
    assert not list(tmp_path.rglob("*.xlam"))
    assert any("Microsoft Store" in remedy for _, remedy, _ in _install.diagnose("win32", python))
