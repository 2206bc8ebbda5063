"""Listings as they come back from the field."""

import numpy as np
import pandas as pd
import pytest

from overlap_core import (
    Design,
    InputError,
    Notice,
    coordinate,
    join_frames,
    read_frame,
    read_result,
)

from .areas import AREAS, HOMES, ID, PERSONS, answers_of, areas, homes, listing

FIRST = areas()
ONE, OTHER = FIRST.sample(1)["ea"].iloc[:2]
LISTING = listing(FIRST)
WITHOUT_TWO = LISTING[~LISTING["ea"].isin([ONE, OTHER])]


def test_a_selected_cluster_without_rows_has_to_be_explained():
    with pytest.raises(InputError, match=f'no rows for 2 selected clusters: "{ONE}", "{OTHER}"'):
        homes(FIRST, frame=WITHOUT_TWO)
    with pytest.raises(InputError, match=f'no rows for 1 selected cluster: "{OTHER}"'):
        homes(FIRST, frame=WITHOUT_TWO, unlisted={ONE: "empty"})
    for given in ({ONE: "empty", OTHER: "refused"}, f"{ONE} = Empty, {OTHER}=refused"):
        summary = " ".join(repr(homes(FIRST, frame=WITHOUT_TWO, unlisted=given)).split())
        assert "that are empty 1 Clusters that could not be listed 1" in summary


@pytest.mark.parametrize(
    ("unlisted", "message"),
    [
        ("none", 'unlisted= is "none". Give "empty" or "refused"'),
        ({ONE: "gone"}, f'for "{ONE}" is "gone"'),
        ({"999": "empty"}, '"999", but the earlier stage has no such unit'),
        ({"040": "refused"}, '"040", but the frame has rows for it'),
        (f"{ONE}=empty,{ONE}=refused", "twice"),
    ],
)
def test_wrong_words_for_unlisted_clusters(unlisted, message):
    with pytest.raises(InputError, match=message):
        homes(FIRST, frame=WITHOUT_TWO, unlisted=unlisted)


@pytest.mark.parametrize("unlisted", [None, "empty"])
def test_ids_that_have_lost_their_zeros_are_named(unlisted):
    message = f'Row 1: "ea" gives the cluster "{int(ONE)}", .* It has "{ONE}". Keep the ids as text'
    with pytest.raises(InputError, match=message):
        homes(FIRST, frame=LISTING.astype({"ea": int}), unlisted=unlisted)


def test_a_mistyped_or_blank_cluster_loses_no_unit():
    for value, message in (
        ("O40", 'Row 6: "ea" gives the cluster "O40", in 1 row'),
        (None, "blank"),
    ):
        frame = LISTING.assign(number=range(len(LISTING)))
        frame.loc[5, "ea"] = value
        with pytest.raises(InputError, match=message):
            coordinate(frame, Design(n=2), id="number", within=FIRST)


@pytest.mark.parametrize("unlisted", [None, "empty", "refused"])
def test_the_listing_of_another_draw_is_refused(unlisted):
    with pytest.raises(InputError, match=r"listing of another draw.*this one has the seed 1"):
        homes(FIRST, frame=listing(areas(2)), unlisted=unlisted)


def test_a_whole_frame_may_lack_many_clusters():
    frame = HOMES[HOMES["ea"].astype(int) % 3 > 0]
    assert len(homes(FIRST, frame=frame, unlisted="empty").sample(1)) < 30


def test_numbers_that_repeat_across_clusters_get_the_remedy():
    with pytest.raises(InputError, match=r'start again in each cluster.*"ea", "hh" together'):
        coordinate(LISTING, Design(n=2), id="hh", within=FIRST)


def test_the_cluster_can_have_another_name_or_several_columns():
    frame = LISTING.rename(columns={"ea": "area"})
    with pytest.raises(InputError, match=r'drawn with the id "ea".*cluster='):
        coordinate(frame, Design(n=3), id=["area", "hh"], within=FIRST)
    plan = coordinate(frame, Design(n=3), id=["area", "hh"], within=FIRST, cluster="area")
    assert plan.draw(2).units.equals(homes(FIRST).units)


def test_a_third_stage_names_a_household_that_was_never_listed():
    second = homes(FIRST)
    frame = pd.concat([PERSONS, pd.DataFrame({"ea": [ONE], "hh": 99, "person": 1})])
    with pytest.raises(InputError, match=f'gives the cluster "{ONE} / 99"'):
        coordinate(frame, Design(n=1), id=[*ID, "person"], within=second)


def test_within_has_to_be_a_draw_with_ids():
    with pytest.raises(InputError, match="within is a Plan"):
        homes(FIRST.plan, frame=LISTING)
    with pytest.raises(InputError, match="without an id column"):
        homes(coordinate(AREAS, Design(n=5)).draw(1), frame=LISTING)
    with pytest.raises(InputError, match="Give that draw with within="):
        coordinate(LISTING, Design(n=5), unlisted="empty")


def test_a_listing_far_from_the_size_gets_a_notice():
    grown = pd.DataFrame({"ea": ONE, "hh": np.arange(100, 200)})
    frame = pd.concat([LISTING[LISTING["hh"] <= 30], grown], ignore_index=True)
    with pytest.warns(Notice, match=f'2 clusters.*"{ONE}".*"040" 0.2 times.*Do not put the new'):
        homes(FIRST, frame=frame)


def test_ordinary_growth_gets_none():
    keeps = np.random.default_rng(1).random(len(LISTING)) < 0.75
    assert len(homes(FIRST, Design(n=1), frame=LISTING[keeps]).sample(1)) == 10


def test_the_columns_of_the_clusters_result_do_not_switch_the_checks_off():
    first = areas()
    frame = listing(first)
    frame.loc[:2, "ea"] = "888"
    frame = frame.merge(first.units, "left", left_on="ea", right_on="id")
    with pytest.raises(InputError, match='the cluster "888", in 3 rows'):
        homes(first, frame=frame)


@pytest.mark.parametrize("from_workbook", [False, True])
@pytest.mark.parametrize("now_lacks", [None, 0, 1])
def test_a_redesign_remembers_the_clusters_that_refused_before(tmp_path, now_lacks, from_workbook):
    first = areas()
    whole, selected = listing(first), first.sample(1)["ea"].tolist()
    old = homes(first, frame=whole[whole["ea"] != selected[0]], unlisted="refused")
    old.save(tmp_path / "old.xlsx")
    now = whole if now_lacks is None else whole[whole["ea"] != selected[now_lacks]]
    joined = join_frames(read_frame(tmp_path / "old.xlsx") if from_workbook else old, now, id=ID)
    unlisted = None if now_lacks is None else "empty"
    new = homes(first, Design(selected="in1"), Design(n=3), frame=joined, unlisted=unlisted)
    new.save(tmp_path / "new.xlsx")
    totals = [
        draw.estimates(1, answers_of(old), nonresponse="stratum")["estimate"][0]
        for draw in (old, new, read_result(tmp_path / "new.xlsx"))
    ]
    assert totals == pytest.approx([totals[0]] * 3)
    sample = new.sample(2)
    total = new.estimates(2, answers_of(new, 2))["estimate"][0]
    assert total == pytest.approx(sample["weight"] @ sample["income"])
