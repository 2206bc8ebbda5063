"""Options that have a value for each stratum, from one number, a table or a column."""

from collections.abc import Hashable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...engine.arrays import Floats
from ...frame.columns import Columns
from ...frame.labels import label
from ...frame.origin import Origin, origin_of
from ...frame.typed_numbers import as_number, nearly_whole, ungrouped, whole_number
from ...messages.errors import Problems, listing, quoted
from ..clusters import codes_in
from ..options import option_name
from ..strata import Strata
from .size_tables import Entries, match_strata, table_entries
from .table_levels import level_of_table, strata_with_entries


class _Amount(NamedTuple):
    """An option by stratum that is no count."""

    name: str
    remedy: str
    lowest: float = 0
    highest: float = 1e100


_ABOVE_0 = 1e-100
AMOUNTS = {
    "rate": _Amount("sample rate", "Give a share from 0 to 1, such as 0.05 or 5%.", 0, 1),
    "sd": _Amount("standard deviation", "Give a number, 0 or more."),
    "start": _Amount("starting point", "Give a number from 0 to 1.", 0, 1),
    "cost": _Amount("cost", "Give a number above 0.", _ABOVE_0),
    "response_rate": _Amount(
        "response rate", "Give a share above 0 and up to 1, such as 0.8 or 80%.", 1e-6, 1
    ),
}
_COUNT = _Amount("sample size", "Give a whole number, 0 or more.", 0, 1e15 - 1)


def _value(value: object, option: str) -> float | None:
    """The value as a number that suits the option, or None."""
    amount = AMOUNTS.get(option)
    if not amount:
        return whole_number(value)
    number = as_number(value)
    return number if number is not None and amount.lowest <= number <= amount.highest else None


def _remedy(option: str) -> str:
    return AMOUNTS.get(option, _COUNT).remedy


def values_within_clusters(given: object, option: str, strata: Strata, columns: Columns) -> Floats:
    """As ``fixed_values``. A table may be by cluster, by the design's own strata, or by both.

    It may also have entries for clusters and strata that the sample of clusters has missed.
    """
    if not isinstance(given, Mapping | pd.Series | pd.DataFrame):
        return fixed_values(given, option, strata, columns)
    level = level_of_table(given, option, strata)
    fits = strata_with_entries(given, option, level) > 0
    values = fixed_values(given, option, level, columns, may_have_others=fits)
    return values[codes_in(level, strata)]


def fixed_values(
    given: object, option: str, strata: Strata, columns: Columns, may_have_others: bool = False
) -> Floats:
    """One number for all strata, or a table by label."""
    name, problems = option_name(option, strata.design), columns.problems
    if isinstance(given, Mapping | pd.Series | pd.DataFrame):
        entries = table_entries(given, option, strata)
        if option not in AMOUNTS:
            origin = origin_of(given) if isinstance(given, pd.DataFrame) else Origin()
            origin = origin if origin.source.file else columns.origin
            counts = ungrouped([value for _, value in entries], origin)
            entries = [(key, count) for (key, _), count in zip(entries, counts, strict=True)]
        if may_have_others:
            code_of = match_strata([key for key, _ in entries], strata)
            entries = [(key, value) for key, value in entries if key in code_of]
        return _by_label(entries, option, strata, problems)
    if isinstance(given, Iterable) and not isinstance(given, str):
        problems.add(
            f"Design {strata.design}: {name} is a {type(given).__name__}, which says nothing of "
            "which stratum gets which size. Give the sizes by stratum label."
        )
    elif _value(given, option) is None:
        found = label(given) or "missing"
        problems.add(f"Design {strata.design}: {name} is {found}. {_remedy(option)}")
    return np.full(len(strata), _value(given, option) or 0, float)


def _by_label(table: Entries, option: str, strata: Strata, problems: Problems) -> Floats:
    """Each stratum's value in the table. Every stratum needs exactly one."""
    name = option_name(option, strata.design)
    code_of = match_strata([key for key, _ in table], strata)
    sizes = np.full(len(strata), -1.0)
    unknown, repeated, broken = [], [], []
    for key, value in table:
        code = code_of.get(key)
        if code is None:
            if label(value) and whole_number(value) != 0:  # a category may have no units
                unknown.append(key)
            continue
        if sizes[code] >= 0:
            repeated.append(code)
        number = _value(value, option)
        if number is None:
            broken.append((code, label(value) or "missing"))
        sizes[code] = number or 0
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
    problems.add_each(
        broken, lambda bad: f"{strata.name(bad[0])}: {name} is {bad[1]}. {_remedy(option)}"
    )
    zero = "; 0 selects nothing" if option in ("n", "rate") else ""
    problems.add_each(
        np.flatnonzero(sizes < 0),
        lambda code: f"{strata.name(code)}: {name} has no entry. Add one{zero}.",
    )
    return sizes


def column_values(columns: Columns, name: Hashable, option: str, strata: Strata) -> Floats:
    """From a column, which must say the same for every unit of a stratum."""
    prefix = f"Design {strata.design}, "
    is_count, kind = option not in AMOUNTS, AMOUNTS.get(option, _COUNT)
    values, blank = columns.numbers(name, strata.inside, prefix, are_counts=is_count)
    by_stratum = np.zeros(len(strata) + 1)  # the last is for the units outside
    by_stratum[strata.codes] = values
    agrees = (by_stratum[strata.codes] == values) | ~strata.inside
    by_stratum = by_stratum[:-1]
    if agrees.all() and all(_value(value, option) is not None for value in np.unique(by_stratum)):
        return np.rint(by_stratum) if is_count else by_stratum

    # Something is wrong, or the values differ in their last digits.
    what = kind.name.removeprefix("sample ")
    columns.report(blank & strata.inside, name, f"is blank. Fill in the stratum's {what}.", prefix)
    with np.errstate(invalid="ignore"):
        valid = (values >= kind.lowest) & (values <= kind.highest)
        if is_count:
            valid &= nearly_whole(values)
    known = strata.inside & ~np.isnan(values)
    columns.report(known & ~valid, name, f"is {{}}. {_remedy(option)}", prefix)
    codes = strata.codes[known & valid]
    values = values[known & valid].round(0 if is_count else 12)
    by_stratum = np.zeros(len(strata))
    by_stratum[codes] = values

    def describe(code: int) -> str:
        in_stratum = values[codes == code]
        return (
            f"{strata.name(code)}: {quoted(name)} runs from {label(in_stratum.min())} to "
            f"{label(in_stratum.max())}. Give all units of a stratum the same {kind.name}."
        )

    columns.problems.add_each(np.unique(codes[by_stratum[codes] != values]), describe)
    return by_stratum
