"""The date of a draw: a year, a quarter, a month or a day."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from ..frame.labels import label
from ..messages.errors import InputError, notify, quoted
from ..messages.wording import words_for
from .records import Record

DAYS_A_YEAR = 365.25
_LEAP = 5 * 366  # days
DateLike = int | str | dt.date


class Date(NamedTuple):
    day: int  # its ordinal. A year, a quarter or a month counts as its first day
    text: str


def settle_date(given: object) -> Date:
    text = given.isoformat()[:10] if isinstance(given, dt.date) else label(given)
    if found := re.fullmatch(r"([12]\d{3})[- ]?[Qq]([1-4])", text, re.ASCII):
        year, quarter = map(int, found.groups())
        return Date(dt.date(year, 3 * quarter - 2, 1).toordinal(), f"{year}-Q{quarter}")
    if found := re.fullmatch(r"([12]\d{3})(?:-(\d\d)(?:-(\d\d))?)?", text, re.ASCII):
        with suppress(ValueError):
            year, month, day = (int(part or 1) for part in found.groups())
            return Date(dt.date(year, month, day).toordinal(), text)
    raise InputError(
        f"The date is {quoted(text) if text else 'missing'}. Give a year such as 2027, a quarter "
        'such as "2027-Q1", a month such as "2027-03", or a day such as "2027-03-15".'
    )


def check_date(date: Date, records: Sequence[Record]) -> None:
    """Draws are made in the order of their dates, so a mistyped year would bar all real ones."""
    if later := [record for record in records if record.day > date.day]:
        calls = len({record.call for record in later})
        draws = "that draw" if calls == 1 else f"the last {calls} calls, one at a time,"
        raise InputError(
            f"The date is {date.text}, but the series has a draw of {quoted(later[-1].survey)} for "
            f"{later[-1].date}. Draws are made in the order of their dates. If {date.text} is a "
            f"mistake, correct it. If {later[-1].date} is, take back {draws} with "
            f"{words_for('undo')}."
        )
    days = [record.day for record in records]
    longest_gap = max((day - before for before, day in pairwise(days)), default=0)
    ahead = date.day - max([*days, dt.date.today().toordinal()])
    if ahead > max(_LEAP, 2 * longest_gap):
        since = f"today and the series' latest draw, for {records[-1].date}" if days else "today"
        notify(
            f"The date {date.text} is at least {int(ahead / DAYS_A_YEAR)} years after {since}. "
            "Check it, since no later draw can have an earlier date. A draw with a wrong date can "
            f"be taken back with {words_for('undo')}."
        )
