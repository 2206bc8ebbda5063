"""Put the add-in in Excel's start-up folder, take it out, and find out what is missing."""

import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from overlap_core import InputError
from overlap_core.front_ends import Finding, Use, check_available, replacing

from ._build import PROJECT, build_addin
from ._excel import load_xlwings

ELSEWHERE = (
    "The add-in needs Excel on Windows or macOS. Here, write a template with `overlap template "
    "FILE.xlsx`, fill it in with any spreadsheet program, and run `overlap fill FILE.xlsx`."
)
CONSENT = (
    "macOS may ask whether this program can access data from other apps. Allow it: the add-in and "
    "its temporary workbooks have to lie in Excel's own folders."
)
_MAC_STARTUP = (
    "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel"
)
_STORE = r"(WindowsApps|Packages)[\\/]PythonSoftwareFoundation\.Python\."
_MAC_SCRIPTS = "Library/Application Scripts/com.microsoft.Excel"


def addin_path(platform: str) -> Path:
    if platform == "win32":
        roaming = os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming"
        return Path(roaming, "Microsoft", "Excel", "XLSTART", f"{PROJECT}.xlam")
    if platform == "darwin":
        return Path.home() / _MAC_STARTUP / f"{PROJECT}.xlam"
    raise InputError(ELSEWHERE)


def _mac_script() -> tuple[Path, Path]:
    """xlwings' AppleScript, and where `xlwings runpython install` would put it."""
    xlwings = load_xlwings()
    name = f"xlwings-{xlwings.__version__}.applescript"
    return Path(xlwings.__path__[0], name), Path.home() / _MAC_SCRIPTS / name


def _interpreter_fault(platform: str, interpreter: str) -> str:
    """Why Excel could not run this Python, or nothing."""
    if platform == "darwin" and (mark := re.search(r"[^\w./@+-]", interpreter)):
        return (
            f'On macOS, xlwings cannot start a Python whose path contains "{mark[0]}": '
            f"{interpreter}. Install sample-overlap in another folder."
        )
    # A virtual environment hides where its Python comes from, but the real path of a file does not.
    places = f"{interpreter} {sys.base_prefix} {addin_path(platform).resolve()}"
    if platform == "win32" and re.search(_STORE, places, re.IGNORECASE):
        return (
            "This Python comes from the Microsoft Store, which puts the files that it writes where "
            "Excel does not look. Install Python from python.org, and sample-overlap in that one."
        )
    return ""


def write_file(path: Path, data: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make {path.parent}: {error.strerror}. Check its rights."
        ) from error
    with replacing(path) as file:
        file.write(data)


def install(platform: str = sys.platform, interpreter: str = sys.executable) -> str:
    path = addin_path(platform)
    if fault := _interpreter_fault(platform, interpreter):
        raise InputError(fault)
    addin = build_addin(platform, interpreter)
    if platform == "darwin":
        print(CONSENT, file=sys.stderr, flush=True)
        script, destination = _mac_script()
        write_file(destination, script.read_bytes())
    write_file(path, addin)
    installed = f"Installed {path}. Restart Excel, and look for the tab Sample overlap."
    if platform == "darwin":
        installed += " The first button may make macOS ask again."
    return installed


def uninstall(platform: str = sys.platform) -> str:
    """The AppleScript stays, since other xlwings add-ins may use it."""
    path = addin_path(platform)
    if not path.exists():
        return "The add-in is not installed."
    check_available(path, Use.REPLACE)
    try:
        path.unlink()
    except OSError as error:
        raise InputError(f"Cannot remove {path}: {error.strerror}. Close Excel first.") from error
    return f"Removed {path}."


def diagnose(platform: str = sys.platform, interpreter: str = sys.executable) -> Iterator[Finding]:
    """Check each part that the add-in needs."""
    try:
        addin = build_addin(platform, interpreter)
        yield Finding("xlwings and the build tools")
        path = addin_path(platform)
    except InputError as error:
        yield Finding("What the add-in runs on", str(error))
        return
    again = "Run: overlap-excel install"
    yield Finding(f"The interpreter {interpreter}", _interpreter_fault(platform, interpreter))
    yield Finding(f"The add-in {path}", "" if path.exists() else again)
    if path.exists():
        try:
            check_available(path, Use.READ)
            remedy = "" if path.read_bytes() == addin else again
        except (InputError, OSError) as error:
            remedy = str(error)
        yield Finding("It was built for this Python and this xlwings", remedy)
    if platform == "darwin":
        _, script = _mac_script()
        yield Finding("xlwings' AppleScript", "" if script.exists() else again)
