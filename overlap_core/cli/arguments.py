"""The `overlap` command's arguments. Light on imports, so that --help answers at once."""

import argparse
import gc
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._version import __version__
from ..designs.options import DESIGN_NUMBERS, MOST_DESIGNS, OPTIONS, Kind
from .running import run_command

_PLACEHOLDERS = {
    Kind.COLUMN: "COLUMN",
    Kind.COLUMNS: "COLUMN",
    Kind.SIZES: "N",
    Kind.COUNT: "N",
    Kind.NUMBER: "X",
    Kind.COLUMN_OR_NUMBER: "COLUMN|X",
    Kind.STAY: "N|2-2-2",
    Kind.TABLE: "FILE",
    Kind.TEXT: "TEXT",
    Kind.TARGETS: "CV",
}
_STRICT = "Stop on any notice, and write nothing."
_RAW = "In CSV, put no apostrophe before text such as =1+1."
_STANDARD = """\
Columns named id, stratum1, size1, prob1, n1, and likewise with 2, need no option.
A sample size, rate, limit, sd, cost or response rate can be one number, a column,
a list by stratum such as a=3,b=5, or a file with such a table.

example:
  overlap {} firms.csv --id firm --stratum1 region --size1 employees --n1 30
      --stratum2 industry --size2 turnover --n2 retail=40,mining=12 -o result.xlsx"""


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    options = _parser(_design_numbers(arguments)).parse_args(arguments)

    def command() -> int:
        with _loading():
            from . import commands

        commands.run(options)
        return 0

    return run_command("overlap", command)


@contextmanager
def _loading() -> Iterator[None]:
    """Settings that suit a process of our own."""
    if "pandas" in sys.modules:  # this runs inside another program
        yield
        return
    # Arrow's own pool reserves much memory for each thread, which one short run does not repay.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    sys.setswitchinterval(0.0005)  # or each call to Arrow waits 5 ms for the thread that warms up
    gc.disable()  # the imports make a million objects, which it would search again and again
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _design_numbers(arguments: Sequence[str]) -> range:
    """Up to the highest that a flag or a goal names."""
    numbers = list(DESIGN_NUMBERS)
    for text in arguments:
        numbers += map(int, re.findall(r"^--[a-z-]+(\d\d?)(?:=|$)", text))  # --size3
        numbers += map(int, re.findall(r":(\d\d?)=m", text))  # 1:3=maximize
    return range(1, min(max(numbers), MOST_DESIGNS) + 1)


def _parser(numbers: range) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="overlap",
        description="Draw stratified samples that share as many units as they can, or as few.",
    )
    parser.add_argument("--version", action="version", version=f"sample-overlap {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in (
        ("draw", "draw the samples, from a frame of any size"),
        ("plan", "show the sample sizes and their precision, and draw nothing"),
        ("catalogue", "list the possible pairs of samples with their probabilities, and draw one"),
    ):
        command = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose.capitalize()}.",
            epilog=_STANDARD.format(name),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            usage="%(prog)s FRAME [options] [-o FILE]",
            allow_abbrev=False,
        )
        _add_frame_options(command)
        if name == "catalogue":
            command.add_argument("--draw", metavar="FILE", help="Write the draw here as well.")
            command.description = (
                f"{command.description}\nIt is for two new designs. With an earlier sample or a "
                "series, use overlap draw."
            )
        if name == "plan":
            totals = "Show the standard errors to expect for the totals of these columns."
            command.add_argument("--precision", action="append", metavar="COLUMNS", help=totals)
            parts = "Show them for these domains."
            command.add_argument("--domain", action="append", metavar="COLUMNS", help=parts)
            command.description = (
                f"{command.description}\nAll options of overlap draw are accepted, but no file is "
                "written."
            )
        _add_design_options(command, numbers)
        command.set_defaults(numbers=numbers)

    template = commands.add_parser("template", help="write a blank template workbook")
    template.add_argument("file", type=Path, metavar="FILE")
    filled = template.add_mutually_exclusive_group().add_argument
    filled("--example", action="store_true", help="write the worked example")
    filled("--redesign", action="store_true", help="write the example with an earlier sample")
    fill = commands.add_parser("fill", help="run a filled-in template")
    fill.add_argument("workbook", type=Path, metavar="WORKBOOK")
    fill.add_argument("-o", "--output", type=Path, metavar="FILE", help="by default, a new file")
    shown = "Check it and show the sample sizes, but draw and write nothing."
    fill.add_argument("--check", action="store_true", help=shown)
    fill.add_argument("--strict", action="store_true", help=_STRICT)
    ahead = commands.add_parser("next", help="make next year's template from a result workbook")
    ahead.add_argument("result", type=Path, metavar="RESULT")
    ahead.add_argument("-o", "--output", type=Path, metavar="FILE", help="by default, a new file")
    started = "The result's series, if it has moved. A result that is in none enters this one."
    ahead.add_argument("--series", type=Path, metavar="FILE", help=started)
    below = commands.add_parser("next-stage", help="make a template for units within a result's")
    below.add_argument("result", type=Path, metavar="RESULT")
    below.add_argument("-o", "--output", type=Path, metavar="FILE", help="by default, a new file")
    verify = commands.add_parser("verify", help="check a result workbook from its own contents")
    verify.add_argument("workbook", type=Path, metavar="WORKBOOK")
    purpose = "estimate totals, means and shares from a sample's answers"
    estimate = commands.add_parser(
        "estimate", help=purpose, description=f"{purpose.capitalize()}.", allow_abbrev=False
    )
    _add_estimate_options(estimate.add_argument)
    _add_series_commands(commands.add_parser("series", help="start, show or check a series"))
    return parser


def _add_estimate_options(add: Callable[..., object]) -> None:
    add("source", type=Path, metavar="RESULT_OR_SERIES", help="A result workbook, or a series.")
    _add_answer_options(add)
    add("--variables", metavar="COLUMNS", help="The columns to estimate. By default, all.")
    add("--domain", metavar="COLUMNS", help="Also estimate for each value of these columns.")
    pair = "The result's design. With 1,2 and a column design in the answers, also their change."
    add("--design", metavar="N", help=pair)
    add("--survey", metavar="NAME", help="The series' survey, if it has several.")
    add("--date", help="The date of all the answers, if they have no column date.")
    add("-o", "--output", metavar="FILE", help="Write .xlsx, .csv, .tsv or .parquet. - prints CSV.")
    weights = "Also write the replicate weights, adjusted for nonresponse: .csv, .tsv or .parquet."
    add("--replicate-weights", type=Path, metavar="FILE", help=weights)
    add("--replicates", default=500, metavar="N", help="500 by default.")
    add("--seed", metavar="N", help="Without it, the replicates follow from the draw's seed.")
    add("--raw", action="store_true", help=_RAW)
    add("--strict", action="store_true", help=_STRICT)


def _add_answer_options(add: Callable[..., object]) -> None:
    table = "A table with the ids and the answers. For several dates it has a column date."
    add("--answers", type=Path, metavar="FILE", help=table)
    classes = "Where the others make up for missing answers: stratum, cluster, all, or columns."
    add("--nonresponse", metavar="CLASSES", help=classes)
    add("--answered", metavar="COLUMN", help="A column of the answers that says yes or no.")
    add("--sheet", metavar="NAME", help="The sheet with the answers, by its name or its number.")
    add("--header", metavar="ROWS", help="The row or rows of their header, such as 3 or 3-4.")
    add("--skip", metavar="ROWS", help="Rows to leave out, such as 2,40-45.")
    add(
        "--only", action="append", metavar="COLUMN=VALUE", help="Use only the rows with this value."
    )
    add("--decimal", choices=(".", ","), metavar="MARK", help="The decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="The encoding of text that is not Unicode or Western.")


def _add_series_commands(command: argparse.ArgumentParser) -> None:
    actions = command.add_subparsers(dest="action", required=True, metavar="ACTION")
    add = {}
    for name, purpose in (
        ("new", "start a series in a new file"),
        ("show", "list its draws"),
        ("sample", "write a survey's sample"),
        ("replicates", "write replicate weights that match across dates and surveys"),
        ("undo", "take the last draw back; again for the one before"),
        ("verify", "check the file, and replay the last draw"),
    ):
        add[name] = actions.add_parser(
            name, help=purpose, description=f"{purpose.capitalize()}."
        ).add_argument
        add[name]("file", type=Path, metavar="FILE")
    rows = "How many histories it simulates. By default 100 to 1,000, by the size of the frame."
    add["new"]("--rows", metavar="N", help=rows)
    add["new"]("--exist-ok", action="store_true", help="Leave a series of that name as it is.")
    add["show"]("--log", action="store_true", help="Also list every draw and undo, with its time.")
    add["sample"]("--date", help="By default, the survey's last.")
    add["replicates"]("--dates", help="With commas between them. By default, all.")
    add["replicates"]("--replicates", default=500, metavar="N", help="500 by default.")
    add["replicates"]("--seed", metavar="N", help="Without it, they follow from the draws' seeds.")
    _add_answer_options(add["replicates"])
    for name in ("sample", "replicates"):
        add[name]("--survey", action="append", metavar="NAME", help="Needed if there are several.")
        add[name]("-o", "--output", default="-", metavar="FILE", help=".csv, .tsv or .parquet.")
        add[name]("--raw", action="store_true", help=_RAW)


def _add_frame_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("frame", type=Path, metavar="FRAME", help="CSV, a workbook, Parquet, Stata, SPSS or SAS")
    add("-o", "--output", metavar="FILE", help="Write .xlsx, .csv, .tsv or .parquet. - prints CSV.")
    add("--id", metavar="COLUMN", help="The column of ids, or several with commas between them.")
    aim = command.add_mutually_exclusive_group().add_argument
    aim("--maximize", action="store_true", help="Share as many units as possible: the default.")
    aim("--minimize", action="store_true", help="Share as few units as possible, not as many.")
    pair = "The goal of one pair of designs, as in 1:3=maximize. Others are left to chance."
    aim("--goal", action="append", metavar="PAIR=GOAL", help=pair)
    joined = "The frame of an earlier sample, or an earlier result. It is joined by the id."
    add("--old", type=Path, metavar="FILE", help=joined + " A name in both gets _old on this side.")
    add("--old-sheet", metavar="NAME", help="That workbook's sheet.")
    linked = "Mergers, splits and new codes: a file with a row for each pair of ids."
    add("--links", type=Path, metavar="FILE", help=linked)
    named = "Its columns for the old id, the new id and any share. By default: old,new."
    add("--link-columns", metavar="COLUMNS", help=named)
    add("--series", type=Path, metavar="FILE", help="Draw in this series, and record the draw.")
    add("--date", help="The draw's date in the series: 2027, 2027-Q1, 2027-03 or 2027-03-15.")
    add("--new-units", action="store_true", help="Accept that most ids are new to the series.")
    clusters = "The result workbook of the clusters that FRAME lists the units of."
    add("--within", type=Path, metavar="RESULT", help=clusters)
    add("--cluster", metavar="COLUMNS", help="Each unit's cluster. By default, that result's id.")
    unlisted = "What selected clusters without rows are: empty, refused, or 7=empty,12=refused."
    add("--unlisted", metavar="WORD", help=unlisted)
    add("--seed", metavar="N", help="Repeats a draw. Without it, a new one is made and shown.")
    add("--sheet", metavar="NAME", help="The workbook's sheet, by its name or its number.")
    add("--header", metavar="ROWS", help="The header's row or rows, such as 3 or 3-4.")
    add("--skip", metavar="ROWS", help="Rows to leave out, such as 2,40-45.")
    kept = "Keep rows that were mistaken for subtotals: the values that the notice names, or all."
    add("--keep-rows", action="append", nargs="?", const="all", metavar="VALUES", help=kept)
    level = "Use only the rows with this value, as in level=district. It applies to --old too."
    add("--only", action="append", metavar="COLUMN=VALUE", help=level)
    add("--decimal", choices=(".", ","), metavar="MARK", help="The decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="The encoding of text that is not Unicode or Western.")
    only = "In CSV or Parquet, write the units to visit, with all their columns."
    add("--selected-only", action="store_true", help=only)
    beside = "Also write N replicate weights for each design, in files beside the output."
    add("--replicates", metavar="N", help=beside)
    add("--raw", action="store_true", help=_RAW)
    add("--strict", action="store_true", help=_STRICT)


def _add_design_options(command: argparse.ArgumentParser, numbers: range) -> None:
    others = "Designs 2, 3 and so on have the same options, as in --size2 and --n3."
    groups = {"": command.add_argument_group("design 1", others)}
    for option in OPTIONS.values():
        if option.topic not in groups:
            groups[option.topic] = command.add_argument_group(option.topic.lower())
        details: dict[str, Any] = {"metavar": _PLACEHOLDERS.get(option.kind), "help": option.help}
        if option.kind is Kind.SWITCH:
            action = "store_true" if option.choices[0] == "no" else argparse.BooleanOptionalAction
            details = {"action": action, "default": None, "help": option.help}
        elif option.kind is Kind.CHOICE:
            details["choices"] = option.choices
        elif option.repeatable:
            details["action"] = "append"
        for number in numbers:
            groups[option.topic].add_argument(f"--{option.flag}{number}", **details)
            details["help"] = argparse.SUPPRESS
