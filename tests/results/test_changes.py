"""Who is kept, new and dropped after an earlier sample, also with mergers and splits."""

import pandas as pd
import pytest

from overlap_core import Design, InputError, coordinate, join_frames

OLD = pd.DataFrame({"id": list("abcdef"), "p": [1, 1, 1, 0, 0, 0], "was": [1, 1, 1, 0, 0, 0]})
DRAWN = Design(prob="p", selected="was", drawn_by="pivotal")


def test_each_change_has_its_reason():
    new = pd.DataFrame({"id": list("bcdefg"), "q": [1, 0, 1, 0, 0, 1]})
    draw = coordinate(join_frames(OLD, new, id="id"), DRAWN, Design(prob="q"), id="id").draw(1)
    assert draw.changes(2).values.tolist() == [
        ["b", "kept", ""],
        ["d", "new", ""],
        ["g", "new", "birth"],
        ["a", "dropped", "death"],
        ["c", "dropped", "redesign"],
    ]
    with pytest.raises(InputError, match="not a new sample after an earlier one"):
        draw.changes(1)


def test_among_several_earlier_designs_one_has_to_be_named():
    other = Design(prob="q", selected="q", drawn_by="pivotal")
    draw = coordinate(OLD.assign(q=1 - OLD["p"]), DRAWN, other, Design(prob="q"), id="id").draw(1)
    assert set(draw.changes(3, since=2)["sample_status"]) == {"kept"}
    assert set(draw.changes(3, since=1)["sample_status"]) == {"new", "dropped"}
    with pytest.raises(InputError, match="since is 1 or 2"):
        draw.changes(3)


@pytest.mark.parametrize(
    ("ids", "links", "continued", "deaths"),
    [
        ("bcdef", "ab", "bcdef", "a"),  # the one with the same id goes on
        ("xcdef", "bx ax", "bcdef", "a"),  # or else the first that is listed
        ("xybcdef", "ax ay", "a-bcdef", ""),
        ("axbcdef", "ax", "a-bcdef", ""),
        ("abcdef", "ab ba", "bacdef", ""),
        ("bcdef", "ac cb", "badef", "c (old)"),
    ],
)
def test_a_link_joins_one_old_unit_to_one_new_one(ids, links, continued, deaths, overlap):
    table = pd.DataFrame(map(list, links.split()), columns=["old", "new"])
    new = pd.DataFrame({"id": list(ids)})
    frame = join_frames(OLD.assign(then=OLD["id"]), new, id="id", links=table)
    assert "".join(frame["then"][: len(ids)].fillna("-")) == continued
    assert "".join(frame["id"][len(ids) :]) == deaths
    for name, own in (("old", OLD), ("new", new), ("links", table)):
        own.to_csv(f"{name}.csv", index=False)
    options = "--selected1 was --prob1 p --drawn-by1 pivotal --n2 2 --seed 1 -o -"
    done = overlap("draw", "new.csv", "--old", "old.csv", "--links", "links.csv", *options.split())
    assert done.status == 0, done.err
    assert [line.split(",")[0] for line in done.out.splitlines()[1:]] == frame["id"].tolist()
