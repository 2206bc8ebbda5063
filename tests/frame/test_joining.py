"""Two dates of a frame as one."""

import pandas as pd
import pytest

from overlap_core import Design, InputError, Notice, coordinate, join_frames, read_frame

OLD = pd.DataFrame({"id": [1, 2, 3, 4], "Staff": [5, 6, 2**60 + 1, 8], "in": [0, 1, 0, 1]})
NEW = pd.DataFrame({"staff": [9, 7, 3, 4], "id": ["3", " 1", "A5", "2"]})


def test_all_units_are_kept_and_births_and_deaths_are_told():
    frame = join_frames(OLD, NEW, id="id")
    assert frame.astype(object).where(frame.notna(), None).to_dict("list") == {
        "staff": [9, 7, 3, 4, None],
        "id": ["3", "1", "A5", "2", "4"],
        "Staff_old": [2**60 + 1, 5, None, 6, 8],
        "in": [0, 0, None, 1, 1],
        "presence": ["both", "both", "birth", "both", "death"],
    }


def test_without_strata_or_sizes_no_death_is_drawn_and_no_birth_was():
    old = Design(n=2, selected="in", drawn_by="srs")
    units = coordinate(join_frames(OLD, NEW, id="id"), old, Design(n=1), id="id").units
    assert units["prob1"].tolist() == [0.5, 0.5, 0, 0.5, 0.5]
    assert units["prob2"].tolist() == [0.25, 0.25, 0.25, 0.25, 0]


def test_an_earlier_sample_of_the_new_frame_has_its_births():
    frame = join_frames(OLD, NEW.assign(other=[1, 0, 0, 0]), id="id")
    units = coordinate(frame, Design(n=1, selected="other", drawn_by="srs"), Design(n=1)).units
    assert units["prob1"].tolist() == [0.25, 0.25, 0.25, 0.25, 0]


@pytest.mark.parametrize("marks", [["", "x", "", ""], [0, 1, 0, 0]])
@pytest.mark.parametrize("change", ["none", "filled", "moved", "through a file"])
def test_an_old_sample_stays_on_the_old_frame_though_no_death_is_marked(marks, change, tmp_path):
    old, new = (f.assign(state="a") for f in (OLD.assign(**{"in": marks}), NEW))
    frame = join_frames(old, new, id=["state", "id"])
    if change == "filled":
        frame["in"] = frame["in"].isin([1, "x"])
    elif change == "moved":
        frame.insert(0, "in", frame.pop("in"))
    elif change == "through a file":
        frame.to_csv(tmp_path / "f.csv", index=False)
        frame = read_frame(tmp_path / "f.csv")
    design = Design(stratum="state", n=1, selected="in", drawn_by="srs")
    assert coordinate(frame, design, Design(n=1)).units["prob1"].tolist() == [
        0.25,
        0.25,
        0,
        0.25,
        0.25,
    ]


def test_marks_that_could_be_of_either_frame_get_a_notice():
    frame = join_frames(OLD, NEW.assign(other=["x", None, None, None]), id="id")
    with pytest.warns(Notice, match="taken to be drawn from the new frame"):
        coordinate(frame, Design(n=1, selected="other", drawn_by="srs"), Design(n=1))


def test_with_three_dates_each_design_has_its_own_dates_units():
    first, second, third = (pd.DataFrame({"id": range(k, 4 + 2 * k)}) for k in range(3))
    frame = join_frames(first.assign(s=[0, 0, 1, 0]), second.assign(s=[0, 0, 1, 0, 0]), id="id")
    frame = join_frames(frame, third, id="id").sort_values("id")
    drawn = [Design(n=1, selected=name, drawn_by="srs") for name in ("s_old", "s")]
    units = coordinate(frame, *drawn, Design(n=1)).units
    assert [frame["id"][units[f"prob{k}"] > 0].tolist() for k in "123"] == [
        own["id"].tolist() for own in (first, second, third)
    ]


def test_a_new_design_on_a_column_that_births_lack_gets_a_notice():
    frame = join_frames(OLD.assign(kind=list("aabb")), NEW, id="id")
    with pytest.warns(Notice, match='uses "kind" of the old frame, which is blank for 1 birth'):
        coordinate(frame, Design(n=2, selected="in", drawn_by="srs"), Design(stratum="kind", n=1))


def test_an_old_design_on_the_new_frames_sizes_gets_a_notice():
    frame = join_frames(OLD, OLD.drop(columns="in").assign(Staff=[4, 3, 2, 1]), id="id")
    with pytest.warns(Notice, match='uses "Staff" of the new frame.*name "Staff_old"'):
        coordinate(frame, Design(size="staff", n=2, selected="in", drawn_by="pivotal"), Design(n=1))


def test_ids_that_do_not_meet_are_an_error_or_a_notice():
    with pytest.raises(InputError, match='no id in common; they have "1" and "01"'):
        join_frames(OLD, NEW.assign(id=["01", "02", "03", "04"]), id="id")
    with pytest.warns(Notice, match='1 id differs .* as "4" and "004" do'):
        join_frames(OLD, NEW.assign(id=["1", "2", "3", "004"]), id="id")
    with pytest.raises(
        InputError, match='"1" is repeated: row 1 in the old frame, row 3 in the old'
    ):
        join_frames(OLD.assign(id=[1, 2, 1, 4]), NEW, id="id")


def test_a_draws_units_serve_as_the_old_frame_also_with_an_id_of_two_columns():
    then = pd.DataFrame({"state": ["a", "a", "b", "b"], "code": [1, 2, 1, 2]})
    units = coordinate(then, Design(n=2), id=["state", "code"]).draw(1).units
    frame = join_frames(units, then[1:], id=["state", "code"])
    assert frame[["state", "code", "presence"]].iloc[-1].tolist() == ["a", "1", "death"]
    assert frame["in1"].tolist() == units["in1"].take([1, 2, 3, 0]).tolist()


def test_a_fault_is_named_by_its_own_files_line(tmp_path):
    (tmp_path / "old.csv").write_text("id,staff,in\n1,5,1\n2,x,0\n3,4,0\n")
    (tmp_path / "new.csv").write_text("id,staff\n3,4\n4,-1\n2,7\n")
    frame = join_frames(read_frame(tmp_path / "old.csv"), read_frame(tmp_path / "new.csv"), id="id")
    with pytest.raises(InputError) as raised:
        coordinate(frame, Design(size="staff_old", n=1, selected="in"), Design(size="staff", n=1))
    first, second = raised.value.problems
    assert "line 3" in first and "in the old frame" in first
    assert "line 3" in second and "in the new frame" in second
