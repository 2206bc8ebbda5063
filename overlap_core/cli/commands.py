"""What the `overlap` commands do."""

import sys
from argparse import Namespace
from collections.abc import Callable

from ..messages.errors import InputError, Notices, collected_notices
from ..messages.terminal import showing_progress
from ..messages.wording import using_words
from .drawing import run_draw
from .flags import plan_from_flags
from .plans import plan_report
from .series import run_series

_WORDS = {
    "option": "--{flag}{design}",
    "switch": "add --{flag}{design}",
    "switch off": "add --no-{flag}{design}",
    "choice": "add --{flag}{design} {value}",
    **{name: f"--{name}" for name in ("encoding", "sheet", "raw", "header", "skip", "only")},
    "keep_rows": "--keep-rows",
    **{name: f"--{name}" for name in ("series", "within", "cluster", "unlisted")},
    "nonresponse": "--nonresponse stratum",
    "answered": "--answered",
    "variables": "--variables",
    "date of answers": "their date with --date",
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
    command = _command(options.command)
    with using_words(_WORDS), collected_notices() as notices:
        try:
            with showing_progress():
                report = command(options, notices)
            print(*report, sep="\n", file=sys.stderr if _prints_rows(options) else sys.stdout)
        finally:
            for notice in notices:
                print(f"Notice: {notice}", file=sys.stderr)


def _command(name: str) -> Callable[[Namespace, Notices], list[str]]:
    """Each returns the lines of its report."""
    if name in ("template", "fill", "next", "next-stage"):
        from . import templates  # loads openpyxl

        return {
            "template": templates.template,
            "fill": templates.fill,
            "next": templates.next_year,
            "next-stage": templates.next_stage,
        }[name]
    if name == "estimate":
        from .estimating import run_estimate  # loads openpyxl

        return run_estimate
    if name in ("draw", "catalogue"):
        return run_draw
    return {"plan": _plan, "verify": _verify, "series": run_series}[name]


def _prints_rows(options: Namespace) -> bool:
    """Whether standard output is taken by a table."""
    return "-" in (getattr(options, "output", None), getattr(options, "draw", None))


def _plan(options: Namespace, notices: Notices) -> list[str]:
    """`overlap plan` takes the options of `overlap draw`, so only that word has to be changed."""
    if options.domain and not options.precision:
        raise InputError("--domain goes with --precision. For a target's domains, give --domain1.")
    plan = plan_from_flags(options, notices)
    return plan_report(plan, options.precision or (), options.domain or ())


def _verify(options: Namespace, _: Notices) -> list[str]:
    from ..workbooks.result.verification import verify_workbook

    return [*verify_workbook(options.workbook), f"{options.workbook.name} passes."]
