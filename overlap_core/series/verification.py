"""Check a series again, from its file alone."""

from collections.abc import Iterator

import numpy as np

from .._version import __version__
from ..engine.arrays import sum_by
from ..engine.batch.earlier_samples import Scheme
from ..engine.rotation.packed_samples import row_sizes, totals_of
from ..messages.errors import VerificationError, counted
from ..messages.progress import announce
from ..results.checks import faults_of_stages
from .file import SeriesFile
from .filling import Inputs, fill
from .history import History
from .real_row import RealRow
from .records import Arrays, Record
from .stages import stage_of_record

_INPUTS = ("stratum", "chance", "on_frame", "position", "link_old", "link_new", "link_share")


def verify_series(file: SeriesFile) -> Iterator[str]:
    """Says what was found to hold. Opening the file has checked the log against the draws."""
    file.check_pages()
    yield f"The file is whole, and its log fits its {counted(len(file.records), 'draw')}."
    if not file.records:
        return
    real = RealRow.stored(History(file))
    for record in file.records:
        announce("Checking the draws", record.number, len(file.records))
        arrays = {name: file.array(record, name) for name in file.names(record)}
        _check(record, arrays, real)
    yield "Every recorded sample is that of the real history, and every history has its sizes."
    if file.records[0].clusters:
        history = History(file)
        for record in file.records:
            _check_stages(history, record)
        yield "Every sample lies in selected clusters, whose own samples fit their probabilities."
    last = file.records[-1]
    if last.how == "entered":
        yield "Not replayed: the last sample was drawn elsewhere."
    elif last.release != __version__:
        yield f"Not replayed: release {last.release} made the last draw, and this is {__version__}."
    else:
        _replay(file, file.records[last.call - 1 :])
        yield "The seed gives the last draw again, in every history."


def _require(holds: object, record: Record, otherwise: str) -> None:
    if not holds:
        raise VerificationError(f"Draw {record.number} of the series fails: {otherwise}.")


def _check(record: Record, arrays: Arrays, real: RealRow) -> None:
    bits, chance = arrays["bits"], arrays["chance"]
    same = np.array_equal(np.flatnonzero(real.selected(bits)), arrays["sample"])
    _require(same, record, "its sample is not that of the real history")
    totals = totals_of(bits)
    has_none_barred = not totals[chance == 0].any()
    has_all_certain = (totals[chance == record.scale] == record.rows).all()
    allowed = has_none_barred and has_all_certain
    _require(allowed, record, "a history has taken or left out a unit against its probability")
    if record.scheme != Scheme.POISSON:
        stratum, strata = arrays["stratum"] + 1, len(record.labels) + 1
        sizes = np.zeros((strata, record.rows), np.int64)
        row_sizes(bits, stratum, sizes)
        # Both sides may wrap past 2**63 alike.
        right = sizes * record.scale == sum_by(stratum, chance, strata)[:, None]
        _require(right.all(), record, "a history lacks its sample size in some stratum")


def _check_stages(history: History, record: Record) -> None:
    """A unit's overall probability is the product of those that are checked here and above."""
    stage = stage_of_record(history, record)
    assert stage
    _require(not faults_of_stages(stage), record, "its clusters do not fit their probabilities")
    is_selected = stage.designs[record.parent].selected[history.array(record, "cluster")]
    _require(is_selected.all(), record, "it has units in a cluster that was not selected")


def _replay(file: SeriesFile, records: list[Record]) -> None:
    """Draw the last call again from its stored inputs and its seed."""
    history = History(file, records[0].number)
    call = [Inputs(record, history.arrays(record, _INPUTS)) for record in records]
    for (record, arrays), filled in zip(call, fill(history, call), strict=True):
        again = filled.arrays()
        same = all(np.array_equal(again[n], file.array(record, n)) for n in ("bits", "marks"))
        _require(same, record, "its seed gives other samples")
        history.add(record, arrays | again)
