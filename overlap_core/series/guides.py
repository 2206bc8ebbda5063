"""Which earlier sample a draw's totals follow: the survey's last one, the one to keep, or both.

Where few are sampled, a unit is in one row or in none. A subsample can then stay within its parent
only if its totals follow the parent's, and keep its own units only if they follow its own. So its
totals first follow the parent's. The result, divided by the number of rows, is each unit's
probability given the parent's totals, and is stored. With those as the old and the new
probabilities, the totals then follow the survey's own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Floats
from ..engine.rotation.drift import Followed
from .linked_history import LinkedHistory
from .loads import SamplesThatCount, surveys_to_keep
from .records import Record

_ROWS_FOR_A_CHOICE = 3
_WITHIN = 0.95  # the share of its units that a subsample can have in its parent


class Guides(NamedTuple):
    """The earlier samples that the totals follow, in turn. The parent is the survey to keep."""

    samples: list[Followed]
    is_parent_first: bool = False


def guides_for(
    linked: LinkedHistory, record: Record, counting: SamplesThatCount, q: Floats
) -> Guides:
    """``q`` has the new probabilities."""
    last = None if record.stay == 1 and record.rotates else counting.last
    if not counting.kept:
        return Guides([linked.guide(last)] if last else [])
    parent = counting.kept[0]
    if not last:
        return Guides([linked.guide(parent)], is_parent_first=True)
    if outstays(record, parent):
        return Guides([linked.guide(last)])

    history, p = linked.history, linked.probabilities(parent)
    # Without a stay of its own, a subsample has to move along with a parent that rotates.
    must_move = bool(parent.stay and not record.stay)
    is_independent = _has_independent_parents(history.records, last, record)
    can_follow_both = history.has(last, "given_guide") and is_independent
    if can_follow_both and (leaves_a_choice(p, q, record.rows) or not must_move):
        both = [linked.guide(parent), linked.guide(last, given_guide=True)]
        return Guides(both, is_parent_first=True)
    # Following the parent alone costs some of the survey's own units, this once.
    only_keeps = record.keep and not record.stay
    if lies_within(p, q) or must_move or only_keeps:
        return Guides([linked.guide(parent)], is_parent_first=True)
    return Guides([linked.guide(last)])


def outstays(record: Record, parent: Record) -> bool:
    """Whether the survey has a longer stay than its parent, and so lets its own go first.

    That is so for a panel that is recruited from a shorter one.
    """
    return bool(record.stay and parent.stay and record.stay > parent.stay)


def lies_within(p: Floats, q: Floats) -> bool:
    """Whether ``q`` allows a subsample of a parent with the probabilities ``p``."""
    return bool(np.minimum(p, q).sum() >= _WITHIN * q.sum())


def leaves_a_choice(p: Floats, q: Floats, rows: int) -> bool:
    """Whether a unit is in several rows of the parent, whose probabilities are ``p``.

    Rotation takes units from row to row. Without such a choice, steady totals would lead a
    subsample out of its parent.
    """
    return bool(rows * (p @ q) >= _ROWS_FOR_A_CHOICE * q.sum())


def is_parent(before: Sequence[Record], survey: str) -> bool:
    """Whether another survey has ever kept this one. Its totals must then not depend on any rows,
    since those depend on the loads of that other survey."""
    return any(survey in surveys_to_keep(before, other) for other in before)


def _has_independent_parents(before: Sequence[Record], last: Record, record: Record) -> bool:
    """Whether the totals of its parents, and of theirs, are independent of the survey's own.
    Otherwise the second step is not exact. Keyfitz's rule makes totals depend on the rows."""
    ancestors = _ancestors([*before, record], record.survey)
    by_keyfitz = {other.survey for other in before if other.how == "keyfitz"}
    is_unchanged = ancestors == _ancestors(before[: last.number], record.survey)
    return is_unchanged and record.survey not in ancestors and not ancestors & by_keyfitz


def _ancestors(records: Sequence[Record], survey: str) -> set[str]:
    """The surveys that this one has ever kept, directly or through others."""
    parents: dict[str, set[str]] = {}
    for record in records:
        parents.setdefault(record.survey, set()).update(surveys_to_keep(records, record))
    ancestors: set[str] = set()
    waiting = set(parents[survey])
    while waiting:
        parent = waiting.pop()
        ancestors.add(parent)
        waiting |= parents.get(parent, set()) - ancestors
    return ancestors
