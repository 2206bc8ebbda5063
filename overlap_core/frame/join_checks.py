"""Signs that a join has not joined the same units."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import islice, permutations
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..engine.problem import Ints
from ..messages.errors import InputError, counted, listing, notify, quoted
from .columns import find_column
from .ids import Ids
from .labels import JOINER, Column, Text, as_text, blanks, composed, flags, joined
from .numbers import read_numbers
from .origin import Origin
from .our_results import is_result

_MOST_COMPARED = 5_000
# Agreement runs from 0 for chance to 1. The same units should reach the first figure in some
# column, and the second is the least that counts as better than chance in a large frame.
_EXPECTED, _SLIGHT = 0.6, 0.1


class Side(NamedTuple):
    frame: pd.DataFrame
    origin: Origin
    ids: Ids
    text: Text  # the ids as they are matched


class Agreement(NamedTuple):
    column: Hashable
    value: float
    error: float  # its standard error, if the units were paired at random
    is_telling: bool  # the two columns seem to hold the same variable

    @property
    def is_better_than_chance(self) -> bool:
        return self.value > max(3 * self.error, _SLIGHT)

    @property
    def is_poor(self) -> bool:
        return self.is_telling and self.value < _EXPECTED - 2.5 * self.error


def check_join(old: Side, new: Side, match: Ints, closed: Ints) -> None:
    """``match`` has the old row of each new one, or -1, and ``closed`` the other old rows."""
    gone, born = old.text.take(closed), new.text.filter(match < 0)
    shared = int(np.count_nonzero(match >= 0))
    order, shared_then = _other_order(old, new)
    reorder = (
        f"The ids fit with their columns in the order {listing(order)}. Name the columns in the "
        "order that the result was drawn with."
    )
    if not shared:
        example = _alike(gone, born)[1] or f"{listing(gone[:3])}, and {listing(born[:3])}"
        remedy = "Name a column that has the same ids in both, and write them alike."
        raise InputError(
            f"The old and the new frame have no id in common; they have {example}. "
            + (reorder if shared_then else remedy)
        )
    notice_alike(gone, born)
    found = list(_agreements(old, new, match))
    agree = any(one.is_better_than_chance for one in found)
    if shared_then > shared or (shared_then >= shared * 0.9 and not agree):
        notify(f"The join may have matched the wrong units. {reorder}")
    elif not agree and (poor := [one.column for one in found if one.is_poor]):
        numbered = "A result that was drawn without an id has only row numbers. " * _is_numbered(
            old
        )
        notify(
            f"The {shared:,} units that were matched by their ids agree no better than chance in "
            f"{listing(dict.fromkeys(poor))}, so they may not be the same units. {numbered}Check "
            "that the ids mean the same in both frames."
        )


def notice_alike(gone: Text, born: Text) -> None:
    alike, example = _alike(gone, born)
    if alike:
        notify(
            f"{counted(alike, 'id differs', 'ids differ')} between the frames only in leading "
            f"zeros, case or spaces, as {example} do. Each was taken for a death and a birth. If "
            "they are the same units, write them alike."
        )


def _alike(gone: Text, born: Text) -> tuple[int, str]:
    """How many births have the id of a death but for its spelling, and an example."""

    def loosely(text: Text) -> Text:
        text = pc.replace_substring(pc.utf8_lower(text), JOINER, "\0")
        text = pc.replace_substring_regex(text, r"\s|\.0+(\x00|$)", r"\1")
        return pc.replace_substring_regex(text, r"(^|\x00)0+", r"\1")

    twin = pc.index_in(loosely(born), loosely(gone))
    if not len(rows := np.flatnonzero(flags(twin.is_valid()))):
        return 0, ""
    first = int(rows[0])
    return len(rows), f"{quoted(gone[twin[first].as_py()])} and {quoted(born[first])}"


def _other_order(old: Side, new: Side) -> tuple[Sequence[Hashable], int]:
    """A result's id of several columns does not say which part is which. Gives the best other
    order of the new frame's columns, and the number of ids that would then be shared."""
    if len(old.ids.columns) == len(new.ids.columns) or old.origin.background:
        return (), 0
    parts = {name: composed(as_text(new.frame[name])) for name in new.ids.columns}
    fits = {
        order: int(flags(pc.is_in(joined([parts[name] for name in order]), old.text)).sum())
        for order in islice(permutations(parts), 1, 24)
    }
    return max(fits.items(), key=lambda item: item[1], default=((), 0))


def _is_numbered(old: Side) -> bool:
    if not is_result(old.frame.columns) or old.origin.background:
        return False
    return bool(
        old.text.take(old.ids.order).equals(as_text(pd.Series(range(1, len(old.text) + 1))))
    )


def _agreements(old: Side, new: Side, match: Ints) -> Iterator[Agreement]:
    """Of the columns with the same name. A result has other names: its strata are compared with
    every column of such labels and, if its ids may be row numbers, its probabilities with every
    column of numbers."""
    rows = new.ids.order[match[new.ids.order] >= 0]
    rows = rows[:: len(rows) // _MOST_COMPARED + 1]
    then, now = (
        side.frame.take(own).drop(columns=list(side.ids.columns))
        for side, own in ((old, match[rows]), (new, rows))
    )
    then, now = (own.loc[:, ~own.columns.duplicated()] for own in (then, now))
    ours = then.columns if is_result(old.frame.columns) else pd.Index([], dtype=object)
    strata = [name for name in ours if str(name).rstrip("0123456789") == "stratum"]
    chances = [name for name in ours if str(name).rstrip("0123456789") == "prob"]
    chances = chances if _is_numbered(old) else []
    for name, column in now.items():
        twins = find_column(then.columns, name)
        for compare, others in ((_of_labels, strata), (_of_ranks, chances)):
            for other in (*twins, *others):
                if found := compare(name, then[other], column):
                    yield found._replace(is_telling=found.is_telling or other in twins)


def _of_labels(name: Hashable, then: Column, now: Column) -> Agreement | None:
    """Cohen's kappa, for columns that mostly have the same labels."""
    one, other = (composed(as_text(column)) for column in (then, now))
    filled = ~(blanks(one) | blanks(other))
    one, other = (np.array(own.filter(filled)) for own in (one, other))
    first, second = (pd.Series(own).value_counts(normalize=True) for own in (one, other))
    common = first.index.intersection(second.index)
    if min(first[common].sum(), second[common].sum()) < 0.8:
        return None
    if (chance := float(first[common] @ second[common])) > 0.99:
        return None
    # Values that are nearly all different would make a few coincidences look like agreement.
    error = max(np.sqrt(chance / (1 - chance) / len(one)), 1 / len(one))
    alike = bool(first.sub(second, fill_value=0).abs().sum() < 0.1 + 4 / len(one))
    return Agreement(name, ((one == other).mean() - chance) / (1 - chance), error, alike)


def _of_ranks(name: Hashable, then: Column, now: Column) -> Agreement | None:
    """Spearman's correlation, for columns of numbers."""
    table = pd.DataFrame({k: read_numbers(c, Origin()).values for k, c in enumerate((then, now))})
    table = table.dropna()
    if len(table) < 4 or table.nunique().min() < 2:
        return None
    value = np.corrcoef(table.rank().to_numpy().T)[0, 1]
    # Probabilities and the size that they came from are in proportion, quantile by quantile.
    quantiles = table.quantile(np.linspace(0.1, 0.9, 9)).to_numpy()
    alike = bool(quantiles.min() > 0 and np.log(quantiles[:, 0] / quantiles[:, 1]).std() < 0.05)
    return Agreement(name, float(value), (len(table) - 1) ** -0.5, alike)
