"""Within clusters: whether a table is by cluster, by the design's own strata, or by both."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...frame.labels import folded
from ...messages.errors import InputError, collected_notices, listing
from ..options import option_name
from ..strata import Strata
from .size_tables import match_strata, table_entries


def level_of_table(
    table: "Mapping[Any, Any] | pd.Series[Any] | pd.DataFrame", option: str, strata: Strata
) -> Strata:
    """The strata, or one of their two parts. The names of its columns decide, or else its keys."""
    names = set(map(folded, _names(table)))
    for level in (strata, *strata.parts):
        if names.issuperset(map(folded, level.columns)):
            return level
    counts = [strata_with_entries(table, option, part) for part in strata.parts]
    if counts and counts == [len(part) for part in strata.parts]:
        of_design, clusters = (listing(part.columns) for part in strata.parts)
        raise InputError(
            f"Design {strata.design}: the entries of {option_name(option, strata.design)} fit both "
            f"{clusters} and {of_design}. Give it as a table with a column of the right name, or "
            "as a column of the frame."
        )
    levels = [strata, *strata.parts]
    return max(levels, key=lambda level: strata_with_entries(table, option, level) / len(level))


def strata_with_entries(
    table: "Mapping[Any, Any] | pd.Series[Any] | pd.DataFrame", option: str, level: Strata
) -> int:
    try:
        with collected_notices():
            keys = [key for key, _ in table_entries(table, option, level)]
    except InputError:
        return 0
    code_of = match_strata(keys, level)
    return len({code_of[key] for key in keys if key in code_of})


def _names(table: object) -> list[object]:
    if isinstance(table, pd.DataFrame):
        return [*table.columns, *table.index.names, table.columns.name]
    return list(table.index.names) if isinstance(table, pd.Series) else []
