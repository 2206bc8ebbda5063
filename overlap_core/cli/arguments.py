"""The `overlap` command's arguments. Light on imports, so that --help answers at once."""

import argparse
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from .._version import __version__
from ..messages.errors import InputError, VerificationError

_STANDARD = """\
Columns named id, stratum1, size1, prob1, n1 and so on need no option.

example:
  overlap {} firms.csv --id firm --stratum1 region --size1 employees --n1 30
      --stratum2 industry --size2 turnover --n2 retail=40,mining=12 -o result.xlsx"""


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)

    def command() -> int:
        from . import commands

        commands.run(options)
        return 0

    return run_command("overlap", command)


def run_command(program: str, command: Callable[[], int]) -> int:
    """The exit status: 1 for a failed verification, 2 for bad input, 130 for Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):  # a Windows pipe cannot take every label
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        status = command()
        sys.stdout.flush()
        return status
    except (InputError, VerificationError) as error:
        print(f"{program}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (KeyboardInterrupt, SystemError) as error:
        if not _interrupted(error):
            raise
        print(f"{program}: stopped. No file was left half written.", file=sys.stderr)
        return 130


def report_findings(findings: Iterable[tuple[str, str, bool]]) -> int:
    """A doctor's report, from each part's name, its remedy if any, and whether it is needed."""
    status = 0
    for part, remedy, needed in findings:
        state = "ok" if not remedy else "MISSING" if needed else "optional"
        print(f"{state:9}{part}" + (f". {remedy}" if remedy else ""))
        status |= state == "MISSING"
    return status


def _interrupted(error: BaseException | None) -> bool:
    """Ctrl-C, which comes wrapped in a SystemError if it strikes as compiled code returns."""
    return error is not None and (
        isinstance(error, KeyboardInterrupt) or _interrupted(error.__cause__)
    )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="overlap",
        description="Draw two stratified samples with the most, or the least, overlap possible.",
    )
    parser.add_argument("--version", action="version", version=f"sample-overlap {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in (
        ("draw", "draw one pair of samples, from a frame of any size"),
        ("catalogue", "list pairs of samples with their probabilities, and draw one"),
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
            command.add_argument("--draw", metavar="FILE", help="write the draw here as well")
        for number in (1, 2):
            _add_design_options(command, number)

    template = commands.add_parser("template", help="write a blank template workbook")
    template.add_argument("file", type=Path, metavar="FILE")
    template.add_argument("--example", action="store_true", help="write the worked example")
    fill = commands.add_parser("fill", help="run a filled-in template")
    fill.add_argument("workbook", type=Path, metavar="WORKBOOK")
    fill.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: a new file")
    verify = commands.add_parser("verify", help="check a result workbook from its own contents")
    verify.add_argument("workbook", type=Path, metavar="WORKBOOK")
    return parser


def _add_frame_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("frame", type=Path, metavar="FRAME", help="CSV, a workbook, Parquet, Stata, SPSS or SAS")
    add("-o", "--output", metavar="FILE", help=".xlsx, .csv, .tsv or .parquet; - prints CSV")
    add("--id", metavar="COLUMN", help="unique ids; without them, units are numbered")
    add("--minimize", action="store_true", help="the least overlap in place of the most")
    add("--seed", metavar="N", help="repeats a draw; without it one is made and shown")
    add("--sheet", metavar="NAME", help="the workbook's sheet, by name or number")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    add("--encoding", metavar="NAME", help="for text that is not Unicode or Windows-1252")
    add("--raw", action="store_true", help="in CSV, put no apostrophe before text such as =1+1")


def _add_design_options(command: argparse.ArgumentParser, k: int) -> None:
    add = command.add_argument_group(f"design {k}").add_argument
    add(f"--stratum{k}", metavar="COLUMN", help="or several columns to cross: region,type")
    add(f"--size{k}", metavar="COLUMN", help="size measures; without them, equal probabilities")
    add(f"--prob{k}", metavar="COLUMN", help="inclusion probabilities, in place of sizes")
    add(
        f"--n{k}", metavar="N", help="per stratum: a number, a=3,b=5, a column or a two-column file"
    )
    add(f"--total{k}", metavar="N", help="shared among the strata in proportion to their size")
    add(f"--take-all{k}", action="store_true", help="take a whole stratum that has too few units")
    add(f"--missing{k}", choices=("error", "exclude"), default="error", help="for a blank size")
    add(f"--name{k}", metavar="TEXT", help="shown in the results")
