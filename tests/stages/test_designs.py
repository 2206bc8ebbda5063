"""What a design does within clusters."""

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, InputError, Notice, coordinate, join_frames, read_result

from .areas import AREAS, BY_FARMS, BY_HOMES, HOMES, ID, PERSONS, areas, homes, listing


def cluster_prob(first, sample, number=1):
    return sample["ea"].map(first.sample(number).set_index("ea")["prob"])


def test_n_holds_in_each_cluster_and_the_probabilities_are_products():
    first = areas()
    draw = homes(first, Design(n=12))
    sample, counts = draw.sample(1), AREAS.set_index("ea")["homes"]
    takes = sample.groupby("ea").size()
    assert takes.to_dict() == counts[first.sample(1)["ea"]].clip(upper=12).to_dict()
    assert takes.min() < 12
    within = sample["ea"].map(takes / counts)
    assert np.allclose(sample["within_prob"], within) and (sample["cluster"] == sample["ea"]).all()
    assert np.allclose(sample["cluster_prob"], cluster_prob(first, sample))
    assert np.allclose(sample["prob"], within * cluster_prob(first, sample))
    assert np.allclose(sample["weight"] * sample["prob"], 1) and not sample["certainty"].any()
    for name in ("prob", "weight"):
        assert np.allclose(draw.units.loc[sample.index, f"{name}1"], sample[name])
    assert np.allclose(draw.visits()["weight1"].sort_index(), sample["weight"])


def test_the_frame_may_hold_all_clusters_in_any_order():
    first = areas()
    units = homes(first, frame=HOMES).units
    shuffled = homes(first, frame=HOMES.sample(frac=1, random_state=1)).units
    assert shuffled.sort_index().equals(units)
    is_selected = HOMES["ea"].isin(first.sample(1)["ea"])
    assert ((units["prob1"] > 0) == is_selected).all() and units["in1"].sum() == 30


def test_a_rate_of_one_takes_whole_clusters():
    first = areas()
    sample = homes(first, Design(rate=1)).sample(1)
    assert len(sample) == len(listing(first))
    assert np.allclose(sample["prob"], cluster_prob(first, sample))
    assert sample.loc[sample["certainty"], "ea"].unique().tolist() == ["040"]


@pytest.mark.parametrize("seed", range(5))
def test_under_a_total_weights_differ_only_by_rounding_and_whole_clusters(seed):
    first = areas(seed, Design(stratum="region", size="farms", n={"north": 3, "south": 9}))
    sample = homes(first, Design(total=130)).sample(1)
    clusters = sample.groupby("ea").agg(
        take=("hh", "size"), within=("within_prob", "first"), weight=("weight", "first")
    )
    whole, sampled = clusters[clusters["within"] == 1], clusters[clusters["within"] < 1]
    # One common weight gives every other cluster its take, to within a unit.
    stands_for = sampled["take"] * sampled["weight"]
    assert (stands_for / (sampled["take"] + 1)).max() < (stands_for / (sampled["take"] - 1)).min()
    assert len(sample) == 130 and (whole["weight"] > 0.9 * sampled["weight"].min()).all()
    assert clusters.loc["040", "take"] == clusters["take"].max()


@pytest.mark.parametrize("seed", range(5))
def test_two_designs_share_clusters_and_avoid_units_at_the_bound(seed):
    first = areas(seed, BY_HOMES, BY_FARMS)
    best = np.minimum(first.units["prob1"], first.units["prob2"]).sum()
    assert abs(first.overlap - best) < 1
    draw = homes(first, Design(n=9), Design(n=12), goal="minimize", seed=seed)
    shared = first.units.loc[first.units["in1"] & first.units["in2"]].index
    counts = AREAS.loc[shared, "homes"]
    assert draw.overlap == (counts.clip(upper=9) + counts.clip(upper=12) - counts).clip(0).sum()
    for number in (1, 2):
        sample = draw.sample(number)
        assert set(sample["ea"]) == set(first.sample(number)["ea"])
        assert np.allclose(sample["cluster_prob"], cluster_prob(first, sample, number))
    units = draw.units
    within_both = (units["within_prob1"] + units["within_prob2"] - 1).clip(0)
    both = within_both * np.minimum(units["cluster_prob1"], units["cluster_prob2"])
    assert np.allclose(units["prob_both"], both)


def test_parents_are_named_where_the_order_does_not_tell():
    first = areas(1, BY_HOMES, BY_FARMS)
    designs = [Design(n=1, parent=2), Design(n=1, parent=2), Design(n=1, parent=1)]
    draw = homes(first, *designs, goal="minimize")
    assert np.diag(draw.overlaps).tolist() == [12, 12, 10] and draw.overlap == 0
    with pytest.raises(InputError, match=r"2 samples of clusters.*parent is 1 or 2"):
        homes(first, Design(n=1))
    with pytest.raises(InputError, match='parent is "3", but the earlier stage has 2 designs'):
        homes(first, Design(n=1, parent=3))
    with pytest.raises(InputError, match=r"parent is a design of an earlier stage.*within="):
        coordinate(HOMES, Design(n=1, parent=1))


@pytest.mark.parametrize("by", ["own strata", "clusters", "both", "a column"])
def test_sizes_can_be_given_by_stratum_by_cluster_or_by_both(by):
    first, frame = areas(), HOMES.assign(take=np.where(HOMES["tenure"] == "owner", 1, 2))
    if by == "clusters":
        frame["take"] = frame["ea"].astype(int) % 3 + 1
    n = {
        "own strata": {"owner": 1, "renter": 2},
        "clusters": frame.groupby("ea")["take"].first(),
        "both": frame.groupby(["tenure", "ea"])["take"].first().rename("n").reset_index(),
        "a column": "take",
    }[by]
    sample = homes(first, Design(stratum="tenure", n=n), frame=frame).sample(1)
    cells = listing(first, frame).groupby(["ea", "tenure"])["take"]
    assert sample.groupby(["ea", "tenure"]).size().equals(np.minimum(cells.first(), cells.size()))


def test_the_cluster_as_a_stratum_changes_nothing():
    first = areas()
    assert homes(first, Design(stratum="ea", n=3)).units.equals(homes(first).units)


def test_sizes_sorting_and_reserves_work_within_a_cluster():
    first = areas()
    draw = homes(first, Design(size="persons", n=2, sort="income", reserves=1))
    frame = listing(first).assign(p=draw.units["within_prob1"], selected=draw.units["in1"])
    large = frame[frame["ea"] == "040"]
    assert np.allclose(large["p"], 2 * large["persons"] / large["persons"].sum())
    along = frame.groupby(["ea", "income"])[["selected", "p"]].sum().groupby("ea").cumsum()
    assert (along["selected"] - along["p"]).abs().max() < 1
    reserves = draw.reserves(1)
    assert len(reserves) == 20 and (reserves["id"].str[:3] == reserves["replaces"].str[:3]).all()


def test_given_probabilities_are_those_within_the_cluster():
    frame = HOMES.assign(p=2 / HOMES.groupby("ea")["hh"].transform("size"))
    sample = homes(areas(), Design(prob="p"), frame=frame).sample(1)
    assert len(sample) == 20 and np.allclose(sample["within_prob"], sample["p"])


def test_a_third_stage_takes_its_listing_or_a_register_of_everyone():
    second = homes(areas())
    selected = second.sample(1)[[*ID, "prob"]].rename(columns={"prob": "of_home"})
    for frame in (PERSONS, PERSONS.merge(selected[ID])):
        plan = coordinate(frame, Design(n=1), id=[*ID, "person"], within=second)
        sample = plan.draw(3).sample(1).merge(selected).merge(HOMES[[*ID, "persons"]])
        assert len(sample) == 30
        assert np.allclose(sample["prob"], sample["of_home"] / sample["persons"])


def test_one_seed_does_not_tie_two_stages_that_look_alike():
    def five_in_each(clusters):
        return pd.DataFrame({"id": range(50), "cluster": np.repeat(clusters, 5)})

    first = coordinate(pd.DataFrame({"id": range(10)}), Design(n=10), id="id").draw(1)
    second = coordinate(
        five_in_each(range(10)), Design(n=1), id="id", within=first, cluster="cluster"
    )
    second = second.draw(1)
    frame = five_in_each(second.sample(1)["id"].to_numpy())
    third = coordinate(frame, Design(n=1), id="id", within=second, cluster="cluster").draw(1)
    assert not third.units["in1"].equals(second.units["in1"])
    assert "frame_cluster" not in third.sample(1)


def test_the_visits_go_cluster_by_cluster():
    first = areas(3, BY_HOMES, Design(n=8))
    frame = listing(first).sample(frac=1, random_state=2)
    visits = homes(first, Design(stratum="tenure", n=1), Design(n=2), frame=frame).visits()
    assert visits["ea"].is_monotonic_increasing


def test_the_summary_gives_the_takes_and_the_spread_of_the_weights():
    draw = homes(areas(), Design(n=12))
    sample = draw.sample(1)
    weights, takes = sample["weight"], sample.groupby("ea").size()
    relative_variance = weights.var(ddof=0) / weights.mean() ** 2
    expected = {
        "Selected clusters": "10",
        "Clusters taken whole": sample.loc[sample["within_prob"] == 1, "ea"].nunique(),
        "Fewest units from a cluster": takes.min(),
        "Most units from a cluster": "12",
        "Smallest weight": f"{weights.min():.2f}",
        "Largest weight": f"{weights.max():.2f}",
        "Design effect of the weights (Kish)": f"{1 + relative_variance:.2f}",
    }
    lines = [" ".join(line.split()) for line in repr(draw).splitlines()]
    assert {f"{name} {value}" for name, value in expected.items()} <= set(lines)


def test_what_needs_the_other_clusters_is_refused():
    first = areas()
    with pytest.raises(InputError, match="cv cannot be used within clusters"):
        homes(first, Design(cv=0.1, variable="income"))
    plan = homes(first, Design(n=2), Design(n=2)).plan
    with pytest.raises(InputError, match="precision cannot be told within clusters"):
        plan.precision("income")
    with pytest.raises(InputError, match="within clusters has no catalogue"):
        plan.catalogue(1)


def test_a_redesign_keeps_the_units_of_a_sample_in_the_same_clusters():
    first = areas()
    old = homes(first, Design(n=3), Design(n=2), goal="minimize")
    frame = join_frames(old, listing(first).drop(index=range(0, 200, 9)), id=ID)
    draw = homes(first, Design(selected="in1"), Design(n=4), frame=frame)
    survivors = draw.units["in1"] & (frame["presence"] != "death")
    assert draw.units.loc[survivors, "in2"].all() and "exact" in repr(draw)
    assert np.allclose(np.sort(draw.sample(1)["weight"]), np.sort(old.sample(1)["weight"]))
    with pytest.raises(
        InputError, match=r"was drawn within clusters. Give their draw with within="
    ):
        coordinate(frame, Design(selected="in1"), Design(n=4), id=ID)
    with pytest.raises(InputError, match="whose clusters are not those of design 1"):
        other = areas(1, Design(n=40))
        homes(other, Design(selected="in1"), Design(n=4), frame=frame, unlisted=unlisted(frame))


def unlisted(frame):
    return dict.fromkeys(set(AREAS["ea"]) - set(frame["ea"]), "empty")


def test_approximate_clusters_make_their_units_approximate():
    frame = AREAS.assign(old=areas().units["in1"])
    before = Design(stratum="region", size="homes", n=5, selected="old")
    with pytest.warns(Notice, match="approximate"):
        first = coordinate(frame, before, BY_FARMS, id="ea").draw(1)
    with pytest.warns(Notice, match="approximate, since those of the clusters are"):
        draw = homes(first)
    assert set(draw.sample(1)["ea"]) == set(first.sample(2)["ea"])
    assert (draw.units["drawn_by1"] == "approximate").all()


def test_what_the_clusters_exactness_rests_on_passes_down_the_stages(tmp_path):
    olds = {name: areas(seed).units["in1"] for seed, name in enumerate("ab", 1)}
    before = [
        Design(stratum="region", size="homes", n=5, selected=name, drawn_by="pivotal")
        for name in olds
    ]
    first = coordinate(AREAS.assign(**olds), *before, BY_FARMS, id="ea").draw(1)
    second = homes(first, Design(n=4, parent=3))
    second.save(tmp_path / "r.xlsx")
    stored = read_result(tmp_path / "r.xlsx")
    persons = PERSONS.merge(second.sample(1)[ID])
    third = coordinate(persons, Design(n=1), id=[*ID, "person"], within=stored).draw(1)
    for draw in (first, second, stored, third):
        assert "exact, if independent" in repr(draw)
    assert "exact, if independent" not in repr(homes(areas()))


def test_a_tables_column_names_say_whether_it_is_by_cluster():
    schools = coordinate(pd.DataFrame({"school": [1, 2, 3]}), Design(n=3), id="school").draw(1)
    pupils = pd.MultiIndex.from_product([[1, 2, 3], [1, 2, 3], range(9)]).to_frame(index=False)
    pupils.columns = ids = ["school", "grade", "pupil"]

    def takes(n):
        draw = coordinate(pupils, Design(stratum="grade", n=n), id=ids, within=schools).draw(1)
        return draw.sample(1).groupby(["school", "grade"]).size().tolist()

    sizes = pd.Series({1: 2, 2: 3, 3: 4}, name="n")
    assert takes(sizes.rename_axis("school").reset_index()) == [2] * 3 + [3] * 3 + [4] * 3
    assert takes(sizes.rename_axis("grade")) == [2, 3, 4] * 3
    with pytest.raises(InputError, match='fit both "school" and "grade"'):
        takes(sizes.to_dict())


def test_a_design_lies_in_the_clusters_of_its_namesake():
    first = areas(1, Design(name="labour", n=5), Design(name="budget", n=4), goal="minimize")
    draw = homes(first, Design(name="Budget", n=2), Design(name="labour", n=2))
    assert set(draw.sample(1)["ea"]) == set(first.sample(2)["ea"])
    assert set(draw.sample(2)["ea"]) == set(first.sample(1)["ea"])
    assert "2 (budget)" in repr(draw)
    with pytest.raises(InputError, match=r"is 1 \(labour\) or 2 \(budget\)"):
        homes(first, Design(name="budget", n=2), Design(name="other", n=2))
