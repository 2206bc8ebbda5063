"""Which row of an old frame each row of a new one continues, by their ids and any links."""

from collections.abc import Hashable, Sequence
from itertools import islice, permutations
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..engine.arrays import Flags, Ints
from ..messages.errors import InputError, listing, notify
from .id_checks import (
    FrameOfDate,
    compare,
    gone_and_born,
    notice_dead_ends,
    notice_disagreement,
    notice_spelling,
    notice_stray_links,
)
from .ids import Ids
from .labels import Text, as_text, composed, flags, joined
from .links import LinkTable, numbered
from .origin import Origin
from .our_results import is_result
from .renumbering import blind_to_samples, with_doubts_settled
from .spelling import misspelt
from .succession import Successions, renumbered, renumberings


class JoinedSide(NamedTuple):
    """The old or the new frame of a join."""

    frame: pd.DataFrame
    origin: Origin
    ids: Ids
    text: Text  # the ids as they are matched


def matched_rows(old: JoinedSide, new: JoinedSide, counts: Flags, table: LinkTable | None) -> Ints:
    """The old row of each new one, or -1. An old row that ``counts`` is a death if it has none."""
    numbering = numbered(old.text.take(old.ids.order), new.text.take(new.ids.order), table)
    ids = numbering.ids
    then = _of_date(old, np.arange(len(old.text)), len(ids))
    now = _of_date(new, numbering.units, len(ids))
    links = numbering.links
    could_be_renumbered = renumbered(
        links.take(links.old != links.new), then.has_unit, now.has_unit
    )
    if could_be_renumbered.any():
        blind_then, blind_now = blind_to_samples(then), blind_to_samples(now)
        links = with_doubts_settled(links, links, blind_then, blind_now, ids, day=1)
    links = links._replace(is_renumbering=renumberings(links, then.has_unit, now.has_unit))
    successions = Successions(links, now.has_unit)
    succession = successions.of(then.has_unit, day=0)

    is_gone, is_born = gone_and_born(succession, then.has_unit & counts[then.row], now.has_unit)
    gone, born = ids.filter(is_gone), ids.filter(is_born)
    shared = int(np.count_nonzero(succession.source >= 0))
    order, shared_in_order = _other_order(old, new)
    reorder = (
        f"The ids fit with their columns in the order {listing(order)}. Name the columns in the "
        "order that the result was drawn with."
    )
    notice_dead_ends(ids, successions, is_gone, new.text)
    notice_stray_links(ids, links, then.has_unit | (now.has_unit & ~is_born), is_gone, is_born)
    if not shared:
        example = misspelt(gone, born).example or f"{listing(gone[:3])}, and {listing(born[:3])}"
        remedy = "Name a column that has the same ids in both, and write them alike."
        raise InputError(
            f"The old and the new frame have no id in common; they have {example}. "
            + (reorder if shared_in_order else remedy)
        )
    notice_spelling(gone, born)
    found = compare(then, now, succession.source)
    agree = any(agreement.is_better_than_chance for agreement in found)
    if shared_in_order > shared or (shared_in_order >= shared * 0.9 and not agree):
        notify(f"The join may have matched the wrong units. {reorder}")
    elif _is_numbered(old):
        hint = "A result that was drawn without an id has only row numbers. "
        notice_disagreement(found, shared, hint)
    else:
        notice_disagreement(found, shared)

    source = succession.source[numbering.units]
    match = np.empty(len(source), np.int64)
    match[new.ids.order] = np.where(source < 0, -1, then.row[source])
    return match


def _of_date(side: JoinedSide, units: Ints, count: int) -> FrameOfDate:
    """``units`` has the numbers of its ids, in their order."""
    row = np.full(count, -1)
    row[units] = side.ids.order
    columns = side.frame.drop(columns=list(side.ids.columns))
    return FrameOfDate(columns, row, is_result(side.frame.columns))


def _other_order(old: JoinedSide, new: JoinedSide) -> tuple[Sequence[Hashable], int]:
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


def _is_numbered(old: JoinedSide) -> bool:
    """Whether the old frame is a result whose ids are 1, 2, 3 and so on."""
    if not is_result(old.frame.columns) or old.origin.background:
        return False
    row_numbers = as_text(pd.Series(range(1, len(old.text) + 1)))
    return bool(old.text.take(old.ids.order).equals(row_numbers))
