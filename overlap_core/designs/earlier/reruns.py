"""Read the other samples that an office's old program gave, and check them against the design."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...engine.arrays import Flags, Floats, Ints
from ...frame.columns import Columns, find_column
from ...frame.ids import Ids, to_match
from ...frame.labels import Text, as_column, as_text, blanks, joined, label, label_order
from ...frame.origin import Origin, origin_of
from ...messages.errors import InputError, Problems, counted, quoted
from ..applied import AppliedDesign, Runs
from ..options import option_name

FEWEST_RUNS = 100
_RARE = 1e-6
_CLASSES = 10


def read_runs(table: object, design: AppliedDesign, prob: Floats, ids: Ids) -> Runs:
    """``prob`` has the design's probabilities."""
    name = f"Design {design.number}: {option_name('reruns', design.number)}"
    if not isinstance(table, pd.DataFrame) or not len(table):
        raise InputError(f"{name} must be a table with the column run and the ids, or its file.")
    if not ids.columns:
        raise InputError(f"{name} names the units by their ids. Name the frame's column of ids.")
    origin = origin_of(table)
    if origin.place is Origin().place:
        origin = origin._replace(place=lambda row, _: f"row {row + 1} of the reruns")
    columns = Columns(table, Problems(), origin, called="the table of reruns")
    run_column = columns.find("run", name)
    id_columns = _id_columns(columns, ids.columns, name)
    columns.problems.raise_any()

    text = columns.text(run_column)
    columns.report(blanks(text), run_column, "is blank. Give each row the number of its run.")
    labels = pc.unique(text)
    labels = labels.take(label_order(labels))
    run = pc.index_in(text, labels).to_numpy().astype(np.int64)
    given = to_match(as_column(joined([as_text(columns[column]) for column in id_columns])))
    rows = pc.index_in(given, to_match(ids.values)).fill_null(-1).to_numpy().astype(np.int64)
    _check_rows(columns, id_columns[0], given, _Selections(run, rows), prob)

    order = np.lexsort((rows, run))
    runs = Runs(labels, np.split(rows[order], np.cumsum(np.bincount(run))[:-1]))
    _check_runs(runs, design, prob, ids, name)
    return runs


class _Selections(NamedTuple):
    """For each row of the table."""

    run: Ints
    row: Ints  # of the frame, or -1


def _id_columns(columns: Columns, wanted: Sequence[Hashable], role: str) -> list[Hashable]:
    names = columns.frame.columns
    if not all(find_column(names, name) for name in wanted) and find_column(names, "id"):
        wanted = ["id"]
    return [columns.find(name, role) for name in wanted]


def _check_rows(
    columns: Columns, name: Hashable, given: Text, found: _Selections, prob: Floats
) -> None:
    columns.problems.add_each(
        np.flatnonzero(found.row < 0),
        lambda row: (
            f"{columns.at(row, name)}is {quoted(given[row])}, an id that the frame lacks. Write it "
            "as the frame does, with any leading zeros."
        ),
    )
    columns.problems.raise_any()
    is_repeated = pd.DataFrame(found._asdict()).duplicated().to_numpy()
    columns.report(is_repeated, name, "is {}, which this run has already. Keep one row for it.")
    fault = "is {}, but the design gives that unit no chance. Rerun the program on the same frame."
    columns.report(prob[found.row] == 0, name, fault)
    columns.problems.raise_any()


def _check_runs(runs: Runs, design: AppliedDesign, prob: Floats, ids: Ids, name: str) -> None:
    count, problems = len(runs.rows), Problems()
    if not design.sizes_vary:
        _check_sizes(runs, design, problems, name)
    problems.raise_any()
    times = np.bincount(np.concatenate(runs.rows), minlength=len(prob))
    problems.add_each(
        np.flatnonzero(_is_unlikely(times, count, prob)),
        lambda row: (
            f"{name} has the unit {quoted(label(ids.values.iloc[row]))} in {times[row]:,} of its "
            f"{count:,} runs, but its probability is {prob[row]:.3g}. Give the design that the "
            "program drew, and run it with another seed each time."
        ),
    )
    problems.raise_any()
    _check_by_probability(runs, prob, name)
    _check_real_is_no_run(runs, design, name)


def _check_sizes(runs: Runs, design: AppliedDesign, problems: Problems, name: str) -> None:
    def sizes(run: int) -> Ints:
        return np.bincount(design.strata.codes[runs.rows[run]], minlength=len(design.n))

    def describe(run: int) -> str:
        code = int((sizes(run) != design.n).argmax())
        return (
            f"{name} has {counted(sizes(run)[code], 'unit')} of the stratum "
            f"{quoted(design.strata.labels[code])} in run {runs.labels[run]}, but the sample size "
            f"is {design.n[code]}. Give each run whole, and from the same design."
        )

    wrong = [run for run in range(len(runs.rows)) if (sizes(run) != design.n).any()]
    problems.add_each(wrong, describe)


def _is_unlikely(times: Ints, runs: int, prob: Floats) -> Flags:
    """By Chernoff's bound on a binomial count, with an allowance for the number of units."""
    share = times / runs
    with np.errstate(divide="ignore", invalid="ignore"):
        of_selected = np.where(share > 0, share * np.log(share / prob), 0)
        of_others = np.where(share < 1, (1 - share) * np.log((1 - share) / (1 - prob)), 0)
    unlikely: Flags = runs * (of_selected + of_others) > np.log(2 * len(prob) / _RARE)
    return unlikely


def _check_by_probability(runs: Runs, prob: Floats, name: str) -> None:
    """Where each unit is seldom selected, only many units together show a wrong size measure."""
    order = np.argsort(prob, kind="stable")
    group = np.empty(len(prob), np.int64)
    group[order] = np.minimum(np.cumsum(prob[order]) / prob.sum() * _CLASSES, _CLASSES - 1)
    expected = np.bincount(group, prob, _CLASSES)
    counts = np.array([np.bincount(group[rows], minlength=_CLASSES) for rows in runs.rows])
    variance = np.maximum(counts.var(axis=0), np.bincount(group, prob * (1 - prob), _CLASSES))
    is_off = np.abs(counts.mean(axis=0) - expected) > 6 * np.sqrt(variance / len(counts)) + 1e-6
    if is_off.any():
        worst = int(is_off.argmax())
        found, wanted = counts.mean(axis=0)[worst], expected[worst]
        within = prob[(group == worst) & (prob > 0)]
        raise InputError(
            f"{name} has on average {found:.1f} units with a probability from "
            f"{within.min():.3g} to {within.max():.3g}, where the design gives {wanted:.1f}. "
            "Give the probabilities that the program really has."
        )


def _check_real_is_no_run(runs: Runs, design: AppliedDesign, name: str) -> None:
    """With few possible samples it may well be one, but then the runs repeat each other too."""
    assert design.selected is not None
    samples = [rows.tobytes() for rows in runs.rows]
    real = np.flatnonzero(design.selected).astype(np.int64).tobytes()
    if real in samples and len(set(samples)) == len(samples) >= FEWEST_RUNS:
        raise InputError(
            f"{name} has the real sample as its run {runs.labels[samples.index(real)]}. Leave that "
            "run out, in the reruns of any other samples too."
        )


def is_unlike(real: float, others: Floats | Ints) -> bool:
    """Whether an overlap of the real samples is unlike those of the other histories."""
    return len(others) >= 10 and bool(abs(real - others.mean()) > 6 * others.std(ddof=1) + 2)
