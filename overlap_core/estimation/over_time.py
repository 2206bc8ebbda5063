"""Replicate weights for several dates and surveys, matched so that a change gets its error."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Codes, Floats, Ints
from .change_notices import has_new_order, notice_new_order, notice_shortfall, shortfall
from .coupling import Overlap, Side
from .replicates import random_signs, sampling_factors, size_factors
from .signs import shared_signs


class DatedSample(NamedTuple):
    """A unit has the same number at every date."""

    name: str
    prob: Floats  # of all units
    stratum: Codes  # of all units
    labels: Sequence[object]  # of the strata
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
    selected = np.array([np.isin(asked, own.units) for own in samples])
    sides = [
        Side(own.prob[asked], marks, own.stratum[asked], own.labels)
        for own, marks in zip(samples, selected, strict=True)
    ]
    couplings, short = {}, []
    reordered: tuple[str, str] | None = None
    for (i, one), (j, other) in combinations(enumerate(samples), 2):
        overlap = Overlap(sides[i], sides[j])
        couplings[i, j] = overlap.shared_units()
        if (found := shortfall(overlap)).matters:
            short.append((found, f"The samples of {one.name} and {other.name}"))
        if overlap.keeps_most and has_new_order(other.position, one.position):
            reordered = other.name, one.name
    if short:
        found, names = max(short)
        notice_shortfall(names, found, len(short) - 1)
    if reordered:
        notice_new_order(*reordered)
    shared, for_sizes = rng.spawn(2)
    signs, size_signs = (
        shared_signs(selected, couplings, range(len(samples)), count, shared),
        random_signs(for_sizes, 1, count),
    )
    weights = []
    for own, place, sign in zip(samples, places, signs, strict=True):
        p = own.prob[own.units]
        factors = sampling_factors(p, own.group, sign[np.argsort(np.argsort(place))])
        factors *= size_factors(p, *own.varying, size_signs) if own.varying else 1
        weights.append(factors / p[:, None])
    return weights
