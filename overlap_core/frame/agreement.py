"""How well the units that were matched between two frames agree in their strata and sizes."""

import re
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..engine.arrays import Floats
from .columns import find_column
from .labels import Column, as_text, blanks, composed
from .numbers import read_numbers
from .origin import Origin

# Agreement runs from 0 for chance to 1. The same units should reach the first figure in some
# column, and the second is the least that counts as better than chance in a large frame.
_EXPECTED, _SLIGHT = 0.6, 0.1


class Agreement(NamedTuple):
    """Between a column of one frame and a column of the other, for the same units."""

    column: Hashable
    value: float
    error: float  # its standard error, if the units were paired at random
    is_telling: bool  # the two columns seem to hold the same variable
    gaps: Floats  # of each pair of units, from 0 if they agree to 1. NaN if one is blank
    is_coarse: bool  # it has few values, as strata do, so it cannot tell units apart

    @property
    def is_better_than_chance(self) -> bool:
        return self.value > max(3 * self.error, _SLIGHT)

    @property
    def is_poor(self) -> bool:
        return self.is_telling and self.value < _EXPECTED - 2.5 * self.error


def is_design_column(name: Hashable) -> bool:
    """Whether a result of ours has it for a design's strata, probabilities or sizes."""
    return re.fullmatch(r"(stratum|prob|measure)\d+", str(name)) is not None


def agreements(then: pd.DataFrame, now: pd.DataFrame, is_result: bool) -> Iterator[Agreement]:
    """Between the rows of two tables, in their order, for the columns with the same name.

    A result has other names. Its strata are compared with every column of such labels, and its
    probabilities and sizes with every column of numbers.
    """
    then, now = (table.loc[:, ~table.columns.duplicated()] for table in (then, now))
    ours = [name for name in then.columns if is_result and is_design_column(name)]
    strata = [name for name in ours if name.startswith("stratum")]
    sizes = [name for name in ours if name not in strata]
    for name, column in now.items():
        twins = find_column(then.columns, name)
        for compare, others in ((_of_labels, strata), (_of_ranks, sizes)):
            for other in (*twins, *others):
                found = compare(name, then[other], column)
                if found:
                    yield found._replace(is_telling=found.is_telling or other in twins)


def _of_labels(name: Hashable, then: Column, now: Column) -> Agreement | None:
    """Cohen's kappa, for columns that mostly have the same labels."""
    text_then, text_now = composed(as_text(then)), composed(as_text(now))
    filled = ~(blanks(text_then) | blanks(text_now))
    before, after = np.array(text_then.filter(filled)), np.array(text_now.filter(filled))
    units = len(before)
    shares_before = pd.Series(before).value_counts(normalize=True)
    shares_after = pd.Series(after).value_counts(normalize=True)
    gaps = np.full(len(filled), np.nan)
    is_coarse = _is_coarse(len(shares_before), units)

    if _is_coarse(len(shares_after), units):
        kept_group = _same_if_renamed(before, after)
        if kept_group > 0 and kept_group > (before == after).mean():
            return Agreement(name, kept_group, 0.0, False, gaps, is_coarse)
    common = shares_before.index.intersection(shares_after.index)
    if min(shares_before[common].sum(), shares_after[common].sum()) < 0.8:
        return None
    chance = float(shares_before[common] @ shares_after[common])
    if chance > 0.99:
        return None

    kappa = ((before == after).mean() - chance) / (1 - chance)
    # Values that are nearly all different would make a few coincidences look like agreement.
    error = max(np.sqrt(chance / (1 - chance) / units), 1 / units)
    change_in_shares = shares_before.sub(shares_after, fill_value=0).abs().sum()
    is_same_variable = bool(change_in_shares < 0.1 + 4 / units)
    gaps[filled] = before != after
    return Agreement(name, kappa, error, is_same_variable, gaps, is_coarse)


def _same_if_renamed(one: NDArray[Any], other: NDArray[Any]) -> float:
    """The share of the units that kept their group, if the groups have plainly got new labels."""
    cells = pd.DataFrame({"one": one, "other": other}).value_counts()
    shares = [cells.groupby(level=side).max().sum() / len(one) for side in ("one", "other")]
    largest = cells.groupby(level="one").sum().max() / len(one)  # which chance alone would give
    is_plain = min(shares) > max(0.8, (1 + largest) / 2) and _is_coarse(len(cells), len(one))
    return float(min(shares)) if is_plain else 0.0


def _is_coarse(values: int, units: int) -> bool:
    return 4 * values < units


def _of_ranks(name: Hashable, then: Column, now: Column) -> Agreement | None:
    """Spearman's correlation, for columns of numbers."""
    numbers = [read_numbers(column, Origin()).values for column in (then, now)]
    table = pd.DataFrame(dict(enumerate(numbers))).dropna()
    if len(table) < 4 or table.nunique().min() < 2:
        return None
    ranks = table.rank(pct=True)
    value = float(np.corrcoef(ranks.to_numpy().T)[0, 1])
    gaps = (ranks[0] - ranks[1]).abs().reindex(range(len(then))).to_numpy()
    error = (len(table) - 1) ** -0.5
    is_coarse = _is_coarse(table[1].nunique(), len(table))
    return Agreement(name, value, error, _in_proportion(table), gaps, is_coarse)


def _in_proportion(table: pd.DataFrame) -> bool:
    """Whether two columns are in proportion at each quantile, as a size and its probability are."""
    quantiles = table.quantile(np.linspace(0.1, 0.9, 9)).to_numpy()
    if quantiles.min() <= 0:
        return False
    first, second = np.log(quantiles).T
    return bool((first - second).std() < min(0.05, first.std() / 4))
