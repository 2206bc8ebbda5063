"""End as tidily on SIGTERM, SIGHUP and the Ctrl-Break of Windows as on Ctrl-C."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Terminated(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.number = number


@contextmanager
def tidying_up_if_terminated() -> Iterator[None]:
    """Let the block tidy up on those signals.

    By default these signals end Python at once, which leaves temporary files behind. Here the block
    is left first, and unless it catches that, the signal then has its usual effect.
    """

    def leave(number: int, _: object) -> None:
        raise Terminated(number)

    names = "SIGTERM", "SIGHUP", "SIGBREAK"
    known = [getattr(signal, name) for name in names if hasattr(signal, name)]
    may_handle = threading.current_thread() is threading.main_thread()
    ours = [number for number in known if may_handle and signal.getsignal(number) is signal.SIG_DFL]
    for number in ours:
        signal.signal(number, leave)
    try:
        try:
            yield
        finally:
            for number in ours:
                signal.signal(number, signal.SIG_DFL)
    except Terminated as stop:
        if stop.number in ours:
            signal.raise_signal(stop.number)
        raise
