"""A design's strata: their labels, and which unit is in which."""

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

from ..engine.arrays import Codes, Flags, Floats, with_outside
from ..frame.columns import Columns
from ..frame.labels import (
    JOINER,
    Text,
    as_text,
    blanks,
    error_cells,
    factorized,
    folded,
    joined,
    label_order,
    matches,
    reading_order,
    value_labels,
)
from ..frame.numbers import MISSING
from ..messages.errors import listing, notify, quoted
from ..screening.totals import mentions_total

WHOLE_FRAME = "all"
_MISSING_MARKS = [*filter(None, MISSING), "Null", "(null)", "\\N", "n.a.", "?"]


@dataclass(frozen=True)
class Strata:
    design: int
    columns: Sequence[Hashable]
    labels: list[str]
    values: "pd.Index[Any]"  # the labels as the frame has them: numbers stay numbers
    codes: Codes  # for each unit; -1 is outside the design
    titles: list[str] | None = None  # what the labels stand for, if the file has value labels
    parts: tuple["Strata", ...] = ()  # within clusters, the two that these are the crossing of

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def inside(self) -> Flags:
        return self.codes >= 0

    def count(self, weights: Flags | Floats | None = None) -> NDArray[Any]:
        """The number of units, or their total weight, in each stratum."""
        return np.bincount(self.codes + 1, weights, len(self) + 1)[1:]

    def name(self, code: int) -> str:
        """How a message about the stratum begins."""
        where = "" if self.labels == [WHOLE_FRAME] else f", stratum {quoted(self.labels[code])}"
        return f"Design {self.design}{where}" + (f" ({self.titles[code]})" if self.titles else "")

    def column(self) -> "pd.Categorical[Any]":
        """Each unit's stratum."""
        return pd.Categorical.from_codes(self.codes, self.values)


def read_strata(
    columns: Columns, names: Sequence[Hashable], design: int, absent: Flags, kind: str = "stratum"
) -> Strata:
    """Cross the named columns.

    A unit that is ``absent`` from the design's frame, or has a blank in any of them, is outside the
    design. Domains are another ``kind``, and are read alike.
    """
    if not names:
        codes = np.where(absent, np.int32(-1), np.int32(0))
        return Strata(design, names, [WHOLE_FRAME], pd.Index([WHOLE_FRAME]), codes)
    codes, text = _levels(columns, names[0], design, absent, kind)
    for name in names[1:]:
        codes, text = cross(codes, text, *_levels(columns, name, design, absent, kind))
    labels: list[str] = text.to_pylist()
    if len(set(labels)) < len(labels):
        columns.problems.add(
            f"Design {design}: different combinations of {listing(names)} read alike when joined "
            f"by {quoted(JOINER)}. Take that mark out of the codes."
        )
    if kind == "stratum":
        _notice_odd_labels(labels, design)
    values: pd.Index[Any] = pd.Index(labels)
    if len(names) == 1 and columns[names[0]].dtype.kind in "iuf":
        values = pd.Index(pd.to_numeric(labels))
    return Strata(design, names, labels, values, codes, _titles(columns, names, labels))


def _titles(columns: Columns, names: Sequence[Hashable], labels: list[str]) -> list[str] | None:
    """What each label stands for, if the file has value labels for the columns."""
    meanings = [value_labels(columns.frame, name) for name in names]
    if not any(meanings):
        return None
    titles = []
    for text in labels:
        parts = zip(meanings, text.split(JOINER, len(names) - 1), strict=True)
        titles.append(JOINER.join(meaning.get(code, code) for meaning, code in parts))
    return titles


def _levels(
    columns: Columns, name: Hashable, design: int, absent: Flags, kind: str
) -> tuple[Codes, Text]:
    """One column's labels in their order, and each unit's code among them."""
    column = columns[name].mask(absent) if absent.any() else columns[name]
    if column.dtype == object:  # 1 and True are equal there, and lists cannot be hashed
        column = as_text(column).to_pandas()
    codes, distinct = factorized(column)
    spelt = columns.composed(as_text(pd.Series(distinct)))
    if len(error_cells(spelt)):
        columns.text(name)  # reports each of the cells
    text = pc.unique(spelt.filter(~blanks(spelt)))
    numeric = pc.all(pc.ascii_is_decimal(text)).as_py()  # no draw depends on the strata's order
    text = text.take(label_order(text) if numeric else reading_order(text.to_pylist()))
    places = pc.index_in(spelt, text).fill_null(-1).to_numpy()
    renumber = with_outside(places, -1).astype(np.int32)
    unit_codes: Codes = renumber[codes]
    if kind == "stratum":
        _notice_missing_marks(text, name, design)
        _notice_unfilled(unit_codes, len(text), name, design)
    return unit_codes, text


def _notice_missing_marks(text: Text, name: Hashable, design: int) -> None:
    marks = text.filter(pc.is_in(text, pa.array(_MISSING_MARKS, text.type))).to_pylist()
    if "NA" in marks and matches(text, "^[A-Z]{2,5}$").all():  # Namibia, or North America
        marks.remove("NA")
    if marks and len(text) > 1:
        notify(
            f"Design {design}: {listing(marks)} in {quoted(name)} was taken as a stratum of its "
            "own. To leave those units out of the design, make their cells blank."
        )


def _notice_unfilled(codes: Codes, labels: int, name: Hashable, design: int) -> None:
    """A table made for the eye names each stratum once, and leaves the cells below it blank."""
    if len(codes) <= 2 or codes[0] < 0 or codes.min() >= 0:
        return
    named = np.flatnonzero(codes >= 0)
    followed_by_blank = np.count_nonzero(np.diff(named, append=len(codes)) > 1)
    if len(named) <= 1.25 * labels and followed_by_blank > len(named) / 2:
        notify(
            f"Design {design}: {quoted(name)} seems to be filled only in each stratum's first row. "
            f"The {len(codes) - len(named):,} units with a blank there are outside the design. If "
            "they belong to the stratum above them, fill the column down."
        )


def cross(outer: Codes, outer_text: Text, inner: Codes, inner_text: Text) -> tuple[Codes, Text]:
    """The codes and the labels of the combinations that occur."""
    inside = (outer >= 0) & (inner >= 0)
    pairs = outer[inside].astype(np.int64) * len(inner_text) + inner[inside]
    codes = np.full_like(outer, -1)
    codes[inside], distinct = pd.factorize(pairs, sort=True)
    first, second = np.divmod(distinct, max(len(inner_text), 1))
    return codes, joined([outer_text.take(first), inner_text.take(second)])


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
