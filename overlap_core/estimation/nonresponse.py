"""Which selected units have answered, and how their weights make up for the others."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Flags, Floats, Ints
from ..frame.labels import as_column, as_text, composed, label
from ..messages.errors import InputError, listing, notify
from ..messages.wording import words_for
from .sample import Sample

_LARGE_ADJUSTMENT = 3
_ROUNDING = 1e-9
_TOO_SMALL = 0.9  # of the true standard error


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
        """The largest respondent of each class in which a plain formula gives too small an error.

        The class's ratio is fitted to its respondents, so their residuals hide a part of their
        deviations. That part is worked out for deviations in proportion to the size.
        """
        group, leverage = self.group, self.leverage(prob)
        variance = (1 - prob * self.rates()) * leverage**2
        residual_share = 1 - 2 * leverage + np.bincount(group, leverage**2)[group]
        respondents = np.bincount(group, self.answered)
        correction = respondents / np.maximum(respondents - 1, 1)
        shown = correction * np.bincount(group, variance * residual_share)
        is_too_small = (shown < _TOO_SMALL**2 * np.bincount(group, variance)) & (respondents > 1)
        is_largest = leverage == pd.Series(leverage).groupby(group).transform("max").to_numpy()
        dominant: Flags = is_too_small[group] & is_largest & (self.rates() < 1)
        return dominant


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
            f"up for them: {words_for('nonresponse')}, or classes of your own."
        )
    group, names = pd.factorize(as_column(composed(as_text(classes))), sort=True)
    if (group < 0).any():
        raise InputError(
            f"The class for nonresponse is missing for {listing(sample.ids[group < 0])}. "
            "Use columns that are known for all selected units, or give each unit a row in "
            f"the answers, and name its column of yes and no with {words_for('answered')}."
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
    factor = adjustment(sample, response)
    respondents = np.bincount(response.group, response.answered)[response.group]
    rests_on_one = (respondents == 1) & ~response.answered
    weak = np.unique(response.group[(factor > _LARGE_ADJUSTMENT + _ROUNDING) | rests_on_one])
    if len(weak):
        notify(
            f"{sample.name}: in {listing(map(label, names[weak]))}, one unit alone "
            f"has answered, or the weights grow more than {_LARGE_ADJUSTMENT} times. Estimates and "
            "their errors are unsteady there. One unit shows no variance, so the errors of wider "
            "figures can be off too. Give wider classes."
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
    return np.where(response.answered, weight * adjustment(sample, response), 0)


def adjustment(sample: Sample, response: Response) -> Floats:
    """For each unit, the factor by which its class's respondents give its estimated size again."""
    weighted_size = response.size / sample.prob
    wanted = np.bincount(response.group, weighted_size)
    found = np.bincount(response.group, np.where(response.answered, weighted_size, 0))
    factors: Floats = (wanted / found)[response.group]
    return factors
