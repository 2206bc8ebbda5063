"""Ask the frames whether units have been renumbered, where the links leave that open.

Units that exchange some land, and a renumbering of another year, look in a table of links just like
units that have exchanged their ids. Their strata and sizes tell these apart.
"""

import numpy as np

from ..engine.problem import Flags, Floats, Ints
from ..messages.errors import counted, notify, quoted
from ..messages.wording import words_for
from .agreement import agreements
from .id_checks import FrameOfDate, some_of
from .labels import Text
from .succession import Chains, Links, marked, renumbered
from .yes_no import is_yes_no

_FAR_BETTER = 3  # times
_PLAIN_GAP = 0.1  # in a unit's rank, as a share of all


def with_doubts_settled(
    given: Links, known: Links, old: FrameOfDate, new: FrameOfDate, ids: Text, day: int
) -> Links:
    """The links that are ``given`` on this day, so changed that they say what the frames show.

    A unit that fits its own id gets a link to itself. Those that fit their links get these, also if
    they are only ``known`` from an earlier day, and lose any link to themselves.
    """
    known = known.take(known.changes_id)
    could_be = renumbered(known, old.has_unit, new.has_unit)
    if not could_be.any():
        return given
    paths = Chains(known).follow(np.flatnonzero(could_be), 0, new.has_unit)
    pairs = paths.take(np.unique(paths.old, return_index=True)[1])
    fits_own_id, fits_link = _verdicts(pairs.old, pairs.new, old, new)
    by_default = renumbered(given, old.has_unit, new.has_unit)[pairs.old]

    stays = by_default & fits_own_id
    if stays.any():
        first = int(stays.argmax())
        notify(
            f"The links give {counted(int(stays.sum()), 'unit')} another id, such as "
            f"{quoted(ids[int(pairs.old[first])])}, which becomes "
            f"{quoted(ids[int(pairs.new[first])])}. But their strata and sizes agree better under "
            "their own ids, so they were taken to continue themselves. If they have given up only "
            f"a part, name a column of shares in {words_for('link_columns')}. If those links are "
            "of other years, leave them out."
        )
    has_moved = marked(pairs.old[fits_link & ~by_default], len(ids))
    due = known.take(has_moved[known.old] | has_moved[known.new])
    return Links.joined(
        [
            given.take(~has_moved[given.old]),
            Links.of(due.old, due.new, due.share, day),
            Links.of(pairs.old[stays], pairs.old[stays], day=day),
        ]
    )


def _verdicts(
    units: Ints, successors: Ints, old: FrameOfDate, new: FrameOfDate
) -> tuple[Flags, Flags]:
    """Whether each unit plainly fits its own id, and whether it plainly fits its successor's.

    The units whose ids depend on each other are judged together. Where they leave it open, as
    units of about the same size do, the verdict on all units holds for them too.
    """
    group, some = _groups(units, successors), some_of(np.arange(len(units)))
    own, linked = _gaps(units[some], successors[some], old, new)
    compared = np.maximum(np.bincount(group[some], minlength=len(units)), 1)
    own_of_group, linked_of_group = (
        (np.bincount(group[some], gaps, len(units)) / compared)[group] for gaps in (own, linked)
    )
    fits_own_id = _is_far_better(own_of_group, linked_of_group)
    fits_link = _is_far_better(linked_of_group, own_of_group)
    is_open = ~(fits_own_id | fits_link)
    fits_own_id |= is_open & _is_far_better(own.mean(), linked.mean())
    fits_link |= is_open & _is_far_better(linked.mean(), own.mean())
    return fits_own_id, fits_link


def _is_far_better(gap: Floats | float, other_gap: Floats | float) -> Flags:
    is_plain = (other_gap > _PLAIN_GAP) | (gap == 0)
    return np.asarray(is_plain & (_FAR_BETTER * gap < other_gap))


def _groups(units: Ints, successors: Ints) -> Ints:
    """For each of the sorted units, a number that it shares with all of its chain or ring."""
    place = np.minimum(np.searchsorted(units, successors), len(units) - 1)
    lowest = np.arange(len(units))
    ahead = np.where(units[place] == successors, place, lowest)
    for _ in range(len(units).bit_length()):  # each round looks twice as far
        lowest, ahead = np.minimum(lowest, lowest[ahead]), ahead[ahead]
    return lowest[ahead]


def _gaps(units: Ints, successors: Ints, old: FrameOfDate, new: FrameOfDate) -> list[Floats]:
    """This decides who is matched, so it leaves out the columns that may show a sample: marks of
    yes and no, and those with blanks in a result, which it may have for its selected units only."""
    others = some_of(np.flatnonzero(old.has_unit & new.has_unit))
    then = old.of_units(np.concatenate([units, units, others]))
    now = new.of_units(np.concatenate([units, successors, others]))
    usable = [
        not is_yes_no(column) and not (old.is_result and column.isna().any())
        for _, column in then.items()
    ]
    gaps = np.zeros(len(then))
    for found in agreements(then.loc[:, usable], now, old.is_result):
        if found.is_telling or found.is_better_than_chance:
            gaps = np.maximum(gaps, np.nan_to_num(found.gaps))
    return [gaps[: len(units)], gaps[len(units) : 2 * len(units)]]
