"""Why a draw of a series is approximate: it looks at a sample that entered in doubt."""

from collections.abc import Sequence

import numpy as np

from ..designs.earlier.sample_checks import is_rare
from ..engine.arrays import Ints
from ..messages.errors import quoted
from ..results.data import PlanData
from ..results.exactness import why_not_simulated
from .filling import Inputs
from .history import History
from .linked_history import LinkedHistory
from .links import links_in
from .loads import samples_that_count
from .records import Record

_THROUGH = "it looks at the sample of "


def doubt_of(plan: PlanData, history: History, call: Sequence[Inputs], unit_of_row: Ints) -> str:
    """Why the draw of the last of these surveys is approximate, or nothing if it is exact."""
    *others, (record, _) = call
    if record.how == "entered":
        return _of_entered(plan, history, call, unit_of_row)
    return inherited_doubt([*history.records, *(other.record for other in others)], record)


def inherited_doubt(before: Sequence[Record], record: Record) -> str:
    """That of the first sample which counts for this draw and has one."""
    last, kept, weights = samples_that_count(before, record)
    for seen in (last, *kept, *(weight.record for weight in weights)):
        if seen and seen.doubt.startswith(_THROUGH):
            return seen.doubt
        if seen and seen.doubt:
            return (
                f"{_THROUGH}{quoted(seen.survey)} for {seen.date}, directly or through another "
                f"draw, and {seen.doubt}"
            )
    return ""


def _of_entered(plan: PlanData, history: History, call: Sequence[Inputs], unit_of_row: Ints) -> str:
    """Why a sample that has entered the series is in doubt, or nothing.

    Its other rows are simulated by its method, independently of all that the series holds.
    """
    index = len(call) - 1
    record, arrays = call[index]
    design = plan.designs[index]
    if reason := why_not_simulated(design):
        return reason
    if record.doubt:  # from its random numbers
        return record.doubt
    last = history.last(record.survey)
    if last and not _are_simulated_together(record, last):
        return (
            "that sample is not its survey's first in the series, and may depend on the one "
            "before. Only samples with permanent random numbers or reruns can follow each other"
        )
    if record.source == "pair" and history.records:
        return "that sample was drawn in a pair, perhaps with one that the series already had"
    selected, p = np.asarray(design.selected), plan.chances[index] / plan.scale
    for other in plan.designs[:index]:
        pair, other_pair = design.past.pair, other.past.pair
        together = pair and other_pair and pair.probs == other_pair.probs
        together = together or _are_simulated_together(record, call[other.number - 1].record)
        both = int(np.count_nonzero(selected & np.asarray(other.selected)))
        if not together and is_rare(both, p * plan.chances[other.number - 1] / plan.scale):
            return _depends_on(call[other.number - 1].record)
    given = links_in(call[0].arrays, record.day)
    linked = LinkedHistory(history, record, arrays["on_frame"], given)
    last_of_survey = {earlier.survey: earlier for earlier in history.records}
    for last in last_of_survey.values():
        if _are_simulated_together(record, last):
            continue
        source = linked.succession(last).source
        was_in = np.isin(source[unit_of_row[selected]], history.array(last, "sample"))
        then = np.where(source < 0, 0, history.array(last, "chance")[source] / last.scale)
        if is_rare(int(was_in.sum()), then * arrays["chance"] / record.scale):
            return _depends_on(last)
    return ""


def _are_simulated_together(record: Record, other: Record) -> bool:
    """Whether every history ties an entering sample to another as the real one does.

    The series' own draws are tied to the entered ones in each history alike.
    """
    if record.source not in ("prn", "reruns"):
        return False
    if other.how == "entered":
        return other.source == record.source
    return record.source == "prn" or other.survey != record.survey


def takes_as_independent(records: Sequence[Record]) -> bool:
    """Whether samples have entered that are neither simulated together nor known to be apart."""
    sources: set[object] = set()
    for record in records:
        if record.how == "entered":
            of_pair = ("pair", record.call) if record.source == "pair" else record.source
            sources.add(of_pair or record.number)
    return len(sources) > 1


def _depends_on(other: Record) -> str:
    return f"that sample's overlap with {quoted(other.survey)} is unlike that of independent ones"
