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
from ..frame.columns import likeness
from ..frame.ids import to_match
from ..frame.labels import Text, label, text_bytes
from ..frame.links import LinkTable, numbered
from ..frame.typed_numbers import as_number, whole_number
from ..messages.errors import InputError, listing, notify, quoted
from ..messages.wording import words_for
from ..results.data import Method, PlanData
from ..results.redesign import on_frame
from ..results.seeds import key_of, plan_key, settle_seed
from .dates import Date, check_date
from .doubts import doubt_of
from .file import opened
from .filling import Inputs
from .history import History, id_arrays
from .links import link_arrays
from .loads import samples_that_count
from .records import Record
from .rows import FEWEST_ROWS, check_room, usual_rows
from .units import checked_links

_ARE, _WILL_BE = "The new probabilities of {} are", "Draws that look at this sample of {} will be"


@dataclass(frozen=True)
class Call:
    """What is to be drawn in a series, or was drawn with these very inputs."""

    path: Path
    revision: str  # of the file, as it was planned on
    unit_of_row: Ints  # -1 for a row of the frame that is in none of the designs
    inputs: list[Inputs]  # whose records have no seed yet
    ids: Text
    recorded: Record | None  # the first of its draws


class Wanted(NamedTuple):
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


def plan_call(plan: PlanData, wanted: Wanted) -> tuple[PlanData, Call]:
    """The plan, with all that the series says of it. Nothing is written."""
    assert plan.series
    rows = plan.ids.order[on_frame(plan, range(len(plan.designs)))[plan.ids.order]]
    given = to_match(plan.ids.values).take(rows)
    with opened(wanted.path) as file:
        recorded = _recorded_call(file.records, plan, wanted.date)
        history = History(file, recorded[0].number if recorded else None)
        numbering = numbered(history.ids(), given, wanted.links, wanted.date.day)
        ids = numbering.ids
        unit_of_row = np.full(len(plan.frame), -1)
        unit_of_row[rows] = numbering.units
        count = file.rows or max(usual_rows(len(rows), q) for q in plan.probabilities())
        opens = not history.records and len(plan.new) == 2
        plan = replace(plan, series=plan.series._replace(opens_with_pair=opens))
        number = len(history.records) + 1
        base = _base_record(plan, wanted.date, wanted.links, number, len(ids), count)
        inputs = [_inputs(plan, index, base, unit_of_row) for index in range(len(plan.designs))]
        if recorded and [own.inputs for own in recorded] != [base.inputs] * len(inputs):
            raise _already_drawn(recorded[0], "other inputs")
        if not recorded:
            check_date(wanted.date, history.records)
            _check_names(history, [own.record for own in inputs])
            _notice_idle_goal(plan)
            links = checked_links(
                history, plan, inputs[0].record, numbering, rows, wanted.new_units
            )
            inputs[0].arrays.update(id_arrays(ids[numbering.known :]) | link_arrays(links))
        for index, (record, arrays) in enumerate(inputs):
            doubt = (
                recorded[index].doubt
                if recorded
                else doubt_of(plan, history, inputs[: index + 1], unit_of_row)
            )
            inputs[index] = Inputs(record._replace(doubt=doubt), arrays)
        call = Call(
            wanted.path, file.revision, unit_of_row, inputs, ids, next(iter(recorded), None)
        )
    return with_doubts(plan, [own.record for own in inputs]), call


def with_doubts(plan: PlanData, records: Sequence[Record]) -> PlanData:
    assert plan.series
    doubts = tuple(
        f"{(_WILL_BE if own.how == 'entered' else _ARE).format(quoted(own.survey))} approximate, "
        f"since {own.doubt}."
        for own in records
        if own.doubt
    )
    return replace(plan, series=plan.series._replace(doubts=doubts))


def _recorded_call(records: Sequence[Record], plan: PlanData, date: Date) -> list[Record]:
    names = {survey_name(design.options.name) for design in plan.designs}
    found = next((own for own in records if own.day == date.day and own.survey in names), None)
    return [own for own in records if found and own.call == found.call]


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


def _base_record(
    plan: PlanData, date: Date, links: LinkTable | None, number: int, units: int, rows: int
) -> Record:
    """What the surveys of a call have in common."""
    options = [(survey_name(d.options.name), *_rotation(d.options)) for d in plan.designs]
    said = np.frombuffer(repr((date.day, options)).encode(), np.uint8)
    more = key_of([said, *_link_numbers(links)])
    unmarked = {k: old._replace(selected=old.selected[:0]) for k, old in plan.task.earlier.items()}
    fixed = [bool(design.options.fixed_sizes) for design in plan.designs]
    key = (
        plan_key(plan.ids.numbers(), plan.task._replace(earlier=unmarked), fixed)
        if unmarked
        else plan.key
    )
    return Record(
        number=number,
        call=number,
        survey="",
        day=date.day,
        date=date.text,
        seed=0,
        release=__version__,
        inputs=[*plan.key, *more],
        key=[*key, *more],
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
    )


def _link_numbers(links: LinkTable | None) -> list[NDArray[Any]]:
    if links is None or not len(links.old):
        return []
    numbers = [text_numbers(*text_bytes(ids)) for ids in (links.old, links.new)]
    if links.share is not None:
        numbers.append(np.rint(np.nan_to_num(links.share, nan=-1) * 1e9).astype(np.int64))
    return numbers


def _rotation(design: Design) -> tuple[int | None, float, str | None]:
    burden = 1.0 if design.burden is None else as_number(design.burden) or 0.0
    return (
        whole_number(design.stay),
        burden,
        survey_name(design.keep) or None,
    )


def _inputs(plan: PlanData, index: int, base: Record, unit_of_row: Ints) -> Inputs:
    design, inside = plan.designs[index], unit_of_row >= 0

    def by_unit(values: NDArray[Any], otherwise: int = 0) -> NDArray[Any]:
        own = np.full(base.units, otherwise, values.dtype)
        own[unit_of_row[inside]] = values[inside]
        return own

    arrays = {
        "stratum": by_unit(design.strata.codes, -1),
        "chance": by_unit(plan.chances[index]),
        "on_frame": by_unit(on_frame(plan, [index])),
    }
    arrays |= {} if design.position is None else {"position": by_unit(design.position)}
    stay, burden, keep = _rotation(design.options)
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
    )
    return Inputs(record, arrays)


def _how(plan: PlanData, design: AppliedDesign) -> tuple[str, Scheme]:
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


def _check_names(history: History, records: Sequence[Record]) -> None:
    surveys = list(dict.fromkeys(own.survey for own in history.records))
    for number, record in enumerate(records, 1):
        near = [own for own in surveys if likeness(own, record.survey) >= 0.75]
        if near and record.survey not in surveys:
            notify(
                f"{quoted(record.survey)} starts a new survey, which will avoid the sample of "
                f"{quoted(near[0])}. If it is that survey, write its name alike."
            )
        last = next((own for own in history.records[::-1] if own.survey == record.survey), None)
        if last and last.stay and not record.stay and record.how == "drawn":
            notify(
                f"{quoted(record.survey)} was drawn with {option_name('stay', number)} at "
                f"{last.stay} for {last.date}, but has none now, so no unit rotates out. To go on "
                "rotating, give it at every draw."
            )
        if record.how == "keyfitz" and any(
            w.record.survey not in (record.survey, record.keep)
            for w in samples_that_count(history.records, record).weights
        ):
            notify(
                f"Keyfitz's rule follows one sample only, so {quoted(record.survey)} does not "
                "avoid the other surveys. With fixed sizes it would, and is exact too."
            )
        others = [
            own
            for own in (*surveys, *(r.survey for r in records[: number - 1]))
            if own != record.survey
        ]
        if record.keep and record.keep not in others:
            raise InputError(
                f"Design {number}: {option_name('keep', number)} is {quoted(record.keep)}. Name "
                f"another survey that has a sample by then: {listing(others) or 'there is none'}."
            )
        if any(
            goal < 0 and own.survey == record.keep
            for goal, own in zip(record.goals, records, strict=True)
        ):
            raise InputError(
                f"Design {number} is to keep the sample of {quoted(record.keep)}, but the goal is "
                "to avoid it. Change one of the two."
            )
