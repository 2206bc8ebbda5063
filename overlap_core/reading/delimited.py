"""CSV and its relatives, in any common encoding and with any common separator."""

import csv
import gzip
import io
import re
import zlib
from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyarrow.csv

from ..engine.threads import side_by_side
from ..frame.labels import Column, Text, as_column, composed, label, trimmed
from ..frame.origin import Origin
from ..messages.errors import InputError, Problems, counted, notify
from . import limits
from .encodings import decode
from .header import HEAD_ROWS, Cells, Layout, are_numbers, find_header, header_height
from .table import Table, blanked, locate_header, table_from_columns, table_from_rows


def read_delimited(path: Path, encoding: str | None, decimal: str | None, layout: Layout) -> Table:
    text = decode(_contents(path), encoding, path.name).rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if re.match(r"\s*(<\?xml|<!doctype|<html|<table)", text[:200], re.IGNORECASE):
        raise InputError(f"{path.name} is a web page or XML. Open it and save it as xlsx or CSV.")
    lines = text.count("\n") if text.endswith("\n") else text.count("\n") + 1
    limits.check_limit(lines - 1, limits.MOST_ROWS, "rows", path.name)
    if declared := re.match(r'"?sep=(.)"?[^\w\n]*\n', text, re.IGNORECASE):
        separator, text = declared[1], "\n" + text[declared.end() :]
    else:
        separator = max("\t;|,", key=lambda mark: _evenness(text, mark))
    origin = Origin(
        decimal=decimal,
        dot_is_decimal=separator == ",",
        keep_rows=layout.keep_rows,
        has_semicolons=separator == ";",
    )
    table = _read_regular(text, lines, separator, path.name, origin, layout)
    table = table or _read_irregular(text, separator, path.name, origin, layout)
    return replace(table, all_text=True)


def _contents(path: Path) -> bytes:
    """The file's bytes, unpacked if it is gzipped."""
    most = limits.MOST_TEXT_BYTES
    limits.check_limit(path.stat().st_size, most, "bytes", path.name)
    data = path.read_bytes()
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.open(io.BytesIO(data)) as packed:  # measure before holding it all in memory
            limits.check_limit(packed.seek(most + 1), most, "bytes when unpacked", path.name)
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path.name} is a damaged gzip file. Export it again.") from error


def _head(text: str, separator: str) -> list[list[str]]:
    """The first rows, as this separator would split them."""
    reader = csv.reader(io.StringIO(text[:120_000]), delimiter=separator, skipinitialspace=True)
    return list(islice(reader, HEAD_ROWS))


def _evenness(text: str, separator: str) -> tuple[int, bool]:
    """How many of the first lines split into the same number of fields. A tie at 0 is commas."""
    widths = Counter(len(row) for row in _head(text, separator) if row)
    lines, width = max(((count, width) for width, count in widths.items()), default=(0, 1))
    return (lines, False) if width > 1 else (0, separator == ",")


def _read_regular(
    text: str, lines: int, separator: str, name: str, origin: Origin, layout: Layout
) -> Table | None:
    """The fast way, for a header on line 1 and equally many fields on every line."""
    head = _head(text, separator)
    odd_quotes = '"' in text and (' "' in text or '="' in text)
    if layout.header:
        plain = layout.header == (1,) and bool(head) and any(head[0])
    else:
        plain = find_header(head) == 0 and header_height(head) == 1
        plain = plain and not are_numbers([cell.strip() for cell in head[0]]).all()
    if not plain or layout.skip or odd_quotes or not separator.isascii():
        return None
    limits.check_limit(len(head[0]), limits.SHEET_COLUMNS, "columns", name)
    keys = [str(k) for k in range(len(head[0]))]
    try:
        read = pyarrow.csv.read_csv(
            pa.py_buffer(text.encode()),
            pyarrow.csv.ReadOptions(column_names=keys),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values='"' in text, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.large_string())),
        )
    except (pa.ArrowException, ValueError):
        return None
    if read.num_rows != lines:  # a quoted line break, or a quote that is never closed
        return None
    columns = side_by_side(_trimmed, read.columns, lines)
    return table_from_columns(head[0], columns, name, lambda row, _: f"line {row + 2}", origin)


def _trimmed(cells: Text) -> Column:
    """A column without its header."""
    return as_column(composed(trimmed(cells[1:].combine_chunks())))


def _read_irregular(text: str, separator: str, name: str, origin: Origin, layout: Layout) -> Table:
    """The slow way, for any file."""
    records, starts = _records(text, separator, name)
    rows = blanked(records, starts, layout)
    header = locate_header(rows, starts[:-1], layout, name)
    _check_widths(rows, starts, header, name)
    widths = sorted(set(map(len, rows)))
    if len(widths) > 1:  # one line of empty fields must not widen them all
        width = next(width for width in widths if not any(any(row[width:]) for row in rows))
        rows = [row[:width] for row in rows]
    return table_from_rows(
        rows, header, name, lambda row, _: f"line {starts[row]}", origin, found=not layout.header
    )


def _records(text: str, separator: str, name: str) -> tuple[list[list[str]], list[int]]:
    """The records, and the line on which each starts."""
    lines = io.StringIO(text).readlines()
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, starts = [], [1]
    try:
        for row in reader:
            if reader.line_num > starts[-1]:  # only well-formed quotes may span lines
                span = lines[starts[-1] - 1 : reader.line_num]
                list(csv.reader(span, delimiter=separator, skipinitialspace=True, strict=True))
            rows.append([_without_guard(cell) for cell in row])
            starts.append(reader.line_num + 1)
    except csv.Error as error:
        raise InputError(
            f"{name}, line {starts[-1]}: a quotation mark is not closed, or a field is too long. "
            "Close the quotation, and double any mark inside it."
        ) from error
    return rows, starts


def _without_guard(cell: str) -> str:
    """Some exports write ="007" to keep Excel from dropping the zeros."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _check_widths(rows: Cells, starts: list[int], header: list[int], name: str) -> None:
    """A line with more fields than the header has values under the wrong columns."""
    width = max(len(rows[k]) for k in header)
    limits.check_limit(max(map(len, rows)), limits.SHEET_COLUMNS, "columns", name)
    body = [k for k in range(header[-1] + 1, len(rows)) if any(rows[k])]
    long = [k for k in body if any(map(label, rows[k][width:]))]
    problems = Problems()
    problems.add_each(
        long,
        lambda k: (
            f"{name}, line {starts[k]}: {len(rows[k])} fields under a header of {width}. "
            "Quote values that contain the separator, and name every column (from R, write "
            "without row names)."
        ),
    )
    problems.raise_any()
    if short := [k for k in body if 1 < len(rows[k]) < width]:
        notify(
            f"{name}: {counted(len(short), 'line is', 'lines are')} shorter than the header, "
            f"first line {starts[short[0]]}. The last columns were taken as blank there."
        )
