"""Check a call's ids and links against the frames that the series remembers."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..engine.arrays import Codes, Flags, Floats, Ints
from ..frame.id_checks import (
    FrameOfDate,
    compare,
    gone_and_born,
    notice_dead_ends,
    notice_disagreement,
    notice_spelling,
    notice_stray_links,
)
from ..frame.ids import to_match
from ..frame.labels import Text, label
from ..frame.links import Numbering
from ..frame.renumbering import with_doubts_settled
from ..frame.succession import Links, Successions, marked
from ..messages.errors import InputError, listing
from ..messages.wording import words_for
from ..results.data import PlanData
from .history import History
from .links import all_links, links_to_judge, stored_links, unrepeated
from .records import Record
from .stages import in_clusters_that_left, in_new_clusters


def checked_links(
    history: History,
    plan: PlanData,
    record: Record,
    numbering: Numbering,
    rows: Ints,
    accepts_new_ids: bool,
) -> Links:
    """The links that this call adds to the series. ``rows`` are the frame's, for its units."""
    given, ids, stored = numbering.links, numbering.ids, stored_links(history)
    if len(given.old):
        given = unrepeated(given, stored)
    if not history.records:
        return given
    earlier = _to_compare_with(history.records, record)
    then, now = _then(history, earlier, len(ids)), _now(plan, numbering, rows)
    if earlier.day < record.day and len(given.old) + len(stored.old):
        before = all_links(history, Links.none(), record, now.has_unit)
        given, known = links_to_judge(numbering.links, given, before, earlier.day)
        # The design alone may decide who is matched, since any other column may show a sample.
        design = now._replace(columns=_first_design(plan))
        given = with_doubts_settled(given, known, then, design, ids, record.day)
    successions = Successions(all_links(history, given, record, now.has_unit), now.has_unit)
    succession = successions.of(then.has_unit, earlier.day)

    is_known = _ever_on_a_frame(history, numbering)
    is_gone, is_born = gone_and_born(succession, then.has_unit, now.has_unit & ~is_known)
    # A unit's predecessor may be on another survey's frame only.
    links = successions.chains.links
    has_a_past = is_known | marked(links.new, len(ids))
    is_born[links.new[has_a_past[links.old]]] = False
    rightly_new = in_new_clusters(history, earlier, plan, rows)
    is_born[numbering.units[rightly_new]] = False
    if not accepts_new_ids:
        _refuse_mostly_new(ids, is_known, is_born, int(np.count_nonzero(~rightly_new)))
    rightly_gone = in_clusters_that_left(history, earlier, record, plan)
    notice_dead_ends(ids, successions, is_gone & ~rightly_gone, to_match(plan.ids.values))
    notice_stray_links(ids, given, is_known | (now.has_unit & ~is_born), is_gone, is_born)
    if is_born.any():
        is_absent = is_known & ~now.has_unit & (succession.heir < 0)
        notice_spelling(ids.filter(is_absent), ids.filter(is_born))
    if earlier.survey == record.survey:  # another survey's strata need not be among the columns
        matched = int(np.count_nonzero(succession.source >= 0))
        notice_disagreement(compare(then, now, succession.source), matched)
    return given


def _ever_on_a_frame(history: History, numbering: Numbering) -> Flags:
    """The series also numbers the ids that only a table of links has had."""
    is_known = np.zeros(len(numbering.ids), np.bool_)
    for record in history.records:
        is_known |= history.on_frame(record, len(is_known))
    return is_known


def _refuse_mostly_new(ids: Text, is_known: Flags, is_born: Flags, units: int) -> None:
    births = ids.filter(is_born)
    if len(births) > units / 2:
        raise InputError(
            f"{len(births):,} of the frame's {units:,} ids are new to the series, such as "
            f"{listing(births[:3])}, where it has {listing(ids.filter(is_known)[:3])}. Check that "
            "this is the right series and id column, and that the ids are written alike, in any "
            f"links too. If the units really are new, {words_for('new units')}."
        )


def _to_compare_with(records: Sequence[Record], record: Record) -> Record:
    """The survey's last draw, or else the latest of an earlier date, or else the latest."""
    of_survey = [other for other in records if other.survey == record.survey]
    of_earlier_date = [other for other in records if other.day < record.day]
    return (of_survey or of_earlier_date or records)[-1]


def _of_design(labels: Sequence[str], stratum: Codes, probabilities: Floats) -> pd.DataFrame:
    """A design's strata and probabilities, under the names that a result gives them."""
    names = pd.Series([*labels, ""]).astype("category")
    return pd.DataFrame({"stratum1": names.array.take(stratum), "prob1": probabilities})


def _then(history: History, record: Record, units: int) -> FrameOfDate:
    """Of an earlier frame, a series remembers what a result does: strata and probabilities."""
    labels, stratum = list(map(label, record.labels)), history.array(record, "stratum")
    columns = _of_design(labels, stratum, history.probabilities(record))
    row = np.where(history.on_frame(record, units), np.arange(units), -1)
    return FrameOfDate(columns, row, is_result=True)


def _first_design(plan: PlanData) -> pd.DataFrame:
    strata = plan.designs[0].strata
    return _of_design(strata.labels, strata.codes, plan.chances[0] / plan.scale)


def _now(plan: PlanData, numbering: Numbering, rows: Ints) -> FrameOfDate:
    """The frame's columns, and what the first design makes of them."""
    design = plan.designs[0]
    columns = plan.frame.drop(columns=list(plan.ids.columns))
    if len(design.strata.columns) > 1:
        columns = columns.assign(strata=_first_design(plan)["stratum1"].array)
    if design.options.size is not None:
        columns = columns.assign(probabilities=plan.chances[0] / plan.scale)
    row = np.full(len(numbering.ids), -1)
    row[numbering.units] = rows
    return FrameOfDate(columns, row)
