"""Turn a column of text into numbers, where that changes no code."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.arrays import Flags, Floats, Ints
from .labels import Column, Text, as_text, blanks, flags, is_text, matches
from .numbers import parse_numbers, read_numbers, stored_numbers
from .origin import Origin

_GROUPED = r"\d[.,]\d{3}$"


def as_numbers(column: Column, origin: Origin, may_be_codes: bool) -> Column:
    """The column as numbers, if all of it is numbers and no code would be changed or merged."""
    if column.dtype.kind == "f":
        return pd.Series(narrowed(column.to_numpy()))
    if column.dtype.kind != "O" or read_numbers(column.iloc[:100], origin).unreadable.any():
        return column
    text = as_text(column)
    whole = plain_integers(text)
    if whole is not None:
        return pd.Series(whole)
    all_text = is_text(column)
    origin = origin.for_column(column.name)
    numbers = parse_numbers(text, origin) if all_text else read_numbers(column, origin)
    values, unreadable, ambiguous = numbers
    known = ~np.isnan(values)
    if unreadable.any() or ambiguous.any() or not known.any():
        return column
    typed = known if all_text else known & ~stored_numbers(column)
    spelt = text if typed.all() else text.filter(typed)
    # A sign, leading zeros, more digits than a float holds, or a letter E between digits.
    suspects = pc.or_(pc.less(spelt, "1"), pc.ascii_is_alnum(spelt))
    if matches(spelt.filter(suspects), r"^(\+|-?0\d|-?\d{16,}$|\d+[eE]\d+$)").any():
        return column
    if may_be_codes:
        has_marker = (~known & ~blanks(text)).any()
        # NA among whole numbers may be a code, but no code has marks between its thousands.
        if has_marker and (values[known] % 1 == 0).all() and not matches(spelt, _GROUPED).any():
            return column
        some_end_in_0 = flags(pc.ends_with(spelt, "0")).any()
        is_money = matches(spelt[:99], "[$€£¥]").any()
        if some_end_in_0 and not is_money and _merges(text, values, known):
            return column
    return pd.Series(narrowed(values))


def _merges(text: Text, values: Floats, known: Flags) -> bool:
    """Whether different spellings, such as 1.1 and 1.10, are one number."""
    ordered = np.sort(values[known])
    distinct = 1 + np.count_nonzero(np.diff(ordered))
    return bool(distinct < len(ordered) and distinct < len(pc.unique(text.filter(known))))


def plain_integers(text: Text) -> Ints | None:
    """The cells as integers, if that is exactly how each is written."""
    if not pc.all(pc.ascii_is_decimal(text)).as_py():
        return None
    length = pc.binary_length(text)
    padded = pc.and_(pc.starts_with(text, "0"), pc.greater(length, 1))
    plain = not pc.any(padded).as_py() and pc.max(length).as_py() <= 15
    return np.array(text.cast(pa.int64())) if plain else None


def narrowed(values: Floats) -> Floats | Ints:
    """The values as integers if all of them are whole, and otherwise as they are."""
    whole = ((values == np.rint(values)) & (np.abs(values) < 2**53)).all()
    return values.astype(np.int64) if whole else values
