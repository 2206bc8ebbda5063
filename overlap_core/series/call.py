"""Check a call against its series, and put its designs in the series' own numbering of units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..designs.design import Design
from ..designs.options import option_name
from ..designs.stay import stay_of
from ..engine.arrays import Ints
from ..frame.ids import to_match
from ..frame.labels import Text
from ..frame.links import LinkTable, numbered
from ..messages.errors import InputError, notify, quoted
from ..messages.wording import words_for
from ..results.data import PlanData
from ..results.redesign_notices import on_frame
from ..results.seeds import settle_seed
from .cluster_links import links_of_units, notice_new_codes
from .dates import Date, check_date
from .doubts import doubt_of, takes_as_independent
from .file import opened
from .filling import Inputs
from .history import History, id_arrays
from .keys import survey_name
from .links import link_arrays
from .new_records import base_record, survey_inputs, with_sources
from .records import Record
from .reruns import rows_for_reruns
from .rows import FEWEST_ROWS, check_room, usual_rows
from .stages import check_own_file, stage_arrays
from .survey_checks import check_surveys
from .unit_checks import checked_links


@dataclass(frozen=True)
class Call:
    """What is to be drawn in a series, or was drawn with these very inputs."""

    path: Path
    revision: str  # of the file, as it was planned on
    unit_of_row: Ints  # -1 for a row of the frame that is in none of the designs
    inputs: list[Inputs]  # whose records have no seed yet
    ids: Text
    recorded: Record | None  # the first of its draws


class CallRequest(NamedTuple):
    """What the user asks of a series, beside the frame and the designs."""

    path: Path
    date: Date
    links: LinkTable | None
    new_units: bool  # the user insists, though most of the ids are new


def check_request(designs: Sequence[Design], has_id: bool, has_goal: bool) -> None:
    """What can be told before any work."""
    names = [survey_name(design.name) for design in designs]
    drawn = [design.selected is not None for design in designs]
    if not has_id:
        raise InputError("A series knows its units by their ids. Name the column of ids.")
    if "" in names or len(set(names)) < len(names):
        number = names.index("") + 1 if "" in names else len(names)
        raise InputError(
            f"In a series, each design needs the name of its survey, and no two the same. Give "
            f"{option_name('name', number)}."
        )
    if any(drawn) and not all(drawn):
        raise InputError(
            "A sample that is already drawn enters a series in a call of its own. Enter it first, "
            "with its own frame and date, and then draw the new one."
        )
    if len(designs) > 1 and not any(drawn) and not has_goal:
        raise InputError(
            "Several surveys are drawn at once, so say whether they are to share units or avoid "
            f"each other: {words_for('goals')}."
        )


def check_size(path: Path, units: int) -> None:
    """Before the frame is read through, so that the refusal is quick."""
    with opened(path) as file:
        check_room(units, file.rows or FEWEST_ROWS)


def plan_call(plan: PlanData, request: CallRequest) -> tuple[PlanData, Call]:
    """The plan, with all that the series says of it. Nothing is written."""
    assert plan.series
    in_a_design = on_frame(plan, range(len(plan.designs)))
    rows = plan.ids.order[in_a_design[plan.ids.order]]  # in id order
    given_ids = to_match(plan.ids.values).take(rows)
    with opened(request.path) as file:
        # A call that is recorded already is planned again on the series as it was before it.
        recorded = _recorded_call(file.records, plan, request.date)
        history = History(file, recorded[0].number if recorded else None)
        check_own_file(history, plan)
        unit_links = links_of_units(history, plan, request.links)
        numbering = numbered(history.ids(), given_ids, unit_links, request.date.day)
        unit_of_row = np.full(len(plan.frame), -1)
        unit_of_row[rows] = numbering.units
        opens_with_pair = not history.records and len(plan.new) == 2
        plan = replace(plan, series=plan.series._replace(opens_with_pair=opens_with_pair))

        usual = file.rows or max(usual_rows(len(rows), q) for q in plan.probabilities())
        base = base_record(
            plan,
            request.date,
            request.links,
            number=len(history.records) + 1,
            units=len(numbering.ids),
            rows=rows_for_reruns(plan, file.rows, usual),
        )
        inputs = [
            survey_inputs(plan, index, base, unit_of_row, history)
            for index in range(len(plan.designs))
        ]
        if recorded:
            if [record.inputs for record in recorded] != [base.inputs] * len(inputs):
                raise _already_drawn(recorded[0], "other inputs")
        else:
            check_date(request.date, history.records)
            check_surveys(history, [survey.record for survey in inputs])
            _notice_idle_goal(plan)
            if request.links is None:
                notice_new_codes(history, plan)
            first = inputs[0]
            links = checked_links(history, plan, first.record, numbering, rows, request.new_units)
            first.arrays.update(id_arrays(numbering.ids[numbering.known :]) | link_arrays(links))
            if plan.within:
                first.arrays.update(stage_arrays(history, base, plan.within.stage))
            inputs = with_sources(plan, inputs, unit_of_row, history)

        for index, (record, arrays) in enumerate(inputs):
            if recorded:
                doubt = recorded[index].doubt
            else:
                doubt = doubt_of(plan, history, inputs[: index + 1], unit_of_row)
            inputs[index] = Inputs(record._replace(doubt=doubt), arrays)
        first_recorded = recorded[0] if recorded else None
        call = Call(request.path, file.revision, unit_of_row, inputs, numbering.ids, first_recorded)
    records = [survey.record for survey in inputs]
    assert plan.series
    has_premise = takes_as_independent([*history.records, *records])
    plan = replace(plan, series=plan.series._replace(has_premise=has_premise))
    return with_doubts(plan, records), call


def with_doubts(plan: PlanData, records: Sequence[Record]) -> PlanData:
    """The plan, with a sentence for each of these draws that is approximate."""
    assert plan.series
    doubts = []
    for record in records:
        subject = f"The new probabilities of {quoted(record.survey)} are"
        if record.how == "entered":
            subject = f"Draws that look at this sample of {quoted(record.survey)} will be"
        if record.doubt:
            doubts.append(f"{subject} approximate, since {record.doubt}.")
    return replace(plan, series=plan.series._replace(doubts=tuple(doubts)))


def _recorded_call(records: Sequence[Record], plan: PlanData, date: Date) -> list[Record]:
    """The draws of the call that has drawn any of these surveys for this date."""
    names = {survey_name(design.options.name) for design in plan.designs}
    for found in records:
        if found.day == date.day and found.survey in names:
            return [record for record in records if record.call == found.call]
    return []


def refuse_another_seed(record: Record, seed: object) -> None:
    if seed is not None and settle_seed(seed) != record.seed:
        raise _already_drawn(record, "another seed")


def _already_drawn(record: Record, difference: str) -> InputError:
    return InputError(
        f"The survey {quoted(record.survey)} already has a draw for {record.date} (number "
        f"{record.number}, seed {record.seed}), with {difference}. A survey has one draw a date. "
        f"To get that draw again, repeat its call. If it was a mistake, take it and any later ones "
        f"back with {words_for('undo')}."
    )


def _notice_idle_goal(plan: PlanData) -> None:
    if len(plan.designs) > 1 or plan.earlier or plan.goal != "minimize":
        return
    if stay_of(plan.designs[0].options.stay).draws != 1:
        notify(
            "The goal minimize is for several designs in one call, and does nothing for one. A "
            "survey in a series avoids the other surveys, but keeps its own last sample. For a new "
            f"sample each time, set {option_name('stay', 1)} to 1 (stay=1)."
        )
