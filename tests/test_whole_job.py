"""The features together: see whole_job.py."""

import numpy as np
import pandas as pd
import pytest

from overlap_core import SurveySeries

from . import whole_job as job
from .workbooks.test_next_year import paste

LAND = job.country(3)


@pytest.fixture(scope="module")
def pythons(tmp_path_factory):
    return job.run(LAND, tmp_path_factory.mktemp("python"))


def change_of_total(table):
    row = table.query("sample == 'change' and domain == 'all' and statistic == 'total'")
    return row[["estimate", "standard_error"]].iloc[0].tolist()


def assert_same_samples(folder, pythons):
    for name, expected in zip("ah", pythons, strict=False):
        series = SurveySeries(folder / f"{name}.series")
        assert series.draws["exact"].all() and series.verify()
        for year in (2027, 2028):
            pd.testing.assert_frame_equal(series.sample("lfs", year), expected.sample("lfs", year))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::overlap_core.Notice")  # of the odd district without answers
def test_probabilities_and_errors_are_right(tmp_path):
    """Every district is a trial of its own."""
    districts = 800
    land = job.country(districts)
    of_areas, of_homes, table = job.run(land, tmp_path)
    assert of_areas.draws["exact"].all() and of_homes.draws["exact"].all()
    homes = land.homes[2028]
    weight = homes["number"].map(of_homes.sample("lfs").set_index("id")["weight"]).fillna(0)
    counts = pd.crosstab(homes["district"], homes["place"], weight - 1, aggfunc="sum")
    assert (counts.mean() / counts.sem()).abs().max() < 3.7

    true = {str(year): frame.groupby("district")["income"] for year, frame in land.homes.items()}
    for statistic, name in (("total", "sum"), ("mean", "mean")):
        values = {year: incomes.agg(name) for year, incomes in true.items()}
        values["change"] = values["2028"] - values["2027"]
        for sample in ("2028", "change"):
            rows = table[(table["sample"].astype(str) == sample) & (table["domain"] != "all")]
            rows = rows[rows["statistic"] == statistic]
            errors = rows["estimate"].to_numpy() - values[sample][rows["domain"].astype(int)]
            ratio = np.sqrt((rows["standard_error"] ** 2).mean() / (errors**2).mean())
            print(statistic, sample, ratio)
            assert len(rows) == districts and abs(errors.mean()) < 3.5 * errors.sem()
            assert 0.9 < ratio < 1.2


def test_r_agrees(rscript, tmp_path, pythons):
    for name, frames in (("areas", LAND.areas), ("homes", LAND.homes)):
        for year, frame in frames.items():
            frame.to_csv(tmp_path / f"{name}{year}.csv", index=False)
    LAND.links.to_csv(tmp_path / "links.csv", index=False)
    code = f"""
    library(sampleoverlap); options(warn = 2)
    a <- create_series("a.series", rows = {job.ROWS})
    h <- create_series("h.series", rows = {job.ROWS})
    areas <- function(year, ..., links = NULL) {{
      lfs <- design(name = "lfs", stratum = ~district, size = ~homes, n = {job.N}, ...)
      draw(coordinate(read_frame(paste0("areas", year, ".csv")), lfs, id = ~area, series = a,
                      date = year, links = links, link_columns = names(links)), 1)
    }}
    entered <- areas(2026, selected = ~taken, drawn_by = "pareto", prn = ~prn)
    data <- list()
    for (year in 2027:2028) {{
      first <- areas(year, sort = ~place, stay = 4, links = if (year == 2028) read.csv("links.csv"))
      homes <- read.csv(paste0("homes", year, ".csv"))
      listing <- homes[homes$area %in% get_sample(first, 1)$area, c("area", "number")]
      second <- draw(coordinate(listing, design(name = "lfs", n = 4, stay = 2), id = ~number,
                                within = first, series = h, date = year), 1)
      answer <- homes$number %in% get_sample(second, 1)$number & homes$answers == "True"
      data[[as.character(year)]] <- homes[answer, c("number", "income")]
    }}
    both <- as_svrepdesign(h, "lfs", data = data, nonresponse = "stratum")
    totals <- survey::svyby(~income, ~date, both, survey::svytotal, covmat = TRUE)
    change <- survey::svycontrast(totals, c(-1, 1))
    cat(format(c(coef(change), survey::SE(change)), digits = 12))
    """
    change = [float(text) for text in rscript(code).split()]
    assert_same_samples(tmp_path, pythons)
    assert change == pytest.approx(change_of_total(pythons[2]), rel=1e-8)


@pytest.mark.medium
def test_the_templates_agree(overlap, tmp_path, pythons):
    def fill(template, frame, settings, output, links=None):
        paste(template, frame, {"Seed": 1} | settings, links)
        assert overlap("fill", template, "--strict", "-o", output).err == ""
        return pd.read_excel(output, "Sample 1")

    for name in "ah":
        overlap("series", "new", f"{name}.series", "--rows", job.ROWS)
    overlap("template", "t.xlsx")
    settings = {"Id column": "area", "Name": "lfs", "Stratum column": "district"}
    settings |= {"Size column": "homes", "Sample size per stratum": job.N}
    settings |= {"Series file": "a.series", "Date": 2026, "Selected column": "taken"}
    settings |= {"Drawn by": "pareto", "Random number column": "prn"}
    fill("t.xlsx", LAND.areas[2026], settings, "a2026.xlsx")

    overlap("next", "a2026.xlsx", "-o", "t2027.xlsx")
    areas = fill("t2027.xlsx", LAND.areas[2027], {"Sort columns": "place", "Stay": 4}, "a2027.xlsx")
    overlap("next-stage", "a2027.xlsx", "-o", "u2027.xlsx")
    settings = {"Id column": "number", "Sample size per stratum": 4, "Stay": 2}
    settings |= {"Series file": "h.series", "Date": 2027}
    first = fill("u2027.xlsx", job.listing(LAND, 2027, areas["area"]), settings, "h2027.xlsx")

    overlap("next", "a2027.xlsx", "-o", "t2028.xlsx")
    with pd.ExcelWriter("t2028.xlsx", engine="openpyxl", mode="a") as book:
        LAND.links.to_excel(book, sheet_name="Changes", index=False)
    settings = {"Links sheet": "Changes", "Link columns": ", ".join(job.LINK_COLUMNS)}
    areas = fill("t2028.xlsx", LAND.areas[2028], settings, "a2028.xlsx")
    overlap("next", "h2027.xlsx", "-o", "u2028.xlsx")
    listing = job.listing(LAND, 2028, areas["area"])
    second = fill("u2028.xlsx", listing, {"Within": "a2028.xlsx"}, "h2028.xlsx")
    assert_same_samples(tmp_path, pythons)

    samples = {2027: first, 2028: second}
    data = [job.answers(LAND, year, samples[year]["number"]).assign(date=year) for year in samples]
    pd.concat(data).to_csv("answers.csv", index=False)
    options = "--answers", "answers.csv", "--nonresponse", "stratum"
    overlap("estimate", "h.series", *options, "-o", "e.csv")
    assert change_of_total(pd.read_csv("e.csv")) == pytest.approx(change_of_total(pythons[2]))
