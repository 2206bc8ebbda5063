"""The journal that a crash leaves beside a series, with which SQLite undoes the unfinished draw.

SQLite applies a journal to whatever file has the series' name, and so would destroy a backup that
was restored beside it. The journal is therefore tried on a copy first.
"""

import shutil
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from ..messages.errors import InputError
from ..messages.file_faults import resolved


def journal_of(path: Path) -> Path:
    target = resolved(path)
    return target.with_name(f"{target.name}-journal")


def refuse_a_journal_beside(path: Path) -> None:
    """Refuse to make a series beside a journal, which SQLite would apply to the new file."""
    journal = journal_of(path)
    if journal.exists() and not path.exists():
        raise InputError(
            f"Cannot create {path}: {journal.name} lies there, from a draw that did not end. If "
            "its series was moved, move the journal beside it. Otherwise delete the journal."
        )


def check_journal(path: Path, revision_of: Callable[[Path], str | None]) -> None:
    """Refuse a journal that does not belong to the file. ``revision_of`` checks all of a series,
    and says which draws it has, or None if it is damaged."""
    journal = journal_of(path)
    try:
        with TemporaryDirectory() as folder:
            copy = Path(shutil.copyfile(path, Path(folder, "copy")))
            as_it_is = revision_of(copy)
            shutil.copyfile(journal, journal_of(copy))
            after_journal = revision_of(copy)
    except OSError as error:
        if not journal.exists():  # another program has used it meanwhile
            return
        raise InputError(
            f"{path} has to be mended after a crash, which is first tried on a copy. That could "
            f"not be made: {error.strerror}. Neither it nor {journal.name} was changed. Make room "
            "in the temporary folder, and try again."
        ) from error
    if as_it_is is not None and after_journal != as_it_is:
        raise InputError(
            f"{path} is whole, but {journal.name} beside it would change it. Either a backup was "
            "restored after a crash, or a draw was stopped just as it had been written. Neither "
            "file was changed. Move the journal to another folder, and check which draws "
            "the series has."
        )
    if after_journal is None:
        raise InputError(
            f"{path} is damaged, and {journal.name} beside it does not mend it. Neither was "
            "changed. Move both to another folder, and go back to your last backup."
        )
