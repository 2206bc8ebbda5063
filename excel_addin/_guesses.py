"""First guesses at the settings, for the analyst to confirm.

A column's contents decide. A telling name counts for less than any sign in them.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from overlap_core.front_ends import DESIGN_NUMBERS, NONE, Column, Table, folded, standard_column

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
        if self.is_text:
            coded = bool(self.filled.astype(str).str.fullmatch(r"\S*\d\S*").all())
            return 1 + 4 * coded + self._named("id") + (self.position == 0)
        coded = self.is_code or (self.position == 0 and self.filled.is_monotonic_increasing)
        return 5 * coded + self._named("id") + (coded and self.position == 0)

    def as_stratum(self) -> int:
        if not 1 < self.distinct <= max(2, len(self.column) // 2):
            return 0
        named = self._named("stratum")
        if not (self.is_text or self.is_code or (self.is_whole and named)):
            return 0
        few = self.distinct <= max(3, min(len(self.column) // 4, 100))
        return named + 2 * few * (1 + (self.distinct > 2))

    def as_size(self) -> int:
        if not self.is_number or self.distinct < 2 or self.filled.min() < 0:
            return 0
        # Sizes differ widely. Years, coordinates and postcodes do not.
        spread = self.filled.std() / self.filled.mean()
        measured = spread > 0.15 and not self.is_code
        rank = 1 + int(spread > 0.8) + int(self.filled.max() > 1)
        return (self._named("size") and not self.is_code) + 2 * measured * rank

    def as_probability(self) -> int:
        if not self.is_number or self.is_whole or not self.filled.between(0, 1).all():
            return 0
        return 2 * self.sums_to_whole_numbers(None) + self._named("prob")

    def sums_to_whole_numbers(self, strata: "_Profile | None") -> bool:
        groups = np.zeros(len(self.column)) if strata is None else strata.column
        sums = self.column.groupby(groups, sort=False).sum()
        return bool(((sums - sums.round()).abs() < 1e-3).all())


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

    def choose(key: str, score: Callable[[_Profile], int]) -> None:
        if not guesses[key]:
            scores = {n: score(p) for n, p in profiles.items() if n not in guesses.values()}
            guesses[key] = max(
                (n for n in scores if scores[n]), key=scores.__getitem__, default=None
            )

    choose("id", _Profile.as_id)
    for k in DESIGN_NUMBERS:
        if not guesses[f"size{k}"]:
            choose(f"prob{k}", _Profile.as_probability)
        if (prob := profiles.get(guesses[f"prob{k}"] or "")) and prob.is_number:
            choose(f"stratum{k}", _fitting(prob))
        else:
            choose(f"stratum{k}", _Profile.as_stratum)
    for k in DESIGN_NUMBERS:
        if not guesses[f"prob{k}"]:
            choose(f"size{k}", _Profile.as_size)
    return {key: name or (NONE if key in _GUESSED else None) for key, name in guesses.items()}


def _fitting(prob: _Profile) -> Callable[[_Profile], int]:
    """Probabilities belong to the strata in which they sum to whole numbers."""
    return lambda strata: (
        (score := strata.as_stratum()) and (score + 10 * prob.sums_to_whole_numbers(strata))
    )
