"""Frequencies at the extremes, through the public interface.

A small frame is repeated in many blocks, each with strata of its own, so that one series holds many
trials. Each unit's frequency is tested in the real samples and, far more sharply, in all rows.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, SurveySeries, coordinate
from overlap_core.engine.rotation import next_samples as rotation
from overlap_core.engine.rotation.drift import keyfitz_slope
from overlap_core.series import guides as following
from overlap_core.series.file import opened
from overlap_core.series.history import History

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::overlap_core.Notice")]
BLOCKS, UNITS = 1000, 40
MOST_DEVIATIONS = 4.6  # which one of 1,000 frequencies passes by chance once in 200 times


class Survey(NamedTuple):
    """``strata`` is a list, each with its units' probabilities."""

    name: str
    strata: list
    options: dict


def survey(name, *strata, **options):
    return Survey(name, list(strata), options)


def spread(units, n, slope=0.0):
    """Probabilities that sum to n, and rise or fall along the units."""
    sizes = np.exp(slope * np.linspace(-1, 1, len(units)))
    return dict(zip(units, n * sizes / sizes.sum(), strict=True))


def frame_of(surveys, rng):
    table = pd.DataFrame({"unit": sorted({k for s in surveys[0].strata for k in s})})
    for number, (_, strata, _) in enumerate(surveys):
        table[f"s{number}"] = table["unit"].map({k: h for h, s in enumerate(strata) for k in s})
        table[f"p{number}"] = table["unit"].map({k: p for s in strata for k, p in s.items()})
    frame = pd.DataFrame({"block": range(BLOCKS)}).merge(table, how="cross")
    frame["id"] = frame["block"] * UNITS + frame["unit"]
    if (method := surveys[0].options.get("drawn_by")) == "poisson":
        frame["taken"] = rng.random(len(frame)) < frame["p0"]
    elif method == "systematic":
        strata = frame.groupby(["block", "s0"])
        passed = strata["p0"].cumsum() + rng.random(strata.ngroups)[strata.ngroup()]
        frame["taken"] = np.floor(passed) > np.floor(passed - frame["p0"])
    return frame


def links_of(pairs):
    table = pd.DataFrame(pairs, columns=["old", "new", "share"])
    table = pd.DataFrame({"block": range(BLOCKS)}).merge(table, how="cross")
    return table.assign(**{side: table["block"] * UNITS + table[side] for side in ("old", "new")})


def deviations(folder, calls, rows, links=None):
    """The largest in the real samples, and in all rows. Every total has to be within its bounds."""
    series, rng = SurveySeries.create(folder / "s", rows=rows), np.random.default_rng(1)
    more = {"links": links_of(links), "link_columns": ("old", "new", "share")} if links else {}
    for year, surveys in enumerate(calls, 2027):
        designs = [
            Design(name=name, stratum=["block", f"s{k}"], prob=f"p{k}", **options)
            for k, (name, _, options) in enumerate(surveys)
        ]
        frame = frame_of(surveys, rng)
        options = dict(id="id", keep_rows=True, series=series, date=year, new_units=True)
        coordinate(frame, *designs, goal="maximize", **options, **more).draw(year)
    assert series.draws["exact"].all()
    real, in_rows = [], []
    with opened(series.path) as file:
        history = History(file)
        for record in history.records:
            units = pd.DataFrame({"p": history.probabilities(record), "real": 0.0})
            units["unit"] = np.array(history.ids()[: record.units].cast("int64")) % UNITS
            units.loc[history.array(record, "sample"), "real"] = 1
            units["rows"] = history.samples(record).totals / rows
            by_unit = units.query("0 < p < 1").groupby("unit")
            mean = by_unit.mean()
            error = np.sqrt(mean["p"] * (1 - mean["p"]) / BLOCKS)
            # Half a selection is allowed for, since a rare unit's count is far from normal.
            real.append((((mean["real"] - mean["p"]).abs() - 0.5 / BLOCKS) / error).max())
            error = by_unit["rows"].sem() + 1 / (BLOCKS * rows)
            in_rows.append(((mean["rows"] - mean["p"]).abs() / error).max())
    return max(real), max(in_rows)


FEW_ROWS = [
    [survey("a", spread(range(30), 1), stay=3)],
    [survey("a", spread(range(2, 32), 1), stay=3)],
    [survey("a", spread(range(3, 20), 1, 0.5), spread(range(20, 36), 1, -1), stay=3)],
    [survey("a", spread([*range(4, 19), 35, 36], 2), spread([3, *range(19, 35)], 1), stay=2)],
    [survey("a", spread(range(5, 40), 1, 1), stay=4)],
]
NEAR_ONE = [
    [survey("a", {0: 0.99, 1: 0.98, 2: 0.95, 3: 0.08}, {4: 0.97, 5: 0.99, 6: 0.04}, stay=2)],
    [survey("a", {0: 0.95, 1: 0.99, 3: 0.06}, {2: 1, 4: 0.9, 5: 0.98, 6: 0.12}, stay=2)],
    [survey("a", {0: 0.99, 1: 0.99, 2: 0.9, 4: 0.99, 5: 0.96, 7: 0.17}, stay=2)],
    [survey("a", {0: 0.02, 1: 0.98}, {2: 0.99, 4: 0.99, 7: 0.02})],
]
_REGROUPED = [
    [survey("a", spread(range(12), 6))],
    [survey("a", spread(range(0, 12, 2), 3), spread([*range(3, 12, 2), 12], 2, 0.3), stay=2)],
    [survey("a", spread(range(2, 14), 4, -0.5), stay=2)],
]
_ENTERS = dict(selected="taken")
SYSTEMATIC = [
    [survey("a", spread(range(12), 6), drawn_by="systematic", sort="unit", **_ENTERS)],
    *_REGROUPED,
]
POISSON = [[survey("a", spread(range(12), 5.5, 0.3), drawn_by="poisson", **_ENTERS)], *_REGROUPED]
_PAIRS, _SHIFTED = ([spread([k, (k + 1) % 6], 1) for k in range(first, 6, 2)] for first in (0, 1))
PAIRED = [
    [survey("a", *_PAIRS), survey("b", *_SHIFTED)],
    [survey("a", spread([0, 2, 4], 1), spread([1, 3, 5], 2))],
    [survey("a", spread(range(7), 3, 0.4)), survey("b", spread(range(7), 2, -0.4))],
    [survey("a", spread(range(7), 3, 0.5), stay=2), survey("b", spread(range(7), 2))],
]
NESTED = [
    [survey(name, spread(units, n, slope), **options)]
    for units, slope in ((range(8), 0), (range(1, 9), 0.6), (range(2, 9), -0.3))
    for name, n, options in (
        ("a", 4, dict(stay=3)),
        ("b", 2, dict(keep="a", stay=2)),
        ("c", 1, dict(keep="b")),
    )
]
LINKED = [
    [survey("a", spread(range(8), 2, 0.5), stay=3)],
    [survey("a", spread([0, 1, 2, 10, 11, 12, 13], 2, -0.5), stay=3)],
    [survey("a", spread([0, 1, 14, 11], 1), spread([12, 13, 15], 1, 0.3), stay=3)],
]
# Two units swap their ids, two merge, one splits, and a chain ends in a later merger.
LINKS = [
    *((0, 1, 1), (1, 0, 1), (3, 10, 1), (4, 10, 1), (5, 11, 0.3), (5, 12, 0.7)),
    *((6, 13, 1), (10, 14, 1), (2, 14, 1), (13, 15, 0.2)),
]


@pytest.mark.parametrize(
    ("calls", "rows", "links"),
    [
        pytest.param(FEW_ROWS, 2, None, id="few rows"),
        pytest.param(NEAR_ONE, 10, None, id="near 1"),
        pytest.param(SYSTEMATIC, 20, None, id="systematic"),
        pytest.param(POISSON, 20, None, id="Poisson"),
        pytest.param(PAIRED, 20, None, id="paired"),
        pytest.param(NESTED, 8, None, id="nested"),
        pytest.param(LINKED, 4, LINKS, id="linked"),
    ],
)
def test_every_unit_has_its_probability(tmp_path, calls, rows, links):
    assert max(deviations(tmp_path, calls, rows, links)) < MOST_DEVIATIONS


def test_it_fails_if_totals_lean_towards_the_units_that_have_been_in(tmp_path, monkeypatch):
    honest = rotation.totals_after

    def leaning(old, units, q, rows):
        totals = honest(old, units, q, rows)
        weights = totals.values * (1 + 0.2 * keyfitz_slope(old.p[units], q))
        return totals._replace(values=weights * totals.values.sum() / weights.sum())

    monkeypatch.setattr(rotation, "totals_after", leaning)
    assert deviations(tmp_path, LINKED, 4, LINKS)[1] > MOST_DEVIATIONS


@pytest.mark.parametrize("opening", ["systematic", "pair"])
def test_totals_that_vary_together_stay_within_their_bounds_years_later(tmp_path, opening):
    """Each row has all even units or all odd ones, and the fourth draw stratifies by that."""
    unit = np.arange(4000)
    frame = pd.DataFrame({"id": unit, "odd": unit % 2, "one": unit // 2})
    frame["other"] = (unit + 1) % 4000 // 2
    first, second = Design(name="a", stratum="one", n=1), Design(name="b", stratum="other", n=1)
    opens, steady = [first, second], first
    if opening == "systematic":
        steady = Design(name="a", n=2000)
        opens = [Design(name="a", n=2000, selected="odd", drawn_by="systematic", sort="id")]
    calls = [opens, [steady], [steady], [Design(name="a", stratum="odd", n=1000)]]
    for seed in range(3):
        series = SurveySeries.create(tmp_path / str(seed), rows=50)
        for year, designs in enumerate(calls, 2027):
            options = dict(id="id", series=series, date=year, goal="maximize")
            coordinate(frame, *designs, **options).draw(seed)
        assert series.draws["exact"].all()


def test_a_subsample_follows_both_only_while_its_parents_do_not_follow_it(tmp_path, monkeypatch):
    found, honest = [], following.Guides

    def watched(samples, **more):
        found.append(len(samples))
        return honest(samples, **more)

    monkeypatch.setattr(following, "Guides", watched)
    series, frame = SurveySeries.create(tmp_path / "s", rows=20), pd.DataFrame({"id": range(50)})
    keeps = [("a", None), ("b", "a"), ("a", None), ("b", "a"), ("a", "b"), ("b", "a")]
    for year, (name, keep) in enumerate(keeps, 2027):
        design = Design(name=name, n=20 if name == "a" else 10, keep=keep)
        coordinate(frame, design, id="id", series=series, date=year).draw(1)
    assert found == [0, 1, 1, 2, 1, 1]
