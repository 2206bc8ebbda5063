"""Sample sizes from tables go to the strata that they are meant for."""

import pandas as pd
import pyreadstat
import pytest

from overlap_core import Design, InputError, Notice, coordinate, read_frame

FRAME = pd.DataFrame([(r, u) for r in (1, 2) for u in (1, 2)] * 5, columns=["r", "u"])
TABLE = pd.DataFrame({"r": [1, 1, 2, 2], "u": [1, 2, 1, 2], "n": [1, 2, 3, 4]})


def sizes(n, stratum=("r", "u"), frame=FRAME):
    strata = coordinate(frame, Design(stratum=list(stratum), n=n), Design(n=1)).summary()
    return strata.loc[strata["design"] == 1, "n"].tolist()


@pytest.mark.parametrize(
    "n",
    [
        TABLE[["u", "r", "n"]],
        TABLE[["n", "u", "r"]].assign(note="x"),
        TABLE[["u", "r", "n"]].set_axis(["U ", "region", "take"], axis=1),
        TABLE.set_index(["u", "r"]),
        TABLE.set_index(["u", "r"])["n"],
        TABLE.pivot(index="u", columns="r", values="n"),
    ],
)
def test_crossed_strata_are_matched_by_the_columns_names(n):
    assert sizes(n) == [1, 2, 3, 4]


def test_a_table_without_names_that_fits_either_way_gets_a_notice():
    with pytest.warns(Notice, match="either order"):
        assert sizes(TABLE.set_axis(["Var1", "Var2", "Freq"], axis=1)) == [1, 2, 3, 4]


def test_so_does_one_whose_codes_are_written_with_zeros():
    with pytest.warns(Notice, match="either order"):
        sizes(TABLE.set_axis(["a", "b", "n"], axis=1).assign(a=["01", "01", "02", "02"]))


def test_a_column_called_stratum_holds_no_sizes():
    assert sizes(pd.DataFrame({"take": [2, 1], "stratum": [1, 2]}), stratum="r") == [2, 1]


@pytest.mark.parametrize(
    "names", [["a", "b", "c", "d"], ["r", "u", "take", "N"], ["r", "u", "take", "Freq"]]
)
def test_a_table_whose_sizes_cannot_be_told_is_refused(names):
    with pytest.raises(InputError, match='one column "n"'):
        sizes(TABLE.assign(units=5).set_axis(names, axis=1))


@pytest.mark.parametrize(
    ("text", "stratum", "expected"),
    [
        ("n,k\n2,1\n3,2\n1,3\n", "k", [2, 3, 1]),
        ("1,2\n2,3\n3,1\n4,0\n", "k", [2, 3, 1]),
        ("u,n,k\n1,2,1\n1,3,2\n1,1,3\n2,0,3\n", "k,u", [2, 3, 1]),
    ],
)
def test_a_file_of_sizes(overlap, tmp_path, text, stratum, expected):
    (tmp_path / "n.csv").write_text(text)
    (tmp_path / "f.csv").write_text("k,u\n" + "1,1\n2,1\n3,1\n" * 3)
    overlap("draw", "f.csv", "--stratum1", stratum, "--n1", "n.csv", "--n2", 1, "-o", "r.csv")
    assert pd.read_csv("r.csv").groupby("stratum1")["in1"].sum().tolist() == expected


def test_a_computed_size_and_a_category_without_units_are_accepted():
    frame = pd.DataFrame({"s": ["a"] * 9, "n": 100 * 0.07})
    for n in (100 * 0.07, "n", {"a": 100 * 0.07, "b": 0}):
        assert sizes(n, ["s"], frame) == [7]


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_value_labels_match_and_are_shown_beside_the_codes(overlap, kind):
    frame, labels = pd.DataFrame({"zone": [1, 1, 1, 2, 2, 2]}), {"zone": {1: "West", 2: "East"}}
    getattr(pyreadstat, f"write_{kind}")(frame, path := f"f.{kind}", variable_value_labels=labels)
    options = ["--stratum1", "zone", "--n1", "West=1,East=2", "--n2", 1]
    assert overlap("draw", path, *options, "-o", "r.xlsx").status == 0
    units, strata = pd.read_excel("r.xlsx", ["All units", "Strata"]).values()
    drawn = units.groupby(["stratum1", "stratum1_label"])["in1"].sum().to_dict()
    assert drawn == {(1, "West"): 1, (2, "East"): 2}
    assert strata["label"].dropna().tolist() == ["West", "East", "all"]
    assert overlap("verify", "r.xlsx").status == 0
    assert sizes({1: 3, "East": 2}, ["zone"], read_frame(path)) == [3, 2]
