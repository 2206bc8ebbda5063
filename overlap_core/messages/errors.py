"""Errors and notices, and the collecting of many problems into one message."""

import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from itertools import islice, takewhile
from traceback import walk_stack
from types import ModuleType
from typing import Any

_SCREENFUL = 20
_KEPT = 1000
_NO_MEMORY = "cannot allocate memory|bad_alloc|failed to map segment|can't start new thread"
_NO_SPACE = "no space left|enospc|disk quota|not enough space|file too large|efbig|no usable tempor"


class InputError(ValueError):
    """The frame, a design or an option cannot be used. ``problems`` lists what is wrong."""

    def __init__(self, message: str, problems: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.problems = tuple(problems) or (message,)


class VerificationError(Exception):
    """A catalogue, a draw or a result workbook does not keep its guarantees."""


class Notice(UserWarning):
    """The input was used, but something about it deserves a look."""


def notify(message: str) -> None:
    """Warn, at the user's own line."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(sys._getframe()))
    ours = takewhile(lambda name: name.startswith(("overlap_core.", "r_bridge.")), modules)
    warnings.warn(message, Notice, stacklevel=len(list(ours)) + 1)


class Notices(list[str]):
    strict = False

    def stop_on_any(self) -> None:
        """Raise for those so far, and from now on for each as it comes."""
        self.strict = True
        if stopped := list(self):
            self.clear()
            heading = f"Stopped by {counted(len(stopped), 'notice')}, as you asked:"
            raise InputError("\n  ".join([heading, *stopped]), stopped)


@contextmanager
def collected_notices() -> Iterator[Notices]:
    """Gather notices as they come, for a front end to show. Other warnings are dropped."""
    notices = Notices()

    def keep(message: object, category: type[Warning], *_: object, **__: object) -> None:
        if issubclass(category, Notice) and str(message) not in notices:
            notices.append(str(message))
            if notices.strict:
                notices.stop_on_any()

    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        warnings.showwarning = keep
        yield notices


class Problems:
    """What is wrong so far. Every kind of problem gets a share of the screenful."""

    def __init__(self) -> None:
        self._kinds: list[tuple[list[str], int]] = []

    def __len__(self) -> int:
        return sum(count for _, count in self._kinds)

    def add(self, message: str) -> None:
        self._kinds.append(([message], 1))

    def add_each(self, items: Any, describe: Callable[[Any], str]) -> None:
        """One problem for each item of a list or an array."""
        if len(items):
            self._kinds.append(([describe(item) for item in items[:_KEPT]], len(items)))

    def raise_any(self) -> None:
        if not (total := len(self)):
            return
        share = max(1, _SCREENFUL // len(self._kinds)) if total > _SCREENFUL else total
        shown = [line for lines, _ in self._kinds for line in lines[:share]][:_SCREENFUL]
        if total > len(shown):
            shown.append(f"... and {total - len(shown):,} more.")
        message = shown[0] if total == 1 else "\n  ".join([f"{total:,} problems:", *shown])
        raise InputError(message, [line for lines, _ in self._kinds for line in lines])


def quoted(value: object) -> str:
    text = str(value)
    return f'"{text[:60]}..."' if len(text) > 63 else f'"{text}"'


def listing(values: Iterable[object], most: int = 12) -> str:
    """The first values in quotes, with dots if there are more."""
    shown = [quoted(value) for value in islice(values, most + 1)]
    if len(shown) > most:
        shown[most] = "..."
    return ", ".join(shown)


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def lacking_resource(error: BaseException | None) -> str | None:
    """What the computer has run out of, in whatever way a library reports that."""
    if error is None:
        return None
    text = f"{type(error).__name__} {error}".lower()
    if isinstance(error, MemoryError) or re.search(_NO_MEMORY, text):
        return "memory"
    if re.search(_NO_SPACE, text):
        return "disk space"
    return lacking_resource(error.__cause__)


def optional(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a library that comes with an extra, or say which extra that is."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs {module.partition('.')[0]}, which is not installed. Install "
            f'sample-overlap with its "{extra}" extra: in its folder, pip install ".[{extra}]".'
        ) from error
