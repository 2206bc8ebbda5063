"""Samples that were drawn by permanent random numbers."""

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, InputError, Notice, SurveySeries, coordinate, read_result
from overlap_core.api.series import history_of
from overlap_core.messages.errors import collected_notices

from .office import RULES, by_numbers, drawn, enter, flat, register

NEW = Design(name="jobs", stratum="region", prob="p", stay=4)


def ids(draw, number=1):
    return set(draw.sample(number)["firm"])


def histories(series):
    """For each draw, its units × rows."""
    with history_of(series) as history:
        return [
            np.unpackbits(history.array(record, "bits"), axis=1, count=record.rows).astype(bool)
            for record in history.records
        ]


@pytest.mark.filterwarnings("ignore:The series' 60 rows are few")
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("descending", [False, True])
def test_each_rule_enters_exactly_and_ties_every_history_alike(series, rule, descending):
    frame = register(rule=rule)
    for name, start in (("jobs", 0.2), ("same", 0.2), ("apart", 0.7)):
        draw = enter(series, frame, 2026, rule, start, descending, name=name)
    assert "Later draws exact Seed" in flat(draw) and series.draws["exact"].all()
    assert f"{'down' if descending else 'up'} from 0.7" in flat(draw)
    jobs, same, apart = histories(series)
    assert (jobs == same).all() and not (jobs & apart).any()
    assert len(np.unique(jobs, axis=1).T) == 60
    new = coordinate(frame, NEW, id="firm", series=series, date=2027).draw(2)
    assert "New probabilities exact Seed" in flat(new) and series.verify()


def test_the_summary_tells_how_far_the_nominal_probabilities_were_off(series):
    frame = pd.DataFrame({"firm": [1, 2], "region": 1, "p": [0.2, 0.8], "prn": [0.61, 0.37]})
    draw = enter(series, frame, 2026, "sequential_poisson")
    assert "Nominal probabilities were off by up to 60.00%" in flat(draw)
    assert draw.units["prob1"].tolist() == pytest.approx([0.125, 0.875], 1e-4)


@pytest.mark.parametrize(
    ("rule", "true", "typed", "message"),
    [
        ("srs", {"start": 0.25}, {}, r"differ in \d+ units, of which 60 .* start at 0.25\."),
        ("pareto", {"start": 1 / 3}, {}, r"It fits with start at 0\.33"),
        ("poisson", {"start": 0.5}, {"start": 0.4}, r"It fits with start at 0\.5"),
        ("pareto", {"descending": True}, {}, "other direction fits.*set descending"),
        ("srs", {"start": 0.7, "descending": True}, {}, r"start at 0\.7 if you set descending"),
        ("srs", {"start": "by region"}, {}, "another starting point in each stratum"),
        ("srs", {"prn": "other"}, {}, "No other start or direction fits"),
    ],
)
def test_a_rule_that_does_not_give_the_sample_is_refused(series, rule, true, typed, message):
    frame = register(rule=rule).assign(other=lambda table: table["prn"].to_numpy()[::-1])
    if true.get("start") == "by region":
        true = {"start": frame["region"] * 0.3}
    frame["taken"] = by_numbers(frame, rule, **true)
    with pytest.raises(InputError, match=message):
        coordinate(frame, drawn(rule, **typed), id="firm", series=series, date=2026)
    assert not len(series.draws)


def test_another_rule_that_fits_is_named(series):
    frame = register(n=80, strata=2, units=400)
    frame["taken"] = by_numbers(frame, "pareto")
    with pytest.raises(InputError, match="The rule pareto fits"):
        coordinate(frame, drawn("sequential_poisson"), id="firm", series=series, date=2026)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda prn: prn * 1000, {}, "Give random numbers from 0 to 1"),
        (lambda prn: prn.mask(prn.index == 4), {}, 'row 5: "prn" is blank'),
        (lambda prn: prn, {"start": 25}, "start is 25. Give a number from 0 to 1"),
        (lambda prn: prn, {"prn": None, "start": 0.5}, "start has no effect without prn"),
    ],
)
def test_bad_numbers_are_named(series, change, options, message):
    frame = register()
    frame = frame.assign(taken=by_numbers(frame, "pareto"), prn=change(frame["prn"]))
    with pytest.raises(InputError, match=message):
        coordinate(frame, drawn("pareto", **options), id="firm", series=series, date=2026)
    with pytest.raises(InputError, match="prn needs the rule"):
        coordinate(frame, drawn("systematic"), id="firm", series=series, date=2026)


def test_starting_points_by_stratum_and_numbers_with_few_digits(series):
    frame = register(3000, rule="srs", n=100).assign(prn=lambda table: table["prn"].round(3))
    starts = {0: 0.1, 1: 0.5, 2: 0.95}
    frame["taken"] = by_numbers(frame, "srs", start=frame["region"].map(starts) - 1e-9)
    coordinate(frame, drawn("srs", start=starts), id="firm", series=series, date=2026).draw(1)
    assert series.draws["exact"].all()


def test_a_unit_that_has_served_three_of_four_years_leaves_after_one_more(series):
    frame = register(1200, rule="srs", n=40)
    years = [ids(enter(series, frame, 2023 + k, "srs", 0.025 * k)) for k in range(4)]
    three = (years[1] & years[2] & years[3]) - years[0]
    four = set.intersection(*years)
    assert len(three) > 15 and len(four) > 15
    first, second = (
        coordinate(frame, NEW, id="firm", series=series, date=year).draw(1) for year in (2027, 2028)
    )
    assert three <= ids(first) and not three & ids(second) and not four & ids(first)
    assert set(first.sample(1).query("firm in @three")["sample_wave"]) == {4}
    assert not set.union(*years) & (ids(first) - years[3])  # the loads are the real ones too
    assert series.units.set_index("id")["times"][list(four)].eq(4).all()


def test_a_survey_can_go_on_by_its_numbers_between_the_series_own_draws(series):
    frame, other = register(), Design(name="own", stratum="region", n=30, stay=2)
    for year in (2026, 2027, 2028):
        by_office = enter(series, frame, year, "pareto", 0.01 * (year - 2026))
        own = coordinate(frame, other, id="firm", series=series, date=year).draw(year)
        assert len(ids(own) & ids(by_office)) <= 3
    assert series.draws["exact"].all() and "if independent" not in flat(own).split("Against")[0]


def test_shifted_and_inherited_numbers_are_so_in_every_history(series):
    frame = register(rule="poisson")
    enter(series, frame, 2025, "poisson", 0.3)
    shifted = frame.assign(prn=(frame["prn"] - 0.3) % 1)
    enter(series, shifted, 2026, "poisson")
    renamed = shifted.assign(firm=shifted["firm"].mask(shifted["firm"] < 50, shifted["firm"] + 600))
    enter(series, renamed, 2027, "poisson")
    first, second, third = histories(series)
    assert (first == second).all() and (third[600:] == first[:50]).all()
    assert series.draws["exact"].all()


def test_a_shift_of_every_unit_by_its_probability_is_exact(series):
    frame = register(rule="pareto")
    for year in range(2024, 2028):
        enter(series, frame, year, "pareto")
        frame["prn"] = (frame["prn"] - frame["p"] / 4) % 1
    assert series.draws["exact"].all()


@pytest.mark.parametrize("how", ["last number", "just after it", "in each stratum"])
def test_a_start_where_another_sample_ended_is_approximate(series, how):
    frame = register(rule="srs", strata=12 if how == "in each stratum" else 3, n=10)
    first = enter(series, frame, 2026, "srs").sample(1)
    start = first["prn"].max() + (how != "last number") * 1e-6
    if how == "in each stratum":
        frame["from"] = frame["region"].map(first.groupby("region")["prn"].max()) + 1e-4
    frame["taken"] = by_numbers(frame, "srs", start=frame.get("from", start + 1e-12))
    design = drawn("srs", name="next", start="from" if "from" in frame else start)
    with pytest.warns(Notice, match="approximate, since .* its starting point lies.*give reruns"):
        coordinate(frame, design, id="firm", series=series, date=2026).draw(1)
    with pytest.warns(Notice, match="approximate"):
        coordinate(frame, NEW, id="firm", series=series, date=2027)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: (f["prn"] + 0.5 * f["taken"]) % 1, "on who was selected"),
        (lambda f: 1 - f["prn"], "depend on those numbers"),
    ],
)
def test_a_shift_that_followed_the_sample_is_approximate(series, change, message):
    frame = register(rule="srs", n=4)
    frame["taken"] = enter(series, frame, 2026, "srs").units["in1"]
    with pytest.warns(Notice, match=f"approximate.*{message}"):
        enter(series, frame.assign(prn=change(frame)), 2027, "srs")


@pytest.mark.parametrize(
    ("numbers", "message"),
    [
        (lambda f: f["prn"] ** 2, "do not look uniform"),
        (lambda f: (f["prn"].rank() - 0.3) / len(f), "evenly spaced"),
        (lambda f: f.groupby(f["firm"] // 30)["prn"].transform("first"), "share a random number"),
    ],
)
def test_numbers_that_are_not_random_are_approximate(series, numbers, message):
    frame = register(rule="srs")
    with pytest.warns(Notice, match=f"approximate.*{message}"):
        enter(series, frame.assign(prn=numbers(frame)), 2026, "srs")


@pytest.mark.medium
@pytest.mark.parametrize("rule", RULES)
def test_starts_that_were_fixed_at_the_samples_nominal_ends_raise_no_doubt(tmp_path, rule):
    for seed in range(12):
        series = SurveySeries.create(tmp_path / str(seed), rows=12)
        frame = register(
            300, strata=10 if seed % 2 else 1, n=3 if seed % 2 else 30, rule=rule, seed=seed
        )
        for k in range(3):
            enter(series, frame, 2026, rule, k / 10, name="abc"[k] * 3)
        assert series.draws["exact"].all()


def test_samples_that_enter_with_neither_say_what_exactness_rests_on(series, tmp_path):
    frame = register(rule="srs", n=3)
    for name, start in (("jobs", 0), ("trade", 0.5)):
        frame["taken"] = by_numbers(frame, "srs", start=start)
        design = drawn("srs", name=name, prn=None)
        entry = coordinate(frame, design, id="firm", series=series, date=2026).draw(1)
    later = coordinate(frame, NEW, id="firm", series=series, date=2027).draw(1)
    later.save(tmp_path / "r.xlsx")
    for text in map(flat, (entry, later, read_result(tmp_path / "r.xlsx"))):
        assert "exact, if independent" in text and "with prn, or all with reruns" in text
    record = pd.read_excel(tmp_path / "r.xlsx", "Record", index_col=0)["Value"]
    assert "independently of each other" in record["What that rests on"]


def test_the_real_numbers_are_in_no_streams_key(tmp_path):
    others = []
    for seed in (1, 2):
        series = SurveySeries.create(tmp_path / str(seed), rows=20)
        frame = register().assign(prn=np.random.default_rng(seed).random(600))
        enter(series, frame, 2026, "pareto")
        others.append(histories(series)[0])
        with pytest.raises(InputError, match="other inputs"):
            frame.loc[frame["prn"].idxmax(), "prn"] = 0.999999
            enter(series, frame, 2026, "pareto")
    assert (others[0] != others[1]).any(axis=0).sum() == 1  # the real row


@pytest.mark.parametrize("rule", RULES)
def test_a_redesign_after_two_coordinated_samples_is_exact_and_verifies(overlap, rule):
    frame = register(rule=rule)
    frame["a"], frame["b"] = (by_numbers(frame, rule, start=start) for start in (0, 0.05))
    old = [
        Design(stratum="region", prob="p", selected=name, drawn_by=rule, prn="prn", start=start)
        for name, start in (("a", None), ("b", 0.05))
    ]
    goal = {(1, 3): "maximize", (2, 3): "minimize"}
    draw = coordinate(frame, *old, Design(n=20), id="firm", goal=goal).draw(1)
    assert "New probabilities exact Seed" in flat(draw) and draw.overlaps[3][1] > 12
    draw.save("r.xlsx")
    assert "same result again" in overlap("verify", "r.xlsx").out
    with pytest.warns(Notice, match="Keyfitz's rule takes the earlier samples to be independent"):
        coordinate(frame, *old, Design(n=20, fixed_sizes=False), id="firm", goal=goal)


def test_a_pareto_sample_without_its_numbers_can_be_followed():
    frame = register()
    frame["taken"] = by_numbers(frame, "pareto")
    old = drawn("pareto", prn=None)
    draw = coordinate(frame, old, Design(stratum="region", prob="p"), id="firm").draw(1)
    assert draw.overlap >= 58 and "New probabilities exact" in flat(draw)


@pytest.mark.parametrize("rule", ["srs", "poisson"])
@pytest.mark.parametrize(("digits", "is_exact"), [(3, False), (4, True)])
def test_numbers_with_too_few_digits_are_approximate(series, rule, digits, is_exact):
    frame = register(6000, n=20, rule="srs")
    with collected_notices() as notices:
        enter(series, frame.assign(prn=frame["prn"].round(digits) % 1), 2026, rule)
    assert series.draws["exact"].tolist() == [is_exact]
    assert any("too few digits" in text for text in notices) != is_exact


def test_numbers_that_were_stored_with_other_digits_are_the_same(series):
    frame = register(6000, n=100)
    enter(series, frame, 2025, "pareto")
    enter(series, frame.assign(prn=frame["prn"].astype("float32").astype(float)), 2026, "pareto")
    assert series.draws["exact"].all()


@pytest.mark.parametrize("prefers_selected", [False, True])
def test_a_merged_unit_must_inherit_its_number_blindly(series, prefers_selected):
    frame = register(3000, strata=1, n=300, rule="srs")
    enter(series, frame, 2025, "srs")
    first, second = frame[:300], frame[300:600]
    takes_second = by_numbers(frame, "srs")[300:600] if prefers_selected else second["firm"] < 400
    numbers = np.where(takes_second, second["prn"], first["prn"])
    merged = pd.concat([first.assign(prn=numbers), frame[600:]]).assign(p=300 / 2700)
    merged["taken"] = by_numbers(merged, "srs")
    links = pd.DataFrame({"old": range(600), "new": [*range(300)] * 2})
    with collected_notices():
        options = {"series": series, "date": 2026, "links": links}
        coordinate(merged, drawn("srs"), id="firm", **options).draw(1)
    assert series.draws["exact"].tolist() == [True, not prefers_selected]


def test_a_pattern_that_the_entered_samples_lacked_gets_a_notice(series):
    frame = register(rule="srs")
    for quarter in (1, 2):
        enter(series, frame, f"2026-Q{quarter}", "srs", start=quarter / 20)
    design = Design(name="jobs", stratum="region", n=20, stay="2-2-2")
    with pytest.warns(Notice, match="which units are in their gap"):
        coordinate(frame, design, id="firm", series=series, date="2026-Q3")
