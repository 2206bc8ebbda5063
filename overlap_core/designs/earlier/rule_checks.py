"""The rule must give the very sample from the real numbers. If not, say what would."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ...engine.arrays import Floats
from ...engine.batch.order_sampling import Rule
from ...frame.labels import label
from ...messages.errors import counted, quoted
from ..numbered import NumberedSample
from ..options import how_to_set, option_name

_TRIED_UNITS = 20_000  # a guess is tried on so many units first
_ANCHORS = 6


def fault_of_rule(sample: NumberedSample, number: int, marks: object) -> str | None:
    """For the design with this number, whose sample the column ``marks`` marks."""
    misfits = sample.misfits()
    if not misfits.any():
        return None
    way = "down" if sample.descending else "up"
    starts = np.unique(sample.start)
    start = label(starts[0]) if len(starts) == 1 else "its starting points"
    remedy = _what_would_fit(sample, number) or (
        "No other start or direction fits either. Check that the numbers, strata and sizes are "
        "those of that draw, and that no substitute is marked. If the rule was another, give "
        f"{option_name('reruns', number)}."
    )
    return (
        f"Design {number}: the rule {sample.rule.name.lower()}, going {way} from {start}, does not "
        f"give the sample that {quoted(marks)} marks. They differ in "
        f"{counted(int(misfits.sum()), 'unit')}, of which {int(sample.selected[misfits].sum()):,} "
        f"are marked. {remedy}"
    )


def _what_would_fit(sample: NumberedSample, number: int) -> str | None:
    first_strata = np.cumsum(np.bincount(sample.stratum)) <= _TRIED_UNITS
    first_strata[sample.stratum.min()] = True
    in_first = first_strata[sample.stratum]

    def fits(guess: NumberedSample) -> bool:
        return not (guess.take(in_first).misfits().any() or guess.misfits().any())

    def turned(guess: NumberedSample) -> str:
        if guess.descending == sample.descending:
            return ""
        return f" if you {how_to_set('descending', number, 'yes' if guess.descending else 'no')}"

    both_ways = sample, sample._replace(descending=not sample.descending)
    if fits(both_ways[1]):
        return f"The other direction fits, with the same start{turned(both_ways[1])}."
    for rule in (Rule.PARETO, Rule.SEQUENTIAL_POISSON, Rule.POISSON):
        if rule != sample.rule and fits(sample._replace(rule=rule)):
            name = rule.name.lower()
            return f"The rule {name} fits, if you {how_to_set('drawn_by', number, name)}."
    for guess in both_ways:
        for start in _likely_starts(guess):
            if fits(guess._replace(start=np.full(len(guess.start), start))):
                said = option_name("start", number)
                return f"It fits with {said} at {label(start)}{turned(guess)}. Check the true one."
    for guess in both_ways:
        if fits(guess._replace(start=_first_numbers(guess))):
            return (
                f"It fits with another starting point in each stratum{turned(guess)}. Give the "
                f"true ones in {option_name('start', number)}."
            )
    return None


def _upwards(sample: NumberedSample) -> Floats:
    """The numbers on a circle on which the sample was taken upwards."""
    return -sample.numbers % 1 if sample.descending else sample.numbers


def _after_widest_gap(numbers: Floats) -> float:
    in_order = np.sort(numbers)
    return float(in_order[np.diff(in_order, prepend=in_order[-1] - 1).argmax()])


def _likely_starts(sample: NumberedSample) -> Iterator[float]:
    """Round numbers just before the first selected ones, the roundest first.

    Units with a low probability are selected only near the start, so those show where it is.
    """
    selected, nominal = _upwards(sample)[sample.selected], sample.nominal[sample.selected]
    if not len(selected):
        return
    first = _after_widest_gap(selected[nominal <= max(0.5, nominal.min())])
    anchors = selected[np.argsort((first - selected) % 1)[:_ANCHORS]]
    steps = 1, 10, 4, 3, 12, 8, *(10**digits for digits in range(2, 9))
    rounded = (np.floor(anchor * step) / step for step in steps for anchor in anchors)
    for start in dict.fromkeys(chain(rounded, anchors)):
        yield round(float(-start % 1 if sample.descending else start), 15)


def _first_numbers(sample: NumberedSample) -> Floats:
    """For each unit, the number at which the selected ones of its stratum begin."""
    start = np.zeros(sample.stratum.max() + 1)
    selected = np.flatnonzero(sample.selected)
    selected = selected[np.argsort(sample.stratum[selected], kind="stable")]
    numbers = _upwards(sample)
    for units in np.split(selected, np.flatnonzero(np.diff(sample.stratum[selected])) + 1):
        if len(units):
            start[sample.stratum[units[0]]] = _after_widest_gap(numbers[units])
    return (-start % 1 if sample.descending else start)[sample.stratum]
