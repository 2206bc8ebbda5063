"""Use several processors for work in NumPy, pyarrow or compiled code."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
MANY_ROWS = 100_000  # below this, threads cost more than they save


def side_by_side(job: Callable[[Item], Result], items: Iterable[Item], rows: int) -> list[Result]:
    """As ``map``. The job must give no notice, since other threads do not collect them."""
    if rows < MANY_ROWS:
        return list(map(job, items))
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as threads:
        return list(threads.map(job, items))
