"""Answers and replicate weights through rpy2, and the package that carries its engine."""

import re
import sys
import sysconfig
import tarfile

import numpy as np
import pandas as pd
import pytest

import r_bridge
from overlap_core import Design, InputError, Notice, __version__, coordinate

from ..support import FIRMS, firm_plan, run, script

IN_R = """
library(sampleoverlap)
frame <- read.csv(commandArgs(TRUE))
d <- draw(coordinate(frame, design(stratum = ~region, size = ~employees, n = 12),
                     design(stratum = ~industry, size = ~turnover, n = 12), id = ~firm), seed = 1)
answers <- with(frame, data.frame(firm, pay = wages))[frame$wages %% 7 > 0 | frame$employees > 60, ]
answers <- lapply(1:2, function(k) answers[answers$firm %in% get_sample(d, k)$firm, ])
for (x in list(as_svydesign(d, 1, data = answers[[1]], nonresponse = "stratum"),
               as_svrepdesign(d, 1:2, answers, ~ I(employees > 0), 30, seed = 5))) {
  total <- survey::svytotal(~pay, x)
  cat(sprintf("%.15g ", c(coef(total), vcov(total))))
}
"""


def in_r(code, *arguments):
    return sys.modules["rpy2.robjects"].r(code)(*arguments)


@pytest.mark.filterwarnings("ignore:One unit makes up much")
def test_rpy2_gives_the_estimates_of_the_r_package_and_pythons_replicates(rscript):
    frame = pd.read_csv(FIRMS).assign(everyone="all")
    draw, answered = firm_plan(frame).draw(1), (frame["wages"] % 7 > 0) | (frame["employees"] > 60)
    answers = frame.loc[answered, ["firm", "wages"]].rename(columns={"wages": "pay"})
    as_read = answers.astype(str).reindex(frame.index).fillna({"firm": frame["firm"], "pay": "NA"})
    answers = [as_read.loc[draw.sample(k).index] for k in (1, 2)]
    designs = [
        r_bridge.to_svydesign(draw, 1, data=answers[0], nonresponse="stratum"),
        r_bridge.to_svrepdesign(
            draw, [1, 2], data=answers, nonresponse=["everyone"], replicates=30, seed=5
        ),
    ]
    total = "function(x) { t <- survey::svytotal(~pay, x); c(coef(t), vcov(t)) }"
    found = [value for design in designs for value in in_r(total, design)]
    np.testing.assert_allclose(found, np.array(rscript(IN_R, FIRMS).split(), float), rtol=1e-9)

    plain = in_r(
        "function(x) c(t(weights(x, 'analysis')))", r_bridge.to_svrepdesign(draw, 2, replicates=9)
    )
    assert list(plain) == draw.replicate_weights(2, replicates=9).iloc[:, 2:].stack().tolist()
    with pytest.raises(InputError, match="say how to make up for them"):
        r_bridge.to_svydesign(draw, 1, data=answers[0])


def test_a_saved_design_keeps_its_corrections_in_a_session_that_loads_only_survey(rscript):
    adjusted = """
    known <- data.frame(industry = unique(x$variables$industry), n = 9)
    cat(max(SE(svytotal(~industry, postStratify(x, ~industry, known)))) < 1e-9)
    """
    save = 'saveRDS(as_svydesign(d, 1, data = answers[[1]], nonresponse = "stratum"), "x.rds")'
    rscript(IN_R + save, FIRMS)
    assert rscript('library(survey); x <- readRDS("x.rds")' + adjusted) == "TRUE"


@pytest.mark.slow
def test_an_r_user_installs_the_built_package_and_its_engine_from_r(tmp_path):
    run(script("overlap-r"), "build", cwd=tmp_path)
    package = tmp_path / f"sampleoverlap_{__version__}.tar.gz"
    with tarfile.open(package) as archive:
        assert not [name for name in archive.getnames() if name.endswith("python.txt")]
    (home := tmp_path / "home with space" / "R").mkdir(parents=True)
    # The engine's libraries are lent by this environment, so that pip needs no network.
    user = dict(HOME=home.parent, PATH="/usr/bin:/bin", LANG="C.UTF-8", R_LIBS_USER=home)
    user |= dict(PIP_NO_DEPS=1, PIP_NO_INDEX=1, PYTHONPATH=sysconfig.get_path("purelib"))

    def rscript(code, *arguments):
        (tmp_path / "script.R").write_text(code, encoding="utf-8")
        variables = {name: str(value) for name, value in user.items()}
        return run("Rscript", "script.R", *arguments, env=variables, cwd=tmp_path)

    code = """
    install.packages(commandArgs(TRUE)[1], repos = NULL, quiet = TRUE)
    library(sampleoverlap)
    try_draw <- function() draw(coordinate(data.frame(x = 1:4), design(n = 2), design(n = 4)))
    cat(tryCatch(try_draw(), error = conditionMessage), "\\n")
    cat(tryCatch(install_engine("/bin/false"), error = conditionMessage), "\\n")
    install_engine(commandArgs(TRUE)[2])
    cat(try_draw()$overlap, reticulate::import("overlap_core")$`__file__`)
    """
    before, wrong, after = rscript(code, package, sys.executable).splitlines()[-3:]
    assert "Run sampleoverlap::install_engine()" in before and "is no Python 3.11" in wrong
    assert after.startswith(f"2 {home.parent}")


def test_rows_of_units_that_have_not_answered_get_a_notice_in_r_as_in_python(rscript):
    code = """
    library(sampleoverlap)
    d <- draw(coordinate(data.frame(id = 1:60), design(n = 60), id = ~id), seed = 1)
    answers <- data.frame(id = 1:60, year = 2027, wages = c(NA, NA, 3:60), hours = c(1, NA, 3:60))
    said <- function(data) tryCatch(as_svydesign(d, 1, data = data), condition = conditionMessage)
    cat(said(answers), "@", said(answers[0, ]))
    """
    notice, refusal = rscript(code).split(" @ ")
    assert '1 row of the answers is blank in "wages", "hours": "2"' in notice
    assert "has no rows" in refusal
    gap = pd.Series(range(3, 61), range(2, 60))
    answers = pd.DataFrame({"id": range(1, 61), "year": 2027}).assign(wages=gap, hours=gap)
    answers.loc[0, "hours"] = 1
    with pytest.warns(Notice, match=re.escape(notice.replace("`answered`", "answered="))):
        coordinate(answers[["id"]], Design(n=60), id="id").draw(1).replicate_weights(
            1, data=answers
        )
