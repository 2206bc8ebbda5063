"""Options that were typed for a sample of ours, against the design that its result records."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...engine.arrays import Flags, Floats, Ints
from ...frame.columns import Columns
from ...frame.labels import as_text, label
from ...frame.numbers import read_numbers
from ...messages.errors import quoted
from ..applied import AppliedDesign
from ..options import is_given, option_name
from .result_columns import Result

_TOLERANCE = 1e-6  # a result may have been through a format of 32 bits
_OF_PROBABILITIES = ("stratum", "prob", "size", "n", "total", "rate", "certain", "take_all")


def contradiction(
    design: AppliedDesign, prob: Floats, result: Result, columns: Columns
) -> str | None:
    """The first, with its remedy. Whatever gives the same samples is no contradiction."""
    for options, fault in _faults(design, prob, result, columns):
        typed = [name for name in options if is_given(name, getattr(design.options, name))]
        ours = (result.stratum, result.prob, result.position)
        typed = [name for name in typed if str(getattr(design.options, name)) not in ours] or typed
        return (
            f"Design {design.number}: {quoted(design.options.selected)} comes from a result, "
            f"{fault}. The result brings its own design, so leave out "
            f"{', '.join(option_name(name, design.number) for name in typed)}. If the column is "
            "no result of ours, give it another name."
        )
    return None


def _faults(
    design: AppliedDesign, prob: Floats, result: Result, columns: Columns
) -> Iterator[tuple[tuple[str, ...], str]]:
    true = np.nan_to_num(read_numbers(columns[result.prob], columns.origin).values)
    if len(wrong := np.flatnonzero(np.abs(true - prob) > _TOLERANCE * np.maximum(true, 1e-3))):
        row = int(wrong[0])
        place = columns.origin.place(row, result.prob)
        yield (
            _OF_PROBABILITIES,
            (
                f"in which {place} has the probability {true[row]:.6g}, but the options give it "
                f"{prob[row]:.6g}"
            ),
        )
    free = (prob > 0) & (prob < 1)
    codes = design.strata.codes[free].astype(np.int64)
    labels = as_text(columns[result.stratum]).filter(free).dictionary_encode().indices.to_numpy()
    if not np.array_equal(pd.factorize(codes)[0], labels):
        yield ("stratum",), f"which has other strata, in {quoted(result.stratum)}"
    named, sizes = design.options.drawn_by, np.bincount(codes, prob[free])
    if not result.drawn_by:
        return
    # From a stratum that gives one unit, every method with fixed sizes draws alike.
    several = (sizes > 1.5)[codes]
    if named != result.drawn_by and not _draw_alike({named, result.drawn_by}, result, several):
        yield ("drawn_by",), f"and was drawn by the {result.drawn_by} method, not by {label(named)}"
    if not (result.position or result.is_whole):
        return
    unsorted = np.zeros(len(prob))
    lists = (
        unsorted if design.position is None else design.position,
        read_numbers(columns[result.position], columns.origin).values
        if result.position
        else unsorted,
    )
    one, other = (_ranks(own[free][several], codes[several]) for own in lists)
    if not np.array_equal(one, other):
        was = f"sorted as in {quoted(result.position)}" if result.position else "in random order"
        yield ("sort", "serpentine"), f"whose list was {was}"


def _draw_alike(methods: set[str], result: Result, several: Flags) -> bool:
    if "poisson" in methods:
        return False
    # That the probabilities of a simple random sample are equal is checked with the sample.
    return not several.any() or (methods == {"srs", "pivotal"} and not result.position)


def _ranks(positions: ArrayLike, strata: Ints) -> Floats:
    return pd.Series(np.asarray(positions)).groupby(strata).rank().to_numpy()
