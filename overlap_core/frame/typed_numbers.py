"""A count or an amount that is typed as the value of an option."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .labels import label
from .numbers import count_origin, read_numbers
from .origin import Origin


def whole_number(value: object) -> int | None:
    """The value as a count, or None if it is not one."""
    if isinstance(value, float | np.floating) and abs(float(value)) < 1e15 and nearly_whole(value):
        value = round(value)
    text = label(value)
    return int(text.partition(".")[0]) if re.fullmatch(r"[0-9]{1,15}(\.0{1,2})?", text) else None


def as_number(value: object) -> float | None:
    """The value as a number from 0, such as 0.5 or 5%, or None. Text such as 1.000 is none."""
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", value.strip()):
        return None
    found = re.fullmatch(r"((?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d\d?)?) ?(%?)", label(value), re.A)
    if not found:
        return None
    digits, percent_sign = found.groups()
    number = float(digits.replace(",", "."))
    return number / 100 if percent_sign else number


def ungrouped(values: Sequence[object], origin: Origin) -> list[Any]:
    """Counts, with text such as 1,000 read as the numbers of a column are."""
    texts = [k for k, value in enumerate(values) if isinstance(value, str)]
    counts = list(values)
    if any(re.search(r"\d\D\d{3}", str(counts[k])) for k in texts):
        column = pd.Series([counts[k] for k in texts], dtype=object)
        numbers = read_numbers(column, count_origin(column, origin)).values
        for k, number in zip(texts, numbers, strict=True):
            count = whole_number(number)
            if count is not None and (count >= 1000 or origin.decimal):  # 1.000 may be either
                counts[k] = count
    return counts


def nearly_whole(values: Any) -> Any:
    """100 * 0.07 is not quite 7."""
    return np.abs(values - np.rint(values)) <= 1e-12 * np.abs(values)
