"""Replicate weights, in Fay's convention with ρ = 0.5.

Four times the mean squared deviation of the replicates' estimates from the sample's is its
variance. Every front end gets its replicates here, for a draw and for a series alike.
"""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from ..engine.arrays import Floats, Ints
from ..frame.typed_numbers import whole_number
from ..messages.errors import InputError, counted, listing, notify, quoted
from .change_notices import ChangeNotices
from .coupling import Overlap
from .nonresponse import Response, adjustment
from .replicate_factors import response_factors, sampling_factors, size_factors
from .sample import Coordination, Sample
from .signs import Couplings, random_signs, shared_signs
from .variance_strata import notice_lonely_strata

MOST_CELLS = 100_000_000


def settle_replicates(replicates: object, units: int = 0) -> int:
    """The number of replicates that the user asks for, if it is possible for so many units."""
    count = whole_number(replicates) or 0
    if count < 2:
        raise InputError(
            f"The number of replicates is {quoted(replicates)}. Give a whole number from 2; 500 "
            "is usual."
        )
    if count * units > MOST_CELLS:
        raise InputError(
            f"{count:,} replicates for {units:,} units pass the limit of {MOST_CELLS:,} weights. "
            f"Ask for at most {MOST_CELLS // units:,}."
        )
    return count


def replicate_weights(
    samples: Mapping[int, Sample],
    responses: Mapping[int, Response | None],
    coordination: Coordination,
    count: int,
    rng: np.random.Generator,
) -> list[Floats]:
    """Each sample's replicate weights, as respondents × ``count``.

    The keys of the mappings are positions among the sides of the ``coordination``. A sample gets
    the same replicates whichever of the others are asked for with it.
    """
    sides, wanted = coordination.sides, list(samples)
    for_sampling, for_sizes, *for_response = rng.spawn(2 + len(sides))
    for sample in samples.values():
        _notice_empty_strata(sample)
        notice_lonely_strata(sample)

    couplings = _couplings(coordination, wanted)
    selected = np.array([side.selected for side in sides])
    all_signs = shared_signs(selected, couplings, wanted, count, for_sampling)
    size_signs = random_signs(for_sizes, 1, count)

    all_weights = []
    for index, signs in zip(wanted, all_signs, strict=True):
        sample, response = samples[index], responses[index]
        # Signs are made in the order of the places, so the order of the frame's rows is of no
        # account.
        order = ranks(sides[index].places)
        weights = sampling_factors(sample, signs[order]) / sample.prob[:, None]
        if sample.expected_sizes is not None:
            weights *= size_factors(sample, sample.expected_sizes, size_signs)
        if response:
            response_signs = random_signs(for_response[index], len(sample), count)
            answering = response_factors(sample, response, response_signs[order])
            weights *= adjustment(response, weights, answering)
            weights = weights[response.answered]
        all_weights.append(weights)
    return all_weights


def ranks(values: Ints) -> Ints:
    """Each value's place among the sorted values, from 0."""
    return np.argsort(np.argsort(values))


def _couplings(coordination: Coordination, wanted: list[int]) -> Couplings:
    """How each pair of samples is tied, with notices of what a change in the wanted ones hides."""
    sides, couplings = coordination.sides, {}
    notices = ChangeNotices(coordination.of_series)
    for i, j in combinations(range(len(sides)), 2):
        overlap = Overlap(sides[i], sides[j], int(coordination.goals[i, j]), coordination.at_bound)
        couplings[i, j] = overlap.shared_units()
        if i in wanted or j in wanted:
            notices.check(overlap)
    notices.give()
    return couplings


def _notice_empty_strata(sample: Sample) -> None:
    if sample.expected_sizes is None:
        return
    strata = len(sample.expected_sizes)
    drawn = np.bincount(sample.stratum[sample.prob < 1], minlength=strata)
    empty = np.flatnonzero((sample.expected_sizes > 0) & (drawn == 0))
    if len(empty):
        names = listing(sample.stratum_labels[code] for code in empty)
        notify(
            f"{sample.name}: chance left {counted(len(empty), 'stratum', 'strata')} "
            f"without a selected unit ({names}). The standard errors miss what that costs, so "
            "they tend to be too small. Calibrate to totals of the whole frame."
        )
