"""Replicate weights, in Fay's convention with ρ = 0.5.

Four times the mean squared deviation of the replicates' estimates from the sample's is its
variance. Every front end gets its replicates here, for a draw and for a series alike.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Floats
from ..engine.weighted_sums import Signs
from ..frame.typed_numbers import whole_number
from ..messages.errors import InputError, counted, listing, notify, quoted
from .nonresponse import Response, ratio
from .replicate_factors import (
    factors_within_clusters,
    lone_class_factors,
    response_steps,
    sampling_factors,
    size_factors,
)
from .replicate_weights import ReplicateWeights
from .sample import Coordination, Sample
from .stage_signs import StageSigns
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


class _AnsweringSigns(NamedTuple):
    """One stage's signs for nonresponse, by the keys of the samples that have any."""

    own: Mapping[int, Signs]  # of its units or, in an earlier stage, for their listing
    of_whole_clusters: Mapping[int, Signs]  # in an earlier stage, for any answer from its units
    before: "_AnsweringSigns | None"


class _Weights(NamedTuple):
    """A stage's replicate weights before its own nonresponse, as units × replicates."""

    of_all: Floats
    # What the chance that a whole cluster gives no answer adds, for those that have answered:
    silence: Floats | None = None  # a factor before the adjustment
    lone: Floats | None = None  # and one after it, where one cluster alone has answered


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
        used_alone: bool = False,
    ) -> None:
        self._samples = samples
        side_of = {key: key for key in samples}
        self._signs = StageSigns(coordination, side_of, count, rng, used_alone)
        self._kept: dict[int, _Weights] = {}
        for sample in samples.values():
            for stage in sample.stages:
                _notice_empty_strata(stage)
                notice_lonely_strata(stage)

    def adjusted(self, responses: Sequence[Response | None]) -> Iterator[ReplicateWeights]:
        """Each sample's weights after its nonresponse. The same responses give the same weights."""
        by_key = dict(zip(self._samples, responses, strict=True))
        signs = _answering_signs(self._signs, {key: one for key, one in by_key.items() if one}, {})
        for key, response in by_key.items():
            sample = self._samples[key]
            if response and response.clusters:
                weights = _before_nonresponse(sample, response, key, self._signs, signs)
            else:
                weights = self._for_full_response(key)
            if response:
                yield _adjusted(weights, sample, response, signs.own.get(key))
            else:
                yield ReplicateWeights.plain(weights.of_all)

    def _for_full_response(self, key: int) -> _Weights:
        """Those of one or two samples are kept, since each variable of an estimate needs them."""
        if key in self._kept:
            return self._kept[key]
        weights = _before_nonresponse(self._samples[key], None, key, self._signs, None)
        if len(self._samples) <= 2:
            self._kept[key] = weights
        return weights


def _answering_signs(
    stage: StageSigns, own: Mapping[int, Response], of_whole_clusters: Mapping[int, Response]
) -> _AnsweringSigns:
    before = None
    if stage.of_clusters:
        clusters = {key: response.clusters for key, response in own.items() if response.clusters}
        listing_of = {key: phases.listing for key, phases in clusters.items()}
        answering_of = {key: phases.answering for key, phases in clusters.items()}
        before = _answering_signs(stage.of_clusters, listing_of, answering_of)
    return _AnsweringSigns(stage.answering(own), stage.answering(of_whole_clusters, 1), before)


def _before_nonresponse(
    sample: Sample,
    response: Response | None,
    key: int,
    signs: StageSigns,
    answering: _AnsweringSigns | None,
) -> _Weights:
    """This stage's sampling, on top of all that has happened in the stages before it."""
    silence = lone = None
    if sample.clusters and signs.of_clusters:
        clusters, place, _ = sample.clusters
        before = answering.before if answering else None
        of_clusters = _of_clusters(clusters, response, key, signs.of_clusters, before)
        of_cluster, silence, lone = (None if one is None else one[place] for one in of_clusters)
        assert of_cluster is not None
        of_cluster *= clusters.overall_prob[place, None]  # from weights to factors
        chance = (response.chance if response else sample.overall_prob) / sample.prob
        weights = factors_within_clusters(sample, signs.sampling(key), of_cluster, chance)
    else:
        weights = sampling_factors(sample, signs.sampling(key))
    weights /= sample.overall_prob[:, None]
    if sample.expected_sizes is not None:
        weights *= size_factors(sample, sample.expected_sizes, signs.of_sizes)
    return _Weights(weights, silence, lone)


def _of_clusters(
    clusters: Sample,
    response: Response | None,
    key: int,
    signs: StageSigns,
    answering: _AnsweringSigns | None,
) -> _Weights:
    """The clusters' weights as their units inherit them. ``response`` is that of the units."""
    if not (response and response.clusters and answering):
        return _before_nonresponse(clusters, None, key, signs, None)
    listed, answered = response.clusters
    of_all, silence, lone = _before_nonresponse(clusters, listed, key, signs, answering)
    if key in answering.own:
        adjusted = _adjusted(_Weights(of_all), clusters, listed, answering.own[key])
        of_all = adjusted.of(np.arange(len(clusters)))
    if key in answering.of_whole_clusters:
        cluster_signs = answering.of_whole_clusters[key]
        silence = _times(1 + response_steps(answered)[:, None] * cluster_signs, silence)
        lone = _times(lone_class_factors(clusters, answered, cluster_signs)[answered.group], lone)
    return _Weights(of_all, silence, lone)


def _times(values: Floats, factors: Floats | None) -> Floats:
    return values if factors is None else values * factors


def _adjusted(
    weights: _Weights, sample: Sample, response: Response, signs: Signs | None
) -> ReplicateWeights:
    """In every replicate, a class's respondents give its estimated size again."""
    group, size, classes = response.group, response.size, int(response.group.max()) + 1
    of_all = ReplicateWeights.plain(weights.of_all)
    asked = of_all._replace(base=_times(weights.of_all, weights.silence))
    answering = asked
    if signs is not None:
        answering = asked._replace(step=response_steps(response), signs=signs)
    found = answering.sums(np.where(response.answered, group, -1), classes, size)
    if response.wider is None:
        adjustment = ratio(of_all.sums(group, classes, size), found)
    else:
        wider, wider_classes = response.wider, int(response.wider.max()) + 1
        wanted = of_all.sums(wider, wider_classes, size)
        in_clusters = asked.sums(np.where(response.asked, wider, -1), wider_classes, size)
        wider_of_class = np.zeros(classes, np.int64)
        wider_of_class[group] = wider
        adjustment = ratio(asked.sums(group, classes, size), found)
        adjustment *= ratio(wanted, in_clusters)[wider_of_class]
    if signs is not None:
        adjustment *= lone_class_factors(sample, response, signs)
    base = _times(answering.base, weights.lone)
    return answering._replace(base=base, classes=group.astype(np.int64), adjustment=adjustment)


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
