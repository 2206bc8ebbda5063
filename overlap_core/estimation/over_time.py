"""Replicate weights for several dates and surveys, matched so that a change gets its error."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..engine.problem import Codes, Floats, Ints
from .coupling import (
    Shortfall,
    coupling,
    has_new_order,
    notice_new_order,
    notice_shortfall,
    shortfall,
)
from .replicates import random_signs, sampling_factors, size_factors
from .signs import shared_signs


class DatedSample(NamedTuple):
    """A unit has the same number at every date."""

    name: str
    prob: Floats  # of all units
    strata: tuple[Codes, Sequence[object]]  # all units' codes, and their labels
    position: Codes | None  # of all units, if the design is sorted
    units: Ints  # the selected ones
    group: Ints  # their variance strata
    varying: tuple[Codes, Floats] | None  # if sizes vary: their strata, and its size on average


def matched_replicates(
    samples: Sequence[DatedSample], count: int, rng: np.random.Generator
) -> list[Floats]:
    """For each sample, its units × replicates."""
    asked = np.unique(np.concatenate([own.units for own in samples]))
    places = [np.searchsorted(asked, own.units) for own in samples]
    prob = np.zeros((len(samples), len(asked)))
    for row, own, place in zip(prob, samples, places, strict=True):
        row[place] = own.prob[own.units]
    couplings, worst = {}, (Shortfall(), "")
    reordered: tuple[str, str] | None = None
    for (i, one), (j, other) in combinations(enumerate(samples), 2):
        couplings[i, j] = coupling(one.prob[asked], other.prob[asked], prob[i] > 0, prob[j] > 0)
        found = shortfall(one.prob, other.prob, couplings[i, j], [one.strata, other.strata])
        worst = max(worst, (found, f"The samples of {one.name} and {other.name}"))
        if couplings[i, j].keeps_most and has_new_order(other.position, one.position):
            reordered = other.name, one.name
    notice_shortfall(worst[1], worst[0])
    if reordered:
        notice_new_order(*reordered)
    shared, for_sizes = rng.spawn(2)
    signs, size_signs = (
        shared_signs(prob, couplings, range(len(samples)), count, shared),
        random_signs(for_sizes, 1, count),
    )
    weights = []
    for own, place, sign in zip(samples, places, signs, strict=True):
        p = own.prob[own.units]
        factors = sampling_factors(p, own.group, sign[np.argsort(np.argsort(place))])
        factors *= size_factors(p, *own.varying, size_signs) if own.varying else 1
        weights.append(factors / p[:, None])
    return weights
