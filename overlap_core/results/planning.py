"""From a frame and its designs to a plan, with every fault of the input reported."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ..designs.applied import DesignReader
from ..designs.design import Design
from ..engine.grid import common_scale, to_grid
from ..frame.columns import Columns
from ..frame.ids import read_ids
from ..frame.origin import origin_of
from ..frame.totals import LastRow, judge_last_row
from ..messages.errors import InputError, Problems, notify, quoted
from .data import PlanData

GOALS = ("maximize", "minimize")


def check_frame(frame: pd.DataFrame) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"The frame is a {type(frame).__name__}. Give a pandas DataFrame; read_frame reads one "
            "from a file."
        )
    if not len(frame):
        raise InputError("The frame has no units. Give it one row for each unit.")
    origin = origin_of(frame)
    if (verdict := judge_last_row(frame, origin)) is LastRow.UNIT:
        return
    last = f"The last row ({origin.place(len(frame) - 1, frame.columns[0])})"
    if verdict is LastRow.TOTAL:
        raise InputError(f"{last} holds totals, and would be sampled as a unit. Remove it.")
    notify(f"{last} may hold totals, but was taken as a unit. If it is none, remove it.")


def make_plan(
    frame: pd.DataFrame, designs: Sequence[Design], goal: str, id_name: Hashable | None
) -> PlanData:
    if goal not in GOALS:
        raise InputError(f'The goal is {quoted(goal)}. Give "maximize" or "minimize".')
    problems = Problems()
    columns = Columns(frame, problems)
    id_column = None if id_name is None else columns.find(id_name, "The id")
    readers = [DesignReader(design, number, columns) for number, design in enumerate(designs, 1)]
    problems.raise_any()

    ids = read_ids(columns, id_column)
    for reader in readers:
        reader.read_cells()
    problems.raise_any()

    applied, strata, probs = zip(
        *(reader.probabilities(ids.order) for reader in readers), strict=True
    )
    problems.raise_any()

    scale = common_scale(*probs)
    chances = np.empty((len(designs), len(frame)), np.int64)
    for own, design, stratum, prob in zip(chances, applied, strata, probs, strict=True):
        own[ids.order] = to_grid(prob, stratum, np.append(design.n, 0), scale)
    return PlanData(frame.copy(), ids, applied, goal, scale, chances)
