"""From the flags of `overlap draw`, `catalogue` and `plan` to a plan."""

import os
import threading
from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..api.public import Plan, stage_of
from ..api.request import Request
from ..api.series_request import SeriesRequest
from ..api.standard_names import NONE, split, standard_column
from ..designs.design import Design
from ..designs.options import OPTIONS, Kind
from ..frame.links import LinkTable, read_links
from ..messages.errors import InputError, Notices, notify
from ..messages.progress import announce
from ..messages.wording import using_words
from ..reading.files import read_old, read_table
from ..reading.header import Layout, layout_of
from ..reading.link_tables import links_in_file
from ..reading.table import Table
from ..results.goals import GOALS
from ..results.planning import make_plan
from ..results.stages.within import within_request
from ..screening.keeping import typed_rows
from .sample_sizes import read_sample_sizes

_LARGE_FILE = 10**7  # bytes, which take about as long to read as the compiled code to load


def plan_from_flags(options: Namespace, notices: Notices) -> Plan:
    if options.series and options.old:
        raise InputError(
            "A series remembers its earlier frames, so leave out --old. To enter an earlier "
            "sample, give its frame or its result as FRAME."
        )
    keep_rows, only = typed_rows(options.keep_rows or []), "\n".join(options.only or [])
    layout = layout_of(options.header, options.skip, keep_rows, only)
    if os.path.isfile(options.frame) and options.frame.stat().st_size > _LARGE_FILE:  # noqa: PTH113
        threading.Thread(target=_warm_up).start()
    table = read_table(options.frame, options.sheet, options.decimal, options.encoding, layout)
    old = _read_old(options, layout)
    announce("Checking the frame")
    plan = _request(options, table, old).plan(table, old)
    if options.strict:
        notices.stop_on_any()
    return plan


def _warm_up() -> None:
    """Loading the compiled code takes half a second, which a tiny draw spends meanwhile."""
    frame = pd.DataFrame({"size": np.sqrt([2, 3, 5, 7])})
    Plan(make_plan(frame, [Design(size="size", n=2), Design(n=1)], "maximize", None)).draw(1)


def _read_old(options: Namespace, layout: Layout) -> Table | None:
    if not options.old:
        if options.old_sheet:
            raise InputError("--old-sheet is a sheet of the file that --old names. Add --old.")
        return None
    words = dict.fromkeys(("header", "skip"), "a copy of the old frame without those rows")
    with using_words(words | {"sheet": "--old-sheet"}):
        return read_old(options.old, options.old_sheet, options.decimal, options.encoding, layout)


def _request(options: Namespace, table: Table, old: Table | None) -> Request:
    goals = options.goal or [word for word in GOALS if getattr(options, word)]
    links = _read_links(options)
    return Request(
        _designs(options, table, old),
        id=options.id,
        goal=",".join(goals) or None,
        seed=options.seed,
        links=links if old else None,
        in_series=SeriesRequest(
            options.series, options.date, None if old else links, options.new_units
        ),
        within=within_request(stage_of(options.within), options.cluster, options.unlisted),
    )


def _read_links(options: Namespace) -> LinkTable | None:
    if not options.links:
        return read_links(None, options.link_columns)  # refuses columns without a table
    names = partial(split, options.link_columns) if options.link_columns else None
    return links_in_file(options.links, names, options.decimal, options.encoding)


def _designs(options: Namespace, table: Table, old: Table | None) -> list[Design]:
    """Design 2 is there if an option or a standard column names it, and a later one by option."""
    columns = [*table.cells.columns, *(old.cells.columns if old else ())]
    designs: list[Design] = []
    for number in options.numbers:
        given = _given(options, number, columns)
        is_last = number == options.numbers[-1]
        if not is_last or _asks_for(given, number, designs[0], options, table):
            designs.append(Design(**given))
    following = len(designs) + 1
    if any(standard_column(table, f"{name}{following}") for name in ("n", "prob")):
        notify(
            f"The frame has columns for a design {following}, which was not drawn. To draw "
            f"it, give it any option, such as --name{following}."
        )
    return designs


def _given(options: Namespace, number: int, columns: list[str]) -> dict[str, Any]:
    """The values of one design's flags, as ``Design`` takes them."""
    given = {}
    for name, option in OPTIONS.items():
        value = getattr(options, f"{name}{number}")
        if value is None:
            continue
        if name == "variable" and getattr(options, f"cv{number}") is None:
            value = value[-1]  # Neyman's rule takes the last one given
        elif option.repeatable:
            value = ",".join(value)
        elif option.kind is Kind.SIZES:
            value = read_sample_sizes(value, columns, options.encoding, options.decimal)
        given[name] = value
    return given


def _asks_for(
    given: dict[str, object], number: int, first: Design, options: Namespace, table: Table
) -> bool:
    """Whether the last design that has flags is wanted. A flag that ignores a column names none."""
    if any(not isinstance(value, str) or value not in ("", NONE) for value in given.values()):
        return True
    standard = [name for name, option in OPTIONS.items() if option.standard and name not in given]
    has_columns = any(standard_column(table, f"{name}{number}") for name in standard)
    if options.series:  # a result that enters may have a second design, which is not to be drawn
        return bool(options.goal) or (has_columns and not first.selected)
    has_goal = options.minimize or options.maximize or options.goal
    return bool(has_columns or has_goal or first.selected)
