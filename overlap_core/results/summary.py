"""The figures that summarize a result, and how a terminal and a notebook show them."""

from html import escape
from typing import NamedTuple

import numpy as np

from ..designs.applied import AppliedDesign
from ..engine.problem import Ints
from ..frame.labels import label
from .data import DrawData, PlanData, ResultData, catalogue_of, plan_of

Value = str | int | float
INDEPENDENT = "Expected if drawn independently"
_LARGEST = ("Largest certainty unit, by share of size", "Second largest", "Third largest")
_ALWAYS_SHOWN = ("Sample size", "Certainty units")


class Summary(NamedTuple):
    title: str
    names: list[str]  # of the designs
    by_design: dict[str, list[Value]]
    overall: dict[str, Value]


def summarize(result: ResultData) -> Summary:
    plan = plan_of(result)
    columns = [
        _design_figures(design, int((chances == plan.scale).sum()), int((chances > 0).sum()))
        | _largest_certain(plan, design, chances)
        for design, chances in zip(plan.designs, plan.chances, strict=True)
    ]
    rows = {name: [column[name] for column in columns] for name in columns[0]}
    return Summary(
        f"Two samples from {len(plan.frame):,} units, overlap {plan.goal}d",
        [
            f"Design {design.number}" + (f": {design.options.name}" if design.options.name else "")
            for design in plan.designs
        ],
        {name: row for name, row in rows.items() if any(row) or name in _ALWAYS_SHOWN},
        _overlap_figures(result) | _chance_figures(result),
    )


def _design_figures(design: AppliedDesign, certain: int, eligible: int) -> dict[str, Value]:
    options, inside = design.options, int(design.strata.inside.sum())
    strata = options.stratum if isinstance(options.stratum, list | tuple) else [options.stratum]
    excluded = int((np.isnan(design.measure) & design.strata.inside).sum())
    how = "equal" if options.size is None else f"by {options.size}"
    return {
        "Stratified by": ", ".join(str(name) for name in strata if name is not None) or "nothing",
        "Probabilities": how if options.prob is None else f"given in {options.prob}",
        "Units": inside,
        "Strata": len(design.strata),
        "Sample size": int(design.n.sum()),
        "Certainty units": certain,
        "Excluded for a missing value": excluded,
        "Other units with probability 0": inside - eligible - excluded,
        "Outside the design (blank stratum)": len(design.measure) - inside,
    }


def _largest_certain(plan: PlanData, design: AppliedDesign, chances: Ints) -> dict[str, Value]:
    """A row of totals that no rule has caught shows here, with about half of its stratum."""
    figures: dict[str, Value] = dict.fromkeys(_LARGEST, "")
    if design.options.size is None or not len(rows := np.flatnonzero(chances == plan.scale)):
        return figures
    strata = design.strata
    shares = design.measure[rows] / strata.count(np.nan_to_num(design.measure))[strata.codes[rows]]
    for name, k in zip(_LARGEST, np.argsort(-shares, kind="stable"), strict=False):
        unit = _short(label(plan.ids.values.iloc[rows[k]]))
        where = _short((strata.titles or strata.labels)[strata.codes[rows[k]]])
        figures[name] = f"{'' if plan.ids.columns else 'unit '}{unit}: {shares[k]:.0%} of {where}"
    return figures


def _short(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= 30 else f"{text[:27]}..."


def _overlap_figures(result: ResultData) -> dict[str, Value]:
    plan = plan_of(result)
    selections = sum(int(design.n.sum()) for design in plan.designs)
    figures: dict[str, Value] = {}
    if isinstance(result, DrawData):
        figures["Overlap in this draw"] = result.overlap
    figures |= {"Expected overlap": plan.expected_overlap, INDEPENDENT: plan.independent_overlap}
    if isinstance(result, DrawData):
        figures["Different units to visit"] = int(np.count_nonzero(result.selected.any(axis=0)))
    else:
        figures["Different units to visit, expected"] = selections - plan.expected_overlap
    figures["Different units if drawn independently"] = selections - plan.independent_overlap
    return figures


def _chance_figures(result: ResultData) -> dict[str, Value]:
    """What repeats the result."""
    figures: dict[str, Value] = {}
    if catalogue := catalogue_of(result):
        figures["Pairs of samples in the catalogue"] = len(catalogue)
        figures["Seed of the catalogue"] = str(catalogue.seed)
    if isinstance(result, DrawData):
        if catalogue:
            figures["Random number"] = f"{result.random_number:.13f}"
            figures["Pair drawn"] = result.sample_number or 0
        figures["Seed of the draw"] = str(result.seed)
    return figures


def _shown(value: Value) -> str:
    return value if isinstance(value, str) else f"{value:,.{2 if isinstance(value, float) else 0}f}"


def _tables(summary: Summary) -> tuple[list[list[str]], list[list[str]]]:
    by_design = [[name, *map(_shown, row)] for name, row in summary.by_design.items()]
    overall = [[name, _shown(value)] for name, value in summary.overall.items()]
    return [["", *summary.names], *by_design], overall


def as_plain_text(summary: Summary) -> str:
    tables = _tables(summary)
    rows = [*tables[0], *tables[1]]
    width = [max(len(row[k]) for row in rows if k < len(row)) for k in range(len(rows[0]))]

    def line(row: list[str]) -> str:
        cells = (cell.rjust(width[k]) if k else cell.ljust(width[0]) for k, cell in enumerate(row))
        return "  ".join(cells).rstrip()

    return "\n\n".join([summary.title, *("\n".join(map(line, table)) for table in tables)])


def as_html(summary: Summary) -> str:
    by_design, overall = _tables(summary)
    rows = "".join(
        f'<tr><th style="text-align:left">{escape(name)}</th>'
        + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells)
        + "</tr>"
        for name, *cells in [*by_design, *overall]
        for tag in ["td" if name else "th"]
    )
    return f"<table><caption>{escape(summary.title)}</caption>{rows}</table>"
