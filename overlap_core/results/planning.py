"""From a frame and two designs to the integers that the engine works on."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from ..designs.applied import Side, SideReader
from ..designs.design import Design
from ..engine.grid import common_scale, to_grid
from ..engine.problem import Flags, Floats, Ints, Problem
from ..frame.columns import Columns
from ..frame.ids import Ids, read_ids
from ..messages.errors import InputError, Problems, quoted

GOALS = ("maximize", "minimize")


@dataclass(frozen=True)
class Basis:
    """All that a plan knows. ``grids`` holds both designs' probabilities out of ``scale``."""

    frame: pd.DataFrame
    ids: Ids
    sides: tuple[Side, Side]
    goal: str
    scale: int
    grids: tuple[Ints, Ints]  # in frame order

    @cached_property
    def both(self) -> Ints:
        """Each unit's chance of being in both samples: the most, or the least, that is possible."""
        a, b = self.grids
        return np.minimum(a, b) if self.goal == "maximize" else np.maximum(a + b - self.scale, 0)

    @cached_property
    def problem(self) -> Problem:
        """Units in id order and strata in order of first unit, so that labels change nothing."""
        order = self.ids.order
        row, col = (pd.factorize(s.strata.codes[order])[0].astype(np.int32) for s in self.sides)
        problem = Problem(row, col, self.grids[0][order], self.grids[1][order], self.scale)
        return problem if self.goal == "maximize" else problem.complement()

    def with_stored(self, scale: int, prob1: Floats, prob2: Floats) -> Self:
        """This basis on the grid of a stored result, whose last digits another run may not give."""
        a, b = (np.rint(prob * scale).astype(np.int64) for prob in (prob1, prob2))
        return replace(self, scale=scale, grids=(a, b))

    def selection(self, in1: Flags, in2: Flags) -> Flags:
        """The engine's pair of samples, as 2 × units in frame order."""
        selected = np.zeros((2, len(in1)), np.bool_)
        selected[0, self.ids.order[in1]] = True
        selected[1, self.ids.order[in2 if self.goal == "maximize" else ~in2]] = True
        return selected


def design_index(design: object) -> int:
    if isinstance(design, bool) or not isinstance(design, int | np.integer) or design not in (1, 2):
        raise InputError(f"The design is {design!r}. Give 1 or 2.")
    return int(design) - 1


def build_basis(
    frame: pd.DataFrame, designs: tuple[Design, Design], goal: str, id_name: Hashable | None
) -> Basis:
    if goal not in GOALS:
        raise InputError(f'The goal is {quoted(goal)}. Give "maximize" or "minimize".')
    problems = Problems()
    columns = Columns(frame, problems)
    id_column = None if id_name is None else columns.find(id_name, "The id")
    readers = [SideReader(design, number, columns) for number, design in enumerate(designs, 1)]
    problems.raise_any()

    ids = read_ids(columns, id_column)
    for reader in readers:
        reader.read_cells()
    problems.raise_any()

    sides, strata, probs = zip(
        *(reader.probabilities(ids.order) for reader in readers), strict=True
    )
    problems.raise_any()

    scale = common_scale(*probs)
    grids = np.empty((2, len(frame)), np.int64)
    for grid, side, stratum, prob in zip(grids, sides, strata, probs, strict=True):
        grid[ids.order] = to_grid(prob, stratum, np.append(side.n, 0), scale)
    return Basis(frame.copy(), ids, (sides[0], sides[1]), goal, scale, (grids[0], grids[1]))
