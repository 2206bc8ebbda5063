"""Controlled rounding and controlled selection of any two-way table."""

from collections.abc import Sequence
from typing import overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..engine.arrays import Floats, Ints
from ..engine.rounding.network import Network
from ..engine.rounding.two_way_tables import round_table, select_tables, table_on_grid
from ..messages.errors import InputError, Problems
from ..results.seeds import Purpose, generator, key_of, settle_seed

MOST_SELECTION_CELLS = 10_000


@overload
def controlled_round(table: pd.DataFrame, seed: int | None = None) -> pd.DataFrame: ...
@overload
def controlled_round(table: ArrayLike, seed: int | None = None) -> Ints: ...
def controlled_round(
    table: pd.DataFrame | ArrayLike, seed: int | None = None
) -> pd.DataFrame | Ints:
    """Round a table at random, so that every cell and margin goes to its floor or ceiling.

    Each cell's expectation is its value (Cox and Ernst 1982). Give the inner cells only, as
    rows × columns; the result has the same shape, and a DataFrame keeps its labels.

    Examples
    --------
    >>> controlled_round([[0.5, 1.5], [2.5, 0.5]], seed=1).sum(axis=0).tolist()
    [3, 2]
    """
    whole, network = table_on_grid(_cells(table))
    return _like(table, round_table(whole, network, _stream(seed, whole, network)))


@overload
def controlled_selection(
    table: pd.DataFrame, seed: int | None = None
) -> list[tuple[float, pd.DataFrame]]: ...
@overload
def controlled_selection(table: ArrayLike, seed: int | None = None) -> list[tuple[float, Ints]]: ...
def controlled_selection(
    table: pd.DataFrame | ArrayLike, seed: int | None = None
) -> Sequence[tuple[float, pd.DataFrame | Ints]]:
    """List controlled roundings M_u with probabilities p_u, such that Σ p_u·M_u is the table.

    This is the procedure of Causey, Cox and Ernst (1985). Tables are as in ``controlled_round``,
    with at most 10,000 cells.

    Examples
    --------
    >>> sorted((p, m.tolist()) for p, m in controlled_selection([[0.25, 0.75]], seed=1))
    [(0.25, [[1, 0]]), (0.75, [[0, 1]])]
    """
    cells = _cells(table)
    if cells.size > MOST_SELECTION_CELLS:
        raise InputError(
            f"Controlled selection lists about one table for each cell, and is limited to "
            f"{MOST_SELECTION_CELLS:,} cells; this table has {cells.size:,}. Use controlled_round."
        )
    whole, network = table_on_grid(cells)
    tables = select_tables(whole, network, _stream(seed, whole, network))
    return [(step / network.scale, _like(table, rounded)) for step, rounded in tables]


def _stream(seed: int | None, whole: Ints, network: Network) -> np.random.Generator:
    """The random numbers for this seed and this table."""
    key = key_of([whole, whole.shape[1], network.part, network.scale])
    return generator(settle_seed(seed), Purpose.TABLE, key)


def _cells(table: object) -> Floats:
    """The table as an array of finite numbers."""
    try:
        cells = np.array(table, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError("The table must hold only numbers, in rows of equal length.") from error
    if cells.ndim != 2 or not cells.size:
        raise InputError(f"The table has the shape {cells.shape}. Give rows × columns of numbers.")
    problems = Problems()
    problems.add_each(
        np.argwhere(~(np.abs(cells) < 2**53)),
        lambda at: (
            f"Row {at[0] + 1}, column {at[1] + 1} of the table is {cells[tuple(at)]}. "
            "Give a finite number below 2**53."
        ),
    )
    problems.raise_any()
    return cells


def _like(table: object, cells: Ints) -> pd.DataFrame | Ints:
    """The cells, with the table's labels if it has any."""
    if isinstance(table, pd.DataFrame):
        return pd.DataFrame(cells, index=table.index, columns=table.columns)
    return cells
