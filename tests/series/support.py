"""What the tests of a series share."""

from overlap_core import Design, coordinate

JOBS = Design(name="jobs", stratum="region", n=8)
SALES = Design(name="sales", stratum="trade", size="size", n=6)


def draw(series, frame, date, *designs, seed=1, **more):
    return coordinate(frame, *designs, id="firm", series=series, date=date, **more).draw(seed)


def ids(result, design=1):
    return set(result.sample(design)["firm"])
