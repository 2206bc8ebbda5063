"""Numbers from columns of any type. Text is read by the convention of its own column."""

from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.arrays import Flags, Floats
from .labels import Column, Text, as_text, flags, is_text, matches
from .origin import Origin

_DASHES = ["-", "\u2013", "\u2014"]
MISSING = ["", ".", *_DASHES, "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "<NA>"]
_SPACE = "[ \u00a0\u202f\u2009'’]"


def _pattern(decimal: str, group: str) -> str:
    """A regular expression for a number with these marks before its decimals and between
    thousands.
    """
    grouped = rf"[1-9]\d{{0,2}}(([{group}]\d{{3}})+|({_SPACE}\d{{3}})+)"
    lakhs = rf"[1-9]\d?([{group}]\d\d)+[{group}]\d{{3}}"
    mantissa = rf"(\d+|{grouped}|{lakhs})([{decimal}]\d*)?|[{decimal}]\d+"
    return rf"^[+-]?({mantissa})([eE][+-]?\d+|%)?$"


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class Numbers(NamedTuple):
    values: Floats  # NaN where missing, unreadable or ambiguous
    unreadable: Flags
    ambiguous: Flags  # such as 1,234 where nothing in the column shows which mark is decimal


def read_numbers(column: Column, origin: Origin) -> Numbers:
    origin = origin.for_column(column.name)
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if pd.api.types.is_numeric_dtype(column) and column.dtype.kind in "iuf":
        values = column.to_numpy(float, copy=True, na_value=np.nan)
        if str(column.dtype).lower() in ("float32", "float[pyarrow]"):  # as it prints: 0.1 is 0.1
            values = np.array(pa.array(values, pa.float32()).cast(pa.string()).cast(pa.float64()))
        none = np.zeros(len(column), np.bool_)
        return Numbers(values, none, none)
    if is_text(column):
        return parse_numbers(as_text(column), origin)
    cells = column.to_numpy(object)
    stored = stored_numbers(column)
    numbers = parse_numbers(as_text(pd.Series(np.where(stored, "", cells), dtype=object)), origin)
    numbers.values[stored] = [float(str(cell)) for cell in cells[stored]]
    return numbers


def stored_numbers(column: Column) -> Flags:
    """The cells of a mixed column that hold a number, as opposed to text that spells one."""
    return np.array(
        [isinstance(cell, Real | Decimal) and not isinstance(cell, bool) for cell in column], bool
    )


def parse_numbers(text: Text, origin: Origin) -> Numbers:
    """Read numbers from text that is already trimmed."""
    missing = flags(pc.is_in(text, pa.array(MISSING, text.type)))
    ambiguous = np.zeros_like(missing)
    readable = _plain(text, missing, origin)
    if readable is None:
        text = _without_symbols(text)
        decimal, readable, ambiguous = _convention(text, origin)
        group_mark = "," if decimal == "." else "."
        text = pc.replace_substring_regex(text, rf"{_SPACE}|^\+|[{group_mark}]", "")
        # As an exponent, because 40e-2 is read exactly where 40 / 100 is rounded twice.
        text = pc.replace_substring(pc.replace_substring(text, ",", "."), "%", "e-2")
    text = text if readable.all() else pc.if_else(readable, text, None)
    values = np.array(text.cast(pa.float64()), dtype=float)
    return Numbers(values, ~(readable | missing | ambiguous), ambiguous)


def _plain(text: Text, missing: Flags, origin: Origin) -> Flags | None:
    """The cells to read, if all are bare digits with a point at most: the common case, quickly."""
    dot = origin.decimal == "." or (origin.dot_is_decimal and not origin.decimal)
    digits = pc.replace_substring(text, ".", "", max_replacements=1) if dot else text
    return ~missing if (flags(pc.ascii_is_decimal(digits)) | missing).all() else None


def _without_symbols(text: Text) -> Text:
    """The text without a currency's sign, and with a plain minus."""
    text = pc.replace_substring(text, "−", "-")
    for symbol in "$€£¥":  # one currency only: sizes in several cannot be compared
        if pc.any(pc.match_substring(text, symbol)).as_py():
            # Accountants write a dash for 0, and brackets for a minus.
            sign, gap = f"[{symbol}]", f"{_SPACE}*"
            for pattern, replacement in (
                (f"^{sign}{gap}-$|^-{gap}{sign}$", "0"),
                (rf"^({sign}?{gap})\((.*)\)$", r"-\1\2"),
                (f"^(-?){gap}{sign}{gap}|{gap}{sign}$", r"\1"),
            ):
                text = pc.replace_substring_regex(text, pattern, replacement)
            break
    return pc.replace_substring_regex(text, f"{_SPACE}%$", "%")


def _convention(text: Text, origin: Origin) -> tuple[str, Flags, Flags]:
    """The column's decimal mark, the cells that fit it, and those that would fit either."""
    if origin.decimal:
        fits = matches(text, _PATTERNS[origin.decimal])
        return origin.decimal, fits, np.zeros_like(fits)
    dot, comma = matches(text, _PATTERNS["."]), matches(text, _PATTERNS[","])
    decimal = _by_majority(dot, comma)
    if decimal:
        return decimal, dot if decimal == "." else comma, np.zeros_like(dot)
    either = dot & matches(text, "," if origin.dot_is_decimal else "[.,]")
    return ".", dot & ~either, either


def _by_majority(fits_dot: Flags, fits_comma: Flags) -> str | None:
    """The decimal mark that more cells need, or None if none needs either."""
    for_dot, for_comma = int((fits_dot & ~fits_comma).sum()), int((fits_comma & ~fits_dot).sum())
    if not (for_dot or for_comma):
        return None
    return "." if for_dot >= for_comma else ","


def decimal_shown(column: Column) -> str | None:
    """The decimal mark, if any cell can be read in one way only."""
    text = _without_symbols(as_text(column))
    return _by_majority(matches(text, _PATTERNS["."]), matches(text, _PATTERNS[","]))


def needs_decimal(column: Column) -> bool:
    """Whether it has cells such as 1,234, and none that settles them."""
    if column.dtype.kind not in "OU" or decimal_shown(column.iloc[:200]):
        return False
    text = as_text(column)
    has_mark = pc.or_(pc.match_substring(text, ","), pc.match_substring(text, "."))
    return bool(matches(text.filter(has_mark), r"\d[.,]\d{3}").any()) and not decimal_shown(column)


def count_origin(column: Column, origin: Origin) -> Origin:
    """The origin with the decimal mark that suits counts, where 1,200 and 1.200 are over 1000.

    1,000 and 1.000 might be 1. Each is a thousand in a file that usually has its mark between
    thousands.
    """
    origin = origin.for_column(column.name)
    if origin.decimal or not needs_decimal(column):
        return origin
    text = as_text(column)
    mark = "," if pc.any(pc.match_substring(text, ",")).as_py() else "."
    has_fraction = matches(text, rf"[{mark}]\d*[1-9]").any()
    if has_fraction or mark == ("." if origin.has_semicolons else ","):
        return origin._replace(decimal="." if mark == "," else ",")
    return origin


def may_group_thousands(column: Column) -> int | None:
    """The row of a number such as 1.200, if the column's others are like it or like 950."""
    if not is_text(column):
        return None
    for part in (column.iloc[:200], column):  # the first few rule most columns out
        text = as_text(part)
        grouped = matches(text, r"^[1-9]\d{0,2}\.\d{3}$")
        small = matches(text, r"^\d{1,3}$")
        if not (grouped | small | flags(pc.is_in(text, pa.array(MISSING, text.type)))).all():
            return None
        if not flags(pc.match_substring(as_text(column), ".")).any():
            return None
    has_small = (small & ~matches(text, "^0$")).any()
    return int(grouped.argmax()) if grouped.any() and has_small else None
