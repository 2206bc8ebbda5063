"""The option stay: a number of draws, or a pattern such as 2-2-2."""

import datetime as dt
import re
from typing import NamedTuple

from ..engine.rotation.packed_samples import LONGEST_STAY
from ..frame.labels import label
from ..frame.typed_numbers import whole_number
from ..messages.errors import quoted

_PATTERN = r"(\d{1,3}) ?[-\u2013] ?\(?(\d{1,3})\)? ?[-\u2013] ?(\d{1,3})"  # also 2-(2)-2
_AS_TEXT = "Format the cell as text, and type the pattern again"
_FIRST_SERIAL = 20_000  # a sheet's number for a day in 1954


class Stay(NamedTuple):
    draws: int | None  # in the sample, in both spells together
    gap: int = 0


def stay_of(value: object) -> Stay:
    """For a value that has no ``fault_of_stay``."""
    if found := re.fullmatch(_PATTERN, label(value)):
        first, gap, second = map(int, found.groups())
        return Stay(first + second, gap)
    return Stay(whole_number(value))


def fault_of_stay(value: object) -> str | None:
    """The end of a message that begins with the option's name."""
    text, draws = label(value), whole_number(value)
    if value is None:
        return None
    if isinstance(value, dt.date) or re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return f"is the date {text}. A sheet turns a pattern such as 2-2-2 into a date. {_AS_TEXT}"
    if draws is not None:
        fault = f"is {draws}. Give a number of draws from 1 to {LONGEST_STAY}"
        if draws > _FIRST_SERIAL:
            fault += f". A sheet may have turned a pattern such as 2-2-2 into a date. {_AS_TEXT}"
        return None if 1 <= draws <= LONGEST_STAY else fault
    found = re.fullmatch(_PATTERN, text)
    if not found:
        return f'is {text}. Give a whole number of draws, or a pattern such as "2-2-2"'
    first, gap, second = map(int, found.groups())
    if not (first == second and first and gap and gap % first == 0):
        return (
            f"is {quoted(text)}, which cannot keep an even flow of units. Give two equal spells "
            'with a gap that is a multiple of them, such as "2-2-2" or "4-8-4"'
        )
    if first + gap + second > LONGEST_STAY:
        return f"is {quoted(text)}. Give a pattern of at most {LONGEST_STAY} draws in all"
    return None
