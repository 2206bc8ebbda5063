"""Bring a call's ids and links into the series' own numbering of units."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.problem import Flags, Ints
from ..frame.join_checks import notice_alike
from ..frame.labels import Text, flags
from ..frame.links import notice_unknown
from ..messages.errors import InputError, listing, notify
from ..messages.wording import words_for
from .filling import Inputs, links_of
from .history import History, Today
from .records import Arrays


def with_new_ids(
    known: Text, given: Text, links: tuple[Text, Text] | None, insists: bool
) -> tuple[Text, Ints, Arrays]:
    """All ids of the series once this call is in it, the given ones' numbers, and the links."""
    old, new = links or (given[:0], given[:0])
    usable = flags(pc.is_in(old, known)) if len(old) else np.zeros(0, np.bool_)
    notice_unknown(old, usable, "old", "the series")
    old, new = old.filter(usable), new.filter(usable)
    units = pc.index_in(given, known).fill_null(-1).to_numpy().astype(np.int64)
    unknown = given.filter(units < 0)
    units[units < 0] = len(known) + np.arange(len(unknown))
    births = unknown.filter(~flags(pc.is_in(unknown, new)))
    if len(known) and 2 * len(births) > len(given) and not insists:
        raise InputError(
            f"{len(births):,} of the frame's {len(given):,} ids are new to the series, such as "
            f"{listing(births[:3])}, where it has {listing(known[:3])}. Check that this is the "
            f"right series and id column, and that the ids are written alike. If the units really "
            f"are new, {words_for('new units')}."
        )
    ids = pa.concat_arrays([known, unknown])
    if not len(old):
        return ids, units, {}
    ids = pa.concat_arrays([ids, pc.unique(new.filter(~flags(pc.is_in(new, ids))))])
    numbers = (pc.index_in(own, ids).to_numpy().astype(np.int64) for own in (old, new))
    return ids, units, dict(zip(("link_old", "link_new"), numbers, strict=True))


def unrepeated(links: Arrays, history: History, day: int) -> Arrays:
    """Without the pairs of earlier dates, which would move a reused id's history a second time."""
    earlier = [np.stack([old, new]) for own, old, new in history.links() if own < day]
    if not (links and earlier):
        return links
    old, new = links["link_old"], links["link_new"]
    known = pd.MultiIndex.from_arrays([old, new]).isin(
        pd.MultiIndex.from_arrays(list(np.hstack(earlier)))
    )
    again = known & (old != new)
    if again.any():
        notify(
            f"The series has {again.sum():,} of these links from an earlier date, and does not "
            "apply them again. Links need to be given only once."
        )
    return {name: own[~again] for name, own in links.items()}


def notice_ids(history: History, inputs: Sequence[Inputs], known: Text, ids: Text) -> None:
    is_there: Flags = np.any([own.arrays["on_frame"] for own in inputs], axis=0)
    if history.records and len(ids) > len(known):
        notice_alike(known.filter(~is_there[: len(known)]), ids[len(known) :])
    if Today(history, inputs[0].record.day, is_there, links_of(*inputs[0])).lags:
        notify(
            "This frame still has ids that the links of its date replace, so it is taken to be "
            "from before them. It cannot avoid or keep what other draws selected under the new ids."
        )
