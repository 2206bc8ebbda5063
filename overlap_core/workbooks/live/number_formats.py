"""The number formats of an open sheet, found with few questions to Excel."""

import re
from collections.abc import Callable
from datetime import datetime

from ...messages.errors import InputError
from ...reading.formats import as_shown, code_pattern
from ...reading.grid import Rows
from ..writing.sheets import Area

FormatOf = Callable[[Area], str | None]  # None if the area's cells differ in their formats

_MOST_FORMATS_ASKED = 100  # in one column
# What a format spells alike in every language: quoted and escaped text, currencies, and some words.
_LITERALS = r'"[^"]*"|[\\_*].|\[(\$[^]]*|Red)]|AM/PM|E\+'
# A letter that English dates lack, or a foreign mark between thousands or before decimals.
_FOREIGN = r"[^\W\dymdhs]|#[. \xa0]#|0,[0#]"


def column_formats(rows: Rows, area: Area, format_of: FormatOf) -> dict[int, str]:
    """The format of each column whose numbers or dates share one, with 0 for column A.

    Excel may spell it in its own language, which a file would misread, so only what is surely
    English is taken.
    """
    formats = {}
    for column in range(max(map(len, rows), default=0)):
        filled = _rows_with(rows, column, (float, datetime))[1:]  # the first may be a title
        if filled:
            code = format_of(_stretch(area, column, filled))
            if code and is_in_english(code):
                formats[area.left - 1 + column] = code
    return formats


def is_in_english(number_format: str) -> bool:
    return not re.search(_FOREIGN, re.sub(_LITERALS, "", number_format))


def restore_leading_zeros(rows: Rows, area: Area, format_of: FormatOf) -> None:
    """Turn numbers that their format pads with zeros into the codes that are shown, in place."""
    for column in range(max(map(len, rows), default=0)):
        numbers = _rows_with(rows, column, (float,))
        waiting = [numbers] if numbers else []
        for _ in range(_MOST_FORMATS_ASKED):
            if not waiting:
                break
            run = waiting.pop(0)
            code = format_of(_stretch(area, column, run))
            if code is None and len(run) > 1:  # the formats differ, so ask for each half
                waiting += [run[: len(run) // 2], run[len(run) // 2 :]]
            elif code and code_pattern(code):
                for row in run:
                    rows[row][column] = as_shown(rows[row][column], code)
        if waiting and _rows_with(rows, column, (float,)) != numbers:
            cells = area._replace(left=area.left + column, right=area.left + column)
            raise InputError(
                f"The cells {cells.address} have many different number formats, some with leading "
                "zeros. Give them all the same one."
            )


def _rows_with(rows: Rows, column: int, kinds: tuple[type, ...]) -> list[int]:
    """Those that have a value of these kinds in the column."""
    return [k for k, row in enumerate(rows) if column < len(row) and isinstance(row[column], kinds)]


def _stretch(area: Area, column: int, rows: list[int]) -> Area:
    """The cells of one of the area's columns, from the first of these rows to the last."""
    return Area(area.top + rows[0], area.left + column, area.top + rows[-1], area.left + column)
