"""A draw or a catalogue as plain rows, in CSV or Parquet."""

import csv
import io
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ...engine.threads import side_by_side
from ...frame.labels import Column, Text, as_column, as_text, is_text, label, matches
from ...messages.errors import InputError, listing, notify, quoted
from ...messages.progress import announce
from ...messages.wording import words_for
from ...results.data import CatalogueData, DrawData, Samples
from ...summary.tables import (
    by_design,
    column_names,
    unit_table,
    visit_rows,
    visit_table,
    with_id_first,
)
from ..writing.csv_text import Bytes, csv_lines, spelt

_ROWS_AT_ONCE = 256_000


def write_csv(
    result: Samples,
    write: Callable[[Bytes], object],
    *,
    raw: bool,
    selected_only: bool = False,
    separator: str = ",",
) -> None:
    tables = _tables(result, selected_only, guard=not raw)
    flags = column_names(result.plan, "in")
    _write_csv(tables, write, separator, raw=raw, flags=flags, all_ours=not selected_only)


def write_table(table: pd.DataFrame, file: BinaryIO, kind: str, *, raw: bool) -> None:
    """Replicate weights, reserves or a series' sample, in the format of that extension."""
    guard = not raw and kind != ".parquet"
    table = table.reset_index(drop=True)
    for name in {
        "id",
        "replaces",
        "stratum",
        "cluster",
        "survey",
        "domain",
        "variable",
    }.intersection(table.columns):
        table[name] = _labels(table[name], name, guard)
    if kind == ".parquet":
        table.to_parquet(file, index=False)
    else:
        parts = (table.iloc[k : k + 2_000] for k in range(0, max(len(table), 1), 2_000))
        _write_csv(parts, file.write, "\t" if kind == ".tsv" else ",", raw=raw)


def _write_csv(
    tables: Iterable[pd.DataFrame],
    write: Callable[[Bytes], object],
    separator: str,
    *,
    raw: bool,
    flags: Collection[str] = (),
    all_ours: bool = False,
) -> None:
    """The ``flags`` become 0 and 1. With ``all_ours``, no column is one of the user's frame."""

    def lines(table: pd.DataFrame) -> Bytes:
        columns = [
            column.astype(np.int8) if name in flags else column for name, column in table.items()
        ]
        if not all_ours or not _both_is_the_smaller(table):
            return csv_lines(list(map(spelt, columns)), separator)
        # Spelling fractions is most of the work, and prob_both repeats two others.
        texts = {column.name: spelt(column) for column in columns if column.name != "prob_both"}
        first_is_smaller = (table["prob1"] <= table["prob2"]).to_numpy()
        texts["prob_both"] = pc.if_else(first_is_smaller, texts["prob1"], texts["prob2"])
        return csv_lines([texts[name] for name in table.columns], separator)

    for number, table in enumerate(tables):
        if number == 0:
            write(_header(table, separator, raw))
        parts = [table.iloc[k : k + 32_000] for k in range(0, len(table), 32_000)]
        for part in side_by_side(lines, parts, len(table)):
            write(part)


def _header(table: pd.DataFrame, separator: str, raw: bool) -> bytes:
    names = as_text(pd.Series(table.columns, dtype=object))
    if not raw:
        names = _guarded(names, "the header")
    line = io.StringIO()
    csv.writer(line, delimiter=separator, lineterminator="\n").writerow(names.tolist())
    return line.getvalue().encode()


def _both_is_the_smaller(table: pd.DataFrame) -> bool:
    if "prob_both" not in table:
        return False
    return bool((table["prob_both"] == np.minimum(table["prob1"], table["prob2"])).all())


def write_parquet(result: Samples, file: BinaryIO, selected_only: bool) -> None:
    import pyarrow.parquet

    parts = _tables(result, selected_only, guard=False, typed=True)
    tables = (pa.Table.from_pandas(part, preserve_index=False) for part in parts)
    first = next(tables)
    with pyarrow.parquet.ParquetWriter(file, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table.cast(first.schema))


def _tables(
    result: Samples, selected_only: bool, *, guard: bool, typed: bool = False
) -> Iterator[pd.DataFrame]:
    """The rows to write, some at a time. ``guard`` is against formulas, and ``typed`` for
    Parquet.
    """
    if isinstance(result, CatalogueData):
        yield from _pairs(result, guard)
        return
    table = _visits(result, guard, typed) if selected_only else _units(result, guard)
    step = max(len(table), 1) if typed and selected_only else _ROWS_AT_ONCE  # one type a column
    for start in range(0, max(len(table), 1), step):
        announce("Writing", start, len(table))
        yield table.iloc[start : start + step]


def _units(draw: DrawData, guard: bool) -> pd.DataFrame:
    units = unit_table(draw).reset_index(drop=True)
    for name in units.filter(regex="^(id|stratum.*|cluster)$").columns:
        units[name] = _labels(units[name], name, guard)
    return units


def _visits(draw: DrawData, guard: bool, typed: bool) -> pd.DataFrame:
    visits = with_id_first(visit_table(draw), draw.plan, visit_rows(draw)).reset_index(drop=True)
    visits.columns = pd.Index(map(label, visits.columns))
    repeated = visits.columns[visits.columns.duplicated()]
    if typed and len(repeated):
        raise InputError(f"Parquet cannot hold two columns {quoted(repeated[0])}. Rename one.")
    weights = column_names(draw.plan, "weight")
    for k, (name, column) in enumerate(visits.items()):
        if typed:
            as_labels = not _fits_arrow(column)
        elif column.dtype.kind == "f":  # whole numbers with a blank among them, as phone numbers
            as_labels = name not in weights and bool((column.dropna() % 1 == 0).all())
        else:
            as_labels = column.dtype.kind not in "iub"
        if as_labels:
            visits.isetitem(k, _labels(column, str(name), guard).array)
    return visits


def _fits_arrow(column: Column) -> bool:
    """A column of a sheet may mix numbers and text."""
    try:
        return is_text(column) or pa.array(column, from_pandas=True) is not None
    except (pa.ArrowException, OverflowError, TypeError):
        return False


def _pairs(catalogue: CatalogueData, guard: bool) -> Iterator[pd.DataFrame]:
    """A row for each selected unit of each pair."""
    ids = _labels(catalogue.plan.ids.values, "id", guard)
    for block, pairs in catalogue.blocks():
        announce("Writing", block.start, len(catalogue))
        sample, unit = np.nonzero(pairs.any(axis=1))
        yield pd.DataFrame(
            {
                "sample": block.start + sample + 1,
                "probability": catalogue.probabilities()[block][sample],
                "id": ids.array.take(unit),
                **by_design("in", pairs[sample, :, unit].T),
            }
        )


def _labels(column: Column, name: str, guard: bool) -> Column:
    """Whole numbers as they are, and anything else as text."""
    if column.dtype.kind in "iu":
        return column
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.categories.dtype.kind in "iuf":
        return column
    return as_column(_guarded(as_text(column), f'"{name}"') if guard else as_text(column))


def _guarded(text: Text, place: str) -> Text:
    """Against a spreadsheet that would run it as formulas."""
    risky = matches(text, "^[=+@-]")
    if risky.any():
        risky &= ~matches(text, r"^[+-]\d*\.?\d+$")  # a signed number is no formula
    if not risky.any():
        return text
    notify(
        f"Some values of {place}, such as {listing(pc.unique(text.filter(risky))[:3])}, would "
        f"run as formulas in a spreadsheet, and got a leading apostrophe. "
        f"{words_for('raw')} writes them as they are."
    )
    return pc.if_else(risky, pc.utf8_replace_slice(text, 0, 0, "'"), text)
