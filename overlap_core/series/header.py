"""Recognize a series by its first bytes, without SQLite or any heavy library."""

import threading
from pathlib import Path

from ..messages.file_faults import Use, check_available

APPLICATION = 0x534F5652
# Closing a file drops all of the process's locks on it, SQLite's too. So threads take turns.
IN_USE = threading.RLock()


def format_of(path: Path) -> int | None:
    """The version of a series' format, or None for any other file."""
    with IN_USE, path.open("rb") as file:
        header = file.read(100)
    application, version = int.from_bytes(header[68:72]), int.from_bytes(header[60:64])
    is_ours = header.startswith(b"SQLite format 3\0") and application == APPLICATION
    return version if is_ours else None


def is_series(path: Path) -> bool:
    try:
        return path.is_file() and format_of(path) is not None
    except PermissionError:
        check_available(path, Use.READ)
        return False
