"""The `overlap-excel` command."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from overlap_core import InputError
from overlap_core.front_ends import report_findings, run_command

from . import _install
from ._build import build_addin


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="overlap-excel", description="Set up the Excel add-in.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    commands.add_parser("install", help="build the add-in for this Python, and add it to Excel")
    commands.add_parser("uninstall", help="remove it from Excel")
    commands.add_parser("doctor", help="say what is missing, and how to get it")
    commands.add_parser("selftest", help="try the buttons in your Excel, and print a report")
    build = commands.add_parser("build", help="only write the add-in to a file")
    build.add_argument("file", type=Path, metavar="FILE")
    options = parser.parse_args(arguments)

    def command() -> int:
        if options.command == "doctor":
            return report_findings(_install.diagnose())
        if options.command == "selftest":
            from ._selftest import selftest

            return selftest()
        if options.command == "build":
            if options.file.suffix.lower() != ".xlam":
                raise InputError(f"{options.file} cannot be an add-in. End the name in .xlam.")
            _install.write_file(options.file, build_addin())
            print(f"Wrote {options.file}")
        elif options.command == "install":
            from overlap_core.front_ends import warm_up

            installed = _install.install()
            warm_up()
            print(installed)
        else:
            print(_install.uninstall())
        return 0

    return run_command(parser.prog, command)
