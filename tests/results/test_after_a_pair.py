"""Our own pair is simulated as it was drawn, so a redesign after it is exact."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.earlier import after_each
from benchmarks.frames import REAL, real_frame
from overlap_core import (
    Design,
    InputError,
    Notice,
    SurveySeries,
    coordinate,
    join_frames,
    read_frame,
)
from overlap_core.api.public import data_of
from overlap_core.designs.earlier import old_pairs
from overlap_core.engine.batch import fixed_sizes as batch
from overlap_core.messages.errors import collected_notices

from ..support import FIRM_DESIGNS, FIRMS, chosen
from .frames import assert_frequencies_match

# The first design's strata keep the second from ever taking some pairs of units together.
FRAME = pd.DataFrame(
    {"id": range(4), "s": [1, 1, 2, 2], "p": 0.5, "t": [1, 2, 1, 2], "q": [0.9, 0.1, 0.3, 0.7]}
)
PAIR = Design(stratum="s", prob="p"), Design(n=2)
SOURCES = {"direct": lambda plan: plan, "catalogue": lambda plan: plan.catalogue(1)}


def frequencies_after(old, goal, marks, patch, source="direct"):
    patch.setattr(batch, "PLACES_IN_A_STRATUM", 6)
    pair = SOURCES[source](coordinate(FRAME, *PAIR, goal=goal, id="id"))
    # A catalogue differs from the direct draw only in which units of two strata come together.
    now = (
        FRAME.assign(t=[1, 1, 2, 2]) if source == "direct" else FRAME.assign(q=[0.9, 0.3, 0.1, 0.7])
    )
    frame = join_frames(old(pair.draw(1)), now, id="id")
    designs = [Design(selected=f"in{k}") for k in marks]
    plan = coordinate(frame, *designs, Design(stratum="t", prob="q"), id="id")
    olds = np.array([data_of(pair.draw(seed)).selected for seed in range(2500)])
    samples = after_each(plan, *(olds[:, k - 1] for k in marks))
    assert_frequencies_match(samples._replace(selected=samples.selected[:, -1:]), [now["q"]])
    return plan


@pytest.mark.parametrize(
    ("goal", "marks"), [("maximize", [2]), ("minimize", [2]), ("minimize", [1, 2])]
)
@pytest.mark.slow
def test_after_one_or_both_of_its_samples_each_unit_has_its_probability(goal, marks, monkeypatch):
    assert "approximate" not in repr(frequencies_after(lambda draw: draw, goal, marks, monkeypatch))


@pytest.mark.slow
def test_that_test_fails_if_the_pair_is_not_known_as_one(monkeypatch):
    with collected_notices(), pytest.raises(AssertionError, match="frequencies do not match"):
        frequencies_after(lambda draw: draw.units, "maximize", [2], monkeypatch)


@pytest.mark.parametrize("marks", [[2], [1, 2]])
@pytest.mark.slow
def test_so_it_has_after_a_pair_from_one_catalogue(marks, monkeypatch):
    plan = frequencies_after(lambda draw: draw, "maximize", marks, monkeypatch, "catalogue")
    assert "approximate" not in repr(plan)


@pytest.mark.slow
def test_that_test_fails_if_the_direct_draw_stands_in_for_the_catalogue(monkeypatch):
    monkeypatch.setattr(old_pairs, "_catalogue", lambda *_: None)
    with pytest.raises(AssertionError, match="frequencies do not match"):
        frequencies_after(lambda draw: draw, "maximize", [2], monkeypatch, "catalogue")


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.slow
def test_both_samples_of_a_pair_verify_as_one_pair_and_enter_a_series_exactly(source, overlap):
    frame = pd.read_csv(FIRMS)
    SOURCES[source](coordinate(frame, *FIRM_DESIGNS, id="firm")).draw(1).save("pair.xlsx")
    both = ("--selected1", "in1", "--selected2", "in2")
    overlap("draw", FIRMS, "--old", "pair.xlsx", "--id", "firm", *both, "--n3", 50, "-o", "b.xlsx")
    report = overlap("verify", "b.xlsx").out
    assert "same result again" in report and "approximate" not in report
    assert "catalogue_pairs" not in read_frame("b.xlsx", sheet="To visit")
    series = SurveySeries.create("office.series", rows=20)
    names = ("--name1", "jobs", "--name2", "sales")
    overlap("draw", "pair.xlsx", "--series", series.path, "--date", 2026, *both, *names)
    coordinate(frame, Design(name="jobs", n=50), id="firm", series=series, date=2027).draw(1)
    assert series.draws["exact"].tolist() == [True] * 3


def test_a_catalogue_that_is_changed_is_refused_and_one_that_is_gone_is_approximate():
    pair = coordinate(FRAME, *PAIR, id="id").catalogue(1).draw(1)
    frame, designs = join_frames(pair, FRAME, id="id"), (Design(selected="in2"), Design(n=2))
    for cells in ("x", "", frame["catalogue_pairs"][0]):
        with pytest.raises(InputError, match="does not give the units their probabilities"):
            coordinate(frame.assign(catalogue_pairs=cells), *designs, id="id")
    swapped = frame["in2"].to_numpy()[[1, 0, 2, 3]]
    with pytest.raises(InputError, match='No pair of the catalogue has the units that "in2"'):
        coordinate(frame.assign(in2=swapped), *designs, id="id")
    with pytest.warns(Notice, match="approximate.*Catalogue"):
        coordinate(frame.drop(columns="catalogue_pairs"), *designs, id="id")


def test_the_overlap_is_near_its_bound():
    frame, (first, second, _) = real_frame("swiss"), REAL["swiss"]
    joined = join_frames(coordinate(frame, first, second, id="id").draw(1), frame, id="id")
    plan = coordinate(joined, Design(selected="in1"), replace(second, n=25), id="id")
    assert plan.expected_overlap == pytest.approx(plan.best_overlap, rel=0.01)


@pytest.mark.parametrize("source", SOURCES)
def test_a_workbook_and_r_give_the_same_exact_draw_and_it_verifies(source, overlap, rscript):
    frame, designs = pd.read_csv(FIRMS), (replace(FIRM_DESIGNS[0], sort="wages"), FIRM_DESIGNS[1])
    pair = SOURCES[source](coordinate(frame, *designs, goal="minimize", id="firm")).draw(1)
    pair.save("pair.xlsx")
    draws = [
        coordinate(
            join_frames(old, frame[9:], id="firm"), Design(selected="in2"), Design(n=60), id="firm"
        ).draw(1)
        for old in (pair, read_frame("pair.xlsx"))
    ]
    assert chosen(draws[0].units) == chosen(draws[1].units)
    draws[1].save("next.xlsx")
    report = overlap("verify", "next.xlsx").out
    assert "same result again" in report and "approximate" not in report
    code = """
    library(sampleoverlap)
    new <- read.csv(commandArgs(TRUE))[-(1:9), ]
    frame <- suppressWarnings(join_frames(read_frame("pair.xlsx"), new, id = ~firm))
    plan <- coordinate(frame, design(selected = ~in2), design(n = 60), id = ~firm)
    invisible(coordinate(new, design(n = 1))) # so that Python forgets the plan
    cat(get_sample(draw(plan, 1), 2)$firm)
    """
    assert set(rscript(code, FIRMS).split()) == chosen(draws[0].units)[1]
    with pytest.raises(InputError, match="give all rows of its result"):
        joined = join_frames(pair, frame, id="firm")
        coordinate(
            joined[np.array(joined["industry"] != "mining")], Design(selected="in2"), Design(n=9)
        )
