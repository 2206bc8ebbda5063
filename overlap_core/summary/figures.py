"""The figures that summarize a result."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..designs.allocation.variables import CAVEAT
from ..designs.applied import AppliedDesign
from ..designs.design import Design
from ..designs.numbered import BY_ORDER
from ..designs.strata import WHOLE_FRAME
from ..engine.arrays import Floats, Ints
from ..frame.labels import label
from ..frame.typed_numbers import whole_number
from ..messages.errors import counted
from ..results import overlaps
from ..results.changes import IF_INDEPENDENT
from ..results.checks import largest_gap
from ..results.data import DrawData, Method, PlanData, ResultData, catalogue_of, plan_of
from ..results.exactness import doubts, premise
from ..results.redesign_notices import births_and_deaths, on_frame
from .stage_figures import stage_figures
from .tables import target_table

Value = str | int | float
INDEPENDENT = "Expected if drawn independently"
_ESTIMATED = ", estimated"  # ends the name of a figure that comes from a trial
_LARGEST = ("Largest certainty unit, by share of size", "Second largest", "Third largest")
_MOST_TARGETS = 20
_ALWAYS_SHOWN = ("Sample size", "Certainty units")
_COUNTS = ("One sample", "Two samples", "Three samples", "Four samples", "Five samples")


class Summary(NamedTuple):
    """All that a terminal, a notebook or the sheet Summary shows of a result."""

    title: str
    names: list[str]  # of the designs
    by_design: dict[str, list[Value]]
    overall: dict[str, Value]
    by_pair: dict[str, list[Value]]  # for three or more designs; the first row is the header
    remarks: list[str]
    targets: list[list[Value]]  # under a CV; the first row is the header
    changes: list[list[Value]]  # in a series, against earlier samples; the first row is the header

    def is_estimate(self, name: str) -> bool:
        """Whether the row with this name has a figure from a trial."""
        titles = next(iter(self.by_pair.values())) if name in self.by_pair else [name]
        return any(str(title).endswith(_ESTIMATED) for title in titles)


def summarize(result: ResultData) -> Summary:
    plan = plan_of(result)
    columns = [
        _design_figures(result, design, chances) | _largest_certain(plan, design, chances)
        for design, chances in zip(plan.designs, plan.chances, strict=True)
    ]
    if within := plan.within:
        columns = [column | stage_figures(result, within, k) for k, column in enumerate(columns)]
    rows = {name: [column[name] for column in columns] for name in columns[0]}
    rows = {name: row for name, row in rows.items() if any(row) or name in _ALWAYS_SHOWN}
    are_many = len(plan.designs) > 2
    overall = _distinct_figures(result) if are_many else _overlap_figures(result)
    targets = target_table(plan)
    return Summary(
        title=_title(plan),
        names=design_names(plan),
        by_design=rows | _series_figures(result),
        overall=overall | _change_figures(result) | _chance_figures(result),
        by_pair=_pair_figures(result) if are_many else {},
        remarks=[*doubts(plan), *filter(None, [premise(plan)]), *_target_remarks(targets)],
        targets=_target_rows(targets),
        changes=_change_rows(result),
    )


def _target_rows(targets: pd.DataFrame) -> list[list[Value]]:
    """The summary's table of target CVs.

    If there are many, it has those that decide the sample size, and then those nearest to theirs.
    """
    if not len(targets):
        return []
    ranked = targets.assign(nearness=targets["cv"] / targets["target"])
    ranked = ranked.sort_values(["decides", "nearness"], ascending=False, kind="stable")
    shown = targets[targets.index.isin(ranked.index[:_MOST_TARGETS])]
    with_domains = set(targets.loc[targets["domain"] != WHOLE_FRAME, "design"])
    rows: list[list[Value]] = [
        ["Coefficient of variation", "Target", "Expected", "Decides the size"]
    ]
    for design, domain, variable, target, cv, decides in shown.itertuples(index=False):
        name = f"Design {design}: {_short(variable)}"
        if design in with_domains:
            name += f" in {_short(domain)}"
        rows.append([name, f"{target:.2%}", f"{cv:.2%}", "yes" if decides else "no"])
    return rows


def _target_remarks(targets: pd.DataFrame) -> list[str]:
    if not len(targets):
        return []
    if len(targets) <= _MOST_TARGETS:
        return [CAVEAT]
    deciding = targets["decides"].sum()
    return [
        f"These are {_MOST_TARGETS} of {len(targets):,} targets, of which {deciding:,} decide the "
        f"size. The workbook's sheet Precision has them all. {CAVEAT}"
    ]


def design_names(plan: PlanData) -> list[str]:
    return [
        f"Design {design.number}" + (f": {design.options.name}" if design.options.name else "")
        for design in plan.designs
    ]


def _title(plan: PlanData) -> str:
    new, earlier = len(plan.new), len(plan.earlier)
    if plan.series and earlier:
        entering = counted(earlier, "sample enters", "samples enter")
        return f"{entering} the series {plan.series.name}, for {plan.series.date}"
    title = _COUNTS[new - 1] if new <= len(_COUNTS) else f"{new} samples"
    title += f" from {len(plan.frame):,} units"
    if plan.within:
        title += f" at stage {plan.within.stage.number + 1}"
    if plan.series:
        title += f" in the series {plan.series.name}, for {plan.series.date}"
    if earlier:
        title += " after an earlier one" if earlier == 1 else f" after {earlier} earlier ones"
    if len(plan.designs) == 1:
        return title
    return title + (f", overlap {plan.goal}d" if isinstance(plan.goal, str) else ", goals by pair")


def _design_figures(result: ResultData, design: AppliedDesign, chances: Ints) -> dict[str, Value]:
    """A figure that is blank or 0 for all designs is not shown."""
    options, inside = design.options, int(design.strata.inside.sum())
    excluded = int((np.isnan(design.measure) & design.strata.inside).sum())
    plan, in_other_clusters = plan_of(result), 0
    if plan.within:
        in_other_clusters = int(np.count_nonzero(plan.within.cluster_prob(options) == 0))
    how = "equal" if options.size is None else f"by {options.size}"
    size: Value = int(design.n.sum()) if design.selected is None else int(design.selected.sum())
    varying: Value = ""
    if not options.fixed_sizes:
        varying = size
        size = int(result.selected[design.number - 1].sum()) if isinstance(result, DrawData) else ""
    return {
        "Already drawn, by": options.drawn_by if design.is_drawn else "",
        "Permanent random numbers": _numbering(design),
        "Reruns": len(design.runs.rows) if design.runs else "",
        "Nominal probabilities were off by up to": _nominal_error(design, chances / plan.scale),
        "Stratified by": _stratified_by(options, plan.within is not None),
        "Sorted by": _names(options.sort),
        "Probabilities": how if options.prob is None else f"given in {options.prob}",
        "Allocation": _allocation(options),
        "Units": inside,
        "Strata": len(design.strata),
        "Sample size": size,
        "Sample size on average (Keyfitz's rule)": varying,
        "Largest gap in a running count": _gap(result, design, chances),
        "Certainty units": int(plan.certain(design.number - 1).sum()),
        "Draws that a unit stays": whole_number(options.stay) or label(options.stay),
        "Years of rest": label(options.rest),
        "Top-up, without rotation": "" if options.rotate else "yes",
        "Burden": label(options.burden),
        "Keeps the sample of": label(options.keep),
        "Reserves for each unit": whole_number(options.reserves) or 0,
        "Excluded for a missing value": excluded,
        "Other units with probability 0": inside - int((chances > 0).sum()) - excluded,
        "Outside the design (blank stratum)": len(design.measure) - inside - in_other_clusters,
        "In clusters that were not selected": in_other_clusters,
    }


def _numbering(design: AppliedDesign) -> str:
    if not design.numbering:
        return ""
    starts = np.unique(design.numbering.start)
    start = f"{starts[0]:.6g}" if len(starts) == 1 else "a start by stratum"
    return f"{'down' if design.numbering.descending else 'up'} from {start}"


def _nominal_error(design: AppliedDesign, true: Floats) -> str:
    """How far those of a Pareto or sequential Poisson sample were from the true ones."""
    if design.nominal is None or design.options.drawn_by not in BY_ORDER:
        return ""
    error = np.abs(design.nominal[true > 0] / true[true > 0] - 1).max(initial=0)
    return f"{error:.2%}" if error >= 5e-5 else "under 0.01%"


def _gap(result: ResultData, design: AppliedDesign, chances: Ints) -> Value:
    """How far a running count gets from its expectation, where the draw does not hold it."""
    plan = plan_of(result)
    is_loosely_sorted = design.position is not None and not plan.holds_lists and not design.is_drawn
    if not is_loosely_sorted or not isinstance(result, DrawData):
        return ""
    return largest_gap(design, result.selected[design.number - 1], chances, plan.scale) / plan.scale


def _stratified_by(options: Design, is_within: bool) -> str:
    columns = _names(options.stratum)
    if not is_within:
        return columns or "nothing"
    return f"cluster, {columns}" if columns else "cluster"


def _allocation(options: Design) -> str:
    if options.rate is not None or options.cv is not None:
        return "by rate" if options.cv is None else "to a target CV"
    if options.allocation == "size" and options.power is None:
        return ""
    how = {"equal": "equal", "neyman": f"Neyman on {_names(options.variable) or 'sd'}"}
    power = "" if options.power is None else f", power {label(options.power)}"
    return how.get(options.allocation, f"by {options.allocation}") + power


def _names(columns: object) -> str:
    names = columns if isinstance(columns, list | tuple) else [columns]
    return ", ".join(str(name) for name in names if name is not None)


def _largest_certain(plan: PlanData, design: AppliedDesign, chances: Ints) -> dict[str, Value]:
    """A row of totals that no rule has caught shows here, with about half of its stratum."""
    figures: dict[str, Value] = dict.fromkeys(_LARGEST, "")
    rows = np.flatnonzero(chances == plan.scale)
    if design.options.size is None or not len(rows) or plan.within:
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
    """The figures of the overlap between two designs."""
    plan = plan_of(result)
    if len(plan.designs) == 1:
        return {}
    expected = overlaps.expected_overlap(plan)
    best, independent = overlaps.of_pair(plan, 0, 1)
    figures: dict[str, Value] = {}
    if isinstance(result, DrawData):
        figures["Overlap in this draw"] = result.overlap
    if plan.method is Method.SERIES:
        return figures | {INDEPENDENT: independent}
    figures[_expected("Expected overlap", plan)] = expected
    if plan.earlier:
        return figures | {"Best possible on average": best, INDEPENDENT: independent}
    selections = sum(int(design.n.sum()) for design in plan.designs)
    figures[INDEPENDENT] = independent
    if isinstance(result, DrawData):
        figures["Different units to visit"] = result.distinct
    else:
        figures["Different units to visit, expected"] = selections - expected
    return figures | {"Different units if drawn independently": selections - independent}


def _expected(name: str, plan: PlanData) -> str:
    """The name of an expectation, which for a batch comes from a trial."""
    return name + _ESTIMATED if plan.method is Method.BATCH else name


def _shows_expectations(result: ResultData) -> bool:
    """Whether to show the expected overlap.

    With several new designs an estimate takes as long as the draw, which shows its own.
    """
    if plan_of(result).series:
        return False
    return isinstance(result, PlanData) or len(result.plan.new) == 1


def _distinct_figures(result: ResultData) -> dict[str, Value]:
    """The figures of the different units, among three or more designs."""
    plan = plan_of(result)
    bounds = overlaps.distinct(plan)
    figures: dict[str, Value] = {}
    if isinstance(result, DrawData):
        figures["Different units in this draw"] = result.distinct
    if _shows_expectations(result):
        name = _expected("Expected different units", plan)
        figures[name] = float(np.clip(plan.patterns[1:].sum(), bounds.fewest, bounds.most))
    if plan.goal != "minimize":
        figures["Lower bound on their expectation"] = bounds.fewest
    if plan.goal != "maximize":
        figures["Upper bound on their expectation"] = bounds.most
    figures[INDEPENDENT] = bounds.independent
    if isinstance(result, DrawData):
        figures["Units in more than one sample"] = result.overlap
    return figures


def _pair_figures(result: ResultData) -> dict[str, list[Value]]:
    plan = plan_of(result)
    expected = _expected("Expected", plan)
    rows: dict[str, list[Value]] = {}
    for i, j in combinations(range(len(plan.designs)), 2):
        goal = int(plan.goals[i, j])
        best, independent = overlaps.of_pair(plan, i, j)
        row: dict[str, Value] = {"Goal": {1: "maximize", -1: "minimize", 0: "none"}[goal]}
        if isinstance(result, DrawData):
            row["In this draw"] = int(result.overlaps[i, j])
        if _shows_expectations(result):
            row[expected] = overlaps.expected_of_pair(plan, i, j)
        row |= {"Best on average": best if goal else "", "If independent": independent}
        rows |= {"Overlap by pair": list(row), f"Designs {i + 1} and {j + 1}": list(row.values())}
    return rows


def _change_figures(result: ResultData) -> dict[str, Value]:
    """The new samples against the earlier ones."""
    plan = plan_of(result)
    exactness = "exact, if independent" if premise(plan) else "exact"
    if any(doubts(plan)):
        exactness = "approximate"
    if plan.series:
        return {"Later draws" if plan.earlier else "New probabilities": exactness}
    if not plan.earlier:
        return {} if exactness == "exact" else {"New probabilities": exactness}
    figures: dict[str, Value] = {}
    if isinstance(result, DrawData):
        then = result.selected[plan.earlier].any(axis=0)
        now = result.selected[plan.new].any(axis=0)
        marks = {
            "Units kept": then & now,
            "Units dropped": then & ~now,
            "Dropped units that are deaths": then & ~on_frame(plan, plan.new),
            "Units new to the sample": now & ~then,
            "New units that are births": now & ~on_frame(plan, plan.earlier),
        }
        figures = {name: int(np.count_nonzero(units)) for name, units in marks.items()}
    births, deaths = births_and_deaths(plan, plan.earlier)
    return figures | {
        "Births in the frame": births,
        "Deaths in the frame": deaths,
        "New probabilities": exactness,
    }


def _series_figures(result: ResultData) -> dict[str, list[Value]]:
    """Each survey's place in its series: the figures that chance has no part in."""
    if not isinstance(result, DrawData):
        return {}
    columns = [
        {"Number of this draw in the series": since.number, **since.figures}
        for since in result.since_last.values()
    ]
    names = _figure_names(columns)
    compared = [name for name in names if name + IF_INDEPENDENT in names]
    plain = [name for name in names if name.removesuffix(IF_INDEPENDENT) not in compared]
    return {name: [column.get(name, "") for column in columns] for name in plain}


def _change_rows(result: ResultData) -> list[list[Value]]:
    """Each survey against its last sample and the other surveys, beside an independent draw."""
    if not isinstance(result, DrawData):
        return []
    columns = {index: since.figures for index, since in result.since_last.items()}
    names = _figure_names(list(columns.values()))
    compared = [name for name in names if name + IF_INDEPENDENT in names]
    if not compared:
        return []
    rows: list[list[Value]] = [["Against earlier samples"]]
    rows += [[name] for name in compared]
    for index, figures in columns.items():
        rows[0] += ["This draw" if len(columns) == 1 else f"Design {index + 1}", "If independent"]
        for name, row in zip(compared, rows[1:], strict=True):
            row += [figures.get(name, ""), figures.get(name + IF_INDEPENDENT, "")]
    return rows


def _figure_names(columns: Sequence[Mapping[str, Value]]) -> list[str]:
    fullest_first = sorted(columns, key=len, reverse=True)  # which gives the figures their order
    return list(dict.fromkeys(name for column in fullest_first for name in column))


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
