"""CSV and its relatives, in any common encoding and with any common separator."""

import codecs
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
import pyarrow.compute as pc
import pyarrow.csv

from ..frame.labels import as_column
from ..frame.origin import Origin
from ..messages.errors import InputError, Problems, counted, notify, quoted
from ..messages.wording import words_for
from . import limits
from .table import HEAD_ROWS, Table, find_header, table_from_columns, table_from_rows

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_delimited(path: Path, encoding: str | None, decimal: str | None) -> Table:
    text = _decode(_contents(path), encoding, path.name).rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if re.match(r"\s*(<\?xml|<!doctype|<html|<table)", text[:200], re.IGNORECASE):
        raise InputError(f"{path.name} is a web page or XML. Open it and save it as xlsx or CSV.")
    lines = text.count("\n") + (not text.endswith("\n"))
    limits.check_limit(lines - 1, limits.MOST_ROWS, "rows", path.name)
    if declared := re.match(r'"?sep=(.)"?[^\w\n]*\n', text, re.IGNORECASE):
        separator, text = declared[1], "\n" + text[declared.end() :]
    else:
        separator = max("\t;|,", key=lambda mark: _evenness(text, mark))
    origin = Origin(decimal=decimal, dot_is_decimal=separator == ",")
    table = _read_regular(text, lines, separator, path.name, origin)
    return replace(table or _read_irregular(text, separator, path.name, origin), all_text=True)


def _contents(path: Path) -> bytes:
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


def _decode(data: bytes, encoding: str | None, name: str) -> str:
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if not (marked or encoding) and data[:400].count(0) > len(data[:400]) // 4:
        marked = "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    stated = marked or encoding or _mostly_utf8(data)
    try:
        text = data.decode(stated or "cp1252")
    except LookupError:
        raise InputError(f"{quoted(stated)} is no encoding. Try utf-8 or cp1252.") from None
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(
            f"{name}, line {line}: the text is not in {stated or 'UTF-8 or Windows-1252'}. Name "
            f"its encoding with {words_for('encoding')}, or save it as UTF-8."
        ) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{name}, line {line}: a zero byte, so the file is damaged, or is neither text nor a "
            "known format. Save it again as CSV or xlsx."
        )
    if not stated:
        notify(
            f"{name} is not UTF-8, and was read as Windows-1252. If accents look wrong, name its "
            f"encoding with {words_for('encoding')}."
        )
    return text.lstrip("\ufeff")


def _mostly_utf8(data: bytes) -> str | None:
    """UTF-8 with a stray byte must not pass for Windows-1252, which would garble every accent."""
    if data.isascii():
        return "utf-8"
    text = data.decode(errors="replace")
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    return "utf-8" if foreign >= 2 * text.count("\ufffd") else None


def _head(text: str, separator: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text[:120_000]), delimiter=separator, skipinitialspace=True)
    return list(islice(reader, HEAD_ROWS))


def _evenness(text: str, separator: str) -> tuple[int, bool]:
    """How many of the first lines split into the same number of fields. A tie at 0 is commas."""
    widths = Counter(len(row) for row in _head(text, separator) if row)
    width, lines = max(widths.items(), key=lambda item: item[::-1], default=(1, 0))
    return (lines, False) if width > 1 else (0, separator == ",")


def _read_regular(text: str, lines: int, separator: str, name: str, origin: Origin) -> Table | None:
    """The fast way, for a header on line 1 and equally many fields on every line."""
    head = _head(text, separator)
    odd_quotes = '"' in text and (' "' in text or '="' in text)
    if find_header(head) != 0 or odd_quotes or not separator.isascii():
        return None
    limits.check_limit(len(head[0]), limits.SHEET_COLUMNS, "columns", name)
    keys = [str(k) for k in range(len(head[0]))]
    try:
        read = pyarrow.csv.read_csv(
            pa.py_buffer(text.encode()),
            pyarrow.csv.ReadOptions(column_names=keys),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.large_string())),
        )
    except (pa.ArrowException, ValueError):
        return None
    if read.num_rows != lines:  # a quoted line break, or a quote that is never closed
        return None
    columns = [as_column(pc.utf8_trim_whitespace(c.combine_chunks()[1:])) for c in read.columns]
    return table_from_columns(head[0], columns, name, lambda row, _: f"line {row + 2}", origin)


def _read_irregular(text: str, separator: str, name: str, origin: Origin) -> Table:
    rows, starts = _records(text, separator, name)
    if (top := find_header(rows[:HEAD_ROWS])) is not None:
        _check_widths(rows, starts, top, name)
    return table_from_rows(rows, name, lambda row, _: f"line {starts[row]}", origin)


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
            # ="007" is how some exports keep Excel from dropping the zeros.
            rows.append([c[2:-1] if c.startswith('="') and c.endswith('"') else c for c in row])
            starts.append(reader.line_num + 1)
    except csv.Error as error:
        raise InputError(
            f"{name}, line {starts[-1]}: a quotation mark is not closed, or a field is too long. "
            "Close the quotation, and double any mark inside it."
        ) from error
    return rows, starts


def _check_widths(rows: list[list[str]], starts: list[int], top: int, name: str) -> None:
    """A line with more fields than the header has values under the wrong columns."""
    width = len(rows[top])
    limits.check_limit(max(map(len, rows)), limits.SHEET_COLUMNS, "columns", name)
    body = [k for k in range(top + 1, len(rows)) if any(rows[k])]
    long = [k for k in body if any(cell.strip() for cell in rows[k][width:])]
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
