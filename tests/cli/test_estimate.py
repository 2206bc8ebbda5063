"""`overlap estimate`, and replicate weights that are adjusted for nonresponse."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from overlap_core import Design, SurveySeries, coordinate

from ..support import FIRMS, firm_plan

ASK = ("--answers", "a.csv", "--nonresponse", "stratum")


@pytest.fixture
def job(overlap):
    """A result, and its answers as a file from the field, in which some rows have only an id."""
    draw = firm_plan().draw(1)
    draw.save("r.xlsx")
    sample = draw.sample(1)
    answers = sample[["firm"]].assign(pay=sample["wages"] / 8, large=sample["employees"] > 30)
    answers = answers.assign(large=answers["large"].map({True: "=yes", False: "no"}))
    answers.loc[~sample["certainty"] & (np.arange(60) % 6 == 5), ["pay", "large"]] = None
    answers.to_csv("a.csv", index=False, sep=";", decimal=",", float_format="%.4f")
    return draw, answers


def test_the_table_is_pythons(overlap, job):
    draw, answers = job
    done = overlap(
        "estimate", "r.xlsx", *ASK, "--design", 1, "--domain", "region", "--strict", "-o", "-"
    )
    assert (done.status, done.err.strip()) == (0, "")
    expected = draw.estimates(1, answers, domain="region", nonresponse="stratum")
    pd.testing.assert_frame_equal(
        pd.read_csv(io.StringIO(done.out)), expected, check_dtype=False, rtol=1e-12
    )


def test_the_sheets_have_the_figures_their_marks_a_chart_and_the_weights(overlap, job):
    draw, answers = job
    for _ in range(2):  # it may replace its own output
        done = overlap(
            "estimate", "r.xlsx", *ASK, "--design", 1, "--domain", "region", "-o", "e.xlsx"
        )
        assert done.status == 0 and "standard_error" in done.out
    sheet = openpyxl.load_workbook("e.xlsx")["Estimates"]
    rows = {row[:3]: row[3:] for row in sheet.iter_rows(values_only=True)}
    assert rows["Variable", "Figure", "Domain"][:4] == ("Estimate", "±", "From", "To")
    total = draw.estimates(1, answers, nonresponse="stratum").iloc[0]
    estimate, _, lower, upper, *_, count, note = rows["pay", "total", "all"]
    assert [estimate, lower, upper, count] == pytest.approx(
        total[["estimate", "lower", "upper", "answers"]].tolist()
    )
    assert note is None and rows["large==yes", "share", "North"][-1] == "few"
    assert len(sheet._charts) == 1
    weights = pd.read_excel("e.xlsx", "Weights").set_index("id")
    assert np.allclose(weights["design_weight"] * weights["adjustment"], weights["final_weight"])
    pay = answers.set_index("firm")["pay"].dropna()
    assert weights["final_weight"] @ pay == pytest.approx(estimate)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (ASK, "has 2 samples. Say whose answers these are, as with --design 1"),
        (("--design", 1), "has no sheet of answers"),
        (("--design", 1, "--answers", "a.csv"), "--nonresponse stratum"),
        ((*ASK, "--design", 3), "Give 1 or 2"),
        (
            (*ASK, "--design", 1, "--variables", "wages"),
            'the table of answers has no column "wages"',
        ),
        ((*ASK, "--design", 1, "-o", "r.xlsx"), "is also an input"),
        ((*ASK, "--design", 1, "-o", "other.xlsx"), "holds more than estimates"),
    ],
)
def test_refusals(overlap, job, flags, message):
    Path("other.xlsx").write_bytes(Path("r.xlsx").read_bytes())
    done = overlap("estimate", "r.xlsx", *flags)
    assert done.status != 0 and message in done.err


def test_a_results_replicate_weights_are_adjusted(overlap, job):
    draw, answers = job
    overlap(
        "estimate", "r.xlsx", *ASK, "--design", 1, "--replicates", 5, "--replicate-weights", "w.csv"
    )
    expected = draw.replicate_weights(1, replicates=5, data=answers, nonresponse="stratum")
    assert len(expected) < 60 and np.allclose(
        pd.read_csv("w.csv").iloc[:, 1:], expected.iloc[:, 1:]
    )


def test_they_leave_out_the_units_that_the_estimates_count_as_not_answering(overlap, job):
    job[1].assign(status="sent").to_csv("a.csv", index=False)
    options = ("--design", 1, "--variables", "pay", "--replicate-weights", "w.csv", "--strict")
    assert overlap("estimate", "r.xlsx", *ASK, *options, "-o", "e.csv").status == 0
    total = pd.read_csv("w.csv")["weight"].to_numpy() @ job[1]["pay"].dropna()
    assert total == pytest.approx(pd.read_csv("e.csv")["estimate"][0])


def test_a_series_has_its_dates_in_a_column(overlap):
    series, data = SurveySeries.create("s.series", rows=20), {}
    for year in (2027, 2028, 2029):
        design = Design(name="jobs", stratum="region", n=10, stay=5)
        draw = coordinate(pd.read_csv(FIRMS), design, id="firm", series=series, date=year).draw(1)
        data[year] = draw.sample(1)[["firm", "wages"]].assign(done=["no"] * 5 + ["yes"] * 45)
    del data[2027]
    pd.concat(rows.assign(date=year) for year, rows in data.items()).to_csv("a.csv", index=False)
    options = dict(data=data, nonresponse="stratum", answered="done")
    assert overlap("estimate", "s.series", *ASK, "--answered", "done", "-o", "e.csv").status == 0
    assert np.allclose(
        pd.read_csv("e.csv").iloc[:, 4:], series.estimates("jobs", **options).iloc[:, 4:]
    )
    assert overlap("estimate", "s.series", *ASK, "--answered", "done", "-o", "e.xlsx").status == 0
    overlap(
        "series",
        "replicates",
        "s.series",
        *ASK,
        "--answered",
        "done",
        "--replicates",
        4,
        "-o",
        "w.csv",
    )
    expected = series.replicate_weights("jobs", dates=data, replicates=4, **options)
    assert len(expected) == 90 and np.allclose(
        pd.read_csv("w.csv").iloc[:, 2:], expected.iloc[:, 2:]
    )
    assert "Name that with --answers" in overlap("series", "replicates", "s.series", *ASK[2:]).err
