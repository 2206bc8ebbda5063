"""The sheets of a result that list units or strata."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...api.draw_samples import variance_strata_of
from ...designs.options import MOST_DESIGNS
from ...designs.past import PairColumns
from ...engine.arrays import Ints
from ...frame.our_results import AS_LISTED
from ...reading.results import UNITS
from ...results.changes import STATUS, field_changes, statuses
from ...results.data import DrawData, PlanData
from ...series.changes import KEPT
from ...summary.tables import (
    by_design,
    column_names,
    frame_rows,
    outcome_columns,
    sample_columns,
    status_columns,
    strata_table,
    target_table,
    unit_table,
    visit_rows,
    with_columns,
    with_id_first,
)
from ..writing.sheets import (
    DECIMAL,
    MOST_DECIMALS,
    PROBABILITY,
    Area,
    CellStyle,
    Sheet,
    table_sheet,
)

VISITS, DROPPED, STRATA, RESERVES = "To visit", "Dropped", "Strata", "Reserves"
PRECISION = "Precision"
_NUMBERS = range(1, MOST_DESIGNS + 1)
SAMPLES = tuple(f"Sample {number}" for number in _NUMBERS)
TOTAL = "Total"  # in place of a design's number, below the strata
FORMATS = {
    **{f"prob{suffix}": PROBABILITY for suffix in ("", *_NUMBERS, "_both")},
    **{f"weight{suffix}": DECIMAL for suffix in ("", *_NUMBERS)},
    **dict.fromkeys(("expected_overlap", "best_overlap", "independent_overlap"), DECIMAL),
}
Explained = tuple[Sheet, list[str]]  # with its columns that the legend explains


def selected_sheets(draw: DrawData) -> Iterator[Explained]:
    plan, flags = draw.plan, by_design("in", draw.selected.astype(int))
    rows, status = visit_rows(draw), statuses(draw, changes := field_changes(draw))
    weights = {n: own[rows] for n, own in outcome_columns(draw).items() if n not in flags}
    lists = [(VISITS, rows, status_columns(draw, status), weights)]
    for index, name in enumerate(SAMPLES[: len(plan.designs)]):
        rows, added = np.flatnonzero(draw.selected[index]), sample_columns(draw, index)
        added["certainty"] = added["certainty"].astype(int)
        added["variance_stratum"] = variance_strata_of(draw, index).group
        lists.append((name, rows, {STATUS: status[index]} if index in status else {}, added))
    for name, rows, marks, added in lists:
        leading = {flag: own[rows] for flag, own in (flags | marks).items()}
        added = leading | added
        yield _of_units(name, _leading(plan, rows, added, len(leading)), plan, added)
    if any(
        index not in draw.since_last or KEPT in draw.since_last[index].figures for index in changes
    ):
        yield _dropped_sheet(plan, changes)
    if draw.reserves:
        yield _reserves_sheet(draw)


def _dropped_sheet(plan: PlanData, changes: Mapping[int, pd.DataFrame]) -> Explained:
    """A unit that has left the frame of a series has only its id."""
    gone = pd.concat([own.assign(from_design=index + 1) for index, own in changes.items()])
    gone = gone[gone[STATUS] == "dropped"]
    added = {name: gone[name].to_numpy() for name in ("from_design", "reason")}
    rows = gone["row"].to_numpy()
    table = _leading(plan, rows.clip(0), added, len(added)).astype(object)
    values = table.to_numpy(object, copy=True)
    values[rows < 0, 1 + len(added) :] = None
    values[rows < 0, 0] = gone["id"].to_numpy(object)[rows < 0]
    return _of_units(DROPPED, pd.DataFrame(values, None, table.columns, object), plan, added)


def _reserves_sheet(draw: DrawData) -> Explained:
    plan, lists = draw.plan, draw.reserves
    rows, replaces, rank = map(np.concatenate, zip(*lists.values(), strict=True))
    design = np.repeat([index + 1 for index in lists], [len(own.row) for own in lists.values()])
    added = {"for_design": design, "replaces": plan.ids.values.array.take(replaces), "rank": rank}
    return _of_units(RESERVES, _leading(plan, rows, added, len(added)), plan, added)


def _leading(plan: PlanData, rows: Ints, added: dict[str, Any], count: int) -> pd.DataFrame:
    """The id and the first added columns lead, where they are seen however wide the frame is."""
    table = with_id_first(with_columns(frame_rows(plan, rows), added), plan, rows)
    marks = [table.shape[1] - len(added) + k for k in range(count)]
    return table.iloc[:, [0, *marks, *(k for k in range(1, table.shape[1]) if k not in marks)]]


def _of_units(name: str, table: pd.DataFrame, plan: PlanData, added: Collection[str]) -> Explained:
    own = plan.source.formats
    formats = {f"frame_{title}": code for title, code in own.items()} | dict(own)
    formats |= {title: FORMATS.get(title, "") for title in added}
    return table_sheet(name, table, formats), ["unit"] * (len(plan.ids.columns) != 1) + [*added]


def strata_sheet(plan: PlanData, draw: DrawData | None) -> Explained:
    table = strata_with_overlap(plan, draw)
    totals = strata_totals(table).reindex(columns=table.columns)
    sheet = table_sheet(STRATA, pd.concat([table, totals]), FORMATS)
    # An empty row keeps the totals out of a sort.
    sheet.filtered, sheet.key_columns = len(table) + 1, 2
    sheet.rows = [*sheet.rows[: sheet.filtered], [], *sheet.rows[sheet.filtered :]]
    bottom = Area(sheet.filtered + 2, 1, len(sheet.rows), table.shape[1])
    sheet.looks.append((bottom, CellStyle(bold=True)))
    return sheet, list(table.columns)


def strata_with_overlap(plan: PlanData, draw: DrawData | None) -> pd.DataFrame:
    table = strata_table(plan)
    if not draw:
        return table
    if len(plan.designs) > 1:
        both = np.asarray(draw.selected.sum(axis=0) > 1)
        achieved = np.concatenate([design.strata.count(both) for design in plan.designs])
        table.insert(list(table).index("expected_overlap"), "overlap", achieved.astype(int))
    if any(design.sizes_vary for design in plan.designs):
        sizes = [d.strata.count(own) for d, own in zip(plan.designs, draw.selected, strict=True)]
        table.insert(list(table).index("n") + 1, "selected", np.concatenate(sizes).astype(int))
    return table


def strata_totals(table: pd.DataFrame) -> pd.DataFrame:
    figures = table.drop(columns=["stratum", "label"], errors="ignore").set_index("design")
    sums = figures.groupby("design").sum().mask(figures.isna().groupby("design").any())
    return sums.assign(design=TOTAL, stratum=[f"design {number}" for number in sums.index])


def precision_sheets(plan: PlanData) -> Iterator[Explained]:
    if len(table := target_table(plan)):
        table = table.astype({"decides": int})
        yield (
            table_sheet(PRECISION, table, dict.fromkeys(("target", "cv"), "0.00%")),
            [*table.columns],
        )


def units_sheet(plan: PlanData, draw: DrawData | None) -> Explained:
    units = unit_table(draw or plan)
    units = units.round(dict.fromkeys([*column_names(plan, "prob"), "prob_both"], MOST_DECIMALS))
    units = units.astype(dict.fromkeys(column_names(plan, "in") if draw else (), int))
    units = units.assign(**by_design("measure", (design.measure for design in plan.designs)))
    for design in plan.designs:
        if design.certain is not None:
            units[f"certain{design.number}"] = design.certain.astype(int)
        if names := design.past.pair:
            own = pair_columns(pair_number(plan, names), names.goal, names.side, names.positions)
            for title, name in zip(own.names, names.names, strict=True):
                if title and name:
                    units[title] = plan.frame[name].array
    return table_sheet(UNITS, units, FORMATS), list(units.columns)


def pair_number(plan: PlanData, pair: PairColumns) -> int:
    """Both samples of a pair share the columns of the first."""
    return next(d.number for d in plan.designs if d.past.pair and d.past.pair.probs == pair.probs)


def pair_columns(number: int, goal: str, side: int, is_sorted: Sequence[object]) -> PairColumns:
    """Where the sheet of all units describes the pair that an earlier design was drawn in."""
    strata, probs, lists = (
        (f"pair{number}_{name}1", f"pair{number}_{name}2")
        for name in ("stratum", "prob", "position")
    )
    listed = tuple(name if own else None for name, own in zip(lists, is_sorted, strict=True))
    catalogue = (f"pair{number}_catalogue",) * (goal == AS_LISTED)
    return PairColumns(goal, side, strata, probs, listed, catalogue)
