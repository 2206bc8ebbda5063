"""The records that a call adds to its series, and their arrays, before any sample is drawn."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._version import __version__
from ..designs.applied import AppliedDesign
from ..designs.numbered import RULES
from ..designs.stay import stay_of
from ..engine.arrays import Ints
from ..engine.batch.earlier_samples import Scheme
from ..frame.labels import label
from ..frame.links import LinkTable
from ..results.data import Method, PlanData
from ..results.exactness import remedy_for
from ..results.redesign_notices import on_frame
from ..results.stages.parents import parent_of
from ..results.stages.table import seal_of
from .dates import Date
from .filling import Inputs
from .history import History
from .keys import burden_of, call_keys, survey_name
from .linked_history import LinkedHistory
from .links import links_in
from .permanent_numbers import PermanentNumbers
from .records import Arrays, Record
from .reruns import run_arrays


def base_record(
    plan: PlanData, date: Date, links: LinkTable | None, number: int, units: int, rows: int
) -> Record:
    """What the surveys of a call have in common."""
    keys = call_keys(plan, date, links)
    return Record(
        number=number,
        call=number,
        survey="",
        day=date.day,
        date=date.text,
        seed=0,
        release=__version__,
        inputs=keys.of_inputs,
        key=keys.for_streams,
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


def survey_inputs(
    plan: PlanData, index: int, base: Record, unit_of_row: Ints, history: History
) -> Inputs:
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
    if design.rest is not None:
        arrays["rest"] = by_unit(design.rest)
    options, survey = design.options, survey_name(design.options.name)
    stay, gap = stay_of(options.stay)
    rest = 0.0 if design.rest is None else float(design.rest.max())
    last = history.last(survey)
    if last and not options.rotate and not stay:  # a top-up leaves the rotation as it is
        stay, gap = last.stay, last.gap
    how, scheme = _how(plan, design)
    record = base._replace(
        number=base.call + index,
        survey=survey,
        how=how,
        scheme=int(scheme),
        goals=plan.goals[index].tolist(),
        stay=stay,
        gap=gap,
        rotates=bool(options.rotate),
        rest=rest,
        burden=burden_of(options),
        keep=survey_name(options.keep) or None,
        source=design.source or ("pair" if design.past.pair else ""),
        rule=int(RULES[options.drawn_by]) if design.numbering else 0,
        descending=bool(options.descending),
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


def with_sources(
    plan: PlanData, inputs: list[Inputs], unit_of_row: Ints, history: History
) -> list[Inputs]:
    """The inputs, with what the series has to remember of random numbers and reruns."""
    numbers = None
    if any(design.numbering for design in plan.designs):
        links = links_in(inputs[0].arrays, inputs[0].record.day)
        in_any = np.any([arrays["on_frame"] for _, arrays in inputs], axis=0)
        numbers = PermanentNumbers(LinkedHistory(history, inputs[0].record, in_any, links))
    completed = []
    for design, (record, arrays) in zip(plan.designs, inputs, strict=True):
        more: Arrays = {}
        doubt = ""
        if design.runs:
            more = run_arrays(history, design, record.rows)
        elif numbers and design.numbering:
            more, doubt = numbers.enter(design, unit_of_row)
        if doubt:
            remedy = remedy_for(design).removesuffix(".")
            doubt = f"that sample is unlike those that we can simulate for it: {doubt}. {remedy}"
        completed.append(Inputs(record._replace(doubt=doubt), arrays | more))
    return completed
