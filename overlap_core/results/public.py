"""The public faces of a result. They describe and delegate: the work is done on plain data."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Generic, Literal, TypeVar

import pandas as pd

from ..designs.design import Design
from ..engine.problem import Bits, Flags, Floats, Ints
from . import checks, drawing, planning, tables
from .data import CatalogueData, DrawData, PlanData, ResultData, Samples
from .seeds import settle_seed
from .summary import as_html, as_plain_text, summarize

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Data = TypeVar("Data", bound=ResultData, covariant=True)


def coordinate(
    frame: pd.DataFrame,
    design1: Design,
    design2: Design,
    *,
    goal: Literal["maximize", "minimize"] = "maximize",
    id: str | Sequence[str] | None = None,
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
        A column of unique ids, or a list of columns that are unique together. With it, the order
        of the rows does not affect a draw. Without it, units are numbered from 1.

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
    return Plan(planning.judge_and_plan(frame, [design1, design2], goal, id))


class _Face(Generic[Data]):
    _data: Data

    def __repr__(self) -> str:
        return as_plain_text(summarize(self._data))

    def _repr_html_(self) -> str:
        return as_html(summarize(self._data))


def data_of(result: _Face[Data]) -> Data:
    return result._data


def _save(result: Samples, path: str | PathLike[str], raw: bool, selected_only: bool) -> None:
    from ..workbooks.saving import save_result  # the one import that runs upwards

    save_result(result, path, raw=raw, selected_only=selected_only)


class Plan(_Face[PlanData]):
    """Every unit's probabilities under two coordinated designs. ``coordinate`` makes one."""

    def __init__(self, data: PlanData) -> None:
        self._data = data

    @property
    def goal(self) -> str:
        """``"maximize"`` or ``"minimize"``."""
        return self._data.goal

    @cached_property
    def units(self) -> pd.DataFrame:
        """``id, stratum1, stratum2, prob1, prob2, prob_both``, in frame order with its index."""
        return tables.unit_table(self._data)

    @property
    def expected_overlap(self) -> float:
        """The expected number of units in both samples. Every draw has its floor or ceiling."""
        return self._data.expected_overlap

    @property
    def independent_overlap(self) -> float:
        """The expected overlap if the samples were drawn independently: Σ π1·π2."""
        return self._data.independent_overlap

    def summary(self) -> pd.DataFrame:
        """One row for each stratum of each design.

        The columns are ``design, stratum, units, eligible`` (with a positive probability),
        ``excluded`` (for a missing value), ``n, certainty, expected_overlap`` and
        ``independent_overlap``.
        """
        return tables.strata_table(self._data)

    def draw(self, seed: int | None = None) -> "Draw":
        """Draw one pair of samples directly, from a frame of any size."""
        seed = settle_seed(seed)
        return Draw(self, drawing.draw_directly(self._data, seed), seed)

    def catalogue(
        self, seed: int | None = None, *, progress: drawing.Progress | None = None
    ) -> "Catalogue":
        """List pairs of samples, with probabilities that give every unit exactly its own.

        Time and memory grow with the square of the frame, which may have 25,000 units.
        ``progress`` is called after each pair, with the number so far and the most there can be.
        """
        seed = settle_seed(seed)
        return Catalogue(self, seed, *drawing.list_pairs(self._data, seed, progress))

    def plot(self) -> "Figure":
        """Chart the units' two probabilities, and the overlap against independent draws."""
        from .plot import plot_plan

        return plot_plan(self._data)


class Catalogue(_Face[CatalogueData]):
    """Pairs of samples with their probabilities. ``Plan.catalogue`` makes one.

    ``len()`` gives the number of pairs, and ``plan`` and ``seed`` are what repeats the catalogue.
    """

    def __init__(self, plan: Plan, seed: int, steps: Ints, bits: Bits) -> None:
        self._data = CatalogueData(plan._data, seed, steps, bits)
        self.plan, self.seed = plan, seed

    def __len__(self) -> int:
        return len(self._data)

    @property
    def probabilities(self) -> Floats:
        """Each pair's probability."""
        return self._data.probabilities()

    def membership(self, design: int) -> Flags:
        """Who is in design 1 or 2's sample: pairs × units, in frame order."""
        return self._data.unpack(self._data.bits[:, self._data.plan.index_of(design)])

    def draw(self, seed: int | None = None) -> "Draw":
        """Draw the first pair whose cumulative probability exceeds a uniform random number.

        That number is independent of those that built the catalogue, also for the same seed.
        """
        seed = settle_seed(seed)
        selected, number, random_number = drawing.choose_pair(self._data, seed)
        return Draw(self.plan, selected, seed, self, number, random_number)

    def joint_probabilities(self, design: int, ids: Iterable[object] | None = None) -> pd.DataFrame:
        """The chance that two units are both in design 1 or 2's sample, ids × ids.

        The values are exact for this catalogue, and the diagonal holds the units' own
        probabilities. A notice says how many pairs are never drawn together.
        """
        return tables.joint_table(self._data, self._data.plan.index_of(design), ids)

    def verify(self) -> dict[str, float]:
        """Check every guarantee from the listed pairs alone, by code that is not the engine's.

        Returns each check's largest error, and raises ``VerificationError`` if one fails.
        """
        return checks.check_catalogue(self._data)

    def save(self, path: str | PathLike[str], *, raw: bool = False) -> None:
        """Write a workbook (.xlsx), or a row for each unit of each pair (.csv, .tsv or .parquet).

        No pair is marked as drawn: save a draw from the catalogue to get both in one workbook.
        ``raw`` is as in ``Draw.save``.
        """
        _save(self._data, path, raw, selected_only=False)


class Draw(_Face[DrawData]):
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
        plan: Plan,
        selected: Flags,
        seed: int,
        catalogue: Catalogue | None = None,
        sample_number: int | None = None,
        random_number: float | None = None,
    ) -> None:
        passed = checks.check_draw(plan._data, selected)
        listed = catalogue._data if catalogue else None
        self._data = DrawData(
            plan._data, selected, seed, passed, listed, sample_number, random_number
        )
        self.plan, self.seed, self.overlap = plan, seed, self._data.overlap
        self.catalogue = catalogue
        self.sample_number, self.random_number = sample_number, random_number

    @cached_property
    def units(self) -> pd.DataFrame:
        """``Plan.units`` and ``in1, in2, weight1, weight2``. A unit not selected has weight 0."""
        return tables.unit_table(self._data)

    def sample(self, design: int) -> pd.DataFrame:
        """The frame's rows that design 1 or 2 selected, with ``prob, weight, certainty``.

        A column of the frame with one of those three names is kept, as ``frame_weight`` and so on.
        """
        return tables.sample_table(self._data, self._data.plan.index_of(design))

    def visits(self) -> pd.DataFrame:
        """The frame's rows that any sample selected, with ``in1, in2, weight1, weight2``.

        Each unit is there once. They are sorted by their stratum in design 1, then in design 2,
        and then by id. A column of the frame with one of the added names is kept as in ``sample``.
        """
        return tables.visit_table(self._data)

    def save(
        self, path: str | PathLike[str], *, raw: bool = False, selected_only: bool = False
    ) -> None:
        """Write the result workbook (.xlsx), or ``units`` (.csv, .tsv or .parquet).

        ``selected_only`` writes ``visits()`` in place of ``units``, with the id first. In CSV, text
        that a spreadsheet would run as a formula gets a leading apostrophe, unless ``raw`` is set.
        """
        _save(self._data, path, raw, selected_only)
