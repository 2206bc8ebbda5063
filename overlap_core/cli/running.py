"""What the three commands share: their exit statuses, and a doctor's report."""

import errno
import os
import sys
import traceback
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

from ..messages.errors import InputError, VerificationError, lacking_resource
from ..messages.signals import Terminated, tidying_up_if_terminated

_LACKING = {
    "memory": "there is not enough memory. Close other programs, or keep only the frame's columns "
    "that the designs need.",
    "disk space": "the disk of the output, or of the temporary folder, is full. Make room, and run "
    "this again. Do not use what was printed.",
}


@tidying_up_if_terminated()
def run_command(program: str, command: Callable[[], int]) -> int:
    """The exit status: 1 for a failed verification, 2 for bad input, 130 for Ctrl-C and
    143 for SIGTERM."""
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
    except (KeyboardInterrupt, Exception) as error:
        if _is_closed_pipe(error):  # the reader, such as `head`, has had enough
            _drop_output()
            return 141
        if stop := _interruption(error):
            print(f"{program}: stopped. No file was left half written.", file=sys.stderr)
            return 128 + stop.number if isinstance(stop, Terminated) else 130
        if lacking := lacking_resource(error):
            _drop_output()
            print(f"{program}: {_LACKING[lacking]}", file=sys.stderr)
        else:  # Python's own status would be 1, which means a failed verification
            traceback.print_exc()
        return 2


def _is_closed_pipe(error: BaseException) -> bool:
    """Windows calls the write an invalid argument."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return error.filename is None and not sys.stdout.isatty()
    return isinstance(error, BrokenPipeError)


def _drop_output() -> None:
    """Or Python would try again to write it as it ends."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class Finding(NamedTuple):
    """What a doctor's command finds of one part of an installation."""

    part: str
    remedy: str = ""  # empty if the part is in order
    needed: bool = True


def report_findings(findings: Iterable[Finding]) -> int:
    """Print a line for each finding. The exit status is 1 if a needed part is missing."""
    status = 0
    for part, remedy, needed in findings:
        state = "ok"
        if remedy:
            state = "MISSING" if needed else "optional"
        print(f"{state:9}{part}. {remedy}" if remedy else f"{state:9}{part}")
        if state == "MISSING":
            status = 1
    return status


def _interruption(error: BaseException | None) -> KeyboardInterrupt | None:
    """Ctrl-C, which comes wrapped in a SystemError if it strikes as compiled code returns."""
    if error is None or isinstance(error, KeyboardInterrupt):
        return error
    return _interruption(error.__cause__)
