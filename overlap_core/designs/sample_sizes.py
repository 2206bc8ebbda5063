"""Sample sizes by stratum, from one number, a table, a column or a total."""

import re
from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ..engine.problem import Floats, Ints
from ..frame.columns import Columns
from ..frame.labels import label
from ..messages.errors import Problems, listing, quoted
from .options import option_name
from .strata import JOINER, Strata

_WHOLE = "Give a whole number, 0 or more."


def whole_number(value: object) -> int | None:
    """The value as a count, or None if it is not one."""
    text = label(value)
    return int(text.partition(".")[0]) if re.fullmatch(r"[0-9]{1,15}(\.0{1,2})?", text) else None


def fixed_sizes(n: object, strata: Strata, problems: Problems) -> Ints:
    """``n`` as one number for all strata, or as a table by label."""
    name = option_name("n", strata.design)
    if isinstance(n, Mapping | pd.Series):
        return _by_label(n.items(), strata, problems)
    if isinstance(n, Iterable):
        problems.add(
            f"Design {strata.design}: {name} is a {type(n).__name__}, which says nothing of which "
            "stratum gets which size. Give the sizes by stratum label."
        )
    elif whole_number(n) is None:
        problems.add(f"Design {strata.design}: {name} is {label(n) or 'missing'}. {_WHOLE}")
    return np.full(len(strata), whole_number(n) or 0)


def _by_label(entries: Iterable[tuple[Any, Any]], strata: Strata, problems: Problems) -> Ints:
    name = option_name("n", strata.design)
    table = [
        (JOINER.join(map(label, key)) if isinstance(key, tuple) else label(key), value)
        for key, value in entries
    ]
    code_of = _match([key for key, _ in table], strata.labels)
    sizes = np.full(len(strata), -1)
    unknown, repeated, broken = [], [], []
    for key, value in table:
        if (code := code_of.get(key)) is None:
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


def _match(keys: list[str], labels: list[str]) -> dict[str, int]:
    """Match by text, and then by number (1.0 to 1) where that can mean only one stratum."""
    code_of = {text: code for code, text in enumerate(labels)}
    if strays := [key for key in keys if key not in code_of]:
        by_number: dict[tuple[object, ...], list[int]] = {}
        for code, text in enumerate(labels):
            by_number.setdefault(_as_numbers(text), []).append(code)
        for key in strays:
            if len(codes := by_number.get(_as_numbers(key), [])) == 1:
                code_of[key] = codes[0]
    return code_of


def _as_numbers(text: str) -> tuple[object, ...]:
    number = r"-?[0-9]+(\.[0-9]+)?(e[+-][0-9]{2})?"  # R names the code 100000 "1e+05"
    return tuple(Decimal(p) if re.fullmatch(number, p) else p for p in text.split(JOINER))


def column_sizes(columns: Columns, name: Hashable, strata: Strata) -> Ints:
    """``n`` from a column, which must say the same for every unit of a stratum."""
    prefix = f"Design {strata.design}, "
    values, blank = columns.numbers(name, strata.inside, prefix)
    known = strata.inside & ~np.isnan(values)
    columns.report(blank & strata.inside, name, "is blank. Fill in the stratum's size.", prefix)
    whole = (values == np.rint(values)) & (values >= 0) & (values < 1e15)
    columns.report(known & ~whole, name, f"is {{}}. {_WHOLE}", prefix)
    spread = (
        pd.Series(values[known & whole]).groupby(strata.codes[known & whole]).agg(["min", "max"])
    )
    columns.problems.add_each(
        spread.index[spread["min"] < spread["max"]],
        lambda code: (
            f"{strata.name(code)}: {quoted(name)} runs from {spread['min'][code]:.0f} to "
            f"{spread['max'][code]:.0f}. Give all units of a stratum the same sample size."
        ),
    )
    return spread["min"].reindex(range(len(strata)), fill_value=0).to_numpy(np.int64)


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
