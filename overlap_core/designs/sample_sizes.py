"""Sample sizes by stratum, from one number, a table, a column or a total."""

import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..engine.problem import Floats, Ints
from ..frame.columns import Columns
from ..frame.labels import label
from ..messages.errors import Problems, listing, quoted
from .options import option_name
from .size_tables import Entries, match_strata, table_entries
from .strata import Strata

_WHOLE = "Give a whole number, 0 or more."


def whole_number(value: object) -> int | None:
    """The value as a count, or None if it is not one."""
    if isinstance(value, float | np.floating) and abs(float(value)) < 1e15 and _nearly_whole(value):
        value = round(value)
    text = label(value)
    return int(text.partition(".")[0]) if re.fullmatch(r"[0-9]{1,15}(\.0{1,2})?", text) else None


def _nearly_whole(values: Any) -> Any:
    """100 * 0.07 is not quite 7."""
    return np.abs(values - np.rint(values)) <= 1e-12 * np.abs(values)


def fixed_sizes(n: object, strata: Strata, problems: Problems) -> Ints:
    """``n`` as one number for all strata, or as a table by label."""
    name = option_name("n", strata.design)
    if isinstance(n, Mapping | pd.Series | pd.DataFrame):
        return _by_label(table_entries(n, strata), strata, problems)
    if isinstance(n, Iterable):
        problems.add(
            f"Design {strata.design}: {name} is a {type(n).__name__}, which says nothing of which "
            "stratum gets which size. Give the sizes by stratum label."
        )
    elif whole_number(n) is None:
        problems.add(f"Design {strata.design}: {name} is {label(n) or 'missing'}. {_WHOLE}")
    return np.full(len(strata), whole_number(n) or 0)


def _by_label(table: Entries, strata: Strata, problems: Problems) -> Ints:
    name = option_name("n", strata.design)
    code_of = match_strata([key for key, _ in table], strata)
    sizes = np.full(len(strata), -1)
    unknown, repeated, broken = [], [], []
    for key, value in table:
        if (code := code_of.get(key)) is None:
            if whole_number(value) != 0:  # a category may have no units
                unknown.append(key)
            continue
        if sizes[code] >= 0:
            repeated.append(code)
        if (count := whole_number(value)) is None:
            broken.append((code, label(value) or "missing"))
        sizes[code] = count or 0
    problems.add_each(
        unknown,
        lambda key: (
            f"Design {strata.design}: {name} has an entry for {quoted(key)}, but no unit "
            f"is in such a stratum. Correct or remove it. The strata are {listing(strata.labels)}."
        ),
    )
    problems.add_each(
        repeated, lambda code: f"{strata.name(code)}: {name} has two entries. Keep one."
    )
    problems.add_each(broken, lambda bad: f"{strata.name(bad[0])}: {name} is {bad[1]}. {_WHOLE}")
    problems.add_each(
        np.flatnonzero(sizes < 0),
        lambda code: f"{strata.name(code)}: {name} has no entry. Add one; 0 selects nothing.",
    )
    return sizes


def column_sizes(columns: Columns, name: Hashable, strata: Strata) -> Ints:
    """``n`` from a column, which must say the same for every unit of a stratum."""
    prefix = f"Design {strata.design}, "
    values, blank = columns.numbers(name, strata.inside, prefix)
    sizes = np.zeros(len(strata) + 1)  # the last is for the units outside
    sizes[strata.codes] = values
    agreed = (sizes[strata.codes] == values) | ~strata.inside
    if agreed.all() and None not in map(whole_number, np.unique(sizes[:-1])):
        return np.rint(sizes[:-1]).astype(np.int64)
    known = strata.inside & ~np.isnan(values)
    columns.report(blank & strata.inside, name, "is blank. Fill in the stratum's size.", prefix)
    with np.errstate(invalid="ignore"):
        whole = _nearly_whole(values) & (values >= 0) & (values < 1e15)
    columns.report(known & ~whole, name, f"is {{}}. {_WHOLE}", prefix)
    usable, values = known & whole, np.rint(values)
    codes, values = (
        (strata.codes, values) if usable.all() else (strata.codes[usable], values[usable])
    )
    sizes = np.zeros(len(strata))
    sizes[codes] = values

    def describe(code: int) -> str:
        own = values[codes == code]
        return (
            f"{strata.name(code)}: {quoted(name)} runs from {own.min():.0f} to {own.max():.0f}. "
            "Give all units of a stratum the same sample size."
        )

    columns.problems.add_each(np.unique(codes[sizes[codes] != values]), describe)
    return sizes.astype(np.int64)


def share_total(total: int, weight: Floats, most: Ints) -> Ints:
    """Whole numbers in proportion to ``weight``, from 1 to ``most``, by largest remainders."""
    least = np.minimum(most, 1)
    low, high = -800.0, 800.0  # the logarithm of the factor that turns a weight into a quota
    with np.errstate(divide="ignore", over="ignore"):
        log_weight = np.log(weight)
        for _ in range(64):
            middle = (low + high) / 2
            short = np.clip(np.exp(log_weight + middle), least, most).sum() < total
            low, high = (middle, high) if short else (low, middle)
        quota = np.clip(np.exp(log_weight + high), least, most).round(7)
    sizes = quota.astype(np.int64)
    sizes[np.argsort((sizes - quota).round(7), kind="stable")[: total - sizes.sum()]] += 1
    return sizes
