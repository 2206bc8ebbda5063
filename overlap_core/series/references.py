"""How a template or a result refers to a draw, so that a series which lacks it can be noticed.

That happens when a series is restored from a backup that is too old.
"""

from pathlib import Path

import numpy as np

from ..engine.digests import digest, text_numbers
from ..frame.labels import Text, text_bytes
from ..messages.errors import InputError, quoted
from ..messages.wording import words_for
from .file import opened
from .history import History
from .records import Record


def code_of(ids: Text) -> str:
    """Eight characters that tell one sample from another."""
    return f"{digest(np.sort(text_numbers(*text_bytes(ids)))) % 16**8:08x}"


def code_of_sample(history: History, record: Record) -> str:
    return code_of(history.ids().take(history.array(record, "sample")))


def reference_to(history: History, record: Record) -> str:
    """Such as jobs, 2027, 3fa85f64."""
    return f"{_title(record)}{code_of_sample(history, record)}"


def _title(record: Record) -> str:
    return f"{record.survey}, {record.date}, "


def check_has_draw(path: Path, reference: str) -> None:
    """Refuse a series that lacks the draw with this reference."""
    with opened(path) as file:
        history = History(file)
        named = [record for record in file.records if reference.startswith(_title(record))]
        if any(reference_to(history, record) == reference for record in named):
            return
        latest = f"its latest is for {file.records[-1].date}" if file.records else "it has none"
    raise InputError(
        f"This template follows the draw {quoted(reference)}, which {path} does not have; "
        f"{latest}. If the series was restored from a backup, restore a later one, or repeat the "
        "missing draws with their inputs and seeds. If that draw was taken back, make the template "
        f"from the result that replaced it. To draw all the same, clear {words_for('follows')}."
    )
