"""Columns that need no option, because they have names such as id, stratum1 and size2."""

import re
from collections.abc import Collection, Hashable, Mapping
from dataclasses import replace
from typing import Any, cast

from ..designs.design import Design, has_size
from ..designs.earlier.result_columns import result_behind
from ..designs.options import OPTIONS, Kind, option_name
from ..frame.columns import find_column, likeness
from ..frame.labels import folded, label
from ..messages.errors import InputError, notify, quoted
from ..reading.table import Table

NONE = "(none)"  # in place of a column's name: use none, not even one with the standard name


def _key(name: object) -> str:
    """The name without case, spaces and marks."""
    return re.sub(r"[\s_.-]", "", folded(name))


def standard_column(table: Table, name: str) -> str | None:
    """The filled column with a standard name, in any case and spacing."""
    found = [
        column
        for column in table.cells.columns
        if _key(column) == name and not table.is_blank(column)
    ]
    if len(set(found)) > 1:
        raise InputError(f"Both {quoted(found[0])} and {quoted(found[1])} mean {name}. Rename one.")
    return found[0] if found else None


def chosen(given: str | None, name: str, table: Table) -> str | None:
    """The column that was ``given`` for an option, or else the one with its standard ``name``."""
    if given is not None:
        return None if given in ("", NONE) else given
    found = standard_column(table, name)
    if found is None and len(name) > 2:
        _notice_near_misses(name, table)
    return found


def _notice_near_misses(name: str, table: Table) -> None:
    """A misspelt size1 would otherwise mean equal probabilities."""
    for column in table.cells.columns:
        key = _key(column)
        is_near = key != name and key[-1:] == name[-1] and likeness(key, name) >= 0.7
        if is_near and not table.is_blank(column):
            notify(
                f"The column {quoted(column)} was not taken as {name}. If it is that, name it so."
            )


def completed(
    design: Design, number: int, new: Table, old: Table | None, renamed: Mapping[Hashable, Hashable]
) -> Design:
    """Turn what was typed for columns into their names, and fill in the standard ones.

    A sample that the old frame marks takes those from the old frame, whose columns are ``renamed``.
    Any other design takes them from the new one. A result of ours has brought its own design.
    """
    table, marks = new, cast(Hashable, design.selected)
    after_join: Mapping[Any, Any] = {}
    if old and (in_old := find_column(renamed.values(), design.selected or "")):
        table, after_join = old, renamed
        marks = next(then for then, now in renamed.items() if now == in_old[0])
    is_result = bool(marks and result_behind(table.cells, marks))

    # A chosen size keeps the standard column of probabilities out, and the other way round.
    measures = {name for name in ("size", "prob") if getattr(design, name) not in (None, "", NONE)}
    kept_out = {"size", "prob"} if measures else set()
    changes: dict[str, Any] = {}
    for name, option in OPTIONS.items():
        value = getattr(design, name)
        if option.kind is Kind.SIZES and isinstance(value, float):
            _notice_number(value, option_name(name, number), new)
        if not option.names_columns:
            continue
        if value is not None:
            value = chosen(value, name, table)
        elif option.standard and name not in kept_out and not is_result:
            found = chosen(None, f"{name}{number}", table)
            value = after_join.get(found, found)
        if value and option.kind is Kind.COLUMNS:
            value = split(value, [*new.cells.columns, *renamed.values()])
        changes[name] = value

    if not has_size(replace(design, prob=None)) and "prob" not in measures and not is_result:
        found = standard_column(table, f"n{number}")
        changes["n"] = after_join.get(found, found)
    return replace(design, **changes)


def _notice_number(value: float, option: str, table: Table) -> None:
    if find_column(table.cells.columns, label(value)):
        notify(
            f"{option} was taken as the number {label(value)}, and not as the column of that name. "
            "If you mean the column, rename it."
        )


def split(names: str, columns: Collection[Hashable]) -> list[str]:
    """One column's name, or several with commas between them."""
    parts = names.split(",")
    if find_column(columns, names):
        if len(parts) > 1 and all(find_column(columns, part.strip()) for part in parts):
            notify(
                f"{quoted(names)} was taken as the one column of that name. If you mean the "
                "separate columns, rename that one."
            )
        return [names]
    found = []
    while parts:
        # A name may itself hold commas, so take the fewest parts that make a column's name.
        candidates = [",".join(parts[:end]).strip() for end in range(1, len(parts) + 1)]
        name = next((text for text in candidates if find_column(columns, text)), candidates[0])
        found.append(name)
        parts = parts[name.count(",") + 1 :]
    return found
