"""What the three commands share: their exit statuses, and a doctor's report."""

import os
import sys
from collections.abc import Callable, Iterable

from ..messages.errors import InputError, VerificationError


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
