"""The result workbook's sheets. This is their only layout, for files and for the add-in."""

from collections.abc import Iterable, Sequence

import pandas as pd

from ..._version import __version__
from ...frame.labels import as_text, is_text
from ...messages.errors import InputError, quoted
from ...messages.progress import announce
from ...reading import limits
from ...reading.catalogue import CATALOGUE
from ...reading.results import RECORD, UNITS
from ...results.data import DrawData, PlanData, Samples, catalogue_of
from ...results.drawing import check_catalogue_possible
from ...summary.figures import summarize
from ..writing.sheets import (
    Sheet,
    check_fits,
    check_grid,
    free_suffix,
)
from .catalogue_sheet import catalogue_sheet, check_catalogue_fits
from .legend import legend_sheet
from .record import FORMAT_VERSION, record_of_result, record_sheet
from .seal import digest, table_digest
from .stage_sheet import STAGES, stage_sheet
from .summary_sheet import summary_sheet
from .table_sheets import (
    DROPPED,
    PRECISION,
    PROMISES,
    RESERVES,
    SAMPLES,
    STRATA,
    VISITS,
    Explained,
    precision_sheets,
    selected_sheets,
    strata_sheet,
    units_sheet,
)

SUMMARY, LEGEND = "Summary", "Legend"
RESULT_SHEETS = (
    SUMMARY,
    VISITS,
    *SAMPLES,
    DROPPED,
    PROMISES,
    RESERVES,
    STRATA,
    PRECISION,
    UNITS,
    STAGES,
    CATALOGUE,
    LEGEND,
    RECORD,
)


def check_result_fits(plan: PlanData, *, catalogue: bool) -> None:
    """Refuse what a workbook cannot hold, before anything is drawn."""
    strata = sum(len(design.strata) for design in plan.designs)
    check_grid(max(len(plan.frame), strata) + 1, plan.frame.shape[1] + 2 * len(plan.designs) + 2)
    for name, column in plan.frame.items():
        if is_text(column):
            lengths = pd.Series(as_text(column).to_pandas()).str.len()
            if lengths.max() > limits.CELL_CHARACTERS:
                raise InputError(
                    f"Row {int(lengths.argmax()) + 1}: {quoted(name)} is longer than the "
                    f"{limits.CELL_CHARACTERS:,} characters of a cell. Shorten it, or write CSV."
                )
    if catalogue:
        check_catalogue_possible(plan)
        check_catalogue_fits(plan)


def result_sheets(
    result: Samples,
    notices: Sequence[str] = (),
    taken: Iterable[str] = (),
    release: str = __version__,
) -> list[Sheet]:
    """The sheets, under names that are not ``taken``. ``release`` is the one that drew."""
    draw = result if isinstance(result, DrawData) else None
    plan, catalogue = result.plan, catalogue_of(result)
    check_result_fits(plan, catalogue=catalogue is not None)
    announce("Laying out the result")
    tables = list(selected_sheets(draw)) if draw else []
    tables += [strata_sheet(plan, draw), *precision_sheets(plan), units_sheet(plan, draw)]
    if plan.within:
        stages = stage_sheet(plan.within.stage)
        tables.append(Explained(stages, list(map(str, stages.rows[0]))))
    if catalogue:
        pairs = catalogue_sheet(CATALOGUE, catalogue, draw.sample_number if draw else None)
        tables.append(Explained(pairs, list(map(str, pairs.rows[0]))))
    for sheet, _ in tables:
        sheet.filtered = sheet.filtered or len(sheet.rows)
    legend = legend_sheet(LEGEND, [(sheet.name, added) for sheet, added in tables])
    sheets = [summary_sheet(SUMMARY, summarize(result), notices)]
    sheets += [*(table.sheet for table in tables), legend]

    entries = record_of_result(plan, draw, catalogue, release)
    suffix = free_suffix(RESULT_SHEETS, taken)
    for sheet in sheets:
        entries[f"Sheet: {sheet.name}"] = sheet.name + suffix
        entries[f"Digest: {sheet.name}"] = sheet_digest(sheet.name, sheet.rows, FORMAT_VERSION)
        sheet.name += suffix
    sheets.append(record_sheet(RECORD + suffix, entries))
    for sheet in sheets:
        check_fits(sheet)
    return sheets


def sheet_digest(role: str, rows: Iterable[Sequence[object]], format_version: int) -> str:
    """From format 2 on, the order of a table's rows is free."""
    has_fixed_order = format_version < 2 or role in (SUMMARY, LEGEND)
    return digest(rows) if has_fixed_order else table_digest(rows)
