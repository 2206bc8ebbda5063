"""The figures that summarize a result, and how a terminal and a notebook show them."""

from html import escape
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..designs.applied import Side

if TYPE_CHECKING:
    from .catalogue import Catalogue
    from .draw import Draw
    from .public import Plan

Value = str | int | float
DRAWN = "Overlap in this draw"
EXPECTED = "Expected overlap"
INDEPENDENT = "Expected if drawn independently"


class Figures(NamedTuple):
    title: str
    names: tuple[str, str]
    by_design: dict[str, tuple[Value, Value]]
    overall: dict[str, Value]


def plan_figures(plan: "Plan") -> Figures:
    basis = plan._basis
    one, two = (
        _design_figures(side, int((grid == basis.scale).sum()), int((grid > 0).sum()))
        for side, grid in zip(basis.sides, basis.grids, strict=True)
    )
    by_design = {
        name: (one[name], two[name]) for name in one if one[name] or two[name] or name in _ALWAYS
    }
    selections = sum(int(side.n.sum()) for side in basis.sides)
    first, second = (
        f"Design {side.strata.design}" + (f": {side.design.name}" if side.design.name else "")
        for side in basis.sides
    )
    return Figures(
        f"Two samples from {len(basis.frame):,} units, overlap {basis.goal}d",
        (first, second),
        by_design,
        {
            EXPECTED: plan.expected_overlap,
            INDEPENDENT: plan.independent_overlap,
            "Different units to visit, expected": selections - plan.expected_overlap,
            "Different units if drawn independently": selections - plan.independent_overlap,
        },
    )


_ALWAYS = ("Sample size", "Certainty units")


def _design_figures(side: Side, certain: int, eligible: int) -> dict[str, Value]:
    design, inside = side.design, int(side.strata.inside.sum())
    strata = design.stratum if isinstance(design.stratum, list | tuple) else [design.stratum]
    excluded = int((np.isnan(side.measure) & side.strata.inside).sum())
    how = "equal" if design.size is None else f"by {design.size}"
    return {
        "Stratified by": ", ".join(str(name) for name in strata if name is not None) or "nothing",
        "Probabilities": how if design.prob is None else f"given in {design.prob}",
        "Units": inside,
        "Strata": len(side.strata),
        "Sample size": int(side.n.sum()),
        "Certainty units": certain,
        "Excluded for a missing value": excluded,
        "Other units with probability 0": inside - eligible - excluded,
        "Outside the design (blank stratum)": len(side.measure) - inside,
    }


def catalogue_figures(catalogue: "Catalogue") -> Figures:
    figures = plan_figures(catalogue.plan)
    figures.overall["Pairs of samples in the catalogue"] = len(catalogue)
    figures.overall["Seed of the catalogue"] = str(catalogue.seed)
    return figures


def draw_figures(draw: "Draw") -> Figures:
    if draw.catalogue is None:
        figures = plan_figures(draw.plan)
    else:
        figures = catalogue_figures(draw.catalogue)
        figures.overall["Random number"] = f"{draw.random_number:.13f}"
        figures.overall["Pair drawn"] = draw.sample_number or 0
    figures.overall["Seed of the draw"] = str(draw.seed)
    rest = list(figures.overall.items())
    visits = int(np.count_nonzero(draw._selected.any(axis=0)))
    drawn = [(DRAWN, draw.overlap), *rest[:2], ("Different units to visit", visits), *rest[3:]]
    return figures._replace(overall=dict(drawn))


def _shown(value: Value) -> str:
    return value if isinstance(value, str) else f"{value:,.{2 if isinstance(value, float) else 0}f}"


def _tables(figures: Figures) -> tuple[list[list[str]], list[list[str]]]:
    by_design = [[name, *map(_shown, pair)] for name, pair in figures.by_design.items()]
    overall = [[name, _shown(value)] for name, value in figures.overall.items()]
    return [["", *figures.names], *by_design], overall


def as_plain_text(figures: Figures) -> str:
    tables = _tables(figures)
    rows = [*tables[0], *tables[1]]
    width = [max(len(row[k]) for row in rows if k < len(row)) for k in range(3)]

    def line(row: list[str]) -> str:
        cells = (cell.rjust(width[k]) if k else cell.ljust(width[0]) for k, cell in enumerate(row))
        return "  ".join(cells)

    return "\n\n".join([figures.title, *("\n".join(map(line, table)) for table in tables)])


class Displayed:
    """Shows a result by its figures."""

    def _figures(self) -> Figures:
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_plain_text(self._figures())

    def _repr_html_(self) -> str:
        figures = self._figures()
        by_design, overall = _tables(figures)
        rows = "".join(
            f'<tr><th style="text-align:left">{escape(name)}</th>'
            + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells)
            + "</tr>"
            for name, *cells in [*by_design, *overall]
            for tag in ["td" if name else "th"]
        )
        return f"<table><caption>{escape(figures.title)}</caption>{rows}</table>"
