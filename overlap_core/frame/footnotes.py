"""Numbers with the mark of a footnote, as published tables have them."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..engine.arrays import Flags
from .labels import Column, as_text
from .numbers import Numbers, read_numbers
from .origin import Origin

_MARK = r"[*†‡§]+|[⁰¹²³⁴-⁹ᵃᵇᶜᵈᵉᵖʳ⁽⁾]+|\((\d\d?|[A-Za-z*]{1,2})\)|\[(note )?\w{1,3}\]|\s[\da-z]\)"
_NOTED = rf"^(.*?\d\s?%?)(\s*,?\s*?({_MARK}))+$"


def read_noted_numbers(column: Column, origin: Origin) -> tuple[Numbers, Flags]:
    """As ``read_numbers``, and the cells that became numbers by losing such a mark."""
    origin = origin.for_column(column.name)
    numbers = read_numbers(column, origin)
    if not numbers.unreadable.any():
        return numbers, numbers.unreadable
    text = as_text(column[numbers.unreadable])
    bare = pc.replace_substring_regex(text, _NOTED, r"\1")
    if bare.equals(text):
        return numbers, np.zeros_like(numbers.unreadable)
    cells = column.to_numpy(object, copy=True)
    cells[numbers.unreadable] = bare.tolist()
    again = read_numbers(pd.Series(cells, dtype=object), origin)
    return again, numbers.unreadable & ~again.unreadable
