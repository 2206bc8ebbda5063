"""Which of the joined frames a design is drawn from."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ..engine.problem import Flags
from ..frame.columns import find_column
from ..frame.presence import OLD, date_of, dates
from ..messages.errors import counted, notify, quoted


def absent_from_new(frame: pd.DataFrame, number: int, named: Sequence[Hashable]) -> Flags:
    """The deaths."""
    newest, *older = dates(frame)
    births = newest & ~older[0] if older else np.zeros(0, np.bool_)
    for name in named if births.any() else ():
        if date_of(frame, name) and frame[name][births].isna().all():
            notify(
                f"Design {number} is new, but uses {quoted(name)} of the old frame, which is blank "
                f"for {counted(int(births.sum()), 'birth')}. Add that column to the new frame."
            )
    return ~newest


def absent_from_drawn(
    frame: pd.DataFrame, number: int, named: Sequence[Hashable], marks: Hashable, selected: Flags
) -> Flags:
    """A sample is from the frame that its column of marks came with, unless the marks say not."""
    on_frame, filled = dates(frame), frame[marks].notna().to_numpy()
    date = date_of(frame, marks)
    if not date and filled[~on_frame[0]].any():  # the column was moved, or filled in afterwards
        date = 1
    fitting = [k for k in (date, *range(len(on_frame))) if on_frame[k][selected].all()]
    date = fitting[0] if fitting else date
    if date or len(on_frame) == 1:
        _notice_new_columns(frame, number, named)
    elif not ((selected & ~on_frame[1]).any() or filled[on_frame[0]].all()):
        notify(
            f"Design {number}: {quoted(marks)} stands among the new frame's columns, so the sample "
            "was taken to be drawn from the new frame. If it was, write 0 for the other units. If "
            "not, put the marks in the old frame."
        )
    return ~on_frame[date]


def _notice_new_columns(frame: pd.DataFrame, number: int, named: Sequence[Hashable]) -> None:
    for name in named:
        twin = find_column(frame.columns, f"{name}{OLD}")
        if twin and not date_of(frame, name):
            notify(
                f"Design {number} is already drawn, but uses {quoted(name)} of the new frame. It "
                f"needs the values of its own time: name {quoted(twin[0])}."
            )
