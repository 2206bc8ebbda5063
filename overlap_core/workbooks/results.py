"""The result workbook's sheets. This is their only layout, for files and for the add-in."""

import datetime as dt
import platform
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from importlib.metadata import version

import pandas as pd

from .._version import __version__
from ..frame.labels import as_text, is_text, label
from ..messages.errors import InputError, quoted
from ..reading import limits
from ..results.catalogue import Catalogue, check_catalogue_size
from ..results.draw import Draw
from ..results.planning import Basis
from ..results.summary import INDEPENDENT, Figures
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
SAMPLES = ("Sample 1", "Sample 2")
NAMES = (SUMMARY, UNITS, *SAMPLES, STRATA, CATALOGUE, RECORD)

_FORMATS = {
    **dict.fromkeys(("prob", "prob1", "prob2", "prob_both"), PROBABILITY),
    **dict.fromkeys(("weight", "weight1", "weight2"), DECIMAL),
    **dict.fromkeys(("expected_overlap", "independent_overlap"), DECIMAL),
}


def check_result_fits(basis: Basis, *, catalogue: bool) -> None:
    """Refuse what a workbook cannot hold, before anything is drawn."""
    strata = sum(len(side.strata) for side in basis.sides)
    check_grid(max(len(basis.frame), strata) + 1, basis.frame.shape[1] + 4)
    for name, column in basis.frame.items():
        if is_text(column):
            lengths = pd.Series(as_text(column).to_pandas()).str.len()
            if lengths.max() > limits.CELL_CHARACTERS:
                raise InputError(
                    f"Row {int(lengths.argmax()) + 1}: {quoted(name)} is longer than the "
                    f"{limits.CELL_CHARACTERS:,} characters of a cell. Shorten it, or write CSV."
                )
    if catalogue:
        check_catalogue_size(len(basis.frame))
        check_catalogue_fits(basis)


def result_sheets(
    result: Draw | Catalogue,
    notices: Sequence[str] = (),
    taken: Iterable[str] = (),
    release: str = __version__,
) -> list[Sheet]:
    """The sheets, under names that are not ``taken``. ``release`` is the one that drew."""
    draw = result if isinstance(result, Draw) else None
    catalogue = result.catalogue if isinstance(result, Draw) else result
    basis = result.plan._basis
    check_result_fits(basis, catalogue=catalogue is not None)
    units = (draw or result.plan)._unit_table()
    units["measure1"], units["measure2"] = (side.measure for side in basis.sides)
    sheets = [_summary(result._figures(), notices), table_sheet(UNITS, _as_digits(units), _FORMATS)]
    if draw:
        sheets += [sample_sheet(draw, design) for design in (1, 2)]
    sheets.append(table_sheet(STRATA, result.plan.summary(), _FORMATS))
    if catalogue:
        sheets.append(catalogue_sheet(CATALOGUE, catalogue, draw.sample_number if draw else None))

    entries = _record(basis, draw, catalogue, release)
    suffix = free_suffix(NAMES, taken)
    for sheet in sheets:
        entries[f"Sheet: {sheet.name}"] = sheet.name + suffix
        entries[f"Digest: {sheet.name}"] = digest(sheet.rows)
        sheet.name += suffix
    sheets.append(_record_sheet(RECORD + suffix, entries))
    for sheet in sheets:
        check_fits(sheet)
    return sheets


def _as_digits(units: pd.DataFrame) -> pd.DataFrame:
    return units.astype({name: int for name in ("in1", "in2") if name in units})


def sample_sheet(draw: Draw, design: int) -> Sheet:
    basis = draw.plan._basis
    sample = draw.sample(design).astype({"certainty": int})
    ids = basis.ids.values[draw._selected[design - 1]].array
    if basis.ids.column is None:
        sample.insert(0, "unit", ids, allow_duplicates=True)
    else:  # the id comes first, which is also where `verify` looks for it
        position = list[object](basis.frame.columns).index(basis.ids.column)
        sample = sample.iloc[:, [position, *(k for k in range(sample.shape[1]) if k != position)]]
    return table_sheet(SAMPLES[design - 1], sample, _FORMATS)


def _summary(figures: Figures, notices: Sequence[str]) -> Sheet:
    rows: list[Sequence[object]] = [[figures.title], [], ["Designs", *figures.names]]
    rows += [[name, *pair] for name, pair in figures.by_design.items()]
    rows += [[], ["Overlap and draw"]]
    top = len(rows) + 1
    rows += figures.overall.items()
    bars = Area(top, 1, top + list(figures.overall).index(INDEPENDENT), 2)
    figure = ColumnStyle(26, COUNT, "right", wrap=True)
    sheet = Sheet(SUMMARY, [], [ColumnStyle(40), figure, figure], is_table=False)
    sheet.formats = [
        (Area(row, 2, row, 2), DECIMAL)
        for row, value in enumerate(figures.overall.values(), top)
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
    basis: Basis, draw: Draw | None, catalogue: Catalogue | None, release: str
) -> dict[str, object]:
    entries: dict[str, object] = {
        "Format": FORMAT,
        "Format version": FORMAT_VERSION,
        "Release": release,
        "Written": dt.datetime.now(dt.UTC).strftime("%Y-%m-%d %H:%M UTC"),
        "Goal": basis.goal,
        "Id column": basis.ids.column,
    }
    for side in basis.sides:
        for option in fields(side.design):
            value = getattr(side.design, option.name)
            if isinstance(value, Mapping | pd.Series):
                value = f"by stratum: see the sheet {STRATA}"
            elif isinstance(value, list | tuple):
                value = ", ".join(map(label, value))
            entries[f"Design {side.strata.design}: {option.name}"] = value
    if catalogue:
        entries["Seed of the catalogue"] = catalogue.seed
    if draw:
        entries["Seed of the draw"] = draw.seed
        entries["Random number"], entries["Pair drawn"] = draw.random_number, draw.sample_number
    entries["Denominator of the probabilities"] = basis.scale
    entries["Fingerprint of the frame"] = fingerprint(basis)
    checks = catalogue.verify() if catalogue else draw._checks if draw else {}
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
