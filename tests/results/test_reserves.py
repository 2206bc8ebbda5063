"""Substitutes for the selected units."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, Draw, InputError, Notice, coordinate

from ..support import FIRM_DESIGNS, FIRMS


def reserves_of(selected, frame, **options):
    plan = coordinate(frame, Design(n=len(selected), **options), id="id")
    table = Draw(plan, frame["id"].isin(list(selected)).to_numpy()[None], 1).reserves(1)
    return table.groupby("replaces")["id"].agg("".join).to_dict()


def test_they_are_the_next_and_then_the_one_before_on_the_list():
    frame = pd.DataFrame({"id": list("hgfedcba"), "x": range(18, 10, -1)})
    assert reserves_of("bg", frame, sort="id", reserves=2) == {"b": "ca", "g": "hf"}
    assert reserves_of("bg", frame, size="x", reserves=3) == {"b": "cad", "g": "hfe"}
    # d keeps its own neighbour, though c comes first and has none.
    assert reserves_of("bcd", frame, size="x", reserves=1) == {"b": "a", "c": "f", "d": "e"}


@pytest.mark.parametrize("goal", ["maximize", "minimize"])
def test_none_is_in_a_sample_or_serves_twice_and_no_free_unit_is_nearer(goal):
    frame = pd.read_csv(FIRMS).assign(key=np.random.default_rng(1).permutation(500))
    designs = [replace(d, sort="key", reserves=2, n=4) for d in FIRM_DESIGNS]
    draw = coordinate(frame, *designs, goal=goal, id="firm").draw(3)
    plain = coordinate(frame, *(replace(d, reserves=None) for d in designs), goal=goal, id="firm")
    assert draw.units.equals(plain.draw(3).units)
    tables = [draw.reserves(k) for k in (1, 2)]
    used = pd.concat([draw.visits()["firm"], *(table["id"] for table in tables)])
    assert used.is_unique
    frame = frame.set_index("firm")
    for k, (design, table) in enumerate(zip(designs, tables, strict=True), 1):
        assert sorted(table["replaces"]) == sorted([*draw.sample(k)["firm"]] * 2)
        stratum = frame[design.stratum]
        place = frame.groupby(stratum)["key"].rank()
        for reserve, unit, _ in table.itertuples(index=False):
            away = (place - place[unit]).abs()[stratum == stratum[unit]]
            assert away[reserve] <= away.drop(used, errors="ignore").min()


def test_a_stratum_that_runs_out_gets_a_notice_and_units_without_a_chance_do_not_serve():
    frame = pd.DataFrame({"id": list("abcde"), "x": [0, 2, 2.5, 3, 3.5]})
    with pytest.warns(Notice, match="2 selected units have fewer than the 2"):
        assert reserves_of("ce", frame, size="x", reserves=2) == {"c": "d", "e": "b"}


def test_a_design_without_reserves_says_how_to_get_them():
    with pytest.raises(InputError, match="Give it reserves, and draw again with the same seed"):
        coordinate(pd.DataFrame({"x": [1, 2]}), Design(n=1)).draw(1).reserves(1)
