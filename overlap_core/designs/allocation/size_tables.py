"""Sample sizes that come as a table: which of its columns is which, and which row is whose."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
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
    "start": r"(?i:start(ing[ _]?point)?\d?)",
    "cost": r"(?i:costs?\d?)",
    "response_rate": r"(?i:response([ _]?rate)?\d?)",
}
_CONTENTS = {
    "rate": "rates",
    "sd": "standard deviations",
    "start": "starting points",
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
        value_column, key_columns = _size_column(list(table.columns), option, strata)
        order = _in_order([table.columns[k] for k in key_columns], strata)
        keys = table.iloc[:, [key_columns[k] for k in order]]
        sizes = table.iloc[:, value_column]
    rows = list(keys.itertuples(index=False, name=None))
    entries = list(zip(map(_key, rows), sizes.tolist(), strict=True))
    named = {folded(name) for name in keys.columns} & set(map(folded, strata.columns))
    if len(strata.columns) == keys.shape[1] > 1 and not named:
        _notice_open_order(entries, [_key(row[::-1]) for row in rows], strata)
    return entries


def _key(key: object) -> str:
    """The label of a stratum, which crossed columns give as a tuple."""
    return JOINER.join(map(label, key)) if isinstance(key, tuple) else label(key)


def _size_column(names: Sequence[Hashable], option: str, strata: Strata) -> tuple[int, list[int]]:
    """The position of the sizes, and those of the columns that name the strata."""
    stratum_names = set(map(folded, strata.columns))
    of_strata = [k for k, name in enumerate(names) if folded(name) in stratum_names]
    candidates = [k for k in range(len(names)) if k not in of_strata]

    def has_title(k: int, of_option: str) -> bool:
        return bool(re.fullmatch(_TITLES[of_option], label(names[k])))

    titled = [k for k in candidates if names[k] == option]
    titled = titled or [k for k in candidates if has_title(k, option)]
    if option != "n":  # a column with another option's title is not this one's
        others = [other for other in _TITLES if other != option]
        of_others = [k for k in candidates if any(has_title(k, other) for other in others)]
        candidates = [k for k in candidates if k in titled or k not in of_others]
    titled = [k for k in titled if folded(names[k]) == f"n{strata.design}"] or titled
    if len(titled) == 1 and stratum_names and len(of_strata) == len(stratum_names):
        return titled[0], of_strata  # any other columns are the user's notes

    has_other_options = len(candidates) + len(of_strata) < len(names)
    has_right_keys = len(names) - 1 in (1, len(stratum_names))
    if not candidates or (has_other_options and not titled) or not has_right_keys:
        raise InputError(
            f"Design {strata.design}: the table for {option_name(option, strata.design)} has the "
            f"columns {listing(names)}. Give {listing(strata.columns) or 'the stratum'} and one "
            f'column "{option}" with the {_CONTENTS.get(option, "sample sizes")}.'
        )
    likelier = [k for k in candidates if folded(names[k]) not in ("stratum", "strata")]
    size = titled[0] if len(titled) == 1 else (likelier or candidates)[-1]
    return size, [k for k in range(len(names)) if k != size]


def _in_order(names: Sequence[Hashable], strata: Strata) -> list[int]:
    """For each of the stratum's columns, the position of its name, or else the next unused one."""
    if len(names) != len(strata.columns):
        return list(range(len(names)))
    position = {folded(name): k for k, name in enumerate(names)}
    found = [position.get(folded(column)) for column in strata.columns]
    unused = (k for k in range(len(names)) if k not in found)
    return [next(unused) if k is None else k for k in found]


def _notice_open_order(entries: Entries, backwards: list[str], strata: Strata) -> None:
    """``backwards`` has each entry's label with its parts in the opposite order."""
    sizes = {_as_digits(key): label(size) for key, size in entries}
    turned = dict(zip(map(_as_digits, backwards), sizes.values(), strict=False))
    if turned.keys() == sizes.keys() and turned != sizes:
        notify(
            f"Design {strata.design}: the table of sample sizes would fit the strata in either "
            f"order, and was taken to have that of {listing(strata.columns)}. To be sure, give its "
            "columns those names."
        )


def match_strata(keys: Sequence[str], strata: Strata) -> dict[str, int]:
    """The code of each key's stratum, as far as there is one.

    A key is matched by its text, then by a value label, and then by number (1.0 to 1), in each case
    where only one stratum fits.
    """
    code_of = {text: code for code, text in enumerate(strata.labels)}
    ways: list[tuple[Callable[[str], object], Sequence[str]]] = [
        (str, strata.titles or ()),
        (_as_numbers, strata.labels),
        (_as_digits, strata.labels),
    ]
    for spell, texts in ways:
        unmatched = [key for key in keys if key not in code_of]
        if not unmatched:
            break
        codes_by_spelling = defaultdict(list)
        for code, text in enumerate(texts):
            codes_by_spelling[spell(text)].append(code)
        for key in unmatched:
            codes = codes_by_spelling[spell(key)]
            if len(codes) == 1:
                code_of[key] = codes[0]
    return code_of


def _as_numbers(text: str) -> tuple[object, ...]:
    """The parts of a label, as numbers where they are."""
    number = r"-?[0-9]+(\.[0-9]+)?(e[+-][0-9]{2})?"  # R names the code 100000 "1e+05"
    parts = unicodedata.normalize("NFC", text).split(JOINER)
    return tuple(Decimal(part) if re.fullmatch(number, part) else part for part in parts)


def _as_digits(text: str) -> tuple[object, ...]:
    """A cell that shows 012-34 holds 1234."""
    parts = text.split(JOINER)
    bare = (
        re.sub("[- ]", "", part) if re.fullmatch(r"\d+([- ]\d+)+", part) else part for part in parts
    )
    return _as_numbers(JOINER.join(bare))
