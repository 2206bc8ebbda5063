"""The wheel, and the direction in which the packages depend on each other."""

import ast
import os
import sys
import zipfile

import pytest

from .support import FIRM_OPTIONS, ROOT, run

FORBIDDEN = {
    "overlap_core/engine": {"pandas", "pyarrow", "openpyxl", "overlap_core", "warnings", ".."},
    "overlap_core": {"r_bridge", "excel_addin", "rpy2", "xlwings"},
    "r_bridge": {"excel_addin", "xlwings"},
    "excel_addin": {"r_bridge", "rpy2"},
}


@pytest.mark.parametrize("folder", FORBIDDEN)
def test_imports_go_one_way(folder):
    imported = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add("." * node.level or node.module.split(".")[0])
    assert imported and not imported & FORBIDDEN[folder]


def test_the_wheel_is_complete_and_runs_where_nothing_can_be_written(tmp_path):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    for name in (
        "templates/example.xlsx",
        "excel_addin/Ribbon.bas",
        "excel_addin/ribbon.xml",
        "r_bridge/embedded.R",
        "r_bridge/sampleoverlap/man/draw.Rd",
    ):
        assert (site / name).is_file()
    before = set(site.rglob("*"))
    run("chmod", "-R", "a-w", site)
    # Root writes anywhere, unless it gives up that right.
    humble = ["setpriv", "--bounding-set=-dac_override"] * (os.geteuid() == 0)
    code = "import sys, overlap_core.cli.arguments as c; print(c.__file__); sys.exit(c.main())"
    command = [sys.executable, "-c", code, "draw", "templates/made_up_firms.csv", *FIRM_OPTIONS]
    try:
        out = run(*humble, *command, cwd=site, env={"HOME": str(site), "PATH": os.defpath})
    finally:
        run("chmod", "-R", "u+w", site)
    assert out.startswith(str(site)) and "Overlap in this draw" in out
    assert set(site.rglob("*")) == before
