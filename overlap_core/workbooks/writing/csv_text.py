"""Columns as lines of CSV, made by pyarrow because that is many times faster than pandas."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ...frame.labels import Column, Text, as_text

Bytes = bytes | memoryview


def spelt(column: Column) -> Text:
    """The column's cells, ready for ``csv_lines``."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iu":
        return pa.array(column.to_numpy())
    if column.dtype != "float64":
        return as_text(column)
    values = column.to_numpy()
    nonzero = np.flatnonzero(values)
    if 0 < len(nonzero) < len(values) / 2 - 1:  # as weights are: spell 0 only once
        places = np.zeros(len(values), np.int32)
        places[nonzero] = np.arange(1, len(nonzero) + 1)
        return spelt(pd.Series(np.append(0.0, values[nonzero]))).take(places)
    text = pa.array(values, from_pandas=True).cast(pa.large_string())
    # 2.0 and not 2, so that the column is read back as the same type from every draw.
    is_whole = (values == np.rint(values)) & (np.abs(values) < 1e10)
    if not is_whole.any():
        return text
    with_zero_at_end = pc.binary_replace_slice(text, 99, 99, ".0")
    return pc.if_else(is_whole, with_zero_at_end, text)


def csv_lines(columns: list[Text], separator: str) -> Bytes:
    """The columns as lines of CSV, with quotes only round the cells that need them."""
    table = pa.table(columns, names=[str(k) for k in range(len(columns))])
    options = pyarrow.csv.WriteOptions(
        include_header=False, delimiter=separator, quoting_style="none"
    )
    sink = pa.BufferOutputStream()
    try:
        pyarrow.csv.write_csv(table, sink, options)
    except pa.ArrowInvalid:  # some text needs quotes, and pyarrow would put them on every cell
        cells = [_in_quotes(column, separator) for column in columns]
        lines = pc.binary_join_element_wise(*cells, pa.scalar(separator, pa.large_string()))
        return "\n".join([*lines.tolist(), ""]).encode()
    return memoryview(sink.getvalue())


def _in_quotes(column: Text, separator: str) -> Text:
    text = column.cast(pa.large_string()).fill_null("")
    doubled = pc.replace_substring(text, '"', '""')
    return pc.replace_substring_regex(doubled, f'(?s)^(.*["\r\n{separator}].*)$', r'"\1"')
