"""The visits, and results as CSV and Parquet."""

import datetime as dt

import pandas as pd
import pytest

from overlap_core import Design, InputError, Notice, coordinate

from ..support import FIRM_OPTIONS, FIRMS, chosen, firm_plan


def test_the_visits_are_each_selected_unit_once_by_stratum():
    frame = pd.read_csv(FIRMS).sample(frac=1, random_state=1).assign(in1="mine")
    frame.loc[frame["region"] == "East", "region"] = None
    draw = firm_plan(frame).draw(3)
    first, second = chosen(draw.units)
    expected = frame[frame["firm"].isin(first | second)].sort_values(["region", "industry", "firm"])
    visits = draw.visits()
    assert visits.iloc[:, :-4].equals(expected.rename(columns={"in1": "frame_in1"}))
    assert visits.iloc[:, -4:].equals(draw.units.loc[expected.index].iloc[:, -4:])
    assert visits["region"].isna().iloc[-1]


@pytest.mark.parametrize(("kind", "read"), [("csv", pd.read_csv), ("parquet", pd.read_parquet)])
def test_selected_only_writes_the_visits(overlap, kind, read):
    options = [FIRMS, *FIRM_OPTIONS, "--seed", 4, "--selected-only"]
    assert overlap("draw", *options, "-o", f"v.{kind}").status == 0
    assert overlap("catalogue", *options, "--draw", f"c.{kind}").status == 0
    for name, draw in (("v", firm_plan().draw(4)), ("c", firm_plan().catalogue(4).draw(4))):
        found = read(f"{name}.{kind}").astype({"in1": bool, "in2": bool})
        pd.testing.assert_frame_equal(found, draw.visits().reset_index(drop=True))


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["draw", "-o", "r.xlsx"], "To visit"),
        (["draw"], "Add -o"),
        (["catalogue", "-o", "pairs.csv"], "Add --draw"),
    ],
)
def test_selected_only_is_refused_where_it_would_do_nothing(overlap, arguments, remedy):
    done = overlap(*arguments, FIRMS, *FIRM_OPTIONS, "--selected-only")
    assert done.status == 2 and remedy in done.err


def awkward_draw():
    frame = pd.DataFrame(
        {
            "=name": ["=1+1", 'a, "b"', "two\nlines", "007"],
            "mixed": [1, "x", None, 2.5],
            "when": [dt.datetime(2027, 1, 2), None, dt.datetime(2027, 1, 2, 3, 4), None],
            "size": [-1.0, 1e-7, 1e22, None],
            "phone": [447700900120, None, 4, -5],
        }
    )
    return coordinate(frame, Design(n=4), Design(n=4)).draw(1)


def test_the_users_columns_are_quoted_and_guarded_in_csv(tmp_path):
    with pytest.warns(Notice, match="apostrophe"):
        awkward_draw().save(tmp_path / "v.csv", selected_only=True)
    found = pd.read_csv(tmp_path / "v.csv", dtype=str, keep_default_na=False)
    assert found.iloc[:, :6].to_dict("list") == {
        "unit": ["1", "2", "3", "4"],
        "'=name": ["'=1+1", 'a, "b"', "two\nlines", "007"],
        "mixed": ["1", "x", "", "2.5"],
        "when": ["2027-01-02", "", "2027-01-02 03:04:00", ""],
        "size": ["-1.0", "1e-7", "1e+22", ""],
        "phone": ["447700900120", "", "4", "-5"],
    }


def test_parquet_keeps_types_and_writes_a_mixed_column_as_text(tmp_path):
    awkward_draw().save(tmp_path / "v.parquet", selected_only=True)
    found = pd.read_parquet(tmp_path / "v.parquet")
    assert found["mixed"].dropna().tolist() == ["1", "x", "2.5"]
    assert (found["when"].dtype.kind, found["=name"][0]) == ("M", "=1+1")
    twice = pd.DataFrame([[1, 2], [3, 4]], columns=["a", "a"])
    with pytest.raises(InputError, match="two columns"):
        coordinate(twice, Design(n=1), Design(n=1)).draw(1).save(
            tmp_path / "v.parquet", selected_only=True
        )
