"""Find the header among a file's first rows, and make the columns' names of it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import pyarrow as pa

from ..engine.arrays import Flags
from ..frame.labels import MERGED_CELL, label, labels_of
from ..frame.numbers import parse_numbers
from ..frame.origin import Kept, Origin
from ..messages.errors import InputError, quoted
from ..messages.wording import words_for
from ..screening.keeping import kept_rows

HEAD_ROWS = 60
Cells = Sequence[Sequence[object]]
RowNumbers = int | str | Iterable[int] | None


class Layout(NamedTuple):
    """What the user has said of a file's rows, numbered as the file shows them."""

    header: tuple[int, ...] = ()
    skip: frozenset[int] = frozenset()
    keep_rows: Kept = False
    only: Mapping[str, Sequence[str]] = {}  # for each of these columns, the values that are wanted
    is_old: bool = False  # the file is an old frame, which need not have those columns

    def of_old_frame(self) -> "Layout":
        return Layout(keep_rows=self.keep_rows, only=self.only, is_old=True)


def layout_of(
    header: RowNumbers, skip: RowNumbers, keep_rows: object = None, only: object = None
) -> Layout:
    """From what the user has typed."""
    header_rows = tuple(sorted(_row_numbers(header, "header")))
    layout = Layout(
        header_rows, _row_numbers(skip, "skip"), kept_rows(keep_rows), _conditions(only)
    )
    if both := layout.skip.intersection(layout.header):
        raise InputError(f"Row {min(both)} is both the header and to be left out. Choose one.")
    return layout


def _conditions(only: object) -> dict[str, list[str]]:
    """From a mapping, or from text such as level=district; year=2026."""
    if isinstance(only, Mapping):
        return {label(name): labels_of(wanted) for name, wanted in only.items()}
    conditions: dict[str, list[str]] = {}
    for part in filter(str.strip, re.split(r";(?=[^;=]+=)|\n", label(only))):
        name, mark, value = part.partition("=")
        if not mark:
            raise InputError(
                f"{words_for('only')} has {quoted(part)}. Give a column and its value, as in "
                f"{words_for('only example').format(column='level')}."
            )
        conditions.setdefault(name.strip(), []).append(value.strip())
    return conditions


def _row_numbers(given: RowNumbers, option: str) -> frozenset[int]:
    """One number, several, or text such as 3, 7-9."""
    if given is None:
        return frozenset()
    parts = re.split("[,;]", given) if isinstance(given, str) else labels_of(given)
    numbers: set[int] = set()
    for part in parts:
        span = re.fullmatch(r"\s*([1-9]\d{0,7})(?:\s*-\s*([1-9]\d{0,7}))?\s*", part)
        rows = range(int(span[1]), int(span[2] or span[1]) + 1) if span else range(0)
        if not rows:
            raise InputError(
                f"{words_for(option)} has {quoted(part)}. Give the numbers of rows as the file "
                "shows them, from 1."
            )
        numbers.update(rows)
    return frozenset(numbers)


def are_numbers(cells: Sequence[str]) -> Flags:
    return ~parse_numbers(pa.array(cells, pa.large_string()), Origin()).unreadable


def _filled(row: Sequence[object]) -> list[str]:
    """The texts of its cells that have one."""
    return [text for text in map(label, row) if text and text != MERGED_CELL]


class _Line(NamedTuple):
    """A row that is not blank."""

    position: int
    cells: list[str]  # those that are filled


def find_header(rows: Cells) -> int | None:
    """The first row that is about as full as the fullest, and is no line of a title block."""
    lines = (_Line(position, _filled(row)) for position, row in enumerate(rows))
    head = list(islice((line for line in lines if line.cells), HEAD_ROWS))
    width = max((len(line.cells) for line in head), default=0)
    for place, line in enumerate(head):
        if len(line.cells) > width / 2 and not _gives_way(line, head[place + 1 :]):
            return line.position
    return None


def _gives_way(line: _Line, below: list[_Line]) -> bool:
    """Lines such as "Source:, Register" come before a fuller row of text, often after a gap."""
    is_labelled = line.cells[0].endswith(":")
    for count, other in enumerate(below[:12], 1):
        after_gap = other.position - line.position > count
        is_as_full = len(other.cells) == len(line.cells)
        if len(other.cells) > len(line.cells) or (is_labelled and after_gap and is_as_full):
            return (count == 1 or is_labelled or after_gap) and not are_numbers(other.cells).any()
    return False


def header_height(rows: Cells) -> int:
    """How many of these rows are the header, which starts with the first."""
    height, most = 1, min(len(rows) - 1, 4)
    while height < most and _continues(rows[:height], rows[height], rows[height + 1 :]):
        height += 1
    return height


def _continues(upper: Cells, row: Sequence[object], body: Cells) -> bool:
    """Whether the ``row`` is one more line of the header.

    Such a line leaves the first column blank, and parts the columns that share a title.
    """
    if any(cell == MERGED_CELL for cell in row):
        return label(row[0]) in ("", MERGED_CELL)
    width = max(map(len, [*upper, row]))

    def is_filled(cells: Sequence[object]) -> list[bool]:
        return [bool(label(cell)) for cell in cells] + [False] * (width - len(cells))

    has_title, in_row = is_filled(column_names(upper)), is_filled(row)
    units = [is_filled(unit) for unit in body[:HEAD_ROWS] if _filled(unit)]
    if not any(has_title) or not units:
        return False
    first = has_title.index(True)
    used = [k for k in range(first, width) if any(unit[k] for unit in units)]
    untitled = [k for k in used if not has_title[k]]
    if not untitled or not all(in_row[k] for k in untitled):
        return False
    is_of_one_kind = len(set(are_numbers(_filled(row)))) == 1  # all words, or all years
    above_notes = units[:-3] or units
    return is_of_one_kind and not in_row[first] and all(unit[first] for unit in above_notes)


def column_names(rows: Cells) -> list[str]:
    """A title over several columns gives way to theirs, and is put before those that need it."""
    names = _titles(rows[0])
    for row in rows[1:]:
        names = _with_line_below(names, _titles(row))
    return names


def _titles(row: Sequence[object]) -> list[str]:
    return ["" if text == MERGED_CELL else text for text in map(label, row)]


def _with_line_below(uppers: list[str], lowers: list[str]) -> list[str]:
    """The names that two lines of a header give together."""
    width = max(len(uppers), len(lowers))
    uppers = uppers + [""] * (width + 1 - len(uppers))  # with a blank column after the last
    lowers = lowers + [""] * (width + 1 - len(lowers))
    names = []
    title = ""  # it runs on over the columns to its right that have only a lower line
    for k in range(width):
        upper, lower = uppers[k], lowers[k]
        title = upper or (title if lower else "")
        runs_on = not uppers[k + 1] and lowers[k + 1]
        is_shared = not upper or runs_on or uppers.count(upper) > 1
        if not lower or not is_shared:
            names.append(upper)
            continue
        stands_alone = lowers.count(lower) == 1 and lower not in uppers
        if stands_alone and not are_numbers([lower])[0]:
            names.append(lower)
        else:
            names.append(f"{title} {lower}".strip())
    return names
