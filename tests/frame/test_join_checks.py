"""A join checks that it has joined the same units."""

import unicodedata

import numpy as np
import pandas as pd
import pytest

from benchmarks.frames import real_frame
from overlap_core import Design, InputError, Notice, coordinate, join_frames, read_frame


def register(seed=1, units=60):
    rng = np.random.default_rng(seed)
    columns = {"region": rng.choice(list("NSW"), units), "size": rng.integers(20, 500, units)}
    return pd.DataFrame({"id": np.arange(units) + 1, **columns})


@pytest.mark.parametrize("design", [Design(stratum="region", n=3), Design(size="size", n=9)])
def test_row_numbers_are_told_from_real_ids_that_run_from_1(design):
    for seed in range(10):
        frame = register(seed)
        numbered = coordinate(frame.sample(frac=1, random_state=seed).drop(columns="id"), design)
        with pytest.warns(Notice, match="no better than chance.*only row numbers"):
            join_frames(numbered.draw(1).units, frame, id="id")
        join_frames(coordinate(frame, design, id="id").draw(1).units, frame[5:], id="id")
    with pytest.raises(InputError, match="drawn without an id column"):
        join_frames(numbered.draw(1), frame, id="id")


@pytest.mark.parametrize("column", ["region", "size"])
@pytest.mark.parametrize("units", [60, 30_000])
def test_frames_whose_ids_were_given_out_anew_get_a_notice(column, units):
    old, new = (register(seed, units)[["id", column]] for seed in (1, 2))
    with pytest.warns(Notice, match=f'no better than chance in "{column}"'):
        join_frames(old, new, id="id")


def test_one_column_that_agrees_is_enough_and_new_codes_say_nothing():
    old, new = register(1), register(2)
    assert (
        len(join_frames(old, new.assign(size=old["size"] * 1.1 + new["size"] / 4), id="id")) == 60
    )
    assert len(join_frames(old, old[["id"]].assign(region=new["region"] + "x"), id="id")) == 60


@pytest.mark.parametrize("spelling", ["{:03}", "{}.0", "0 {}"])
def test_each_part_of_an_id_is_treated_as_a_single_one(spelling):
    new = register().assign(state="a")
    old = new.assign(id=[spelling.format(k) if k < 40 else str(k) for k in new["id"]])
    for names in (["state", "id"], ["id", "state"]):
        with pytest.warns(Notice, match="39 ids differ between the frames only in leading zeros"):
            join_frames(old, new, id=names)


@pytest.mark.parametrize("side", [8, 12])
def test_id_columns_in_another_order_are_matched_by_name_or_get_a_notice(side, tmp_path):
    frame = register(units=8 * side).drop(columns="id")
    frame = frame.assign(state=frame.index // 8, county=frame.index % 8)
    draw = coordinate(frame, Design(stratum="region", n=3), id=["state", "county"]).draw(1)
    draw.save(tmp_path / "r.xlsx")
    for old in (draw, read_frame(tmp_path / "r.xlsx")):
        joined = join_frames(old, frame[1:], id=["county", "state"])
        assert joined["in1"].tolist() == np.roll(draw.units["in1"], -1).tolist()
    with pytest.warns(Notice, match='in the order "state", "county"'):
        join_frames(draw.units, frame, id=["county", "state"])
    assert len(join_frames(draw.units, frame, id=["state", "county"])) == len(frame)


@pytest.mark.parametrize("names", ["id", ["id", "region"]])
def test_ids_that_our_csv_guards_are_the_same_units(names, tmp_path):
    frame = register().astype({"id": str})
    frame.loc[:4, "id"] = ["-12a", "=7", "@b", "+1 2", "'tis"]
    with pytest.warns(Notice, match="leading apostrophe"):
        coordinate(frame, Design(n=9), id=names).draw(1).save(tmp_path / "r.csv")
    joined = join_frames(read_frame(tmp_path / "r.csv"), frame[1:], id=names)
    assert joined["presence"].tolist() == ["both"] * 59 + ["death"]
    assert joined["id"].iloc[-1] == "-12a"


def test_composed_and_decomposed_accents_are_one_label_and_one_id(tmp_path, overlap):
    frame = register().replace({"region": {"N": "Zürich", "S": "서울"}})
    frame["id"] = [f"é{k}" if k % 2 else f"ff{k}" for k in frame["id"]]
    mixed = frame.copy()
    mixed.iloc[::3, :2] = mixed.iloc[::3, :2].map(lambda text: unicodedata.normalize("NFD", text))
    assert not mixed.equals(frame) and set(join_frames(frame, mixed, id="id")["presence"]) == {
        "both"
    }
    design = Design(stratum="region", n={"Zu\u0308rich": 3, "서울": 2, "W": 4}, sort="id")
    one, other = (coordinate(own, design, id="id").draw(1) for own in (frame, mixed))
    assert one.units["in1"].equals(other.units["in1"])
    assert other.units["id"].tolist() == mixed["id"].tolist()
    other.save("r.xlsx")
    assert "The seed gives the same result again" in overlap("verify", "r.xlsx").out
    for name, write in (
        ("f.csv", mixed.to_csv),
        ("f.xlsx", mixed.to_excel),
        ("f.pq", mixed.to_parquet),
    ):
        write(name, index=False)
        assert read_frame(name).equals(frame)


@pytest.mark.parametrize(
    "design", [Design(stratum="size_class", n=3), Design(size="employees", n=9)]
)
def test_a_results_strata_and_probabilities_are_not_compared_with_other_variables(design):
    frame = real_frame("mu284")
    units = coordinate(frame, design, id="id").draw(1).units
    assert (
        len(join_frames(units, frame[["id", "region"]].assign(x=frame["id"] % 17 + 1), id="id"))
        == 284
    )
