"""Formats whose columns have types: Parquet, Stata, SPSS and SAS."""

import warnings
from collections.abc import Callable
from pathlib import Path

import pandas as pd
import pyarrow as pa

from ..frame.labels import as_column, as_text, composed, is_text, label, with_value_labels
from ..frame.origin import Origin
from ..messages.errors import InputError, listing, notify, optional
from ..messages.wording import words_for
from . import limits
from .grid import reading
from .header import Layout
from .table import Table

_FAR_DATES = "far dates"
KINDS = {
    ".parquet": "Parquet",
    ".pq": "Parquet",
    ".dta": "Stata",
    ".sav": "SPSS",
    ".zsav": "SPSS",
    ".por": "SPSS",
    ".sas7bdat": "SAS",
    ".xpt": "SAS",
}


def read_typed(path: Path, encoding: str | None, decimal: str | None, layout: Layout) -> Table:
    """Labelled values stay codes, with the labels beside them. Any missing value is missing."""
    kind = KINDS[path.suffix.lower()]
    if layout.header:
        raise InputError(f"A {kind} file names its own columns. Leave out {words_for('header')}.")
    with reading(path, f"a {kind} file"), warnings.catch_warnings(action="ignore"):
        if kind == "Parquet":
            frame = _parquet(path)
        elif kind == "Stata":
            frame = _stata(path)
        else:
            frame = _readstat(path, kind, encoding)
        limits.check_limit(len(frame), limits.MOST_ROWS, "rows", path.name)
        if frame.empty:
            raise InputError(f"{path.name} has no units. It needs a row for each unit.")
        frame.columns = pd.Index([label(name) for name in frame.columns])
        for k in range(frame.shape[1]):
            if is_text(frame.iloc[:, k]):
                frame.isetitem(k, as_column(composed(as_text(frame.iloc[:, k]))).array)
    if far := frame.attrs.pop(_FAR_DATES, None):
        notify(
            f"{path.name}: {listing(far)} has a date beyond the year 9999, and was read as numbers."
        )
    table = Table(frame, Origin(decimal=decimal, keep_rows=layout.keep_rows), typed=True)
    skipped = [number - 1 for number in layout.skip if number <= len(frame)]
    if layout.skip and not 0 < len(skipped) < len(frame):
        raise InputError(f"{path.name} has {len(frame):,} rows. Correct {words_for('skip')}.")
    return table.without(skipped) if skipped else table


def _with_dates(read: Callable[[bool, list[str] | None], pd.DataFrame]) -> pd.DataFrame:
    """One date that Python cannot hold must not cost the file, or the other columns' dates."""
    try:
        return read(True, None)
    except (OverflowError, ValueError):
        frame, far = read(False, None), []
    for name in frame.select_dtypes("number"):
        try:
            frame[name] = read(True, [str(name)])[name]
        except (OverflowError, ValueError):
            far.append(name)
    frame.attrs[_FAR_DATES] = far
    return frame


def _stata(path: Path) -> pd.DataFrame:
    def read(dates: bool, names: list[str] | None) -> pd.DataFrame:
        return pd.read_stata(path, convert_categoricals=False, convert_dates=dates, columns=names)

    frame = _with_dates(read)
    with pd.read_stata(path, iterator=True) as file:
        sets = file.value_labels()
        # pandas does not tell in public which column has which set of labels.
        named = zip(frame.columns, getattr(file, "_lbllist", frame.columns), strict=False)
        labels = {column: sets[set_name] for column, set_name in named if set_name in sets}
        return with_value_labels(frame, labels)


def _parquet(path: Path) -> pd.DataFrame:
    import pyarrow.parquet

    with pyarrow.parquet.ParquetFile(path) as file:
        limits.check_limit(file.metadata.num_rows, limits.MOST_ROWS, "rows", path.name)
        table = file.read()
    table.validate(full=True)
    table = table.select([k for k, n in enumerate(table.column_names) if "__index_level_" not in n])
    frame: pd.DataFrame = table.to_pandas(ignore_metadata=True)
    for k, column in enumerate(table.columns):
        if pa.types.is_int64(column.type) and column.null_count:  # floats would lose digits
            frame.isetitem(k, column.to_pandas(types_mapper=lambda _: pd.Int64Dtype()).array)
    return frame


def _readstat(path: Path, kind: str, encoding: str | None) -> pd.DataFrame:
    # Not pandas.read_sas, which reads a 0 in a transport file as 5e-79: a positive size.
    pyreadstat = optional("pyreadstat", "stats", f"Reading a {kind} file")
    name = {".zsav": "sav", ".xpt": "xport"}.get(path.suffix.lower(), path.suffix.lower()[1:])
    read = getattr(pyreadstat, f"read_{name}")
    options = {"encoding": encoding} if encoding and name != "por" else {}
    about = read(str(path), metadataonly=True, **options)[1]
    limits.check_limit(about.number_rows or 0, limits.MOST_ROWS, "rows", path.name)

    def cells(dates: bool, names: list[str] | None) -> pd.DataFrame:
        found = read(str(path), disable_datetime_conversion=not dates, usecols=names, **options)
        return pd.DataFrame(found[0])

    return with_value_labels(_with_dates(cells), about.variable_value_labels)
