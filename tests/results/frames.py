"""Random frames with the features that break a careless implementation."""

import warnings
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy.stats import binom

from benchmarks.quality import frequencies
from overlap_core import Design, coordinate

KINDS = (
    "crossing",
    "zeros",
    "certainties",
    "ties",
    "one a stratum",
    "same strata",
    "identical",
    "universes",
    "extreme",
)


def random_plan(kind, seed, goal, most_units=40, count=2, sort=False):
    rng = np.random.default_rng([KINDS.index(kind), seed])
    units = int(rng.integers(max(2, most_units // 2), most_units + 1))
    frame = pd.DataFrame(index=range(units))
    for k in range(1, max(count, 2) + 1):
        stratum = rng.integers(rng.integers(1, 2 + units // 4), size=units).astype(float)
        size = {
            "zeros": rng.random(units) * (rng.random(units) < 0.6),
            "certainties": rng.lognormal(0, 2.5, units),
            "ties": rng.integers(1, 3, units),
            "extreme": 10.0 ** rng.integers(-20, 20, units),
        }.get(kind, rng.random(units))
        if kind == "universes":
            stratum[1:][rng.random(units - 1) < 0.4] = np.nan
        n = np.ones(20) if kind == "one a stratum" else rng.integers(0, 2 + most_units // 8, 20)
        frame[f"s{k}"], frame[f"x{k}"] = stratum, size
        frame[f"n{k}"] = n[np.nan_to_num(stratum).astype(int)]
    second = {"same strata": "121", "identical": "111"}.get(kind, "222")
    # Design 1's list has ties, and design 2's has none.
    frame = frame.assign(o1=rng.integers(6, size=units), o2=rng.permutation(units))
    designs = [
        Design(
            stratum=f"s{s}", size=f"x{x}", n=f"n{n}", take_all=True, sort=f"o{k}" if sort else None
        )
        for k, (s, x, n) in enumerate(("111", second, "333", "444", "555")[:count], 1)
    ]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*no chance of selection, because of a blank stratum")
        return frame, designs, coordinate(frame, *designs, goal=goal)


def textbook(frame, design):
    """Inclusion probabilities by the slow rule: take out the largest unit while it exceeds 1."""
    prob = pd.Series(0.0, frame.index)
    for _, stratum in frame.groupby(design.stratum):
        sizes = stratum[design.size][stratum[design.size] > 0].sort_values()
        n = min(stratum[design.n].iloc[0], len(sizes))
        while n and n * sizes.iloc[-1] >= sizes.sum():
            prob[sizes.index[-1]] = 1
            sizes, n = sizes.iloc[:-1], n - 1
        prob[sizes.index] = n * sizes / sizes.sum()
    return prob.to_numpy()


def targets(frame, designs, goal):
    """Each design's probabilities and, for two, the best possible of both."""
    probs = [textbook(frame, design) for design in designs]
    if len(probs) == 2:
        probs.append(np.minimum(*probs) if goal == "maximize" else np.maximum(sum(probs) - 1, 0))
    return np.array(probs)


def assert_frequencies_match(samples, expected):
    """An exact binomial test for each unit, which a right method fails once in 10,000 frames."""
    draws = len(samples.weights)
    counts = np.rint(frequencies(samples)[: len(expected)] * draws)
    expected = np.clip(expected, 0, 1)
    tails = np.minimum(binom.cdf(counts, draws, expected), binom.sf(counts - 1, draws, expected))
    assert tails.min() > 1e-4 / (2 * tails.size), "frequencies do not match"


def all_samples(stratum, prob):
    choices = [
        combinations(rows, round(prob[rows].sum()))
        for rows in stratum.groupby(stratum).indices.values()
    ]
    return [np.isin(range(len(prob)), sum(parts, ())).astype(int) for parts in product(*choices)]
