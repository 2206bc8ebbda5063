"""What several test modules share."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from overlap_core import Design, coordinate

ON_WINDOWS = sys.platform == "win32"
ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
PAPER = ROOT / "templates" / "paper_table1.csv"
FIRMS = ROOT / "templates" / "made_up_firms.csv"
FIRM_DESIGNS = (
    Design(stratum="region", size="employees", n=12),
    Design(stratum="industry", size="turnover", n=12),
)
FIRM_OPTIONS = [
    *("--id", "firm", "--stratum1", "region", "--size1", "employees", "--n1", "12"),
    *("--stratum2", "industry", "--size2", "turnover", "--n2", "12"),
]


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def paper_plan(goal="maximize"):
    first, second = (Design(stratum=f"stratum{k}", prob=f"prob{k}") for k in "12")
    return coordinate(pd.read_csv(PAPER), first, second, goal=goal, id="id")


def firm_plan(frame=None, goal="maximize"):
    frame = pd.read_csv(FIRMS) if frame is None else frame
    return coordinate(frame, *FIRM_DESIGNS, goal=goal, id="firm")


def design_options(study):
    """The command line for one of the real frames."""
    options = ["--id", "id"]
    for k, design in enumerate(study[:2], 1):
        for name in ("stratum", "size", "n", "missing"):
            options += [f"--{name}{k}", str(getattr(design, name))]
    return options


def chosen(units):
    """A draw's two samples as sets of ids, whatever table they were read from."""
    return [set(units.loc[units[f"in{k}"] == 1, "id"].astype(str)) for k in "12"]


def script(name):
    return shutil.which(name, path=sysconfig.get_path("scripts"))


def overlap_after(code):
    """The command `overlap`, in a Python that has run this code."""
    then = "from overlap_core.cli.arguments import main; raise SystemExit(main())"
    return [sys.executable, "-c", f"{code}\n{then}"]


# Windows has no pseudo-terminal that Python can open, so there the pipes say that they are one.
AS_A_TERMINAL = """
import io, sys
class Terminal(io.TextIOWrapper):
    isatty = lambda self: True
sys.stdin, sys.stderr = Terminal(sys.stdin.detach()), Terminal(sys.stderr.detach(), "utf-8")
"""


def run(*command, **options):
    if ON_WINDOWS:
        options["env"] = options.get("env", os.environ) | {"PYTHONIOENCODING": "utf-8"}
    done = subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    return done.stdout
