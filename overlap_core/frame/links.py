"""A table of mergers, splits and new codes, as a statistical office publishes it."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.arrays import Flags, Floats, Ints
from ..messages.errors import InputError, Problems, listing, quoted
from ..messages.wording import words_for
from .columns import Columns, find_column
from .ids import to_match
from .labels import Text, as_text, blanks, flags, matches
from .numbers import MISSING, needs_decimal
from .origin import origin_of
from .succession import ABOLISHED, Links

LINK_COLUMNS = ("old", "new")
_LARGEST_SHARE = 1.001  # a published share may be rounded up


class LinkTable(NamedTuple):
    """A table of links, with ids as they are matched.

    A birth has a blank old id, and a death a blank new one.
    """

    old: Text
    new: Text
    share: Floats | None


def read_links(table: object, names: object = None) -> LinkTable | None:
    """``names`` are those of its columns for the old id, the new id and perhaps the share."""
    if table is None:
        if names is not None:
            raise InputError(
                f"There are no links for {words_for('link_columns')}. Give the table of links too, "
                "or leave that out."
            )
        return None
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"The links are a {type(table).__name__}. Give a table with the columns old and new, "
            "and one row for each pair of ids."
        )
    old_name, new_name, *share_name = _link_columns(table, names)
    problems = Problems()
    columns = Columns(table, problems, origin_of(table))
    old, new = _ids(columns, old_name), _ids(columns, new_name)
    is_pair = ~(blanks(old) | blanks(new))
    share = _shares(columns, share_name[0], is_pair) if share_name else None
    problems.raise_any()
    return LinkTable(old, new, share)


def _link_columns(table: pd.DataFrame, names: object) -> list[Hashable]:
    names = LINK_COLUMNS if names is None else names
    given = list(names) if isinstance(names, list | tuple) else [names]
    if len(given) not in (2, 3):
        raise InputError(
            f"{words_for('link_columns').capitalize()} has {listing(given) or 'no name'}. Name two "
            "or three columns of the links: the old id, the new id and, if there is one, the share."
        )
    found = []
    for name in given:
        named = find_column(table.columns, name)
        if len(named) != 1:
            raise InputError(
                f"The links have {len(named) or 'no'} columns named {quoted(name)}. They have "
                f"{listing(table.columns)}. Name those of the old id, the new id and any share in "
                f"{words_for('link_columns')}."
            )
        found.append(named[0])
    if len(set(found)) < len(found):
        raise InputError(f"{words_for('link_columns').capitalize()} names a column twice.")
    return found


def _ids(columns: Columns, name: Hashable) -> Text:
    """The ids in a column of the links. A mark for a missing value is a blank."""
    columns.text(name)  # reports cells with errors
    ids = to_match(columns[name])
    return pc.if_else(pc.is_in(ids, pa.array([*MISSING, "...", "\u2026"], ids.type)), "", ids)


def _shares(columns: Columns, name: Hashable, is_pair: Flags) -> Floats:
    """A share is at most 1, so 1,000 is no thousand."""
    if not columns.origin.decimal and needs_decimal(columns[name]):
        has_comma = matches(as_text(columns[name]), ",").any()
        origin = columns.origin._replace(decimal="," if has_comma else ".")
        columns = Columns(columns.frame, columns.problems, origin)
    share, _ = columns.numbers(name, is_pair, "The links, ")
    columns.report(
        is_pair & ((share < 0) | (share > _LARGEST_SHARE)),
        name,
        "is {}. Give the fraction of the old unit that went to the new one, from 0 to 1.",
        "The links, ",
    )
    return share


class Numbering(NamedTuple):
    """One number for each id: first those that were known, then the new frame's others, and then
    those that only the links have."""

    ids: Text
    known: int  # how many there were before
    units: Ints  # the numbers of the new frame's ids
    links: Links  # without the births, and with each pair once


def numbered(known: Text, given: Text, table: LinkTable | None, day: int = 1) -> Numbering:
    """Number the ``given`` ids of a new frame, and those of the links, after the ``known`` ones."""
    units = _numbers(given, known)
    is_new = units < 0
    units[is_new] = len(known) + np.arange(np.count_nonzero(is_new))
    ids = pa.concat_arrays([known, given.filter(is_new)])
    if table is None:
        return Numbering(ids, len(known), units, Links.none())

    is_link = ~blanks(table.old)
    old, new = table.old.filter(is_link), table.new.filter(is_link)
    ids = _with_others(ids, [old, new.filter(~blanks(new))])
    successor = np.where(blanks(new), ABOLISHED, _numbers(new, ids))
    pairs = pd.DataFrame({"old": _numbers(old, ids), "new": successor})
    pairs["share"] = np.nan if table.share is None else table.share[is_link]
    pairs = pairs.groupby(["old", "new"], sort=False, as_index=False).max()
    links = Links.of(pairs["old"].to_numpy(), pairs["new"].to_numpy(), _completed(pairs), day)
    return Numbering(ids, len(known), units, links)


def _completed(pairs: pd.DataFrame) -> Floats:
    """The shares, in which a blank one is what an old unit's others leave, if it has any."""
    others = pairs.groupby("old")["share"].transform("sum", min_count=1)
    shares: Floats = pairs["share"].fillna((1 - others).clip(lower=0)).to_numpy(float)
    return shares


def _numbers(wanted: Text, ids: Text) -> Ints:
    numbers: Ints = pc.index_in(wanted, ids).fill_null(-1).to_numpy().astype(np.int64)
    return numbers


def _with_others(ids: Text, more: Sequence[Text]) -> Text:
    others = pc.unique(pa.concat_arrays(more))
    return pa.concat_arrays([ids, others.filter(~flags(pc.is_in(others, ids)))])
