"""The result workbook's sheets. This is their only layout, for files and for the add-in."""

import datetime as dt
import platform
import textwrap
from collections.abc import Iterable, Sequence
from importlib.metadata import version

import pandas as pd

from .._version import __version__
from ..designs.design import recorded_options
from ..designs.options import DESIGN_NUMBERS
from ..frame.labels import as_text, is_text, label
from ..messages.errors import InputError, quoted
from ..reading import limits
from ..results.checks import check_catalogue
from ..results.data import CatalogueData, DrawData, PlanData, Samples, catalogue_of
from ..results.drawing import check_catalogue_size
from ..results.summary import INDEPENDENT, Summary, summarize
from ..results.tables import by_design, column_names, sample_table, strata_table, unit_table
from .catalogue_sheet import catalogue_sheet, check_catalogue_fits
from .seal import digest, fingerprint
from .sheets import (
    COUNT,
    DECIMAL,
    HEADER,
    PROBABILITY,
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
    table_sheet,
)

FORMAT, FORMAT_VERSION = "sample-overlap result", 1
SUMMARY, UNITS, STRATA, CATALOGUE, RECORD = "Summary", "All units", "Strata", "Catalogue", "Record"
SAMPLES = tuple(f"Sample {number}" for number in DESIGN_NUMBERS)
RESULT_SHEETS = (SUMMARY, UNITS, *SAMPLES, STRATA, CATALOGUE, RECORD)

_FORMATS = {
    **{f"prob{suffix}": PROBABILITY for suffix in ("", *DESIGN_NUMBERS, "_both")},
    **{f"weight{suffix}": DECIMAL for suffix in ("", *DESIGN_NUMBERS)},
    **dict.fromkeys(("expected_overlap", "independent_overlap"), DECIMAL),
}


def check_result_fits(plan: PlanData, *, catalogue: bool) -> None:
    """Refuse what a workbook cannot hold, before anything is drawn."""
    strata = sum(len(design.strata) for design in plan.designs)
    check_grid(max(len(plan.frame), strata) + 1, plan.frame.shape[1] + 4)
    for name, column in plan.frame.items():
        if is_text(column):
            lengths = pd.Series(as_text(column).to_pandas()).str.len()
            if lengths.max() > limits.CELL_CHARACTERS:
                raise InputError(
                    f"Row {int(lengths.argmax()) + 1}: {quoted(name)} is longer than the "
                    f"{limits.CELL_CHARACTERS:,} characters of a cell. Shorten it, or write CSV."
                )
    if catalogue:
        check_catalogue_size(len(plan.frame))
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
    units = unit_table(draw or plan)
    units = units.astype(dict.fromkeys(column_names(plan, "in") if draw else (), int))
    units = units.assign(**by_design("measure", (design.measure for design in plan.designs)))
    sheets = [_summary(summarize(result), notices), table_sheet(UNITS, units, _FORMATS)]
    if draw:
        sheets += [_sample_sheet(draw, index) for index in range(len(plan.designs))]
    sheets.append(table_sheet(STRATA, strata_table(plan), _FORMATS))
    if catalogue:
        sheets.append(catalogue_sheet(CATALOGUE, catalogue, draw.sample_number if draw else None))

    entries = _record(plan, draw, catalogue, release)
    suffix = free_suffix(RESULT_SHEETS, taken)
    for sheet in sheets:
        entries[f"Sheet: {sheet.name}"] = sheet.name + suffix
        entries[f"Digest: {sheet.name}"] = digest(sheet.rows)
        sheet.name += suffix
    sheets.append(_record_sheet(RECORD + suffix, entries))
    for sheet in sheets:
        check_fits(sheet)
    return sheets


def _sample_sheet(draw: DrawData, index: int) -> Sheet:
    plan = draw.plan
    sample = sample_table(draw, index).astype({"certainty": int})
    ids = plan.ids.values[draw.selected[index]].array
    if len(plan.ids.columns) != 1:
        sample.insert(0, "unit", ids, allow_duplicates=True)
    else:  # the id comes first, which is also where `verify` looks for it
        position = list[object](plan.frame.columns).index(plan.ids.columns[0])
        sample = sample.iloc[:, [position, *(k for k in range(sample.shape[1]) if k != position)]]
    return table_sheet(SAMPLES[index], sample, _FORMATS)


def _summary(summary: Summary, notices: Sequence[str]) -> Sheet:
    rows: list[Sequence[object]] = [[summary.title], [], ["Designs", *summary.names]]
    rows += [[name, *row] for name, row in summary.by_design.items()]
    rows += [[], ["Overlap and draw"]]
    top = len(rows) + 1
    rows += summary.overall.items()
    bars = Area(top, 1, top + list(summary.overall).index(INDEPENDENT), 2)
    figure = ColumnStyle(26, COUNT, "right", wrap=True)
    sheet = Sheet(SUMMARY, [], [ColumnStyle(40), *[figure] * len(summary.names)], is_table=False)
    sheet.formats = [
        (Area(row, 2, row, 2), DECIMAL)
        for row, value in enumerate(summary.overall.values(), top)
        if isinstance(value, float)
    ]
    for row, look in ((1, TITLE), (3, HEADER), (top - 1, HEADER)):
        sheet.mark_row(row, look)
    if notices:
        rows += [[], ["Notices"]]
        sheet.mark_row(len(rows), HEADER)
        rows += [[line] for notice in notices for line in textwrap.wrap(notice, 90)]
    sheet.chart = Chart("Units in both samples", bars, len(rows) + 2)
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
        "Goal": plan.goal,
        "Id column": ", ".join(map(label, plan.ids.columns)),
    }
    for design in plan.designs:
        recorded = recorded_options(design.options, f"by stratum: see the sheet {STRATA}")
        entries |= {f"Design {design.number}: {name}": value for name, value in recorded.items()}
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
    libraries = ("numpy", "pandas", "numba", "ortools", "openpyxl")
    return entries | {f"Version of {name}": version(name) for name in libraries}


def _record_sheet(name: str, entries: dict[str, object]) -> Sheet:
    rows: list[list[Cell]] = [["Item", "Value"]]
    rows += [[item, kept] for item, value in entries.items() if (kept := cell(value)) is not None]
    rows.append(["Seal", digest(rows)])
    sheet = Sheet(name, rows, [ColumnStyle(60), ColumnStyle(72, "0")])
    sheet.mark_row(1, HEADER)
    sheet.formats = [
        (Area(number, 2, number, 2), "0.0000000000000")
        for number, row in enumerate(rows, 1)
        if row[0] == "Random number"
    ]
    return sheet
