"""Formats whose columns have types: Parquet, Stata, SPSS and SAS."""

import warnings
from pathlib import Path

import pandas as pd
import pyarrow as pa

from ..frame.labels import as_column, as_text, is_text, label
from ..frame.origin import Origin
from ..messages.errors import InputError, optional
from . import limits
from .grid import reading
from .table import Table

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


def read_typed(path: Path, encoding: str | None, decimal: str | None) -> Table:
    """Labelled values are read as their codes, and all kinds of missing value as missing."""
    kind = KINDS[path.suffix.lower()]
    with reading(path, f"a {kind} file"), warnings.catch_warnings(action="ignore"):
        if kind == "Parquet":
            frame = _parquet(path)
        elif kind == "Stata":
            frame = pd.read_stata(path, convert_categoricals=False)
        else:
            frame = _readstat(path, kind, encoding)
        limits.check_limit(len(frame), limits.MOST_ROWS, "rows", path.name)
        if frame.empty:
            raise InputError(f"{path.name} has no units. It needs a row for each unit.")
        frame.columns = pd.Index([label(name) for name in frame.columns])
        for k in range(frame.shape[1]):
            if is_text(frame.iloc[:, k]):
                frame.isetitem(k, as_column(as_text(frame.iloc[:, k])).array)
    return Table(frame, Origin(decimal=decimal), typed=True)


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
    declared = read(str(path), metadataonly=True, **options)[1].number_rows
    limits.check_limit(declared or 0, limits.MOST_ROWS, "rows", path.name)
    frame: pd.DataFrame = read(str(path), **options)[0]
    return frame
