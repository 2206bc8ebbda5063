"""Weights, replicates and estimates of samples within clusters."""

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, InputError, Notice, coordinate
from overlap_core.messages.errors import collected_notices

from .areas import BY_FARMS, BY_HOMES, HOMES, ID, PERSONS, answers_of, areas, homes, listing

FIRST = areas()
ONE, OTHER = FIRST.sample(1)["ea"].iloc[:2]
MANY = 20_000  # replicates, which leave an error of half a percent


def brewer(values, prob):
    values, prob = values[prob < 1], prob[prob < 1]
    if not len(values):
        return 0.0
    return len(values) / (len(values) - 1) * ((1 - prob) * (values - values.mean()) ** 2).sum()


def between_areas(first, weighted):
    """From the weighted values, with the area as their index. An area without any counts as 0."""
    clusters = first.sample(1).set_index("ea")
    clusters["total"] = weighted.groupby(level=0).sum().reindex(clusters.index, fill_value=0)
    free = clusters[clusters["prob"] < 1]
    return sum(brewer(part["total"], part["prob"]) for _, part in free.groupby("region"))


def by_hand(first, sample, variable="income"):
    sample = sample.assign(value=sample["weight"] * sample[variable])
    within = sum(
        part["cluster_prob"].iloc[0] * brewer(part["value"], part["within_prob"])
        for _, part in sample.groupby("ea")
    )
    return between_areas(first, sample.set_index("ea")["value"]) + within


def total(table):
    return table.set_index("statistic").loc["total"]


@pytest.mark.parametrize("design", [Design(n=4), Design(rate=0.7), Design(size="persons", n=3)])
def test_replicates_give_the_variance_of_both_stages(design):
    frame = listing(FIRST)
    draw = homes(FIRST, design, frame=frame[frame["ea"] != ONE], unlisted="empty")
    found = total(draw.estimates(1, answers_of(draw), replicates=MANY))
    sample = draw.sample(1)
    assert found["estimate"] == pytest.approx(sample["weight"] @ sample["income"])
    assert found["standard_error"] == pytest.approx(by_hand(FIRST, sample) ** 0.5, rel=0.02)


def test_in_a_census_of_clusters_all_variance_is_within_them():
    first = areas(1, Design(stratum="region", n=20))
    draw = homes(first, Design(n=2))
    found = total(draw.estimates(1, answers_of(draw), replicates=MANY))
    assert found["standard_error"] == pytest.approx(by_hand(first, draw.sample(1)) ** 0.5, rel=0.02)
    assert (found["upper"] - found["estimate"]) / found["standard_error"] == pytest.approx(
        2.0211, abs=1e-4
    )  # qt(0.975, 40)


def test_three_stages_nest():
    first = areas(1, Design(stratum="region", n=16))
    second = homes(first, Design(rate=0.8))
    third = coordinate(PERSONS, Design(n=2), id=[*ID, "person"], within=second).draw(1)
    sample = third.sample(1).assign(y=lambda table: table["age"] - 45)
    value = sample.assign(value=sample["weight"] * sample["y"])
    of_homes = second.sample(1).merge(value.groupby(ID)["value"].sum().reset_index())
    variance = by_hand(first, of_homes.assign(y=of_homes["value"] / of_homes["weight"]), "y")
    for _, part in value.groupby(ID):
        variance += part["cluster_prob"].iloc[0] * brewer(part["value"], part["within_prob"])
    found = total(third.estimates(1, sample[[*ID, "person", "y"]], replicates=MANY))
    assert found["standard_error"] == pytest.approx(variance**0.5, rel=0.02)


def test_clusters_with_one_unit_are_joined_and_a_constant_keeps_no_variance():
    draw = homes(areas(1, Design(stratum="region", size="homes", n=8)), Design(n=1))
    sample = draw.sample(1)
    answers = sample[ID].assign(constant=sample["prob"])  # whose weighted value is 1
    with pytest.warns(Notice, match=r"one unit is selected .* joined to others"):
        found = total(draw.estimates(1, answers))
    assert found["estimate"] == pytest.approx(16) and found["standard_error"] < 0.05


def test_one_unit_in_clusters_of_small_probability_gives_no_notice():
    draw = homes(areas(4, Design(n=3)), Design(n=1))
    assert total(draw.estimates(1, answers_of(draw)))["standard_error"] > 0


def test_variance_units_are_clusters_or_the_units_of_certain_ones():
    draw = homes(FIRST, Design(n=4))
    table = draw.variance_strata(1).join(draw.sample(1)[["ea", "region", "cluster_prob"]])
    certain, others = table[table["ea"] == "040"], table[table["ea"] != "040"]
    assert certain["variance_unit"].nunique() == 4 and certain["variance_stratum"].nunique() == 1
    assert len(others[["ea", "variance_unit"]].drop_duplicates()) == 9
    assert (table["variance_unit"].nunique(), table["variance_stratum"].nunique()) == (13, 3)


def final_weights(draw, answers, nonresponse):
    with collected_notices():
        table = draw.replicate_weights(1, data=answers, nonresponse=nonresponse)
    return table.join(draw.sample(1)[["ea", "region", "tenure"]])


@pytest.mark.parametrize("nonresponse", ["stratum", "cluster", "tenure"])
def test_nonresponse_of_units_and_of_whole_clusters_is_made_up_for(nonresponse):
    draw = homes(FIRST, Design(n=6))
    answers = answers_of(draw, answering=0.7).query("ea != @ONE")
    sample = draw.sample(1)
    answered = sample.loc[answers.index]

    def factor(by, everyone, weight):
        return answered[by].map(
            everyone.groupby(by)["weight"].sum() / weight.groupby(answered[by]).sum()
        )

    expected = answered["weight"]
    if nonresponse == "cluster":
        expected = expected * factor("ea", sample, expected)
    expected = expected * factor(
        "tenure" if nonresponse == "tenure" else "region", sample, expected
    )
    found = final_weights(draw, answers, nonresponse)
    assert np.allclose(found["weight"], expected)
    # The listing equals the sizes, so every replicate gives the number of homes.
    assert np.allclose(found.filter(like="rep").sum(), len(HOMES))


def test_clusters_that_refuse_their_listing_are_made_up_for_and_empty_ones_are_not():
    frame = listing(FIRST).query("ea != @ONE")
    empty, refused = (homes(FIRST, frame=frame, unlisted=word) for word in ("empty", "refused"))
    assert empty.sample(1).equals(refused.sample(1))
    answers = answers_of(empty)
    assert final_weights(empty, answers, "stratum")["weight"].sum() < 0.95 * len(HOMES)
    assert final_weights(refused, answers, "stratum")["weight"].sum() == pytest.approx(len(HOMES))
    with pytest.raises(InputError, match=f'1 cluster could not be listed: "{ONE}". Say how'):
        refused.estimates(1, answers)
    with pytest.warns(Notice, match="do not make up for 1 cluster"):
        refused.replicate_weights(1)


def test_a_stratum_that_has_lost_all_its_clusters_needs_one_class():
    draw = homes(FIRST, frame=listing(FIRST).query("region == 'south'"), unlisted="refused")
    with pytest.raises(InputError, match=r'nobody has answered in "north".*one class "all"'):
        draw.estimates(1, answers_of(draw), nonresponse="stratum")
    assert final_weights(draw, answers_of(draw), "all")["weight"].sum() == pytest.approx(len(HOMES))


def test_a_domain_within_one_cluster_has_no_error_unless_that_is_certain():
    draw = homes(FIRST)
    with pytest.warns(Notice, match="rests on one cluster"):
        table = draw.estimates(1, answers_of(draw), domain="cluster")
    means = table[table["statistic"] == "mean"].set_index("domain")["standard_error"]
    assert means.dropna().index.tolist() == ["all", "040"]
    by_stratum = draw.estimates(1, answers_of(draw), domain="stratum")
    assert by_stratum["domain"].unique().tolist() == ["all", "north", "south"]


def test_what_two_samples_share_cancels_in_their_change():
    draw = homes(FIRST, Design(n=3), Design(n=3))
    table = draw.estimates([1, 2], [answers_of(draw, 1), answers_of(draw, 2)])
    errors = table[table["statistic"] == "total"]["standard_error"].tolist()
    assert errors[2] < 0.03 * errors[0]


def test_a_sample_has_the_same_replicates_alone_and_in_any_order_of_the_rows():
    first = areas(1, BY_HOMES, BY_FARMS)
    designs = Design(n=2), Design(n=3)
    draw = homes(first, *designs)
    shuffled = homes(first, *designs, frame=listing(first).sample(frac=1, random_state=1))
    pd.testing.assert_frame_equal(
        shuffled.replicate_weights(2).sort_index(), draw.replicate_weights(2)
    )
    both = draw.estimates([1, 2], [answers_of(draw, 1), answers_of(draw, 2)])
    assert np.allclose(both.iloc[2:4, 4:], draw.estimates(2, answers_of(draw, 2)).iloc[:, 4:])


def test_answers_of_units_within_a_sample_point_to_a_stage_of_their_own():
    with pytest.raises(InputError, match="a stage of their own with within="):
        FIRST.estimates(1, listing(FIRST)[["ea", "income"]])
