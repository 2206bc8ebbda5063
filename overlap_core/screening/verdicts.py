"""What the user is told of rows that are no units, or may be none."""

from collections.abc import Iterator, Sequence

import pandas as pd

from ..frame.origin import Origin
from ..messages.errors import Problems, counted, listing, notify, quoted
from ..messages.wording import words_for
from .keeping import row_name
from .levels import level_of_totals
from .non_units import Kind, NonUnit

_MOST_NAMED = 60


def refuse_or_notice(found: Sequence[NonUnit], frame: pd.DataFrame, origin: Origin) -> None:
    """For a frame whose rows are all to be sampled: refuse sure totals, and name doubtful ones."""
    problems = Problems()
    for rows, held in _by_kind([one for one in found if one.sure], frame, origin):
        problems.add(
            f"{_counted(rows, 'holds', 'hold')} {held}. Such rows would be sampled as units. "
            f"Remove them. {_how_to_keep()}"
        )
    totals = [one.row for one in found if one.sure and one.kind is Kind.TOTAL]
    if hint := _level_hint(frame, totals, origin):
        problems.add(hint)
    problems.raise_any()
    for level in dict.fromkeys(one.level for one in found if one.level):
        notify(
            f"The table seems to list several levels, one within the other: the rows with "
            f"{listing(level.higher)} and those with {listing(level.lowest)} in "
            f"{quoted(level.column)} each add up to the same total of "
            f"{quoted(level.amount)}. All were taken as units. Choose one level with "
            f"{words_for('only example').format(column=level.column)}. If all are units, "
            f"say so with {words_for('keep all')}."
        )
    for rows, held in _by_kind([one for one in found if not one.level], frame, origin):
        notify(
            f"{_counted(rows, 'may hold', 'may hold')} {held}. Such rows were taken as units. "
            f"Remove any that is none, and draw again. {_how_to_keep()}"
        )


def notice_left_out(found: Sequence[NonUnit], frame: pd.DataFrame, origin: Origin) -> None:
    for rows, held in _by_kind(found, frame, origin):
        notify(f"{_counted(rows, 'was', 'were')} left out as {held}. {_how_to_keep()}")


def notice_level_of_totals(frame: pd.DataFrame, totals: Sequence[int], origin: Origin) -> None:
    """Warn of a level of further totals. ``frame`` still has the ``totals`` that were left out."""
    if hint := _level_hint(frame, totals, origin):
        notify(hint)


def _level_hint(frame: pd.DataFrame, totals: Sequence[int], origin: Origin) -> str | None:
    """What to tell the user if the totals point to a whole level of further ones."""
    if origin.keep_rows or not (level := level_of_totals(frame, totals)):
        return None
    values = listing(value or "(blank)" for value in level.values)
    return (
        f"Most rows with {values} in {quoted(level.column)} hold totals, so the "
        f"{counted(level.others, 'other row')} with such a value may well do so too, and would be "
        f"sampled as units. Choose one level with "
        f"{words_for('only example').format(column=level.column)}."
    )


def _how_to_keep() -> str:
    return f"If one is a unit, give the value in brackets to {words_for('keep_rows')}."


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
    name = row_name(row, frame)
    return origin.place(row, frame.columns[0]) + (f" ({quoted(name)})" if name else "")
