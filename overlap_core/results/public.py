"""Two designs on one frame, checked and ready to draw."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from ..designs.design import Design
from ..engine.direct import draw_pair
from ..engine.problem import exact_sum
from ..frame.origin import origin_of
from ..frame.totals import Foot, judge_foot
from ..messages.errors import InputError, notify
from .catalogue import Catalogue, build_catalogue
from .draw import Draw
from .planning import Basis, build_basis
from .seeds import Use, generator, settle_seed
from .summary import Displayed, Figures, plan_figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def coordinate(
    frame: pd.DataFrame,
    design1: Design,
    design2: Design,
    *,
    goal: Literal["maximize", "minimize"] = "maximize",
    id: str | None = None,
) -> "Plan":
    """Plan two samples that share as many, or as few, units as their designs allow.

    A unit is in both samples with probability min(π1, π2) when maximizing, and
    max(0, π1 + π2 − 1) when minimizing. No procedure can do better for any unit.

    Parameters
    ----------
    frame
        One row for each unit. It is copied and never changed.
    design1, design2
        The two designs, which may cover different parts of the frame.
    goal
        ``"maximize"`` or ``"minimize"``.
    id
        A column of unique ids. With it, the order of the rows does not affect a draw. Without
        it, units are numbered from 1.

    Raises
    ------
    InputError
        With every problem found, and its place.

    Examples
    --------
    >>> frame = pd.DataFrame({"staff": [10, 20, 100], "sales": [3, 1, 4]})
    >>> plan = coordinate(frame, Design(size="staff", n=2), Design(size="sales", n=1))
    >>> plan.units["prob_both"].round(3).tolist()
    [0.333, 0.125, 0.5]
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"The frame is a {type(frame).__name__}. Give a pandas DataFrame; read_frame reads one "
            "from a file."
        )
    if not len(frame):
        raise InputError("The frame has no units. Give it one row for each unit.")
    _check_foot(frame)
    return Plan(build_basis(frame, (design1, design2), goal, id))


def _check_foot(frame: pd.DataFrame) -> None:
    origin = origin_of(frame)
    foot = judge_foot(frame, origin)
    if foot is Foot.UNIT:
        return
    last = f"The last row ({origin.place(len(frame) - 1, frame.columns[0])})"
    if foot is Foot.TOTAL:
        raise InputError(f"{last} holds totals, and would be sampled as a unit. Remove it.")
    notify(f"{last} may hold totals, but was taken as a unit. If it is none, remove it.")


class Plan(Displayed):
    """Every unit's probabilities under two coordinated designs. ``coordinate`` makes one."""

    def __init__(self, basis: Basis) -> None:
        self._basis = basis

    @property
    def goal(self) -> str:
        """``"maximize"`` or ``"minimize"``."""
        return self._basis.goal

    @cached_property
    def units(self) -> pd.DataFrame:
        """``id, stratum1, stratum2, prob1, prob2, prob_both``, in frame order with its index."""
        return self._unit_table()

    def _unit_table(self, more: Mapping[str, object] = {}) -> pd.DataFrame:
        """A new table, which nothing that the user did to ``units`` has touched."""
        basis = self._basis
        columns = {
            "id": basis.ids.values.array.copy(),
            "stratum1": basis.sides[0].strata.column().copy(),
            "stratum2": basis.sides[1].strata.column().copy(),
            "prob1": basis.grids[0] / basis.scale,
            "prob2": basis.grids[1] / basis.scale,
            "prob_both": basis.both / basis.scale,
            **more,
        }
        return pd.DataFrame(columns, index=basis.frame.index, copy=False)

    @cached_property
    def expected_overlap(self) -> float:
        """The expected number of units in both samples. Every draw has its floor or ceiling."""
        return exact_sum(self._basis.both) / self._basis.scale

    @cached_property
    def independent_overlap(self) -> float:
        """The expected overlap if the samples were drawn independently: Σ π1·π2."""
        a, b = self._basis.grids
        return float((a / self._basis.scale * (b / self._basis.scale)).sum())

    def summary(self) -> pd.DataFrame:
        """One row for each stratum of each design.

        The columns are ``design, stratum, units, eligible`` (with a positive probability),
        ``excluded`` (for a missing value), ``n, certainty, expected_overlap`` and
        ``independent_overlap``.
        """
        basis = self._basis
        independent = basis.grids[0] / basis.scale * (basis.grids[1] / basis.scale)
        tables = [
            pd.DataFrame(
                {
                    "design": side.strata.design,
                    "stratum": side.strata.values.astype(object),
                    "units": side.strata.count(),
                    "eligible": side.strata.count(grid > 0).astype(int),
                    "excluded": side.strata.count(np.isnan(side.measure)).astype(int),
                    "n": side.n,
                    "certainty": side.strata.count(grid == basis.scale).astype(int),
                    "expected_overlap": side.strata.count(basis.both / basis.scale),
                    "independent_overlap": side.strata.count(independent),
                }
            )
            for side, grid in zip(basis.sides, basis.grids, strict=True)
        ]
        return pd.concat(tables, ignore_index=True)

    def draw(self, seed: int | None = None) -> Draw:
        """Draw one pair of samples directly, from a frame of any size."""
        seed = settle_seed(seed)
        pair = draw_pair(self._basis.problem, generator(seed, Use.DIRECT_DRAW))
        return Draw(self, self._basis.selection(*pair), seed)

    def catalogue(
        self, seed: int | None = None, *, progress: Callable[[int, int], object] | None = None
    ) -> Catalogue:
        """List pairs of samples, with probabilities that give every unit exactly its own.

        Time and memory grow with the square of the frame, which may have 25,000 units.
        ``progress`` is called after each pair, with the number so far and the most there can be.
        """
        return build_catalogue(self, settle_seed(seed), progress)

    def plot(self) -> "Figure":
        """Chart the units' two probabilities, and the overlap against independent draws."""
        from .plot import plot_plan

        return plot_plan(self)

    def _figures(self) -> Figures:
        return plan_figures(self)
