"""Save a draw or a catalogue, in the format that the file's extension names."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from ..._version import __version__
from ...messages.errors import InputError, listing
from ...messages.wording import words_for
from ...results.data import Samples
from ..writing.atomic import check_writable, replacing
from .flat_files import write_csv, write_parquet

FORMATS = (".xlsx", ".csv", ".tsv", ".parquet")


def check_output(path: Path, formats: Sequence[str] = FORMATS, selected_only: bool = False) -> str:
    """The format of a file that can be written."""
    if path.suffix.lower() not in formats:
        raise InputError(
            f"Cannot tell what to write to {path}. End the name in {listing(formats)}."
        )
    if selected_only and path.suffix.lower() == ".xlsx":
        raise InputError(
            f"{words_for('selected only')} is for CSV and Parquet. Leave it out: {path.name} will "
            'have the selected units on its sheet "To visit".'
        )
    check_writable(path)
    return path.suffix.lower()


def save_result(
    result: Samples,
    path: str | PathLike[str],
    *,
    raw: bool = False,
    selected_only: bool = False,
    notices: Sequence[str] = (),
    release: str = __version__,
) -> None:
    path = Path(path)
    kind = check_output(path, selected_only=selected_only)
    if kind == ".xlsx":
        from ..writing.new_workbook import write_workbook
        from .overwriting import check_replaceable
        from .result_sheets import result_sheets

        check_replaceable(path, result)
        write_workbook(path, result_sheets(result, notices, release=release))
        return
    with replacing(path) as file:
        if kind == ".parquet":
            write_parquet(result, file, selected_only)
        else:
            separator = "\t" if kind == ".tsv" else ","
            write_csv(result, file.write, raw=raw, selected_only=selected_only, separator=separator)
