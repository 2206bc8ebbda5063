"""Install the R package, and find out what is missing for either direction of the bridge."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from overlap_core import InputError, __version__
from overlap_core.front_ends import Finding

PACKAGE = Path(__file__).with_name("sampleoverlap")
RECORD = "inst/python.txt"  # in the package: which Python it uses
_REQUIRED = ("jsonlite", "reticulate")
_VIGNETTE = ("knitr", "markdown")
_MARK = "<<sample-overlap>>"
_GET_R = "Install R 4.2 or later (on Debian: apt-get install r-base), and put Rscript on the PATH."

# The library is R's own first choice: R_LIBS, or else the user's, which R uses once it exists.
_INSTALL = """
source <- commandArgs(TRUE)[1]
wanted <- c(Sys.getenv("R_LIBS"), Sys.getenv("R_LIBS_USER"))
library <- path.expand(strsplit(wanted[nzchar(wanted)][1], .Platform$path.sep)[[1]][1])
dir.create(library, recursive = TRUE, showWarnings = FALSE)
status <- tools::Rcmd(c("INSTALL", "-l", shQuote(library), shQuote(source)), stdout = FALSE)
cat(library)
if (status != 0) quit(status = status)
"""
_TRY = """
library(sampleoverlap)
cat(draw(coordinate(data.frame(x = 1:4), design(size = "x", n = 2), design(n = 4)))$overlap)
"""


def find_rscript() -> str | None:
    """Rscript's path: on the PATH, or else in one of the folders where R may be installed.

    On Windows, R's installer leaves the PATH alone, and notes its folder in the registry.
    """
    if found := shutil.which("Rscript"):
        return found
    program_files = Path(os.environ.get("PROGRAMFILES", ""))
    newest_first = sorted(program_files.glob("R/R-*"), key=_release_in, reverse=True)
    for home in [os.environ.get("R_HOME"), *_registered_homes(), *newest_first]:
        if home and (found := shutil.which("Rscript", path=Path(home, "bin"))):
            return found
    return None


def _release_in(folder: Path) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", folder.name)]


def _registered_homes() -> Iterator[str]:
    try:
        registry: Any = import_module("winreg")
    except ImportError:
        return
    for root in (registry.HKEY_CURRENT_USER, registry.HKEY_LOCAL_MACHINE):
        with suppress(OSError), registry.OpenKey(root, r"Software\R-core\R") as key:
            yield registry.QueryValueEx(key, "InstallPath")[0]


def run_r(code: str, *arguments: str, cwd: Path | None = None) -> subprocess.CompletedProcess[str]:
    """The code goes through a file, and anything variable as an argument: no quoting can fail.

    ``stdout`` has only what the code prints, and nothing of the user's .Rprofile.
    """
    if not (rscript := find_rscript()):
        raise InputError(f"R was not found. {_GET_R}")
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "script.R")
        script.write_text(f'cat("{_MARK}")\n{code}\ncat("{_MARK}")\n', encoding="utf-8")
        command = [rscript, str(script), *arguments]
        done = subprocess.run(
            command, capture_output=True, encoding="utf-8", errors="replace", cwd=cwd
        )
    done.stdout = done.stdout.partition(_MARK)[2].partition(_MARK)[0]
    return done


def _absent(*packages: str) -> list[str]:
    """Those of the packages that R lacks."""
    code = "for (p in commandArgs(TRUE)) if (!nzchar(system.file(package = p))) writeLines(p)"
    return run_r(code, *packages).stdout.split()


def _how_to_get(packages: list[str]) -> str:
    names = ", ".join(f'"{name}"' for name in packages)
    return f"In R: install.packages(c({names}))"


def _r_version() -> tuple[int, ...]:
    version = run_r("cat(format(getRversion()))").stdout.split()[-1]
    return tuple(int(part) for part in version.split("."))


def rpy2_advice() -> str:
    """How to install the rpy2 that suits this R."""
    if not find_rscript():
        return f"{_GET_R} Then install the extra r (R 4.5 or later) or r-legacy."
    extra = "r" if _r_version() >= (4, 5) else "r-legacy"
    return (
        f'This R needs the extra {extra}: in the folder of sample-overlap, pip install ".[{extra}]"'
    )


def stage(folder: Path) -> Path:
    """Copy the R package into the folder, with a record of this Python."""
    source = folder / PACKAGE.name
    for file in filter(Path.is_file, PACKAGE.rglob("*")):  # without read-only modes
        copy = source / file.relative_to(PACKAGE)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
    (source / "inst").mkdir(exist_ok=True)
    record = f"{sys.executable}\n{sysconfig.get_config_var('LIBDIR') or sys.base_prefix}\n"
    (source / RECORD).write_text(record, "utf-8", "surrogateescape")
    return source


def built_by_r(source: Path) -> Path:
    """The staged package as an archive beside it, with the vignette if R can make that."""
    option = '"--no-build-vignettes"' if _absent(*_REQUIRED, *_VIGNETTE) else "NULL"
    done = run_r(f'tools::Rcmd(c("build", {option}, "{PACKAGE.name}"))', cwd=source.parent)
    built = next(source.parent.glob("*.tar.gz"), None)
    if not built:
        raise InputError(f"R could not build the package:\n{done.stdout}{done.stderr}".strip())
    return built


def install() -> str:
    """Install the R package, try it, and say where it is."""
    if absent := _absent(*_REQUIRED):
        raise InputError(f"R lacks {' and '.join(absent)}. {_how_to_get(absent)}")
    with tempfile.TemporaryDirectory() as folder:
        source = stage(Path(folder))
        if not _absent(*_VIGNETTE):  # only a built package has the vignette
            with suppress(InputError):  # the installation and the trial will tell the cause
                source = built_by_r(source)
        done = run_r(_INSTALL, str(source))
    if done.returncode:
        raise InputError(f"R could not install the package:\n{done.stderr.strip()}")
    if fault := _trial_fault():
        raise InputError(f"The package is installed in {done.stdout}, but does not work. {fault}")
    return f"Installed sampleoverlap {__version__} in {done.stdout}. It uses {sys.executable}."


def _trial_fault() -> str:
    """What goes wrong in a trial draw from R, or nothing."""
    done = run_r(_TRY)
    if done.stdout.endswith("2"):
        return ""
    return done.stderr.strip() or "R gave no answer."


def diagnose() -> Iterator[Finding]:
    """Check each part that the R package or the bridge from Python needs."""
    if not find_rscript():
        yield Finding("R", _GET_R)
        return
    version = _r_version()
    yield Finding(f"R {'.'.join(map(str, version))}", "" if version >= (4, 2) else _GET_R)
    absent = _absent(*_REQUIRED, "survey", "sampling", PACKAGE.name)
    for name in (*_REQUIRED, "survey", "sampling"):
        remedy = _how_to_get([name]) if name in absent else ""
        yield Finding(f"R package {name}", remedy, needed=name in _REQUIRED)
    advice = "Use a Python built with --enable-shared (on Debian: apt-get install python3-dev)."
    yield Finding("A Python that R can load", "" if _python_is_shared_library() else advice)
    fault = "Run: overlap-r install" if PACKAGE.name in absent else _trial_fault()
    yield Finding("A trial draw with the R package", fault)
    remedy = "" if _rpy2_works() else rpy2_advice()
    yield Finding("rpy2, to call R from Python", remedy, needed=False)


def _python_is_shared_library() -> bool:
    if sys.platform != "linux":
        return True
    folder = Path(sysconfig.get_config_var("LIBDIR"))
    return any(folder.glob(f"**/libpython{sysconfig.get_python_version()}*.so*"))


def _rpy2_works() -> bool:
    """Try rpy2 in a process of its own, since a wrong one can crash Python."""
    if not find_spec("rpy2"):
        return False
    check = [sys.executable, "-c", "import rpy2.robjects"]
    return subprocess.run(check, capture_output=True).returncode == 0
