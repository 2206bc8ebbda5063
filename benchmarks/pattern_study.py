"""Rotation in a pattern: how many entrants follow it, its overlaps, and the errors of changes."""

import os
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

from overlap_core import Design, SurveySeries, coordinate
from overlap_core.engine.arrays import Flags, Floats
from overlap_core.messages.errors import collected_notices

_UNITS, _N = 240, 24  # in each stratum


class Pattern(NamedTuple):
    stay: str
    course: str  # of an entrant: 1 in the sample, 0 outside
    a_year: int  # dates

    def date(self, number: int) -> str:
        year, part = divmod(number, self.a_year)
        return f"{2020 + year}-Q{part + 1}" if self.a_year == 4 else f"{2020 + year}-{part + 1:02}"


PATTERNS = Pattern("2-2-2", "1100110", 4), Pattern("4-8-4", "11110000000011110", 12)


def panel(series: SurveySeries, pattern: Pattern, strata: int, drift: float) -> Flags:
    """Dates × units. Sizes change by the share ``drift`` at each date."""
    rng, dates = np.random.default_rng(1), 2 * len(pattern.course) + 2
    frame = pd.DataFrame({"id": range(strata * _UNITS), "size": 1.0})
    frame["stratum"] = frame["id"] // _UNITS
    design = Design(name="a", stratum="stratum", size="size", n=_N, stay=pattern.stay)
    selected = []
    for number in range(dates):
        plan = coordinate(frame, design, id="id", series=series, date=pattern.date(number))
        selected.append(plan.draw(number).units["in1"].to_numpy())
        frame["size"] *= rng.lognormal(0, drift, len(frame))
    return np.array(selected)


def share_following(selected: Flags, course: str) -> float:
    """Of those that first enter after the start, when nobody is back from a gap yet."""
    entry = selected.argmax(axis=0)
    units = np.flatnonzero((entry >= course.count("0")) & (entry + len(course) <= len(selected)))
    found = selected[entry[units, None] + np.arange(len(course)), units[:, None]]
    return float((found == np.array(list(course), int)).all(axis=1).mean())


def error_ratios(series: SurveySeries, pattern: Pattern, selected: Flags, lag: int) -> float:
    """The replicates' error of a change ÷ the true one. Every stratum is a trial of its own.

    The variable keeps 90% of its variance from one date to the other.
    """
    units: int = selected.shape[1]
    rng, strata = np.random.default_rng(2), units // _UNITS
    errors: list[Floats] = []
    variances: list[Floats] = []
    for last in range(len(selected) - 4, len(selected)):
        lasting = rng.normal(0, 3, size=units)
        answers, totals = {}, []
        for number in (last - lag, last):
            y = lasting + rng.normal(0, 1, size=units)
            ids = np.flatnonzero(selected[number])
            answers[pattern.date(number)] = pd.DataFrame({"id": ids, "y": y[ids]})
            totals.append(y.reshape(strata, -1).sum(axis=1))
        table = series.estimates("a", answers, domain="stratum", replicates=100)
        changes = table.query("sample == 'change' and statistic == 'total' and domain != 'all'")
        errors.append(changes["estimate"].to_numpy() - (totals[1] - totals[0]))
        variances.append(changes["standard_error"].to_numpy() ** 2)
    return float(np.sqrt(np.mean(variances) / np.mean(np.square(errors))))


def run() -> Iterator[str]:
    """``OVERLAP_DRAWS`` sets the number of strata."""
    strata = int(os.environ.get("OVERLAP_DRAWS", "200"))
    titles = "follow it", "overlap, last date", "a year before", "error, last date", "a year before"
    yield f"| pattern | sizes | {' | '.join(titles)} |"
    yield f"| --- | --- | {' | '.join(['---:'] * len(titles))} |"
    for pattern in PATTERNS:
        for drift, sizes in ((0, "equal"), (0.03, "drift by 3% a date")):
            with TemporaryDirectory() as folder, collected_notices():
                series = SurveySeries.create(Path(folder, "series"), rows=100)
                selected = panel(series, pattern, strata, drift)
                cells = [f"{share_following(selected, pattern.course):.1%}"]
                for lag in (1, pattern.a_year):
                    shared = (selected[lag:] & selected[:-lag]).sum(axis=1) / (strata * _N)
                    cells.append(f"{shared.min():.1%} to {shared.max():.1%}")
                for lag in (1, pattern.a_year):
                    cells.append(f"{error_ratios(series, pattern, selected, lag):.2f}")
            yield f"| {pattern.stay} | {sizes} | {' | '.join(cells)} |"
