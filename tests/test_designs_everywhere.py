"""Sorting, allocation, reserves and any number of designs, in every front end."""

import io

import openpyxl
import pandas as pd
import pytest

from excel_addin import _buttons
from overlap_core import Design, coordinate
from overlap_core.workbooks.template.template_sheets import template_sheets
from overlap_core.workbooks.writing.new_workbook import write_workbook

from .excel.desk import Desk
from .support import FIRMS
from .workbooks.test_results import reseal

SORTED = dict(stratum="region", size="employees", sort="industry,wages", reserves=2, certain=250)
NEYMAN = dict(
    stratum="industry", total=40, allocation="neyman", variable="wages", n_min=3, n_max=12
)
JOBS = {
    "one": ([SORTED | dict(rate=0.125)], None),
    "sorted pair": ([SORTED | dict(n=9), NEYMAN | dict(sort="turnover", power=0.5)], None),
    "three": (
        [dict(n=30), NEYMAN, dict(size="wages", n=20, reserves=1)],
        "1:3=maximize,2:3=minimize",
    ),
}


def in_r(value):
    if isinstance(value, str):
        return "c(" + ", ".join(f'"{part}"' for part in value.split(",")) + ")"
    return value


@pytest.mark.parametrize("job", JOBS)
def test_every_front_end_gives_the_same_draw(overlap, rscript, office, tmp_path, job):
    designs, goal = JOBS[job]
    in_python = [
        Design(**d | dict(sort=d["sort"].split(",") if "sort" in d else None)) for d in designs
    ]
    draw = coordinate(pd.read_csv(FIRMS), *in_python, goal=goal or "maximize", id="firm").draw(7)
    spare = next(k for k, design in enumerate(designs, 1) if "reserves" in design)

    values = {f"{name}{k}": v for k, own in enumerate(designs, 1) for name, v in own.items()}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in values.items()]
    flags += [f"--goal={pair}" for pair in goal.split(",")] if goal else []
    assert overlap("draw", FIRMS, "--id", "firm", "--seed", 7, *flags, "-o", "cli.xlsx").status == 0

    calls = [", ".join(f"{name} = {in_r(v)}" for name, v in own.items()) for own in designs]
    pairs = 'goal = c("1:3" = "maximize", "2:3" = "minimize"),' if goal else ""
    code = f"""
    library(sampleoverlap)
    frame <- read.csv(commandArgs(TRUE))
    d <- draw(coordinate(frame, design({"), design(".join(calls)}), {pairs} id = ~firm), 7)
    save_result(d, "r.xlsx")
    write.csv(get_reserves(d, {spare}))
    """
    from_r = pd.read_csv(io.StringIO(rscript(code, FIRMS)))
    assert (
        from_r[["firm", "replaces", "rank"]].values.tolist() == draw.reserves(spare).values.tolist()
    )

    values |= dict(id="firm", seed=7, pairs=goal, designs=1 if job == "one" else None)
    sheets = template_sheets(pd.read_csv(FIRMS), values=values | dict(result="draw only"))
    write_workbook(tmp_path / "t.xlsx", sheets)
    overlap("fill", "t.xlsx")
    with Desk("macOS", tmp_path, tmp_path / "t.xlsx", office) as live:
        live.select("Units", "A2")
        live.press(_buttons.draw_only if job == "sorted pair" else _buttons.minimize)
        live.save(tmp_path / "live.xlsx")

    for name in ("cli.xlsx", "r.xlsx", "t-result.xlsx", "live.xlsx"):
        book = pd.read_excel(name, None)
        marks = book["All units"].filter(regex=r"^in\d").astype(bool)
        assert marks.equals(draw.units.filter(regex=r"^in\d")), name
        assert book["Reserves"]["firm"].tolist() == draw.reserves(spare)["id"].tolist()
        report = overlap("verify", name).out
        assert "Each reserve is in no sample" in report and "same result again" in report
        assert ("Every running count" in report) == (job != "three")


def test_a_sorted_catalogue_verifies_and_a_changed_list_or_reserve_does_not(overlap, tmp_path):
    pd.read_csv(FIRMS).head(60).to_csv("f.csv", index=False)
    options = "--id firm --seed 1 --n1 6 --sort1 wages --reserves1 1 --size2 wages --n2 4"
    overlap("catalogue", "f.csv", *options.split(), "-o", "r.xlsx")
    assert overlap("verify", "r.xlsx").status == 0

    def with_the_selected_first(book):
        header, *rows = book["All units"].rows
        names = [cell.value for cell in header]
        for row in rows:
            row[names.index("position1")].value -= 100 * row[names.index("in1")].value

    def with_a_selected_reserve(book):
        book["Reserves"]["A2"] = book["Reserves"]["C3"].value

    for change, fault in (
        (with_the_selected_first, "Running counts"),
        (with_a_selected_reserve, "Each reserve"),
    ):
        change(book := openpyxl.load_workbook("r.xlsx"))
        reseal(book)
        book.save(tmp_path / "changed.xlsx")
        done = overlap("verify", "changed.xlsx")
        assert done.status == 1 and fault in done.err


def test_standard_columns_of_a_third_design_stay_unused_until_an_option_names_it(overlap):
    pd.DataFrame({"n1": 1, "n2": 2, "n3": [3] * 4}).to_csv("f.csv", index=False)
    done = overlap("draw", "f.csv")
    assert done.out.startswith("Two samples") and "design 3, which was not drawn" in done.err
    assert overlap("draw", "f.csv", "--name3", "third").out.startswith("Three samples")


def test_beside_a_csv_the_reserves_get_a_file_of_their_own(overlap):
    overlap("draw", FIRMS, "--id", "firm", "--n1", 5, "--reserves1", 2, "-o", "r.csv")
    selected = pd.read_csv("r.csv").query("in1 == 1")["id"]
    assert sorted(pd.read_csv("r-reserves1.csv")["replaces"]) == sorted([*selected] * 2)


def test_further_designs_are_found_by_their_headers_and_none_is_lost(overlap, tmp_path):
    values = dict(n1=1, n2=2, n3=3, result="draw only")
    write_workbook(
        tmp_path / "t.xlsx", template_sheets(pd.DataFrame({"id": range(9)}), values=values)
    )

    def fill_with(*rows):
        book = openpyxl.load_workbook("t.xlsx")
        for row in rows:
            book["Settings"].append(row)
        book.save("u.xlsx")
        return overlap("fill", "u.xlsx")

    size = "Sample size per stratum"
    done = fill_with(["Setting", "Design 4", None, "Design 5"], [size, 4, None, 5])
    assert "Sample size 1 2 3 4 5" in " ".join(done.out.split())
    assert f'gives "{size}" twice' in fill_with(["Setting", "Design 3"], [size, 7]).err
    assert "Design 3 is filled in, but was not drawn" in fill_with(["Number of designs", 2]).err


def test_the_goal_and_the_id_may_follow_the_designs_unnamed_in_r(rscript):
    code = """
    library(sampleoverlap)
    plan <- coordinate(data.frame(k = c(9, 8)), design(n = 1), design(n = 1), "minimize", ~k)
    cat(plan$expected_overlap, plan$units$id)
    """
    assert rscript(code) == "0 9 8"
