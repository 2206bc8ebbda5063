"""After an office has moved in, each unit's frequency matches its probability.

A small frame is repeated in many blocks, so that one series holds many trials.
"""

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, SurveySeries, coordinate
from r_bridge._setup import run_r

from .office import RULES, by_numbers, reruns_of

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::overlap_core.Notice")]
UNITS = 12
MOST_DEVIATIONS = 4.5  # which one of 300 frequencies passes by chance once in 500 times
STARTS = {
    "shifted": lambda survey, year: survey / 3,
    "common": lambda survey, year: 0,
    "rotating": lambda survey, year: (survey / 3 + year / 12) % 1,
}


def blocks(count, equal):
    """Survey a has one stratum in each block, and b and c each split it in their own way."""
    frame = pd.DataFrame({"firm": range(count * UNITS)})
    block, unit = np.divmod(frame["firm"], UNITS)
    frame["unit"], frame["prn"] = unit, np.random.default_rng(1).random(len(frame))
    parts = {"a": (0 * unit, [3]), "b": (unit < 4, [1, 2]), "c": (unit % 3 == 0, [1, 2])}
    size = 1 + (0 if equal else unit % 4 / 3) + 0 * unit
    for name, (part, n) in parts.items():
        frame[f"s{name}"] = 2 * block + part
        share = size / size.groupby(frame[f"s{name}"]).transform("sum")
        frame[f"p{name}"] = np.take(n, part.astype(int)) * share
    return frame


def design(name, **options):
    return Design(name=name, stratum=f"s{name}", prob=f"p{name}", **options)


def deviation(frame, selected, name):
    """The largest of the units of a block, and of the domain that survey b oversamples."""
    excess, p = selected - frame[f"p{name}"], frame[f"p{name}"]
    found = []
    for group in (frame["unit"], frame["unit"] < 4):
        found += list(excess.groupby(group).sum() / (p * (1 - p)).groupby(group).sum() ** 0.5)
    return np.abs(found).max()


def going_on(series, frame, names):
    found = []
    for year in (2027, 2028, 2029):
        for name in names:
            plan = coordinate(frame, design(name, stay=2), id="firm", series=series, date=year)
            found.append(deviation(frame, plan.draw(year).units["in1"], name))
    return max(found)


def after_moving_in(folder, rule, starts, with_numbers):
    frame, series = blocks(1500, rule == "srs"), SurveySeries.create(folder / "s", rows=24)
    for year in range(3):
        for survey, name in enumerate("abc"):
            start = STARTS[starts](survey, year)
            frame["taken"] = by_numbers(frame, rule, f"s{name}", start, prob=f"p{name}")
            numbers = {"prn": "prn", "start": start} if with_numbers else {}
            old = design(name, selected="taken", drawn_by=rule, **numbers)
            coordinate(frame, old, id="firm", series=series, date=2024 + year).draw(year)
    return going_on(series, frame, "abc"), series.draws["exact"].all()


@pytest.mark.parametrize(
    ("rule", "starts"),
    [(rule, "rotating") for rule in RULES] + [("srs", "shifted"), ("pareto", "common")],
)
def test_three_surveys_enter_for_three_years_and_go_on(tmp_path, rule, starts):
    largest, is_exact = after_moving_in(tmp_path, rule, starts, with_numbers=True)
    assert is_exact and largest < MOST_DEVIATIONS


def test_that_fails_with_independent_histories(tmp_path):
    largest, is_exact = after_moving_in(tmp_path, "srs", "common", with_numbers=False)
    assert not is_exact and largest > 1.5 * MOST_DEVIATIONS


def test_two_surveys_that_were_drawn_together_enter_with_reruns(tmp_path):
    frame, series = blocks(1500, False), SurveySeries.create(tmp_path / "s", rows=24)
    plan = coordinate(frame, design("a"), design("b"), id="firm")
    units = [plan.draw(seed).units for seed in range(49)]
    for number, name in enumerate("ab", 1):
        reruns = reruns_of(lambda run, k=number: frame["firm"][units[run][f"in{k}"]], 48)
        marked = frame.assign(taken=units[0][f"in{number}"])
        old = design(name, selected="taken", reruns=reruns)
        coordinate(marked, old, id="firm", series=series, date=2026).draw(1)
    assert going_on(series, frame, "abc") < MOST_DEVIATIONS and series.draws["exact"].all()


def test_a_sample_by_sampfords_method_is_followed_with_reruns(tmp_path):
    frame = blocks(600, False)
    code = """set.seed(1); p <- as.numeric(commandArgs(TRUE))
              cat(replicate(101 * 600, which(sampling::UPsampford(p) == 1) - 1))"""
    done = run_r(code, *map(repr, frame["pa"][:UNITS]))
    firms = (
        np.array(done.stdout.split(), int).reshape(101, 600, 3) + UNITS * np.arange(600)[:, None]
    )
    frame["taken"] = frame["firm"].isin(firms[0].ravel())
    old = design("a", selected="taken", reruns=reruns_of(lambda run: firms[run].ravel(), 100))
    redesign = coordinate(frame, old, design("b"), id="firm").draw(1)
    assert deviation(frame, redesign.units["in2"], "b") < MOST_DEVIATIONS
    series = SurveySeries.create(tmp_path / "s", rows=40)
    coordinate(frame, old, id="firm", series=series, date=2026).draw(1)
    assert going_on(series, frame, "abc") < MOST_DEVIATIONS and series.draws["exact"].all()


@pytest.mark.parametrize("rule", RULES)
def test_a_redesign_after_two_coordinated_surveys(rule):
    frame = blocks(2000, rule == "srs")
    old = []
    for name in "bc":
        frame[name] = by_numbers(frame, rule, f"s{name}", prob=f"p{name}")
        old.append(design(name, selected=name, drawn_by=rule, prn="prn"))
    draw = coordinate(frame, *old, design("a"), id="firm", goal="minimize").draw(1)
    assert deviation(frame, draw.units["in3"], "a") < MOST_DEVIATIONS
