"""What the `overlap` commands do."""

import os
import sys
import threading
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd

from ..api.public import Draw, Plan, checked_draw, data_of
from ..api.request import Request
from ..api.series_request import SeriesRequest
from ..api.standard_names import NONE, split, standard_column
from ..designs.design import Design
from ..designs.options import OPTIONS, Kind
from ..estimation.replicates import settle_replicates
from ..frame.links import LinkTable, read_links
from ..messages.errors import InputError, Notices, collected_notices, notify
from ..messages.progress import announce
from ..messages.terminal import showing_progress
from ..messages.wording import using_words
from ..reading.files import read_old, read_table
from ..reading.header import Layout, layout_of
from ..reading.link_tables import links_in_file
from ..reading.table import Table
from ..results.goals import GOALS
from ..results.planning import make_plan
from ..results.seeds import settle_seed
from ..screening.keeping import typed_rows
from ..workbooks.result.flat_files import write_csv, write_table
from ..workbooks.result.saving import check_output, save_result
from ..workbooks.writing.atomic import replacing, same_file
from ..workbooks.writing.csv_text import Bytes
from .beside import tables_beside
from .plans import plan_report
from .sample_sizes import read_sample_sizes
from .series import run_series

_LARGE_FILE = 10**7  # bytes, which take about as long to read as the compiled code to load
_WORDS = {
    "option": "--{flag}{design}",
    "switch": "add --{flag}{design}",
    "switch off": "add --no-{flag}{design}",
    "choice": "add --{flag}{design} {value}",
    **{name: f"--{name}" for name in ("encoding", "sheet", "raw", "header", "skip", "only")},
    "keep_rows": "--keep-rows",
    "series": "--series",
    "rows": "overlap series new --rows",
    "link_columns": "--link-columns",
    "links of a join": "give --links with --old",
    "goals": "add --maximize or --minimize",
    "undo": "`overlap series undo`",
    "exist ok": "add --exist-ok",
    "new units": "add --new-units",
    "keep all": "--keep-rows all",
    "only example": "--only {column}=...",
    "decimal": 'add --decimal "," or --decimal "."',
    "selected only": "--selected-only",
    "direct": "`overlap draw`",
}


def run(options: Namespace) -> None:
    commands: dict[str, Callable[[Namespace, Notices], list[str]]] = {
        "plan": _plan,
        "verify": _verify,
        "series": run_series,
    }
    if options.command in ("template", "fill", "next"):
        from . import templates  # loads openpyxl

        commands = {
            "template": templates.template,
            "fill": templates.fill,
            "next": templates.next_year,
        }
    with using_words(_WORDS), collected_notices() as notices:
        try:
            with showing_progress():
                report = commands.get(options.command, _select)(options, notices)
            print(*report, sep="\n", file=sys.stderr if _prints_rows(options) else sys.stdout)
        finally:
            for notice in notices:
                print(f"Notice: {notice}", file=sys.stderr)


def _prints_rows(options: Namespace) -> bool:
    return "-" in (getattr(options, "output", None), getattr(options, "draw", None))


def _select(options: Namespace, notices: Notices) -> list[str]:
    """`overlap draw` and `overlap catalogue`."""
    output, draw_output = options.output, getattr(options, "draw", None)
    tabled = [name for name, option in OPTIONS.items() if option.kind is Kind.SIZES]
    sizes = [getattr(options, f"{name}{number}") for name in tabled for number in options.numbers]
    inputs = [options.frame, options.old, options.links, options.series, *sizes]
    formats = _check_outputs([output, draw_output], inputs)
    if options.replicates is not None:
        settle_replicates(options.replicates)
        if not {output, draw_output} - {None, "-"}:
            raise InputError("--replicates writes its files beside the draw's. Add -o result.xlsx.")
    listed, selected_only = options.command == "catalogue", options.selected_only
    if selected_only:
        _check_visits_output(draw_output if listed else output, "--draw" if listed else "-o")
    seed = None if options.seed is None else settle_seed(options.seed)
    plan = _planned(options, notices)
    if ".xlsx" in formats:
        from ..workbooks.result.result_sheets import check_result_fits

        check_result_fits(data_of(plan), catalogue=listed)
    draw = _draw(plan, seed, output, catalogue=listed)
    in_workbook = output and output.lower().endswith(".xlsx")
    drawn = data_of(draw)
    first = drawn if in_workbook else drawn.catalogue or drawn
    written = []
    beside = tables_beside(draw, output, draw_output, options.replicates)  # notices come first
    _check_outputs([output, draw_output, *map(str, beside)], inputs)
    outputs = (first, output, selected_only and not listed), (drawn, draw_output, selected_only)
    for result, name, visits in outputs:
        if name == "-":
            write_csv(
                result, _whole_writes(sys.stdout.buffer), raw=options.raw, selected_only=visits
            )
        elif name:
            save_result(result, name, raw=options.raw, selected_only=visits, notices=notices)
            written.append(f"Wrote {name}")
    for path, extra in beside.items():
        with replacing(path) as file:
            write_table(extra, file, path.suffix.lower(), raw=options.raw)
        written.append(f"Wrote {path}")
    if not (output or draw_output):
        saved = (
            "The series has the draw, but no result was saved."
            if options.series
            else "Nothing was saved."
        )
        written.append(f"{saved} For that, add: --seed {draw.seed} -o result.xlsx")
    return [repr(draw), *[""] * bool(written), *written]


def _planned(options: Namespace, notices: Notices) -> Plan:
    if options.series and options.old:
        raise InputError(
            "A series remembers its earlier frames, so leave out --old. To enter an earlier "
            "sample, give its frame or its result as FRAME."
        )
    kept, only = typed_rows(options.keep_rows or []), "\n".join(options.only or [])
    layout = layout_of(options.header, options.skip, kept, only)
    if os.path.isfile(options.frame) and options.frame.stat().st_size > _LARGE_FILE:  # noqa: PTH113
        threading.Thread(target=_warm_up).start()
    table = read_table(options.frame, options.sheet, options.decimal, options.encoding, layout)
    old = _read_old(options, layout)
    announce("Checking the frame")
    plan = _request(options, table, old).plan(table, old)
    if options.strict:
        notices.stop_on_any()
    return plan


def _plan(options: Namespace, notices: Notices) -> list[str]:
    """It takes the options of `overlap draw`, so that only that word has to be changed."""
    if options.domain and not options.precision:
        raise InputError("--domain goes with --precision. For a target's domains, give --domain1.")
    return plan_report(_planned(options, notices), options.precision or (), options.domain or ())


def _warm_up() -> None:
    """Loading the compiled code takes half a second, which a tiny draw spends meanwhile."""
    frame, design = pd.DataFrame({"size": np.sqrt([2, 3, 5, 7])}), Design(size="size", n=2)
    Plan(make_plan(frame, [design, Design(n=1)], "maximize", None)).draw(1)


def _check_visits_output(name: str | None, flag: str) -> None:
    if not name:
        raise InputError(f"--selected-only needs a file for the draw. Add {flag} visits.csv.")
    if name != "-":
        check_output(Path(name), selected_only=True)


def _whole_writes(stream: BinaryIO) -> Callable[[Bytes], None]:
    """An unbuffered stream takes what fits, and says so only by a number."""

    def write(data: Bytes) -> None:
        rest = memoryview(data)
        while rest:
            rest = rest[stream.write(rest) or 0 :]

    return write


def _check_outputs(outputs: list[str | None], inputs: list[Path | str | None]) -> list[str]:
    if outputs.count("-") > 1:
        raise InputError("Only one of -o and --draw can go to standard output. Name a file.")
    paths = [Path(name) for name in outputs if name and name != "-"]
    others = [Path(name) for name in inputs if name and os.path.isfile(name)]  # noqa: PTH113
    for k, path in enumerate(paths):
        if any(same_file(path, other) for other in others + paths[:k]):
            raise InputError(f"{path} is also an input, or the other output. Choose another name.")
    return [check_output(path) for path in paths]


def _read_old(options: Namespace, layout: Layout) -> Table | None:
    if not options.old:
        if options.old_sheet:
            raise InputError("--old-sheet is a sheet of the file that --old names. Add --old.")
        return None
    words = dict.fromkeys(("header", "skip"), "a copy of the old frame without those rows")
    with using_words(words | {"sheet": "--old-sheet"}):
        return read_old(options.old, options.old_sheet, options.decimal, options.encoding, layout)


def _request(options: Namespace, table: Table, old: Table | None) -> Request:
    goal = ",".join(options.goal or [word for word in GOALS if getattr(options, word)]) or None
    of_join, of_series = (_read_links(options), None) if old else (None, _read_links(options))
    in_series = SeriesRequest(options.series, options.date, of_series, options.new_units)
    designs = _designs(options, table, old)
    return Request(designs, options.id, goal, options.seed, links=of_join, in_series=in_series)


def _read_links(options: Namespace) -> LinkTable | None:
    if not options.links:
        return read_links(None, options.link_columns)
    names = partial(split, options.link_columns) if options.link_columns else None
    return links_in_file(options.links, names, options.decimal, options.encoding)


def _designs(options: Namespace, table: Table, old: Table | None) -> list[Design]:
    """Design 2 is there if an option or a standard column names it, and a later one by option."""
    names = [*table.cells.columns, *(old.cells.columns if old else ())]
    designs: list[Design] = []
    for number in options.numbers:
        typed = {name: getattr(options, f"{name}{number}") for name in OPTIONS}
        given = {name: value for name, value in typed.items() if value is not None}
        if "variable" in given and "cv" not in given:  # Neyman's rule takes the last one given
            given["variable"] = given["variable"][-1]
        for name in given:
            if isinstance(given[name], list):
                given[name] = ",".join(given[name])
            if OPTIONS[name].kind is Kind.SIZES:
                given[name] = read_sample_sizes(
                    given[name], names, options.encoding, options.decimal
                )
        if number < options.numbers[-1] or _asks_for(given, number, designs[0], options, table):
            designs.append(Design(**given))
    if any(standard_column(table, f"{name}{len(designs) + 1}") for name in ("n", "prob")):
        notify(
            f"The frame has columns for a design {len(designs) + 1}, which was not drawn. To draw "
            f"it, give it any option, such as --name{len(designs) + 1}."
        )
    return designs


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


def _draw(plan: Plan, seed: int | None, output: str | None, *, catalogue: bool) -> Draw:
    if catalogue:
        listed = plan.catalogue(seed)
        return listed.draw(listed.seed)
    announce("Drawing")
    if not (output and output.lower().endswith(".xlsx")):
        return plan.draw(seed)
    from ..workbooks.result.overwriting import check_replaceable

    return checked_draw(plan, seed, partial(check_replaceable, Path(output), is_recorded=False))


def _verify(options: Namespace, _: Notices) -> list[str]:
    from ..workbooks.result.verification import verify_workbook

    return [*verify_workbook(options.workbook), f"{options.workbook.name} passes."]
