"""Which of the joined frames a design is drawn from."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ...engine.arrays import Flags
from ...frame.columns import find_column
from ...frame.labels import as_text
from ...frame.presence import OLD, date_of, on_each_frame
from ...messages.errors import counted, notify, quoted


def absent_from_new(frame: pd.DataFrame, number: int, named: Sequence[Hashable]) -> Flags:
    """The deaths, which a new design cannot select. ``named`` are the columns that it uses."""
    newest, *older = on_each_frame(frame)
    births = newest & ~older[0] if older else np.zeros(0, np.bool_)
    for name in named if births.any() else ():
        if date_of(frame, name) and frame[name][births].isna().all():
            notify(
                f"Design {number} is new, but uses {quoted(name)} of the old frame, which is blank "
                f"for {counted(int(births.sum()), 'birth')}. Add that column to the new frame."
            )
    return ~newest


def absent_from_drawn(frame: pd.DataFrame, number: int, marks: Hashable, selected: Flags) -> Flags:
    """The units that were not on the frame of an earlier sample, which ``marks`` marks."""
    on_frame, date = on_each_frame(frame), _date_of_sample(frame, marks, selected)
    if date == 0 and len(on_frame) > 1:
        has_births = (selected & ~on_frame[1]).any()
        all_are_marked = frame[marks].notna().to_numpy()[on_frame[0]].all()
        if not has_births and not all_are_marked:
            notify(
                f"Design {number}: {quoted(marks)} stands among the new frame's columns, so the "
                "sample was taken to be drawn from the new frame. If it was, write 0 for the other "
                "units. If not, put the marks in the old frame."
            )
    return ~on_frame[date]


def _date_of_sample(frame: pd.DataFrame, marks: Hashable, selected: Flags) -> int:
    """A sample is from the frame that its column of marks came with, unless the marks say not.

    Date 0 is the newest frame, 1 the one before, and so on.
    """
    on_frame, date = on_each_frame(frame), date_of(frame, marks)
    marks_deaths = frame[marks].notna().to_numpy()[~on_frame[0]].any()
    if date == 0 and marks_deaths:
        date = 1  # the column was moved, or filled in afterwards
    for candidate in (date, *range(len(on_frame))):
        if on_frame[candidate][selected].all():
            return candidate
    return date


def later_columns(
    frame: pd.DataFrame, named: Sequence[Hashable], marks: Hashable, selected: Flags
) -> tuple[str, ...]:
    """The columns of a drawn design whose values are of a later date than its sample.

    One that was moved, or made after the join, shows by its values for the deaths that it is old.
    In a frame that the user has joined, only a twin that ends in _old tells the dates apart.
    """
    on_frame, sample_date = on_each_frame(frame), _date_of_sample(frame, marks, selected)

    def is_later(name: Hashable) -> bool:
        twins = find_column(frame.columns, f"{name}{OLD}")
        if len(on_frame) == 1:
            return bool(twins)
        column_date = date_of(frame, name)
        if column_date >= sample_date or frame[name][~on_frame[column_date]].notna().any():
            return False
        rows = on_frame[sample_date]
        values = as_text(frame[name][rows])
        return not any(values.equals(as_text(frame[twin][rows])) for twin in twins)

    return tuple(dict.fromkeys(str(name) for name in named if name != marks and is_later(name)))
