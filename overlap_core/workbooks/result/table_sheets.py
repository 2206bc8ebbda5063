"""The sheets of a result that list units or strata."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...api.draw_samples import sample_of_draw, variance_columns
from ...designs.options import MOST_DESIGNS
from ...designs.past import PairColumns
from ...engine.arrays import Ints, with_outside
from ...frame.our_results import AS_LISTED
from ...reading.results import UNITS
from ...results.changes import BROKEN, STATUS, field_changes, statuses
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
    wave_column,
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
PRECISION, PROMISES = "Precision", "Broken promises"
_NUMBERS = range(1, MOST_DESIGNS + 1)
SAMPLES = tuple(f"Sample {number}" for number in _NUMBERS)
TOTAL = "Total"  # in place of a design's number, below the strata
FORMATS = {
    **{f"prob{suffix}": PROBABILITY for suffix in ("", *_NUMBERS, "_both")},
    **{f"{name}_prob{k}": PROBABILITY for name in ("cluster", "within") for k in ("", *_NUMBERS)},
    **{f"weight{suffix}": DECIMAL for suffix in ("", *_NUMBERS)},
    **dict.fromkeys(("expected_overlap", "best_overlap", "independent_overlap"), DECIMAL),
}


class Explained(NamedTuple):
    sheet: Sheet
    added: list[str]  # its columns that are not the frame's, which the legend explains


def selected_sheets(draw: DrawData) -> Iterator[Explained]:
    """The sheets To visit and of each sample, and those of other lists that have any units."""
    plan, changes = draw.plan, field_changes(draw)
    flags = by_design("in", draw.selected.astype(int))
    status = statuses(draw, changes)

    rows = visit_rows(draw)
    outcomes = outcome_columns(draw)
    weights = {name: column[rows] for name, column in outcomes.items() if name not in flags}
    leading = _taken(flags | status_columns(draw, status), rows)
    yield _unit_sheet(VISITS, plan, rows, leading, weights)

    for index, name in enumerate(SAMPLES[: len(plan.designs)]):
        rows = np.flatnonzero(draw.selected[index])
        trailing = sample_columns(draw, index)
        trailing["certainty"] = trailing["certainty"].astype(int)
        trailing |= variance_columns(sample_of_draw(draw, index)) | wave_column(draw, index)
        marks = {STATUS: status[index]} if index in status else {}
        yield _unit_sheet(name, plan, rows, _taken(flags | marks, rows), trailing)

    if any(_has_last_sample(draw, index) for index in changes):
        yield _dropped_sheet(plan, changes)
    if any(table["reason"].isin(BROKEN).any() for table in changes.values()):
        yield _promises_sheet(plan, changes)
    if draw.reserves:
        yield _reserves_sheet(draw)


def _taken(columns: Mapping[str, Any], rows: Ints) -> dict[str, Any]:
    return {name: column[rows] for name, column in columns.items()}


def _has_last_sample(draw: DrawData, index: int) -> bool:
    """Whether the design follows a sample, as a survey's first draw in a series does not."""
    return index not in draw.since_last or KEPT in draw.since_last[index].figures


def _dropped_sheet(plan: PlanData, changes: Mapping[int, pd.DataFrame]) -> Explained:
    """A unit that has left the frame of a series has only its id."""
    tables = [table.assign(from_design=index + 1) for index, table in changes.items()]
    dropped = pd.concat(tables)
    dropped = dropped[dropped[STATUS] == "dropped"]
    leading = {name: dropped[name].to_numpy() for name in ("from_design", "reason")}
    rows = dropped["row"].to_numpy()
    has_left = rows < 0
    table = _unit_table(plan, np.where(has_left, 0, rows), leading, {})
    values = table.astype(object).to_numpy(object, copy=True)
    values[has_left, 1 + len(leading) :] = None
    values[has_left, 0] = dropped["id"].to_numpy(object)[has_left]
    table = pd.DataFrame(values, columns=table.columns, dtype=object)
    return _explained(DROPPED, table, plan, leading)


def _promises_sheet(plan: PlanData, changes: Mapping[int, pd.DataFrame]) -> Explained:
    """The selected units that should have been out of the sample."""
    tables = [table.assign(in_design=index + 1) for index, table in changes.items()]
    broken = pd.concat(tables)
    broken = broken[broken["reason"].isin(BROKEN)]
    leading = {"in_design": broken["in_design"].to_numpy(), "promise": broken["reason"].to_numpy()}
    return _unit_sheet(PROMISES, plan, broken["row"].to_numpy(), leading, {})


def _reserves_sheet(draw: DrawData) -> Explained:
    lists = draw.reserves
    rows = np.concatenate([reserves.row for reserves in lists.values()])
    replaces = np.concatenate([reserves.replaces for reserves in lists.values()])
    counts = [len(reserves.row) for reserves in lists.values()]
    leading = {
        "for_design": np.repeat([index + 1 for index in lists], counts),
        "replaces": draw.plan.ids.values.array.take(replaces),
        "rank": np.concatenate([reserves.rank for reserves in lists.values()]),
    }
    return _unit_sheet(RESERVES, draw.plan, rows, leading, {})


def _unit_sheet(
    name: str, plan: PlanData, rows: Ints, leading: dict[str, Any], trailing: dict[str, Any]
) -> Explained:
    return _explained(name, _unit_table(plan, rows, leading, trailing), plan, leading | trailing)


def _unit_table(
    plan: PlanData, rows: Ints, leading: dict[str, Any], trailing: dict[str, Any]
) -> pd.DataFrame:
    """The id, the ``leading`` columns, the frame's own columns, and the ``trailing`` ones.

    The leading ones are seen however wide the frame is.
    """
    table = with_id_first(with_columns(frame_rows(plan, rows), leading | trailing), plan, rows)
    first_trailing = table.shape[1] - len(trailing)
    first_leading = first_trailing - len(leading)
    order = [0, *range(first_leading, first_trailing), *range(1, first_leading)]
    return table.iloc[:, [*order, *range(first_trailing, table.shape[1])]]


def _explained(name: str, table: pd.DataFrame, plan: PlanData, added: Collection[str]) -> Explained:
    """The frame's columns keep the number formats that they had in their file."""
    of_frame = plan.source.formats
    formats = {f"frame_{title}": code for title, code in of_frame.items()} | dict(of_frame)
    formats |= {title: FORMATS.get(title, "") for title in added}
    has_one_id_column = len(plan.ids.columns) == 1
    titles = [*added] if has_one_id_column else ["unit", *added]
    return Explained(table_sheet(name, table, formats), titles)


def strata_sheet(plan: PlanData, draw: DrawData | None) -> Explained:
    table = strata_with_overlap(plan, draw)
    totals = strata_totals(table).reindex(columns=table.columns)
    sheet = table_sheet(STRATA, pd.concat([table, totals]), FORMATS)
    sheet.filtered, sheet.key_columns = len(table) + 1, 2
    # An empty row keeps the totals out of a sort.
    sheet.rows = [*sheet.rows[: sheet.filtered], [], *sheet.rows[sheet.filtered :]]
    bottom = Area(sheet.filtered + 2, 1, len(sheet.rows), table.shape[1])
    sheet.looks.append((bottom, CellStyle(bold=True)))
    return Explained(sheet, list(table.columns))


def strata_with_overlap(plan: PlanData, draw: DrawData | None) -> pd.DataFrame:
    """The plan's table of strata, with what the draw has achieved in each."""
    table = strata_table(plan)
    if not draw:
        return table
    if len(plan.designs) > 1:
        in_several = np.asarray(draw.selected.sum(axis=0) > 1)
        achieved = np.concatenate([design.strata.count(in_several) for design in plan.designs])
        table.insert(list(table).index("expected_overlap"), "overlap", achieved.astype(int))
    if any(design.sizes_vary for design in plan.designs):
        sizes = [
            design.strata.count(selected)
            for design, selected in zip(plan.designs, draw.selected, strict=True)
        ]
        table.insert(list(table).index("n") + 1, "selected", np.concatenate(sizes).astype(int))
    return table


def strata_totals(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each design. A sum is blank if any of its strata is."""
    figures = table.drop(columns=["stratum", "label"], errors="ignore").set_index("design")
    sums = figures.groupby("design").sum().mask(figures.isna().groupby("design").any())
    return sums.assign(design=TOTAL, stratum=[f"design {number}" for number in sums.index])


def precision_sheets(plan: PlanData) -> Iterator[Explained]:
    """One sheet if a design has a target CV, and otherwise none."""
    table = target_table(plan)
    if len(table):
        formats = {"target": "0.00%", "cv": "0.00%"}
        sheet = table_sheet(PRECISION, table.astype({"decides": int}), formats)
        yield Explained(sheet, list(table.columns))


def units_sheet(plan: PlanData, draw: DrawData | None) -> Explained:
    """All units, with all that is needed to make the plan again."""
    units = unit_table(draw or plan)
    probabilities = [*column_names(plan, "prob", "cluster_prob", "within_prob"), "prob_both"]
    units = units.round(dict.fromkeys(probabilities, MOST_DECIMALS))
    if draw:
        units = units.astype(dict.fromkeys(column_names(plan, "in"), int))
    units = units.assign(**by_design("measure", (design.measure for design in plan.designs)))
    for design in plan.designs:
        if design.certain is not None:
            units[f"certain{design.number}"] = design.certain.astype(int)
        if design.numbering:
            start = with_outside(design.numbering.start, np.nan)[design.strata.codes]
            units[f"prn{design.number}"] = design.numbering.numbers
            units[f"start{design.number}"] = start
        if pair := design.past.pair:
            on_sheet = pair_columns(pair_number(plan, pair), pair.goal, pair.side, pair.positions)
            for title, name in zip(on_sheet.names, pair.names, strict=True):
                if title and name:
                    units[title] = plan.frame[name].array
    return Explained(table_sheet(UNITS, units, FORMATS), list(units.columns))


def pair_number(plan: PlanData, pair: PairColumns) -> int:
    """The number of the first design from that pair, whose columns both samples share."""
    return next(
        design.number
        for design in plan.designs
        if design.past.pair and design.past.pair.probs == pair.probs
    )


def pair_columns(number: int, goal: str, side: int, is_sorted: Sequence[object]) -> PairColumns:
    """Where the sheet of all units describes the pair that an earlier design was drawn in."""
    prefix = f"pair{number}_"
    return PairColumns(
        goal=goal,
        side=side,
        strata=(f"{prefix}stratum1", f"{prefix}stratum2"),
        probs=(f"{prefix}prob1", f"{prefix}prob2"),
        positions=tuple(f"{prefix}position{k}" if is_sorted[k - 1] else None for k in (1, 2)),
        catalogue=(f"{prefix}catalogue",) if goal == AS_LISTED else (),
    )
