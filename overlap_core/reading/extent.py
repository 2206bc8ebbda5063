"""How far a sheet's values reach, so that one stray cell cannot make it take minutes to read."""

from dataclasses import dataclass

from ..messages.errors import InputError
from . import limits


@dataclass
class Extent:
    """Rows and columns count from 1."""

    filled: int = 0
    lowest: tuple[int, int] = (0, 0)  # the row and column of a value in the last row
    rightmost: tuple[int, int] = (0, 0)  # the column and row of one in the last column

    def add(self, row: int, column: int, cells: int = 1) -> None:
        self.filled += cells
        self.lowest = max(self.lowest, (row, column))
        self.rightmost = max(self.rightmost, (column, row))

    def check_limits(self, name: str) -> None:
        height, width = self.lowest[0], self.rightmost[0]
        limits.check_limit(height, limits.SHEET_ROWS, "rows", name)
        limits.check_limit(width, limits.SHEET_COLUMNS, "columns", name)

    def check(self, name: str) -> None:
        from openpyxl.utils import get_column_letter

        self.check_limits(name)
        cells = self.lowest[0] * self.rightmost[0]
        if limits.is_too_sparse(cells, self.filled):
            far = dict.fromkeys((self.lowest, self.rightmost[::-1]))
            places = " and ".join(f"{get_column_letter(column)}{row}" for row, column in far)
            raise InputError(
                f"{name} has {self.filled:,} filled cells, but they reach as far as {places}, "
                f"which makes {cells:,} cells to read. Delete what stands far from the table."
            )
        limits.check_limit(cells, limits.MOST_CELLS, "cells", name)
