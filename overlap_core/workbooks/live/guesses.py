"""First guesses at the settings, for the analyst to confirm.

A column's contents decide. A telling name counts for less than any sign in them.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ...api.standard_names import NONE, standard_column
from ...designs.options import DESIGN_NUMBERS
from ...frame.labels import Column, folded
from ...reading.table import Table

# In English, French, German, Spanish, Italian, Portuguese and Dutch, without accents.
_HINTS = {
    "id": r"(^|[\W_])(id|key|no|nr|num)$|ident|n(u|um)m?b?er|c[o]d(e|igo|ice)$|^(unit|firm)$",
    "stratum": r"strat|schicht|regi[oa]|[ck]las|t[iy]p|gr(ou|u|oe)p|se[ck]t|settor|industr|branch|"
    r"county|distri|state|provin|[ck]anton|depart|zon[ae]|[ck]ategor",
    "size": r"size|taille|gro(ss|ot)e|taman|pop[uo]l|pobla|einwohn|inwoner|habitant|empl[oe]|"
    r"effectif|beschaft|addetti|turnover|umsatz|omzet|revenue|sales|ventas|value|area|enrol",
    "prob": r"prob|wahrsch|^(pi|pik|p)[\W_]?\d?$",
}
_GUESSED = ["id", *(f"{name}{k}" for name in ("stratum", "size") for k in DESIGN_NUMBERS)]
_STANDARD = [*_GUESSED, *(f"{name}{k}" for name in ("prob", "n") for k in DESIGN_NUMBERS)]


class _Profile:
    """What a column's cells look like. Each score is 0 if the column cannot have that role."""

    def __init__(self, name: str, position: int, column: Column) -> None:
        self.name, self.position, self.column = name, position, column
        self.filled = column.dropna()
        self.distinct = int(self.filled.nunique())
        self.is_number = column.dtype.kind in "if"
        self.is_whole = self.is_number and bool((self.filled % 1 == 0).all())
        self.is_text = not self.is_number and pd.api.types.infer_dtype(column) != "datetime"

    def _named(self, role: str) -> bool:
        """Whether the column's name hints at this role."""
        plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", folded(self.name)))
        return re.search(_HINTS[role], plain) is not None

    @cached_property
    def is_code(self) -> bool:
        """Whole numbers that name things: equally long, or closely packed."""
        if not self.is_whole or self.filled.min() < 0:
            return False
        low, high = int(self.filled.min()), int(self.filled.max())
        equally_long = len(str(low)) == len(str(high)) and (low >= 1000 or self.distinct <= 20)
        middle = self.filled.quantile(0.75) - self.filled.quantile(0.25)
        if self.distinct == len(self.filled) and self.distinct**2 > 40 * middle > 0:
            return True  # so many measured values in so short a range would repeat
        even = self.filled.mean() - low >= (high - low) / 4
        return equally_long or (even and high - low < 1.2 * self.distinct)

    def as_id(self) -> int:
        if self.distinct < len(self.column) or not (self.is_text or self.is_whole):
            return 0
        is_first, is_named = self.position == 0, self._named("id")
        if self.is_text:
            have_digits = self.filled.astype(str).str.fullmatch(r"\S*\d\S*").all()
            return 1 + _points((4, have_digits), (1, is_named), (1, is_first))
        is_code = self.is_code or (is_first and self.filled.is_monotonic_increasing)
        return _points((5, is_code), (1, is_named), (1, is_code and is_first))

    def as_stratum(self) -> int:
        if not 1 < self.distinct <= max(2, len(self.column) // 2):
            return 0
        is_named = self._named("stratum")
        if not (self.is_text or self.is_code or (self.is_whole and is_named)):
            return 0
        has_few = self.distinct <= max(3, min(len(self.column) // 4, 100))
        return _points((1, is_named), (2, has_few), (2, has_few and self.distinct > 2))

    def as_size(self) -> int:
        if not self.is_number or self.distinct < 2 or self.filled.min() < 0 or self.is_code:
            return 0
        score = _points((1, self._named("size")))
        # Sizes differ widely. Years, coordinates and postcodes do not.
        spread = self.filled.std() / self.filled.mean()
        if spread > 0.15:
            score += 2 + _points((2, spread > 0.8), (2, self.filled.max() > 1))
        return score

    def as_probability(self) -> int:
        if not self.is_number or self.is_whole or not self.filled.between(0, 1).all():
            return 0
        return _points((2, self.sums_to_whole_numbers(None)), (1, self._named("prob")))

    def as_stratum_of(self, prob: "_Profile") -> int:
        """Probabilities belong to the strata in which they sum to whole numbers."""
        score = self.as_stratum()
        if score and prob.sums_to_whole_numbers(self):
            score += 10
        return score

    def sums_to_whole_numbers(self, strata: "_Profile | None") -> bool:
        groups = np.zeros(len(self.column)) if strata is None else strata.column
        sums = self.column.groupby(groups, sort=False).sum()
        return bool(((sums - sums.round()).abs() < 1e-3).all())


def _points(*signs: tuple[int, object]) -> int:
    """The sum of the points of those signs that hold."""
    return sum(points for points, holds in signs if holds)


def guess_settings(table: Table) -> dict[str, str | None]:
    """Columns with standard names first, and then the likeliest of the others."""
    guesses = {key: standard_column(table, key) for key in _STANDARD}
    frame = table.frame()
    single = frame.loc[:, ~frame.columns.duplicated(keep=False)]
    profiles = {
        str(name): _Profile(str(name), k, column)
        for k, (name, column) in enumerate(single.items())
        if column.notna().any()
    }

    def choose(key: str, score_of: Callable[[_Profile], int]) -> None:
        """Unless the setting has a column, give it the free one with the best score above 0."""
        if guesses[key]:
            return
        best = 0
        for profile in [profiles[name] for name in profiles if name not in guesses.values()]:
            score = score_of(profile)
            if score > best:
                best, guesses[key] = score, profile.name

    choose("id", _Profile.as_id)
    for k in DESIGN_NUMBERS:
        if not guesses[f"size{k}"]:
            choose(f"prob{k}", _Profile.as_probability)
        prob = profiles.get(guesses[f"prob{k}"] or "")
        if prob and prob.is_number:
            choose(f"stratum{k}", partial(_Profile.as_stratum_of, prob=prob))
        else:
            choose(f"stratum{k}", _Profile.as_stratum)
    for k in DESIGN_NUMBERS:
        if not guesses[f"prob{k}"]:
            choose(f"size{k}", _Profile.as_size)
    for key in _GUESSED:
        guesses[key] = guesses[key] or NONE
    return guesses
