"""How well samples estimate totals, computed from the textbook formulas alone."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from overlap_core import Plan
from overlap_core.api.public import data_of
from overlap_core.engine.arrays import Flags, Floats


class Samples(NamedTuple):
    weights: Floats  # they sum to 1
    selected: Flags  # samples × designs × units


def from_draws(plan: Plan, seeds: Iterable[int]) -> Samples:
    return equally_likely([data_of(plan.draw(seed)).selected for seed in seeds])


def equally_likely(pairs: list[Flags]) -> Samples:
    return Samples(np.full(len(pairs), 1 / len(pairs)), np.array(pairs))


def from_catalogues(plan: Plan, seeds: Iterable[int]) -> Samples:
    catalogues = [plan.catalogue(seed) for seed in seeds]
    return Samples(
        np.concatenate([c.probabilities for c in catalogues]) / len(catalogues),
        np.concatenate([np.stack([c.membership(1), c.membership(2)], 1) for c in catalogues]),
    )


def frequencies(samples: Samples) -> Floats:
    """A row for each design and, if there are two, one for being in both."""
    members = list(samples.selected.swapaxes(0, 1))
    members += [members[0] & members[1]] if len(members) == 2 else []
    return np.array([np.einsum("s,su->u", samples.weights, member) for member in members])


def variance_and_cover(
    plan: Plan, samples: Samples, design: int, values: "pd.Series[float]"
) -> tuple[float, float]:
    """The Horvitz-Thompson total's mean squared error ÷ Hájek's variance, and the cover of 95%
    intervals by Brewer's estimator. The cover is NaN if a stratum has one unit left to chance."""
    prob = plan.units[f"prob{design}"].to_numpy()
    chance = np.flatnonzero((prob > 0) & (prob < 1))
    stratum = pd.factorize(plan.units[f"stratum{design}"].iloc[chance])[0]
    prob, y = prob[chance], values.to_numpy(float)[chance]
    expanded, spread = y / prob, prob * (1 - prob)
    centre = np.bincount(stratum, spread * expanded) / np.bincount(stratum, spread)
    hajek = spread @ (expanded - centre[stratum]) ** 2

    selected = samples.selected[:, design - 1, chance]
    units = np.nonzero(selected)[1].reshape(len(selected), -1)
    errors = expanded[units].sum(axis=1) - y.sum()
    ratio = float(samples.weights @ errors**2 / hajek) if hajek > 1e-12 * y.sum() ** 2 else np.nan
    n = np.rint(np.bincount(stratum, prob))
    if n.min() < 2:
        return ratio, np.nan
    group = stratum[units] + len(n) * np.arange(len(units))[:, None]
    means = np.bincount(group.ravel(), expanded[units].ravel())[group] / n[stratum[units]]
    factor = (1 - prob[units]) * (n / (n - 1))[stratum[units]]
    brewer = (factor * (expanded[units] - means) ** 2).sum(axis=1)
    return ratio, float(samples.weights @ (errors**2 <= 1.96**2 * brewer))
