"""The command line on three real frames, against values from R's sampling package."""

import io

import numpy as np
import pandas as pd
import pytest

from benchmarks.frames import REAL, real_frame
from r_bridge._setup import run_r

from ..support import design_options

pytestmark = pytest.mark.slow

# Maximum, independent and minimum, from sampling::inclusionprobabilities.
REFERENCE = {
    "swiss": (120.312019, 28.790686, 7.399535),
    "mu284": (9.599972, 1.175996, 0.164645),
    "schools": (68.429153, 6.474720, 0),
}
IN_R = """
a <- commandArgs(TRUE)
frame <- read.csv(a[1])
size <- replace(frame[[a[3]]], is.na(frame[[a[3]]]), 0)
each <- function(x) suppressWarnings(sampling::inclusionprobabilities(x, as.numeric(a[4])))
writeLines(sprintf("%.17g", ave(as.double(size), frame[[a[2]]], FUN = each)))
"""


@pytest.mark.parametrize("goal", ["maximize", "minimize"])
@pytest.mark.parametrize("name", REAL)
def test_the_catalogue_meets_the_reference(overlap, name, goal):
    frame, designs = real_frame(name), REAL[name][:2]
    frame.to_csv("frame.csv", index=False)
    options = design_options(REAL[name]) + ["--minimize"] * (goal == "minimize")
    done = overlap("catalogue", "frame.csv", *options, "--seed", 1, "-o", "-")
    assert (done.status, f"{REFERENCE[name][1]:.2f}" in done.err) == (0, True)
    rows = pd.read_csv(io.StringIO(done.out), dtype={"id": frame["id"].dtype})
    unit = pd.Index(frame["id"]).get_indexer(rows["id"])
    p1, p2 = (
        np.array(run_r(IN_R, "frame.csv", d.stratum, d.size, str(d.n)).stdout.split(), float)
        for d in designs
    )
    best = np.minimum(p1, p2) if goal == "maximize" else np.maximum(p1 + p2 - 1, 0)
    for member, prob in ((rows["in1"], p1), (rows["in2"], p2), (rows["in1"] & rows["in2"], best)):
        found = np.bincount(unit, member * rows["probability"], len(frame))
        np.testing.assert_allclose(found, prob, rtol=0, atol=1e-9)
    assert found.sum() == pytest.approx(REFERENCE[name][0 if goal == "maximize" else 2], abs=1e-6)
    for design, member in zip(designs, (rows["in1"], rows["in2"]), strict=True):
        stratum = pd.factorize(frame[design.stratum])[0]
        sizes = np.bincount((rows["sample"] - 1) * (stratum.max() + 1) + stratum[unit], member)
        assert len(sizes) == rows["sample"].max() * (stratum.max() + 1)
        assert set(sizes) == {design.n}
