"""The R package on computers that are set up in other ways."""

import shutil
import sys
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest

from r_bridge import _setup
from r_bridge._service import serve
from r_bridge._wire import pack, unpack

from ..support import ROOT, run, script


@pytest.fixture
def other_python(tmp_path):
    """This environment, under a name with an accent."""
    (tmp_path / "entrée").symlink_to(sys.prefix)
    return tmp_path / "entrée" / "bin" / "python"


def test_install_and_doctor_pass_over_what_a_profile_prints(r_user, tmp_path):
    (tmp_path / ".Rprofile").write_text('cat("Hello 1.2\\n"); .Last <- function() cat("Bye\\n")\n')
    options = dict(env=r_user | {"HOME": str(tmp_path)}, cwd=tmp_path)
    installed = run(script("overlap-r"), "install", **options)
    assert f" in {tmp_path}/R/" in installed and "Hello" not in installed and "Bye" not in installed
    assert "MISSING" not in run(script("overlap-r"), "doctor", **options)


def test_the_users_choice_of_python_wins_over_the_record_and_is_named(rscript, tmp_path):
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare")
    python = str(tmp_path / "bare" / "bin" / "python")
    code = "cat(tryCatch(sampleoverlap::controlled_round(diag(1)), error = conditionMessage))"
    assert rscript(code) == "1"
    for printed in (
        rscript(code, RETICULATE_PYTHON=python),
        rscript(f"reticulate::use_python(commandArgs(TRUE))\n{code}", python),
    ):
        assert "No module named" in printed and f"Install it in {python}" in printed


def test_folders_with_accents_are_found_without_a_utf8_locale(r_user, rscript, other_python):
    library = other_python.parents[2] / "library"
    package = shutil.copytree(
        next(Path(r_user["HOME"]).rglob("python.txt")).parent, library / "sampleoverlap"
    )
    record = (package / "python.txt").read_text().replace(sys.executable, str(other_python))
    (package / "python.txt").write_text(record, encoding="utf-8")
    (library / "année").mkdir()
    code = """
    library(sampleoverlap, lib.loc = "library")
    d <- draw(coordinate(data.frame(x = 1:4), design(n = 2), design(n = 1)))
    save_result(d, "library/ann\\u00e9e/r.xlsx")
    cat(verify(commandArgs(TRUE))[2], nrow(read_frame(commandArgs(TRUE), "All units")))
    """
    printed = rscript(code, library / "année" / "r.xlsx", LANG="C")
    assert "No cell has changed" in printed and printed.endswith(" 4")


def test_on_windows_r_is_found_through_the_registry(tmp_path, monkeypatch):
    def open_key(root, path):
        if (root, path) != ("user", r"Software\R-core\R"):
            raise FileNotFoundError
        return nullcontext({"InstallPath": str(tmp_path)})

    registry = SimpleNamespace(HKEY_CURRENT_USER="user", HKEY_LOCAL_MACHINE="machine")
    registry.OpenKey, registry.QueryValueEx = open_key, lambda key, name: (key[name], 1)
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "Rscript").touch(0o755)
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("R_HOME", raising=False)
    assert _setup.find_rscript() is None
    monkeypatch.setitem(sys.modules, "winreg", registry)
    assert _setup.find_rscript() == str(tmp_path / "bin" / "Rscript")


def test_the_r_package_of_release_1_0_0_is_told_to_install_again():
    reply = unpack(serve(pack({"task": "mentions_totals", "arguments": {}})))
    assert reply["kind"] == "setup" and "overlap-r install" in reply["error"]


def test_a_failed_install_leaves_the_engine_that_was_there(rscript):
    code = """
    install <- function(version, fails) {
      sampleoverlap:::replacing_folder("engine", {
        dir.create("engine")
        if (fails) stop("pip failed")
        writeLines(version, "engine/python.txt")
      })
    }
    for (step in list(list("1", FALSE), list("2", TRUE), list("3", FALSE))) {
      try(do.call(install, step), silent = TRUE)
      cat(readLines("engine/python.txt"), Sys.glob("engine*"), "")
    }
    """
    assert rscript(code).split() == ["1", "engine", "1", "engine", "3", "engine"]


def test_what_is_declared_with_py_require_is_used_or_spoken_of(rscript):
    code = """
    act <- function(packages, by_user, wheel = character()) {
      declared <- list(packages = c("numpy", packages))
      declared$history <- list(list(env_is_package = !by_user))
      first_words <- function(condition) substr(conditionMessage(condition), 1, 12)
      writeLines(tryCatch(sampleoverlap:::action_for(declared, wheel), condition = first_words))
    }
    act(NULL, FALSE, "a.whl")
    act("scipy", TRUE, "a.whl")
    act("sample-overlap @ file:///a", TRUE)
    act("scipy", TRUE)
    act("Sample_Overlap>=1", TRUE, "a.whl")
    """
    assert rscript(code).splitlines() == ["none", "add", "use", "The packages", "py_require()"]


@pytest.mark.parametrize(
    "install",
    [
        'install.packages("my clone/r_bridge/sampleoverlap", repos = NULL, type = "source")',
        'remotes::install_local("my clone/r_bridge/sampleoverlap", NULL, FALSE, force = TRUE)',
    ],
)
def test_a_package_that_r_installed_finds_its_clone(rscript, tmp_path, install):
    clone = tmp_path / "my clone"
    shutil.copytree(_setup.PACKAGE, clone / "r_bridge" / "sampleoverlap")
    (clone / "overlap_core").mkdir()
    for name in ("pyproject.toml", "overlap_core/_version.py"):
        shutil.copy(ROOT / name, clone / name)
    (tmp_path / "library").mkdir()
    rscript(install, R_LIBS=str(tmp_path / "library"))
    code = """
    library(sampleoverlap)
    fault <- function(code) writeLines(tryCatch(code, error = conditionMessage))
    writeLines(sampleoverlap:::engine_source())
    fault(controlled_round(diag(1)))
    fault(install_engine(python = "no-such-python"))
    invisible(file.rename("my clone", "moved"))
    fault(install_engine())
    writeLines(sampleoverlap:::required_source("moved"))
    """
    source, *faults, moved = rscript(code, R_LIBS=str(tmp_path / "library")).splitlines()
    assert (Path(source), Path(moved)) == (clone, tmp_path / "moved")
    remedies = "Run sampleoverlap::install_engine()", "Install one", "install_engine(source ="
    assert all(remedy in fault for remedy, fault in zip(remedies, faults, strict=True))


def test_the_search_passes_over_a_broken_python_and_keeps_accents(rscript, other_python):
    broken = other_python.parents[2] / "broken"
    broken.mkdir()
    (broken / "python3").write_text("#!/bin/sh\nexit 127\n")
    (broken / "python3").chmod(0o755)
    variables = {"PATH": f"{broken}:{other_python.parent}:/usr/bin", "PYTHONIOENCODING": "cp1252"}
    found = rscript("cat(sampleoverlap:::find_python(NULL)$python)", **variables)
    assert Path(found).parent == other_python.parent
