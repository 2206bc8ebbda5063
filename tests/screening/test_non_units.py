"""Totals, headers and headings are left out, refused or named, and clean frames pass in silence."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from benchmarks.frames import REAL, real_frame, wide_register
from overlap_core import Design, InputError, coordinate, read_frame
from overlap_core.frame.origin import Origin
from overlap_core.messages.errors import collected_notices
from overlap_core.screening.non_units import find_non_units

from . import registers

UNITS = ["a1,West,12", "a2,West,31", "a3,West,44", "a4,East,17", "a5,East,26", "a6,East,58"]


def lines(*added):
    """The units, with each added line before the unit of that position."""
    rows = list(UNITS)
    for position, line in sorted(added, reverse=True):
        rows.insert(position, line)
    return "\n".join(["key,zone,staff", *rows, ""])


LEFT_OUT = {
    "subtotals": lines((3, "Total West,West,87"), (6, "Total East,East,101")),
    "subtotals above, under the zone's name": lines((0, "West,West,87"), (3, "East,East,101")),
    "subtotals and a total": lines((3, "Summe,,87"), (6, "Summe,,101\nInsgesamt,,188")),
    "a total on top": lines((0, "Total,,188")),
    "a total in no known word": lines((6, "Kokku,,188")),
    "a rounded total": lines((6, "Total of all zones,,189")),
    "a total of more than the table": lines((6, "Total,,215")),
    "a total and a source": lines((6, "Total,,188\nSource: the register,,")),
    "numbers of columns": lines((0, "1,2,3")),
    "labels": lines((0, "Number of the firm,Zone of its seat,People employed")),
    "dashes": lines((0, "---,----,-----")),
    "tags": lines((0, "#org+code,#adm1,#staff")),
    "a repeated header": lines((4, "key,zone,staff")),
    "headings": lines((0, "Western part,,"), (3, "Eastern part,,")),
    "another table": lines((6, "\nSample sizes,,\nzone,n,\nWest,2,\nEast,2,")),
}


def read(tmp_path, text):
    (tmp_path / "f.csv").write_text(text, encoding="utf-8")
    return read_frame(tmp_path / "f.csv")


@pytest.mark.parametrize("case", LEFT_OUT)
def test_a_reader_leaves_them_out_and_says_so(tmp_path, case):
    with collected_notices() as notices:
        frame = read(tmp_path, LEFT_OUT[case])
    pd.testing.assert_frame_equal(frame, read(tmp_path, lines()))
    assert notices and all("left out" in notice and "line " in notice for notice in notices)


@pytest.mark.parametrize("case", LEFT_OUT)
def test_a_data_frame_with_them_is_refused(tmp_path, case):
    (tmp_path / "f.csv").write_text(LEFT_OUT[case])
    with pytest.raises(InputError, match="would be sampled as units"):
        coordinate(pd.read_csv(tmp_path / "f.csv"), Design(n=1), Design(n=2))


@pytest.mark.parametrize(
    ("text", "places"),
    [
        (lines((3, "a7,West,87"), (6, "a8,East,101")), ["line 5", "line 9"]),
        (lines((2, "a7,West,188")), ["line 4"]),
    ],
)
def test_arithmetic_alone_names_a_row_and_keeps_it(tmp_path, text, places):
    frame = read(tmp_path, text)
    with collected_notices() as notices:
        plan = coordinate(frame, Design(size="staff", n=1), Design(n=2))
    assert len(plan.units) == 6 + len(places) and len(notices) == 1
    assert "may hold totals" in notices[0] and all(place in notices[0] for place in places)


def test_states_above_their_counties_are_left_out_also_with_one_county(tmp_path):
    rng, rows = np.random.default_rng(3), []
    for state, count in enumerate([1, *rng.integers(3, 90, 30)]):
        people = np.ceil(rng.lognormal(10, 1.4, count)).astype(int)
        rows.append((f"State {state}", f"State {state}", people.sum()))
        rows += [(f"County {k}", f"State {state}", n) for k, n in enumerate(people)]
    table = pd.DataFrame(rows, columns=["name", "state", "people"])
    with collected_notices():
        frame = read(tmp_path, table.to_csv(index=False))
    assert frame.equals(table[table["name"] != table["state"]].reset_index(drop=True))


@pytest.mark.parametrize(
    "columns",
    [
        {"size": [1, 2, 3] * 40},
        {"zone": list("aaabbbcccddd"), "size": [10, 20, 30] * 4},
        {"firm": ["Shell", "Total Energies", "Eni", "Total Tools"], "size": [70, 95, 30, 2]},
        {"id": list("abcdef"), "zone": list("xxxyyy"), "size": [10, 20, 30, 15, 25, 35]},
        {"id": list("abcdef"), "zone": list("xxxyyy"), "size": ["secret", 7, 3, 15, 2, 35]},
    ],
)
def test_what_only_looks_like_a_total_or_a_header_passes(columns):
    assert find_non_units(pd.DataFrame(columns), Origin()) == []


def towns():
    """Five zones of nine towns, in no order of size."""
    people = np.ceil(np.random.default_rng(1).lognormal(8, 1, 45))
    names = [f"{zone}{letter}ton" for zone in "ABCDE" for letter in "aeioulnrs"]
    return pd.DataFrame({"name": names, "zone": [name[0] for name in names], "people": people})


def verdicts(frame):
    return {one.row: one.sure for one in find_non_units(frame, Origin())}


def test_a_word_that_many_ordinary_rows_share_is_no_sign():
    frame = towns().replace({"zone": {"E": "Somme"}}).assign(loss=["Total", "Partial", None] * 15)
    assert verdicts(frame) == {}


def test_a_large_firm_called_total_is_named_and_kept():
    frame = towns()
    frame.loc[12] = ["Total", None, 90_000]
    assert verdicts(frame) == {12: False}


@pytest.mark.parametrize("mark", ["x", "(D)", "n/a", "-"])
def test_a_first_unit_with_withheld_figures_is_no_header(mark):
    frame = towns().drop(columns="zone").astype(object).assign(men=lambda own: own["people"] // 2)
    frame["women"] = frame["men"] + 3
    frame.iloc[0, 1:] = mark
    assert verdicts(frame) == {}


def test_many_units_with_nothing_but_a_name_are_no_headings():
    frame = towns()
    frame.loc[[4, 11, 19, 30, 37], ["zone", "people"]] = None
    assert verdicts(frame) == {}


@pytest.mark.parametrize("hidden", [np.nan, -9])
def test_subtotals_are_named_although_a_member_is_withheld(hidden):
    frame = towns()
    heads = [
        (rows.index[0], {"name": f"{zone}land", "zone": zone, "people": rows["people"].sum()})
        for zone, rows in frame.groupby("zone")
    ]
    frame.loc[2::9, "people"] = hidden
    frame, inserted = registers.with_rows(frame, heads)
    assert verdicts(frame).keys() == inserted


@pytest.mark.parametrize(
    ("at", "cells"),
    [
        (0, ["U99", "Jumlah", "A", 1.1 * towns()["people"].sum()]),
        (45, [None, "Average", None, 3617]),
        (4, [None, "of which urban", None, 500]),
    ],
)
def test_rows_without_a_known_word_or_an_exact_sum_are_named(at, cells):
    frame = towns()
    frame.insert(0, "code", [f"U{k:02}" for k in range(45)])
    frame, _ = registers.with_rows(frame, [(at, dict(zip(frame, cells, strict=True)))])
    assert verdicts(frame) == {at: False}


def test_a_source_below_two_columns_is_named():
    frame = towns().drop(columns="people")
    frame.loc[45] = ["Source: the register", None]
    assert verdicts(frame) == {45: False}


def test_the_word_counts_in_the_index_too():
    frame = towns().set_index("name")[["people"]]
    frame.loc["Total"] = 1.07 * frame.sum()
    assert verdicts(frame) == {45: True}


@pytest.mark.parametrize(
    ("cell", "kind"),
    [
        ([1], pa.list_(pa.int64())),
        ({"a": 1}, pa.struct([("a", pa.int64())])),
        ("a", pa.string_view()),
    ],
)
def test_an_unused_column_of_any_arrow_type_is_carried_along(cell, kind):
    frame = towns().assign(extra=pd.array([cell] * 45, pd.ArrowDtype(kind)))
    assert len(coordinate(frame, Design(n=1), Design(n=2)).units) == 45


@pytest.mark.parametrize(
    "insert", [registers.with_grand_total, registers.with_subtotals, registers.with_headers]
)
@pytest.mark.slow
def test_each_inserted_row_is_found_and_no_unit_is_left_out(insert):
    for seed in range(150):
        rng = np.random.default_rng(seed)
        frame, inserted = insert(registers.register(rng, registers.TELLING, tidy=True), rng)
        found = find_non_units(frame, Origin())
        assert inserted <= {one.row for one in found}, seed
        assert {one.row for one in found if one.sure} <= inserted, seed


@pytest.mark.slow
def test_clean_frames_draw_a_notice_less_than_once_in_a_hundred():
    frames = (registers.register(np.random.default_rng(seed)) for seed in range(800))
    found = [find_non_units(frame, Origin()) for frame in frames]
    assert sum(map(bool, found)) < 8 and not any(one.sure for own in found for one in own)


@pytest.mark.parametrize("units", [2000, 20_000, 60_000])
@pytest.mark.medium
def test_wide_frames_with_names_that_repeat_by_chance_draw_none(units):
    assert find_non_units(wide_register(units), Origin()) == []


@pytest.mark.parametrize("name", REAL)
def test_real_frames_draw_none_in_any_order(name):
    frame = real_frame(name)
    for column in frame.columns:
        assert find_non_units(frame.sort_values(column), Origin()) == []


def test_one_stretch_of_subtotals_is_found_in_a_large_frame():
    rng = np.random.default_rng(1)
    size = np.ceil(rng.lognormal(5, 1, 300_000))
    rows = range(123_456, 123_556, 10)
    for row in rows:
        size[row] = size[row - 9 : row].sum()
    found = find_non_units(pd.DataFrame({"id": rng.permutation(len(size)), "size": size}), Origin())
    assert [one.row for one in found] == list(rows)


def test_a_large_frame_is_refused_for_its_total_before_the_faults_that_this_causes():
    frame = pd.DataFrame({"id": [*map("u{}".format, range(120_000)), None], "size": 7})
    frame["name"] = ["A firm"] * 120_000 + ["Total"]
    frame.loc[120_000, "size"] *= 120_000
    with pytest.raises(InputError, match="holds totals: row 120001"):
        coordinate(frame, Design(size="size", n=9), Design(n=5), id="id")


@pytest.mark.slow
def test_a_unit_called_total_stays_although_its_codes_happen_to_add_up():
    frames = [registers.directory(np.random.default_rng(seed)) for seed in range(100)]
    found = [find_non_units(frame, Origin()) for frame in frames]
    assert sum(map(bool, found)) < 4 and not any(one.sure for own in found for one in own)


def test_a_row_that_adds_up_in_another_amount_but_not_in_the_size_is_never_left_out():
    frame = towns().assign(area=np.arange(45.0) * 37 % 101 + 5000)
    frame.loc[45] = ["Total Oil", "E", frame["people"].sum(), 5050]
    assert [one.sure for one in find_non_units(frame, Origin(), sizes=["people"])] == [True]
    assert [one.sure for one in find_non_units(frame, Origin(), sizes=["area"])] == [False]


@pytest.mark.medium
def test_tables_with_several_levels_are_found():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        frame = registers.register(rng, ["populations", "money"], (30, 1500), tidy=True)
        frame, higher = registers.with_levels(frame, rng)
        assert {one.row for one in find_non_units(frame, Origin())} == higher, seed


@pytest.mark.parametrize("classes", [2, 3, 5])
def test_classes_that_were_cut_to_equal_totals_are_no_levels(classes):
    for seed in range(30):
        size = np.sort(np.ceil(np.random.default_rng(seed).lognormal(8, 1, 2000)))
        frame = pd.DataFrame({"size": size, "class": (size.cumsum() - 1) * classes // size.sum()})
        frame["share"] = (100 * size / frame.groupby("class")["size"].transform("sum")).round(3)
        assert (
            find_non_units(frame, Origin())
            == find_non_units(frame, Origin(), sizes=["share"])
            == []
        )


@pytest.mark.parametrize("flaw", ["rounded", "split", "one missing"])
def test_levels_are_found_that_do_not_add_up_exactly_or_have_two_names(flaw):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        people = np.ceil(rng.lognormal(8, 0.5, 160))
        people = np.append(people, people.reshape(8, -1).sum(axis=1))
        lowest = rng.choice(["town", "rural"], 160) if flaw == "split" else ["district"] * 160
        frame = pd.DataFrame({"kind": [*lowest, *["county"] * 8], "people": people})
        frame = frame.round(-2 * (flaw == "rounded")).iloc[int(flaw == "one missing") :]
        frame = frame.sample(frac=1, random_state=rng)
        rows = [one.row for one in find_non_units(frame, Origin()) if one.level]
        assert frame["kind"].iloc[rows].tolist() == ["county"] * 8, seed
