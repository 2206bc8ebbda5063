"""Earlier samples that come with a rule, random numbers or reruns: their checks, and any doubts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ..designs.applied import AppliedDesign
from ..designs.earlier.number_book import NumberBook
from ..designs.earlier.number_doubts import doubt_about_numbers
from ..designs.earlier.reruns import FEWEST_RUNS, is_unlike, read_runs
from ..designs.earlier.rule_checks import fault_of_rule
from ..designs.numbered import BY_ORDER, RULES, NumberedSample
from ..designs.options import option_name
from ..engine.arrays import Codes, Floats, Ints
from ..engine.batch.true_probabilities import true_probabilities
from ..frame.columns import Columns
from ..frame.ids import Ids
from ..messages.errors import InputError, counted
from .earlier_sources import number_books, places_in


def with_true_probabilities(
    design: AppliedDesign, prob: Floats, stratum: Codes, order: Ints
) -> tuple[AppliedDesign, Floats]:
    """The design with its nominal probabilities, and the true ones. The arrays are in id order."""
    rule = design.options.drawn_by
    if not (design.numbering or rule in BY_ORDER):
        return design, prob
    design = replace(design, nominal=prob[places_in(order)])
    return design, true_probabilities(prob, stratum, RULES[rule]) if rule in BY_ORDER else prob


def with_checked_source(
    design: AppliedDesign, prob: Floats, ids: Ids, columns: Columns
) -> AppliedDesign:
    """The design with its reruns, once they or its random numbers are found to fit it."""
    if design.options.reruns is not None:
        return replace(design, runs=read_runs(design.options.reruns, design, prob, ids))
    if design.numbering:
        name = columns.find(design.options.prn, "")
        lacks_number = np.isnan(design.numbering.numbers) & (prob > 0) & (prob < 1)
        fault = "is blank. Give the number that the unit had when the sample was drawn."
        columns.report(lacks_number, name, fault, f"Design {design.number}, ")
        columns.problems.raise_any()
        sample = design.numbered_sample(np.arange(len(prob)))
        if message := fault_of_rule(sample, design.number, design.options.selected):
            columns.problems.add(message)
    return design


def check_enough_runs(designs: Sequence[AppliedDesign]) -> None:
    """For a redesign. A series needs one for each of its rows."""
    for design in designs:
        if design.runs and len(design.runs.rows) < FEWEST_RUNS:
            raise InputError(
                f"Design {design.number}: {option_name('reruns', design.number)} has "
                f"{counted(len(design.runs.rows), 'run')}, and a redesign needs {FEWEST_RUNS}. "
                "Make more runs."
            )


def check_same_runs(designs: Sequence[AppliedDesign]) -> None:
    rerun = [(design.number, design.runs.labels) for design in designs if design.runs]
    for (first, labels), (second, others) in combinations(rerun, 2):
        if not labels.equals(others):
            raise InputError(
                f"Designs {first} and {second} have different runs in "
                f"{option_name('reruns', second)}. Each run must give all of the samples."
            )


def with_doubts(designs: Sequence[AppliedDesign], order: Ints) -> tuple[AppliedDesign, ...]:
    """Each design, with what its numbers or reruns show beside those before it in one plan."""
    doubts = dict(_of_numbers(designs, order)) | dict(_of_reruns(designs))
    return tuple(
        replace(design, past=design.past._replace(doubt=doubts[index]))
        if index in doubts
        else design
        for index, design in enumerate(designs)
    )


def _of_numbers(designs: Sequence[AppliedDesign], order: Ints) -> Iterator[tuple[int, str]]:
    earlier: list[NumberedSample] = []
    before = NumberBook.empty(len(order))
    for index, after in number_books(designs, order).items():
        sample = designs[index].numbered_sample(places_in(order))
        yield index, doubt_about_numbers(sample, before, after, earlier)
        earlier, before = [*earlier, sample], after


def _of_reruns(designs: Sequence[AppliedDesign]) -> Iterator[tuple[int, str]]:
    for first, second in combinations(designs, 2):
        if not (first.runs and second.runs):
            continue
        real = np.count_nonzero(np.asarray(first.selected) & np.asarray(second.selected))
        pairs = zip(first.runs.rows, second.runs.rows, strict=True)
        overlaps = np.array([len(np.intersect1d(*pair, assume_unique=True)) for pair in pairs])
        if is_unlike(int(real), overlaps):
            yield second.number - 1, f"its overlap with design {first.number} is unlike the runs'"
