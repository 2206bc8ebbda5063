"""The R package, in real R sessions outside the checkout."""

import io
import re

import pandas as pd
import pytest

from benchmarks.frames import real_plan
from overlap_core import __version__
from r_bridge import _setup
from r_bridge._cli import main

from ..support import FIXTURES, chosen, run, script

EXAMPLE = """
library(sampleoverlap)
data(swissmunicipalities, package = "sampling")
frame <- with(swissmunicipalities, data.frame(id = COM, region = REG, pop = POPTOT, area = Airbat,
  class = ceiling(rank(HApoly, ties.method = "first") * 5 / length(HApoly)), y = Pop65P))
plan <- coordinate(frame, design(stratum = "region", size = "pop", n = 30),
                   design(stratum = "class", size = "area", n = 30), goal = "maximize", id = "id")
d <- draw(plan, seed = 1)
stopifnot(coef(survey::svytotal(~y, as_svydesign(d, 1))) > 0)
stopifnot(nrow(sampling::getdata(frame, as_sampling(d, 1))) == 210)
saveRDS(plan, "plan.rds")
write.csv(as.data.frame(d))
"""


def test_the_example_gives_pythons_draw_also_from_a_saved_plan(rscript):
    expected = chosen(real_plan("swiss", "maximize").draw(1).units)
    again = 'library(sampleoverlap); write.csv(as.data.frame(draw(readRDS("plan.rds"), seed = 1)))'
    for code in (EXAMPLE, again):
        assert chosen(pd.read_csv(io.StringIO(rscript(code)))) == expected


def test_the_stored_version_1_objects_open_whole(rscript):
    code = """
    library(sampleoverlap)
    d <- readRDS(commandArgs(TRUE))
    invisible(list(capture.output(d), summary(d), as_sampling(d, 2)))
    stopifnot(!reticulate::py_available(), max(verify(d)) < 1e-9, draw(d$plan)$overlap %in% 2:3)
    stopifnot(identical(draw(d$catalogue, seed = 1)$selection, d$selection))
    writeLines(verify(save_result(d, "r.xlsx")))
    """
    assert "give every unit its probabilities" in rscript(code, FIXTURES / "draw-v1.rds")


def test_accents_survive_a_session_without_a_utf8_locale(rscript, tmp_path):
    (tmp_path / "f.csv").write_text("s\nZürich\nZürich\n", encoding="utf-8")
    code = """
    library(sampleoverlap)
    plan <- coordinate(read.csv("f.csv"), design(stratum = "s", n = 1), design(n = 1))
    cat(utf8ToInt(levels(plan$units$stratum1))[2])
    """
    assert rscript(code, LANG="C") == str(ord("ü"))


@pytest.mark.parametrize("has_engine", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_r_cmd_check_as_cran_finds_no_error_or_warning(r_user, tmp_path, has_engine):
    _setup.stage(tmp_path)
    (tmp_path / "sampleoverlap/inst/python.txt").rename(
        tmp_path / ("sampleoverlap/inst/python.txt" if has_engine else "unused")
    )
    # An empty local repository keeps the check off the network.
    (tmp_path / "repo/src/contrib").mkdir(parents=True)
    (tmp_path / "repo/src/contrib/PACKAGES").touch()
    (tmp_path / "profile").write_text(
        f'options(repos = c(CRAN = "{(tmp_path / "repo").as_uri()}"))\n'
    )
    offline = {"_R_CHECK_CRAN_INCOMING_REMOTE_": "false", "_R_CHECK_SYSTEM_CLOCK_": "false"}
    options = dict(
        cwd=tmp_path, env=r_user | offline | {"R_PROFILE_USER": str(tmp_path / "profile")}
    )
    run("R", "CMD", "build", "sampleoverlap", **options)
    package = f"sampleoverlap_{__version__}.tar.gz"
    log = run("R", "CMD", "check", "--as-cran", "--no-manual", package, **options)
    findings = re.findall(r"(?m)^\* checking (.*) \.\.\..* (?:NOTE|WARNING|ERROR)$", log)
    assert set(findings) <= {"CRAN incoming feasibility", "examples"}, log  # new, and at times slow
    assert re.search(r"(?m)^Status: (OK|\d NOTEs?)$", log), log
    report = (tmp_path / "sampleoverlap.Rcheck/tests/testthat.Rout").read_text()
    assert ("FAIL 0 | WARN 0 | SKIP 0" in report) == has_engine, report


def test_lintr_finds_nothing(rscript, tmp_path):
    _setup.stage(tmp_path)
    code = """
    library(testthat)
    length <- lintr::line_length_linter(100)
    outside <- lintr::linters_with_defaults(line_length_linter = length, object_usage_linter = NULL)
    found <- c(lintr::lint_package("sampleoverlap"), lintr::lint(commandArgs(TRUE), outside))
    for (lint in found) cat(lint$filename, lint$line_number, lint$message, "\n")
    """
    assert rscript(code, _setup.PACKAGE.with_name("embedded.R")) == ""


def test_the_doctor_passes_a_working_installation(r_user):
    report = run(script("overlap-r"), "doctor", env=r_user)
    assert "A trial draw" in report and {line.split()[0] for line in report.splitlines()} == {"ok"}


def test_the_doctor_and_the_installer_say_what_is_missing(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("R_LIBS_SITE", str(tmp_path))
    monkeypatch.setenv("R_LIBS_USER", str(tmp_path))
    monkeypatch.setenv("R_ENVIRON", str(tmp_path / "none"))
    monkeypatch.delenv("R_LIBS", raising=False)
    assert (main(["doctor"]), main(["install"])) == (1, 2)
    out, err = capsys.readouterr()
    assert "overlap-r install" in out and 'install.packages(c("jsonlite", "reticulate"))' in err
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("R_HOME", raising=False)
    assert main(["doctor"]) == 1
    assert "Install R 4.2" in capsys.readouterr().out


def test_a_row_of_totals_is_seen_in_a_column_that_no_design_names(rscript):
    code = """
    library(sampleoverlap)
    plan <- function(x) {
      coordinate(data.frame(name = c("a", "b", "Total"), x), design(n = 1), design(n = 2))
    }
    cat(tryCatch(plan(c(2, 3, 5))$goal, error = conditionMessage), "")
    cat(tryCatch(plan(c(2, 3, 4))$goal, warning = conditionMessage), "")
    cat(draw(suppressWarnings(plan(c(2, 3, 4))))$overlap)
    """
    out = rscript(code)
    assert "holds totals" in out and "may hold totals" in out and out.endswith("1")


def test_a_draw_from_an_earlier_releases_catalogue_is_not_replayed(rscript):
    code = """
    library(sampleoverlap)
    pairs <- readRDS(commandArgs(TRUE))$catalogue
    pairs$release <- "0.9"
    writeLines(verify(save_result(draw(pairs, seed = 1), "r.xlsx")))
    """
    assert "Not replayed: release 0.9" in rscript(code, FIXTURES / "draw-v1.rds")
