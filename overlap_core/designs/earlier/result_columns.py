"""A result of ours brings its own design, in columns such as stratum1, prob1 and in1."""

import re
from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from ...frame.catalogue_column import CATALOGUE_PAIRS
from ...frame.columns import find_column
from ...frame.labels import label
from ...frame.our_results import APPROXIMATE, COORDINATED, KEYFITZ, LISTED, PAIRS, is_ours
from ...frame.presence import OLD, columns_of_date, date_of, on_each_frame
from ..design import Design, given_options
from ..options import OPTIONS, Trait, is_given
from ..past import PairColumns, Past


class ResultColumns(NamedTuple):
    """The columns in which a result of ours describes one of its designs."""

    stratum: str | None
    prob: str | None
    position: str | None = None
    measure: str | None = None
    method: str | None = None  # None where the columns do not show it
    has_several: bool = False  # the result has more than one design
    is_whole: bool = True  # or else the user has moved columns, and may have left the list behind
    pair: PairColumns | None = None
    cluster_prob: str | None = None  # if it was drawn within clusters; ``prob`` is within them too

    @property
    def is_binding(self) -> bool:
        """Whether it surely is a result, and has the columns to check a design against."""
        return bool(self.stratum and self.prob and (self.method or self.has_several))

    @property
    def drawn_by(self) -> str | None:
        """The method, if it is one that can be named."""
        return self.method if self.method in OPTIONS["drawn_by"].choices[1:] else None

    def past(self) -> Past:
        unknown_among_several = self.has_several and self.method is None
        with_another = self.method in (COORDINATED, KEYFITZ, APPROXIMATE, *PAIRS)
        return Past(
            coordinated=unknown_among_several or with_another,
            sizes_vary=self.method == KEYFITZ,
            approximate=self.method == APPROXIMATE,
            size=self.measure,
            pair=self.pair,
        )


def result_behind(frame: pd.DataFrame, selected: object) -> ResultColumns | None:
    """The design's columns, if the ``selected`` marks are a result's, such as in2.

    Its other columns have the same date, though a join may have added _old to some of them and not
    to others.
    """
    marks = find_column(frame.columns, selected) if isinstance(selected, str) else []
    named = re.fullmatch(rf"in(\d+)({OLD})*", str(marks[0])) if len(marks) == 1 else None
    if not named:
        return None
    number = named[1]
    of_its_date = columns_of_date(frame, date_of(frame, marks[0]))
    by_stem = {_stem(name): str(name) for name in reversed(of_its_date)}

    cluster_prob = by_stem.get(f"cluster_prob{number}")
    if cluster_prob:  # the sample was drawn by its probabilities within the clusters
        within = {stem: name for stem, name in by_stem.items() if stem.startswith("within_prob")}
        by_stem |= {stem.removeprefix("within_"): name for stem, name in within.items()}
        by_stem = {stem: name for stem, name in by_stem.items() if not stem.startswith("cluster")}

    stratum, prob = by_stem.get(f"stratum{number}"), by_stem.get(f"prob{number}")
    if f"weight{number}" not in by_stem and "prob_both" not in by_stem:
        return ResultColumns(stratum, prob) if stratum and prob else None

    has_several = any(re.fullmatch(r"(in|weight)([2-9]|1\d)|prob_both", stem) for stem in by_stem)
    method_column = by_stem.get(f"drawn_by{number}")
    method = None
    if method_column:
        method = next(map(label, frame[method_column].dropna()), None)
    if method is None and stratum and prob and not has_several:
        method = "pivotal"
    return ResultColumns(
        stratum=stratum,
        prob=prob,
        position=by_stem.get(f"position{number}"),
        measure=by_stem.get(f"measure{number}"),
        method=method,
        has_several=has_several,
        is_whole=bool(method_column) or all(map(is_ours, by_stem)),
        pair=_pair(by_stem, method, side=int(number) - 1),
        cluster_prob=cluster_prob,
    )


def _stem(name: Hashable) -> str:
    """The name without the _old that joins have added."""
    return re.sub(f"({OLD})+$", "", str(name))


def _pair(by_stem: dict[str, str], method: str | None, side: int) -> PairColumns | None:
    """If the sample was drawn in a pair, and all that describes the pair is still there."""
    if method not in PAIRS:
        return None
    try:
        return PairColumns(
            goal=PAIRS[method],
            side=side,
            strata=(by_stem["stratum1"], by_stem["stratum2"]),
            probs=(by_stem["prob1"], by_stem["prob2"]),
            positions=(by_stem.get("position1"), by_stem.get("position2")),
            catalogue=(by_stem[CATALOGUE_PAIRS],) if method == LISTED else (),
        )
    except KeyError:
        return None


def known_for_samples_only(frame: pd.DataFrame, name: Hashable) -> bool:
    """Whether the column came from a result workbook, which has it for the selected units alone."""
    date = date_of(frame, name)
    if not date or is_ours(_stem(name)):
        return False
    stems = {column: _stem(column) for column in columns_of_date(frame, date)}
    if "drawn_by1" not in stems.values():
        return False
    marks = [column for column, stem in stems.items() if re.fullmatch(r"in\d+", stem)]
    in_a_sample = (frame[marks].astype(float) == 1).any(axis=1).to_numpy()
    in_no_sample = on_each_frame(frame)[date] & ~in_a_sample
    brought = [column for column, stem in stems.items() if not is_ours(stem)]
    return bool(in_no_sample.any() and frame.loc[in_no_sample, brought].isna().all(axis=None))


def inherited(design: Design, result: ResultColumns) -> Design:
    """The design, with what it leaves open taken from the result."""
    if not (result.stratum and result.prob):
        return design
    typed = {option.describes for option in given_options(design)}
    # Columns that only have a result's names are no reason to overrule what is typed.
    if not result.is_binding and typed & {Trait.PROBABILITIES, Trait.SAMPLE_SIZES}:
        return design
    changes: dict[str, Any] = {}
    if Trait.STRATA not in typed:
        changes["stratum"] = result.stratum
    if Trait.PROBABILITIES not in typed:
        changes["prob"] = result.prob
    if result.drawn_by and Trait.METHOD not in typed:
        changes["drawn_by"] = result.drawn_by
    has_list = result.drawn_by and design.drawn_by not in ("srs", "poisson")
    if has_list and result.position and not is_given("sort", design.sort):
        changes["sort"] = result.position
    return replace(design, **changes)
