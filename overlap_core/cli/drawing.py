"""What `overlap draw` and `overlap catalogue` do."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import BinaryIO

from ..api.public import Draw, Plan, checked_draw, data_of
from ..designs.options import OPTIONS, Kind
from ..estimation.replicates import settle_replicates
from ..messages.errors import InputError, Notices
from ..messages.progress import announce
from ..results.data import Samples
from ..results.seeds import settle_seed
from ..workbooks.result.after_recording import after_recording
from ..workbooks.result.flat_files import write_csv, write_table
from ..workbooks.result.saving import check_output, save_result
from ..workbooks.writing.atomic import replacing, same_file
from ..workbooks.writing.csv_text import Bytes
from .beside import tables_beside
from .flags import plan_from_flags


def run_draw(options: Namespace, notices: Notices) -> list[str]:
    """All that can be checked is checked before the frame is read, or anything is drawn."""
    is_catalogue = options.command == "catalogue"
    output, draw_output = options.output, getattr(options, "draw", None)
    formats = _check_outputs([output, draw_output], options)
    _check_extras(options, output, draw_output)
    seed = None if options.seed is None else settle_seed(options.seed)
    plan = plan_from_flags(options, notices)
    if ".xlsx" in formats:
        from ..workbooks.result.result_sheets import check_result_fits  # loads openpyxl

        check_result_fits(data_of(plan), catalogue=is_catalogue)

    draw = _draw(plan, seed, output, is_catalogue)
    with after_recording(options.series, "Run the command again"):
        written = _write_all(draw, options, notices)
    if not (output or draw_output):
        saved = "Nothing was saved."
        if options.series:
            saved = "The series has the draw, but no result was saved."
        written.append(f"{saved} For that, add: --seed {draw.seed} -o result.xlsx")
    return [repr(draw), "", *written] if written else [repr(draw)]


def _write_all(draw: Draw, options: Namespace, notices: Notices) -> list[str]:
    """Returns the lines to report."""
    is_catalogue = options.command == "catalogue"
    output, draw_output = options.output, getattr(options, "draw", None)
    beside = tables_beside(draw, output, draw_output, options.replicates)  # notices come first
    _check_outputs([output, draw_output, *map(str, beside)], options)

    drawn = data_of(draw)
    # A workbook holds a catalogue and its draw. Other formats hold one of the two.
    main_result = drawn if _is_workbook(output) else drawn.catalogue or drawn
    written = _write(
        main_result, output, options.selected_only and not is_catalogue, options, notices
    )
    written += _write(drawn, draw_output, options.selected_only, options, notices)
    for path, table in beside.items():
        with replacing(path) as file:
            write_table(table, file, path.suffix.lower(), raw=options.raw)
        written.append(f"Wrote {path}")
    return written


def _is_workbook(name: str | None) -> bool:
    return bool(name and name.lower().endswith(".xlsx"))


def _check_outputs(outputs: list[str | None], options: Namespace) -> list[str]:
    """The formats of those that are files. None may be an input, or another of them."""
    if outputs.count("-") > 1:
        raise InputError("Only one of -o and --draw can go to standard output. Name a file.")
    inputs = [options.frame, options.old, options.links, options.series, options.within]
    for name, option in OPTIONS.items():
        if option.kind in (Kind.SIZES, Kind.TABLE):  # which may name a file
            inputs += [getattr(options, f"{name}{number}") for number in options.numbers]
    # os.path, because Path.is_file raises on a long list of sizes.
    taken = [Path(name) for name in inputs if name and os.path.isfile(name)]  # noqa: PTH113
    paths = [Path(name) for name in outputs if name and name != "-"]
    for path in paths:
        if any(same_file(path, other) for other in taken):
            raise InputError(f"{path} is also an input, or the other output. Choose another name.")
        taken.append(path)
    return [check_output(path) for path in paths]


def _check_extras(options: Namespace, output: str | None, draw_output: str | None) -> None:
    """--replicates and --selected-only each need a file of the right kind."""
    if options.replicates is not None:
        settle_replicates(options.replicates)
        if output in (None, "-") and draw_output in (None, "-"):
            raise InputError("--replicates writes its files beside the draw's. Add -o result.xlsx.")
    if options.selected_only:
        name, flag = (draw_output, "--draw") if options.command == "catalogue" else (output, "-o")
        if not name:
            raise InputError(f"--selected-only needs a file for the draw. Add {flag} visits.csv.")
        if name != "-":
            check_output(Path(name), selected_only=True)


def _draw(plan: Plan, seed: int | None, output: str | None, is_catalogue: bool) -> Draw:
    if is_catalogue:
        catalogue = plan.catalogue(seed)
        return catalogue.draw(catalogue.seed)
    announce("Drawing")
    if not (output and _is_workbook(output)):
        return plan.draw(seed)
    from ..workbooks.result.overwriting import check_replaceable

    return checked_draw(plan, seed, partial(check_replaceable, Path(output), is_recorded=False))


def _write(
    result: Samples, name: str | None, selected_only: bool, options: Namespace, notices: Notices
) -> list[str]:
    """Write the result to the file of that name, to standard output or nowhere.

    Returns the lines to report.
    """
    if not name:
        return []
    if name == "-":
        write = _whole_writes(sys.stdout.buffer)
        write_csv(result, write, raw=options.raw, selected_only=selected_only)
        return []
    save_result(result, name, raw=options.raw, selected_only=selected_only, notices=notices)
    return [f"Wrote {name}"]


def _whole_writes(stream: BinaryIO) -> Callable[[Bytes], None]:
    """An unbuffered stream takes what fits, and says so only by a number."""

    def write(data: Bytes) -> None:
        rest = memoryview(data)
        while rest:
            taken = stream.write(rest) or 0
            rest = rest[taken:]

    return write
