"""The user's word on rows: which are units whatever they look like, and which are wanted."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, InputError, Notice, coordinate, join_frames, read_frame
from overlap_core.workbooks.template.template_sheets import template_sheets
from overlap_core.workbooks.writing.new_workbook import write_workbook

from ..screening import registers

ODD = pd.DataFrame(
    {
        "zone": ["West"] * 3 + ["East"] * 3 + ["East"],
        "name": ["Ash", "Elm", "Fir", "Oak", "Yew", "Box", "Total"],
        "staff": [12, 31, 44, 17, 26, 58, 188],
    }
)


def levels():
    rng = np.random.default_rng(4)
    frame = registers.register(rng, ["populations"], units=(80, 81), tidy=True)
    return registers.with_levels(frame[["id", "region", "size"]], rng)[0].astype({"size": int})


@pytest.mark.parametrize("kept", [True, "Total", ["total", 99]])
def test_keep_rows_overrules_the_judgement(kept, tmp_path):
    ODD.to_csv(tmp_path / "f.csv", index=False)
    with pytest.warns(Notice, match=r'line 8 \("Total"\).*keep_rows='):
        assert len(read_frame(tmp_path / "f.csv", keep_rows=["188", "Ash"])) == 6
    with pytest.raises(InputError, match="keep_rows="):
        coordinate(ODD, Design(n=2))
    assert len(coordinate(ODD, Design(n=2), keep_rows=kept).units) == 7
    assert len(coordinate(read_frame(tmp_path / "f.csv", keep_rows=kept), Design(n=2)).units) == 7
    assert len(join_frames(ODD, ODD, id="name", keep_rows=kept)) == 7


def test_a_name_below_a_gap_can_be_kept_too(tmp_path):
    (tmp_path / "f.csv").write_text(ODD[:6].iloc[:, [1, 0, 2]].to_csv(index=False) + "\nLime,,\n")
    with pytest.warns(Notice, match=r'1 note below the table.*"Lime"'):
        assert len(read_frame(tmp_path / "f.csv")) == 6
    assert len(read_frame(tmp_path / "f.csv", keep_rows="Lime")) == 7


def test_several_levels_are_named_and_only_chooses_one(tmp_path):
    (table := levels()).to_csv(path := tmp_path / "f.csv", index=False)
    with pytest.warns(Notice) as notices:
        coordinate(read_frame(path), Design(size="size", n=9))
    assert any(
        '"place" in "level"' in str(n.message) and "only=" in str(n.message) for n in notices
    )
    places = read_frame(path, only={"Level": "PLACE"})
    assert places.equals(table[table["level"] == "place"].reset_index(drop=True))
    coordinate(places, Design(size="size", n=9))
    assert len(read_frame(path, only={"level": ["place"], "id": places["id"][:3]})) == 3


@pytest.mark.parametrize(
    ("only", "message"),
    [
        ({"kind": "place"}, 'no columns named "kind".*Its columns'),
        ({"level": "town"}, 'no row has "town" in "level", whose values are'),
        ({"level": []}, "no row has a wanted value"),
        ({"level": "place", "size": levels()["size"].max()}, "No row of f.csv meets all"),
        ("place", "Give a column and its value"),
    ],
)
def test_conditions_that_cannot_be_met_are_refused(only, message, tmp_path):
    levels().to_csv(tmp_path / "f.csv", index=False)
    with pytest.raises(InputError, match=message):
        read_frame(tmp_path / "f.csv", only=only)


def test_every_front_end_has_both(overlap, rscript):
    levels().to_csv("levels.csv", index=False)
    ODD.to_csv("odd.csv", index=False)
    count = int(levels()["level"].eq("place").sum())
    only = ["--only", "level=place", "--strict"]
    assert (
        f"from {count} units" in overlap("draw", "levels.csv", "--n1", 5, *only, "-o", "r.xlsx").out
    )
    assert "level=place" in pd.read_excel("r.xlsx", "Record")["Value"].tolist()
    marked = levels().assign(was=levels().index == levels()["level"].eq("place").idxmax())
    marked.to_csv("old.csv", index=False)
    for old, design in (
        ("old.csv", "--selected1 was --n1 1 --drawn-by1 srs"),
        ("r.xlsx", "--selected1 in1"),
    ):
        done = overlap("draw", "levels.csv", "--old", old, *design.split(), "--n2", 5, *only)
        assert f"from {count} units" in done.out
    for flag in (["--keep-rows", "Oak,Total"], ["--keep-rows", "all"]):
        assert "from 7 units" in overlap("draw", "odd.csv", "--n1", 2, "--strict", *flag).out
    for frame, values, units in (
        (levels(), dict(only="level=place"), count),
        (ODD, dict(keep_rows="Total"), 7),
    ):
        write_workbook(Path("t.xlsx"), template_sheets(frame, values=dict(n1=1, n2=2, **values)))
        assert f"from {units} units" in overlap("fill", "t.xlsx", "--strict").out
    code = """
    library(sampleoverlap)
    options(warn = 2)
    odd <- read.csv("odd.csv")
    cat(nrow(read_frame("levels.csv", only = list(level = "place"))),
        nrow(coordinate(read_frame("odd.csv", keep_rows = "Total"), design(n = 2))$units),
        nrow(draw(coordinate(odd, design(n = 2), keep_rows = TRUE))$selection),
        nrow(join_frames(odd, odd, ~name, keep_rows = c("Total", "Oak"))),
        tryCatch(read_frame("odd.csv", keep = 1), error = conditionMessage))
    """
    assert rscript(code).startswith(f"{count} 7 7 7 There is no argument `keep`")
