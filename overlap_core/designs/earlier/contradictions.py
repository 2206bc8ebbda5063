"""Options that were typed for a sample of ours, against the design that its result records."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...engine.arrays import Codes, Floats, Ints
from ...frame.columns import Columns
from ...frame.labels import as_text, label
from ...frame.numbers import read_numbers
from ...messages.errors import quoted
from ..applied import AppliedDesign
from ..design import given_options
from ..options import Trait, option_name
from .result_columns import ResultColumns

_TOLERANCE = 1e-6  # a result may have been through a format of 32 bits


class _Fault(NamedTuple):
    traits: tuple[Trait, ...]  # the options that describe these can have caused it
    text: str


def contradiction(
    design: AppliedDesign, prob: Floats, result: ResultColumns, columns: Columns
) -> str | None:
    """The first, with its remedy. Whatever gives the same samples is no contradiction."""
    fault = (
        _other_probabilities(prob, result, columns)
        or _other_strata(design, prob, result, columns)
        or _other_method(design, prob, result)
        or _other_order(design, prob, result, columns)
    )
    if not fault:
        return None
    options = design.options
    given = [option.name for option in given_options(options) if option.describes in fault.traits]
    inherited = (result.stratum, result.prob, result.position)
    typed = [name for name in given if str(getattr(options, name)) not in inherited]
    to_leave_out = ", ".join(option_name(name, design.number) for name in typed or given)
    return (
        f"Design {design.number}: {quoted(options.selected)} comes from a result, {fault.text}. "
        f"The result brings its own design, so leave out {to_leave_out}. If the column is "
        "no result of ours, give it another name."
    )


def _other_probabilities(prob: Floats, result: ResultColumns, columns: Columns) -> _Fault | None:
    true = np.nan_to_num(read_numbers(columns[result.prob], columns.origin).values)
    wrong = np.flatnonzero(np.abs(true - prob) > _TOLERANCE * np.maximum(true, 1e-3))
    if not len(wrong):
        return None
    row = int(wrong[0])
    return _Fault(
        (Trait.STRATA, Trait.SAMPLE_SIZES, Trait.PROBABILITIES),
        f"in which {columns.origin.place(row, result.prob)} has the probability {true[row]:.6g}, "
        f"but the options give it {prob[row]:.6g}",
    )


def _other_strata(
    design: AppliedDesign, prob: Floats, result: ResultColumns, columns: Columns
) -> _Fault | None:
    """Both are numbered in the order in which they occur, so their labels do not count."""
    free = (prob > 0) & (prob < 1)
    typed = pd.factorize(design.strata.codes[free])[0]
    true = as_text(columns[result.stratum]).filter(free).dictionary_encode().indices.to_numpy()
    if np.array_equal(typed, true):
        return None
    return _Fault((Trait.STRATA,), f"which has other strata, in {quoted(result.stratum)}")


def _rows_where_method_counts(design: AppliedDesign, prob: Floats) -> Ints:
    """From a stratum that gives one unit, every method with fixed sizes draws alike."""
    free = np.flatnonzero((prob > 0) & (prob < 1))
    stratum = design.strata.codes[free]
    gives_several = np.bincount(stratum, prob[free]) > 1.5
    return free[gives_several[stratum]]


def _other_method(design: AppliedDesign, prob: Floats, result: ResultColumns) -> _Fault | None:
    typed, true = design.options.drawn_by, result.drawn_by
    if not true or typed == true:
        return None
    # That the probabilities of a simple random sample are equal is checked with the sample.
    is_simple_random = {typed, true} == {"srs", "pivotal"} and not result.position
    draw_alike = is_simple_random or not len(_rows_where_method_counts(design, prob))
    if draw_alike and "poisson" not in (typed, true):
        return None
    return _Fault((Trait.METHOD,), f"and was drawn by the {true} method, not by {label(typed)}")


def _other_order(
    design: AppliedDesign, prob: Floats, result: ResultColumns, columns: Columns
) -> _Fault | None:
    if not result.drawn_by or not (result.position or result.is_whole):
        return None
    rows = _rows_where_method_counts(design, prob)
    unsorted = np.zeros(len(prob))
    typed = unsorted if design.position is None else design.position
    true = unsorted
    if result.position:
        true = read_numbers(columns[result.position], columns.origin).values
    stratum = design.strata.codes[rows]
    if np.array_equal(_ranks(typed[rows], stratum), _ranks(true[rows], stratum)):
        return None
    was = f"sorted as in {quoted(result.position)}" if result.position else "in random order"
    return _Fault((Trait.ORDER,), f"whose list was {was}")


def _ranks(positions: ArrayLike, stratum: Codes) -> Floats:
    return pd.Series(np.asarray(positions)).groupby(stratum).rank().to_numpy()
