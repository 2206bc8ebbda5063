"""A panel is kept, rotates evenly and rests, also where few are sampled and designs change."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, Notice, SurveySeries
from overlap_core.messages.errors import collected_notices
from overlap_core.series.file import opened
from overlap_core.series.rows import usual_rows

from .support import draw, ids


def register(strata, units):
    firm = np.arange(strata * units)
    return pd.DataFrame({"firm": firm, "h": firm // units})


def renewed(frame, rng, share=0.005):
    """After births and deaths."""
    count, first = round(share * len(frame)), frame["firm"].max() + 1
    births = frame.sample(count, random_state=rng).assign(firm=first + np.arange(count))
    return pd.concat([frame[rng.random(len(frame)) > share], births], ignore_index=True)


def month(number):
    return f"{2027 + number // 12}-{number % 12 + 1:02}"


def longest_stay(samples):
    run, longest = {}, 0
    for sample in samples:
        run = {unit: run.get(unit, 0) + 1 for unit in sample}
        longest = max(longest, *run.values())
    return longest


@pytest.mark.medium
def test_a_tiny_sample_keeps_its_living_units_as_permanent_numbers_do(tmp_path):
    """They drop a living unit for each birth that ranks before it: 0.5% of the sample."""
    series, rng = SurveySeries.create(tmp_path / "s", rows=100), np.random.default_rng(1)
    frame, design = register(100, 2000), Design(name="m", stratum="h", n=4)
    sample, living, dropped = ids(draw(series, frame, month(0), design)), 0, 0
    for number in range(1, 7):
        frame = renewed(frame, rng)
        alive = sample & set(frame["firm"])
        sample = ids(draw(series, frame, month(number), design))
        living, dropped = living + len(alive), dropped + len(alive - sample)
    assert dropped / living < 0.01


@pytest.mark.slow
def test_the_entrants_of_a_tiny_sample_complete_their_stay(tmp_path):
    """With permanent numbers, 0.995 ** 23 or 89% would."""
    series, rng = SurveySeries.create(tmp_path / "s", rows=100), np.random.default_rng(1)
    frame, samples = register(60, 1000), []
    for number in range(36):
        frame = renewed(frame, rng)
        design = Design(name="m", stratum="h", n=3, stay=24)
        samples.append(ids(draw(series, frame, month(number), design)))
    complete = [
        all(unit in sample for sample in samples[start : start + 24])
        for start in range(1, 12)
        for unit in (samples[start] - samples[start - 1]) & set(frame["firm"])
    ]
    assert len(complete) > 60 and np.mean(complete) > 0.8


def test_too_few_rows_get_a_notice_with_about_what_they_cost(tmp_path):
    rng, design = np.random.default_rng(1), Design(name="m", stratum="h", size="size", n=4)
    frame = register(200, 400).assign(size=1.0)
    later = frame.assign(size=rng.lognormal(0, 0.2, len(frame)))
    series = SurveySeries.create(tmp_path / "s", rows=10)
    first = draw(series, frame, 2027, design)
    with pytest.warns(Notice, match="10 rows are few.*rows=") as caught:
        second = draw(series, later, 2028, design)
    said = int(str(caught[0].message).split("about ")[1].split("%")[0]) / 100
    best = np.minimum(first.units["prob1"], second.units["prob1"]).sum()
    assert said == pytest.approx((best - len(ids(first) & ids(second))) / 800, abs=0.04)


@pytest.mark.parametrize(
    ("units", "q", "rows"),
    [
        (1000, 0.002, 1000),
        (10**6, 0.05, 100),
        (10**6, 0.004, 250),
        (10**6, 0.0002, 500),
        (3 * 10**6, 0.002, 200),
        (10**7, 0.002, 100),
        (10**6, 1, 100),
    ],
)
def test_the_default_has_more_rows_where_few_are_sampled(units, q, rows):
    assert usual_rows(units, np.array([0, 1, *[q] * 100])) == rows


def test_the_first_draw_settles_the_rows(tmp_path):
    series = SurveySeries.create(tmp_path / "s")
    draw(series, register(100, 3000), 2027, Design(name="m", stratum="h", n=4))
    with opened(series.path) as file:
        assert file.rows == 500


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ((24, 12), (48, 12)),
        ((96, 12), (48, 12)),
        ((96, 4), (48, 4)),
        ((96, 2), (24, 2)),
        ((48, 12), (58, 12)),
        ((48, 24), (48, 12)),
        ((48, 4), (48, 6)),
        ((48, 1), (48, 2)),
        ((96, 6), (24, 3)),
    ],
)
@pytest.mark.parametrize(("strata", "size"), [(5, 1), (60, 12)])
@pytest.mark.slow
def test_rotation_stays_even_after_n_or_stay_changes(series, before, after, strata, size):
    """With 60 strata, each has fewer units than there are cohorts."""
    frame, stay, samples = register(strata, 1200 // size), after[1], []
    for number, (n, own_stay) in enumerate([before] * 3 + [after] * (stay + 2)):
        design = Design(name="a", stratum="h", n=round(n / size + 0.01), stay=own_stay)
        samples.append(ids(draw(series, frame, month(number), design)))
    even = len(samples[-1]) / stay
    leaving = [len(old - new) for old, new in pairwise(samples[2:])]
    overdue = len(samples[2]) * max(0, 1 - (stay - 1) / before[1])
    forced = max(len(samples[2]) - len(samples[3]), overdue)
    # Where single units stand for their strata, chance adds about the root of the even share.
    chance = 2 * even**0.5 if size > 1 else 0
    assert leaving[0] <= forced + 1.5 * even + chance
    assert max(leaving[1:]) <= 1.5 * even + chance
    assert longest_stay(samples[3:]) == stay


def test_a_smaller_sample_is_taken_from_the_last_one_where_few_are_sampled(tmp_path):
    series, frame = SurveySeries.create(tmp_path / "s", rows=20), register(40, 2000)
    designs = [Design(name="a", stratum="h", n=n, stay=4) for n in (40, 40, 20)]
    _, last, smaller = (ids(draw(series, frame, 2027 + k, d)) for k, d in enumerate(designs))
    assert 0.7 < len(smaller & last) / len(smaller) < 0.8


@pytest.mark.filterwarnings("ignore:.*because of a blank stratum")
@pytest.mark.parametrize(("own", "other"), [(0, None), (1, 10), (1, 5000)])
@pytest.mark.medium
def test_a_surveys_own_past_always_counts(series, own, other):
    frame = register(3, 200).assign(elsewhere=lambda table: np.where(table["h"] == 0, "x", None))
    yearly = Design(name="yearly", stratum="h", n=20, stay=2, burden=own)
    asked, last = set(), set()
    for year in range(2027, 2042):  # a load has then halved fifteen times
        sample = {unit for unit in ids(draw(series, frame, year, yearly)) if unit >= 200}
        assert not (sample - last) & asked
        asked, last = asked | sample, sample
        if other:
            heavy = Design(name="heavy", stratum="elsewhere", n=10, stay=6, burden=other)
            draw(series, frame, f"{year}-06", heavy)


BIG = Design(name="big", stratum="h", n=40, stay=4)


@pytest.mark.parametrize("stay", [None, 1, 4])
@pytest.mark.medium
def test_a_subsample_stays_within_its_rotating_parent_and_keeps_its_own_units(tmp_path, stay):
    series, frame = SurveySeries.create(tmp_path / "s", rows=100), register(10, 1000)
    small, last = Design(name="small", stratum="h", n=12, stay=stay, keep="big"), set()
    kept = []
    for year in range(2027, 2034):
        parent, sample = (ids(draw(series, frame, year, design)) for design in (BIG, small))
        assert sample <= parent
        kept.append(len(sample & last) / len(sample))
        last = sample
    assert np.mean(kept[1:]) == pytest.approx(0 if stay == 1 else 0.75, abs=0.05)


@pytest.mark.parametrize(("of_parent", "stay"), [(None, None), (4, None), (None, 4)])
def test_where_most_units_are_in_no_row_rotation_costs_a_subsample_a_notice(
    series, of_parent, stay
):
    frame, big = register(50, 1000), replace(BIG, n=4, stay=of_parent)
    small = Design(name="small", stratum="h", n=2, stay=stay, keep="big")
    parent, first = (ids(draw(series, frame, 2027, design)) for design in (big, small))
    assert first <= parent
    parent = ids(draw(series, frame, 2028, big))
    with collected_notices() as notices:
        second = ids(draw(series, frame, 2028, small))
    assert len(notices) == bool(of_parent or stay) and all("rows are few" in n for n in notices)
    assert second <= parent or stay
    assert second == first or notices


@pytest.mark.medium
def test_a_subsample_stays_within_its_parent_as_the_register_changes(tmp_path):
    series, rng = SurveySeries.create(tmp_path / "s", rows=200), np.random.default_rng(1)
    frame = register(10, 1000).assign(size=rng.lognormal(0, 0.5, 10_000))
    big = replace(BIG, size="size")
    for year in range(2027, 2035):
        frame = renewed(frame, rng, 0.05)
        frame["size"] *= rng.lognormal(0, 0.1, len(frame))
        parent = ids(draw(series, frame, year, big))
        sample = ids(
            draw(series, frame, year, replace(big, name="small", n=12, stay=None, keep="big"))
        )
        assert len(sample & parent) >= 117


@pytest.mark.parametrize("sizes", [[40] * 7, [10] * 7, [40, 40, 80, 80, 30, 30, 30]])
@pytest.mark.medium
def test_equal_designs_that_maximize_rotate_together(tmp_path, sizes):
    series, rng = SurveySeries.create(tmp_path / "s", rows=200), np.random.default_rng(1)
    frame, samples = register(10, 1000), []
    for year, n in enumerate(sizes, 2027):
        frame, big = renewed(frame, rng, 0.02), replace(BIG, n=n)
        both = draw(series, frame, year, big, replace(big, name="twin"), goal="maximize")
        assert both.overlap >= 0.97 * 10 * n
        samples.append(ids(both, 2))
    assert longest_stay(samples) == 4


@pytest.mark.medium
def test_other_units_of_the_parent_go_before_one_that_has_been_in(tmp_path):
    series = SurveySeries.create(tmp_path / "s", rows=1000)
    frame, small = register(10, 500), Design(name="small", stratum="h", n=30, stay=2, keep="big")
    asked, last, returned, passed_over = set(), set(), 0, 0
    for year in range(2027, 2035):
        parent = ids(draw(series, frame, year, replace(BIG, burden=20)))
        sample = ids(draw(series, frame, year, small))
        for stratum in range(10):
            back = sum(unit // 500 == stratum for unit in (sample - last) & asked)
            waiting = sum(unit // 500 == stratum for unit in parent - sample - asked)
            returned, passed_over = returned + back, passed_over + min(back, waiting)
        asked, last = asked | sample, sample
    assert returned > 50 and passed_over <= 0.03 * returned


def test_a_panel_that_is_recruited_from_a_shorter_one_keeps_its_own_stay(series):
    frame, panel = register(2, 1000), Design(name="panel", stratum="h", n=12, stay=4, keep="big")
    samples = []
    for year in range(2027, 2031):
        draw(series, frame, year, replace(BIG, stay=1))
        samples.append(ids(draw(series, frame, year, panel)))
    assert len(samples[3] & samples[2]) == 18


def test_keyfitzs_rule_follows_the_survey_to_keep(series):
    frame, small = register(2, 1000), Design(name="small", n=20, keep="big", fixed_sizes=False)
    for year in range(2027, 2031):
        parent = ids(draw(series, frame, year, BIG))
        assert ids(draw(series, frame, year, small)) <= parent


@pytest.mark.parametrize("before", [dict(n=200), dict(n=24, size="size")])
def test_rotation_evens_out_after_a_census_and_after_other_probabilities(series, before):
    frame = register(10, 200).assign(size=np.random.default_rng(1).lognormal(0, 1, 2000))
    designs = [before] * 6 + [dict(n=24)] * 7
    samples = [
        ids(draw(series, frame, month(number), Design(name="a", stratum="h", stay=4, **design)))
        for number, design in enumerate(designs)
    ]
    assert max(len(old - new) for old, new in pairwise(samples[7:])) <= 1.35 * 60


def test_a_survey_that_starts_to_keep_another_moves_into_it_and_stays(series):
    frame, big = register(10, 1000), replace(BIG, n=10, stay=None)
    samples = []
    for year, keep in zip(range(2027, 2030), (None, "big", "big"), strict=True):
        parent = ids(draw(series, frame, year, big))
        with collected_notices():  # it cannot keep its own first sample too
            samples.append(ids(draw(series, frame, year, replace(big, name="x", n=5, keep=keep))))
    assert samples[1] == samples[2] < parent
