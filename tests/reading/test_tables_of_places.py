"""Official lists of places: several levels in one table, dashes, and marks between thousands."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, InputError, Notice, coordinate, read_frame
from overlap_core.messages.errors import collected_notices


def places(share_off):
    """Some towns also have people who live in no village, so their rows do not add up."""
    rng, rows = np.random.default_rng(1), []
    for town in range(60):
        people = rng.integers(200, 5000, rng.integers(6, 12))
        more = 777 if town % 10 < 10 * share_off else 0
        rows.append((f"T{town:02}00", "town", people.sum() + more, None))
        rows += [
            (f"T{town:02}{k:02}", "village", count, "UR"[k % 2])
            for k, count in enumerate(people, 1)
        ]
    return pd.DataFrame(rows, columns=["id", "kind", "people", "urban"])


def test_a_column_whose_rows_are_mostly_totals_is_named(overlap):
    places(0.2).to_csv("places.csv", index=False)
    draw = ["draw", "places.csv", "--id", "id", "--size1", "people", "--n1", "30"]
    said = overlap(*draw).err
    assert 'Most rows with "town" in "kind" hold totals, so the 12 other rows' in said
    assert "--only kind=..." in said
    assert overlap(*draw, "--only", "kind=village", "--strict").status == 0
    with pytest.raises(InputError, match='Most rows with "town" in "kind"'):
        coordinate(places(0.2), Design(size="people", n=30))


def test_it_is_not_named_if_all_of_them_were_left_out(tmp_path):
    places(0).to_csv(tmp_path / "places.csv", index=False)
    with collected_notices() as notices:
        assert set(read_frame(tmp_path / "places.csv")["kind"]) == {"village"}
    assert not any("Most rows" in notice for notice in notices)


@pytest.mark.parametrize("dash", ["-", "\u2013", "\u2014"])
@pytest.mark.parametrize(("separator", "mark"), [(",", ","), (";", "."), (",", "."), (";", ",")])
def test_a_dash_is_missing_and_the_whole_column_settles_the_mark(overlap, dash, separator, mark):
    cells = ["1,204,500", "2,319", dash, "880", "1,020", "77"]
    table = pd.DataFrame({"level": ["all", *["village"] * 5], "people": cells})
    table["people"] = table["people"].str.replace(",", mark)
    table.to_csv("f.csv", index=False, sep=separator)
    options = "--only level=village --size1 people --missing1 exclude --n1 1 -o r.csv"
    assert overlap("draw", "f.csv", *options.split()).status == 0
    expected = np.array([2319, 0, 880, 1020, 77])
    assert pd.read_csv("r.csv")["prob1"].to_numpy() == pytest.approx(expected / expected.sum())
    people = read_frame("f.csv", only={"level": "village"})["people"]
    assert people.fillna(0).tolist() == expected.tolist()


def test_a_total_that_is_left_out_settles_the_mark_too(tmp_path):
    people = np.random.default_rng(1).integers(20_000, 90_000, 30)
    cells = [f"{count:,}" for count in (*people, people.sum())]
    table = pd.DataFrame({"name": [*(f"Place {k}" for k in range(30)), "Total"], "people": cells})
    table.to_csv(tmp_path / "f.csv", index=False)
    with pytest.warns(Notice, match="left out as totals"):
        assert read_frame(tmp_path / "f.csv")["people"].tolist() == people.tolist()


@pytest.mark.parametrize(
    ("separator", "text", "n"),
    [(",", "1,000", 1000), (",", "1,200", 1200), (";", "1.200", 1200), (";", "1.000", 1000)],
)
@pytest.mark.parametrize("way", ["flag", "total", "list", "column", "file", "bare file"])
@pytest.mark.medium
def test_a_sample_size_is_read_as_the_frames_numbers_are(overlap, separator, text, n, way):
    frame = pd.DataFrame({"id": range(3000), "h": ["a", "b"] * 1500, "wanted": [text, "5"] * 1500})
    frame.to_csv("f.csv", index=False, sep=separator)
    sizes = frame[["h", "wanted"]][:2]
    sizes.to_csv("n.csv", index=False, sep=separator, header=way != "bare file")
    given = {"list": f"a={text},b=5", "column": "wanted", "file": "n.csv", "bare file": "n.csv"}
    options = ["--total1" if way == "total" else "--n1", text]
    if way in given:
        options = ["--stratum1", "h", "--n1", given[way]]
    done = overlap("draw", "f.csv", *options, "-o", "r.xlsx")
    assert done.status == 0, done.err
    assert len(pd.read_excel("r.xlsx", "Sample 1")) == n + 5 * (way in given)
    assert overlap("verify", "r.xlsx").status == 0


def test_a_size_that_may_be_one_or_a_thousand_needs_the_decimal_mark(overlap):
    Path("f.csv").write_text("id;wanted\n" + "".join(f"{k};1,000\n" for k in range(2000)))
    assert "--decimal" in overlap("draw", "f.csv", "--n1", "wanted").err
    for decimal, n in ((",", 1), (".", 1000)):
        for given in ("wanted", "1,000"):
            overlap("draw", "f.csv", "--n1", given, "--decimal", decimal, "-o", "r.csv")
            assert pd.read_csv("r.csv")["in1"].sum() == n
            Path("r.csv").unlink()
