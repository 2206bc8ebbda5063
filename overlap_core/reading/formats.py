"""Number formats that change what a cell means: codes with leading zeros, and dates."""

import re
from functools import cache

# Built-in formats of Chinese, Japanese, Korean and Thai Excel, which files do not spell out.
EAST_ASIAN_DATES = frozenset([*range(27, 37), *range(50, 59), *range(71, 82)])


class Shown(str):
    """A number as its cell shows it, such as 01068."""

    __slots__ = ()


@cache
def code_pattern(number_format: str) -> tuple[str, int] | None:
    """For a format that pads with zeros: the format with NUL for each digit, and its decimals."""
    pattern = ""
    decimals = None  # until the point is met
    section = re.sub(r"^\[\$-\w+\]|(_.)?(;[^\"]*)?$", "", number_format)  # for positive numbers
    for quoted, escaped, mark in re.findall(r'"([^"]*)"|\\(.)|(.)', section):
        if mark == "0":
            pattern += "\0"
            if decimals is not None:
                decimals += 1
        elif mark == "." and decimals is None:
            pattern += "."
            decimals = 0
        elif mark and mark not in "-/ ()":
            return None
        else:
            pattern += quoted + escaped + mark
    whole_digits = pattern.count("\0") - (decimals or 0)
    return (pattern, decimals or 0) if whole_digits > 1 else None


def as_shown(value: object, number_format: str) -> object:
    """The cell's value, or its text if the format pads it with zeros and hides no digit."""
    found = code_pattern(number_format) if type(value) in (int, float) else None
    if not found:
        return value
    assert isinstance(value, int | float)
    pattern, decimals = found
    if not 0 <= value < 1e15 or round(value, decimals) != value:
        return value
    places = pattern.count("\0")
    digits = f"{value:.{decimals}f}".replace(".", "").zfill(places)
    extra = len(digits) - places  # these go before the first place
    parts = iter([digits[: extra + 1], *digits[extra + 1 :]])
    return Shown(re.sub("\0", lambda _: next(parts), pattern))


def _bare(number_format: str) -> str:
    """The format without its literal text, colours and conditions."""
    return re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]|General|E[+-]', "", number_format, flags=re.IGNORECASE)


@cache
def shows_date(number_format: str) -> bool:
    return re.search("[dmyhs]", _bare(number_format), re.IGNORECASE) is not None


@cache
def has_stray_letters(number_format: str) -> bool:
    """Whether a format has letters that are no date's, as in 0 kg.

    Calamine takes some for dates.
    """
    return not shows_date(number_format) and bool(re.search("[A-Za-z]", _bare(number_format)))


@cache
def unit_of(number_format: str) -> str:
    """What a format writes beside a positive number, such as € or %."""
    if shows_date(number_format):
        return ""
    noise = r'General|E[+-]|[_*].|\[[^$][^]]*]|-\w+]|\[\$|[]\d#?,.\s"\\@]'
    return re.sub(noise, "", number_format.partition(";")[0], flags=re.IGNORECASE)
