"""The wheel, and what the packages need of each other. `make lint` checks the layers."""

import inspect
import os
import sys
import zipfile
from importlib.resources import files

import pytest

from overlap_core import front_ends, read_frame
from overlap_core._lazy import imported_names

from .support import FIRM_OPTIONS, FIRMS, ON_WINDOWS, ROOT, run

FRONT_ENDS = ("r_bridge", "excel_addin", "templates")


@pytest.mark.medium
def test_the_core_loads_no_library_of_a_front_end():
    code = """
import pkgutil, sys, overlap_core
for found in pkgutil.walk_packages(overlap_core.__path__, "overlap_core."):
    found.name.endswith("__main__") or __import__(found.name)
print({"xlwings", "rpy2", "templates", "openpyxl"} & set(sys.modules))
"""
    assert run(sys.executable, "-c", code) == "{'openpyxl'}\n"


def test_all_that_is_offered_to_the_front_ends_exists_and_is_used():
    sources = [path for folder in FRONT_ENDS for path in (ROOT / folder).glob("*.py")]
    used = {
        name
        for path in sources
        for name, home in imported_names(path.read_text("utf-8")).items()
        if home == ".overlap_core.front_ends"
    }
    offered = imported_names(inspect.getsource(front_ends)).keys() - {
        "TYPE_CHECKING",
        "imported_names",
    }
    assert used == offered and all(hasattr(front_ends, name) for name in used)


@pytest.mark.medium
def test_a_users_own_module_named_templates_does_no_harm(tmp_path):
    (tmp_path / "templates.py").write_text("raise SystemExit('the wrong templates')")
    run(sys.executable, "-m", "overlap_core", "template", "t.xlsx", "--example", cwd=tmp_path)
    assert read_frame(tmp_path / "t.xlsx").equals(read_frame(files("templates") / FIRMS.name))


# As Windows treats a user in Program Files: new files are denied, though os.access allows them.
DENIED_HERE = """
import os, sys
def deny(event, arguments, here=os.getcwd()):
    is_new = event == "os.mkdir" or (event == "open" and arguments[2] & os.O_CREAT)
    if is_new and str(arguments[0]).startswith(here):
        raise PermissionError(13, "Permission denied")
sys.dont_write_bytecode = True
sys.addaudithook(deny)
"""


def run_without_writing(command, site):
    run("chmod", "-R", "a-w", site)
    # Root writes anywhere, unless it gives up that right.
    humble = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    try:
        return run(*humble, *command, cwd=site, env={"HOME": str(site), "PATH": os.defpath})
    finally:
        run("chmod", "-R", "u+w", site)


@pytest.mark.medium
def test_the_wheel_is_complete_and_runs_where_nothing_can_be_written(tmp_path):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    for name in (
        "templates/example.xlsx",
        "overlap_core/workbooks/template/made_up_firms.csv",
        "excel_addin/Ribbon.bas",
        "excel_addin/ribbon.xml",
        "r_bridge/embedded.R",
        "r_bridge/sampleoverlap/man/draw.Rd",
    ):
        assert (site / name).is_file()
    before = set(site.rglob("*"))
    code = "import sys, overlap_core.cli.arguments as c; print(c.__file__); sys.exit(c.main())"
    command = [sys.executable, "-c", code, "draw", "templates/made_up_firms.csv", *FIRM_OPTIONS]
    if ON_WINDOWS:
        command[2] = DENIED_HERE + code
        out = run(*command, cwd=site, timeout=900)
    else:
        out = run_without_writing(command, site)
    assert out.startswith(str(site)) and "Overlap in this draw" in out
    assert set(site.rglob("*")) == before
