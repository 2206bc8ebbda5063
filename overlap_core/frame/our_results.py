"""A result of ours as a frame: its table of units, and what a draw or a workbook knows besides.

All that is known becomes columns, so that it survives a join, a trip through R, and a file.
"""

import re
from collections.abc import Hashable, Iterable, Sequence

import pandas as pd
import pyarrow.compute as pc

from ..engine.arrays import Ints
from .catalogue_column import CATALOGUE_PAIRS
from .labels import JOINER, Text, as_column, as_text, folded, joined
from .origin import Background, origin_of, remember, source_of
from .presence import columns_of_date
from .taking_columns import column_notes, taken

# How a sample came about, beyond the words of ``drawn_by``: with fixed sizes beside other samples,
# by Keyfitz's rule, or in either way with probabilities that were only approximate.
COORDINATED, KEYFITZ, APPROXIMATE = "coordinated", "keyfitz", "approximate"
# Two new designs can be simulated, given the goal of their direct draw, or else their catalogue.
LISTED, AS_LISTED = "pair from a catalogue", "as in its catalogue"
PAIRS = {"maximized pair": "maximize", "minimized pair": "minimize", LISTED: AS_LISTED}
REFUSED_CLUSTERS = "refused_clusters"
_OURS = (
    rf"id|prob_both|{REFUSED_CLUSTERS}|{CATALOGUE_PAIRS}|pair\d+_\w+|"
    r"(cluster|within)_prob\d+|(stratum|prob|in|weight|position|measure|certain|drawn_by)\d+(_label)?"
)


def is_result(names: Iterable[Hashable]) -> bool:
    """Whether these are the columns of a draw's units."""
    return {"id", "stratum1", "prob1", "in1"} <= set(names)


def is_ours(name: Hashable) -> bool:
    """Whether a result may have a column of this name."""
    return re.fullmatch(_OURS, folded(name)) is not None


def frame_columns(frame: pd.DataFrame, id_columns: Sequence[Hashable]) -> pd.DataFrame:
    """What comes along of the frame that a result was drawn from. Of a frame that was itself
    joined, that is its newest date, or else each year would add all the years before."""
    newest = frame.iloc[:, : len(columns_of_date(frame, 0))]
    newest = newest.loc[:, ~newest.columns.isin(id_columns) & ~newest.columns.duplicated()]
    return newest.rename(columns=lambda name: f"frame_{name}" if is_ours(name) else name)


def with_background(
    units: pd.DataFrame, background: Background, id_names: Sequence[Hashable]
) -> pd.DataFrame:
    """The units, with ``drawn_by1`` and so on, the frame's columns, and ids that list their parts
    in the order of ``id_names``."""
    origin = origin_of(units)._replace(source=source_of(units), background=None)
    ids = as_text(units["id"])
    rows = _rows_in(background.table, ids)
    columns = {name: column.array for name, column in units.items()}
    for number, method in enumerate(background.methods, 1):
        columns[f"drawn_by{number}"] = pd.Categorical([method]).repeat(len(units))
    if background.refused:
        columns[REFUSED_CLUSTERS] = pd.Categorical([background.refused]).repeat(len(units))
    catalogue = background.catalogue
    if catalogue is not None:
        columns[CATALOGUE_PAIRS] = taken(catalogue[CATALOGUE_PAIRS], _rows_in(catalogue, ids)).array
    renamed: dict[Hashable, Hashable] = {}
    for name, column in background.table.drop(columns="id").items():
        renamed[name] = name
        while folded(renamed[name]) in map(folded, columns):
            renamed[name] = f"frame_{renamed[name]}"
        columns[renamed[name]] = taken(column, rows).array
    then, now = list(map(folded, background.id_columns)), list(map(folded, id_names))
    if then != now and sorted(then) == sorted(now):
        parts = pc.split_pattern(ids, JOINER, max_splits=len(then) - 1)
        reordered = [pc.list_element(parts, then.index(name)) for name in now]
        columns["id"] = as_column(joined(reordered)).array
    frame = pd.DataFrame(columns, copy=False)
    frame.attrs = column_notes(units, background.table, renamed)
    return remember(frame, origin)


def _rows_in(table: pd.DataFrame, ids: Text) -> Ints:
    rows: Ints = pc.index_in(ids, as_text(table["id"])).fill_null(-1).to_numpy()
    return rows
