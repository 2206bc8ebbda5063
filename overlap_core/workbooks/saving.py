"""Save a draw or a catalogue, in the format that the file's extension names."""

from collections.abc import Callable, Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._version import __version__
from ..frame.labels import Column, as_column, as_text, matches
from ..messages.errors import InputError, listing, notify
from ..messages.wording import words_for
from ..results.data import DrawData, Samples
from ..results.tables import by_design, column_names, unit_table
from .atomic import check_writable, replacing

FORMATS = (".xlsx", ".csv", ".tsv", ".parquet")


def check_output(path: Path, formats: Sequence[str] = FORMATS) -> str:
    """The format of a file that can be written."""
    if path.suffix.lower() not in formats:
        raise InputError(
            f"Cannot tell what to write to {path}. End the name in {listing(formats)}."
        )
    check_writable(path)
    return path.suffix.lower()


def save_result(
    result: Samples,
    path: str | PathLike[str],
    *,
    raw: bool = False,
    notices: Sequence[str] = (),
    release: str = __version__,
) -> None:
    path = Path(path)
    kind = check_output(path)
    if kind == ".xlsx":
        from .results import result_sheets
        from .writer import write_workbook

        write_workbook(path, result_sheets(result, notices, release=release))
        return
    with replacing(path) as file:
        if kind == ".parquet":
            _write_parquet(result, file)
        else:
            write_csv(result, file.write, raw=raw, separator="\t" if kind == ".tsv" else ",")


def write_csv(
    result: Samples, write: Callable[[bytes], object], *, raw: bool, separator: str = ","
) -> None:
    for number, table in enumerate(_tables(result, guard=not raw)):
        table = table.astype(dict.fromkeys(column_names(result.plan, "in"), np.int8))
        text = table.to_csv(sep=separator, index=False, header=not number, lineterminator="\n")
        write(text.encode(errors="replace"))


def _write_parquet(result: Samples, file: BinaryIO) -> None:
    import pyarrow.parquet

    tables = (pa.Table.from_pandas(t, preserve_index=False) for t in _tables(result, guard=False))
    first = next(tables)
    with pyarrow.parquet.ParquetWriter(file, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table.cast(first.schema))


def _tables(result: Samples, *, guard: bool) -> Iterator[pd.DataFrame]:
    """The rows to write, some at a time."""
    if isinstance(result, DrawData):
        units = unit_table(result).reset_index(drop=True)
        for name in [name for name in units.columns if name.startswith(("id", "stratum"))]:
            units[name] = _labels(units[name], name, guard)
        yield from (units.iloc[start : start + 500_000] for start in range(0, len(units), 500_000))
        return
    ids = _labels(result.plan.ids.values, "id", guard)
    for block, pairs in result.blocks():
        sample, unit = np.nonzero(pairs.any(axis=1))
        yield pd.DataFrame(
            {
                "sample": block.start + sample + 1,
                "probability": result.probabilities()[block][sample],
                "id": ids.array.take(unit),
                **by_design("in", pairs[sample, :, unit].T),
            }
        )


def _labels(column: Column, name: str, guard: bool) -> Column:
    """Ids or strata to write, guarded against a spreadsheet that would run them as formulas."""
    if column.dtype.kind in "iu":
        return column
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.categories.dtype.kind in "iuf":
        return column
    text = as_text(column)
    risky = matches(text, "^[=+@-]") & ~matches(text, r"^[+-]\d*\.?\d+$") if guard else None
    if risky is not None and risky.any():
        notify(
            f'Some values of "{name}", such as {listing(pc.unique(text.filter(risky))[:3])}, would '
            f"run as formulas in a spreadsheet, and got a leading apostrophe. "
            f"{words_for('raw')} writes them as they are."
        )
        text = pc.if_else(risky, pc.utf8_replace_slice(text, 0, 0, "'"), text)
    return as_column(text)
