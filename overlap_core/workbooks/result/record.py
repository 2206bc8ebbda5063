"""The last sheet of a result: all that it was drawn from and by, under a seal."""

import datetime as dt
import platform
from importlib.metadata import version

from ...designs.applied import AppliedDesign
from ...designs.design import recorded_options
from ...frame.labels import label
from ...reading.results import CLUSTER_COLUMN, FORMAT, METHOD, NOT_LISTED, WAS_COORDINATED
from ...results.checks import check_catalogue
from ...results.data import CatalogueData, DrawData, PlanData
from ...results.exactness import doubts, methods, premise
from ...results.goals import goal_text
from ..writing.sheets import HEADER, Area, Cell, ColumnStyle, Sheet, cell
from .seal import digest, fingerprint
from .table_sheets import STRATA, pair_number

FORMAT_VERSION = 4

# Items that are read again.
SERIES = "Series"
DATE = "Date in the series"
FOLDER = "Folder of the series"
OPENS = "The pair opens the series"
ONLY = "Only the rows with"
REASONS = "Why, and what would make them exact"
PREMISE = "What that rests on"
# These follow "Design 1: " and so on.
PAIR_GOAL = "goal of the pair that it was drawn in"
PAIR_SIDE = "its number in that pair"
PAIR_NUMBER = "the number in the names of that pair's columns"
SIZES_VARY = "its sample sizes varied"
DOUBT = "what its reruns have shown"
LATER = "columns of a later date"

_LIBRARIES = ("numpy", "pandas", "numba", "ortools", "python-calamine", "xlsxwriter", "openpyxl")

Entries = dict[str, object]  # one that is None or empty gets no row


def record_of_result(
    plan: PlanData, draw: DrawData | None, catalogue: CatalogueData | None, release: str
) -> Entries:
    """The record's items and their values, in the order of its sheet."""
    entries = _of_input(plan, release)
    for design, method in zip(plan.designs, methods(plan, catalogue is not None), strict=True):
        for item, value in _of_design(plan, design, method).items():
            entries[f"Design {design.number}: {item}"] = value
    if plan.within:
        entries["Stage"] = plan.within.stage.number + 1
        entries[CLUSTER_COLUMN] = ", ".join(map(label, plan.within.columns))
        entries[NOT_LISTED] = plan.within.stage.refused_as_text
        entries["Seed of the clusters' draw"] = plan.within.stage.facts.seed
    if plan.series:
        entries[SERIES] = plan.series.name
        entries[FOLDER] = plan.series.folder
        entries[DATE] = plan.series.date
        entries[OPENS] = plan.series.opens_with_pair or None
    if draw:
        for index, since_last in draw.since_last.items():
            entries[f"Design {index + 1}: number in the series"] = since_last.number
    if plan.earlier or plan.series or any(doubts(plan)) or premise(plan):
        reasons = " ".join(doubts(plan))
        entries["New probabilities"] = "approximate" if reasons else "exact"
        entries[REASONS] = reasons
        entries[PREMISE] = premise(plan)

    checks = draw.checks if draw else {}
    if catalogue:
        entries["Seed of the catalogue"] = catalogue.seed
        checks = check_catalogue(catalogue)
    if draw:
        entries["Seed of the draw"] = draw.seed
        entries["Random number"] = draw.random_number
        entries["Pair drawn"] = draw.sample_number
    entries["Denominator of the probabilities"] = plan.scale
    entries["Fingerprint of the frame"] = fingerprint(plan)
    entries |= {f"Check: {name}": "passed" for name in checks}
    entries["Version of Python"] = platform.python_version()
    return entries | {f"Version of {name}": version(name) for name in _LIBRARIES}


def _of_input(plan: PlanData, release: str) -> Entries:
    old_file, old_digest, old_sheet = plan.source.old
    return {
        "Format": FORMAT,
        "Format version": FORMAT_VERSION,
        "Release": release,
        "Written": dt.datetime.now(dt.UTC).strftime("%Y-%m-%d %H:%M UTC"),
        "Input file": plan.source.file,
        "Input sheet": plan.source.sheet,
        ONLY: plan.source.only,
        "SHA-256 of the input file": plan.source.digest,
        "Old frame's file": old_file,
        "SHA-256 of the old frame's file": old_digest,
        "Old frame's sheet": old_sheet,
        "Goal": goal_text(plan.goal),
        "Id column": ", ".join(map(label, plan.ids.columns)),
    }


def _of_design(plan: PlanData, design: AppliedDesign, method: str) -> Entries:
    entries = recorded_options(design.options, f"by stratum: see the sheet {STRATA}")
    entries[METHOD] = method
    entries[WAS_COORDINATED] = design.past.coordinated or None
    entries[SIZES_VARY] = design.past.sizes_vary or None
    if pair := design.past.pair:
        entries[PAIR_GOAL] = pair.goal
        entries[PAIR_SIDE] = pair.side + 1
        entries[PAIR_NUMBER] = pair_number(plan, pair)
    if design.source == "reruns":
        entries["reruns"] = entries.get("reruns") or "a table"
        entries[DOUBT] = design.past.doubt
    entries[LATER] = ", ".join(design.past.later_columns)
    return entries


def record_sheet(name: str, entries: Entries) -> Sheet:
    """The record as a sheet, whose last row is the digest of all the others."""
    rows: list[list[Cell]] = [["Item", "Value"]]
    rows += [[item, cell(value)] for item, value in entries.items() if cell(value) is not None]
    rows.append(["Seal", digest(rows)])
    sheet = Sheet(name, rows, [ColumnStyle(60), ColumnStyle(68, "0", wrap=True)])
    sheet.mark_row(1, HEADER)
    for number, (item, _) in enumerate(rows, 1):
        if item == "Random number":
            sheet.formats.append((Area(number, 2, number, 2), "0.0000000000000"))
    return sheet
