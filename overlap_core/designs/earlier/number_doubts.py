"""Signs that permanent random numbers were not used blindly, although the rule fits the sample.

The simulated histories have the real starting points and shifts. If those were chosen with a look
at the real numbers or samples, the real history is unlike the others, and later draws are biased.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...engine.arrays import Floats, Ints
from ...engine.batch.order_sampling import Rule
from ..numbered import NumberedSample
from .number_book import SAME_NUMBER, NumberBook, precision_of
from .sample_checks import is_rare

_RARE = 1e-5  # for each of the many tests, since a doubt stays with a series for good
_RARE_START = 3e-4
_CLASSES = 8
_FEWEST_STEPS = 20  # between rounded numbers, within a probability


def doubt_about_numbers(
    sample: NumberedSample, before: NumberBook, after: NumberBook, earlier: Sequence[NumberedSample]
) -> str:
    """A clause that follows "since", or nothing. The books are those before and after it."""
    if not len(sample.units):
        return ""
    if _shifts_follow_the_samples(sample, before, earlier):
        return "the changes to its random numbers depend on those numbers, or on who was selected"
    if _heirs_follow_the_samples(before, after, earlier):
        return "units have inherited the random numbers of selected units more often than by chance"
    if _has_too_few_digits(sample):
        return "its random numbers have too few digits for such small probabilities"
    _, one_of_each = np.unique(after.family[sample.units], return_index=True)
    distinct = sample.take(one_of_each)
    if not _looks_uniform(distinct.numbers, _classes(distinct.nominal)):
        return "its random numbers do not look uniform"
    if _is_evenly_spaced(sample):
        return "its random numbers are evenly spaced, and so are not independent of each other"
    if _has_ties_in_strata(sample):
        return "units of one stratum share a random number, which changes their probabilities"
    if _starts_follow_the_numbers(sample, earlier):
        return "its starting point lies at a unit's random number, or where an earlier sample ended"
    return ""


def _classes(values: Floats) -> Ints:
    """A few classes of about equal size. Equal values stay together."""
    limits = np.unique(np.quantile(values, np.arange(1, _CLASSES) / _CLASSES))
    return np.searchsorted(limits, values)


def _looks_uniform(numbers: Floats, group: Ints) -> bool:
    """Overall and in each group, by the bound of Dvoretzky, Kiefer and Wolfowitz."""
    step = precision_of(numbers)
    for values in (numbers, *(numbers[group == code] for code in np.unique(group))):
        places = (np.arange(len(values)) + 0.5) / len(values)
        distance = np.abs(np.sort(values) - places).max() + 0.5 / len(values) - step
        if distance > np.sqrt(np.log(2 / _RARE) / (2 * len(values))):
            return False
    return True


def _has_too_few_digits(sample: NumberedSample) -> bool:
    """Rounding, and the way in which ties were broken, can move a probability by half a step."""
    is_affected = sample.nominal < _FEWEST_STEPS * precision_of(sample.numbers)
    return bool(sample.nominal[is_affected].sum() > sample.nominal.sum() / 50)


def _heirs_follow_the_samples(
    before: NumberBook, after: NumberBook, earlier: Sequence[NumberedSample]
) -> bool:
    """The units whose numbers were handed on must have had their share of each sample."""
    inherited = after.family[after.family != before.family]
    for other in earlier:
        part = other.take(np.isin(before.family[other.units], inherited))
        if is_rare(int(part.selected.sum()), part.nominal, _RARE):
            return True
    return False


def _is_evenly_spaced(sample: NumberedSample) -> bool:
    """The gaps between independent numbers vary as much as they are long on average."""
    for group in (np.zeros_like(sample.stratum), sample.stratum):
        order = np.lexsort((sample.numbers, group))
        in_one_group = np.diff(group[order]) == 0
        gaps = (np.diff(sample.numbers[order]) * np.bincount(group)[group[order][1:]])[in_one_group]
        if len(gaps) >= 50 and gaps.std() < 0.45 * gaps.mean():
            return True
    return False


def _has_ties_in_strata(sample: NumberedSample) -> bool:
    """Far more than the numbers' digits explain, and enough to matter to a sample of fixed size."""
    if sample.rule == Rule.POISSON:
        return False
    tied = pd.DataFrame({"stratum": sample.stratum, "number": sample.numbers}).duplicated().sum()
    by_chance = (np.bincount(sample.stratum) ** 2).sum() / 2 * precision_of(sample.numbers)
    return bool(tied > 2 * by_chance + 10 and tied > len(sample.units) / 50)


def _shifts_follow_the_samples(
    sample: NumberedSample, before: NumberBook, earlier: Sequence[NumberedSample]
) -> bool:
    """Units with a like shift must have had uniform numbers, and their share of each sample."""
    had_number = before.family[sample.units] >= 0
    units, old = sample.units[had_number], before.number[sample.units][had_number]
    shift = np.round(sample.numbers[had_number] - old, 9) % 1
    is_shifted = np.abs(sample.numbers[had_number] - old) > SAME_NUMBER
    if not is_shifted.any():
        return False
    group = np.zeros(len(units), np.int64)
    group[is_shifted] = 1 + _classes(shift[is_shifted])
    _, one_of_each = np.unique(before.family[units], return_index=True)
    for classes in (group, np.minimum(group, 1)):
        if not _looks_uniform(old[one_of_each], classes[one_of_each]):
            return True
        class_of_unit = np.full(len(before.family), -1)
        class_of_unit[units] = classes
        for other in earlier:
            for code in np.unique(classes):
                part = other.take(class_of_unit[other.units] == code)
                if is_rare(int(part.selected.sum()), part.nominal, _RARE):
                    return True
    return False


def _starts_follow_the_numbers(sample: NumberedSample, earlier: Sequence[NumberedSample]) -> bool:
    """Whether they lie nearer to a unit's number, or to the end of a sample, than chance explains.

    Each starting point gets a bound on the chance that a fixed one would lie so near.
    """
    starts, start_of = np.unique(sample.start, return_inverse=True)
    half_step = precision_of(sample.numbers) / 2
    nearest = np.ones(len(starts))
    np.minimum.at(nearest, start_of, _apart(sample.numbers, sample.start))
    chances = [2 * np.maximum(nearest, half_step) * np.bincount(start_of)]
    for other in earlier:
        start_of_unit = np.full(max(sample.units.max(), other.units.max(initial=0)) + 1, -1)
        start_of_unit[sample.units] = start_of
        chances.append(_chance_of_adjoining(other, start_of_unit[other.units], starts, half_step))
    return any(_are_too_small(chance) for chance in chances)


def _apart(one: Floats, other: Floats) -> Floats:
    """Their distance round the circle."""
    distance: Floats = np.abs((one - other + 0.5) % 1 - 0.5)
    return distance


def _chance_of_adjoining(
    other: NumberedSample, start_of: Ints, starts: Floats, half_step: float
) -> Floats:
    """For each starting point, from the strata of an earlier sample that have units with it."""
    values = other.values()
    strata = int(other.stratum.max(initial=0)) + 1
    last, following = np.zeros(strata), np.ones(strata)
    np.maximum.at(last, other.stratum[other.selected], values[other.selected])
    is_beyond = values > last[other.stratum]
    np.minimum.at(following, other.stratum[is_beyond], values[is_beyond])
    # How densely a stratum's end can lie about any one point.
    units = np.bincount(other.stratum, minlength=strata)
    n = np.bincount(other.stratum, other.selected, strata)
    spread = np.sqrt(2 * np.pi * n * (1 - n / np.maximum(units, 1)))
    density = units / np.maximum(spread, 1) if other.rule == Rule.SRS else units

    is_used = (start_of >= 0) & (n[other.stratum] > 0)
    _, rows = np.unique((start_of * strata + other.stratum)[is_used], return_index=True)
    rows = np.flatnonzero(is_used)[rows]
    start, stratum = start_of[rows], other.stratum[rows]
    direction = -1 if other.descending else 1
    value = (direction * (starts[start] - other.start[rows])) % 1
    # From the nearer end of the gap between the last selected number and the following one.
    distance = np.minimum(value - last[stratum], following[stratum] - value)
    distance = np.where(distance > -1e-12, distance, 1)
    nearest = np.ones(len(starts))
    np.minimum.at(nearest, start, distance)
    chance: Floats = np.maximum(nearest, half_step) * np.bincount(
        start, density[stratum], len(starts)
    )
    return np.where(chance > 0, 2 * chance, 1)


def _are_too_small(chances: Floats) -> bool:
    """One of them is, or all together by Fisher's rule, with Chernoff's bound for its tail."""
    surprise = float(-np.log(np.minimum(chances, 1)).mean())
    together = len(chances) * (surprise - 1 - np.log(surprise)) if surprise > 1 else 0
    return bool(chances.min() * len(chances) < _RARE_START or together > -np.log(_RARE_START))
