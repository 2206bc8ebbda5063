"""From who has answered to the response of each stage, with the errors and notices about it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Codes, Flags, Floats, Ints
from ..frame.labels import as_column, as_text, composed, label
from ..messages.errors import InputError, counted, listing, notify
from ..messages.wording import words_for
from .nonresponse import ClusterResponse, Response, adjusted_weights
from .sample import Sample

ALL = "all"
_LARGE_ADJUSTMENT = 3
_ROUNDING = 1e-9


def response_of(
    sample: Sample, answered: Flags, classes: "pd.Series[str] | None"
) -> Response | None:
    """The response, or None if all have answered. ``classes`` names each unit's class, if any."""
    if answered.all() and not refused_clusters(sample):
        return None
    if classes is None:
        raise InputError(_without_classes(sample, answered))
    group, names = pd.factorize(as_column(composed(as_text(classes))), sort=True)
    if (group < 0).any():
        raise InputError(
            f"The class for nonresponse is missing for {listing(sample.ids[group < 0])}. "
            "Use columns that are known for all selected units, or give each unit a row in "
            f"the answers, and name its column of yes and no with {words_for('answered')}."
        )
    is_one_class = names.tolist() == [ALL]
    by_stratum = not is_one_class and _lie_within(group, sample.first_stratum)
    phases = _Phases(listing_by_stratum=not is_one_class, answering_by_stratum=by_stratum)
    response = phases.of_stage(sample, np.ones(len(sample), np.bool_), answered)
    response = response._replace(answered=answered, group=group)
    if sample.clusters and by_stratum and _lie_within(group, sample.clusters.place):
        response = response._replace(wider=sample.first_stratum.astype(np.int64))
    _check(sample, response, names, "unit")
    return response


def refused_clusters(sample: Sample) -> list[str]:
    """The ids of the clusters of any stage that could not be listed."""
    stages = [stage.clusters for stage in sample.stages if stage.clusters]
    return [label(one) for clusters in stages for one in clusters.sample.ids[clusters.refused]]


def notice_refused_clusters(sample: Sample) -> None:
    """For weights that are asked for without any answers."""
    if refused := refused_clusters(sample):
        notify(
            f"{sample.name}: these weights do not make up for {counted(len(refused), 'cluster')} "
            f"that could not be listed ({listing(refused)}), so totals will be too low. Give the "
            f"answers, and {words_for('nonresponse')}."
        )


def _without_classes(sample: Sample, answered: Flags) -> str:
    remedy = f"how to make up for them: {words_for('nonresponse')}, or classes of your own."
    if answered.all():
        refused = refused_clusters(sample)
        return (
            f"{sample.name}: {counted(len(refused), 'cluster')} could not be listed: "
            f"{listing(refused)}. Say {remedy}"
        )
    return (
        f"{sample.name}: there is no answer for {int((~answered).sum()):,} of the {len(sample):,} "
        f"selected units: {listing(map(label, sample.ids[~answered]))}. Add theirs, or say {remedy}"
    )


def _lie_within(group: Ints, wider: Ints | Codes) -> bool:
    """Whether all units of each class are in the same one of the ``wider`` groups."""
    of_class = np.zeros(group.max() + 1, np.int64)
    of_class[group] = wider
    return bool((of_class[group] == wider).all())


class _Phases(NamedTuple):
    """Clusters form classes by their stratum in the first stage, or else all form one class."""

    listing_by_stratum: bool
    answering_by_stratum: bool

    def of_stage(self, sample: Sample, has_units: Flags, has_answers: Flags) -> Response:
        """A stage's units as they are before any of them is lost, with what became of its clusters.

        The flags say which of them have a unit of the last stage, and which have an answer.
        """
        everyone, one_class = np.ones(len(sample), np.bool_), np.zeros(len(sample), np.int64)
        size = np.where(sample.size > 0, sample.size, sample.size.mean() or 1)
        response = Response(everyone, one_class, size, 1 / sample.prob, sample.prob, everyone)
        if not sample.clusters:
            return response
        clusters, place, refused = sample.clusters
        with_units = np.bincount(place, has_units, len(clusters)) > 0
        with_answers = np.bincount(place, has_answers, len(clusters)) > 0
        before = self.of_stage(clusters, with_units, with_answers)
        listed = self._listing(clusters, before, refused)
        answering = self._answering(clusters, listed, before.asked & with_units, with_answers)
        took_part: Floats = answering.chance * answering.rates()
        return response._replace(
            weight=answering.weight[place] / sample.prob,
            chance=took_part[place] * sample.prob,
            asked=with_answers[place],
            clusters=ClusterResponse(listed, answering),
        )

    def _listing(self, clusters: Sample, before: Response, refused: Flags) -> Response:
        group, names = _classes_of_clusters(clusters, self.listing_by_stratum)
        everyone = np.ones(len(clusters), np.bool_)
        response = before._replace(answered=~refused, group=group, asked=everyone)
        if refused.any():
            _check(clusters, response, names, "cluster")
        return response

    def _answering(
        self, clusters: Sample, listed: Response, asked: Flags, has_answers: Flags
    ) -> Response:
        group, names = _classes_of_clusters(clusters, self.answering_by_stratum)
        weight, chance = adjusted_weights(clusters, listed), listed.chance * listed.rates()
        response = Response(has_answers, group, listed.size, weight, chance, asked)
        if not response.is_complete:
            _check(clusters, response._replace(weight=weight * asked), names, "cluster")
        return response


def _classes_of_clusters(clusters: Sample, by_stratum: bool) -> tuple[Ints, "pd.Index[str]"]:
    if not by_stratum:
        return np.zeros(len(clusters), np.int64), pd.Index([ALL])
    return clusters.first_stratum.astype(np.int64), pd.Index(clusters.stages[0].stratum_labels)


def _check(sample: Sample, response: Response, names: "pd.Index[str]", noun: str) -> None:
    """``noun`` says whether the sample is of units or of clusters."""
    # Only a wider class can make up for a class whose units were never asked.
    needs_answers = response.asked if response.wider is not None else response.weight > 0
    respondents = np.bincount(response.group, response.answered)
    silent = np.flatnonzero((respondents == 0) & (np.bincount(response.group, needs_answers) > 0))
    if len(silent):
        remedy = "wider classes" if noun == "unit" else f'the one class "{ALL}"'
        raise InputError(
            f"{sample.name}: nobody has answered in {listing(names[silent])}, so no "
            f"weight can make up for them. Give {remedy} for nonresponse."
        )
    _notice_weak_classes(sample, response, names, noun)
    _notice_large_nonrespondents(sample, response, noun)


def _notice_weak_classes(
    sample: Sample, response: Response, names: "pd.Index[str]", noun: str
) -> None:
    respondents = np.bincount(response.group, response.answered)[response.group]
    rests_on_one = (respondents == 1) & response.asked & ~response.answered
    grows_much = response.adjustment() > _LARGE_ADJUSTMENT + _ROUNDING
    weak = np.unique(response.group[grows_much | rests_on_one])
    if len(weak):
        notify(
            f"{sample.name}: in {listing(map(label, names[weak]))}, one {noun} alone "
            f"has answered, or the weights grow more than {_LARGE_ADJUSTMENT} times. Estimates and "
            f"their errors are unsteady there. One {noun} shows no variance, so the errors of "
            "wider figures can be off too. Give wider classes."
        )


def _notice_large_nonrespondents(sample: Sample, response: Response, noun: str) -> None:
    weighted_size = response.size * response.weight
    units = np.maximum(np.bincount(response.group), 1)
    class_mean = np.bincount(response.group, weighted_size) / units
    is_large = weighted_size > (_LARGE_ADJUSTMENT + _ROUNDING) * class_mean[response.group]
    missed = sample.ids[is_large & response.asked & ~response.answered]
    if len(missed):
        notify(
            f"{sample.name}: the largest {noun}s include some that have not answered: "
            f"{listing(map(label, missed))}. If they differ from smaller "
            "ones, the standard errors are too small. Follow them up, or impute their answers."
        )
