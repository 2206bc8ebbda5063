"""An office's own program, written from the rules' definitions."""

import numpy as np
import pandas as pd

from overlap_core import Design, coordinate

RULES = ("srs", "poisson", "sequential_poisson", "pareto")


def by_numbers(frame, rule, stratum="region", start=0.0, descending=False, prob="p", prn="prn"):
    """The units that the rule selects."""
    p = frame[prob]
    v = (start - frame[prn]) % 1 if descending else (frame[prn] - start) % 1
    if rule == "poisson":
        return v < p
    rank = {"srs": v, "sequential_poisson": v / p, "pareto": v * (1 - p) / (p * (1 - v))}[rule]
    strata = frame[stratum]
    return rank.groupby(strata).rank(method="first") <= p.groupby(strata).transform("sum").round()


def register(units=600, strata=3, n=20, rule="pareto", seed=1):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"firm": range(units), "region": np.arange(units) % strata})
    frame["staff"] = 1 if rule == "srs" else rng.integers(5, 30, units)
    frame["p"] = n * frame["staff"] / frame.groupby("region")["staff"].transform("sum")
    return frame.assign(prn=rng.random(units))


def drawn(rule, **options):
    options = {"name": "jobs", "stratum": "region", "prob": "p", "prn": "prn"} | options
    return Design(selected="taken", drawn_by=rule, **options)


def enter(series, frame, date, rule, start=0.0, descending=False, **options):
    """Draw by the rule, and enter that sample."""
    marked = frame.assign(taken=by_numbers(frame, rule, start=start, descending=descending))
    design = drawn(rule, start=start, descending=descending, **options)
    return coordinate(marked, design, id="firm", series=series, date=date).draw(1)


def reruns_of(program, runs):
    """``program`` gives the selected ids for a seed."""
    return pd.concat(
        [pd.DataFrame({"run": run, "firm": program(run)}) for run in range(1, runs + 1)],
        ignore_index=True,
    )


def flat(result):
    return " ".join(repr(result).split())
