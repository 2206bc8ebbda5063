"""Replicate weights, in Fay's convention with ρ = 0.5.

Four times the mean squared deviation of the replicates' estimates from the sample's is its
variance. Every front end gets its replicates here, for a draw and for a series alike.
"""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from itertools import combinations

import numpy as np

from ..engine.arrays import Flags, Ints
from ..engine.weighted_sums import Signs
from ..frame.typed_numbers import whole_number
from ..messages.errors import InputError, counted, listing, notify, quoted
from .change_notices import ChangeNotices
from .common_response import PlacedResponse, answering_together
from .coupling import Overlap
from .nonresponse import Response
from .replicate_factors import lone_class_factors, response_steps, sampling_factors, size_factors
from .replicate_weights import ReplicateWeights
from .sample import Coordination, Sample
from .signs import Couplings, pairs_with_common_units, random_signs, shared_signs
from .variance_strata import notice_lonely_strata

MOST_CELLS = 100_000_000
_MOST_CHECKED = 25  # samples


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


class Replicates:
    """The replicates of some samples, whose keys are positions among the coordination's sides.

    With full response, a sample gets the same ones whichever of the others are asked for with it.
    """

    def __init__(
        self,
        samples: Mapping[int, Sample],
        coordination: Coordination,
        count: int,
        rng: np.random.Generator,
    ) -> None:
        self._samples, self._sides, self._count = samples, coordination.sides, count
        for_sampling, for_sizes = rng.spawn(2)
        self._rng = rng
        selected = np.array([side.selected for side in self._sides])
        couplings = _couplings(coordination, selected, list(samples))
        self._signs = shared_signs(selected, couplings, count, for_sampling)
        self._size_signs = random_signs(for_sizes, 1, count)
        self._kept: dict[int, ReplicateWeights] = {}
        for sample in samples.values():
            _notice_empty_strata(sample)
            notice_lonely_strata(sample)

    def _for_full_response(self, index: int) -> ReplicateWeights:
        """Those of one or two samples are kept, since each variable of an estimate needs them."""
        if index in self._kept:
            return self._kept[index]
        sample = self._samples[index]
        weights = sampling_factors(sample, self._in_sample_order(self._signs[index], index))
        weights /= sample.prob[:, None]
        if sample.expected_sizes is not None:
            weights *= size_factors(sample, sample.expected_sizes, self._size_signs)
        plain = ReplicateWeights.plain(weights)
        if len(self._samples) <= 2:
            self._kept[index] = plain
        return plain

    def _in_sample_order(self, signs: Signs, index: int) -> Signs:
        """Signs are made by place, so that the order of the frame's rows is of no account."""
        return signs[ranks(self._sides[index].places)]

    def adjusted(self, responses: Sequence[Response | None]) -> Iterator[ReplicateWeights]:
        """Each sample's weights after its nonresponse. The same responses give the same weights."""
        by_index = dict(zip(self._samples, responses, strict=True))
        incomplete = {index: found for index, found in sorted(by_index.items()) if found}
        signs = self._response_signs(incomplete)
        for index, response in by_index.items():
            weights = self._for_full_response(index)
            if response:
                weights = _adjusted(weights, self._samples[index], response, signs[index])
            yield weights

    def _response_signs(self, responses: Mapping[int, Response]) -> dict[int, Signs]:
        if not responses:
            return {}
        sides = [self._sides[index] for index in responses]
        placed = list(map(PlacedResponse.of, [side.places for side in sides], responses.values()))
        selected = np.array([side.selected for side in sides])
        couplings = {
            (i, j): answering_together(placed[i], placed[j])
            for i, j in pairs_with_common_units(selected)
        }
        # Each call starts alike, and samples that are asked for apart get streams of their own.
        rng = deepcopy(self._rng).spawn(min(responses) + 1)[-1]
        all_signs = shared_signs(selected, couplings, self._count, rng)
        return {
            index: self._in_sample_order(signs, index)
            for index, signs in zip(responses, all_signs, strict=True)
        }


def _adjusted(
    full: ReplicateWeights, sample: Sample, response: Response, signs: Signs
) -> ReplicateWeights:
    """In every replicate, a class's respondents give its estimated size again."""
    classes = int(response.group.max()) + 1
    answering = full._replace(step=response_steps(sample, response), signs=signs)
    wanted = full.sums(response.group, classes, response.size)
    found = answering.sums(np.where(response.answered, response.group, -1), classes, response.size)
    adjustment = wanted / found * lone_class_factors(sample, response, signs)
    return answering._replace(classes=response.group.astype(np.int64), adjustment=adjustment)


def ranks(values: Ints) -> Ints:
    """Each value's place among the sorted values, from 0."""
    return np.argsort(np.argsort(values))


def _couplings(coordination: Coordination, selected: Flags, wanted: list[int]) -> Couplings:
    """How each pair of samples is tied, with notices of what a change in the wanted ones hides."""
    sides, couplings = coordination.sides, {}
    sharing = set(pairs_with_common_units(selected))
    to_check = {(i, j) for i, j in _pairs_to_check(len(sides)) if i in wanted or j in wanted}
    notices = ChangeNotices(coordination.of_series)
    for i, j in sorted(sharing | to_check):
        overlap = Overlap(sides[i], sides[j], int(coordination.goals[i, j]), coordination.at_bound)
        couplings[i, j] = overlap.shared_units()
        if (i, j) in to_check:
            notices.check(overlap)
    notices.give()
    return couplings


def _pairs_to_check(count: int) -> list[tuple[int, int]]:
    """All pairs of samples or, of many, the neighbours and those with the last."""
    pairs = list(combinations(range(count), 2))
    if count <= _MOST_CHECKED:
        return pairs
    return [(i, j) for i, j in pairs if j == i + 1 or j == count - 1]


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
