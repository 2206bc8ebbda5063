"""What has become of a sample's clusters: which were listed, and which have given any answer."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Flags, Floats, Ints
from .class_checks import ALL, check_classes
from .nonresponse import ClusterResponse, Response, adjusted_weights, class_rates, ratio
from .sample import Sample

_ROUNDS = 100


class Exposed(NamedTuple):
    """A stage's units before any of them is lost."""

    response: Response
    exposure: Floats  # the chance that a unit's cluster has not refused, given what is known


class ClusterPhases(NamedTuple):
    """Clusters form classes by their stratum in the first stage, or else all form one class."""

    listing_by_stratum: bool
    answering_by_stratum: bool
    adjusts_in_clusters: bool  # the units' classes each lie within one cluster

    def of_stage(self, sample: Sample, has_units: Flags, has_answers: Flags) -> Exposed:
        """The flags say which of its units have a unit of the last stage, and which an answer."""
        everyone, ones = np.ones(len(sample), np.bool_), np.ones(len(sample))
        size = np.where(sample.size > 0, sample.size, sample.size.mean() or 1)
        one_class = np.zeros(len(sample), np.int64)
        response = Response(everyone, one_class, size, 1 / sample.prob, sample.prob, everyone, ones)
        if not sample.clusters:
            return Exposed(response, ones)
        clusters, place, refused = sample.clusters
        units = np.bincount(place, has_units, len(clusters)).astype(float)
        answers = np.bincount(place, has_answers, len(clusters)).astype(float)
        before = self.of_stage(clusters, units > 0, answers > 0)
        listed = self._listing(clusters, before.response, refused)
        answering, exposure = self._answering(clusters, listed, before, units, answers)
        took_part: Floats = answering.chance * answering.rates
        response = response._replace(
            weight=answering.weight[place] / sample.prob,
            chance=took_part[place] * sample.prob,
            asked=answering.answered[place],
            clusters=ClusterResponse(listed, answering),
        )
        return Exposed(response, exposure[place])

    def _listing(self, clusters: Sample, before: Response, refused: Flags) -> Response:
        group, names = _classes(clusters, self.listing_by_stratum)
        everyone = np.ones(len(clusters), np.bool_)
        rates = class_rates(group, ~refused, everyone)
        response = before._replace(answered=~refused, group=group, asked=everyone, rates=rates)
        if refused.any():
            check_classes(clusters, response, names, "cluster")
        return response

    def _answering(
        self, clusters: Sample, listed: Response, before: Exposed, units: Floats, answers: Floats
    ) -> Exposed:
        """A cluster with few units can be without an answer by chance, which is no refusal.

        That counts as nonresponse of its units, unless their classes end at the cluster.
        """
        group, names = _classes(clusters, self.answering_by_stratum)
        exposure = np.where(units > 0, before.exposure, 0)
        rates, by_chance, is_willing = _willingness(group, exposure, units, answers)
        if self.adjusts_in_clusters:
            rates, is_willing = rates * (1 - by_chance), np.where(answers > 0, 1.0, 0.0)
        response = Response(
            answered=answers > 0,
            group=group,
            size=listed.size,
            weight=adjusted_weights(clusters, listed),
            chance=listed.chance * listed.rates,
            asked=before.response.asked & (units > 0),
            rates=np.where(units > 0, rates, 1),
        )
        if not response.is_complete:
            of_asked = response._replace(weight=response.weight * response.asked)
            check_classes(clusters, of_asked, names, "cluster")
        return Exposed(response, exposure * is_willing)


def _willingness(
    group: Ints, exposure: Floats, units: Floats, answers: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each cluster: its class's share of willing clusters, the chance that a willing one with
    so many units gives no answer, and the chance that this one was willing.

    A cluster refuses as a whole, or else each of its units answers on its own. The two rates of
    each class are estimated by maximum likelihood, with the EM algorithm.
    """
    is_silent = (answers == 0) & (units > 0)
    if not is_silent.any():
        return np.ones(len(units)), np.zeros(len(units)), np.ones(len(units))
    is_willing = np.where(is_silent, 0.5, 1.0)
    for _ in range(_ROUNDS):
        of_clusters = class_rates(group, exposure * is_willing, exposure)
        of_units = class_rates(group, answers, exposure * is_willing * units)
        by_chance = (1 - of_units) ** units
        silent_and_willing = of_clusters * by_chance
        given_silence = ratio(silent_and_willing, silent_and_willing + 1 - of_clusters)
        is_willing = np.where(is_silent, given_silence, 1.0)
    return of_clusters, by_chance, is_willing


def _classes(clusters: Sample, by_stratum: bool) -> tuple[Ints, "pd.Index[str]"]:
    if not by_stratum:
        return np.zeros(len(clusters), np.int64), pd.Index([ALL])
    return clusters.first_stratum.astype(np.int64), pd.Index(clusters.stages[0].stratum_labels)
