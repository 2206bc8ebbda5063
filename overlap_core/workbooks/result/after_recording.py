"""What the user is told if a series has a draw whose result could not be written."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...messages.errors import InputError, notify


@contextmanager
def after_recording(series: Path | None, again: str) -> Iterator[None]:
    """Whatever keeps the result from being written, the user must know that the draw stands."""
    try:
        yield
    except BaseException:
        if series:
            with suppress(InputError):  # a strict run has already stopped
                notify(
                    f"The draw is recorded in {series.name}, but its result was not written. "
                    f"{again} with the same units and settings, and you get the same draw."
                )
        raise
