"""The `overlap-r` command."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from overlap_core.front_ends import report_findings, run_command

from . import _build, _setup


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="overlap-r", description="Set up sample-overlap for R.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    commands.add_parser("install", help="install the R package, and record which Python it uses")
    commands.add_parser("doctor", help="say what is missing, and how to get it")
    build = commands.add_parser("build", help="make a source package that carries the Python part")
    build.add_argument("folder", type=Path, nargs="?", default=Path(), help="by default, this one")
    options = parser.parse_args(arguments)

    def command() -> int:
        if options.command == "doctor":
            return report_findings(_setup.diagnose())
        if options.command == "build":
            print(_build.build(options.folder))
        else:
            print(_setup.install())
        return 0

    return run_command(parser.prog, command)
