"""A series from the command line, and its result workbooks."""

import io
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from overlap_core import InputError, SurveySeries, coordinate
from overlap_core.workbooks.result import saving

from .support import JOBS, SALES, draw, ids

DRAW = "draw frame.csv --id firm --name1 jobs --stratum1 region --n1 8 --stay1 4 --series s"


@pytest.fixture
def run(overlap, frame):
    frame.to_csv("frame.csv", index=False)
    overlap("series", "new", "s", "--rows", 50)
    return lambda line: overlap(*line.split())


def test_it_draws_what_python_does(run, series, frame):
    for year in (2027, 2028):
        assert run(f"{DRAW} --date {year} --seed 1").status == 0
        expected = ids(draw(series, frame, year, replace(JOBS, stay=4)))
    assert set(pd.read_csv(io.StringIO(run("series sample s").out))["id"]) == expected
    assert run("series replicates s --dates 2027,2028 --replicates 3 -o r.csv").status == 0
    assert pd.read_csv("r.csv").shape == (64, 6)
    assert "s passes" in run("series verify s").out
    assert "2028" in run("series undo s").out
    assert "with 1 draw" in run("series show s --log").out
    assert run("series new s").status == 2


@pytest.mark.parametrize(
    "more", ["", "--name2 sales --n2 9 --minimize", "--name2 b --n2 9 --name3 c --n3 9 --maximize"]
)
def test_a_result_verifies_without_its_series_and_names_it(run, more):
    for year in (2027, 2028):
        done = run(f"{DRAW} --date {year} {more} -o {year}.xlsx")
        assert done.status == 0, done.err
    Path("s").unlink()
    for year in (2027, 2028):
        done = run(f"verify {year}.xlsx")
        assert (done.status, "its series, s," in done.out) == (0, True), done


def test_if_the_result_cannot_be_written_the_same_command_writes_it(run, monkeypatch):
    def full(*_, **__):
        raise InputError("The disk is full.")

    with monkeypatch.context() as patch:
        patch.setattr(saving, "replacing", full)
        assert run(f"{DRAW} --date 2027 -o out.csv").status == 2
    recorded = set(SurveySeries("s").sample("jobs")["id"])
    assert run(f"{DRAW} --date 2027 -o out.csv").status == 0
    assert set(pd.read_csv("out.csv").query("in1 == 1")["id"]) == recorded


def test_a_result_enters_a_series(run, frame):
    old = coordinate(frame, SALES, id="firm").draw(1)
    old.save("old.xlsx")
    done = run("draw old.xlsx --name1 sales --selected1 in1 --series s --date 2026")
    assert done.status == 0, done.err
    assert ids(draw("s", frame, 2027, SALES)) == ids(old)
    assert SurveySeries("s").draws["exact"].all()


def test_links_come_from_a_file(run, frame):
    run(f"{DRAW} --date 2027")
    frame.assign(firm=frame["firm"] + 1000).to_csv("frame.csv", index=False)
    pd.DataFrame({"old": frame["firm"], "new": frame["firm"] + 1000}).to_csv("l.csv", index=False)
    assert "--new-units" in run(f"{DRAW} --date 2028").err
    assert run(f"{DRAW} --date 2028 --links l.csv").status == 0
    assert SurveySeries("s").draws["kept"][1] in range(22, 27)


@pytest.mark.parametrize("flags", [["--minimize"], ["--minimize", "--stratum2", "", "--size2", ""]])
def test_one_design_that_minimizes_is_pointed_to_stay_1(run, overlap, flags):
    line = DRAW.replace(" --stay1 4", "").split()
    done = overlap(*line, "--date", 2027, "--strict", *flags)
    assert done.status == 2 and "set --stay1 to 1" in done.err
    assert overlap(*line, "--date", 2027, "--strict", "--stay1", 1, *flags).status == 0


def test_a_flag_that_ignores_a_column_names_no_design(overlap, frame):
    frame.assign(stratum2=frame["trade"]).to_csv("frame.csv", index=False)
    done = overlap("draw", "frame.csv", "--n1", 8, "--stratum2", "")
    assert done.status == 0 and done.out.startswith("One sample")


def test_the_columns_of_the_links_can_be_named(run, frame):
    run(f"{DRAW} --date 2027")
    frame.assign(firm=frame["firm"] + 1000).to_csv("frame.csv", index=False)
    rows = (f"{k};{(k + 1) % 400 + 1001};0,001\n{k};{k + 1000};0,999\n" for k in frame["firm"])
    Path("l.csv").write_text("code_2027;code_2028;part\n" + "".join(rows))
    assert "--link-columns" in run(f"{DRAW} --date 2028 --links l.csv").err
    columns = "--link-columns code_2027,code_2028,part"
    assert run(f"{DRAW} --date 2028 --links l.csv {columns} --strict").status == 0
    before, after = (set(SurveySeries("s").sample("jobs", year)["id"]) for year in (2027, 2028))
    assert len({firm + 1000 for firm in before} & after) == 24


@pytest.mark.parametrize(
    ("above", "columns"),
    [
        ([["Changes of codes, 2028", None, None], [None] * 3, ["old", "new", "name"]], "old,new"),
        ([["Old code", "New code", "Name"], ["CODE_27", "CODE_28", "NAME"]], "CODE_27,CODE_28"),
    ],
)
@pytest.mark.parametrize("name", ["l.csv", "l.xlsx"])
def test_the_names_of_its_columns_find_a_published_table(run, frame, above, columns, name):
    run(f"{DRAW} --date 2027")
    frame.assign(firm=frame["firm"] + 1000).to_csv("frame.csv", index=False)
    table = pd.DataFrame(
        [*above, *([k, k + 1000, f"Firm {k}"] for k in frame["firm"])], dtype=object
    )
    table.to_csv("l.csv", index=False, header=False)
    with pd.ExcelWriter("l.xlsx") as book:
        frame[:3].to_excel(book, sheet_name="Notes")
        table.to_excel(book, sheet_name="Changes", index=False, header=False)
    done = run(f"{DRAW} --date 2028 --links {name} --link-columns {columns} --strict")
    assert done.status == 0, done.err
    assert SurveySeries("s").draws["kept"][1] == 24
    Path("none.csv").write_text("old,new\n")
    assert run(f"{DRAW} --date 2029 --links none.csv --strict").status == 0
