"""Data frames to and from R as plain bytes: one part of JSON, then one for each column.

The converters of rpy2 and reticulate change missing values and large integers in silence.
sampleoverlap/R/wire.R is the other end. What pandas has no type for (a column's label, its value
labels, that it was integer64) travels in ``frame.attrs["r_columns"]``.
"""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from overlap_core import InputError
from overlap_core.front_ends import label, with_value_labels

from ._types import Column, with_plain_type, zone_in_r

Spec = dict[str, Any]
_NA32, _NA64 = -(2**31), -(2**63)
_DAY = 86_400  # seconds
_EPOCH = np.datetime64(0, "us")
_NA_REAL = np.array(0x7FF00000000007A2, "<u8")  # R's NA is one particular NaN


def pack(value: object) -> list[bytearray]:
    """Lists, mappings, plain values, bytes and data frames, as a message for R."""
    packer = _Packer()
    return [bytearray(json.dumps(packer.walk(value)).encode()), *packer.blobs]


def unpack(message: Sequence[bytes | bytearray]) -> Any:
    def revive(spec: Spec) -> object:
        if ".table" in spec:
            return _Unpacker(message).table(spec)
        return message[spec[".raw"]] if ".raw" in spec else spec

    return json.loads(bytes(message[0]).decode(errors="replace"), object_hook=revive)


class _Packer:
    """Turns a value into JSON, in which each column is the number of one of the ``blobs``."""

    def __init__(self) -> None:
        self.blobs: list[bytearray] = []

    def store(self, data: Any) -> int:
        """Add a part to the message, and return its number."""
        self.blobs.append(bytearray(data))
        return len(self.blobs)

    def numbers(self, values: Any, dtype: str) -> int:
        return self.store(np.ascontiguousarray(values, dtype).data)

    def walk(self, value: object) -> object:
        """The value with every data frame and all bytes in it replaced by their descriptions."""
        if isinstance(value, pd.DataFrame):
            notes = value.attrs.get("r_columns", {})
            columns = [self.column(column, notes.get(name, {})) for name, column in value.items()]
            return {".table": columns, "names": list(map(str, value.columns)), "rows": len(value)}
        if isinstance(value, bytes):
            return {".raw": self.store(value)}
        if isinstance(value, dict):
            return {key: self.walk(item) for key, item in value.items()}
        return [self.walk(item) for item in value] if isinstance(value, list) else value

    def column(self, column: Column, notes: Spec) -> Spec:
        spec = self.values(column, wide=notes.get("integer64", False))
        if "labels" in notes and spec["type"] in ("integer", "double", "character"):
            spec["labels"] = [self.values(pd.Series(part)) for part in notes["labels"]]
        return spec | {"label": notes.get("label")}

    def values(self, column: Column, *, wide: bool = False) -> Spec:
        return {"length": len(column), **self._typed(with_plain_type(column), wide)}

    def _typed(self, column: Column, wide: bool) -> Spec:
        kind = column.dtype.kind
        if isinstance(column.dtype, pd.CategoricalDtype):
            codes = column.cat.codes.to_numpy(np.int32)
            levels = [v if isinstance(v, str) else label(v) for v in column.cat.categories]
            return {
                "type": "factor",
                "data": self.numbers(np.where(codes < 0, _NA32, codes + 1), "<i4"),
                "levels": self.values(pd.Series(levels, dtype=object)),
                "ordered": bool(column.cat.ordered),
            }
        if kind == "b":
            return {"type": "logical", "data": self._integers(column, _NA32, "<i4")}
        if kind in "iu" and not (column >= 2**63).any():
            exceeds_32_bits = ((column <= _NA32) | (column >= -_NA32)).any()
            if wide or exceeds_32_bits:
                return {"type": "integer64", "data": self._integers(column, _NA64, "<i8")}
            return {"type": "integer", "data": self._integers(column, _NA32, "<i4")}
        if kind == "f":
            return {"type": "double", "data": self._doubles(column)}
        if kind == "m":
            return {"type": "difftime", "data": self._doubles(column.dt.total_seconds())}
        return self._times(column) if kind == "M" else self._text(column)

    def _times(self, column: Column) -> Spec:
        """Whole days without a time zone are dates."""
        zone = zone_in_r(column.dt.tz) if column.dt.tz else None
        column = column.dt.tz_convert(None) if zone else column.dt.tz_localize(None)
        seconds = pd.Series((column.to_numpy("M8[us]") - _EPOCH) / np.timedelta64(1, "s"))
        if zone is None and (seconds.dropna() % _DAY == 0).all():
            return {"type": "Date", "data": self._doubles(seconds / _DAY)}
        return {"type": "POSIXct", "data": self._doubles(seconds), "zone": zone or "UTC"}

    def _text(self, column: Column) -> Spec:
        """Each string ends in a zero byte, and so can hold none."""
        absent = column.isna().to_numpy()
        strings = []
        for value, is_absent in zip(column.tolist(), absent, strict=True):
            text = ""
            if not is_absent:
                text = value if isinstance(value, str) else label(value)
            strings.append(text.replace("\0", "") + "\0")
        return {
            "type": "character",
            "data": self.store("".join(strings).encode(errors="replace")),
            "na": self.numbers(np.flatnonzero(absent) + 1, "<i4"),
        }

    def _integers(self, column: Column, missing: int, dtype: str) -> int:
        whole = column.astype("Int64").fillna(missing) if column.hasnans else column
        return self.numbers(whole.to_numpy(), dtype)

    def _doubles(self, column: Column) -> int:
        values = column.to_numpy("<f8", na_value=np.nan)
        absent = np.isnan(values)
        return self.numbers(np.where(absent, _NA_REAL, values.view("<u8")), "<u8")


class _Unpacker:
    def __init__(self, message: Sequence[bytes | bytearray]) -> None:
        self.message = message

    def table(self, table: Spec) -> pd.DataFrame:
        columns = {k: self.values(spec) for k, spec in enumerate(table[".table"])}
        frame = pd.DataFrame(columns, index=pd.RangeIndex(table["rows"]), copy=False)
        frame.columns = pd.Index(table["names"])
        notes, meanings = {}, {}
        for name, spec in zip(table["names"], table[".table"], strict=True):
            note = self._notes(spec)
            if note:
                notes[name] = note
            if "labels" in note:
                texts, codes = note["labels"]
                meanings[name] = dict(zip(codes, texts, strict=True))
        if notes:
            frame.attrs["r_columns"] = notes
        return with_value_labels(frame, meanings)

    def _notes(self, spec: Spec) -> Spec:
        notes: Spec = {"integer64": True} if spec["type"] == "integer64" else {}
        if spec.get("label"):
            notes["label"] = spec["label"]
        if spec.get("labels"):
            notes["labels"] = [self.values(part).tolist() for part in spec["labels"]]
        return notes

    def values(self, spec: Spec) -> Column:
        kind, data = spec["type"], self.message[spec["data"]]
        if kind == "character":
            return self._text(data, np.frombuffer(self.message[spec["na"]], "<i4") - 1)
        if kind in ("double", "difftime", "Date", "POSIXct"):
            doubles = np.frombuffer(data, "<f8")
            # R's NA is a signalling NaN, on which NumPy warns.
            column = pd.Series(np.where(np.isnan(doubles), np.nan, doubles), copy=False)
            if kind in ("double", "difftime"):
                return column
            seconds_in_one = _DAY if kind == "Date" else 1
            micros = (column.where(np.isfinite(column)) * (seconds_in_one * 1e6)).round()
            times = pd.Series(micros.fillna(_NA64).to_numpy(np.int64).view("M8[us]"))
            zone = spec.get("zone")
            return times.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else times
        whole = np.frombuffer(data, "<i8" if kind == "integer64" else "<i4").copy()
        absent = whole == np.iinfo(whole.dtype).min
        if kind == "factor":
            levels = self.values(spec["levels"])
            # addNA() makes a level of NA, which pandas has no place for.
            renumber = np.append(np.where(levels.isna(), -1, levels.notna().cumsum() - 1), -1)
            codes = renumber[np.where(absent, 0, whole) - 1]
            kept: Any = pd.Index(levels.dropna())
            return pd.Series(pd.Categorical.from_codes(codes, kept, spec["ordered"]))
        if kind == "logical":
            return pd.Series(
                pd.arrays.BooleanArray(whole != 0, absent) if absent.any() else whole != 0
            )
        whole = whole.astype(np.int64)
        return pd.Series(pd.arrays.IntegerArray(whole, absent) if absent.any() else whole)

    def _text(self, data: bytes | bytearray, absent: Any) -> Column:
        """Strings that each end in a zero byte, without a Python object for each."""
        raw = np.frombuffer(data, np.uint8)
        ends = np.flatnonzero(raw == 0)
        offsets = np.append(0, ends - np.arange(len(ends)))
        valid = np.ones(len(ends), np.bool_)
        valid[absent] = False
        parts = np.packbits(valid, bitorder="little"), offsets, raw[raw != 0]
        text = pa.Array.from_buffers(pa.large_string(), len(ends), list(map(pa.py_buffer, parts)))
        try:
            text.validate(full=True)
        except pa.ArrowInvalid as error:
            raise InputError(
                "Some text is not valid in its declared encoding. Read the file again with its "
                "true encoding, or convert the column with iconv()."
            ) from error
        column: Column = text.to_pandas()
        return column


def native_path(text: str) -> Path:
    """Under LANG=C Python cannot encode accents, but the system takes their bytes."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return Path(os.fsdecode(text.encode()))
    return Path(text)


def with_labels_for_r(frame: pd.DataFrame) -> None:
    """Have the value labels of a frame that did not come from R reach it as haven's."""
    for name, meanings in frame.attrs.get("value_labels", {}).items():
        codes = [code for code in sorted(frame[name].unique().tolist()) if label(code) in meanings]
        texts = [meanings[label(code)] for code in codes]
        frame.attrs.setdefault("r_columns", {})[name] = {"labels": [texts, codes]}
