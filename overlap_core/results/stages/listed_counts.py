"""The notice of clusters whose listing is far from what their size led one to expect."""

import numpy as np

from ...designs.applied import AppliedDesign
from ...engine.arrays import Floats
from ...messages.errors import counted, notify, quoted
from .parents import parent_of
from .within import Within

_FAR = 2.0  # times as many units as expected, or as few
_DEVIATIONS = 3.5  # a cluster must also stand out from the others, and from chance, by so many
_SHOWN = 8


def notice_listed_counts(within: Within, design: AppliedDesign) -> None:
    """A cluster is expected to have the median number of units for its size.

    If the design has a size measure, the sum of that takes the place of the number.
    """
    parent = within.stage.designs[parent_of(design.options)]
    sizes = parent.size[parent.selected]
    has_sizes = sizes.max() > 1  # and not equal probabilities, or given ones
    if design.is_drawn or not has_sizes:
        return
    inside, units = design.strata.inside, len(within.stage)
    count = np.bincount(within.cluster[inside], minlength=units)
    found = count.astype(float)
    if design.options.size is not None:
        found = np.bincount(within.cluster[inside], np.nan_to_num(design.measure[inside]), units)
    places = np.flatnonzero((found > 0) & (parent.size > 0))
    if len(places) < 3:
        return
    ratio: Floats = found[places] / parent.size[places]
    ratio /= np.median(ratio)
    distance = np.abs(np.log(ratio))
    spread = 1.4826 * np.median(distance)  # a standard deviation that ignores the far ones
    expected = count[places] / ratio
    is_far = (distance > np.log(_FAR)) & (distance > _DEVIATIONS * spread)
    is_far &= np.abs(count[places] - expected) > _DEVIATIONS * np.sqrt(expected)
    far = np.flatnonzero(is_far)[np.argsort(-distance[is_far], kind="stable")]
    if not len(far):
        return
    shown = [f"{quoted(within.stage.ids[places[k]])} {ratio[k]:.2g} times" for k in far[:_SHOWN]]
    notify(
        f"Design {design.number}: the listing of {counted(len(far), 'cluster')} is far from what "
        f"the size in the earlier stage led one to expect: {', '.join(shown)} as much"
        f"{', and others' if len(far) > _SHOWN else ''}. Check that it is complete, and keeps to "
        "the clusters' boundaries. If so, the weights allow for it. Do not put the new counts into "
        "the frame of clusters: sizes that were corrected only for selected clusters make later "
        "draws that keep or avoid them biased."
    )
