"""Files of format 2, as release 1.1.0 wrote them. Format 1 is tested beside its readers."""

import pandas as pd
import pytest

from overlap_core import Design, coordinate, join_frames, read_frame

from .support import FIXTURES, chosen


@pytest.mark.parametrize(
    ("name", "findings"),
    [
        ("result-v2.xlsx", ["give every unit its probabilities", "running count", "Each reserve"]),
        ("redesign-v2.xlsx", ["earlier samples fit", "approximate"]),
    ],
)
def test_the_stored_results_verify(overlap, name, findings):
    done = overlap("verify", FIXTURES / name)
    assert done.status == 0 and all(finding in done.out for finding in findings)


def test_the_stored_template_runs(overlap):
    assert overlap("fill", FIXTURES / "template-v2.xlsx", "--strict", "-o", "r.xlsx").status == 0
    old, new = chosen(pd.read_excel("r.xlsx", "All units"))
    assert len(old) == len(new) == 60 and len(old & new) > 35


def test_the_stored_r_object_opens_whole(rscript):
    code = """
    library(sampleoverlap)
    d <- readRDS(commandArgs(TRUE))
    cat(diag(d$overlaps), nrow(get_reserves(d, 2)), nrow(as_svydesign(d, 3)), "")
    cat(reticulate::py_available(), max(verify(d)), nrow(as_svrepdesign(d, 1:2)), "")
    writeLines(verify(save_result(d, "r.xlsx")))
    """
    out = rscript(code, FIXTURES / "draw-v2.rds")
    assert out.startswith("10 8 10 8 10 FALSE 0 18") and "Each reserve is in no sample" in out


def test_a_stored_draw_keeps_its_reserves_though_its_seed_would_now_give_others(rscript):
    code = """
    library(sampleoverlap)
    units <- data.frame(id = 1:60)
    d <- draw(coordinate(units, design(n = 5, reserves = 2), id = ~id), seed = 1)
    d$seed <- 2L
    d$release <- "1.1.0"
    written <- read_frame(save_result(d, "r.xlsx"), sheet = "Reserves")
    cat(identical(written$id, get_reserves(d, 1)$id), nrow(written), length(verify("r.xlsx")) > 0)
    """
    assert rscript(code) == "TRUE 10 TRUE"


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.medium
def test_a_stored_pair_from_a_catalogue_is_simulated_from_that_catalogue(version):
    old = read_frame(FIXTURES / f"result-v{version}.xlsx")
    frame = join_frames(old, old[["id"]], id="id")
    plan = coordinate(frame, Design(selected="in1"), Design(n=2), id="id")
    assert "catalogue_pairs" in frame and "approximate" not in repr(plan)
