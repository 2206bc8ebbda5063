"""The random signs of one stage: for its sampling, for its sample sizes, and for answering."""

from collections.abc import Mapping
from copy import deepcopy
from itertools import combinations

import numpy as np

from ..engine.arrays import Flags, Ints
from ..engine.weighted_sums import Signs
from .change_notices import ChangeNotices
from .common_response import PlacedResponse, answering_together
from .coupling import Overlap
from .nonresponse import Response
from .sample import Coordination
from .signs import Couplings, pairs_with_common_units, random_signs, shared_signs

_MOST_CHECKED = 25  # samples


class StageSigns:
    """All signs are for a sample's units in their own order, as units × replicates."""

    def __init__(
        self,
        coordination: Coordination,
        side_of: Mapping[int, int],
        count: int,
        rng: np.random.Generator,
        used_alone: bool,
    ) -> None:
        """``side_of`` has the side in this stage for the key of each sample that is wanted.

        Unless they are ``used_alone``, a user may compare them with those of any other side.
        """
        self._sides, self._side_of, self._count = coordination.sides, side_of, count
        for_sampling, for_sizes = rng.spawn(2)
        self._rng = rng
        selected = np.array([side.selected for side in self._sides])
        couplings = _couplings(coordination, selected, set(side_of.values()), used_alone)
        self._sampling = shared_signs(selected, couplings, count, for_sampling)
        self.of_sizes = random_signs(for_sizes, 1, count)
        self.of_clusters: StageSigns | None = None
        if coordination.of_clusters:
            parents = {key: coordination.parents[side] for key, side in side_of.items()}
            (for_clusters,) = for_sizes.spawn(1)
            self.of_clusters = StageSigns(
                coordination.of_clusters, parents, count, for_clusters, used_alone
            )

    def sampling(self, key: int) -> Signs:
        return self._in_sample_order(self._sampling[self._side_of[key]], key)

    def _in_sample_order(self, signs: Signs, key: int) -> Signs:
        """Signs are made by place, so that the order of the frame's rows is of no account."""
        return signs[ranks(self._sides[self._side_of[key]].places)]

    def answering(self, responses: Mapping[int, Response], phase: int = 0) -> dict[int, Signs]:
        """For those responses that have lost a unit. Each ``phase`` has signs of its own."""
        keys = sorted(key for key, response in responses.items() if not response.is_complete)
        if not keys:
            return {}
        sides = [self._sides[self._side_of[key]] for key in keys]
        placed = [
            PlacedResponse.of(side.places, responses[key])
            for side, key in zip(sides, keys, strict=True)
        ]
        selected = np.array([side.selected for side in sides])
        couplings = {
            (i, j): answering_together(placed[i], placed[j])
            for i, j in pairs_with_common_units(selected)
        }
        # Each call starts alike, and samples that are asked for apart get streams of their own.
        rng = deepcopy(self._rng).spawn(keys[0] + 1)[-1]
        if phase:
            rng = rng.spawn(phase)[-1]
        all_signs = shared_signs(selected, couplings, self._count, rng)
        return {
            key: self._in_sample_order(signs, key)
            for key, signs in zip(keys, all_signs, strict=True)
        }


def ranks(values: Ints) -> Ints:
    """Each value's place among the sorted values, from 0."""
    return np.argsort(np.argsort(values))


def _couplings(
    coordination: Coordination, selected: Flags, wanted: set[int], used_alone: bool
) -> Couplings:
    """How each pair of samples is tied, with notices of what a change in the wanted ones hides."""
    sides, couplings = coordination.sides, {}
    sharing = set(pairs_with_common_units(selected))
    is_of_use = wanted.issuperset if used_alone else wanted.intersection
    to_check = set(filter(is_of_use, _pairs_to_check(len(sides))))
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
