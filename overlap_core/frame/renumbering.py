"""Ask the frames whether units have been renumbered, where the links leave that open.

Units that exchange some land, and a renumbering of another year, look in a table of links just like
units that have exchanged their ids. Their strata and sizes tell these apart.
"""

import numpy as np
import pyarrow.compute as pc

from ..engine.arrays import Flags, Floats, Ints
from ..messages.errors import counted, notify, quoted
from ..messages.wording import words_for
from .agreement import agreements, is_design_column
from .id_checks import FrameOfDate, some_of
from .labels import Column, Text, as_text, blanks
from .succession import ABOLISHED, Chains, Links, Paths, marked, renumbered

_MOST_ALIKE, _MOST_ALIKE_OF_MANY = 0.45, 0.2  # the share of the units that may have one value
_FAR_BETTER = 3  # times
_PLAIN_GAP = 0.1  # in a unit's rank, as a share of all


def with_doubts_settled(
    given: Links, known: Links, old: FrameOfDate, new: FrameOfDate, ids: Text, day: int
) -> Links:
    """The links that are ``given`` on this day, so changed that they say what the frames show.

    A unit that fits its own id gets a link to itself. Those that fit their links get these, also if
    they are only ``known`` from an earlier day, and lose any link to themselves. The frames
    must have no column that shows a sample, or the probabilities would be wrong.
    """
    known = known.take(known.old != known.new)
    could_be_renumbered = renumbered(known, old.has_unit, new.has_unit)
    direct = Chains(known.take(new.has_unit[known.new]))
    paths = direct.follow(np.flatnonzero(could_be_renumbered), 0, new.has_unit)
    if not len(paths.old):
        return given
    _, best_of_each = np.unique(paths.old, return_index=True)
    in_doubt = paths.take(best_of_each)
    fits_own_id, fits_link = _verdicts(in_doubt.old, in_doubt.new, old, new)

    # Only those verdicts matter that differ from what the given links alone would say.
    is_renumbered_anyway = renumbered(given, old.has_unit, new.has_unit)[in_doubt.old]
    staying = in_doubt.take(fits_own_id & is_renumbered_anyway)
    moving = in_doubt.take(fits_link & ~is_renumbered_anyway)
    if len(staying.old):
        _notice_staying(staying, ids)
    has_moved = marked(moving.old, len(ids))
    due = known.take(_are_due(known, moving, could_be_renumbered) & ~known.are_among(given))
    return Links.joined(
        [
            given.take(~has_moved[given.old] | (given.old != given.new)),
            Links.of(due.old, due.new, due.share, day),
            Links.of(staying.old, staying.old, day=day),
        ]
    )


def _are_due(known: Links, moving: Paths, could_be_renumbered: Flags) -> Flags:
    """The links that take effect because these units have moved to other ids."""
    count = len(could_be_renumbered)
    has_moved, is_taken_over = marked(moving.old, count), marked(moving.new, count)
    is_their_own = known.are_among(Links.of(moving.old, moving.new))
    starts_a_chain = has_moved[known.new] & known.changes_id & ~could_be_renumbered[known.old]
    ends_a_chain = is_taken_over[known.old] & (known.new == ABOLISHED)
    are_due: Flags = is_their_own | starts_a_chain | ends_a_chain
    return are_due


def _notice_staying(staying: Paths, ids: Text) -> None:
    notify(
        f"The links give {counted(len(staying.old), 'unit')} another id, such as "
        f"{quoted(ids[int(staying.old[0])])}, which becomes "
        f"{quoted(ids[int(staying.new[0])])}. But their strata and sizes agree better under "
        "their own ids, so they were taken to continue themselves. If they have given up only "
        f"a part, name a column of shares in {words_for('link_columns')}. If those links are "
        "of other years, leave them out."
    )


def blind_to_samples(frame: FrameOfDate) -> FrameOfDate:
    """Where the designs are not known yet: without the columns that may show who was selected.

    Marks, weights and counts of selections are blank or alike for all units that were not selected.
    """
    usable = [
        is_design_column(name) if frame.is_result else _tells_all_apart(column)
        for name, column in frame.columns.items()
    ]
    return frame._replace(columns=frame.columns.loc[:, usable])


def _tells_all_apart(column: Column) -> bool:
    """Whether the column has no blank, and no value that a large share of the units have."""
    text = as_text(column)
    counts = pc.value_counts(text).field("counts").to_numpy()
    most = _MOST_ALIKE if len(counts) <= 20 else _MOST_ALIKE_OF_MANY
    return not blanks(text).any() and bool(counts.max() <= most * len(text))


def _verdicts(
    units: Ints, successors: Ints, old: FrameOfDate, new: FrameOfDate
) -> tuple[Flags, Flags]:
    """Whether each unit plainly fits its own id, and whether it plainly fits its successor's.

    The units whose ids depend on each other are judged together. Where they leave it open, as
    units of about the same size do, the verdict on all units holds for them too.
    """
    group, some = _groups(units, successors), some_of(np.arange(len(units)))
    under_own_id, under_link = _gaps(units[some], successors[some], old, new)
    compared = np.maximum(np.bincount(group[some], minlength=len(units)), 1)
    own_of_group, linked_of_group = (
        (np.bincount(group[some], gaps, len(units)) / compared)[group]
        for gaps in (under_own_id, under_link)
    )
    fits_own_id = _is_far_better(own_of_group, linked_of_group)
    fits_link = _is_far_better(linked_of_group, own_of_group)
    is_open = ~(fits_own_id | fits_link)
    fits_own_id |= is_open & _is_far_better(under_own_id.mean(), under_link.mean())
    fits_link |= is_open & _is_far_better(under_link.mean(), under_own_id.mean())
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
    """Under their own ids and under their successors', in the columns that both frames have."""
    others = some_of(np.flatnonzero(old.has_unit & new.has_unit))
    then = old.of_units(np.concatenate([units, units, others]))
    now = new.of_units(np.concatenate([units, successors, others]))
    gaps = np.zeros(len(then))
    for found in agreements(then, now, old.is_result):
        if found.is_telling and found.is_better_than_chance:
            gaps = np.maximum(gaps, np.nan_to_num(found.gaps))
    return [gaps[: len(units)], gaps[len(units) : 2 * len(units)]]
