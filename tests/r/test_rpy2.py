"""R inside Python."""

import sys

import numpy as np
import pandas as pd
import pytest

import r_bridge
from overlap_core import Design, InputError, Notice, coordinate
from overlap_core.messages.errors import collected_notices

from ..support import FIRMS, firm_plan, run


@pytest.fixture(scope="module")
def r():
    r_bridge.expose()
    return sys.modules["rpy2.robjects"].r


def test_a_design_object_gives_the_total_and_brewers_variance(r):
    draw = firm_plan().draw(1)
    sample = draw.sample(2).assign(z=lambda s: s["wages"] * s["weight"])
    assert sample["certainty"].any()
    variance = sum(
        len(s) / (len(s) - 1) * ((1 - s["prob"]) * (s["z"] - s["z"].mean()) ** 2).sum()
        for _, s in sample[~sample["certainty"]].groupby("industry")
    )
    total = r("function(d) { t <- survey::svytotal(~wages, d); c(coef(t), vcov(t)) }")
    assert list(total(r_bridge.to_svydesign(draw, 2))) == pytest.approx(
        [sample["z"].sum(), variance]
    )
    chosen = r_bridge.to_sampling(draw, 2)
    assert list(chosen.names) == ["industry", "ID_unit", "Prob", "Stratum"]
    assert (
        dict(zip(chosen[1], chosen[2], strict=True))
        == sample["prob"].set_axis(sample.index + 1).to_dict()
    )


def test_lonely_strata_and_joint_probabilities_work_as_in_r(r):
    frame = pd.DataFrame({"s": [1, 1, 2, 2], "y": [1.0, 1, 4, 4], "z": [1.0, 2, 3, 5]})
    draw = coordinate(frame, Design(stratum="s", n=1), Design(n=2)).catalogue(1).draw(1)
    variance = r("function(d, y) c(vcov(survey::svytotal(reformulate(y), d)))")
    with pytest.warns(Notice, match='"1", "2"'):
        r_bridge.to_svydesign(draw, 1)
    for collapse in (True, {1: "all", 2: "all"}):
        assert variance(r_bridge.to_svydesign(draw, 1, collapse=collapse), "y")[0] == pytest.approx(
            18
        )
    sample = draw.sample(2)
    joint = draw.catalogue.joint_probabilities(2, sample.index + 1).to_numpy()
    z = sample["z"].to_numpy() * 2
    with collected_notices() as notices:
        design = r_bridge.to_svydesign(draw, 2, variance="HT")
    assert ("calibrate" in "".join(notices)) == r('packageVersion("survey") < "4.4.2"')[0]
    assert variance(design, "z")[0] == pytest.approx(z @ (1 - 0.25 / joint) @ z)
    with pytest.raises(InputError, match="must be"):
        r_bridge.to_svydesign(draw, 2, variance="other")


def test_columns_come_from_r_and_go_back_as_survey_needs_them(r, tmp_path):
    original = r("""data.frame(
      id = c("007", "Z\\u00fcrich", "NA"), count = c(1L, NA, 3L), text = c(NA, "", "x"),
      flag = c(NA, TRUE, FALSE), real = c(NA, 0.1, 2), kind = factor(c("b", NA, "b"), c("a", "b")),
      wide = bit64::as.integer64(c("9007199254740993", NA, "1")),
      answer = haven::labelled(c(1, 2, NA), c(yes = 1, no = 2)))""")
    r["saveRDS"](original, str(path := tmp_path / 'o\'dd "é".rds'))
    frame = r_bridge.read_r(path)
    assert frame["id"].tolist() == ["007", "Zürich", "NA"]
    assert frame.isna().sum().tolist() == [0, 1, 1, 1, 1, 1, 1, 1]
    assert (frame["wide"][0], list(frame["kind"].cat.categories)) == (2**53 + 1, ["a", "b"])
    same = r("""function(design, original) {
      original$wide <- c("9007199254740993", NA, "1")
      original$answer <- c(1, 2, NA)
      identical(design$variables, original)
    }""")
    draw = coordinate(frame, Design(n=3), Design(n=1)).draw(1)
    assert same(r_bridge.to_svydesign(draw, 1), original)[0]


def test_pandas_types_arrive_as_rs_own(r):
    frame = pd.DataFrame(
        {
            "big": [2**40, 1],
            "code": pd.Categorical([10, 20]),
            "mixed": [1, "a"],
            "flag": [True, None],
            "small": np.array([1, 2], np.uint8),
            "day": pd.to_datetime(["2027-01-02", None]),
        }
    )
    design = r_bridge.to_svydesign(coordinate(frame, Design(n=2), Design(n=1)).draw(1), 1)
    described = r(
        "function(d) sapply(d$variables, function(x) paste(class(x), toString(as.character(x))))"
    )
    assert list(described(design)) == [
        "numeric 1099511627776, 1",
        "factor 10, 20",
        "character 1, a",
        "logical TRUE, NA",
        "integer 1, 2",
        "Date 2027-01-02, NA",
    ]


def test_data_sets_and_rdata_files_are_read(r, tmp_path):
    schools = r_bridge.read_r("apipop", package="survey")
    assert (len(schools), schools["enroll"].isna().sum(), schools["cds"][0]) == (
        6194,
        37,
        "01611190130229",
    )
    r("function(f) { one <- mtcars[1, ]; two <- iris; save(one, two, file = f) }")(
        str(path := tmp_path / "f.RData")
    )
    assert r_bridge.read_r(path, name="one")[["row.names", "mpg"]].to_numpy().tolist() == [
        ["Mazda RX4", 21]
    ]
    with pytest.raises(InputError, match="one, two"):
        r_bridge.read_r(path)
    with pytest.raises(InputError, match="no such data set"):
        r_bridge.read_r('x"); stop("ran', package="sampling")
    with pytest.raises(InputError, match="Cannot read"):
        r_bridge.read_r(FIRMS)


def test_exposed_functions_have_their_methods_and_classed_errors(r):
    plan = "coordinate(data.frame(x = 1:4), design(size = ~x, n = {}), design(n = 1))"
    assert r(f"capture.output(draw({plan.format(2)}))")[0].startswith("Two samples from 4 units")
    assert r(f"tryCatch({plan.format(5)}, error = class)")[0] == "sampleoverlap_input_error"


def test_the_import_error_names_the_extra_for_this_r():
    code = """
import sys, r_bridge
sys.modules["rpy2"] = None
try:
    r_bridge.expose()
except ImportError as error:
    print(error)
"""
    legacy = run("Rscript", "-e", 'cat(getRversion() < "4.5")') == "TRUE"
    assert ("[r-legacy]" if legacy else "[r]") in run(sys.executable, "-c", code)
