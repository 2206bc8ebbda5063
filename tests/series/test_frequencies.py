"""Each unit's frequency over thousands of independent series, against its probability.

The calls are planned once through `coordinate`. They are then drawn again with each seed, by the
code that `draw` uses but without the file, whose writing would take ten times as long.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from overlap_core import Design, SurveySeries, coordinate
from overlap_core.api.public import data_of
from overlap_core.engine.rotation.packed_samples import Packed
from overlap_core.series import drawing
from overlap_core.series.file import opened
from overlap_core.series.history import History
from overlap_core.series.real_row import RealRow

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::overlap_core.Notice")]
MOST_DEVIATIONS = 4.2  # which one of 200 frequencies passes by chance once in 200 times


class Step(NamedTuple):
    date: int
    design: Design
    units: dict  # id: (stratum, probability)
    links: list | None = None


def step(date, name, *strata, links=None, **options):
    units = {unit: (k, p) for k, stratum in enumerate(strata) for unit, p in stratum.items()}
    return Step(date, Design(name=name, stratum="s", prob="p", **options), units, links)


THREE_UNITS = [
    step(2020 + k, "a", dict(zip("xyz", p, strict=True)), stay=stay)
    for k, (p, stay) in enumerate(
        [
            ((0.5, 0.3, 0.2), None),
            ((0.2, 0.2, 0.6), None),
            ((0.5, 0.3, 0.2), 2),
            ((0.2, 0.2, 0.6), 2),
            ((0.9, 0.4, 0.7), 2),
            ((0.2, 0.2, 0.6), None),
        ]
    )
]
TWO_SURVEYS = [
    step(2020, "a", dict(t=0.5, u=0.3, v=0.2), dict(w=0.6, x=0.3, y=0.1), stay=2),
    step(2020, "b", dict(t=0.2, w=0.8), dict(u=0.7, v=0.4, x=0.5, y=0.4), sort="p"),
    step(2021, "a", dict(t=0.3, w=0.7), dict(u=0.4, x=0.2, y=0.3, z=0.1), stay=2),
    step(2022, "a", dict(t=0.4, m=0.5, y=0.1), dict(v=0.6, w=0.3, z=0.1), stay=2,
         links=["um", "xm"]),
    step(2022, "b", dict(t=0.3, m=0.9, y=0.2, v=0.1, w=0.25, z=0.25), keep="a"),
    step(2023, "a", dict(m=0.2, p=0.5, q=0.3), dict(t=1, v=0.3, y=0.3, z=0.4), stay=2,
         links=["wp", "wq"]),
    step(2024, "b", dict(m=0.4, p=0.3, t=0.3), dict(q=0.5, v=0.5), stay=1, keep="a"),
    step(2025, "a", dict(m=0.35, p=0.15, t=0.5), dict(q=0.2, v=0.6, z=0.2), fixed_sizes=False),
    step(2026, "a", dict(m=0.6, q=0.3, z=0.1), dict(p=0.2, t=0.2, v=0.6), stay=2),
]  # fmt: skip


def planned(folder, steps, rows):
    """The plans of the steps, in a series that has drawn them with the seed 0."""
    series, plans = SurveySeries.create(folder / "planned", rows=rows), []
    for date, design, units, links in steps:
        frame = pd.DataFrame([(k, *own) for k, own in units.items()], columns=["id", "s", "p"])
        links = links and pd.DataFrame(map(tuple, links), columns=["old", "new"])
        plans.append(coordinate(frame, design, id="id", series=series, date=date, links=links))
        plans[-1].draw(0)
    return plans


def samples(folder, plans, seeds):
    """Seeds × all steps' units."""
    found = []
    with opened(SurveySeries.create(folder / "empty", exist_ok=True).path) as file:
        for seed in seeds:
            history, own = History(file), []
            for plan in plans:
                ((_, arrays),) = drawing.add_call(data_of(plan), plan._call, seed, history)
                own.append(np.isin(plan._call.unit_of_row, arrays["sample"]))
            found.append(np.concatenate(own))
    return np.array(found)


def worst_deviation(folder, steps, rows, count):
    p = np.array([p for own in steps for _, p in own.units.values()])
    frequency = samples(folder, planned(folder, steps, rows), range(count)).mean(axis=0)
    return np.max(np.abs(frequency - p) / np.sqrt(p * (1 - p) / count + 1e-12))


def test_the_short_way_gives_the_samples_of_the_public_one(tmp_path):
    plans = planned(tmp_path, TWO_SURVEYS, 3)
    public = np.concatenate([plan.draw().units["in1"] for plan in plans])
    assert np.array_equal(samples(tmp_path, plans, [0])[0], public)


def test_three_units_and_two_rows(tmp_path):
    assert worst_deviation(tmp_path, THREE_UNITS, 2, 4000) < MOST_DEVIATIONS


def test_two_surveys_with_new_strata_births_deaths_links_and_rotation(tmp_path):
    assert worst_deviation(tmp_path, TWO_SURVEYS, 3, 2000) < MOST_DEVIATIONS


def test_it_fails_if_the_real_row_is_favoured(tmp_path, monkeypatch):
    honest = drawing.fill

    def favouring(history, call):
        """The real row swaps its new sample for the one that keeps most of its last."""
        for filled in honest(history, call):
            if filled.last is not None:
                real = RealRow.stored(history)
                marks = filled.samples.unpacked(np.arange(len(filled.samples.bits)))
                best = np.argmax((marks[real.selected(filled.last.bits)] > 0).sum(axis=0))
                own = real.marks(filled.samples)
                real.put(marks, marks[:, best].copy())
                marks[:, best] = own
                filled = filled._replace(samples=Packed.of(marks))
            yield filled

    monkeypatch.setattr(drawing, "fill", favouring)
    assert worst_deviation(tmp_path, THREE_UNITS, 2, 1000) > MOST_DEVIATIONS
