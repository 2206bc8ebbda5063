"""How large an input may be. Each limit lies above real use, and is checked before the work."""

from ..messages.errors import InputError

MOST_ROWS = 30_000_000
MOST_TEXT_BYTES = 8 * 2**30  # a text file, after unpacking
MOST_WORKBOOK_BYTES = 2 * 2**30  # a workbook, after unpacking
MOST_CELLS = 100_000_000  # on a sheet
# A sheet is read as the rectangle around its values. A large one must not be nearly empty.
_SMALL_RECTANGLE, _MOST_CELLS_TO_A_VALUE = 3_000_000, 100

# Excel's own
SHEET_ROWS = 1_048_576
SHEET_COLUMNS = 16_384
CELL_CHARACTERS = 32_767


def check_limit(found: int, most: int, what: str, name: str) -> None:
    if found > most:
        raise InputError(
            f"{name} has more than {most:,} {what}, which is the limit. Keep only the units and "
            "columns that the designs need; Parquet is the most compact format."
        )


def is_too_sparse(cells: int, filled: int) -> bool:
    return cells > max(_SMALL_RECTANGLE, _MOST_CELLS_TO_A_VALUE * filled)
