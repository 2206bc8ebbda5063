"""A frame that comes in a zip archive."""

import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from ..messages.errors import InputError, listing
from . import limits
from .grid import reading

_OF_A_WORKBOOK = r"\[Content_Types\]\.xml|content\.xml|xl/.*"
_BESIDE_THE_DATA = (
    r"__MACOSX/.*|(.*/)?(\.[^/]*|(read_?me|licen[cs]e)(\.txt)?|.*\.(pdf|docx?|html?|md))|.*/"
)


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """The archive's one file, in a private folder. Any other file is passed through."""
    with reading(path, "a zip archive"):
        parts = _parts(path)
    if parts is None or any(re.fullmatch(_OF_A_WORKBOOK, part.filename) for part in parts):
        yield path
        return
    data = [
        part for part in parts if not re.fullmatch(_BESIDE_THE_DATA, part.filename, re.IGNORECASE)
    ]
    if len(data) != 1:
        held = listing(part.filename for part in data) or "no file of data"
        raise InputError(f"{path.name} holds {held}. Unpack it, and give the frame's own file.")
    limits.check_limit(data[0].file_size, limits.MOST_TEXT_BYTES, "bytes when unpacked", path.name)
    # Only the last part of its name, so that it cannot land outside the folder.
    name = PurePosixPath(data[0].filename.replace("\\", "/")).name.replace(":", "")
    with tempfile.TemporaryDirectory() as folder:
        inner = Path(folder, name)
        with (
            reading(path, "a zip archive"),
            zipfile.ZipFile(path) as archive,
            archive.open(data[0]) as source,
            inner.open("wb") as target,
        ):
            shutil.copyfileobj(source, target)
        yield inner


def _parts(path: Path) -> list[zipfile.ZipInfo] | None:
    """An archive's files. None if it is no archive, or has the extension of a workbook."""
    with path.open("rb") as file:
        if file.read(4) != b"PK\x03\x04" or path.suffix.lower().startswith((".xl", ".ods")):
            return None
    with zipfile.ZipFile(path) as archive:
        return archive.infolist()
