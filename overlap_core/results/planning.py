"""From a frame and its designs to a plan, with every fault of the input reported."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy

import numpy as np
import pandas as pd

from ..designs.applied import AppliedDesign
from ..designs.design import Design, size_names
from ..designs.earlier.contradictions import contradiction
from ..designs.earlier.old_pairs import check_listed, read_pair
from ..designs.earlier.result_columns import ResultColumns
from ..designs.earlier.sample_checks import check_drawn
from ..designs.past import Past
from ..designs.reader import DesignReader
from ..engine.arrays import Codes, Floats, Ints, with_outside
from ..engine.grid import common_scale, to_grid
from ..engine.pair.pairs import Pair
from ..engine.threads import MANY_ROWS, side_by_side
from ..frame.columns import Columns
from ..frame.ids import read_ids
from ..frame.origin import origin_of, source_of
from ..frame.our_results import with_background
from ..messages.errors import InputError, Problems
from ..screening.keeping import keeping
from ..screening.non_units import find_non_units
from ..screening.verdicts import refuse_or_notice
from .data import InSeries, PlanData, renumbered
from .goals import check_designs, settle_goal
from .moving_in import (
    check_enough_runs,
    check_same_runs,
    with_checked_source,
    with_doubts,
    with_true_probabilities,
)
from .redesign_notices import give_notices
from .stages.earlier_samples import check_same_clusters
from .stages.listed_counts import notice_listed_counts
from .stages.parents import with_parents
from .stages.within import Within, WithinRequest, place_within


def judge_and_plan(
    frame: pd.DataFrame,
    designs: Sequence[Design],
    goal: object,
    id_names: Hashable | Sequence[Hashable],
    keep_rows: object = None,
    series: InSeries | None = None,
    within: WithinRequest | None = None,
) -> PlanData:
    """As ``make_plan``, for a frame that may still have rows that are no units."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"The frame is a {type(frame).__name__}. Give a pandas DataFrame; read_frame reads one "
            "from a file."
        )
    if not len(frame):
        raise InputError("The frame has no units. Give it one row for each unit.")
    check_designs(designs, len(frame), bool(series))  # before the slow search among the rows
    origin, sizes = keeping(origin_of(frame), keep_rows), size_names(designs)
    if len(frame) < MANY_ROWS:
        refuse_or_notice(find_non_units(frame, origin, sizes=sizes), frame, origin)
        return make_plan(frame, designs, goal, id_names, series=series, within=within)
    with ThreadPoolExecutor(1) as beside:
        found = beside.submit(find_non_units, frame.copy(deep=False), origin, sizes=sizes)
        try:
            return make_plan(frame, designs, goal, id_names, series=series, within=within)
        finally:  # such rows are the cause of many other faults, so their error goes first
            refuse_or_notice(found.result(), frame, origin)


def make_plan(
    frame: pd.DataFrame,
    designs: Sequence[Design],
    goal: object,
    id_names: Hashable | Sequence[Hashable],
    *,
    copy: bool = True,
    pasts: Sequence[Past | None] | None = None,
    compose: bool = True,
    series: InSeries | None = None,
    within: WithinRequest | None = None,
) -> PlanData:
    """A stored plan comes with its designs' ``pasts``. ``compose`` is as in ``Columns``."""
    check_designs(designs, len(frame), bool(series))
    designs = with_parents(designs, within.stage if within else None)
    background = origin_of(frame).background
    if background and any(design.selected for design in designs):  # a result, and no other frame
        frame = with_background(frame, background, background.id_columns)
    settled = settle_goal(goal, designs)
    problems = Problems()
    # The plan reads only its own copy, so nothing that is done to the frame later can reach it.
    columns = Columns(_copied(frame) if copy else frame, problems, origin_of(frame), compose)
    names = id_names if isinstance(id_names, list | tuple) else [id_names]
    id_columns = [columns.find(name, "The id") for name in names if name is not None]
    placed = place_within(within, designs, columns) if within else None
    readers = [
        _reader(design, index + 1, columns, pasts[index] if pasts else None, placed)
        for index, design in enumerate(designs)
    ]
    problems.raise_any()

    ids = read_ids(columns, id_columns, placed.advice_on_repeats(id_columns) if placed else "")
    for reader in readers:
        reader.read_cells()
    problems.raise_any()

    side_by_side(lambda reader: reader.sort(ids.order), readers, len(frame))
    applied = [reader.apply() for reader in readers]
    problems.raise_any()

    probs = side_by_side(DesignReader.probabilities, readers, len(frame))
    for index, reader in enumerate(readers):
        applied[index], probs[index] = with_true_probabilities(
            applied[index], probs[index], reader.sorted_strata, ids.order
        )
    scale = common_scale(*probs)
    chances = np.empty((len(designs), len(frame)), np.int64)

    def put_on_grid(index: int) -> tuple[Codes, Ints]:
        """Fills the design's ``chances``, and returns its strata and chances in id order."""
        stratum = readers[index].sorted_strata
        grid = _on_grid(applied[index], probs[index], stratum, scale)
        chances[index][ids.order] = grid
        return renumbered(stratum), grid

    in_id_order = side_by_side(put_on_grid, range(len(designs)), len(frame))
    for reader, design, design_chances in zip(readers, applied, chances, strict=True):
        if design.is_drawn:
            _check_earlier(design, design_chances / scale, reader.result, columns)
    problems.raise_any()
    for index, design in enumerate(applied):
        if design.is_drawn:
            applied[index] = with_checked_source(design, chances[index] / scale, ids, columns)
    problems.raise_any()
    check_same_runs(applied)
    if not series:
        check_enough_runs(applied)

    plan = PlanData(
        frame=columns.frame,
        ids=ids,
        designs=tuple(applied)
        if series
        else with_doubts(applied, ids.order),  # a series has its own
        goal=settled,
        scale=scale,
        chances=chances,
        source=source_of(frame),
        in_id_order=in_id_order,
        old_pairs=_old_pairs(applied, columns, ids.order),
        series=series,
        within=placed,
    )
    give_notices(plan)
    if placed:
        for design in applied:
            notice_listed_counts(placed, design)
    return plan


def _reader(
    design: Design, number: int, columns: Columns, past: Past | None, within: Within | None
) -> DesignReader:
    clusters = within.clusters(design, number, columns.frame) if within else None
    reader = DesignReader(design, number, columns, past, clusters)
    check_same_clusters(reader.result, design, number, within, columns)
    return reader


def _on_grid(design: AppliedDesign, prob: Floats, stratum: Codes, scale: int) -> Ints:
    if design.options.drawn_by != "poisson":
        return to_grid(prob, stratum, with_outside(design.n, 0), scale)
    # Its sums need not be whole, but no positive probability may become 0.
    rounded = np.rint(prob * scale).astype(np.int64)
    return np.where(prob > 0, np.maximum(rounded, 1), rounded)


def _check_earlier(
    design: AppliedDesign, prob: Floats, result: ResultColumns | None, columns: Columns
) -> None:
    """A sample that is already drawn must fit its design, and that its ``result``, if any."""
    assert design.selected is not None
    fault = contradiction(design, prob, result, columns) if result else None
    if fault:
        columns.problems.add(fault)
    else:
        check_drawn(design, design.selected, prob, columns, is_ours=bool(result))


def _old_pairs(
    designs: Sequence[AppliedDesign], columns: Columns, order: Ints
) -> dict[tuple[str, ...], Pair]:
    """The pairs that earlier samples were drawn in, by the columns of their probabilities."""
    pairs = {}
    members = defaultdict(list)
    for design in designs:
        if names := design.past.pair:
            if names.probs not in pairs:
                pairs[names.probs] = read_pair(names, columns, order)
            members[names.probs].append(design)
    for key, pair in pairs.items():
        check_listed(pair, members[key], order)
    return pairs


def _copied(frame: pd.DataFrame) -> pd.DataFrame:
    """As frame.copy(), which would spend as long again on gathering the columns into blocks."""
    columns = {
        k: column.reset_index(drop=True).copy() for k, (_, column) in enumerate(frame.items())
    }
    copy = pd.DataFrame(columns, index=pd.RangeIndex(len(frame)), copy=False)
    copy.index, copy.columns = frame.index.copy(deep=True), frame.columns
    copy.attrs = deepcopy(frame.attrs)
    return copy
