"""Use several processors for work in NumPy, pyarrow or compiled code."""

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")
Result = TypeVar("Result")
MANY_ROWS = 100_000  # below this, threads cost more than they save
CELLS_IN_A_SHARE = 500_000
_MOST_THREADS = 8
_of_thread = threading.local()


def side_by_side(job: Callable[[Item], Result], items: Iterable[Item], rows: int) -> list[Result]:
    """As ``map``. The job must give no notice, since other threads do not collect them."""
    if rows < MANY_ROWS:
        return list(map(job, items))
    with ThreadPoolExecutor(min(processors(), 4)) as threads:
        return list(threads.map(job, items))


def in_shares(
    job: Callable[[Item, np.random.Generator], object],
    items: Sequence[Item],
    cells: Sequence[int],
    rng: np.random.Generator,
    progress: Callable[[int, int], object],
) -> None:
    """Do the job for each item, which has so many ``cells``, on all processors.

    The items are cut into shares by their cells alone, and each share has its own random numbers,
    so the number of processors changes nothing. After Ctrl-C no item begins, and those that have
    begun end at their next ``stop_if_asked``.
    """
    share = np.cumsum([0, *cells[:-1]]) // CELLS_IN_A_SHARE
    edges = [0, *(np.flatnonzero(np.diff(share)) + 1).tolist(), len(items)]
    shares = [items[first:end] for first, end in pairwise(edges)]

    stopped = threading.Event()

    def work(share_items: Sequence[Item], stream: np.random.Generator) -> None:
        _of_thread.stopped = stopped
        for item in share_items:
            stop_if_asked()
            job(item, stream)

    progress(0, len(shares))
    if len(shares) == 1:
        return work(items, rng)
    threads = ThreadPoolExecutor(processors())
    try:
        for done, _ in enumerate(threads.map(work, shares, rng.spawn(len(shares))), 1):
            progress(done, len(shares))
    finally:
        stopped.set()
        threads.shutdown(cancel_futures=True)


def stop_if_asked() -> None:
    """A long job calls this between its steps. Only the main thread gets Ctrl-C itself."""
    stopped = getattr(_of_thread, "stopped", None)
    if stopped and stopped.is_set():
        raise CancelledError


def processors() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return min(len(usable(0)) if usable else os.cpu_count() or 1, _MOST_THREADS)
