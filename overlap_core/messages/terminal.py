"""Show on a terminal where long work stands."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from .progress import has_listener, listening

QUIET_SECONDS = 1.0
_COUNTED = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"
_UNCOUNTED = "{desc}: {elapsed}"
_PAUSED = threading.Event()


@contextmanager
def paused_progress() -> Iterator[None]:
    """Hide the progress bar, which would write over a question on the terminal."""
    _PAUSED.set()
    print(file=sys.stderr)
    try:
        yield
    finally:
        _PAUSED.clear()


@contextmanager
def showing_progress() -> Iterator[None]:
    """A thread keeps the clock running, also while a library reads a file in one call."""
    if has_listener() or not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    from tqdm import tqdm

    latest, ended = ("Starting", 0, 0), threading.Event()

    def note(stage: str, done: int, total: int) -> None:
        nonlocal latest
        latest = stage, done, total

    def show() -> None:
        with tqdm(leave=False, delay=QUIET_SECONDS, miniters=0, bar_format=_UNCOUNTED) as bar:
            while not ended.wait(0.2):
                if _PAUSED.is_set():
                    continue
                bar.desc, bar.n, bar.total = latest
                bar.bar_format = _COUNTED if bar.total else _UNCOUNTED
                bar.update(0)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        with listening(note):
            yield
    finally:
        ended.set()
        thread.join()
