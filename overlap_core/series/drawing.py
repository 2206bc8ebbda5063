"""Make a call's draw, or find it in the file, and record it in one transaction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..engine.arrays import Flags, Ints
from ..messages.errors import InputError
from ..messages.progress import announce
from ..results.changes import change_table
from ..results.data import PlanData, SinceLast
from ..results.seeds import settle_seed
from .call import Call, refuse_another_seed, with_doubts
from .changes import changes_of
from .doubts import inherited_doubt
from .entering import entered
from .file import SeriesFile, check_writable, compressed, opened
from .filling import Inputs, fill
from .history import History
from .promises import promises_in
from .real_row import RealRow
from .records import Arrays, Record
from .rows import notice_too_few_rows
from .stages import cluster_turnover
from .tables import id_column
from .waves import waves_after, waves_of


@dataclass(frozen=True)
class Outcome:
    """A call's samples, before they are recorded."""

    plan: PlanData  # with any doubt that the draw itself has raised
    seed: int
    selected: Flags  # designs × the frame's rows
    since_last: dict[int, SinceLast]
    unwritten: list[tuple[Record, Arrays]]  # none if the draw was recorded before


def draw_call(plan: PlanData, call: Call, seed: object) -> Outcome:
    """Nothing is written yet."""
    first = call.inputs[0].record
    with opened(call.path) as file:
        recorded = [record for record in file.records if record.inputs == first.inputs]
        if recorded:
            refuse_another_seed(recorded[0], seed)
            history, unwritten = History(file), []
            on_frame = slice(int(call.unit_of_row.max()) + 1)
            if not history.ids()[on_frame].equals(call.ids[on_frame]):  # numbered otherwise
                _check_unchanged(file, call)
        else:
            _check_unchanged(file, call)
            check_writable(call.path)
            file.check_whole()
            history = History(file)
            unwritten = list(add_call(plan, call, settle_seed(seed), history))
            recorded = [record for record, _ in unwritten]
        selected, since_last = [], {}
        for index, record in enumerate(recorded):
            selected.append(np.isin(call.unit_of_row, history.array(record, "sample")))
            ids = id_column(call.ids.take(history.array(record, "changed")), [record])
            table = change_table(ids, history.array(record, "change"))
            figures = _compared_with(history, record) | record.figures
            waves = None
            if record.stay:
                units = call.unit_of_row[selected[-1]]
                waves = pd.DataFrame({"wave": waves_of(history, record)[units]})
            since_last[index] = SinceLast(record.number, table, figures, waves)
    plan = with_doubts(plan, recorded)
    return Outcome(plan, recorded[0].seed, np.array(selected), since_last, unwritten)


def _compared_with(history: History, record: Record) -> dict[str, int | float | str]:
    """A date that is too early shows that the series has lost a draw."""
    before = history.records[: record.number - 1]
    dates = [other.date for other in before if other.survey == record.survey]
    return {"Compared with its sample of": dates[-1]} if dates else {}


def _check_unchanged(file: SeriesFile, call: Call) -> None:
    if file.revision != call.revision:
        raise InputError(
            f"{call.path} has changed since this plan was made, by another draw or an undo. "
            "Nothing was recorded. Make the plan again."
        )


def add_call(
    plan: PlanData, call: Call, seed: int, history: History
) -> Iterator[tuple[Record, Arrays]]:
    """Draw each survey of the call, and add it to the history but not to its file."""
    inputs = [Inputs(record._replace(seed=seed), dict(arrays)) for record, arrays in call.inputs]
    first = inputs[0].record
    if history.records:
        real = RealRow.stored(history)
    else:
        real = RealRow.drawn(first.rows, seed, tuple(first.key))
    if first.how == "entered":
        batches = entered(plan, call.unit_of_row, inputs, history, real)
    else:
        batches = fill(history, inputs)
    for (record, arrays), filled in zip(inputs, batches, strict=True):
        announce("Packing the draw")
        sample = np.zeros(record.units, np.bool_)
        sample[filled.linked.units] = real.selected(filled.samples.bits)
        promises = promises_in(filled, record, real)
        q = arrays["chance"] / record.scale
        notice_too_few_rows(record, filled.lost, q.sum())
        clusters = cluster_turnover(history, record, arrays, plan)
        units, changes, figures = changes_of(filled.linked, record, q, sample, promises, clusters)
        arrays |= filled.arrays()
        arrays |= {"sample": np.flatnonzero(sample), "changed": units, "change": changes}
        arrays["wave"] = waves_after(filled.linked, record, sample, promises)
        if record.number == 1:
            arrays |= real.arrays()
        inherited = "" if record.how == "entered" else inherited_doubt(history.records, record)
        record = record._replace(figures=figures, doubt=record.doubt or inherited or filled.doubt)
        history.add(record, arrays)
        yield record, arrays


def record_call(call: Call, outcome: Outcome, groups: Sequence[Ints]) -> None:
    """``groups`` has the variance strata of each design's sample, in the frame's order."""
    if not outcome.unwritten:
        return
    announce("Recording the draw")
    packed = []
    for index, (_, arrays) in enumerate(outcome.unwritten):
        rows = np.flatnonzero(outcome.selected[index])
        order = np.argsort(call.unit_of_row[rows])  # that of the series' units
        size = outcome.plan.designs[index].size[rows]
        packed.append(compressed(arrays | {"group": groups[index][order], "size": size[order]}))
    with opened(call.path, write=True) as file:
        _check_unchanged(file, call)
        for (record, _), stored in zip(outcome.unwritten, packed, strict=True):
            file.add(record, stored)
