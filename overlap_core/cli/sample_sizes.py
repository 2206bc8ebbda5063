"""The value of --n1 and its like: a number, a column, a list by stratum or a file."""

import os
import re
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any

from ..api.request import number_or_name, sizes_by_label
from ..frame.columns import find_column
from ..frame.labels import JOINER, label
from ..frame.origin import remember
from ..frame.typed_numbers import as_number, ungrouped
from ..messages.errors import InputError, collected_notices, quoted
from ..reading.files import read_table
from ..reading.header import Layout


def read_sample_sizes(
    text: str, columns: Iterable[Hashable], encoding: str | None, decimal: str | None
) -> Any:
    value = number_or_name(text)
    if not isinstance(value, str) or find_column(columns, text):
        return value
    # os.path, because Path.is_file raises on a long list of sizes.
    if os.path.isfile(text) or re.search(r"\.(csv|tsv|txt|xlsx?|ods)$", text):  # noqa: PTH113
        return _sizes_from_file(Path(text), encoding, decimal)
    if "=" not in text:
        return text  # to be reported as a column that the frame lacks
    # A label may hold commas: only one after a size ends an entry.
    entry = r"(.+?)=\s*([1-9]\d{0,2}(?:,\d{3})+|[^,=]*)(?:,|$)"
    if re.sub(entry, "", text).strip():
        raise InputError(f"Cannot read the sample sizes {quoted(text)}. Write them as a=3,b=5.")
    return sizes_by_label(re.findall(entry, text))


def _sizes_from_file(path: Path, encoding: str | None, decimal: str | None) -> Any:
    """The table as it is or, if its first row is no header, its sizes by label."""
    with collected_notices():  # a missing header is allowed here
        table = read_table(path, None, decimal, encoding, Layout())
    cells = remember(table.cells, table.origin)
    if cells.shape[1] < 2:
        raise InputError(f"{path.name} has one column. Give the stratum and its sample size.")
    if as_number(ungrouped([cells.columns[-1]], table.origin)[0]) is None:
        return cells
    rows = [tuple(cells.columns), *cells.itertuples(index=False, name=None)]
    return sizes_by_label([(JOINER.join(map(label, row[:-1])), row[-1]) for row in rows])
