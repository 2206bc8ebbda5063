"""The date of a draw: a year, a month or a day."""

import datetime as dt
import re
from contextlib import suppress
from typing import NamedTuple

from ..frame.labels import label
from ..messages.errors import InputError, quoted

DAYS_A_YEAR = 365.25
DateLike = int | str | dt.date


class Date(NamedTuple):
    day: int  # its ordinal. A year or a month counts as its first day
    text: str


def settle_date(given: object) -> Date:
    text = given.isoformat()[:10] if isinstance(given, dt.date) else label(given)
    if found := re.fullmatch(r"([12]\d{3})(?:-(\d\d)(?:-(\d\d))?)?", text, re.ASCII):
        with suppress(ValueError):
            return Date(dt.date(*(int(part or 1) for part in found.groups())).toordinal(), text)
    raise InputError(
        f"The date is {quoted(text) if text else 'missing'}. Give a year such as 2027, a month "
        'such as "2027-03", or a day such as "2027-03-15".'
    )
