"""Check a call against its series, and put its designs in the series' own numbering of units."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._version import __version__
from ..designs.applied import AppliedDesign
from ..designs.design import Design
from ..designs.options import option_name
from ..engine.arrays import Ints
from ..engine.batch.earlier_samples import Scheme
from ..engine.digests import text_numbers
from ..frame.ids import to_match
from ..frame.labels import Text, label, text_bytes
from ..frame.links import LinkTable, numbered
from ..frame.typed_numbers import as_number, whole_number
from ..messages.errors import InputError, notify, quoted
from ..messages.wording import words_for
from ..results.data import Method, PlanData
from ..results.redesign_notices import on_frame
from ..results.seeds import Key, key_of, plan_key, settle_seed
from ..results.stages.parents import parent_of
from ..results.stages.table import seal_of
from .dates import Date, check_date
from .doubts import doubt_of
from .file import opened
from .filling import Inputs
from .history import History, id_arrays
from .links import link_arrays
from .records import Record
from .rows import FEWEST_ROWS, check_room, usual_rows
from .stages import check_own_file, key_of_refusals, stage_arrays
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


def survey_name(name: object) -> str:
    return unicodedata.normalize("NFC", label(name))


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
        numbering = numbered(history.ids(), given_ids, request.links, request.date.day)
        unit_of_row = np.full(len(plan.frame), -1)
        unit_of_row[rows] = numbering.units
        opens_with_pair = not history.records and len(plan.new) == 2
        plan = replace(plan, series=plan.series._replace(opens_with_pair=opens_with_pair))

        base = _base_record(
            plan,
            request,
            number=len(history.records) + 1,
            units=len(numbering.ids),
            rows=file.rows or max(usual_rows(len(rows), q) for q in plan.probabilities()),
        )
        inputs = [_inputs(plan, index, base, unit_of_row) for index in range(len(plan.designs))]
        if recorded:
            if [record.inputs for record in recorded] != [base.inputs] * len(inputs):
                raise _already_drawn(recorded[0], "other inputs")
        else:
            check_date(request.date, history.records)
            check_surveys(history, [survey.record for survey in inputs])
            _notice_idle_goal(plan)
            first = inputs[0]
            links = checked_links(history, plan, first.record, numbering, rows, request.new_units)
            first.arrays.update(id_arrays(numbering.ids[numbering.known :]) | link_arrays(links))
            if plan.within:
                first.arrays.update(stage_arrays(history, base, plan.within.stage))

        for index, (record, arrays) in enumerate(inputs):
            if recorded:
                doubt = recorded[index].doubt
            else:
                doubt = doubt_of(plan, history, inputs[: index + 1], unit_of_row)
            inputs[index] = Inputs(record._replace(doubt=doubt), arrays)
        first_recorded = recorded[0] if recorded else None
        call = Call(request.path, file.revision, unit_of_row, inputs, numbering.ids, first_recorded)
    return with_doubts(plan, [survey.record for survey in inputs]), call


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


def _key_without_samples(plan: PlanData) -> Key:
    """As the plan's key, but blind to which units the earlier samples have."""
    if not plan.earlier:
        return plan.key
    unmarked = {k: old._replace(selected=old.selected[:0]) for k, old in plan.task.earlier.items()}
    fixed_sizes = [bool(design.options.fixed_sizes) for design in plan.designs]
    key = plan_key(plan.ids.numbers(), plan.task._replace(earlier=unmarked), fixed_sizes)
    return key + plan.key_of_stages


def _base_record(
    plan: PlanData, request: CallRequest, number: int, units: int, rows: int
) -> Record:
    """What the surveys of a call have in common."""
    date = request.date
    # Stored series hold digests of this very text.
    options = [
        (survey_name(design.options.name), *_series_options(design.options))
        for design in plan.designs
    ]
    text = np.frombuffer(repr((date.day, options)).encode(), np.uint8)
    key_of_request = key_of([text, *_link_numbers(request.links)])
    return Record(
        number=number,
        call=number,
        survey="",
        day=date.day,
        date=date.text,
        seed=0,
        release=__version__,
        inputs=[*plan.key, *key_of_request, *key_of_refusals(plan)],
        key=[*_key_without_samples(plan), *key_of_request],
        how="",
        scheme=0,
        goals=[],
        stay=None,
        burden=1,
        keep=None,
        units=units,
        rows=rows,
        scale=plan.scale,
        labels=[],
        ids_are_numbers=plan.ids.values.dtype.kind in "iuf",
        id_columns=list(map(label, plan.ids.columns)),
        doubt="",
        figures={},
        stage=plan.within.stage.number + 1 if plan.within else 1,
        clusters=seal_of(plan.within.stage) if plan.within else "",
    )


def _link_numbers(links: LinkTable | None) -> list[NDArray[Any]]:
    """The links as whole numbers, for the key."""
    if links is None or not len(links.old):
        return []
    numbers = [text_numbers(*text_bytes(ids)) for ids in (links.old, links.new)]
    if links.share is not None:
        numbers.append(np.rint(np.nan_to_num(links.share, nan=-1) * 1e9).astype(np.int64))
    return numbers


class _SeriesOptions(NamedTuple):
    stay: int | None
    burden: float
    keep: str | None


def _series_options(design: Design) -> _SeriesOptions:
    burden = 1.0 if design.burden is None else as_number(design.burden) or 0.0
    return _SeriesOptions(whole_number(design.stay), burden, survey_name(design.keep) or None)


def _inputs(plan: PlanData, index: int, base: Record, unit_of_row: Ints) -> Inputs:
    """One survey's record, and its arrays by the series' units."""
    design, inside = plan.designs[index], unit_of_row >= 0

    def by_unit(by_row: NDArray[Any], otherwise: int = 0) -> NDArray[Any]:
        values = np.full(base.units, otherwise, by_row.dtype)
        values[unit_of_row[inside]] = by_row[inside]
        return values

    arrays = {
        "stratum": by_unit(design.strata.codes, -1),
        "chance": by_unit(plan.chances[index]),
        "on_frame": by_unit(on_frame(plan, [index])),
    }
    if design.position is not None:
        arrays["position"] = by_unit(design.position)
    if plan.within:
        cluster_of_stratum = np.zeros(len(design.strata) + 1, np.int32)  # the last is for outside
        cluster_of_stratum[design.strata.codes] = plan.within.cluster
        arrays["cluster"] = cluster_of_stratum[:-1]
    stay, burden, keep = _series_options(design.options)
    how, scheme = _how(plan, design)
    record = base._replace(
        number=base.call + index,
        survey=survey_name(design.options.name),
        how=how,
        scheme=int(scheme),
        goals=plan.goals[index].tolist(),
        stay=stay,
        burden=burden,
        keep=keep,
        labels=design.strata.values.tolist(),
        titles=design.strata.titles,
        parent=parent_of(design.options) if plan.within else -1,
    )
    return Inputs(record, arrays)


def _how(plan: PlanData, design: AppliedDesign) -> tuple[str, Scheme]:
    """The ``how`` and the ``scheme`` of a record."""
    if design.is_drawn:
        return "entered", plan.task.earlier[design.number - 1].method
    if design.sizes_vary:
        return "keyfitz", Scheme.POISSON
    return "pair" if plan.method is Method.PAIR else "drawn", Scheme.PIVOTAL


def _notice_idle_goal(plan: PlanData) -> None:
    if len(plan.designs) > 1 or plan.earlier or plan.goal != "minimize":
        return
    if whole_number(plan.designs[0].options.stay) != 1:
        notify(
            "The goal minimize is for several designs in one call, and does nothing for one. A "
            "survey in a series avoids the other surveys, but keeps its own last sample. For a new "
            f"sample each time, set {option_name('stay', 1)} to 1 (stay=1)."
        )
