"""From a frame and its designs to a plan, with every fault of the input reported."""

from collections.abc import Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy

import numpy as np
import pandas as pd

from ..designs.design import Design, size_names
from ..designs.earlier.contradictions import contradiction
from ..designs.earlier.old_pairs import check_listed, read_pair
from ..designs.earlier.sample_checks import check_drawn
from ..designs.past import Past
from ..designs.reader import DesignReader
from ..engine.arrays import Codes, Ints
from ..engine.grid import common_scale, to_grid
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
from .redesign import give_notices


def judge_and_plan(
    frame: pd.DataFrame,
    designs: Sequence[Design],
    goal: object,
    id_names: Hashable | Sequence[Hashable],
    keep_rows: object = None,
    series: InSeries | None = None,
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
        return make_plan(frame, designs, goal, id_names, series=series)
    with ThreadPoolExecutor(1) as beside:
        found = beside.submit(find_non_units, frame.copy(deep=False), origin, sizes=sizes)
        try:
            return make_plan(frame, designs, goal, id_names, series=series)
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
) -> PlanData:
    """A stored plan comes with its designs' ``pasts``. ``compose`` is as in ``Columns``."""
    check_designs(designs, len(frame), bool(series))
    background = origin_of(frame).background
    if background and any(design.selected for design in designs):  # a result, and no other frame
        frame = with_background(frame, background, background.id_columns)
    settled = settle_goal(goal, designs)
    problems = Problems()
    # The plan reads only its own copy, so nothing that is done to the frame later can reach it.
    columns = Columns(_copied(frame) if copy else frame, problems, origin_of(frame), compose)
    names = id_names if isinstance(id_names, list | tuple) else [id_names]
    id_columns = [columns.find(name, "The id") for name in names if name is not None]
    known = zip(designs, pasts or [None] * len(designs), strict=True)
    readers = [DesignReader(own, k, columns, past) for k, (own, past) in enumerate(known, 1)]
    problems.raise_any()

    ids = read_ids(columns, id_columns)
    for reader in readers:
        reader.read_cells()
    problems.raise_any()

    side_by_side(lambda reader: reader.sort(ids.order), readers, len(frame))
    applied = tuple(reader.apply() for reader in readers)
    problems.raise_any()

    probs = side_by_side(DesignReader.probabilities, readers, len(frame))
    scale = common_scale(*probs)
    chances = np.empty((len(designs), len(frame)), np.int64)

    def put_on_grid(k: int) -> tuple[Codes, Ints]:
        strata = readers[k].sorted_strata
        if applied[k].options.drawn_by == "poisson":  # its sums need not be whole
            grid = np.maximum(np.rint(probs[k] * scale).astype(np.int64), probs[k] > 0)
        else:
            grid = to_grid(probs[k], strata, np.append(applied[k].n, 0), scale)
        chances[k][ids.order] = grid
        return renumbered(strata), grid

    in_id_order = side_by_side(put_on_grid, range(len(designs)), len(frame))
    for reader, design, own in zip(readers, applied, chances, strict=True):
        result = reader.result
        if result and (fault := contradiction(design, own / scale, result, columns)):
            problems.add(fault)
        elif design.selected is not None:
            check_drawn(design, design.selected, own / scale, columns, is_ours=bool(result))
    problems.raise_any()

    source = source_of(frame)
    paired = {own.past.pair.probs: own.past.pair for own in applied if own.past.pair}
    pairs = {key: read_pair(names, columns, ids.order) for key, names in paired.items()}
    for key, pair in pairs.items():
        check_listed(
            pair, [d for d in applied if d.past.pair and d.past.pair.probs == key], ids.order
        )
    plan = PlanData(
        columns.frame, ids, applied, settled, scale, chances, source, in_id_order, pairs, series
    )
    give_notices(plan)
    return plan


def _copied(frame: pd.DataFrame) -> pd.DataFrame:
    """As frame.copy(), which would spend as long again on gathering the columns into blocks."""
    columns = {
        k: column.reset_index(drop=True).copy() for k, (_, column) in enumerate(frame.items())
    }
    copy = pd.DataFrame(columns, index=pd.RangeIndex(len(frame)), copy=False)
    copy.index, copy.columns = frame.index.copy(deep=True), frame.columns
    copy.attrs = deepcopy(frame.attrs)
    return copy
