"""The result workbook's sheets. This is their only layout, for files and for the add-in."""

import datetime as dt
import platform
import textwrap
from collections.abc import Iterable, Sequence
from importlib.metadata import version

import pandas as pd

from ..._version import __version__
from ...designs.design import recorded_options
from ...frame.labels import as_text, is_text, label
from ...messages.errors import InputError, quoted
from ...messages.progress import announce
from ...reading import limits
from ...reading.catalogue import CATALOGUE
from ...reading.results import FORMAT, METHOD, RECORD, UNITS, WAS_COORDINATED
from ...results.checks import check_catalogue
from ...results.data import CatalogueData, DrawData, PlanData, Samples, catalogue_of
from ...results.drawing import check_catalogue_possible
from ...results.exactness import doubts, methods
from ...results.goals import goal_text
from ...summary.figures import INDEPENDENT, Summary, summarize
from ..writing.sheets import (
    COUNT,
    DECIMAL,
    HEADER,
    TITLE,
    Area,
    Cell,
    Chart,
    ColumnStyle,
    Sheet,
    cell,
    check_fits,
    check_grid,
    free_suffix,
)
from .catalogue_sheet import catalogue_sheet, check_catalogue_fits
from .legend import legend_sheet
from .seal import digest, fingerprint, table_digest
from .table_sheets import (
    DROPPED,
    PRECISION,
    RESERVES,
    SAMPLES,
    STRATA,
    VISITS,
    pair_number,
    precision_sheets,
    selected_sheets,
    strata_sheet,
    units_sheet,
)

FORMAT_VERSION = 3
SUMMARY, LEGEND = "Summary", "Legend"
PAIR_GOAL, PAIR_SIDE = "goal of the pair that it was drawn in", "its number in that pair"
PAIR_NUMBER = "the number in the names of that pair's columns"
SERIES, DATE, OPENS = "Series", "Date in the series", "The pair opens the series"
FOLDER, ONLY = "Folder of the series", "Only the rows with"
REASONS = "Why, and what would make them exact"
SIZES_VARY, LATER = "its sample sizes varied", "columns of a later date"
_OLD = ("Old frame's file", "SHA-256 of the old frame's file", "Old frame's sheet")
RESULT_SHEETS = (
    SUMMARY,
    VISITS,
    *SAMPLES,
    DROPPED,
    RESERVES,
    STRATA,
    PRECISION,
    UNITS,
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
    tables = [*(selected_sheets(draw) if draw else ()), strata_sheet(plan, draw)]
    tables += [*precision_sheets(plan), units_sheet(plan, draw)]
    if catalogue:
        listed = catalogue_sheet(CATALOGUE, catalogue, draw.sample_number if draw else None)
        tables.append((listed, list(map(str, listed.rows[0]))))
    for sheet, _ in tables:
        sheet.filtered = sheet.filtered or len(sheet.rows)
    legend = legend_sheet(LEGEND, [(sheet.name, added) for sheet, added in tables])
    sheets = [_summary(summarize(result), notices), *(sheet for sheet, _ in tables), legend]

    entries = _record(plan, draw, catalogue, release)
    suffix = free_suffix(RESULT_SHEETS, taken)
    for sheet in sheets:
        entries[f"Sheet: {sheet.name}"] = sheet.name + suffix
        entries[f"Digest: {sheet.name}"] = sheet_digest(sheet.name, sheet.rows, FORMAT_VERSION)
        sheet.name += suffix
    sheets.append(_record_sheet(RECORD + suffix, entries))
    for sheet in sheets:
        check_fits(sheet)
    return sheets


def sheet_digest(role: str, rows: Iterable[Sequence[object]], format_version: int) -> str:
    """From format 2 on, the order of a table's rows is free."""
    fixed = format_version < 2 or role in (SUMMARY, LEGEND)
    return digest(rows) if fixed else table_digest(rows)


def _summary(summary: Summary, notices: Sequence[str]) -> Sheet:
    rows: list[Sequence[object]] = [[summary.title], [], ["Designs", *summary.names]]
    rows += [[name, *row] for name, row in summary.by_design.items()]
    rows += [[], ["Overlap and draw"]]
    top = len(rows) + 1
    rows += summary.overall.items()
    headers = [3, top - 1]
    if summary.by_pair:
        rows += [[], *([name, *row] for name, row in summary.by_pair.items())]
        headers.append(len(rows) - len(summary.by_pair) + 1)
    if summary.targets:
        rows += [[], *summary.targets]
        headers.append(len(rows) - len(summary.targets) + 1)
    figure = ColumnStyle(26 if max(map(len, rows)) < 4 else 18, COUNT, "right", wrap=True)
    columns = [
        ColumnStyle(max(40, *map(len, summary.by_design))),
        *[figure] * (max(map(len, rows)) - 1),
    ]
    sheet = Sheet(SUMMARY, [], columns, is_table=False)
    sheet.formats = [
        (Area(number, column, number, column), DECIMAL)
        for number, row in enumerate(rows, 1)
        for column, value in enumerate(row, 1)
        if isinstance(value, float)
    ]
    if notices := list(dict.fromkeys([*notices, *summary.remarks])):
        rows += [[], ["Notices"]]
        headers.append(len(rows))
        rows += [[line] for notice in notices for line in textwrap.wrap(notice, 90)]
    sheet.mark_row(1, TITLE)
    for row in headers:
        sheet.mark_row(row, HEADER)
    if INDEPENDENT in summary.overall:
        bars = Area(top, 1, top + list(summary.overall).index(INDEPENDENT), 2)
        title = "Different units" if summary.by_pair else "Units in both samples"
        sheet.chart = Chart(title, bars, len(rows) + 2)
    sheet.rows = [[cell(value) for value in row] for row in rows]
    return sheet


def _record(
    plan: PlanData, draw: DrawData | None, catalogue: CatalogueData | None, release: str
) -> dict[str, object]:
    entries: dict[str, object] = {
        "Format": FORMAT,
        "Format version": FORMAT_VERSION,
        "Release": release,
        "Written": dt.datetime.now(dt.UTC).strftime("%Y-%m-%d %H:%M UTC"),
        "Input file": plan.source.file,
        "Input sheet": plan.source.sheet,
        ONLY: plan.source.only,
        "SHA-256 of the input file": plan.source.digest,
        **dict(zip(_OLD, plan.source.old, strict=True)),
        "Goal": goal_text(plan.goal),
        "Id column": ", ".join(map(label, plan.ids.columns)),
    }
    for design, method in zip(plan.designs, methods(plan, catalogue is not None), strict=True):
        recorded = recorded_options(design.options, f"by stratum: see the sheet {STRATA}") | {
            METHOD: method,
            WAS_COORDINATED: design.past.coordinated or None,
            SIZES_VARY: design.past.sizes_vary or None,
            PAIR_GOAL: design.past.pair and design.past.pair.goal,
            PAIR_SIDE: design.past.pair and design.past.pair.side + 1,
            PAIR_NUMBER: design.past.pair and pair_number(plan, design.past.pair),
            LATER: ", ".join(design.past.later_columns),
        }
        entries |= {f"Design {design.number}: {name}": value for name, value in recorded.items()}
    if plan.series:
        entries |= {
            SERIES: plan.series.name,
            FOLDER: plan.series.folder,
            DATE: plan.series.date,
            OPENS: plan.series.opens_with_pair or None,
        }
        for index, own in draw.since_last.items() if draw else ():
            entries[f"Design {index + 1}: number in the series"] = own.number
    if plan.earlier or plan.series:
        reasons = " ".join(doubts(plan))
        entries["New probabilities"] = "approximate" if reasons else "exact"
        entries[REASONS] = reasons
    if catalogue:
        entries["Seed of the catalogue"] = catalogue.seed
    if draw:
        entries["Seed of the draw"] = draw.seed
        entries["Random number"], entries["Pair drawn"] = draw.random_number, draw.sample_number
    entries["Denominator of the probabilities"] = plan.scale
    entries["Fingerprint of the frame"] = fingerprint(plan)
    checks = check_catalogue(catalogue) if catalogue else draw.checks if draw else {}
    entries |= {f"Check: {name}": "passed" for name in checks}
    entries["Version of Python"] = platform.python_version()
    libraries = ("numpy", "pandas", "numba", "ortools", "python-calamine", "xlsxwriter", "openpyxl")
    return entries | {f"Version of {name}": version(name) for name in libraries}


def _record_sheet(name: str, entries: dict[str, object]) -> Sheet:
    rows: list[list[Cell]] = [["Item", "Value"]]
    rows += [[item, kept] for item, value in entries.items() if (kept := cell(value)) is not None]
    rows.append(["Seal", digest(rows)])
    sheet = Sheet(name, rows, [ColumnStyle(60), ColumnStyle(68, "0", wrap=True)])
    sheet.mark_row(1, HEADER)
    sheet.formats = [
        (Area(number, 2, number, 2), "0.0000000000000")
        for number, row in enumerate(rows, 1)
        if row[0] == "Random number"
    ]
    return sheet
