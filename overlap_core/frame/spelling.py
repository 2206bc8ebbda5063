"""Ids that are the same but for the way in which a program has written them."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..engine.arrays import Flags, Ints
from ..messages.errors import quoted
from .labels import JOINER, Text, matches

_SCIENTIFIC = r"^[1-9]([.,]\d+)?[eE]\+?\d\d?$"
_ROUNDED = r"^[1-9]\d{5}0{6,}$"  # six digits of twelve or more are what a spreadsheet saves


class Misspelt(NamedTuple):
    ids: int
    example: str


def misspelt(gone: Text, born: Text) -> Misspelt:
    """How many births have the id of a death but for its spelling."""
    twin = _twins(gone, born)
    rows = np.flatnonzero(twin >= 0)
    if not len(rows):
        return Misspelt(0, "")
    first = int(rows[0])
    return Misspelt(len(rows), f"{quoted(gone[int(twin[first])])} and {quoted(born[first])}")


def has_twin(gone: Text, others: Text) -> Flags:
    """Whether each of the ``others`` is an id that has gone, but for its spelling."""
    return _twins(gone, others) >= 0


def _twins(gone: Text, born: Text) -> Ints:
    """For each birth, the place of the death with its id but for the spelling, or -1."""
    twin = pc.index_in(_loosely(born), _loosely(gone)).fill_null(-1).to_numpy()
    return np.where(twin < 0, _before_rounding(gone, born), twin)


def _loosely(text: Text) -> Text:
    """The ids without case, spaces, leading zeros, a decimal part of 0, or marks for thousands."""
    text = pc.replace_substring(pc.utf8_lower(text), JOINER, "\0")
    is_grouped = matches(text, r"^\d{1,3}([,.'’]\d{3})+$")
    text = pc.if_else(is_grouped, pc.replace_substring_regex(text, r"\D", ""), text)
    text = pc.replace_substring_regex(text, r"[\s\x{a0}\x{202f}]|[.,]0+(\x00|$)", r"\1")
    return pc.replace_substring_regex(text, r"(^|\x00)0+", r"\1")


def _before_rounding(gone: Text, born: Text) -> Ints:
    """For each birth such as 1.23001E+11, a death with more digits that rounds to it, or -1."""
    twin = np.full(len(born), -1)
    suspects = np.flatnonzero(matches(born, f"{_SCIENTIFIC}|{_ROUNDED}"))
    if not len(suspects):
        return twin
    long_ones = np.flatnonzero(matches(gone, r"^\d{6,30}$"))
    exact = np.array(gone.take(long_ones).tolist(), float)
    spelt = pd.Series(born.take(suspects).tolist()).str.replace(",", ".")
    values = spelt.astype(float)
    digits = spelt.str.extract(r"^([\d.]+)[eE]")[0].str.count(r"\d").fillna(6).astype(int)
    for count in digits.unique():
        by_rounded = {float(f"{value:.{count - 1}e}"): k for k, value in enumerate(exact)}
        for place in np.flatnonzero(digits == count):
            if values[place] in by_rounded:
                twin[suspects[place]] = long_ones[by_rounded[values[place]]]
    return twin
