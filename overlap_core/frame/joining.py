"""An old and a new frame as one, with the units that have entered and left."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.arrays import Ints
from ..messages.errors import InputError, Problems, quoted
from .columns import Columns, find_column
from .ids import read_ids, to_match
from .labels import JOINER, Column, as_column, as_text, folded
from .links import LinkTable
from .matching_rows import JoinedSide, matched_rows
from .origin import Origin, origin_of, remember, source_of
from .our_results import is_result, with_background
from .presence import BIRTH, BOTH, DEATH, OLD, PRESENCE
from .taking_columns import column_notes, taken


def old_id(names: Iterable[Hashable], wanted: Sequence[Hashable]) -> Sequence[Hashable]:
    """A draw's units have their ids in one column, whatever the frame called them."""
    names = list(names)
    has_wanted = all(find_column(names, name) for name in wanted)
    return ["id"] if is_result(names) and not has_wanted else wanted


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


def placed(frame: object, age: str) -> Origin:
    """The origin of the old or the new frame, which says in each place which of them it is."""
    if not isinstance(frame, pd.DataFrame) or not len(frame):
        found = "empty" if isinstance(frame, pd.DataFrame) else f"a {type(frame).__name__}"
        raise InputError(f"The {age} frame is {found}. Give a DataFrame with a row for each unit.")
    origin = origin_of(frame)
    return origin._replace(
        place=lambda row, column: f"{origin.place(row, column)} in the {age} frame",
        source=source_of(frame),
    )


def _side(frame: pd.DataFrame, names: Sequence[Hashable], age: str) -> JoinedSide:
    """The old or the new frame, with its ids read from the columns of these names."""
    origin = placed(frame, age)
    wanted = old_id(frame.columns, names) if age == "old" else names
    if age == "old" and origin.background and is_result(frame.columns):
        if not origin.background.id_columns:
            raise InputError(
                "That result was drawn without an id column, so its units are only numbered. Copy "
                "its columns beside the units of its frame, and give that as the old frame."
            )
        frame = with_background(frame, origin.background, names)
    problems = Problems()
    columns = Columns(frame, problems, origin)
    found_names = [columns.find(name, f"The id of the {age} frame") for name in wanted]
    problems.raise_any()
    ids = read_ids(columns, found_names)
    problems.raise_any()
    return JoinedSide(frame, origin, ids, to_match(ids.values))


def joined_frames(
    old_frame: pd.DataFrame,
    new_frame: pd.DataFrame,
    id_names: Sequence[Hashable],
    links: LinkTable | None = None,
) -> pd.DataFrame:
    """As ``join_frames``, for frames whose rows have been judged."""
    if not id_names or None in id_names:
        raise InputError("Frames are joined by their ids. Name the column of ids.")
    old, new = _side(old_frame, id_names, "old"), _side(new_frame, id_names, "new")
    if find_column(new.frame.columns, PRESENCE):
        raise InputError(
            f"The new frame has a column {quoted(PRESENCE)}, which the join adds. Rename it. To "
            "join several frames, start from the oldest, and give each result as the old frame."
        )
    is_death = np.ones(len(old.text), np.bool_)
    if is_result(old.frame.columns):  # or it would hand on the deaths of all years before
        is_death &= old.frame.filter(regex=r"^stratum\d+$").notna().any(axis=1).to_numpy()
    match = matched_rows(old, new, is_death, links)
    is_death[match[match >= 0]] = False
    deaths = np.flatnonzero(is_death)
    if links is not None and pc.any(pc.is_in(old.text.take(deaths), new.text)).as_py():
        old = _with_free_ids(old, new)

    # For each row of the joined frame, its row in each of the two, or -1.
    old_rows = np.concatenate([match, deaths])
    new_rows = np.concatenate([np.arange(len(match)), np.full(len(deaths), -1)])
    ids = dict(zip(new.ids.columns, _id_columns(old, new, deaths), strict=True))
    names = [*new.frame.columns, PRESENCE]
    columns = [
        ids[name] if name in ids else taken(column, new_rows) for name, column in new.frame.items()
    ]
    presence = np.select([new_rows < 0, old_rows < 0], [DEATH, BIRTH], BOTH)
    columns.append(as_column(pa.array(presence).cast(pa.large_string())))
    old_columns = [name for name in old.frame.columns if name not in old.ids.columns]
    renamed = old_names(old_columns, new.frame.columns)
    for name, column in old.frame.items():
        if name in renamed:
            names.append(renamed[name])
            columns.append(taken(column, old_rows))

    frame = pd.DataFrame(dict(enumerate(columns)), copy=False)  # by position: names may repeat
    frame.columns = pd.Index(names)
    frame.attrs = column_notes(new.frame, old.frame, renamed)
    return remember(frame, _origin(old, new, old_rows, new_rows, renamed))


def _with_free_ids(old: JoinedSide, new: JoinedSide) -> JoinedSide:
    """A death whose id has gone to another unit is marked, since ids must stay unique."""
    marked = pc.binary_replace_slice(old.text, 10**6, 10**6, " (old)")
    text = pc.if_else(pc.is_in(old.text, new.text), marked, old.text)
    return old._replace(text=text)


def _id_columns(old: JoinedSide, new: JoinedSide, deaths: Ints) -> list[Column]:
    """The joined frame's ids: numbers if both frames have the same kind, and otherwise text."""
    same_columns = len(old.ids.columns) == len(new.ids.columns)
    if same_columns and old.text.equals(as_text(old.ids.values)):
        olds = [old.frame[name].take(deaths) for name in old.ids.columns]
    else:
        width = len(new.ids.columns)
        parts = [text.split(JOINER, width - 1) for text in old.text.take(deaths).tolist()]
        table = pd.DataFrame(parts, dtype=object).reindex(columns=range(width))
        olds = [column for _, column in table.items()]
    columns = []
    for name, dead in zip(new.ids.columns, olds, strict=True):
        living = new.frame[name]
        if not len(dead):
            columns.append(living.reset_index(drop=True))
        elif living.dtype == dead.dtype or living.dtype.kind == dead.dtype.kind == "i":
            columns.append(pd.concat([living, dead], ignore_index=True))
        else:
            columns.append(as_column(pa.concat_arrays([as_text(living), as_text(dead)])))
    return columns


def _origin(
    old: JoinedSide,
    new: JoinedSide,
    old_rows: Ints,
    new_rows: Ints,
    renamed: dict[Hashable, Hashable],
) -> Origin:
    """That of the joined frame, whose messages name a cell of the old frame or the new one."""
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
    shown = {renamed.get(name): mark for name, mark in old.origin.shown_decimals.items()}
    return Origin(
        place,
        decimal,
        by_point,
        source,
        has_semicolons=new.origin.has_semicolons,
        shown_decimals=shown | dict(new.origin.shown_decimals),
    )
