"""Ids and stratum codes as text, and one order for them however they were read."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.arrays import Bits, Flags, Ints

Text: TypeAlias = Any  # a pyarrow array of strings without nulls; "" is a blank
Column: TypeAlias = "pd.Series[Any]"

# What the readers put in a cell whose value they cannot know.
UNSAVED_FORMULA = "#UNSAVED!"
MERGED_CELL = "#MERGED!"
JOINER = " / "  # between the parts of an id or a stratum of several columns
_MAY_COMPOSE = r"[\pM\x{1100}-\x{11FF}\x{1F70}-\x{1FFF}\x{2126}-\x{212B}\x{F900}-\x{FAFF}]"
_ERROR = r"^(#(N/?[ADVB]|GETTING_DATA|#{2,}|[¡¿]?\p{Lu}[\p{Lu}/0_ ]+[!?])|Err:\d{3})$"


def label(value: object) -> str:
    """One value as text: 1, 1.0 and " 1" all give "1"."""
    if isinstance(value, str):
        return value.strip()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, Decimal) and value.is_finite() and value == int(value):
        return str(int(value))
    if isinstance(value, float | np.floating | Decimal):
        number = float(str(value))
        whole = number.is_integer() and abs(number) < 1e20
        if np.isnan(number):
            return ""
        return str(int(number)) if whole else repr(number)
    if isinstance(value, dt.datetime) and value.time() == dt.time():
        return value.date().isoformat()
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace").strip()
    return str(value).strip()


def labels_of(given: object) -> list[str]:
    """The labels of one value, or of several."""
    values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return list(map(label, values))


def as_text(column: Column) -> Text:
    """``label`` for a whole column."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        levels = as_text(pd.Series(column.cat.categories))
        return levels.take(pa.array(codes, mask=codes < 0)).fill_null("")
    if pd.api.types.is_float_dtype(column):
        values = column.to_numpy(float, na_value=np.nan)
        blank = np.isnan(values)
        if (blank | ((values == np.rint(values)) & (np.abs(values) < 2**53))).all():
            whole = pa.array(np.where(blank, 0, values).astype(np.int64), mask=blank)
            return whole.cast(pa.large_string()).fill_null("")
    if pd.api.types.is_integer_dtype(column) or is_text(column):
        text = pa.array(column, from_pandas=True).cast(pa.large_string())
        if isinstance(text, pa.ChunkedArray):
            text = text.chunk(0) if text.num_chunks == 1 else text.combine_chunks()
        return trimmed(text.fill_null("") if text.null_count else text)
    return pa.array([label(value) for value in column.array], pa.large_string())


def trimmed(text: Text) -> Text:
    """Most columns of codes and numbers have no white space at all, which is quick to see."""
    data = np.frombuffer(text.buffers()[2] or b"", np.int8)  # a byte beyond ASCII is negative
    return text if len(data) and data.min() > 32 else pc.utf8_trim_whitespace(text)


def composed(text: Text) -> Text:
    """The text with each letter and its accent as one character.

    macOS and some databases keep them apart, which looks the same.
    """
    if np.frombuffer(text.buffers()[2] or b"", np.uint8).max(initial=0) < 0xCC:
        return text  # nothing below U+0300 changes
    apart = matches(text, _MAY_COMPOSE)
    if not apart.any():
        return text
    mended = [unicodedata.normalize("NFC", value) for value in text.filter(apart).tolist()]
    return pc.replace_with_mask(text, pa.array(apart), pa.array(mended, text.type))


def is_text(column: Column) -> bool:
    return pd.api.types.infer_dtype(column) == "string"


def as_column(text: Text) -> Column:
    """Text as pandas holds it by default, with blanks missing."""
    blank = pc.equal(text, "")
    column: Column = (pc.if_else(blank, None, text) if pc.any(blank).as_py() else text).to_pandas()
    return column


def flags(array: Any) -> Flags:
    """pyarrow's true and false as NumPy's."""
    return np.asarray(array.to_numpy(zero_copy_only=False), dtype=np.bool_)


def blanks(text: Text) -> Flags:
    return flags(pc.equal(text, ""))


def matches(text: Text, pattern: str) -> Flags:
    """Where the regular expression is found. The syntax is RE2's."""
    return flags(pc.match_substring_regex(text, pattern))


def error_cells(text: Text) -> Ints:
    """The positions of #N/A, #DIV/0! and their like, in any of Excel's languages."""
    suspects = np.flatnonzero(
        flags(pc.or_(pc.starts_with(text, "#"), pc.starts_with(text, "Err:")))
    )
    return suspects[matches(text.take(suspects), _ERROR)]


def is_error(text: str) -> bool:
    return bool(len(error_cells(pa.array([text]))))


def factorized(column: Column) -> tuple[Ints, Any]:
    """As pandas.factorize, in any order, and without hashing where the values are small codes."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind == "i":
        values = column.to_numpy()
        low = int(values.min())
        if int(values.max()) - low < len(values):
            codes = values.astype(np.int64, copy=False) - low
            present = np.bincount(codes) > 0
            codes = codes if present.all() else (np.cumsum(present) - 1)[codes]
            return codes, np.flatnonzero(present) + low
    return pd.factorize(column)


def joined(parts: Sequence[Text]) -> Text:
    """The parts of an id or a stratum of several columns, as one text."""
    if len(parts) == 1:
        return parts[0]
    return pc.binary_join_element_wise(*parts, pa.scalar(JOINER, parts[0].type))


def number_order(numbers: Ints) -> Ints:
    """As argsort for numbers from 0. Sorting them with their positions attached is faster."""
    bits = len(numbers).bit_length()
    if int(numbers.max()).bit_length() + bits > 63:
        return np.argsort(numbers)
    keys = numbers.astype(np.int64) << bits | np.arange(len(numbers))
    keys.sort()
    keys &= (1 << bits) - 1
    return keys


def label_order(text: Text) -> Ints:
    """Sort by length and then text, leading zeros aside: numbers sort alike as numbers or text."""
    order = distinct_order(text)
    return _general_order(text) if order is None else order


def distinct_order(text: Text) -> Ints | None:
    """``label_order``, quickly, for texts that have much in common and of which no two tie."""
    if len(text) < 20_000:
        return None
    from ..engine.text_keys import text_keys  # loads numba, which a small file can spare

    digits = pc.utf8_ltrim(text, "0") if pc.any(pc.starts_with(text, "0")).as_py() else text
    keys = text_keys(*text_bytes(digits))
    if keys is None:
        return None
    order = number_order(keys)
    return order if np.diff(keys[order]).all() else None


def text_bytes(text: Text) -> tuple[Bits, Ints]:
    """All bytes, and where each text starts and ends among them."""
    _, offsets, data = text.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(text) + 1, 8 * text.offset)
    return np.frombuffer(data or b"", np.uint8), bounds


def _general_order(text: Text) -> Ints:
    digits = pc.utf8_ltrim(text, "0")
    length = pc.binary_length(digits)
    keys = pa.table({"length": length, "digits": digits, "zeros": pc.binary_length(text)})
    by = [(name, "ascending") for name in keys.column_names]
    return np.asarray(pc.sort_indices(keys, by), dtype=np.int64)


def reading_order(texts: Sequence[str]) -> Ints:
    """The order of the texts by the alphabet, accents aside, with runs of digits by their value."""
    bare = (re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", t)) for t in texts)
    padded = (re.sub(r"\d+", lambda m: m[0].zfill(20), text.casefold()) for text in bare)
    keys = list(zip(padded, texts, strict=True))
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)


def with_value_labels(frame: pd.DataFrame, labels: Mapping[Any, Mapping[Any, Any]]) -> pd.DataFrame:
    """Note what the codes of some columns stand for, as SPSS, Stata and haven do."""
    if labels:
        frame.attrs["value_labels"] = {
            name: {label(code): label(text) for code, text in meanings.items()}
            for name, meanings in labels.items()
        }
    return frame


def value_labels(frame: pd.DataFrame, name: object) -> Mapping[str, str]:
    labels: Mapping[str, str] = frame.attrs.get("value_labels", {}).get(name, {})
    return labels


def folded(text: object) -> str:
    """Text without the differences that people overlook: case, spacing, composed accents."""
    return re.sub(r"\s+", " ", unicodedata.normalize("NFKC", label(text))).casefold()
