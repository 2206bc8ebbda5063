"""Inclusion probabilities that are given, checked against their sums."""

import numpy as np

from ..engine.arrays import Codes, Floats, Ints
from ..engine.proportional import proportional
from ..messages.errors import Problems, counted, notify, quoted
from .earlier.sample_checks import ALL_UNITS
from .options import how_to_set
from .strata import Strata

_LARGEST_GAP = 0.05
_FLOAT32_NOISE = 1.2e-7


def checked_probabilities(
    prob: Floats, stratum: Codes, strata: Strata, column: object, problems: Problems, drawn: bool
) -> tuple[Floats, Ints]:
    """The probabilities and their sums, rescaled where rounding explains a gap.

    ``drawn`` says that the sample is already drawn, which calls for another remedy.
    """
    groups = len(strata) + 1  # the last is for the units outside the design
    sums = np.bincount(stratum, prob, groups)
    n = np.rint(sums).astype(np.int64)
    gap = np.abs(sums - n)
    free = (prob > 0) & (prob < 1)
    left = n - np.bincount(stratum[prob == 1], minlength=groups)  # for the free units

    beyond_noise = gap > _FLOAT32_NOISE * sums
    in_doubt = free & beyond_noise[stratum]
    slack = _rounding_slack(prob[in_doubt], stratum[in_doubt], groups)
    is_explained = ~beyond_noise | (gap <= slack)
    has_no_room = (left == 0) & (np.bincount(stratum[free], minlength=groups) > 0)
    wrong = np.flatnonzero(~is_explained | (gap >= _LARGEST_GAP - 1e-12) | has_no_room)
    remedy = "Correct them, or use the column as a size measure"
    if drawn:
        remedy = (
            f"Closed units may be missing from the frame. {ALL_UNITS}. If the size was left to "
            f"chance, {how_to_set('drawn_by', strata.design, 'poisson')}"
        )
    problems.add_each(
        wrong,
        lambda code: (
            f"{strata.name(code)}: {quoted(column)} sums to {sums[code]:.12g}, but a "
            f"stratum's probabilities must sum to its sample size, a whole number. {remedy}."
        ),
    )
    if len(wrong):
        return prob, n
    rounded = np.flatnonzero(beyond_noise)
    if len(rounded):
        worst = int(rounded[gap[rounded].argmax()])
        notify(
            f"{strata.name(worst)}: {quoted(column)} sums to {sums[worst]:.12g} and was rescaled "
            f"to {n[worst]}, since rounding explains the gap. In all, "
            f"{counted(len(rounded), 'stratum was', 'strata were')} rescaled."
        )
    rescale = free & (gap > 1e-10)[stratum]
    return np.where(rescale, proportional(np.where(rescale, prob, 0), stratum, left), prob), n


def _rounding_slack(prob: Floats, stratum: Codes, groups: int) -> Floats:
    """How far each sum can be off, if its values were rounded to decimals or significant digits."""
    decimals = np.full(len(prob), 16)
    for places in range(15, 0, -1):
        decimals[np.abs(prob.round(places) - prob) <= _FLOAT32_NOISE / 2 * prob] = places
    zeros = -np.floor(np.log10(prob)).astype(np.int64) - 1  # after the point, before any digit
    most_decimals, most_digits = np.zeros((2, groups), np.int64)
    np.maximum.at(most_decimals, stratum, decimals)
    np.maximum.at(most_digits, stratum, decimals - zeros)
    kept = np.minimum(most_decimals[stratum], most_digits[stratum] + zeros)
    slack: Floats = np.bincount(stratum, 0.5 * 10.0**-kept, groups).astype(float) * (1 + 1e-6)
    return slack
