"""Samples that were drawn elsewhere enter a series. They are simulated in all rows but the real."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..designs.earlier.reruns import is_unlike
from ..engine.arrays import Flags, Ints
from ..engine.batch.earlier_samples import Earlier, Scheme, Task, simulated
from ..engine.batch.sources import RandomNumbers
from ..engine.rotation.packed_samples import UNTIMED, Packed, row_sizes
from ..engine.rotation.patterns import Times
from ..messages.errors import quoted
from ..messages.progress import announce
from ..results.data import PlanData
from ..results.earlier_sources import ranking_of
from ..results.seeds import Purpose, generator
from .filling import FRESH_SAMPLES, Filled, Inputs, from_batch, stream
from .history import History
from .linked_history import LinkedHistory
from .permanent_numbers import book_in
from .real_row import RealRow
from .records import Record


def entered(
    plan: PlanData, unit_of_row: Ints, inputs: Sequence[Inputs], history: History, real: RealRow
) -> Iterator[Filled]:
    """Survey by survey. The caller adds each to the history before it asks for the next."""
    first, unit = inputs[0].record, unit_of_row[plan.ids.order]  # of each row of the batch
    task = _with_lasting_numbers(plan, inputs, unit, [*history.records, first][0])
    extra = FRESH_SAMPLES if any(map(_varies_together, task.earlier.values())) else 0
    batch = np.zeros((len(plan.frame), first.rows + extra), np.uint8)
    simulated(task, batch, stream(first), announce)
    row_of_unit = np.zeros(first.units, np.int64)
    row_of_unit[unit[unit >= 0]] = np.flatnonzero(unit >= 0)
    for bit, survey in enumerate(inputs):
        linked, earlier = survey.linked(history), task.earlier[bit]
        rows = row_of_unit[linked.units]
        width = batch.shape[1] if _varies_together(earlier) else first.rows
        samples = ((batch[rows, :width] >> bit) & 1).view(np.bool_)
        real.put(samples, earlier.selected[rows])
        filled = from_batch(linked, samples, first.rows)
        filled = _with_times(filled, samples[:, : first.rows], survey.record)
        if survey.record.source in ("prn", "reruns"):
            filled = filled._replace(doubt=_unlike_the_others(linked, filled.samples, real))
        yield filled


def _varies_together(earlier: Earlier) -> bool:
    """Whether units' selections depend on each other too much for a bound from the design alone."""
    return earlier.ties_strata or earlier.method == Scheme.SYSTEMATIC


def _with_lasting_numbers(
    plan: PlanData, inputs: Sequence[Inputs], unit: Ints, first: Record
) -> Task:
    """The simulated permanent random numbers follow from the series' ``first`` draw."""
    books = {bit: book_in(arrays) for bit, (_, arrays) in enumerate(inputs) if "family" in arrays}
    key = int(generator(first.seed, Purpose.NUMBERS, tuple(first.key)).integers(2**63))
    numbers = RandomNumbers(any(book.has_ties for book in books.values()), key)
    earlier = dict(plan.task.earlier)
    for bit, book in books.items():
        in_id_order = book.take(unit)
        ranking = ranking_of(plan.designs[bit], plan.samplings[bit], plan.ids.order, in_id_order)
        earlier[bit] = earlier[bit]._replace(source=numbers, part=ranking)
    return plan.task._replace(earlier=earlier)


def _with_times(filled: Filled, chosen: Flags, record: Record) -> Filled:
    """After an earlier sample of its survey, each unit has the time that it has really served.

    That is counted from the first sample that the series knows.
    """
    linked, last = filled.linked, filled.linked.history.last(record.survey)
    if not last:
        return filled
    units = np.arange(len(linked.units))
    marks = linked.places(last).unpacked(units)
    if last.rotates:
        marks[marks == UNTIMED] = UNTIMED - 1
    waiting = None
    if record.gap:
        before = linked.waiting(last)
        waiting = before.unpacked(units) if before else np.zeros_like(marks)
    new = Times(marks, waiting).after(chosen, record.schedule)
    still_waiting = None if new.waiting is None else Packed.of(new.waiting)
    return filled._replace(samples=Packed.of(new.last), waiting=still_waiting)


def _unlike_the_others(linked: LinkedHistory, samples: Packed, real: RealRow) -> str:
    """A doubt if the real sample's overlap with a survey's last one is unlike that in other rows.

    This looks at the real row, but decides only what the draw is called.
    """
    one_stratum = np.zeros(len(linked.units), np.int32)
    for last in {record.survey: record for record in linked.history.records}.values():
        overlaps = np.zeros((1, samples.rows), np.int64)
        row_sizes(samples.bits & linked.places(last).bits, one_stratum, overlaps)
        if is_unlike(*real.apart(overlaps[0])):
            return (
                f"that sample's overlap with {quoted(last.survey)} for {last.date} is unlike that "
                "in the other histories, which must repeat all that the office did"
            )
    return ""
