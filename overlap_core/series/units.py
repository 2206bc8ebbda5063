"""Check a call's ids and links against the frames that the series remembers."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..engine.problem import Flags, Ints
from ..frame.id_checks import (
    FrameOfDate,
    compare,
    gone_and_born,
    notice_broken_links,
    notice_disagreement,
    notice_spelling,
    with_doubts_settled,
)
from ..frame.ids import to_match
from ..frame.labels import label
from ..frame.links import Numbering
from ..frame.succession import Links, Successions, marked
from ..messages.errors import InputError, listing
from ..messages.wording import words_for
from ..results.data import PlanData
from .history import History
from .links import all_links, stored_links, unrepeated
from .records import Record


def refuse_mostly_new(numbering: Numbering) -> None:
    ids, known, units, links = numbering
    has_predecessor = marked(links.new[links.changes_id], len(ids))
    births = units[(units >= known) & ~has_predecessor[units]]
    if known and 2 * len(births) > len(units):
        raise InputError(
            f"{len(births):,} of the frame's {len(units):,} ids are new to the series, such as "
            f"{listing(ids.take(births[:3]))}, where it has {listing(ids[: min(known, 3)])}. Check "
            "that this is the right series and id column, and that the ids are written alike. If "
            f"the units really are new, {words_for('new units')}."
        )


def checked_links(
    history: History, plan: PlanData, record: Record, numbering: Numbering, rows: Ints
) -> Links:
    """The links that this call adds to the series. ``rows`` are the frame's, for its units."""
    given, ids = numbering.links, numbering.ids
    if len(given.old):
        given = unrepeated(given, stored_links(history))
    if not history.records:
        return given
    earlier = _to_compare_with(history.records, record)
    then, now = _then(history, earlier, len(ids)), _now(plan, numbering, rows)
    if earlier.day < record.day:
        given = with_doubts_settled(given, then, now, ids)
    successions = Successions(all_links(history, given, record, now.has_unit), now.has_unit)
    succession = successions.of(then.has_unit, earlier.day)
    all_ids = to_match(plan.ids.values)
    notice_broken_links(
        numbering._replace(links=given), successions, succession, then.has_unit, all_ids
    )

    is_known: Flags = np.arange(len(ids)) < numbering.known
    gone, born = gone_and_born(succession, is_known & ~now.has_unit, now.has_unit & ~is_known)
    born[given.new[given.changes_id]] = False
    if born.any():
        notice_spelling(ids.filter(gone), ids.filter(born))
    matched = int(np.count_nonzero(succession.source >= 0))
    notice_disagreement(compare(then, now, succession.source), matched)
    return given


def _to_compare_with(records: Sequence[Record], record: Record) -> Record:
    """The survey's last draw, or else the latest of an earlier date, or else the latest."""
    of_survey = [other for other in records if other.survey == record.survey]
    of_earlier_date = [other for other in records if other.day < record.day]
    return (of_survey or of_earlier_date or records)[-1]


def _then(history: History, record: Record, units: int) -> FrameOfDate:
    """Of an earlier frame, a series remembers what a result does: strata and probabilities."""
    labels = pd.Series([*map(label, record.labels), ""]).astype("category")
    stratum = labels.array.take(history.array(record, "stratum"))
    columns = pd.DataFrame({"stratum1": stratum, "prob1": history.probabilities(record)})
    row = np.where(history.on_frame(record, units), np.arange(units), -1)
    return FrameOfDate(columns, row, is_result=True)


def _now(plan: PlanData, numbering: Numbering, rows: Ints) -> FrameOfDate:
    """The frame's columns, and what the first design makes of them."""
    design = plan.designs[0]
    columns = plan.frame.drop(columns=list(plan.ids.columns))
    if len(design.strata.columns) > 1:
        labels = pd.Series([*design.strata.labels, ""]).astype("category")
        columns = columns.assign(strata=labels.array.take(design.strata.codes))
    if design.options.size is not None:
        columns = columns.assign(probabilities=plan.chances[0] / plan.scale)
    row = np.full(len(numbering.ids), -1)
    row[numbering.units] = rows
    return FrameOfDate(columns, row)
