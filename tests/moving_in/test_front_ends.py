"""Moving in and rotating from the command line, templates and R, against Python's samples."""

from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from overlap_core import Design, SurveySeries, coordinate, read_result

from ..workbooks.test_next_year import paste, settings_of
from .office import by_numbers, drawn, register, reruns_of

FRAME = register(300, n=12, rule="srs").round(12)
FRAME["taken"] = by_numbers(FRAME, "srs", start=0.25, descending=True)
RERUNS = reruns_of(lambda run: FRAME.groupby("region").sample(12, random_state=run)["firm"], 130)
BY_NUMBERS = drawn("srs", prob=None, n=12, start=0.25, descending=True)
BY_RERUNS = Design(name="jobs", stratum="region", n=12, selected="taken", reruns=RERUNS)
ROTATING = Design(name="jobs", stratum="region", n=12, stay="2-2-2", rest=1.5)
QUARTERS = "2027-Q1", "2027-Q2", "2027-Q3"
SETTINGS = {
    "Id column": "firm",
    "Name": "jobs",
    "Stratum column": "region",
    "Sample size per stratum": 12,
    "Series file": "office.series",
    "Date": "2026-Q4",
    "Seed": 1,
    "Selected column": "taken",
}
BY_NUMBERS_SETTINGS = {
    "Drawn by": "srs",
    "Random number column": "prn",
    "Starting point": 0.25,
    "Descending": "yes",
}


def pythons_series(path, earlier=BY_NUMBERS):
    series = SurveySeries.create(path, rows=100)
    coordinate(FRAME, earlier, id="firm", series=series, date="2026-Q4").draw(1)
    for date in QUARTERS:
        coordinate(FRAME, ROTATING, id="firm", series=series, date=date).draw(1)
    return series


def assert_same_samples(series, expected):
    assert series.draws["exact"].tolist() == [True] * 4
    for date in QUARTERS:
        found, wanted = series.sample("jobs", date), expected.sample("jobs", date)
        assert found["id"].tolist() == wanted["id"].tolist()
        assert found["sample_wave"].tolist() == wanted["sample_wave"].tolist()


@pytest.mark.parametrize("by_reruns", [False, True])
def test_the_command_line(overlap, by_reruns):
    FRAME.to_csv("frame.csv", index=False)
    RERUNS.to_csv("reruns.csv", index=False)
    series = SurveySeries.create("office.series", rows=100)
    draw = "draw frame.csv --id firm --series office.series --seed 1 --strict --name1 jobs"
    draw += " --stratum1 region --n1 12"
    how = "--drawn-by1 srs --prn1 prn --start1 0.25 --descending1"
    how = "--reruns1 reruns.csv" if by_reruns else how
    assert overlap(*f"{draw} --date 2026-Q4 --selected1 taken {how}".split()).err == ""
    for date in QUARTERS:
        command = f"{draw} --date {date} --stay1 2-2-2 --rest1 1.5 -o {date}.xlsx"
        assert overlap(*command.split()).err == ""
        assert overlap("verify", f"{date}.xlsx").status == 0
    expected = pythons_series("python.series", BY_RERUNS if by_reruns else BY_NUMBERS)
    assert_same_samples(series, expected)


@pytest.mark.medium
@pytest.mark.parametrize("by_reruns", [False, True])
def test_each_template_leads_to_the_next_quarters(overlap, by_reruns):
    series = SurveySeries.create("office.series", rows=100)
    overlap("template", "t.xlsx")
    paste("t.xlsx", FRAME, SETTINGS | ({"Reruns": "Runs"} if by_reruns else BY_NUMBERS_SETTINGS))
    with pd.ExcelWriter("t.xlsx", engine="openpyxl", mode="a") as book:
        RERUNS.to_excel(book, sheet_name="Runs", index=False)
    assert overlap("fill", "t.xlsx", "--strict", "-o", "r.xlsx").err == ""
    assert overlap("verify", "r.xlsx").status == 0
    for date in QUARTERS:
        assert overlap("next", "r.xlsx").err == ""
        template = f"jobs-{date}.xlsx"
        assert settings_of(template)["Date"][0] == date
        promises = {"Stay": "2-2-2", "Rest": 1.5} if date == QUARTERS[0] else {}
        paste(template, FRAME, {"Seed": 1} | promises)
        assert overlap("fill", template, "--strict", "-o", "r.xlsx").err == ""
    expected = pythons_series("python.series", BY_RERUNS if by_reruns else BY_NUMBERS)
    assert_same_samples(series, expected)
    waves = pd.read_excel("r.xlsx", "Sample 1")["sample_wave"]
    assert waves.tolist() == expected.sample("jobs")["sample_wave"].tolist()


def test_a_pattern_that_a_sheet_has_made_a_date_is_named(overlap):
    overlap("template", "t.xlsx")
    settings = SETTINGS | {"Selected column": None, "Stay": pd.Timestamp("2002-02-02")}
    paste("t.xlsx", FRAME, settings)
    SurveySeries.create("office.series")
    assert "into a date" in overlap("fill", "t.xlsx").err
    row = next(r for r in openpyxl.load_workbook("t.xlsx")["Settings"] if r[0].value == "Stay")
    assert row[2].number_format == "@"  # so that typing does not make one


@pytest.mark.parametrize("by_reruns", [False, True])
def test_r(rscript, tmp_path, by_reruns):
    FRAME.to_csv(tmp_path / "frame.csv", index=False)
    RERUNS.to_csv(tmp_path / "reruns.csv", index=False)
    how = 'drawn_by = "srs", prn = ~prn, start = 0.25, descending = TRUE'
    how = 'reruns = read.csv("reruns.csv")' if by_reruns else how
    code = f"""
    library(sampleoverlap); options(warn = 2)
    series <- create_series("r.series", rows = 100); frame <- read.csv("frame.csv")
    jobs <- function(date, ...) {{
      survey <- design(name = "jobs", stratum = ~region, n = 12, ...)
      draw(coordinate(frame, survey, id = ~firm, series = series, date = date), 1)
    }}
    saveRDS(jobs("2026-Q4", selected = ~taken, {how}), "entered.rds")
    save_result(readRDS("entered.rds"), "entered.xlsx")
    for (date in paste0("2027-Q", 1:3)) last <- jobs(date, stay = "2-2-2", rest = 1.5)
    stopifnot(identical(get_sample(last, 1)$sample_wave, get_sample(series)$sample_wave))
    cat(get_sample(last, 1)$sample_wave)
    """
    waves = np.array(rscript(code).split(), int)
    expected = pythons_series(tmp_path / "python.series", BY_RERUNS if by_reruns else BY_NUMBERS)
    assert_same_samples(SurveySeries(tmp_path / "r.series"), expected)
    assert waves.tolist() == expected.sample("jobs")["sample_wave"].tolist()


@pytest.mark.parametrize("stay", [None, 3])
def test_the_workbook_of_a_sample_that_entered_opens_and_leads_to_a_next_stage(overlap, stay):
    series = SurveySeries.create("office.series", rows=100)
    design = replace(BY_NUMBERS, stay=stay)
    for date in (2025, 2026):
        entered = coordinate(FRAME, design, id="firm", series=series, date=date).draw(1)
        entered.save(f"{date}.xlsx")
        stored = read_result(f"{date}.xlsx")
        columns = ["firm", "weight", *(["sample_wave"] if stay else [])]
        assert (
            stored.sample(1)[columns].values.tolist() == entered.sample(1)[columns].values.tolist()
        )
        assert "enters the series" in repr(stored)
    assert overlap("next-stage", "2026.xlsx", "-o", "t.xlsx").status == 0
    staff = FRAME[["firm"]].merge(pd.DataFrame({"person": range(5)}), how="cross")
    within = coordinate(staff, Design(n=2), id=["firm", "person"], within="2026.xlsx").draw(1)
    assert within.sample(1)["weight"].sum() == pytest.approx(len(staff))
