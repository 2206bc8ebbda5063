"""Bring pandas' many column types down to the few that R has."""

import datetime as dt
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from overlap_core.front_ends import is_text

Column: TypeAlias = "pd.Series[Any]"


def with_plain_type(column: Column) -> Column:
    if isinstance(column.dtype, pd.SparseDtype):
        column = pd.Series(np.asarray(column))
    if isinstance(column.dtype, pd.ArrowDtype):
        column = _from_arrow(pa.chunked_array(pa.array(column)))
    return _from_objects(column) if column.dtype == object and not is_text(column) else column


def _from_arrow(values: Any) -> Column:
    # As floats, large integers would lose digits.
    whole = pd.UInt64Dtype() if pa.types.is_uint64(values.type) else pd.Int64Dtype()
    mapper = (lambda _: whole) if pa.types.is_integer(values.type) else None
    column: Column = values.to_pandas(date_as_object=False, types_mapper=mapper)
    return column


def _from_objects(column: Column) -> Column:
    present = column[column.notna()].tolist()

    def all_are(kind: Any) -> bool:
        return bool(present) and all(isinstance(value, kind) for value in present)

    if all_are(dt.date) and not any(getattr(value, "tzinfo", None) for value in present):
        times = [None if pd.isna(value) else np.datetime64(value, "us") for value in column]
        return pd.Series(np.array(times, "M8[us]"))
    if all_are(Real | Decimal) and not all_are(int | np.integer | np.bool_):
        if all_are(Decimal) and any(value.is_finite() and abs(value) > 2**53 for value in present):
            return column  # long ids, which stay text
        return pd.Series([np.nan if pd.isna(value) else float(value) for value in column])
    return column.convert_dtypes()


def zone_in_r(zone: dt.tzinfo) -> str | None:
    """R's name for a time zone, if there is one."""
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    if (offset := zone.utcoffset(None)) is None:
        return None
    if not offset:
        return "UTC"
    hours, minutes = divmod(abs(offset) // dt.timedelta(minutes=1), 60)
    shown, posix = ("+", "-") if offset > dt.timedelta() else ("-", "+")  # POSIX counts westwards
    return f"<{shown}{hours:02}{minutes:02}>{posix}{hours:02}:{minutes:02}"
