"""Three years of a made-up register, and the samples that Python draws from them in a series."""

import numpy as np
import pandas as pd

from overlap_core import Design, SurveySeries, coordinate

from .support import FIRMS

YEARS = (2026, 2027, 2028)
JOBS = Design(name="jobs", stratum="region", size="employees", n=6, stay=3)
LINKS = {2028: pd.DataFrame({"old": ["F030", "F031"], "new": ["M001", "M001"]})}


def frame_of(year):
    """Each year ten firms close and ten open, and in 2028 two merge."""
    first = 10 * YEARS.index(year)
    frame = pd.read_csv(FIRMS)[first : first + 200].reset_index(drop=True)
    growth = np.random.default_rng(year).lognormal(0, 0.2, len(frame))
    frame["employees"] = np.ceil(frame["employees"] * growth).astype(int)
    return frame[frame["firm"] != "F031"].replace("F030", "M001") if year in LINKS else frame


def pythons_draws(path):
    series = SurveySeries.create(path)
    options = {"id": "firm", "series": series}
    return [
        coordinate(frame_of(year), JOBS, date=year, links=LINKS.get(year), **options).draw(year)
        for year in YEARS
    ]


def listed(table, *columns):
    return set(table[list(columns)].itertuples(index=False, name=None))


def assert_lists_are_those_of(draw, visits, dropped):
    """``dropped`` is None for a survey's first draw."""
    changes = draw.changes(1)
    is_gone = changes["sample_status"] == "dropped"
    assert listed(visits, "firm", "sample_status") == listed(
        changes[~is_gone], "id", "sample_status"
    )
    found = set() if dropped is None else listed(dropped, "firm", "reason")
    assert found == listed(changes[is_gone], "id", "reason")
