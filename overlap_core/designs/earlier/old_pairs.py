"""Both designs of a pair that we drew, from its result's columns, so that it can be simulated."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from ...engine.arrays import Floats, Ints
from ...engine.grid import common_scale, to_grid
from ...engine.pair.pairs import Listed, Pair
from ...engine.pivotal import Sampling
from ...frame.catalogue_column import from_cells
from ...frame.columns import Columns
from ...frame.labels import as_text
from ...frame.numbers import read_numbers
from ...messages.errors import InputError, listing
from ..applied import AppliedDesign
from ..past import PairColumns


def read_pair(names: PairColumns, columns: Columns, order: Ints) -> Pair:
    """The two designs of an earlier pair, with the units in the given order."""

    def numbers(name: str) -> Floats:
        return np.nan_to_num(read_numbers(columns[name], columns.origin).values[order])

    # To the digits that a workbook keeps, so that the pair is the same from any format.
    probs = [_to_15_digits(numbers(name)) for name in names.probs]
    scale = common_scale(*probs)
    designs = []
    for side, prob in enumerate(probs):
        labels = as_text(columns[names.strata[side]]).take(order)
        stratum = labels.dictionary_encode().indices.to_numpy().astype(np.int32)
        sums = np.bincount(stratum, prob)
        if np.abs(sums - np.rint(sums)).max() > 1e-4:
            raise InputError(
                f'The probabilities in "{names.probs[side]}" no longer sum to whole sample '
                "sizes. A pair is simulated from both its designs, so give all rows of its result."
            )
        chance = to_grid(prob, stratum, np.rint(sums).astype(np.int64), scale)
        position = None
        if position_column := names.positions[side]:
            position = numbers(position_column).astype(np.int32)
        designs.append(Sampling(stratum, chance, scale, position))
    catalogue = None
    if names.catalogue:
        (name,) = names.catalogue
        catalogue = _catalogue(as_text(columns[name]).take(order).tolist(), probs, name)
    return Pair(designs[0], designs[1], names.goal == "minimize", catalogue)


def _catalogue(cells: list[str], probs: list[Floats], name: str) -> Listed:
    with suppress(ValueError, OverflowError):
        listed = from_cells(cells)
        if np.allclose(listed.probabilities(len(cells)), probs, 0, 1e-9):
            return listed
    raise InputError(
        f'The catalogue in "{name}" does not give the units their probabilities. A pair is '
        "simulated from its whole catalogue, so give all rows of its result, with all digits."
    )


def check_listed(pair: Pair, designs: Sequence[AppliedDesign], order: Ints) -> None:
    """Marks that the catalogue cannot have given would tell the real row from the others."""
    if not pair.listed:
        return
    fits = np.ones(len(pair.listed.chances), np.bool_)
    for design in designs:
        assert design.past.pair and design.selected is not None
        samples = pair.listed.bits[:, design.past.pair.side]
        fits &= (samples == np.packbits(design.selected[order])).all(axis=1)
    if not fits.any():
        names = listing(design.options.selected for design in designs)
        raise InputError(
            f"No pair of the catalogue has the units that {names} marks. Leave the marks as they "
            "were drawn, without substitutes."
        )


def _to_15_digits(values: Floats) -> Floats:
    codes, distinct = pd.factorize(values)
    return np.array([float(f"{value:.15g}") for value in distinct.tolist()])[codes]
