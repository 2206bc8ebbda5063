"""What no rule foresees shows in the summary, or in a notice about the strata."""

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, InputError, coordinate
from overlap_core.messages.errors import collected_notices


def notices_for(strata):
    with collected_notices() as notices:
        coordinate(pd.DataFrame({"s": strata}), Design(stratum="s", n=1), Design(n=1))
    return " ".join(notices)


def test_the_summary_names_the_largest_certainty_units_with_their_shares():
    frame = pd.DataFrame({"k": list("abcdefgh"), "s": list("xxxxyyyy")})
    frame["size"] = [70, 11, 10, 9, 1, 3, 6, 90]
    text = repr(coordinate(frame, Design(stratum="s", size="size", n=2), Design(n=8), id="k"))
    lines = {" ".join(line.split()) for line in text.splitlines()}
    assert {"Largest certainty unit, by share of size h: 90% of y"} < lines
    assert "Second largest a: 70% of x" in lines and "Third" not in text


@pytest.mark.parametrize(("outside", "noticed"), [(30, False), (40, True)])
def test_a_large_part_outside_a_design_gets_a_notice(outside, noticed):
    notices = notices_for([None] * outside + ["a"] * (100 - outside))
    assert (f"{outside} of 100 units have no chance" in notices) == noticed
    frame = pd.DataFrame({"x": [np.nan] * outside + [5] * (100 - outside), "k": range(100)})
    with collected_notices() as found:
        coordinate(frame, Design(size="x", n=1, missing="exclude"), Design(n=1))
    assert ("a missing size" in " ".join(found)) == noticed


def test_strata_that_are_named_only_in_their_first_row_need_filling_down():
    assert "fill the column down" in notices_for(["West", None, "East", None, "Mid", None, "Far"])
    assert notices_for(["West", None, "West", "East", None, "East"]) == ""


@pytest.mark.parametrize("mark", ["NULL", "NA", "nan", ".", "\\N"])
def test_a_mark_for_a_missing_value_among_the_strata_gets_a_notice(mark):
    assert f'"{mark}" in "s" was taken as a stratum' in notices_for(["West", "East", mark] * 3)


def test_namibia_is_a_country():
    assert notices_for(["NA", "ZA", "BW"] * 3) == ""


def test_ids_of_several_columns(tmp_path, overlap):
    frame = pd.DataFrame({"state": [1, 1, 2, 2, 10], "county": ["01", "03", "01", "03", "01"]})
    plans = [coordinate(f, Design(n=2), Design(n=3), id=list(frame)) for f in (frame, frame[::-1])]
    one, other = (plan.draw(4).units.set_index("id")["in1"].to_dict() for plan in plans)
    assert one == other and list(one) == ["1 / 01", "1 / 03", "2 / 01", "2 / 03", "10 / 01"]
    frame.to_csv("f.csv", index=False)
    options = ["--id", "state,county", "--n1", 2, "--n2", 3, "--seed", 4]
    assert overlap("draw", "f.csv", *options, "-o", "r.xlsx").status == 0
    assert pd.read_excel("r.xlsx", "All units").set_index("id")["in1"].to_dict() == one
    assert "same result again" in overlap("verify", "r.xlsx").out
    with pytest.raises(InputError, match='"1 / 01" is repeated: row 1, row 6'):
        coordinate(pd.concat([frame, frame[:1]]), Design(n=2), Design(n=3), id=list(frame))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_no_change_to_the_users_frame_reaches_a_plan(seed):
    rng = np.random.default_rng(seed)
    arrays = {"id": rng.permutation(40), "s": rng.integers(3, size=40), "x": rng.random(40) + 1}
    frame = pd.DataFrame(arrays, copy=False)
    plan = coordinate(frame, Design(stratum="s", size="x", n=2), Design(n=5), id="id")
    before = plan.draw(1)
    expected = before.units.copy(), before.sample(1)
    for change in rng.permutation(6)[:3]:
        if change < 3:
            rng.shuffle(list(arrays.values())[change])
        elif change == 3:
            frame.sort_values("x", inplace=True)
        elif change == 4:
            frame.loc[:, "x"] = 1.0
        else:
            before.units.iloc[:, 0] = plan.units.iloc[:, 0] = 0
    after = plan.draw(1)
    assert after.units.equals(expected[0]) and before.sample(1).equals(expected[1])
