"""A result of ours brings its own design, in columns such as stratum1, prob1 and in1."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from ...frame.catalogue_column import CATALOGUE_PAIRS
from ...frame.columns import find_column
from ...frame.labels import label
from ...frame.our_results import APPROXIMATE, COORDINATED, KEYFITZ, LISTED, PAIRS, is_ours
from ...frame.presence import OLD, columns_of_date, date_of, dates
from ..design import Design
from ..options import OPTIONS, is_given
from ..past import PairColumns, Past


class Result(NamedTuple):
    """The columns in which a result of ours describes one of its designs."""

    stratum: str | None
    prob: str | None
    position: str | None
    measure: str | None
    method: str | None  # None where the columns do not show it
    has_several: bool
    is_whole: bool = True  # or else the user has moved columns, and may have left the list behind
    pair: PairColumns | None = None

    @property
    def is_binding(self) -> bool:
        """Whether it surely is a result, and has the columns to check a design against."""
        return bool(self.stratum and self.prob and (self.method or self.has_several))

    def past(self) -> Past:
        unknown_among_several = self.has_several and self.method is None
        coordinated = unknown_among_several or self.method in (
            COORDINATED,
            KEYFITZ,
            APPROXIMATE,
            *PAIRS,
        )
        return Past(
            coordinated,
            self.method == KEYFITZ,
            self.method == APPROXIMATE,
            self.measure,
            pair=self.pair,
        )

    @property
    def drawn_by(self) -> str | None:
        """The method, if it is one that can be named."""
        return self.method if self.method in OPTIONS["drawn_by"].choices[1:] else None


def result_behind(frame: pd.DataFrame, selected: object) -> Result | None:
    """If the marks are a result's, such as in2. Its other columns have the same date, though a
    join may have added _old to some of them and not to others."""
    marks = find_column(frame.columns, selected) if isinstance(selected, str) else []
    if len(marks) != 1 or not (named := re.fullmatch(rf"in(\d+)({OLD})*", str(marks[0]))):
        return None
    stems = {
        _stem(name): str(name)
        for name in reversed(columns_of_date(frame, date_of(frame, marks[0])))
    }
    stratum, prob, position, measure, weight, told = (
        stems.get(name + named[1])
        for name in ("stratum", "prob", "position", "measure", "weight", "drawn_by")
    )
    if not weight and "prob_both" not in stems:
        return Result(stratum, prob, None, None, None, False) if stratum and prob else None
    has_several = any(re.fullmatch(r"(in|weight)([2-9]|1\d)|prob_both", stem) for stem in stems)
    method = next(map(label, frame[told].dropna()), None) if told else None
    if method is None and stratum and prob and not has_several:
        method = "pivotal"
    is_whole = bool(told) or all(map(is_ours, stems))
    pair = None
    listed = [CATALOGUE_PAIRS] * (method == LISTED)
    if method in PAIRS and {"stratum1", "stratum2", "prob1", "prob2", *listed} <= stems.keys():
        strata, probs = ((stems[f"{name}1"], stems[f"{name}2"]) for name in ("stratum", "prob"))
        lists = stems.get("position1"), stems.get("position2")
        catalogue = tuple(stems[name] for name in listed)
        pair = PairColumns(PAIRS[method], int(named[1]) - 1, strata, probs, lists, catalogue)
    return Result(stratum, prob, position, measure, method, has_several, is_whole, pair)


def _stem(name: Hashable) -> str:
    return re.sub(f"({OLD})+$", "", str(name))


def known_for_samples_only(frame: pd.DataFrame, name: Hashable) -> bool:
    """Whether the column came from a result workbook, which has the frame's columns for the
    selected units alone."""
    if not (date := date_of(frame, name)) or is_ours(_stem(name)):
        return False
    stems = {own: _stem(own) for own in columns_of_date(frame, date)}
    if "drawn_by1" not in stems.values():
        return False
    marks = [own for own, stem in stems.items() if re.fullmatch(r"in\d+", stem)]
    others = dates(frame)[date] & ~(frame[marks].astype(float) == 1).any(axis=1).to_numpy()
    brought = [own for own, stem in stems.items() if not is_ours(stem)]
    return bool(others.any() and frame.loc[others, brought].isna().all(axis=None))


def inherited(design: Design, result: Result) -> Design:
    """The design, with what it leaves open taken from the result."""
    return replace(design, **dict(_left_open(design, result)))  # type: ignore[arg-type]


def _left_open(design: Design, result: Result) -> Iterator[tuple[str, str | None]]:
    def given(*names: str) -> bool:
        return any(is_given(name, getattr(design, name)) for name in names)

    if not (result.stratum and result.prob):
        return
    retyped = given("prob", "size", "total", "rate", "certain", "take_all")
    # Columns that only have a result's names are no reason to overrule what is typed.
    if not result.is_binding and (retyped or given("n")):
        return
    if not given("stratum"):
        yield "stratum", result.stratum
    if not retyped:
        yield "prob", result.prob
    if result.drawn_by and not given("drawn_by"):
        yield "drawn_by", result.drawn_by
    has_list = result.drawn_by and design.drawn_by not in ("srs", "poisson")
    if has_list and result.position and not given("sort"):
        yield "sort", result.position
