"""Write a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ...messages.errors import InputError, lacking_resource
from ...messages.file_faults import (
    Use,
    cause_and_remedy,
    check_available,
    denies_new_files,
    resolved,
)
from ...messages.signals import tidying_up_if_terminated
from ...series.header import is_series


def check_writable(path: Path) -> None:
    """Fail now, and not after a long run."""
    try:
        _check_writable(path)
    except OSError as error:
        fault = cause_and_remedy(error, path, "Choose another name or folder.")
        raise InputError(f"Cannot write {path}: {fault}") from error


def _check_writable(path: Path) -> None:
    check_available(path, Use.REPLACE)
    if path.is_dir() or not path.absolute().parent.is_dir():
        raise InputError(f"Cannot write {path}. Name a file in a folder that exists.")
    # Excel and LibreOffice keep these beside a file that they have open.
    for lock in (f"~${path.name}", f".~lock.{path.name}#"):
        if path.exists() and path.with_name(lock).exists():
            raise InputError(
                f"{path} is open in a spreadsheet program. Close it, or choose another name. "
                f"If it is not open, delete the leftover {lock}."
            )
    if is_series(path):
        raise InputError(
            f"{path} is a series, and writing over it would lose its history. Choose another name."
        )
    is_read_only = path.exists() and not os.access(path, os.W_OK)
    if is_read_only or denies_new_files(resolved(path).parent):
        raise InputError(f"Cannot write {path}: it is read-only. Choose another name or folder.")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file, which takes the place of ``path`` only if the block ends well."""
    with tidying_up_if_terminated(), _draft_for(path) as file:
        yield file


@contextmanager
def _draft_for(path: Path) -> Iterator[BinaryIO]:
    """A file beside the target, which takes its place if the block ends well."""
    check_writable(path)
    target = resolved(path)
    draft = target.with_name(f".overlap-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        if lacking_resource(error):
            raise InputError(
                f"Cannot write {path}: its disk, or that of the temporary folder, is full. Make "
                "room. That file was not changed."
            ) from error
        check_available(path, Use.REPLACE)
        fault = cause_and_remedy(error, path, "If it is open in another program, close it.")
        raise InputError(f"Cannot write {path}: {fault} That file was not changed.") from error
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)


def same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:  # one of them is not there yet
        return resolved(one) == resolved(other)
