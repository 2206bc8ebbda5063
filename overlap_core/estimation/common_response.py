"""How far the same units answer in two samples, which decides the error of a change too.

If the same units refuse each time, the errors that their absence causes cancel in a change, and do
not average out over the years. So the signs for answering are correlated as those for sampling
are, with the share of the common units that answered both times as the chance of both.
"""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Flags, Floats, Ints
from .coupling import SharedUnits
from .nonresponse import Response


class PlacedResponse(NamedTuple):
    """A sample's response, by the places of its units among those of all samples."""

    places: Ints  # rising
    answered: Flags
    group: Ints

    @classmethod
    def of(cls, places: Ints, response: Response) -> "PlacedResponse":
        asked = np.flatnonzero(response.asked)
        order = asked[np.argsort(places[asked])]
        return cls(places[order], response.answered[order], response.group[order])


def answering_together(first: PlacedResponse, second: PlacedResponse) -> SharedUnits:
    """The units that have answered in both samples, with the correlation of their signs.

    With r1 and r2 the response rates of the common units, and r12 the share that answered both
    times, it is (1 − r1·r2 / r12) / √((1 − r1)(1 − r2)). The shares are taken within each pair of
    classes, since a difference between the classes' rates is no tendency of a unit.
    """
    common, in_first, in_second = np.intersect1d(
        first.places, second.places, assume_unique=True, return_indices=True
    )
    classes = second.group.max(initial=0) + 1
    pair_of_classes = first.group[in_first] * classes + second.group[in_second]
    cell = np.unique(pair_of_classes, return_inverse=True)[1]
    once, again = first.answered[in_first], second.answered[in_second]
    both = once & again
    count = np.bincount(cell)
    r1, r2, r12 = (np.bincount(cell, answered) / count for answered in (once, again, both))

    covariance: Floats = r12 - r1 * r2
    largest = r12 * np.sqrt((1 - r1) * (1 - r2))  # the covariance that a correlation of 1 gives
    # A cell whose common units have all answered at one date shows nothing, and follows the rest.
    pooled = float(count @ covariance) / max(float(count @ largest), 1e-12)
    correlation = np.full(len(count), pooled)
    np.divide(covariance, largest, out=correlation, where=largest > 0)
    return SharedUnits(common[both], correlation.clip(-1, 1)[cell[both]])
