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
    """Of a result."""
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
                if found := compare(name, then[other], column):
                    yield found._replace(is_telling=found.is_telling or other in twins)


def _of_labels(name: Hashable, then: Column, now: Column) -> Agreement | None:
    """Cohen's kappa, for columns that mostly have the same labels."""
    texts = [composed(as_text(column)) for column in (then, now)]
    filled = ~(blanks(texts[0]) | blanks(texts[1]))
    one, other = (np.array(text.filter(filled)) for text in texts)
    first, second = (pd.Series(labels).value_counts(normalize=True) for labels in (one, other))
    common = first.index.intersection(second.index)
    gaps, is_coarse = np.full(len(filled), np.nan), _is_coarse(len(first), len(one))
    kept_group = _same_if_renamed(one, other) if _is_coarse(len(second), len(one)) else 0.0
    if kept_group > 0 and kept_group > (one == other).mean():
        return Agreement(name, kept_group, 0.0, False, gaps, is_coarse)
    if min(first[common].sum(), second[common].sum()) < 0.8:
        return None
    if (chance := float(first[common] @ second[common])) > 0.99:
        return None
    # Values that are nearly all different would make a few coincidences look like agreement.
    error = max(np.sqrt(chance / (1 - chance) / len(one)), 1 / len(one))
    alike = bool(first.sub(second, fill_value=0).abs().sum() < 0.1 + 4 / len(one))
    gaps[filled] = one != other
    value = ((one == other).mean() - chance) / (1 - chance)
    return Agreement(name, value, error, alike, gaps, is_coarse)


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
    table = pd.DataFrame({k: read_numbers(c, Origin()).values for k, c in enumerate((then, now))})
    table = table.dropna()
    if len(table) < 4 or table.nunique().min() < 2:
        return None
    ranks = table.rank(pct=True)
    value = float(np.corrcoef(ranks.to_numpy().T)[0, 1])
    gaps = (ranks[0] - ranks[1]).abs().reindex(range(len(then))).to_numpy()
    error, is_coarse = (len(table) - 1) ** -0.5, _is_coarse(table[1].nunique(), len(table))
    return Agreement(name, value, error, _in_proportion(table), gaps, is_coarse)


def _in_proportion(table: pd.DataFrame) -> bool:
    """As probabilities and the size that they came from are, quantile by quantile."""
    quantiles = table.quantile(np.linspace(0.1, 0.9, 9)).to_numpy()
    if quantiles.min() <= 0:
        return False
    first, second = np.log(quantiles).T
    return bool((first - second).std() < min(0.05, first.std() / 4))
