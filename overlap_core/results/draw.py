"""One pair of samples."""

from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..engine.problem import Flags, Floats
from ..frame.labels import folded
from .checks import check_pair
from .planning import design_index
from .summary import Displayed, Figures, draw_figures

if TYPE_CHECKING:
    from .catalogue import Catalogue
    from .public import Plan


class Draw(Displayed):
    """A pair of samples, from ``Plan.draw`` or ``Catalogue.draw``. Each is checked as it is made.

    Attributes
    ----------
    plan, seed
        What repeats the draw.
    overlap
        The number of units in both samples.
    catalogue, sample_number, random_number
        For a draw from a catalogue: which one, the pair's number in it (from 1), and the uniform
        number that chose the pair. Otherwise None.
    """

    def __init__(
        self,
        plan: "Plan",
        selected: Flags,
        seed: int,
        catalogue: "Catalogue | None" = None,
        sample_number: int | None = None,
        random_number: float | None = None,
    ) -> None:
        self._checks = check_pair(plan._basis, selected)
        self._selected = selected
        self.plan = plan
        self.seed = seed
        self.overlap = int(np.count_nonzero(selected[0] & selected[1]))
        self.catalogue = catalogue
        self.sample_number = sample_number
        self.random_number = random_number

    @cached_property
    def units(self) -> pd.DataFrame:
        """``Plan.units`` and ``in1, in2, weight1, weight2``. A unit not selected has weight 0."""
        return self._unit_table()

    def _unit_table(self) -> pd.DataFrame:
        return self.plan._unit_table(self._outcome())

    def _outcome(self) -> dict[str, Flags | Floats]:
        basis = self.plan._basis
        in1, in2 = self._selected.copy()
        weights = np.zeros(self._selected.shape)
        for weight, grid, selected in zip(weights, basis.grids, self._selected, strict=True):
            weight[selected] = 1 / (grid[selected] / basis.scale)
        return {"in1": in1, "in2": in2, "weight1": weights[0], "weight2": weights[1]}

    def sample(self, design: int) -> pd.DataFrame:
        """The frame's rows that design 1 or 2 selected, with ``prob, weight, certainty``.

        A column of the frame with one of those three names is kept, as ``frame_weight`` and so on.
        """
        index, basis = design_index(design), self.plan._basis
        rows = np.flatnonzero(self._selected[index])
        prob = basis.grids[index][rows] / basis.scale
        added = {"prob": prob, "weight": 1 / prob, "certainty": prob == 1}
        sample = basis.frame.take(rows)
        for name in sample.columns:
            if folded(name) in added:
                free = f"frame_{name}"
                while free in sample.columns:
                    free = f"frame_{free}"
                sample = sample.rename(columns={name: free})
        return sample.assign(**added)

    def save(self, path: str | PathLike[str], *, raw: bool = False) -> None:
        """Write the result workbook (.xlsx), or ``units`` (.csv, .tsv or .parquet).

        In CSV, text that a spreadsheet would run as a formula gets a leading apostrophe, unless
        ``raw`` is set.
        """
        from ..workbooks.saving import save_result

        save_result(self, path, raw=raw)

    def _figures(self) -> Figures:
        return draw_figures(self)
