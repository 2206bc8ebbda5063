"""What the readers of files and sheets share."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

from ..frame.labels import MERGED_CELL
from ..messages.errors import InputError, lacking_resource, notify, quoted
from ..messages.file_faults import Use, cause_and_remedy, check_available
from . import limits
from .extent import Extent

Rows = list[list[Any]]
HIDDEN_ROWS = "hidden or filtered rows"


class Book(Protocol):
    """A workbook in a file or open in Excel."""

    names: list[str]
    hidden: set[str]

    def rows(self, name: str) -> Rows:
        """A sheet's cells from A1. Blanks are None, and rows may differ in length."""


class FileBook(Book, Protocol):
    formats: dict[str, dict[int, str]]  # for each sheet that was read, its columns' number formats


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a missing or damaged file into an ``InputError``."""
    check_available(path, Use.READ)
    try:
        yield
    except (InputError, Warning):
        raise
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        fault = cause_and_remedy(error, path, "Check the name.")
        raise InputError(f"Cannot open {path}: {fault}") from error
    except Exception as error:
        if lacking_resource(error):
            raise
        raise InputError(
            f"{path.name} cannot be read as {kind}: it is damaged, has a password, or is of "
            f"another kind ({str(error)[:120] or type(error).__name__}). Save it again."
        ) from error


def check_unpacked_size(path: Path) -> list[str]:
    """The names of a zip archive's parts. No part can unpack to more than it declares."""
    with zipfile.ZipFile(path) as archive:
        size = sum(part.file_size for part in archive.infolist())
        limits.check_limit(size, limits.MOST_WORKBOOK_BYTES, "bytes when unpacked", path.name)
        return archive.namelist()


def gather(rows: Iterator[list[Any]], name: str) -> Rows:
    """Collect a sheet's rows without their trailing blanks, within the limits."""
    found: Rows = []
    extent, scanned = Extent(), 0
    for row in rows:
        scanned += len(row)
        while row and row[-1] is None:
            row.pop()
        found.append(row)
        if row:
            extent.add(len(found), len(row), len(row) - row.count(None))
        if len(found) > limits.SHEET_ROWS or scanned > limits.MOST_CELLS:
            limits.check_limit(len(found), limits.SHEET_ROWS, "rows", name)
            limits.check_limit(scanned, limits.MOST_CELLS, "cells", name)
    extent.check(name)
    while found and not found[-1]:
        found.pop()
    return found


def mark_merged(rows: Rows, top: int, stop: int, column: int) -> None:
    """Cells merged downwards look filled and read as blank, which would drop their units."""
    for row in range(top + 1, min(stop, len(rows))):
        if any(cell not in (None, MERGED_CELL) for cell in rows[row]):
            put(rows, row, column, MERGED_CELL)


def notice_hidden_rows(sheet: str) -> None:
    notify(f"Sheet {quoted(sheet)} has {HIDDEN_ROWS}. They were read like the rest.")


def put(rows: Rows, row: int, column: int, value: object) -> None:
    """Set a cell, counted from 0, and add any blanks that lie before it."""
    rows.extend([] for _ in range(row + 1 - len(rows)))
    rows[row].extend([None] * (column + 1 - len(rows[row])))
    rows[row][column] = value
