"""Columns that need no option, because they have names such as id, stratum1 and size2."""

import re
from collections.abc import Collection, Hashable, Mapping
from dataclasses import replace
from typing import Any

from ..designs.design import Design, has_size
from ..designs.earlier.result_columns import result_behind
from ..designs.options import OPTIONS, Kind, option_name
from ..frame.columns import find_column, likeness
from ..frame.labels import folded, label
from ..messages.errors import InputError, notify, quoted
from ..reading.table import Table

NONE = "(none)"  # in place of a column's name: use none, not even one with the standard name


def _key(name: object) -> str:
    return re.sub(r"[\s_.-]", "", folded(name))


def standard_column(table: Table, name: str) -> str | None:
    """The filled column with a standard name, in any case and spacing."""
    found = [own for own in table.cells.columns if _key(own) == name and not table.is_blank(own)]
    if len(set(found)) > 1:
        raise InputError(f"Both {quoted(found[0])} and {quoted(found[1])} mean {name}. Rename one.")
    return found[0] if found else None


def chosen(given: str | None, name: str, table: Table) -> str | None:
    if given is not None:
        return None if given in ("", NONE) else given
    if (found := standard_column(table, name)) is None and len(name) > 2:
        _notice_near_misses(name, table)
    return found


def _notice_near_misses(name: str, table: Table) -> None:
    """A misspelt size1 would otherwise mean equal probabilities."""
    for own in table.cells.columns:
        near = _key(own) != name and _key(own)[-1:] == name[-1] and likeness(_key(own), name) >= 0.7
        if near and not table.is_blank(own):
            notify(f"The column {quoted(own)} was not taken as {name}. If it is that, name it so.")


def completed(
    design: Design, number: int, new: Table, old: Table | None, renamed: Mapping[Hashable, Hashable]
) -> Design:
    """Turn what was typed for columns into their names, and fill in the standard ones.

    A sample that the old frame marks takes those from the old frame, whose columns are ``renamed``.
    Any other design takes them from the new one. A result of ours has brought its own design.
    """
    table, names, brought = new, {}, False
    if old and (marks := find_column(renamed.values(), design.selected or "")):
        table, names = old, dict(renamed)
        own = next(then for then, now in renamed.items() if now == marks[0])
        brought = bool(result_behind(old.cells, own))
    elif design.selected:
        brought = bool(result_behind(new.cells, design.selected))

    def standard(found: str | None) -> Any:
        return names.get(found, found)

    # A chosen size keeps the standard column of probabilities out, and the other way round.
    measures = {name for name in ("size", "prob") if getattr(design, name) not in (None, "", NONE)}
    kept_out = {"size", "prob"} if measures else set()
    changes: dict[str, Any] = {}
    for name, option in OPTIONS.items():
        if option.kind in (Kind.COLUMN, Kind.COLUMNS, Kind.COLUMN_OR_NUMBER):
            if (text := getattr(design, name)) is not None:
                text = chosen(text, name, table)
            elif option.standard and name not in kept_out and not brought:
                text = standard(chosen(None, f"{name}{number}", table))
            several = text and option.kind is Kind.COLUMNS
            changes[name] = (
                split(text, [*new.cells.columns, *renamed.values()]) if several else text
            )
        elif isinstance(value := getattr(design, name), float) and option.kind is Kind.SIZES:
            _notice_number(value, option_name(name, number), new)
    if not has_size(replace(design, prob=None)) and "prob" not in measures and not brought:
        changes["n"] = standard(standard_column(table, f"n{number}"))
    return replace(design, **changes)


def _notice_number(value: float, option: str, table: Table) -> None:
    if find_column(table.cells.columns, label(value)):
        notify(
            f"{option} was taken as the number {label(value)}, and not as the column of that name. "
            "If you mean the column, rename it."
        )


def split(names: str, columns: Collection[Hashable]) -> list[str]:
    """One column's name, or several with commas between them."""
    parts, found = names.split(","), []
    if find_column(columns, names):
        if len(parts) > 1 and all(find_column(columns, own.strip()) for own in parts):
            notify(
                f"{quoted(names)} was taken as the one column of that name. If you mean the "
                "separate columns, rename that one."
            )
        return [names]
    while parts:  # a name may itself hold commas
        joined = (",".join(parts[:end]).strip() for end in range(1, len(parts) + 1))
        found.append(next((own for own in joined if find_column(columns, own)), parts[0].strip()))
        del parts[: found[-1].count(",") + 1]
    return found
