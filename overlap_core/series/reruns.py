"""A series takes its rows from an office's reruns, so it needs enough, and always the same."""

import numpy as np

from ..designs.applied import AppliedDesign
from ..designs.earlier.reruns import FEWEST_RUNS
from ..designs.options import option_name
from ..engine.digests import text_numbers
from ..frame.labels import text_bytes
from ..messages.errors import InputError, quoted
from ..messages.wording import words_for
from ..results.data import PlanData
from .filling import FRESH_SAMPLES
from .history import History
from .records import Arrays


def rows_for_reruns(plan: PlanData, settled: int | None, usual: int) -> int:
    """The series' rows. If they are not ``settled`` yet, there are no more than the runs can fill.

    Some runs are held back, to tell how far the totals of later draws can drift.
    """
    rows = settled or usual
    for design in plan.designs:
        if not design.runs:
            continue
        count, needed = len(design.runs.rows), (settled or FEWEST_RUNS) + FRESH_SAMPLES
        if count < needed:
            or_fewer = f", or start a series with fewer histories ({words_for('rows')})"
            raise InputError(
                f"Design {design.number}: {option_name('reruns', design.number)} has {count:,} "
                f"runs, and this series needs {needed:,}: one for each of its "
                f"{needed - FRESH_SAMPLES:,} histories, and {FRESH_SAMPLES} more. Make more runs"
                f"{or_fewer if settled else ''}."
            )
        rows = min(rows, count - FRESH_SAMPLES)
    return rows


def run_arrays(history: History, design: AppliedDesign, rows: int) -> Arrays:
    """The labels of the runs that are used. Each row must go on with the run that it began with."""
    assert design.runs
    labels = text_numbers(*text_bytes(design.runs.labels[: rows + FRESH_SAMPLES]))
    for record in history.records:
        if record.source != "reruns":
            continue
        before = history.array(record, "runs")
        if not np.array_equal(before, labels):
            raise InputError(
                f"Design {design.number}: the runs in {option_name('reruns', design.number)} are "
                f"not those with which {quoted(record.survey)} entered for {record.date}. Each run "
                "must give all samples, under one number. If the samples were drawn independently, "
                "just number their runs alike."
            )
    return {"runs": labels}
