"""What the user is told of rows that are no units, or may be none."""

from collections.abc import Iterator, Sequence

import pandas as pd

from ..messages.errors import Problems, notify, quoted
from .labels import label
from .non_units import Kind, NonUnit
from .origin import Origin

_MOST_NAMED = 60


def refuse_or_notice(found: Sequence[NonUnit], frame: pd.DataFrame, origin: Origin) -> None:
    """For a frame whose rows are all to be sampled."""
    problems = Problems()
    for rows, held in _by_kind([one for one in found if one.sure], frame, origin):
        problems.add(
            f"{_counted(rows, 'holds', 'hold')} {held}. Such rows would be sampled as units. "
            "Remove them."
        )
    problems.raise_any()
    for rows, held in _by_kind(found, frame, origin):
        notify(
            f"{_counted(rows, 'may hold', 'may hold')} {held}. Such rows were taken as units. "
            "Remove any that is none, and draw again."
        )


def notice_left_out(found: Sequence[NonUnit], frame: pd.DataFrame, origin: Origin) -> None:
    for rows, held in _by_kind(found, frame, origin):
        notify(f"{_counted(rows, 'was', 'were')} left out as {held}.")


def _counted(rows: int, one: str, many: str) -> str:
    return f"One row {one}" if rows == 1 else f"{rows:,} rows {many}"


def _by_kind(
    found: Sequence[NonUnit], frame: pd.DataFrame, origin: Origin
) -> Iterator[tuple[int, str]]:
    """For each kind, the number of rows, and what they hold with their places."""
    for kind in Kind:
        if rows := [one.row for one in found if one.kind is kind]:
            shown = [_named(row, frame, origin) for row in rows[:_MOST_NAMED]]
            more = f" and {len(rows) - len(shown):,} more" if len(rows) > len(shown) else ""
            yield len(rows), f"{kind.value}: {', '.join(shown)}{more}"


def _named(row: int, frame: pd.DataFrame, origin: Origin) -> str:
    cells = (label(frame.iloc[row, k]) for k in range(frame.shape[1]))
    first = next(filter(None, cells), "")
    return origin.place(row, frame.columns[0]) + (f" ({quoted(first)})" if first else "")
