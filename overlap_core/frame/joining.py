"""An old and a new frame as one, with the units that have entered and left."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.problem import Ints
from ..messages.errors import InputError, Problems, counted, listing, notify, quoted
from .columns import Columns, find_column
from .ids import Ids, read_ids
from .labels import JOINER, Column, Text, as_column, as_text, flags, folded
from .non_units import find_non_units
from .origin import Origin, origin_of, remember, source_of
from .presence import BIRTH, BOTH, DEATH, OLD, PRESENCE
from .verdicts import refuse_or_notice


def join_frames(old: pd.DataFrame, new: pd.DataFrame, *, id: str | Sequence[str]) -> pd.DataFrame:
    """All units of two frames, for a design that is already drawn and a new one.

    The new frame's rows come first, and then those that only the old one has. A column name that
    is in both gets ``_old`` on the old side. The added column ``presence`` stands between the two
    frames' columns, and says ``both``, ``birth`` or ``death``. No new design selects a death. A
    notice counts the births and deaths.

    Parameters
    ----------
    old
        The whole frame that the earlier sample was drawn from, or the ``units`` of an earlier draw.
    new
        Today's frame.
    id
        The column of ids, or a list of columns that are unique together.

    Examples
    --------
    >>> old = pd.DataFrame({"id": [1, 2], "staff": [10, 20], "drawn": [0, 1]})
    >>> join_frames(old, pd.DataFrame({"id": ["2", "1"], "staff": [25, 9]}), id="id")
      id  staff presence  staff_old  drawn
    0  2     25     both         20      1
    1  1      9     both         10      0
    """
    frame = joined_frames(old, new, id if isinstance(id, list | tuple) else [id], judge=True)
    births, deaths = (int((frame[PRESENCE] == word).sum()) for word in (BIRTH, DEATH))
    if births or deaths:
        notify(
            f"The frames share {counted(len(frame) - births - deaths, 'unit')}. There "
            f"{'is' if births == 1 else 'are'} {counted(births, 'birth')} (only in the new frame) "
            f"and {counted(deaths, 'death')} (only in the old one)."
        )
    return frame


def is_result(names: Iterable[Hashable]) -> bool:
    """Whether these are the columns of a draw's units."""
    return {"id", "stratum1", "prob1", "in1"} <= set(names)


def old_id(names: Iterable[Hashable], wanted: Sequence[Hashable]) -> Sequence[Hashable]:
    """A draw's units have their ids in one column, whatever the frame called them."""
    names = list(names)
    own = all(find_column(names, name) for name in wanted)
    return ["id"] if is_result(names) and not own else wanted


def old_names(old: Iterable[Hashable], new: Iterable[Hashable]) -> dict[Hashable, Hashable]:
    """What the old frame's columns are called in the joined one."""
    clashing = {PRESENCE, *map(folded, new)}
    names = {name: name for name in old}
    taken = clashing | set(map(folded, names))
    for name in [name for name in names if folded(name) in clashing]:
        while folded(names[name]) in taken:
            names[name] = f"{names[name]}{OLD}"
        taken.add(folded(names[name]))
    return names


class _Side(NamedTuple):
    frame: pd.DataFrame
    origin: Origin
    ids: Ids
    text: Text


def _side(frame: pd.DataFrame, names: Sequence[Hashable], age: str, judge: bool) -> _Side:
    if not isinstance(frame, pd.DataFrame) or not len(frame):
        found = "empty" if isinstance(frame, pd.DataFrame) else f"a {type(frame).__name__}"
        raise InputError(f"The {age} frame is {found}. Give a DataFrame with a row for each unit.")
    if not names or None in names:
        raise InputError("Frames are joined by their ids. Name the column of ids.")
    own = origin_of(frame)
    origin = own._replace(
        place=lambda row, column: f"{own.place(row, column)} in the {age} frame",
        source=source_of(frame),
    )
    if judge:
        refuse_or_notice(find_non_units(frame, origin), frame, origin)
    columns = Columns(frame, problems := Problems(), origin)
    wanted = old_id(frame.columns, names) if age == "old" else names
    found_names = [columns.find(name, f"The id of the {age} frame") for name in wanted]
    problems.raise_any()
    ids = read_ids(columns, found_names)
    problems.raise_any()
    return _Side(frame, origin, ids, as_text(ids.values))


def joined_frames(
    old_frame: pd.DataFrame,
    new_frame: pd.DataFrame,
    id_names: Sequence[Hashable],
    judge: bool = False,
) -> pd.DataFrame:
    """As ``join_frames``, without its count. ``judge`` looks for rows that are no units."""
    old, new = _side(old_frame, id_names, "old", judge), _side(new_frame, id_names, "new", judge)
    if find_column(new.frame.columns, PRESENCE):
        raise InputError(
            f"The new frame has a column {quoted(PRESENCE)}, which the join adds. Rename it. To "
            "join several frames, start from the oldest, and give each result as the old frame."
        )
    match: Ints = pc.index_in(new.text, old.text).fill_null(-1).to_numpy()
    closed = np.flatnonzero(~flags(pc.is_in(old.text, new.text)))
    _check_matches(old.text.take(closed), new.text.filter(match < 0), match.max() >= 0)
    old_rows = np.concatenate([match, closed])
    new_rows = np.concatenate([np.arange(len(match)), np.full(len(closed), -1)])

    ids = dict(zip(new.ids.columns, _id_columns(old, new, closed), strict=True))
    kept = [(name, column) for name, column in old.frame.items() if name not in old.ids.columns]
    renamed = old_names((name for name, _ in kept), new.frame.columns)
    words = np.where(new_rows < 0, DEATH, np.where(old_rows < 0, BIRTH, BOTH))
    columns = [
        *((n, ids[n] if n in ids else _taken(c, new_rows)) for n, c in new.frame.items()),
        (PRESENCE, as_column(pa.array(words, pa.large_string()))),
        *((renamed[name], _taken(column, old_rows)) for name, column in kept),
    ]
    frame = pd.DataFrame({k: column for k, (_, column) in enumerate(columns)}, copy=False)
    frame.columns = pd.Index([name for name, _ in columns])
    for key in ("value_labels", "r_columns"):  # both are by column
        notes = old.frame.attrs.get(key, {})
        notes = {renamed[name]: note for name, note in notes.items() if name in renamed}
        if notes := notes | new.frame.attrs.get(key, {}):
            frame.attrs[key] = notes
    return remember(frame, _origin(old, new, old_rows, new_rows, renamed))


def _check_matches(closed: Text, born: Text, any_shared: bool) -> None:
    def loosely(text: Text) -> Text:
        return pc.utf8_ltrim(pc.utf8_lower(pc.replace_substring(text, " ", "")), "0")

    twin = pc.index_in(loosely(born), loosely(closed))
    alike = np.flatnonzero(flags(twin.is_valid()))
    example = ""
    if len(alike):
        first = int(alike[0])
        example = f"{quoted(closed[twin[first].as_py()])} and {quoted(born[first])}"
    if not any_shared:
        example = example or f"{listing(closed[:3])}, and {listing(born[:3])}"
        raise InputError(
            f"The old and the new frame have no id in common; they have {example}. Name a column "
            "that has the same ids in both, and write them alike."
        )
    if example:
        notify(
            f"{counted(len(alike), 'id differs', 'ids differ')} between the frames only in leading "
            f"zeros, case or spaces, as {example} do. Each was taken for a death and a birth. If "
            "they are the same units, write them alike."
        )


def _id_columns(old: _Side, new: _Side, closed: Ints) -> list[Column]:
    """Numbers if both frames have the same kind, and else text."""
    if len(old.ids.columns) == len(new.ids.columns):
        olds = [old.frame[name].take(closed) for name in old.ids.columns]
    else:
        width = len(new.ids.columns)
        parts = [text.split(JOINER, width - 1) for text in old.text.take(closed).tolist()]
        table = pd.DataFrame(parts, dtype=object).reindex(columns=range(width))
        olds = [column for _, column in table.items()]
    columns = []
    for name, gone in zip(new.ids.columns, olds, strict=True):
        own = new.frame[name]
        if not len(gone):
            columns.append(own.reset_index(drop=True))
        elif own.dtype == gone.dtype or own.dtype.kind == gone.dtype.kind == "i":
            columns.append(pd.concat([own, gone], ignore_index=True))
        else:
            columns.append(as_column(pa.concat_arrays([as_text(own), as_text(gone)])))
    return columns


def _taken(column: Column, rows: Ints) -> Column:
    """Missing where the row is -1. Whole numbers and flags stay what they are."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iub" and rows.min() < 0:
        column = column.convert_dtypes()
    return pd.Series(column.array.take(rows, allow_fill=True))


def _origin(
    old: _Side, new: _Side, old_rows: Ints, new_rows: Ints, renamed: dict[Hashable, Hashable]
) -> Origin:
    before = {now: then for then, now in renamed.items()}
    old_place, new_place, first_id = old.origin.place, new.origin.place, old.ids.columns[0]

    def place(row: int, column: Hashable) -> str:
        if new_rows[row] < 0 or (column in before and old_rows[row] >= 0):
            return old_place(int(old_rows[row]), before.get(column, first_id))
        return new_place(int(new_rows[row]), column)

    formats = {
        str(renamed[n]): code for n, code in old.origin.source.formats.items() if n in renamed
    }
    source = new.origin.source._replace(
        formats=formats | dict(new.origin.source.formats), old=old.origin.source[:3]
    )
    by_point = old.origin.dot_is_decimal and new.origin.dot_is_decimal
    decimal = new.origin.decimal if new.origin.decimal == old.origin.decimal else None
    return Origin(place, decimal, by_point, source)
