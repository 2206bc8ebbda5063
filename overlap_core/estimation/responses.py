"""From who has answered to the response of a sample, at each of its stages."""

import numpy as np
import pandas as pd

from ..engine.arrays import Codes, Flags, Ints
from ..frame.labels import as_column, as_text, composed, label
from ..messages.errors import InputError, counted, listing, notify
from ..messages.wording import words_for
from .class_checks import ALL, check_classes
from .cluster_phases import ClusterPhases
from .nonresponse import Response, class_rates
from .sample import Sample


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
    in_clusters = bool(sample.clusters and by_stratum and _lie_within(group, sample.clusters.place))
    phases = ClusterPhases(not is_one_class, by_stratum, in_clusters)
    response, exposed = phases.of_stage(sample, np.ones(len(sample), np.bool_), answered)
    response = response._replace(
        answered=answered,
        group=group,
        rates=class_rates(group, answered, exposed),
        wider=sample.first_stratum.astype(np.int64) if in_clusters else None,
    )
    check_classes(sample, response, names, "unit")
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
