"""A result of ours brings its design and its columns, and "exact" is said only where it holds."""

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, InputError, Notice, coordinate, join_frames, read_frame
from overlap_core.api.draw_samples import sample_of_draw
from overlap_core.api.public import data_of
from overlap_core.estimation.responses import response_of
from overlap_core.messages.errors import collected_notices

from ..support import FIXTURES, chosen


def year(number):
    """Each year three units close, three open, and all sizes change."""
    ids = np.arange(101, 161) + 3 * number
    size = np.ceil((ids * 37 % 91 + 9) * np.random.default_rng(number).uniform(1, 1.5, 60))
    size[ids == 130] = 5000
    return pd.DataFrame({"firm": ids, "region": np.array(list("NSW"))[ids % 3], "size": size})


PPS = Design(stratum="region", size="size", n=4)
SORTED = Design(stratum="region", size="size", n=4, sort="size")
KEYFITZ = Design(stratum="region", size="size", n=5, fixed_sizes=False)


def first(*designs, **options):
    return coordinate(year(0), *designs, id="firm", **options).draw(1)


def after(old, *designs, number=1, **options):
    return coordinate(join_frames(old, year(number), id="firm"), *designs, id="firm", **options)


@pytest.fixture(params=["draw", "units", "r.csv", "r.parquet", "r.xlsx"])
def stored(request, tmp_path):
    def store(draw):
        if "." in request.param:
            draw.save(tmp_path / request.param)
            return read_frame(tmp_path / request.param)
        return draw.units if request.param == "units" else draw

    store.knows_all = request.param in ("draw", "r.xlsx")
    return store


@pytest.mark.medium
def test_its_marks_alone_bring_strata_probabilities_method_and_list(stored):
    draw = first(SORTED)
    plan = after(stored(draw), Design(selected="in1"), PPS)
    found = plan.units.set_index("id").loc[draw.units["id"]]
    for name in ("stratum1", "position1"):
        assert found[name].tolist() == draw.units[name].tolist()
    np.testing.assert_allclose(found["prob1"], draw.units["prob1"], atol=1e-11)
    assert "by pivotal" in " ".join(repr(plan).split()) and "approximate" not in repr(plan)
    expected = after(draw, Design(selected="in1"), PPS).draw(1)
    assert chosen(plan.draw(1).units) == chosen(expected.units)


@pytest.mark.parametrize(
    "options",
    [
        dict(stratum="stratum1", prob="prob1", drawn_by="pivotal", sort="position1"),
        dict(stratum="region_old", size="size_old", n=4, drawn_by="pivotal", sort="size_old"),
        dict(n=4, drawn_by="unknown"),
        dict(total=12, size="measure1", allocation="equal"),
    ],
)
def test_the_right_options_may_be_typed_again(options):
    typed, brought = (
        after(first(SORTED), Design(selected="in1", **own), PPS) for own in (options, {})
    )
    pd.testing.assert_frame_equal(typed.units, brought.units, check_categorical=False)
    assert "approximate" not in repr(typed)


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        (PPS, dict(drawn_by="systematic"), "by the pivotal method, not by systematic"),
        (PPS, dict(drawn_by="poisson"), "not by poisson.*leave out drawn_by"),
        (PPS, dict(sort="firm"), "in random order.*leave out sort"),
        (SORTED, dict(sort="firm"), 'sorted as in "position1"'),
        (Design(n=9, sort="size"), dict(drawn_by="srs"), "not by srs"),
        (PPS, dict(stratum="firm", n=1), "has the probability|sums to"),
        (
            Design(stratum="region", n=4),
            dict(stratum="presence", total=12),
            "has the probability|other strata",
        ),
        (PPS, dict(size="size", n=4, missing="exclude"), "has the probability.*leave out size, n"),
        (PPS, dict(size="size", n=4), "brings its own design. Give selected alone"),
    ],
)
@pytest.mark.medium
def test_an_option_that_contradicts_it_is_refused(design, options, message, stored):
    with pytest.raises(InputError, match=message):
        after(stored(first(design)), Design(selected="in1", **options), PPS)


@pytest.mark.parametrize(("n", "method"), [(3, "srs"), (1, "systematic")])
def test_a_method_that_gives_the_same_samples_is_no_contradiction(n, method):
    plan = after(first(Design(stratum="region", n=n)), Design(selected="in1", drawn_by=method), PPS)
    assert "approximate" not in repr(plan)


@pytest.mark.medium
def test_a_chain_of_keyfitz_draws_stays_exact_and_verifies(stored, overlap):
    draw, marks = first(PPS), "in1"
    for number in (1, 2, 3):
        draw = after(stored(draw), Design(selected=marks), KEYFITZ, number=number).draw(1)
        assert "approximate" not in repr(draw)
        assert draw.units["prob1"].gt(0).sum() == 60 and draw.overlap > 5
        marks = "in2"
    draw.save("last.xlsx")
    assert "The seed gives the same result again" in overlap("verify", "last.xlsx").out


def test_only_a_draw_or_a_workbook_knows_the_methods_of_several_designs(stored):
    second = stored(after(first(SORTED), Design(selected="in1"), PPS).draw(1))
    with collected_notices():
        again, next_one = (after(second, Design(selected=k), PPS, number=2) for k in ("in1", "in2"))
    assert ("approximate" not in repr(again)) == stored.knows_all
    assert "coordinated with another sample" in " ".join(repr(next_one).split())


@pytest.mark.medium
def test_what_follows_an_approximate_draw_is_approximate_also_by_keyfitzs_rule(stored, overlap):
    with collected_notices():
        second = after(first(PPS, PPS).units, Design(selected="in2"), PPS).draw(1)
        third = after(stored(second), Design(selected="in2"), KEYFITZ, number=2).draw(1)
    assert "were approximate themselves" in " ".join(repr(third).split())
    third.save("third.xlsx")
    assert "as the record says" in overlap("verify", "third.xlsx").out


@pytest.mark.parametrize("name", ["result-v1.xlsx", "result-v2.xlsx", "redesign-v2.xlsx"])
def test_workbooks_of_earlier_formats_bring_their_designs(name):
    old = read_frame(FIXTURES / name)
    new = old[["id"]].rename(columns={"id": "unit"})
    with collected_notices():
        frame = join_frames(old, new, id="unit")
        plan = coordinate(frame, Design(selected="in2"), Design(n=2, fixed_sizes=False))
    np.testing.assert_allclose(plan.units["prob1"], old["prob2"], atol=1e-11)
    method = "approximate" if "redesign" in name else "pair from a catalogue"
    assert set(frame["drawn_by2"]) == {method}


def test_samples_that_avoided_each_other_are_not_taken_for_independent():
    small = Design(stratum="region", n=1)
    pair = first(small, small, goal="minimize").units.drop(columns="prob_both")
    with pytest.warns(Notice, match="designs 1 and 2 seem to have been coordinated"):
        after(pair, Design(selected="in1"), Design(selected="in2"), KEYFITZ)
    # The one that was avoided comes from a column of the user's.
    old = Design(stratum="stratum1", prob="prob1", selected="then", drawn_by="srs")
    with pytest.warns(Notice, match="approximate, since design 2 was coordinated, perhaps"):
        after(pair.assign(then=pair["in1"]), old, Design(selected="in2"), KEYFITZ)


def test_with_one_unit_a_stratum_the_notice_says_what_to_confirm():
    frame = year(0).assign(then=first(Design(stratum="region", n=1)).units["in1"])
    with pytest.warns(Notice, match='drawn independently of the others.*set drawn_by="pivotal"'):
        coordinate(frame, Design(stratum="region", n=1, selected="then"), PPS)


def test_an_old_design_on_a_column_of_the_new_frame_alone_is_approximate(overlap):
    old = year(0).assign(then=first(PPS).units["in1"]).drop(columns="size")
    design = Design(stratum="region_old", size="size", n=4, selected="then", drawn_by="pivotal")
    with pytest.warns(
        Notice, match='approximate.*uses "size" of the new frame.*add them to the old'
    ):
        plan = after(old, design, PPS, number=0)
    plan.draw(1).save("r.xlsx")
    assert "approximate, as the record says" in overlap("verify", "r.xlsx").out


def test_an_old_frame_without_a_drawn_design_gets_a_notice():
    with pytest.warns(Notice, match="no design is marked as already drawn"):
        after(year(1), Design(stratum="region_old", n=3), PPS)


def test_the_old_sample_has_its_own_columns_and_nonresponse_its_own_size(stored):
    if not stored.knows_all:
        assert "size_old" not in join_frames(stored(first(PPS)), year(1), id="firm")
        return
    old = first(PPS)
    draw = after(stored(old), Design(selected="in1"), PPS).draw(2)
    sample, then = draw.sample(1).set_index("firm"), old.sample(1).set_index("firm")
    assert sample["size_old"].to_dict() == then["size"].to_dict() != sample["size"].to_dict()
    answered = np.arange(12) % 4 > 0
    with collected_notices():
        response = response_of(sample_of_draw(data_of(draw), 0), answered, pd.Series(["all"] * 12))
    assert response.size.tolist() == sample["size_old"].tolist()
    # A year later, _old is last year's again.
    third = join_frames(stored(draw), year(2), id="firm").set_index("firm")
    assert (
        third["size_old"].dropna().to_dict().items()
        <= year(1).set_index("firm")["size"].to_dict().items()
    )
    assert not [name for name in third if name.startswith("frame_") or name.endswith("_old_old")]


def test_the_command_line_and_r_give_pythons_draw_from_a_result(overlap, rscript):
    draw = first(SORTED)
    draw.save("one.xlsx")
    for number in (0, 1):
        year(number).to_csv(f"{number}.csv", index=False)
    expected = chosen(after(draw, Design(selected="in1"), PPS).draw(1).units)
    options = "--id firm --selected1 in1 --stratum2 region --size2 size --n2 4 --seed 1 --strict"
    overlap("draw", "1.csv", "--old", "one.xlsx", *options.split(), "-o", "two.xlsx")
    assert chosen(pd.read_excel("two.xlsx", "All units")) == expected
    assert pd.read_excel("two.xlsx", "Sample 1")["size_old"].notna().all()
    code = """
    library(sampleoverlap)
    pps <- function(...) design(stratum = ~region, size = ~size, n = 4, ...)
    d <- draw(coordinate(read.csv("0.csv"), pps(sort = ~size), id = ~firm), 1)
    for (old in list(d, read_frame("one.xlsx"))) {
      frame <- suppressWarnings(join_frames(old, read.csv("1.csv"), id = ~firm))
      saveRDS(draw(coordinate(frame, design(selected = ~in1), pps(), id = ~firm), 1), "d.rds")
      both <- readRDS("d.rds")
      invisible(coordinate(data.frame(x = 1:2), design(n = 1))) # so that Python forgets the plan
      stopifnot(!anyNA(get_sample(both, 1)$size_old), all(verify(both) == 0))
      cat(sort(get_sample(both, 2)$firm), "\\n")
    }
    cat(tryCatch(coordinate(frame, design(selected = ~in1, drawn_by = "srs"), pps()),
                 error = conditionMessage), "\\n")
    for (hand in c(as_svydesign, as_svrepdesign)) {
      cat(grep("old frame", testthat::capture_warnings(hand(both, 1)), value = TRUE), "\\n")
    }
    """
    *samples, refusal, notice, again = rscript(code).splitlines()
    assert [set(line.split()) for line in samples] == [expected[1]] * 2 and "not by srs" in refusal
    assert notice == again and "values: region, size. Its own are in region_old, size_old" in notice


def test_columns_of_a_result_that_were_merged_into_its_frame_may_be_given_their_list():
    units = first(SORTED).units[["stratum1", "prob1", "in1", "weight1"]]
    old = Design(selected="in1", drawn_by="pivotal", sort="size_old")
    assert "approximate" not in repr(after(year(0).join(units), old, PPS))


@pytest.mark.parametrize("options", [dict(certain="key"), dict(size="staff", missing="exclude")])
def test_no_design_can_use_what_a_workbook_knows_of_its_selected_units_only(options, tmp_path):
    frame = year(0).assign(key=lambda f: f["firm"] % 20 == 0, staff=lambda f: f["size"])
    (draw := coordinate(frame, PPS, id="firm").draw(1)).save(tmp_path / "r.xlsx")
    designs = Design(selected="in1"), Design(n=9, **options)
    with pytest.raises(
        InputError, match=r"only for the units that were selected. Add it to the new"
    ):
        after(read_frame(tmp_path / "r.xlsx"), *designs, number=0)
    assert "approximate" not in repr(after(draw, *designs, number=0))


def test_a_chain_of_results_does_not_pile_up_its_deaths():
    draw = first(PPS)
    for number in (1, 2, 3, 4):
        draw = after(draw, Design(selected=f"in{min(number, 2)}"), KEYFITZ, number=number).draw(1)
    assert len(draw.units) == 60 + 2 * 3
