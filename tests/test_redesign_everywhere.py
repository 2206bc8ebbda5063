"""A redesign gives one draw in every front end, and a workbook that verifies."""

import io
import sys

import openpyxl
import pandas as pd
import pytest

import r_bridge
from excel_addin import _buttons
from overlap_core import Design, coordinate, join_frames, read_frame

from .excel.desk import Desk
from .support import ROOT, chosen

THEN, NOW = (ROOT / "templates" / f"made_up_schools_{year}.csv" for year in (2020, 2026))
OLD = "--stratum1 region_old --size1 pupils_old --n1 15 --selected1 sampled"
NEW = "--id school --seed 2027 --stratum2 type --size2 pupils --n2 20"
KNOWN = [*OLD.split(), *NEW.split(), "--drawn-by1", "systematic", "--sort1", "position"]
IN_R = """
function(then, now) {
  frame <- suppressWarnings(join_frames(read.csv(then), read.csv(now), id = ~school))
  old <- design(stratum = ~region_old, size = ~pupils_old, n = 15, selected = ~sampled,
                drawn_by = "systematic", sort = ~position)
  new <- design(stratum = ~type, size = ~pupils, n = 20)
  d <- draw(coordinate(frame, old, new, id = ~school), 2027)
  report <- verify(save_result(d, tempfile(fileext = ".xlsx")))
  stopifnot(nrow(get_visits(d)) == 60, d$overlaps[1, 2] == d$overlap, all(verify(d) == 0),
            "  The seed gives the same result again." %in% report)
  paste(capture.output(write.csv(as.data.frame(d))), collapse = "\\n")
}
"""


def record(path):
    return dict(openpyxl.load_workbook(path)["Record"].values)


def test_every_front_end_gives_the_same_redesign(overlap, rscript, office, tmp_path):
    frame = join_frames(read_frame(THEN), read_frame(NOW), id="school")
    marked = dict(selected="sampled", drawn_by="systematic", sort="position")
    old = Design(stratum="region_old", size="pupils_old", n=15, **marked)
    draw = coordinate(frame, old, Design(stratum="type", size="pupils", n=20), id="school").draw(
        2027
    )
    assert set(draw.visits()["school"]) == chosen(draw.units)[1]

    texts = {"command line": overlap("draw", NOW, "--old", THEN, *KNOWN, "-o", "-").out}
    frame.to_csv("one.csv", index=False)
    texts["one frame"] = overlap("draw", "one.csv", *KNOWN, "-o", "-").out
    call = f"library(sampleoverlap); cat(do.call({IN_R}, as.list(commandArgs(TRUE))))"
    texts["R"] = rscript(call, THEN, NOW)
    r_bridge.expose()
    texts["rpy2"] = sys.modules["rpy2.robjects"].r(IN_R)(str(THEN), str(NOW))[0]
    tables = {name: pd.read_csv(io.StringIO(text)) for name, text in texts.items()}

    overlap("template", "t.xlsx", "--redesign")
    overlap("fill", "t.xlsx", "--strict")
    tables["template"] = pd.read_excel("t-result.xlsx", "All units")
    with Desk("Windows", tmp_path, tmp_path / "t.xlsx", office) as live:
        live.select("Old frame", "A2")  # these are not taken for the units
        live.press(_buttons.maximize)
        tables["add-in"] = pd.read_excel(live.save(tmp_path / "live.xlsx"), "All units")
    for name in ("t-result.xlsx", "live.xlsx"):
        assert "The seed gives the same result again" in overlap("verify", name).out
    assert {name: chosen(table) for name, table in tables.items()} == dict.fromkeys(
        tables, chosen(draw.units)
    )


def test_the_summary_counts_what_was_kept_dropped_and_new(overlap):
    overlap("draw", NOW, "--old", THEN, *KNOWN, "--strict", "-o", "r.xlsx")
    summary = {row[0]: row[1] for row in openpyxl.load_workbook("r.xlsx")["Summary"].values}
    then, now = (set(pd.read_csv(path)["school"]) for path in (THEN, NOW))
    old, new = chosen(pd.read_excel("r.xlsx", "All units"))
    assert old == set(pd.read_csv(THEN).query("sampled == 1")["school"])
    for name, units in {
        "Units kept": old & new,
        "Units dropped": old - new,
        "Dropped units that are deaths": old - now,
        "Units new to the sample": new - old,
        "New units that are births": new - then,
        "Births in the frame": now - then,
        "Deaths in the frame": then - now,
    }.items():
        assert summary[name] == len(units) > 0
    assert record("r.xlsx")["Old frame's file"] == THEN.name


def test_an_unknown_method_is_told_in_the_notice_the_summary_and_the_record(overlap):
    done = overlap("draw", NOW, "--old", THEN, *OLD.split(), *NEW.split(), "-o", "r.xlsx")
    cells = " ".join(str(row[0]) for row in openpyxl.load_workbook("r.xlsx")["Summary"].values)
    for text in (
        done.err,
        done.out,
        cells,
        record("r.xlsx")["Why, and what would make them exact"],
    ):
        assert all(word in text for word in ("approximate", "--drawn-by1", "fixed-sizes2"))
    assert "approximate" in overlap("verify", "r.xlsx").out


def draw_then(overlap, *options):
    overlap("draw", THEN, "--id", "school", "--n1", 30, *options)


def test_a_result_serves_as_the_old_frame_and_lends_the_new_design_no_column(overlap):
    draw_then(overlap, "--stratum2", "region", "--n2", 9, "-o", "a.xlsx")
    options = ["--id", "school", "--selected1", "in2", "--n2", 36, "--no-fixed-sizes2", "--strict"]
    assert overlap("draw", NOW, "--old", "a.xlsx", *options, "-o", "b.xlsx").status == 0
    before, after = (pd.read_excel(f"{name}.xlsx", "All units") for name in "ab")
    assert chosen(after)[0] == chosen(before)[1] and set(after["stratum2"].dropna()) == {"all"}
    assert "Keyfitz's rule allows" in overlap("verify", "b.xlsx").out
    assert read_frame("a.xlsx").shape == before.shape

    overlap("draw", THEN, "--n1", 30, "-o", "numbered.xlsx")
    assert "without an id column" in overlap("draw", NOW, "--old", "numbered.xlsx", *options).err


@pytest.mark.parametrize("name", ["one.xlsx", "one.csv"])
def test_a_single_design_of_ours_brings_its_method_and_its_list(overlap, name):
    draw_then(overlap, "--sort1", "region", "--sort1", "pupils", "-o", name)
    options = ["draw", NOW, "--old", name, "--id", "school", "--selected1", "in1", "--n2", 30]
    words = " ".join(overlap(*options, "--strict").out.split())
    assert all(own in words for own in ("by pivotal", "Sorted by position1", "probabilities exact"))
    assert "was drawn by the pivotal method" in overlap(*options, "--drawn-by1", "srs").err


def test_a_poisson_sample_with_sums_that_are_not_whole_verifies(overlap):
    pd.read_csv(THEN).assign(p=0.107).to_csv("old.csv", index=False)
    old = ["--prob1", "p", "--selected1", "sampled", "--drawn-by1", "poisson"]
    overlap("draw", NOW, "--old", "old.csv", *old, *NEW.split(), "--minimize", "-o", "r.xlsx")
    assert "the overlap is 0" in overlap("verify", "r.xlsx").out


def test_a_catalogue_is_refused_with_what_to_use(overlap):
    done = overlap("catalogue", NOW, "--old", THEN, *KNOWN)
    assert done.status == 2 and "has an earlier sample. Use `overlap draw`" in done.err
