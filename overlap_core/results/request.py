"""What a command line, a template or the add-in asks for, and the plan that follows from it."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..designs.design import Design
from ..designs.options import OPTIONS, Kind
from ..designs.strata import read_strata
from ..frame.columns import Columns, find_column, likeness
from ..frame.labels import folded, label
from ..frame.origin import origin_of
from ..frame.verdicts import refuse_or_notice
from ..messages.errors import InputError, Problems, notify, quoted
from ..reading.table import Table
from .planning import make_plan
from .public import Plan

NONE = "(none)"  # in place of a column's name: use none, not even one with the standard name


@dataclass(frozen=True)
class Request:
    """An option that is None is taken from the column with its standard name, if there is one."""

    designs: Sequence[Design]
    id: str | None = None
    goal: Any = None  # maximize, unless someone can be asked
    seed: int | None = None
    catalogue: bool = False
    strict: bool = False  # stop on any notice

    def plan(self, table: Table) -> Plan:
        designs, ids, labels = self._applied(table)
        frame, doubtful = table.judged(labels)
        refuse_or_notice(doubtful, frame, origin_of(frame))
        # Nobody else has this frame, so the plan needs no copy.
        return Plan(make_plan(frame, designs, self.goal or "maximize", ids, copy=False))

    def strata_without_sizes(self, table: Table) -> dict[int, list[tuple[str, int]]]:
        """For each design that has no sample size yet, its strata with their numbers of units."""
        designs = (_complete(design, k, table) for k, design in enumerate(self.designs, 1))
        lacking = {
            number: design
            for number, design in enumerate(designs, 1)
            if design.n is None and design.total is None and design.prob is None
        }
        if not lacking:
            return {}
        columns = Columns(
            frame := table.frame(self._applied(table)[2]), problems := Problems(), origin_of(frame)
        )
        names = {
            number: [columns.find(n, f"Design {number}, stratum") for n in design.stratum or ()]
            for number, design in lacking.items()
        }
        problems.raise_any()
        found = [read_strata(columns, own, number) for number, own in names.items()]
        problems.raise_any()
        return {s.design: list(zip(s.labels, s.count().tolist(), strict=True)) for s in found}

    def _applied(self, table: Table) -> tuple[list[Design], list[str], list[Hashable]]:
        """The designs, the id's columns, and all the columns that hold labels."""
        designs = [_complete(design, k, table) for k, design in enumerate(self.designs, 1)]
        ids = _split(name, table.cells.columns) if (name := _chosen(self.id, "id", table)) else []
        named = [*ids, *(name for design in designs for name in design.stratum or ())]
        return (
            designs,
            ids,
            [own for name in named for own in find_column(table.cells.columns, name)],
        )


def _key(name: object) -> str:
    return re.sub(r"[\s_.-]", "", folded(name))


def standard_column(table: Table, name: str) -> str | None:
    """The filled column with a standard name, in any case and spacing."""
    found = [own for own in table.cells.columns if _key(own) == name and not table.is_blank(own)]
    if len(set(found)) > 1:
        raise InputError(f"Both {quoted(found[0])} and {quoted(found[1])} mean {name}. Rename one.")
    return found[0] if found else None


def _chosen(given: str | None, name: str, table: Table) -> str | None:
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


def _complete(design: Design, number: int, table: Table) -> Design:
    """Turn what was typed for columns into their names, and fill in the standard ones."""
    # A chosen size keeps the standard column of probabilities out, and the other way round.
    chosen = {name for name in ("size", "prob") if getattr(design, name) not in (None, "", NONE)}
    kept_out = {"size", "prob"} if chosen else set()
    changes: dict[str, Any] = {}
    for name, option in OPTIONS.items():
        if option.kind in (Kind.COLUMN, Kind.COLUMNS):
            text = getattr(design, name)
            if text is not None or (option.standard and name not in kept_out):
                text = _chosen(text, f"{name}{number}", table)
            several = text and option.kind is Kind.COLUMNS
            changes[name] = _split(text, table.cells.columns) if several else text
    if design.n is None and design.total is None and "prob" not in chosen:
        changes["n"] = standard_column(table, f"n{number}")
    return replace(design, **changes)


def _split(names: str, columns: Iterable[Hashable]) -> list[str]:
    """One column's name, or several with commas between them."""
    return [names] if find_column(columns, names) else [name.strip() for name in names.split(",")]


def sizes_by_label(entries: Sequence[Sequence[object]]) -> "pd.Series[Any]":
    """A Series and not a dict, so that a stratum entered twice is reported."""
    return pd.Series([n for _, n in entries], [label(key) for key, _ in entries], dtype=object)


def number_or_name(text: str) -> Any:
    """A typed sample size. A wrong number is passed on as one, to be refused as one."""
    # Not 1.000, which may be one or a thousand.
    return float(text) if re.fullmatch(r"[+-]?\d+(\.\d\d?)?", text, re.ASCII) else text
