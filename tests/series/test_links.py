"""Tables of changed codes as offices publish them, in a series and in a redesign alike."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, InputError, Notice, coordinate, join_frames
from overlap_core.messages.errors import collected_notices

from .support import draw, ids

SURVEY = Design(name="s", size="size", n=40)
SIZES = np.random.default_rng(1).integers(100, 500, 200)
NUMBERS = np.arange(200)


def codes(letter, numbers=NUMBERS):
    return [f"{letter}{k:03}" for k in numbers]


def frame_with(firms):
    return pd.DataFrame({"firm": firms, "size": SIZES})


def links(old, new, **more):
    return pd.DataFrame({"old": old, "new": new, **more})


def rows_of(result):
    return set(np.flatnonzero(result.units[result.units.filter(regex=r"^in\d").columns[-1]]))


FIRST = frame_with(codes("a"))


@pytest.fixture(params=["series", "redesign"])
def after(request, series):
    """Draws from FIRST and then from a later frame, and gives the places of both samples' rows."""

    def in_series(later, first=FIRST, design=SURVEY, **options):
        before = draw(series, first, 2027, design)
        return rows_of(before), rows_of(draw(series, later, 2028, design, **options))

    def in_redesign(later, first=FIRST, design=SURVEY, **options):
        before = coordinate(first, design, id="firm").draw(1)
        joined = join_frames(before, later, id="firm", **options)
        plan = coordinate(joined, Design(selected="in1"), design, id="firm")
        return rows_of(before), rows_of(plan.draw(2))

    return in_series if request.param == "series" else in_redesign


CHAIN = pd.concat([links(codes("b"), codes("c")), links(codes("a"), codes("b"))])
SLIVERS = pd.concat(
    [links(codes("a"), codes("c", (NUMBERS + 1) % 200), share=0.001), links(codes("a"), codes("c"))]
).fillna(0.999)
ELSEWHERE = links(["x1", "x2", None, "x4", "c007"], ["y1", None, "y3", "-", "z7"])
EXCHANGE = links(codes("a", NUMBERS[:60]), codes("a", NUMBERS[:60] ^ 1), share=0.002)
HANDED_ON = links(codes("a", NUMBERS[:60]), codes("a", NUMBERS[1:61]), share=0.002)
WITH_SHARES = ("old", "new", "share")


@pytest.mark.parametrize(
    ("letter", "table", "columns"),
    [
        ("c", CHAIN, None),
        ("b", CHAIN, None),
        ("a", CHAIN, None),
        ("c", pd.concat([ELSEWHERE, CHAIN, CHAIN]), None),
        ("c", CHAIN.set_axis(["code 2020", "Code_2021"], axis=1), ("code 2020", "code_2021")),
        ("c", SLIVERS, WITH_SHARES),
        ("a", EXCHANGE, WITH_SHARES),
        ("a", HANDED_ON, WITH_SHARES),
    ],
)
@pytest.mark.medium
def test_the_same_units_are_kept_without_a_notice(after, letter, table, columns):
    old, new = after(frame_with(codes(letter)), links=table, link_columns=columns)
    assert old == new


@pytest.mark.parametrize("table", [EXCHANGE, HANDED_ON, EXCHANGE[2:4]])
def test_without_shares_the_sizes_show_that_only_some_land_has_changed_hands(after, table):
    with pytest.warns(Notice, match="agree better under their own ids.*link_columns="):
        old, new = after(FIRST, links=table)
    assert old == new


@pytest.mark.parametrize("columns", [None, WITH_SHARES])
def test_ids_that_were_given_out_anew_are_followed(after, columns):
    firms = codes("a", np.roll(NUMBERS, 77))
    old, new = after(
        frame_with(firms), links=links(codes("a"), firms, share=1), link_columns=columns
    )
    assert old == new


def test_an_abolished_unit_is_a_death(after):
    table = links(
        codes("a", NUMBERS[190:]) + codes("b", [195]), [None] * 5 + codes("b", [195] * 5) + [""]
    )
    old, new = after(FIRST[:190], links=table)
    assert len(old & new) >= len(old & set(range(190))) - 1


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (
            codes("0"),
            [str(1000 + k) for k in NUMBERS],
            '50 new ids that the new frame lacks: "1000"',
        ),
        (NUMBERS, NUMBERS + 1000, '50 old ids that the old frame lacks: "0"'),
        (codes("x"), codes("y"), '50 old ids that the old frame lacks: "x000"'),
        (NUMBERS, codes("01"), '50 old ids that the old frame lacks: "0"'),
    ],
)
def test_links_that_have_lost_a_leading_zero_get_a_notice(after, old, new, said):
    first, later = frame_with(codes("0")), frame_with(codes("01")[:50] + codes("0")[50:])
    with pytest.warns(Notice, match=said):
        after(later, first, links=links(old, new)[:50])


LONG = 123_000_000_000 + 1_234_567 * NUMBERS


@pytest.mark.parametrize(
    ("firms", "spelling"),
    [
        (LONG, "{:.5E}".format),
        (LONG, lambda firm: f"{firm:.5E}".replace(".", ",")),
        (LONG, lambda firm: str(round(firm, -6))),
        (NUMBERS + 1000, "{:,}".format),
        (NUMBERS + 1000, lambda firm: f"{firm:,}".replace(",", ".")),
        (NUMBERS + 1000, lambda firm: f"{firm:,}".replace(",", "\xa0")),
        (NUMBERS + 1000, "{:06}".format),
    ],
)
def test_ids_that_a_spreadsheet_has_rewritten_get_a_notice(after, firms, spelling):
    later = [*map(str, firms[:150]), *map(spelling, firms[150:].tolist())]
    with pytest.warns(Notice, match="50 ids differ between the frames only in"):
        after(frame_with(later), frame_with(firms))


@pytest.mark.parametrize(
    "design",
    [SURVEY, Design(name="s", stratum="h", n=5), Design(name="s", stratum=["h", "g"], n=5)],
)
def test_ids_that_were_given_out_anew_without_links_get_a_notice(after, design):
    first = FIRST.assign(h=NUMBERS % 4, g=NUMBERS // 100)
    with pytest.warns(Notice, match="agree no better than chance"):
        after(first.sample(frac=1, random_state=1).assign(firm=codes("a")), first, design)


@pytest.mark.parametrize(
    ("table", "columns", "said"),
    [
        (CHAIN, ("from", "new"), 'links have no columns named "from". They have "old", "new"'),
        (CHAIN, ["old"], "Name two or three columns"),
        (CHAIN, ["old", "old"], "names a column twice"),
        (SLIVERS.assign(share=99.9), WITH_SHARES, 'row 1: "share" is 99.9. Give the fraction'),
        (SLIVERS.assign(share="most"), WITH_SHARES, 'row 1: "share" is "most"'),
        (None, WITH_SHARES, "Give the table of links too"),
    ],
)
def test_what_is_refused(after, table, columns, said):
    with pytest.raises(InputError, match=said):
        after(FIRST, links=table, link_columns=columns)


@pytest.mark.parametrize("given_in", [[2027], [2028], [2027, 2028, 2029, 2030]])
def test_one_table_for_all_years_can_be_given_once_or_every_year(series, given_in):
    samples = [
        rows_of(draw(series, frame_with(codes(letter)), year, SURVEY, links=table))
        for year, letter in zip(range(2027, 2031), "abbc", strict=True)
        for table in [CHAIN if year in given_in else None]
    ]
    assert all(sample == samples[0] for sample in samples)
    assert len(series.verify()) == 3
    weights = series.replicate_weights("s", replicates=2).groupby("date")["rep1"]
    assert len({tuple(sorted(own.round(6))) for _, own in weights}) == 1


@pytest.mark.parametrize("given_on", [["2027-06"], ["2028-01"], ["2027-06", "2028-01"]])
def test_a_survey_on_a_frozen_frame_moves_to_the_new_ids_later(series, given_on):
    later, other = frame_with(codes("b")[:60] + codes("a")[60:]), Design(name="other", n=80)
    table = links(codes("a"), codes("b"))[:60]
    samples = [
        rows_of(draw(series, frame, date, design, links=table if date in given_on else None))
        for date, frame, design in (
            ("2027-01", FIRST, SURVEY),
            ("2027-06", later, other),
            ("2027-10", FIRST, SURVEY),
            ("2028-01", later, SURVEY),
        )
    ]
    assert samples[0] == samples[2] == samples[3]


def test_a_frozen_frame_avoids_what_was_selected_under_the_new_ids(series):
    draw(series, FIRST, 2027, Design(name="early", n=1, burden=0))
    table, wide = links(codes("a"), codes("b")), Design(name="wide", n=100)
    taken = rows_of(draw(series, frame_with(codes("b")), 2028, wide, links=table))
    assert not taken & rows_of(draw(series, FIRST, 2028, replace(wide, name="frozen", n=50)))


def test_shares_that_come_later_take_the_place_of_the_order_of_the_links(series):
    first, later = rows_of(draw(series, FIRST, 2027, SURVEY)), frame_with(codes("c"))
    draw(series, later, 2028, Design(name="other", n=1, burden=0), links=SLIVERS)
    again = draw(series, later, 2029, SURVEY, links=SLIVERS, link_columns=WITH_SHARES)
    assert rows_of(again) == first


def split_in_three(frame):
    parts = frame.loc[frame.index.repeat(3)].rename(columns={"firm": "old"})
    return parts.assign(firm=len(frame) + np.arange(len(parts))).reset_index(drop=True)


def test_one_successor_has_the_place_and_all_have_the_load(series):
    frame = pd.DataFrame({"firm": NUMBERS})
    first = ids(draw(series, frame, 2027, Design(name="s", n=20)))
    parts = split_in_three(frame)
    second = draw(
        series, parts, 2028, Design(name="s", n=60), links=parts, link_columns=("old", "firm")
    )
    successors = parts[parts["old"].isin(first)]
    heirs = set(successors.drop_duplicates("old")["firm"])
    assert ids(second) & set(successors["firm"]) == heirs
    changes = second.changes(1)
    assert set(changes.query("sample_status == 'kept'")["id"]) == heirs
    assert set(changes["reason"]) == {""}


def test_a_merged_unit_has_the_place_of_any_predecessor(series):
    first = ids(draw(series, pd.DataFrame({"firm": NUMBERS}), 2027, Design(name="s", n=10)))
    table = links(NUMBERS, 1000 + NUMBERS // 2)
    later = pd.DataFrame({"firm": 1000 + NUMBERS[:100]})
    second = draw(series, later, 2028, Design(name="s", n=10), links=table)
    assert len(ids(second) & {1000 + unit // 2 for unit in first}) >= 9
    assert series.draws["kept"].iloc[-1] >= 9


@pytest.mark.slow
@pytest.mark.parametrize("every", [1, 10])
def test_errors_after_splits_are_about_the_true_ones(series, every):
    """Each of 600 strata is a trial. A unit's successors are alike."""
    rng, firm = np.random.default_rng(4), np.arange(30_000)
    frame = pd.DataFrame({"firm": firm, "h": firm // 50, "y": rng.normal(100, 30, len(firm))})
    parts = split_in_three(frame).query("old % @every == 0")
    later = pd.concat([frame[firm % every > 0], parts.drop(columns="old")], ignore_index=True)
    later["y"] += rng.normal(0, 10, len(later))
    draw(series, frame, 2027, Design(name="s", stratum="h", rate=0.1))
    design = Design(name="s", stratum="h", rate=0.1)
    draw(series, later, 2028, design, links=parts, link_columns=("old", "firm"))
    table = series.replicate_weights("s", dates=2028, replicates=100).set_index("id")
    units = later.set_index("firm").loc[table.index]
    totals = table.drop(columns="date").mul(units["y"], axis=0).groupby(units["h"]).sum()
    true = ((totals["weight"] - later.groupby("h")["y"].sum()) ** 2).mean()
    found = 4 * (totals.filter(like="rep").sub(totals["weight"], axis=0) ** 2).mean(axis=None)
    assert 0.9 < np.sqrt(found / true) < 1.2


SHIFT = links(codes("a", NUMBERS[:150]), codes("a", (NUMBERS[:150] + 1) % 150), share=1)
SHIFTED = frame_with([*SHIFT["new"], *codes("a")[150:]])


def test_a_renumbering_of_another_year_is_not_applied(after):
    with pytest.warns(Notice, match="agree better under their own ids.*other years"):
        old, new = after(FIRST, links=SHIFT, link_columns=WITH_SHARES)
    assert old == new


def test_each_group_of_ids_is_judged_by_itself(after):
    exchange = links(codes("a", NUMBERS[150:]), codes("a", NUMBERS[150:] ^ 1))
    with pytest.warns(Notice, match="agree better under their own ids"):
        old, new = after(SHIFTED, links=pd.concat([SHIFT, exchange]))
    assert old == new


@pytest.mark.filterwarnings("ignore:The links give")
@pytest.mark.parametrize("given_in", [[2027], [2028], [2027, 2028, 2029, 2030]])
@pytest.mark.medium
def test_a_renumbering_that_was_given_early_applies_once_when_it_comes(series, given_in):
    found = {"s": [], "t": []}
    for year, frame in zip(range(2027, 2031), (FIRST, FIRST, SHIFTED, SHIFTED), strict=True):
        for name, date in (("s", year), ("t", f"{year}-06")):
            table = SHIFT if year in given_in else None
            design = replace(SURVEY, name=name)
            found[name].append(rows_of(draw(series, frame, date, design, links=table)))
    assert all(sample == samples[0] for samples in found.values() for sample in samples)


def test_a_blank_share_is_the_rest_and_a_repeated_pair_has_its_largest():
    table = pd.DataFrame(
        [("a", "w", None), ("a", "x", 0.98), ("b", "y", 0.001), ("b", "z", 0.2), ("b", "y", 0.8)],
        columns=WITH_SHARES,
    )
    old, new = pd.DataFrame({"id": [*"ab"], "was": [*"ab"]}), pd.DataFrame({"id": [*"wxyz"]})
    joined = join_frames(old, new, id="id", links=table, link_columns=WITH_SHARES)
    assert "".join(joined["was"].fillna("-")) == "-ab-"


def test_ids_that_only_a_table_has_had_are_new_to_the_series(series):
    draw(series, frame_with(codes("01")), 2027, SURVEY, links=links(NUMBERS + 1000, NUMBERS + 1000))
    with pytest.raises(InputError, match="200 of the frame's 200 ids are new"):
        draw(series, frame_with(NUMBERS + 1000), 2028, SURVEY)


def test_ids_that_were_given_out_anew_within_strata_get_a_notice(after):
    first, design = FIRST.assign(h=NUMBERS // 50), replace(SURVEY, stratum="h", n=10)
    with pytest.warns(Notice, match="agree no better than chance"):
        after(first[3:].assign(firm=codes("a")[:-3]), first, design)


def test_strata_with_new_labels_and_another_surveys_columns_get_no_notice(after, series):
    first, design = FIRST[["firm"]].assign(h=NUMBERS % 4), Design(name="s", stratum="h", n=5)
    old, new = after(first.assign(h=first["h"] + 10, trade=NUMBERS // 50), first, design)
    assert old == new
    draw(series, first.assign(h=NUMBERS // 50), 2029, replace(design, name="other"))


def test_replicates_follow_a_renumbering_in_surveys_of_different_parts(series):
    swapped = links(codes("a"), codes("a", NUMBERS ^ 1))
    for year, frame, table in ((2027, FIRST, None), (2028, frame_with(swapped["new"]), swapped)):
        for name, part in (("north", frame[:100]), ("south", frame[100:])):
            options = dict(links=table, new_units=True)
            draw(series, part, year, replace(SURVEY, name=name, n=10), **options)
    table = series.replicate_weights(["north", "south"], replicates=2)
    weights = table.groupby(["survey", "date"])["rep1"]
    assert len({tuple(sorted(own.round(6))) for _, own in weights}) == 2


def test_a_table_of_neighbours_for_a_far_larger_area_changes_nothing(after):
    places = np.arange(40_000)
    ring = [links(codes("a", places), codes("a", (places + step) % 40_000)) for step in (0, 1, 200)]
    old, new = after(FIRST, links=pd.concat(ring))
    assert old == new


@pytest.mark.parametrize("value", [1, 7.5])
def test_a_column_that_shows_the_sample_has_no_say_in_who_is_matched(series, value):
    """Two units exchange some land. The mark would speak for their having exchanged their ids."""
    first = FIRST.assign(size=SIZES**3)
    before = draw(series, first, 2027, SURVEY).units
    small = before[before["in1"] == 1].nsmallest(1, "prob1")["id"].item()
    large = before[before["in1"] == 0].nlargest(1, "prob1")["id"].item()
    later, table = first.assign(mark=before["in1"] * value), links([small, large], [large, small])
    with pytest.warns(Notice, match="agree better under their own ids"):
        assert small in ids(draw(series, later, 2028, SURVEY, links=table))
    with pytest.warns(Notice, match="agree better under their own ids"):
        assert join_frames(before, later, id="firm", links=table)["in1"].equals(before["in1"])


def test_marks_and_weights_alone_cannot_overrule_the_links():
    mark = (NUMBERS % 5 == 0) * SIZES
    frame = pd.DataFrame({"firm": codes("a"), "weight": mark, "times": np.sign(mark)})
    table = links(codes("a"), codes("a", NUMBERS ^ 1))
    with collected_notices():
        joined = join_frames(frame.assign(was=NUMBERS), frame, id="firm", links=table)
    assert joined["was"].tolist() == list(NUMBERS ^ 1)


@pytest.mark.parametrize("size", ["size", None])
def test_codes_that_close_up_in_two_years_running_are_followed_both_times(series, size):
    design, units = replace(SURVEY, size=size), NUMBERS
    sample = set(units[list(rows_of(draw(series, FIRST, 2027, design)))])
    for year, closed in ((2028, 30), (2029, 10)):
        places = np.arange(closed, len(units))
        table = links(codes("a", places), [None, *codes("a", places[:-1])])
        units = np.delete(units, closed)
        frame = pd.DataFrame({"firm": codes("a")[: len(units)], "size": SIZES[units]})
        last, sample = (
            sample,
            set(units[list(rows_of(draw(series, frame, year, design, links=table)))]),
        )
        assert len(last & sample) == series.draws["kept"].iloc[-1] >= 38
