"""From last year's result to this year's sample: `overlap next`, one paste, and `overlap fill`."""

import os
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from overlap_core import Design, Notice, SurveySeries, coordinate, join_frames
from overlap_core.workbooks.template import filled_copy as filling

from ..register import JOBS, LINKS, YEARS, assert_lists_are_those_of, frame_of, pythons_draws
from ..support import AS_A_TERMINAL, FIRM_DESIGNS, FIXTURES, ON_WINDOWS, overlap_after, script
from .test_templates import set_option

FIRST = {
    "Id column": "firm",
    "Name": "jobs",
    "Stratum column": "region",
    "Size column": "employees",
    "Sample size per stratum": 6,
    "Stay": 3,
    "Series file": "office.series",
    "Date": 2026,
}


def paste(path, frame, settings=(), links=None):
    book = openpyxl.load_workbook(path)
    book["Units"].delete_rows(1)
    for r, row in enumerate([list(frame), *frame.values.tolist()], 1):
        for c, value in enumerate(row, 1):
            book["Units"].cell(r, c, value)
    for pair in [] if links is None else links.values.tolist():
        book["Links"].append(pair)
    for label, value in dict(settings).items():
        set_option(book, label, value)
    book.save(path)


def settings_of(path):
    rows = reversed(list(openpyxl.load_workbook(path)["Settings"].values))
    return {row[0]: row[1:3] for row in rows}


@pytest.fixture
def first_template(overlap):
    overlap("template", "t.xlsx")
    paste("t.xlsx", frame_of(2026), FIRST | {"Seed": 2026})
    return "t.xlsx"


@pytest.mark.medium
def test_three_years_give_pythons_samples(overlap, first_template):
    overlap("series", "new", "office.series")
    template = first_template
    for year, draw in zip(YEARS, pythons_draws("python.series"), strict=True):
        if year > YEARS[0]:
            assert overlap("next", f"{year - 1}.xlsx").status == 0
            template = f"jobs-{year}.xlsx"
            assert 'The sheet "Units" is empty' in overlap("fill", template).err
            paste(template, frame_of(year), {"Seed": year}, LINKS.get(year))
        assert overlap("fill", template, "--strict", "-o", f"{year}.xlsx").err == ""
        sheets = pd.read_excel(f"{year}.xlsx", None)
        for name in ("To visit", "Sample 1"):
            assert_lists_are_those_of(draw, sheets[name], sheets.get("Dropped"))
        assert overlap("verify", f"{year}.xlsx").status == 0
    assert set(sheets["Dropped"]["reason"]) >= {"rotated out", "death"}
    is_known = sheets["Dropped"]["firm"].isin(frame_of(YEARS[-1])["firm"])
    assert sheets["Dropped"]["region"].notna().equals(is_known)


def test_a_template_neither_makes_a_series_nor_writes_to_another_file(overlap, first_template):
    assert "overlap series new office.series" in overlap("fill", first_template).err
    assert not Path("office.series").exists()
    Path("office.series").write_text("my notes")
    assert "is no series" in overlap("fill", first_template).err
    assert Path("office.series").read_text() == "my notes"


@pytest.mark.parametrize(("answer", "status"), [("y", 0), ("", 2)])
@pytest.mark.medium
def test_on_a_terminal_it_asks_first(first_template, answer, status):
    typed = f"{answer}\n".encode()
    if ON_WINDOWS:
        command = [*overlap_after(AS_A_TERMINAL), "fill", first_template]
        done = subprocess.run(command, input=typed, capture_output=True)
        shown = done.stderr
    else:
        ours, theirs = os.openpty()
        os.write(ours, typed)
        command = [script("overlap"), "fill", first_template]
        done = subprocess.run(command, stdin=theirs, stderr=theirs, stdout=subprocess.PIPE)
        shown = os.read(ours, 10_000)
        os.close(ours), os.close(theirs)
    assert b"Start a new history" in shown
    assert (done.returncode, Path("office.series").exists()) == (status, not status)


def test_a_draw_whose_sheets_failed_is_written_by_the_next_run(
    overlap, first_template, monkeypatch
):
    def full(*_):
        raise OSError(28, "No space left on device")

    Path("folder").mkdir()
    paste(shutil.move(first_template, "folder"), frame_of(2026), {"Seed": None})
    series = SurveySeries.create("folder/office.series")
    with monkeypatch.context() as patch:
        patch.setattr(filling, "replacing", full)
        patch.setattr("overlap_core.cli.running._drop_output", lambda: None)
        assert "The draw is recorded" in overlap("fill", "folder/t.xlsx").err
    assert overlap("fill", "folder/t.xlsx", "-o", "r.xlsx").status == 0 and len(series.draws) == 1
    assert set(pd.read_excel("r.xlsx", "To visit")["firm"]) == set(series.sample("jobs")["id"])


def test_a_series_that_has_moved_is_told_from_another_of_its_name(overlap):
    Path("old").mkdir()
    pythons_draws("old/office.series")[-1].save("r.xlsx")
    SurveySeries.create("office.series")
    overlap("next", "r.xlsx", "-o", "a.xlsx")
    assert settings_of("a.xlsx")["Series file"][0] == "old/office.series"
    shutil.move("old", "new")
    assert "does not hold this draw" in overlap("next", "r.xlsx").err
    Path("office.series").unlink()
    assert "Name that file with --series" in overlap("next", "r.xlsx").err
    assert overlap("next", "r.xlsx", "--series", "new/office.series").status == 0
    assert settings_of("jobs-2029.xlsx")["Date"][0] == "2029"
    assert "exists" in overlap("next", "r.xlsx", "--series", "new/office.series").err


BY_REGION = dict(North=3, East=4, Centre=5, South=6, West=7)
ONE = Design(
    stratum="region", size="employees", n=BY_REGION, sort=["industry", "wages"], reserves=1
)
TWO = replace(FIRM_DESIGNS[0], n=None, total=30, n_min=2), Design(rate=0.1, certain=None)


@pytest.mark.parametrize("designs", [[ONE], TWO])
@pytest.mark.medium
def test_without_a_series_the_template_is_the_redesign_that_python_draws(overlap, designs):
    plan = coordinate(frame_of(2026), *designs, goal="minimize", id="firm")
    (last := (plan.catalogue(1) if len(designs) > 1 else plan).draw(1)).save("r.xlsx")
    assert "To start one, add: --series r.series" in overlap("next", "r.xlsx", "-o", "t.xlsx").out
    paste("t.xlsx", frame_of(2027), {"Seed": 5})
    done = overlap("fill", "t.xlsx", "-o", "new.xlsx")
    assert done.status == 0 and "approximate" not in done.out + done.err
    olds = [Design(selected=f"in{k + 1}") for k in range(len(designs))]
    goal = {(1, 3): "maximize", (2, 4): "maximize", (3, 4): "minimize"} if olds[1:] else None
    frame = join_frames(last, frame_of(2027), id="firm")
    draw, number = coordinate(frame, *olds, *designs, goal=goal, id="firm").draw(5), 2 * len(olds)
    found, changes = (
        pd.read_excel("new.xlsx", f"Sample {number}"),
        draw.changes(number, since=len(olds)),
    )
    assert set(found["firm"]) == set(draw.sample(number)["firm"])
    assert (
        (found["sample_status"] == "kept").sum() == (changes["sample_status"] == "kept").sum() > 9
    )
    assert "same result again" in overlap("verify", "new.xlsx").out
    assert "approximate, in a series too" in overlap("next", "new.xlsx", "-o", "third.xlsx").out


@pytest.mark.parametrize("designs", [[ONE], TWO])
@pytest.mark.medium
def test_a_series_is_started_from_a_result_and_stays_exact(overlap, designs):
    coordinate(frame_of(2026), *designs, goal="minimize", id="firm").draw(1).save("2026.xlsx")
    for name in ("again.xlsx", "t2027.xlsx"):
        assert overlap("next", "2026.xlsx", "--series", "s.series", "-o", name).status == 0
    for year in YEARS[1:]:
        paste(f"t{year}.xlsx", frame_of(year))
        assert overlap("fill", f"t{year}.xlsx", "-o", f"{year}.xlsx").status == 0
        overlap("next", f"{year}.xlsx", "-o", f"t{year + 1}.xlsx")
    draws = SurveySeries("s.series").draws
    assert len(draws) == 3 * len(designs) and draws["exact"].all()
    assert (draws["kept"] > draws["n"] / 2)[len(designs) :].all()
    assert settings_of("t2029.xlsx")["Goal"][0] == ("minimize" if designs[1:] else "maximize")


@pytest.mark.parametrize("name", ["result-v1.xlsx", "result-v2.xlsx", "redesign-v2.xlsx"])
def test_results_of_earlier_formats_serve_too(overlap, name):
    assert overlap("next", FIXTURES / name, "-o", "a.xlsx").status == 0
    assert overlap("next", FIXTURES / name, "-o", "b.xlsx", "--series", "s.series").status == 0
    assert SurveySeries("s.series").draws["exact"].all() == name.startswith("result")


def test_a_result_that_was_edited_or_has_no_ids_is_refused(overlap):
    coordinate(frame_of(2026), replace(JOBS, stay=None)).draw(1).save("r.xlsx")
    assert "without an id column" in overlap("next", "r.xlsx").err
    book = openpyxl.load_workbook("r.xlsx")
    book["All units"]["C2"] = 0.5
    book.save("r.xlsx")
    assert "was changed" in overlap("next", "r.xlsx", "--series", "s.series").err
    assert not Path("s.series").exists()


def test_a_choice_of_rows_is_carried_over(overlap):
    frame_of(2026).to_csv("f.csv", index=False)
    only = ("--only", "region=North", "--only", "region=East", "--only", "industry=retail")
    overlap("draw", "f.csv", "--id", "firm", "--n1", 9, *only, "-o", "r.xlsx")
    overlap("next", "r.xlsx", "-o", "t.xlsx", "--series", "s.series")
    paste("t.xlsx", frame_of(2026))
    overlap("fill", "t.xlsx", "-o", "new.xlsx")
    then, now = (pd.read_excel(name, "All units")["id"] for name in ("r.xlsx", "new.xlsx"))
    assert then.equals(now) and len(now) < 40


def test_a_result_that_was_undone_is_refused_and_an_outdated_one_gets_a_notice(overlap):
    series = SurveySeries.create("s.series")

    def draw(name, n, date):
        design = replace(JOBS, n=n)
        coordinate(frame_of(2026), design, id="firm", series=series, date=date).draw(1).save(name)

    draw("wrong.xlsx", 3, 2026), series.undo(), draw("right.xlsx", 4, 2026)
    assert "taken back" in overlap("next", "wrong.xlsx").err
    assert overlap("next", "right.xlsx").err == ""
    draw("later.xlsx", 5, "2026-07")
    assert "a later draw" in overlap("next", "right.xlsx", "-o", "t.xlsx").err


def test_results_enter_a_series_that_is_further_on_under_free_names(overlap):
    series = SurveySeries.create("s.series")
    with pytest.warns(Notice, match="The date 2090"):
        coordinate(frame_of(2026), JOBS, id="firm", series=series, date=2090).draw(1)
    for name, design in dict(a=Design(n=5), b=Design(n=6), c=Design(name="jobs", n=7)).items():
        coordinate(frame_of(2026), design, id="firm").draw(1).save(f"{name}.xlsx")
        done = overlap("next", f"{name}.xlsx", "--series", "s.series", "-o", f"t{name}.xlsx")
    assert 'already has a survey "jobs"' in done.err and "undo" not in done.err
    paste("tb.xlsx", frame_of(2026))
    assert overlap("fill", "tb.xlsx").status == 0
    found = series.draws[["survey", "date", "kept"]].values.tolist()[1:]
    assert found == [["Survey 1", "2090", 0], ["Survey 2", "2090", 0], ["Survey 2", "2091", 6]]


@pytest.mark.parametrize(("year", "carried"), [(2026, "year=2027"), (2025, "year=2025")])
def test_a_choice_of_one_years_rows_moves_on_or_is_pointed_out(overlap, year, carried):
    frame_of(2026).assign(year=year).to_csv("f.csv", index=False)
    overlap("series", "new", "s.series")
    flags = ("--series", "s.series", "--date", 2026, "--name1", "a", "--only", f"year={year}")
    overlap("draw", "f.csv", "--id", "firm", "--n1", 9, *flags, "-o", "r.xlsx")
    assert f'"{carried}". Check that' in overlap("next", "r.xlsx", "-o", "t.xlsx").err
    assert settings_of("t.xlsx")["Only rows with"][0] == carried


def test_a_check_shows_the_sizes_and_makes_no_file(overlap, first_template):
    done = overlap("fill", first_template, "--check")
    assert done.status == 0 and "Sample size" in done.out and "no series" in done.err
    assert [path.name for path in Path().iterdir()] == [first_template]


def test_a_check_refuses_the_seed_that_the_draw_would_refuse(overlap, first_template):
    overlap("series", "new", "office.series")
    overlap("fill", first_template)
    assert overlap("fill", first_template, "--check").status == 0
    paste(first_template, frame_of(2026), {"Seed": 1})
    assert "with another seed" in overlap("fill", first_template, "--check").err


def test_so_does_a_plan_on_the_command_line(overlap):
    frame_of(2026).to_csv("f.csv", index=False)
    overlap("series", "new", "s.series")
    call = ("f.csv", "--id", "firm", "--n1", 9, "--series", "s.series", "--date", 2026, "--name1=a")
    overlap("draw", *call, "--seed", 1, "-o", "r.csv")
    assert overlap("plan", *call, "--seed", 1).status == 0
    assert "with another seed" in overlap("plan", *call, "--seed", 2).err


def test_a_link_in_place_of_the_header_is_not_passed_over(overlap):
    coordinate(frame_of(2026), replace(JOBS, stay=None), id="firm").draw(1).save("r.xlsx")
    overlap("next", "r.xlsx", "-o", "t.xlsx")
    paste("t.xlsx", frame_of(2027))
    book = openpyxl.load_workbook("t.xlsx")
    book["Links"]["A1"], book["Links"]["B1"] = frame_of(2026)["firm"][:2]
    book.save("t.xlsx")
    done = overlap("fill", "t.xlsx")
    assert done.status and '"Links" has no header' in done.err


@pytest.mark.parametrize(
    ("options", "notice"),
    [
        ({"n": "2024"}, "the number 2024, and not as the column"),
        ({"sort": ["region", "industry"]}, "as the one column of that name"),
    ],
)
def test_a_setting_that_can_be_read_in_two_ways_says_how_it_was_read(overlap, options, notice):
    frame = frame_of(2026).assign(**{"2024": 3, "region, industry": 1})
    coordinate(frame, replace(JOBS, stay=None, **options), id="firm").draw(1).save("r.xlsx")
    overlap("next", "r.xlsx", "-o", "t.xlsx", "--series", "s.series")
    paste("t.xlsx", frame)
    assert notice in overlap("fill", "t.xlsx", "--check").err


def test_a_published_table_of_links_is_named_in_the_settings(overlap, first_template):
    overlap("series", "new", "office.series")
    overlap("fill", first_template, "-o", "2026.xlsx")
    overlap("next", "2026.xlsx", "-o", "2027.xlsx")
    firms = frame_of(2026)["firm"]
    table = pd.DataFrame({"then": firms, "now": "N" + firms, "part": 1})
    paste(
        "2027.xlsx", frame_of(2026).assign(firm=table["now"]), {"Link columns": "then, now, part"}
    )
    book = openpyxl.load_workbook("2027.xlsx")
    book["Links"].delete_rows(1)
    for r, row in enumerate([list(table), *table.values.tolist()], 1):
        for c, value in enumerate(row, 1):
            book["Links"].cell(r, c, value)
    book.save("2027.xlsx")
    assert overlap("fill", "2027.xlsx", "--strict", "-o", "r.xlsx").err == ""
    assert (pd.read_excel("r.xlsx", "To visit")["sample_status"] == "kept").mean() > 0.5
    assert overlap("next", "r.xlsx", "-o", "2028.xlsx").err == ""
    assert list(pd.read_excel("2028.xlsx", "Links")) == ["then", "now", "part"]
