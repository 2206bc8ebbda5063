"""Sample sizes that come as a table: which of its columns is which, and which row is whose."""

import re
import unicodedata
from collections.abc import Hashable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import pandas as pd

from ...frame.labels import JOINER, folded, label
from ...messages.errors import InputError, listing, notify
from ..options import option_name
from ..strata import Strata

Entries = list[tuple[str, Any]]  # a stratum's label, and its sample size
_TITLES = {
    "n": r"n[ _]?[h\d]?|(?i:sample[ _]?size)",  # N and Nh count the frame's units
    "rate": r"(?i:(sampling[ _]?)?(rate|fraction)\d?)",
    "n_min": r"(?i:(n[ _.-]?)?min(imum)?\d?)",
    "n_max": r"(?i:(n[ _.-]?)?max(imum)?\d?)",
    "sd": r"(?i:(sd|s[ _]?h|std[ _.]?dev|standard[ _]?deviation)\d?)",
    "cost": r"(?i:costs?\d?)",
    "response_rate": r"(?i:response([ _]?rate)?\d?)",
}
_CONTENTS = {
    "rate": "rates",
    "sd": "standard deviations",
    "cost": "costs",
    "response_rate": "response rates",
}


def table_entries(
    table: "Mapping[Any, Any] | pd.Series[Any] | pd.DataFrame", option: str, strata: Strata
) -> Entries:
    """Columns and index levels are matched to the stratum's columns by name, and else in order."""
    if isinstance(table, Mapping):
        return [(_key(key), value) for key, value in table.items()]
    if isinstance(table, pd.DataFrame) and table.columns.name and table.index.name:
        table = table.stack()  # a two-way table
    if isinstance(table, pd.Series):
        if not isinstance(table.index, pd.MultiIndex):
            return [(_key(key), value) for key, value in table.items()]
        keys, sizes = table.index.to_frame(allow_duplicates=True), table
        keys = keys.iloc[:, _in_order(list(table.index.names), strata)]
    else:
        table = table.reset_index() if any(table.index.names) else table
        size, others = _size_column(list(table.columns), option, strata)
        names = [table.columns[k] for k in others]
        keys, sizes = (
            table.iloc[:, [others[k] for k in _in_order(names, strata)]],
            table.iloc[:, size],
        )
    rows = list(keys.itertuples(index=False, name=None))
    entries = list(zip(map(_key, rows), sizes.tolist(), strict=True))
    named = {folded(name) for name in keys.columns} & set(map(folded, strata.columns))
    if len(strata.columns) == keys.shape[1] > 1 and not named:
        _notice_open_order(entries, [_key(row[::-1]) for row in rows], strata)
    return entries


def _key(key: object) -> str:
    return JOINER.join(map(label, key)) if isinstance(key, tuple) else label(key)


def _size_column(names: Sequence[Hashable], option: str, strata: Strata) -> tuple[int, list[int]]:
    """The position of the sizes, and those of the columns that name the strata."""
    wanted = set(map(folded, strata.columns))
    matched = [k for k, name in enumerate(names) if folded(name) in wanted]
    rest = [k for k in range(len(names)) if k not in matched]
    titled = [k for k in rest if names[k] == option]
    titled = titled or [k for k in rest if re.fullmatch(_TITLES[option], label(names[k]))]
    others = [title for other, title in _TITLES.items() if other != option and option != "n"]
    rest = [
        k for k in rest if k in titled or not any(re.fullmatch(t, label(names[k])) for t in others)
    ]
    titled = [k for k in titled if folded(names[k]) == f"n{strata.design}"] or titled
    if len(titled) == 1 and wanted and len(matched) == len(wanted):
        return titled[0], matched  # any other columns are the user's notes
    if (
        not rest
        or (not titled and len(rest) + len(matched) < len(names))
        or len(names) - 1 not in (1, len(wanted))
    ):
        raise InputError(
            f"Design {strata.design}: the table for {option_name(option, strata.design)} has the "
            f"columns {listing(names)}. Give {listing(strata.columns) or 'the stratum'} and one "
            f'column "{option}" with the {_CONTENTS.get(option, "sample sizes")}.'
        )
    rest = [k for k in rest if folded(names[k]) not in ("stratum", "strata")] or rest
    size = titled[0] if len(titled) == 1 else rest[-1]
    return size, [k for k in range(len(names)) if k != size]


def _in_order(names: Sequence[Hashable], strata: Strata) -> list[int]:
    if len(names) != len(strata.columns):
        return list(range(len(names)))
    position = {folded(name): k for k, name in enumerate(names)}
    found = [position.get(folded(column)) for column in strata.columns]
    others = (k for k in range(len(names)) if k not in found)
    return [next(others) if k is None else k for k in found]


def _notice_open_order(entries: Entries, backwards: list[str], strata: Strata) -> None:
    sizes = {_as_digits(key): label(size) for key, size in entries}
    turned = dict(zip(map(_as_digits, backwards), sizes.values(), strict=False))
    if turned.keys() == sizes.keys() and turned != sizes:
        notify(
            f"Design {strata.design}: the table of sample sizes would fit the strata in either "
            f"order, and was taken to have that of {listing(strata.columns)}. To be sure, give its "
            "columns those names."
        )


def match_strata(keys: Sequence[str], strata: Strata) -> dict[str, int]:
    """Match by text or value label, and then by number (1.0 to 1) where only one stratum fits."""
    code_of = {text: code for code, text in enumerate(strata.labels)}
    for spell in (None, _as_numbers, _as_digits):
        if strays := [key for key in keys if key not in code_of]:
            known: dict[object, list[int]] = {}
            for code, text in enumerate(strata.labels if spell else strata.titles or ()):
                known.setdefault(spell(text) if spell else text, []).append(code)
            for key in strays:
                if len(codes := known.get(spell(key) if spell else key, [])) == 1:
                    code_of[key] = codes[0]
    return code_of


def _as_numbers(text: str) -> tuple[object, ...]:
    number = r"-?[0-9]+(\.[0-9]+)?(e[+-][0-9]{2})?"  # R names the code 100000 "1e+05"
    parts = unicodedata.normalize("NFC", text).split(JOINER)
    return tuple(Decimal(p) if re.fullmatch(number, p) else p for p in parts)


def _as_digits(text: str) -> tuple[object, ...]:
    """A cell that shows 012-34 holds 1234."""
    parts = text.split(JOINER)
    bare = (re.sub("[- ]", "", p) if re.fullmatch(r"\d+([- ]\d+)+", p) else p for p in parts)
    return _as_numbers(JOINER.join(bare))
