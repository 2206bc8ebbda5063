"""A design's strata: their labels, and which unit is in which."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..engine.problem import Codes, Flags, Floats, Ints
from ..frame.columns import Columns
from ..frame.labels import Text, as_text, blanks, error_cells, folded, label_order
from ..frame.totals import mentions_total
from ..messages.errors import listing, notify, quoted

WHOLE_FRAME = "all"
JOINER = " / "


@dataclass(frozen=True)
class Strata:
    design: int
    columns: Sequence[Hashable]
    labels: list[str]
    values: "pd.Index[Any]"  # the labels as the frame has them: numbers stay numbers
    codes: Codes  # for each unit; -1 is outside the design

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def inside(self) -> Flags:
        return self.codes >= 0

    def count(self, weights: Flags | Floats | None = None) -> NDArray[Any]:
        """The number of units, or their total weight, in each stratum."""
        return np.bincount(self.codes + 1, weights, len(self) + 1)[1:]

    def name(self, code: int) -> str:
        where = "" if self.labels == [WHOLE_FRAME] else f", stratum {quoted(self.labels[code])}"
        return f"Design {self.design}{where}"

    def column(self) -> "pd.Categorical[Any]":
        return pd.Categorical.from_codes(self.codes, self.values)


def read_strata(columns: Columns, names: Sequence[Hashable], design: int) -> Strata:
    """Cross the named columns. A unit with a blank in any of them is outside the design."""
    if not names:
        codes = np.zeros(len(columns.frame), np.int32)
        return Strata(design, names, [WHOLE_FRAME], pd.Index([WHOLE_FRAME]), codes)
    codes, text = _levels(columns, names[0])
    for name in names[1:]:
        codes, text = _cross(codes, text, *_levels(columns, name))
    labels: list[str] = text.to_pylist()
    if len(set(labels)) < len(labels):
        columns.problems.add(
            f"Design {design}: different combinations of {listing(names)} read alike when joined "
            f"by {quoted(JOINER)}. Take that mark out of the codes."
        )
    _notice_odd_labels(labels, design)
    values: pd.Index[Any] = pd.Index(labels)
    if len(names) == 1 and columns[names[0]].dtype.kind in "iuf":
        values = pd.Index(pd.to_numeric(labels))
    return Strata(design, names, labels, values, codes)


def _levels(columns: Columns, name: Hashable) -> tuple[Codes, Text]:
    column = columns[name]
    if column.dtype == object:  # 1 and True are equal there, and lists cannot be hashed
        column = as_text(column).to_pandas()
    codes, distinct = pd.factorize(column)
    spelt = as_text(pd.Series(distinct))
    if len(error_cells(spelt)):
        columns.text(name)  # reports each of the cells
    text = pc.unique(spelt.filter(~blanks(spelt)))
    text = text.take(_reading_order(text))
    renumber = np.append(pc.index_in(spelt, text).fill_null(-1).to_numpy(), -1).astype(np.int32)
    return renumber[codes], text


def _reading_order(text: Text) -> Ints:
    """By the alphabet, with runs of digits by their value. No draw depends on this order."""
    if pc.all(pc.ascii_is_decimal(text)).as_py():
        return label_order(text)
    keys = [(re.sub(r"\d+", lambda m: m[0].zfill(20), t.casefold()), t) for t in text.to_pylist()]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)


def _cross(outer: Codes, outer_text: Text, inner: Codes, inner_text: Text) -> tuple[Codes, Text]:
    inside = (outer >= 0) & (inner >= 0)
    pairs = outer[inside].astype(np.int64) * len(inner_text) + inner[inside]
    codes = np.full_like(outer, -1)
    codes[inside], distinct = pd.factorize(pairs, sort=True)
    first, second = np.divmod(distinct, max(len(inner_text), 1))
    joiner = pa.scalar(JOINER, outer_text.type)
    return codes, pc.binary_join_element_wise(
        outer_text.take(first), inner_text.take(second), joiner
    )


def _notice_odd_labels(labels: list[str], design: int) -> None:
    words = [text for text in labels if not text.isdecimal()]
    spellings = defaultdict(list)
    for text in words:
        spellings[folded(text).rstrip(".,;:")].append(text)
    if alike := [text for texts in spellings.values() if len(texts) > 1 for text in texts]:
        notify(
            f"Design {design}: the strata {listing(alike)} differ only in case or spelling, and "
            "were kept apart. If they are one stratum, write them alike."
        )
    if totals := [text for text in words if mentions_total(text)]:
        notify(
            f"Design {design}: the strata include {listing(totals)}. If those rows are totals and "
            "not units, remove them and draw again."
        )
    if words in (["NA"], ["."], ["NULL"], ["nan"]) and len(labels) > 1:
        notify(
            f"Design {design}: {quoted(words[0])} was taken as a stratum of its own. To leave "
            "those units out of the design, make their cells blank."
        )
