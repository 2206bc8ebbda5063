"""What a result workbook says of its samples, beyond the sheet of all units."""

import csv
import re
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from ..frame.catalogue_column import CATALOGUE_PAIRS, as_cells
from ..frame.labels import Column, label
from ..frame.origin import Background, Origin
from ..frame.our_results import APPROXIMATE, COORDINATED, KEYFITZ, LISTED, frame_columns, is_result
from ..messages.errors import collected_notices
from .catalogue import CATALOGUE, read_catalogue
from .grid import Book, Rows
from .table import Table, table_from_rows

FORMAT, RECORD, UNITS = "sample-overlap result", "Record", "All units"
METHOD, WAS_COORDINATED = "how its sample came about", "coordinated when it was drawn"
CLUSTER_COLUMN, NOT_LISTED = "Cluster column", "Clusters that could not be listed"
Record = Mapping[str, str]


def added_to_samples(record: Record) -> str:
    """A pattern for the columns that a sample's sheet adds to the frame's."""
    added = r"in\d+|prob|weight|certainty|variance_stratum|sample_status"
    if any("number in the series" in item for item in record):
        added += "|sample_wave"
    if CLUSTER_COLUMN in record:
        added += "|cluster_prob|within_prob|variance_unit"
    # A frame that has its clusters under that name keeps its own column.
    return added if record.get(CLUSTER_COLUMN) in (None, "cluster") else f"{added}|cluster"


def is_record(rows: Rows) -> bool:
    """Whether a sheet starts or ends as a result's record does."""
    return any(FORMAT in row or "Seal" in row[:1] for row in rows[:2] + rows[-1:])


def record_names(book: Book) -> list[str]:
    """The sheets that are the record of a result."""
    return [name for name in book.names if name.startswith(RECORD) and is_record(book.rows(name))]


def record_entries(record: Rows) -> dict[str, str]:
    return {label(row[0]): label(row[1]) for row in record if len(row) > 1}


def results_in(book: Book) -> dict[str, Record]:
    """Each result's sheet of all units, with its record."""
    with collected_notices():
        records = [record_entries(book.rows(name)) for name in record_names(book)]
    return {record.get(f"Sheet: {UNITS}", UNITS): record for record in records}


def with_record(table: Table, book: Book, sheet: str) -> Table:
    """The table, and if it is a result's sheet of all units, what the other sheets know."""
    record = results_in(book).get(sheet) if is_result(table.cells.columns) else None
    if not record:
        return table
    count = sum(bool(re.fullmatch(r"in\d+", name)) for name in table.cells.columns)
    ids = record["Id column"].split(", ") if "Id column" in record else []
    methods = [_method(record, number, count) for number in range(1, count + 1)]
    names = [name for item, name in record.items() if re.fullmatch(r"Sheet: Sample \d+", item)]
    with collected_notices():  # a sample's sheet may well be filtered
        sheets = [book.rows(name) for name in names if name in book.names]
    samples = [_selected_units(rows, ids, record) for rows in sheets if len(rows) > 1]
    selected = pd.concat(samples).drop_duplicates("id") if samples else pd.DataFrame({"id": [""]})
    listed = _catalogue(book, record, table.cells["id"]) if LISTED in methods else None
    background = Background(ids, methods, selected, listed, record.get(NOT_LISTED))
    return replace(table, origin=table.origin._replace(background=background))


def _method(record: Record, number: int, count: int) -> str:
    """Format 3 names it. In the earlier ones it follows from the design's other entries."""

    def entry(name: str) -> str | None:
        return record.get(f"Design {number}: {name}")

    if method := entry(METHOD):
        return method
    if entry("selected"):
        return COORDINATED if entry(WAS_COORDINATED) else entry("drawn_by") or "unknown"
    if record.get("New probabilities") == APPROXIMATE:
        return APPROXIMATE
    if "Seed of the catalogue" in record:
        return LISTED
    if count == 2 and not {"Design 1: selected", "Design 2: selected"} & {*record}:
        return f"{record.get('Goal')}d pair"
    if entry("fixed_sizes"):
        return KEYFITZ
    return COORDINATED if count > 1 else "pivotal"


def _catalogue(book: Book, record: Record, ids: Column) -> pd.DataFrame | None:
    """A result's catalogue as a column.

    None if its sheet is gone or cannot be read, and then the pair cannot be simulated.
    """
    labels, name = list(map(label, ids)), record.get(f"Sheet: {CATALOGUE}")
    if name not in book.names:
        return None
    with collected_notices():
        header, *rows = book.rows(name) or [[]]
    try:
        table = pd.DataFrame(rows, dtype=object).rename(columns=dict(enumerate(header)))
        scale = int(float(record["Denominator of the probabilities"]))
        listed = read_catalogue(table.dropna(how="all").sort_values("Sample"), labels, scale)
    except (LookupError, TypeError, ValueError, csv.Error):
        return None
    return pd.DataFrame({"id": labels, CATALOGUE_PAIRS: as_cells(listed, len(labels))})


def without_added(table: pd.DataFrame, added: str) -> pd.DataFrame:
    """Without the added columns. A column of the frame that gave way to one gets its name back."""
    table = table.loc[:, [not re.fullmatch(added, name) for name in table.columns]]
    table = table.rename(columns=lambda name: re.sub(f"^frame_({added})$", r"\1", name))
    return table.loc[:, ~table.columns.duplicated()]


def _selected_units(rows: Rows, ids: list[str], record: Record) -> pd.DataFrame:
    """A sample's sheet starts with the ids."""
    cells = table_from_rows(rows, [0], "", lambda *_: "", Origin(), found=False).cells
    others = without_added(cells.iloc[:, 1:], added_to_samples(record))
    return frame_columns(others, ids).assign(id=cells.iloc[:, 0].map(label))
