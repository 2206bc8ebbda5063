"""The errors and notices about classes for nonresponse that cannot do their job well."""

import numpy as np
import pandas as pd

from ..frame.labels import label
from ..messages.errors import InputError, listing, notify
from .nonresponse import Response
from .sample import Sample

ALL = "all"
_LARGE_ADJUSTMENT = 3
_ROUNDING = 1e-9


def check_classes(sample: Sample, response: Response, names: "pd.Index[str]", noun: str) -> None:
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
