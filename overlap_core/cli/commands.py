"""What the `overlap` commands do."""

import os
import re
import sys
from argparse import Namespace
from importlib.resources import files
from pathlib import Path
from typing import Any

from ..designs.design import Design
from ..designs.sample_sizes import whole_number
from ..frame.columns import find_column
from ..messages.errors import InputError, collected_notices, quoted
from ..messages.wording import speaking
from ..reading.files import read_table
from ..reading.table import Table
from ..results.catalogue import check_catalogue_size
from ..results.draw import Draw
from ..results.public import Plan
from ..results.request import Request, number_or_name, sizes_by_label
from ..results.seeds import settle_seed
from ..workbooks.atomic import replacing, same_file
from ..workbooks.saving import check_output, save_result, write_csv

_TERMS = {
    **{name: f"--{name}{{d}}" for name in ("n", "total", "size", "prob")},
    **{name: f"--{name}" for name in ("encoding", "sheet", "raw")},
    "take_all": "add --take-all{d}",
    "exclude": "add --missing{d} exclude",
    "decimal": "add --decimal , or --decimal .",
    "direct": "`overlap draw`",
}


def run(options: Namespace) -> None:
    commands = {"template": _template, "fill": _fill, "verify": _verify}
    with speaking(_TERMS), collected_notices() as notices:
        try:
            commands.get(options.command, _select)(options, notices)
        finally:
            for notice in notices:
                print(f"Notice: {notice}", file=sys.stderr)


def _select(options: Namespace, notices: list[str]) -> None:
    """`overlap draw` and `overlap catalogue`."""
    output, draw_output = options.output, getattr(options, "draw", None)
    formats = _check_outputs([output, draw_output], [options.frame, options.n1, options.n2])
    seed = settle_seed(options.seed)
    table = read_table(options.frame, options.sheet, options.decimal, options.encoding)
    if listed := options.command == "catalogue":
        check_catalogue_size(len(table.cells))
    designs = _design(options, 1, table), _design(options, 2, table)
    plan = Request(designs, options.id, "minimize" if options.minimize else "maximize").plan(table)
    del table
    if ".xlsx" in formats:
        from ..workbooks.results import check_result_fits

        check_result_fits(plan._basis, catalogue=listed)
    draw = _draw(plan, seed, catalogue=listed)
    in_workbook = output and output.lower().endswith(".xlsx")
    first = draw if in_workbook else draw.catalogue or draw
    written = []
    for result, name in ((first, output), (draw, draw_output)):
        if name == "-":
            write_csv(result, sys.stdout.buffer, raw=options.raw)
        elif name:
            save_result(result, name, raw=options.raw, notices=notices)
            written.append(f"Wrote {name}")
    if not (output or draw_output):
        written.append(f"Nothing was saved. For that, add: --seed {seed} -o result.xlsx")
    stream = sys.stderr if "-" in (output, draw_output) else sys.stdout
    print(draw, *[""] * bool(written), *written, sep="\n", file=stream)


def _check_outputs(outputs: list[str | None], inputs: list[Path | str | None]) -> list[str]:
    if outputs.count("-") > 1:
        raise InputError("Only one of -o and --draw can go to standard output. Name a file.")
    paths = [Path(name) for name in outputs if name and name != "-"]
    others = [Path(name) for name in inputs if name and os.path.isfile(name)]  # noqa: PTH113
    for k, path in enumerate(paths):
        if any(same_file(path, other) for other in others + paths[:k]):
            raise InputError(f"{path} is also an input, or the other output. Choose another name.")
    return [check_output(path) for path in paths]


def _design(options: Namespace, number: int, table: Table) -> Design:
    names = ("stratum", "size", "prob", "n", "total", "take_all", "missing", "name")
    given = {name: getattr(options, f"{name}{number}") for name in names}
    if given["n"] is not None:
        given["n"] = _sample_sizes(given["n"], table, options.encoding)
    return Design(**given)


def _sample_sizes(text: str, table: Table, encoding: str | None) -> Any:
    value = number_or_name(text)
    if not isinstance(value, str) or find_column(table.cells.columns, text):
        return value
    # os.path, because Path.is_file raises on a long list of sizes.
    if os.path.isfile(text) or re.search(r"\.(csv|tsv|txt|xlsx?|ods)$", text):  # noqa: PTH113
        return _sizes_from_file(Path(text), encoding)
    if "=" not in text:
        return text  # to be reported as a column that the frame lacks
    # A label may hold commas: only one after a size ends an entry.
    entry = r"(.+?)=\s*([^,=]*)(?:,|$)"
    if re.sub(entry, "", text).strip():
        raise InputError(f"Cannot read the sample sizes {quoted(text)}. Write them as a=3,b=5.")
    return sizes_by_label(re.findall(entry, text))


def _sizes_from_file(path: Path, encoding: str | None) -> Any:
    with collected_notices():  # a missing header is allowed here
        cells = read_table(path, None, None, encoding).cells
    if cells.shape[1] != 2:
        raise InputError(
            f"{path.name} has {cells.shape[1]} columns. Give two: the stratum and its sample size."
        )
    entries = list(cells.itertuples(index=False, name=None))
    if whole_number(cells.columns[1]) is not None:
        entries.append(tuple(cells.columns))
    return sizes_by_label(entries)


def _draw(plan: Plan, seed: int, *, catalogue: bool) -> Draw:
    if not catalogue:
        return plan.draw(seed)
    from tqdm import tqdm

    with tqdm(desc="Catalogue", unit=" pairs", disable=None, leave=False) as bar:

        def advance(_: int, most: int) -> None:
            bar.total = most
            bar.update()

        return plan.catalogue(seed, progress=advance).draw(seed)


def _template(options: Namespace, _: list[str]) -> None:
    from ..workbooks.template import template_sheets
    from ..workbooks.writer import write_workbook

    check_output(options.file, [".xlsx"])
    if options.file.exists():
        raise InputError(f"{options.file} exists, and may hold your units. Choose another name.")
    if options.example:
        with replacing(options.file) as file:
            file.write((files("templates") / "example.xlsx").read_bytes())
    else:
        write_workbook(options.file, template_sheets())
    print(f"Wrote {options.file}. Fill it in, then run: overlap fill {options.file}")


def _fill(options: Namespace, notices: list[str]) -> None:
    from ..workbooks import filling, results, settings

    with speaking(settings.TERMS):
        book, chosen, table = filling.read_template(options.workbook)
        output = options.output or filling.result_path(options.workbook)
        check_output(output, [filling.result_path(options.workbook).suffix])
        request = chosen.request
        plan = request.plan(table)
        results.check_result_fits(plan._basis, catalogue=request.catalogue)
        draw = _draw(plan, settle_seed(request.seed), catalogue=request.catalogue)
        sheets = results.result_sheets(draw, notices, book.names)
        filling.write_filled(options.workbook, output, sheets)
    print(draw, f"Wrote {output}", sep="\n\n")


def _verify(options: Namespace, _: list[str]) -> None:
    from ..workbooks.verification import audit_file

    print(*audit_file(options.workbook), f"{options.workbook.name} passes.", sep="\n")
