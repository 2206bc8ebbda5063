"""Which selected units have answered, and how their weights make up for the others."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Flags, Floats, Ints
from ..frame.labels import as_column, as_text, composed, label
from ..messages.errors import InputError, listing, notify
from .sample import Sample

_LARGE_ADJUSTMENT = 3
_ROUNDING = 1e-9
_DOMINANT_SHARE = 0.1


class Response(NamedTuple):
    """Who has answered. Each array has an entry for every selected unit, in the frame's order."""

    answered: Flags
    group: Ints  # its class for the adjustment, from 0
    size: Floats  # what the adjustment keeps each class's estimated total of

    def rates(self) -> Floats:
        """The share of each unit's class that has answered."""
        by_class = np.bincount(self.group, self.answered) / np.bincount(self.group)
        rates: Floats = by_class[self.group]
        return rates

    def leverage(self, prob: Floats) -> Floats:
        """Each unit's share of the estimated size of those in its class that have answered."""
        sized = self.size / prob * self.answered
        shares: Floats = sized / np.bincount(self.group, sized)[self.group]
        return shares

    def dominant(self, prob: Floats) -> Flags:
        """The units that pull their class's adjustment so far their own way that a formula without
        a correction for it gives too small an error."""
        usual = 1 / np.bincount(self.group, self.answered)[self.group]
        return (self.leverage(prob) > np.maximum(2 * usual, _DOMINANT_SHARE)) & (self.rates() < 1)


def response_of(
    sample: Sample, answered: Flags, classes: "pd.Series[str] | None"
) -> Response | None:
    """The response, or None if all have answered. ``classes`` names each unit's class, if any."""
    if answered.all():
        return None
    if classes is None:
        lacking = map(label, sample.ids[~answered])
        raise InputError(
            f"{sample.name}: there is no answer for {int((~answered).sum()):,} of the "
            f"{len(sample):,} selected units: {listing(lacking)}. Add theirs, or say how to make "
            'up for them: nonresponse="stratum", or classes of your own.'
        )
    group, names = pd.factorize(as_column(composed(as_text(classes))))
    if (group < 0).any():
        raise InputError(
            f"The class for nonresponse is missing for {listing(sample.ids[group < 0])}. "
            "Use columns that the frame has for all selected units."
        )
    silent = np.flatnonzero(np.bincount(group, answered) == 0)
    if len(silent):
        raise InputError(
            f"{sample.name}: nobody has answered in {listing(names[silent])}, so no "
            "weight can make up for them. Give wider classes for nonresponse."
        )
    size = np.where(sample.size > 0, sample.size, sample.size.mean() or 1)
    response = Response(answered, group, size)
    _notice_weak_classes(sample, response, names)
    _notice_large_nonrespondents(sample, response)
    return response


def _notice_weak_classes(sample: Sample, response: Response, names: "pd.Index[str]") -> None:
    factor = adjustment(response, 1 / sample.prob[:, None])[:, 0]
    respondents = np.bincount(response.group, response.answered)[response.group]
    rests_on_one = (respondents == 1) & ~response.answered
    weak = np.unique(response.group[(factor > _LARGE_ADJUSTMENT + _ROUNDING) | rests_on_one])
    if len(weak):
        notify(
            f"{sample.name}: in {listing(map(label, names[weak]))}, one unit alone "
            f"has answered, or the weights grow more than {_LARGE_ADJUSTMENT} times. Estimates and "
            "their errors are unsteady there, and one unit shows no variance. Give wider classes."
        )


def _notice_large_nonrespondents(sample: Sample, response: Response) -> None:
    weighted_size = response.size / sample.prob
    class_mean = np.bincount(response.group, weighted_size) / np.bincount(response.group)
    is_large = weighted_size > (_LARGE_ADJUSTMENT + _ROUNDING) * class_mean[response.group]
    missed = sample.ids[is_large & ~response.answered]
    if len(missed):
        notify(
            f"{sample.name}: the largest units include some that have not answered: "
            f"{listing(map(label, missed))}. If they differ from smaller "
            "ones, the standard errors are too small. Follow them up, or impute their answers."
        )


def adjusted_weights(sample: Sample, response: Response | None) -> Floats:
    """Each selected unit's weight after the adjustment, which is 0 if it has not answered."""
    weight: Floats = 1 / sample.prob
    if response is None:
        return weight
    factor = adjustment(response, weight[:, None])[:, 0]
    return np.where(response.answered, weight * factor, 0)


def adjustment(response: Response, weights: Floats, answering: Floats | float = 1.0) -> Floats:
    """Units × sets of weights: the factor by which a unit's class makes up for its nonresponse.

    ``answering`` multiplies the weights of those that have answered, and not the class's total.
    """
    weighted_size = weights * response.size[:, None]
    of_respondents = np.where(response.answered[:, None], weighted_size * answering, 0)
    wanted = pd.DataFrame(weighted_size).groupby(response.group).sum().to_numpy()
    found = pd.DataFrame(of_respondents).groupby(response.group).sum().to_numpy()
    factors: Floats = (wanted / found)[response.group] * answering
    return factors
