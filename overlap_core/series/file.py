"""The file of a series: one SQLite database, in which every change is one transaction.

It keeps SQLite's rollback journal and never WAL, so that it is one file at rest and can lie on a
network drive. Records are only ever added, or the last ones removed. All is stored with a checksum.
"""

import datetime as dt
import hashlib
import json
import operator
import os
import re
import sqlite3
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path, PurePath
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._version import __version__
from ..engine.threads import side_by_side
from ..messages.errors import InputError, lacking_resource
from ..messages.file_faults import (
    Use,
    cause_and_remedy,
    check_available,
    denies_new_files,
    resolved,
)
from ..messages.signals import tidying_up_if_terminated
from .header import APPLICATION, IN_USE, format_of
from .journal import check_journal, journal_of, refuse_a_journal_beside
from .records import Arrays, LogEntry, Record

# Format 2 has the tables of format 1, but links that release 1.2 would misread. A file of format 1
# gets the new number with its next draw, in the same transaction.
FORMAT_VERSION = 2
PATIENCE = 30.0  # seconds to wait for another program's draw
_SCHEMA = f"""
PRAGMA application_id = {APPLICATION};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE series (rows INTEGER);
CREATE TABLE draws (number INTEGER PRIMARY KEY, record TEXT NOT NULL, arrays TEXT NOT NULL);
CREATE TABLE arrays (number INTEGER, name TEXT, data BLOB NOT NULL, PRIMARY KEY (number, name));
CREATE TABLE log (entry INTEGER PRIMARY KEY, event TEXT, sealed TEXT, seal TEXT);
"""
_KINDS = ("|b1", "|u1", "<i4", "<i8", "<f8")


class DamagedError(InputError):
    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(
            f"{path} is damaged: {cause}. It was not changed. Go back to your last backup of it."
        )


def create(path: Path, rows: int | None) -> None:
    """Raises ``FileExistsError``, and so never writes over a file."""
    check_available(path, Use.READ)
    refuse_a_journal_beside(path)
    with closing(sqlite3.connect(":memory:")) as model:
        model.executescript(_SCHEMA)
        model.execute("INSERT INTO series VALUES (?)", [rows])
        model.commit()
        content = model.serialize()
    with tidying_up_if_terminated(), path.open("xb", buffering=0) as file:
        try:
            if file.write(content) < len(content):
                raise OSError(28, "No space left on device")
            os.fsync(file.fileno())
        except BaseException:
            file.close()
            path.unlink()
            raise


@contextmanager
def opened(path: Path, *, write: bool = False) -> Iterator["SeriesFile"]:
    """One transaction. What is written counts only if the block ends well."""
    with IN_USE:
        check_available(path, Use.UPDATE if write else Use.READ)
        _check_header(path)
        if _was_left_unfinished(path):
            check_journal(path, _revision_if_whole)
        with _transaction(path, write) as file:
            yield file


def _was_left_unfinished(path: Path) -> bool:
    """SQLite tells a crash's journal from a running draw's, and leaves it if it may only read."""
    if not journal_of(path).exists():
        return False
    try:
        uri = uri_of(path.absolute(), "ro")
        with closing(sqlite3.connect(uri, timeout=PATIENCE, uri=True)) as connection:
            connection.execute("PRAGMA user_version")
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_READONLY_ROLLBACK:
            return True
        raise _explained(error, path) from error
    return False


def _revision_if_whole(path: Path) -> str | None:
    try:
        with _transaction(path, write=False) as file:
            file.check_whole()
            return file.revision
    except DamagedError:
        return None


def uri_of(path: PurePath, mode: str = "rw") -> str:
    """SQLite takes a network drive's server as a part of the path, and not as the URI's host."""
    return re.sub("^file://(?!/)", "file:////", path.as_uri()) + f"?mode={mode}"


@contextmanager
def _transaction(path: Path, write: bool) -> Iterator["SeriesFile"]:
    try:
        uri = uri_of(path.absolute())
        connection = sqlite3.connect(uri, timeout=PATIENCE, isolation_level=None, uri=True)
        with closing(connection):
            connection.executescript("PRAGMA trusted_schema = OFF; PRAGMA synchronous = EXTRA")
            connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            yield SeriesFile(path, connection)
            connection.execute("COMMIT")
    except sqlite3.Error as error:
        raise _explained(error, path) from error
    except UnicodeDecodeError as error:  # of SQLite's own message, which quotes the damaged part
        raise DamagedError(path, "the names of its tables cannot be read") from error


def _check_header(path: Path) -> None:
    """Before SQLite gets the file, since it might tidy up another program's journal."""
    try:
        version = format_of(path)
    except FileNotFoundError as error:
        missing = FileNotFoundError(error.errno, f"There is no series {path}")
        remedy = "Check the name. To start a new history, create one first."
        raise InputError(cause_and_remedy(missing, path, remedy)) from None
    except OSError as error:
        fault = cause_and_remedy(error, path, "Check the name.")
        raise InputError(f"Cannot open {path}: {fault}") from error
    if not version:
        raise InputError(
            f"{path} is no series, or its start is damaged. It was not changed. Check the name, or "
            "go back to your last backup."
        )
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} is a series of format {version}. Upgrade sample-overlap. If no later release "
            "has written it, its start is damaged."
        )


def _explained(error: sqlite3.Error, path: Path) -> InputError:
    """SQLite's error, as one that tells the user what to do."""
    code = getattr(error, "sqlite_errorcode", 0) & 255
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return InputError(
            f"Another program is using {path}. Nothing was recorded. Try again when it has ended."
        )
    if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR) or lacking_resource(error):
        return InputError(
            f"Cannot use {path}: its disk is full, or cannot be reached. Nothing was recorded. "
            "Make room, and try again."
        )
    if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
        return _read_only(path)
    return DamagedError(path, error)


def _read_only(path: Path) -> InputError:
    return InputError(
        f"Cannot write {path}: it or its folder is read-only. Nothing was recorded. Get "
        "permission to write there."
    )


def check_writable(path: Path) -> None:
    """Fail now, and not after a long draw. The journal goes in the same folder."""
    check_available(path, Use.UPDATE)
    if not os.access(path, os.W_OK) or denies_new_files(resolved(path).parent):
        raise _read_only(path)


def _digest(*parts: str | bytes) -> str:
    state = hashlib.sha256()
    for part in parts:
        state.update(part.encode() if isinstance(part, str) else part)
    return state.hexdigest()


class SeriesFile:
    """A series within one transaction.

    Each entry of the log seals the entries before it and the record that it adds, and a record
    seals its arrays. So ``revision``, the last seal, stands for all that the file holds.
    """

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self.path, self._run = path, connection.execute
        self.log: list[LogEntry] = []
        self.undone: list[tuple[LogEntry, str]] = []  # with each sample's code, blank in format 1
        self.records: list[Record] = []
        self._arrays: list[dict[str, list[Any]]] = []
        self.revision = ""
        try:
            ((self.rows_wanted,),) = self._run("SELECT rows FROM series")
            self._read_records(self._read_log())
        except (ValueError, TypeError, IndexError) as error:
            raise DamagedError(path, "its log does not fit its draws") from error

    def _read_log(self) -> list[str]:
        """Gives the seals of the records that have not been taken back."""
        standing: list[str] = []
        for event, sealed, seal in self._run("SELECT event, sealed, seal FROM log ORDER BY entry"):
            self.revision = _digest(self.revision, event, sealed)
            if seal != self.revision:
                raise ValueError(seal)
            entry = LogEntry(*json.loads(event))
            self.log.append(entry)
            del standing[entry.number - 1 :]
            if entry.action == "undo":
                self.undone.append((entry, sealed))
            else:
                standing.append(sealed)
        return standing

    def _read_records(self, seals: list[str]) -> None:
        found = self._run("SELECT record, arrays FROM draws ORDER BY number")
        for (record, arrays), sealed in zip(found, seals, strict=True):
            if _digest(record, arrays) != sealed:
                raise ValueError(sealed)
            self.records.append(Record(**json.loads(record)))
            self._arrays.append(json.loads(arrays))

    @property
    def rows(self) -> int | None:
        """The number of rows, or None as long as that is left to the first draw."""
        rows: int | None = self.records[0].rows if self.records else self.rows_wanted
        return rows

    def names(self, record: Record) -> list[str]:
        """The names of the record's arrays."""
        return list(self._arrays[record.number - 1])

    def array(self, record: Record, name: str) -> NDArray[Any]:
        return self.fetched(record, name)()

    def fetched(self, record: Record, name: str) -> Callable[[], NDArray[Any]]:
        """Read now, and checked and unpacked when it is called, which another thread may do."""
        return partial(self._unpacked, record, name, self._stored(record, name))

    def _stored(self, record: Record, name: str) -> object:
        query = "SELECT data FROM arrays WHERE number = ? AND name = ?"
        row = self._run(query, [record.number, name]).fetchone()
        return row[0] if row else None

    def _unpacked(self, record: Record, name: str, data: object) -> NDArray[Any]:
        kind, shape, _ = self._arrays[record.number - 1][name]
        unpacked = zlib.decompress(self._checked(record, name, data))
        return np.frombuffer(bytearray(unpacked), kind).reshape(shape)

    def _checked(self, record: Record, name: str, data: object) -> bytes:
        kind, _, sealed = self._arrays[record.number - 1][name]
        if not isinstance(data, bytes) or _digest(data) != sealed or kind not in _KINDS:
            raise DamagedError(self.path, f"a part of draw {record.number} has changed")
        return data

    def check_whole(self) -> None:
        """Every page and every checksum, so that no draw is added to a damaged file."""
        self.check_pages()
        for record in self.records:
            names = self.names(record)
            checks = [partial(self._checked, record, n, self._stored(record, n)) for n in names]
            side_by_side(operator.call, checks, record.units)

    def check_pages(self) -> None:
        (found,) = self._run("PRAGMA integrity_check(1)").fetchone()
        if found != "ok":
            raise DamagedError(self.path, " ".join(found.split()))

    def add(self, record: Record, arrays: dict[str, "StoredArray"]) -> None:
        """The arrays come ``compressed``, so that the file is locked only briefly."""
        record_text = json.dumps(record._asdict())
        arrays_text = json.dumps({name: array.description for name, array in arrays.items()})
        self._run(f"PRAGMA user_version = {FORMAT_VERSION}")
        self._run("INSERT INTO draws VALUES (?, ?, ?)", [record.number, record_text, arrays_text])
        for name, array in arrays.items():
            self._run("INSERT INTO arrays VALUES (?, ?, ?)", [record.number, name, array.data])
        action = "enter" if record.how == "entered" else "draw"
        self._note(action, record, _digest(record_text, arrays_text))

    def remove(self, records: Sequence[Record], codes: Sequence[str]) -> None:
        """The log keeps the code of each one's sample."""
        for record, code in zip(records[::-1], codes[::-1], strict=True):
            self._run("DELETE FROM draws WHERE number = ?", [record.number])
            self._run("DELETE FROM arrays WHERE number = ?", [record.number])
            self._note("undo", record, code)

    def _note(self, action: str, record: Record, sealed: str) -> None:
        """Add an entry to the log."""
        entry = LogEntry(
            entry=len(self.log) + 1,
            time=dt.datetime.now(dt.UTC).strftime("%Y-%m-%d %H:%M:%S UTC"),
            action=action,
            number=record.number,
            survey=record.survey,
            date=record.date,
            seed=record.seed,
            release=__version__,
        )
        event = json.dumps(entry)
        self.log.append(entry)
        self.revision = _digest(self.revision, event, sealed)
        values = [entry.entry, event, sealed, self.revision]
        self._run("INSERT INTO log VALUES (?, ?, ?, ?)", values)


class StoredArray(NamedTuple):
    description: list[Any]  # its kind, shape and checksum
    data: bytes


def compressed(arrays: Arrays) -> dict[str, StoredArray]:
    largest = max(array.size for array in arrays.values())
    return dict(zip(arrays, side_by_side(_compressed, arrays.values(), largest), strict=True))


def _compressed(array: NDArray[Any]) -> StoredArray:
    array = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
    assert array.dtype.str in _KINDS, array.dtype
    data = zlib.compress(array.reshape(-1).view(np.uint8).data, 1)
    return StoredArray([array.dtype.str, array.shape, _digest(data)], data)
