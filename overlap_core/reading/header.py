"""Find the header among a file's first rows, and make the columns' names of it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, zip_longest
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
    rows = tuple(sorted(_row_numbers(header, "header"))), _row_numbers(skip, "skip")
    layout = Layout(*rows, kept_rows(keep_rows), _conditions(only))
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
        if not (span := re.fullmatch(r"\s*([1-9]\d{0,7})(?:\s*-\s*([1-9]\d{0,7}))?\s*", part)) or (
            int(span[1]) > int(span[2] or span[1])
        ):
            raise InputError(
                f"{words_for(option)} has {quoted(part)}. Give the numbers of rows as the file "
                "shows them, from 1."
            )
        numbers.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return frozenset(numbers)


def are_numbers(cells: Sequence[str]) -> Flags:
    return ~parse_numbers(pa.array(cells, pa.large_string()), Origin()).unreadable


def _filled(row: Sequence[object]) -> list[str]:
    return [text for text in map(label, row) if text and text != MERGED_CELL]


def find_header(rows: Cells) -> int | None:
    """The first row that is about as full as the fullest, and is no line of a title block."""
    head = list(islice(((k, c) for k, row in enumerate(rows) if (c := _filled(row))), HEAD_ROWS))
    width = max((len(cells) for _, cells in head), default=0)
    for place, (k, cells) in enumerate(head):
        if 2 * len(cells) > width and not _gives_way(k, cells, head[place + 1 :]):
            return k
    return None


def _gives_way(row: int, cells: list[str], below: list[tuple[int, list[str]]]) -> bool:
    """Lines such as "Source:, Register" come before a fuller row of text, often after a gap."""
    labelled = cells[0].endswith(":")
    for count, (k, other) in enumerate(below[:12], 1):
        after_gap = k - row > count
        if len(other) > len(cells) or (labelled and after_gap and len(other) == len(cells)):
            return (count == 1 or labelled or after_gap) and not are_numbers(other).any()
    return False


def header_height(rows: Cells) -> int:
    """How many of these rows are the header, which starts with the first."""
    height = 1
    while height < min(len(rows) - 1, 4) and _continues(
        rows[:height], rows[height], rows[height + 1 :]
    ):
        height += 1
    return height


def _continues(upper: Cells, row: Sequence[object], body: Cells) -> bool:
    """A second line leaves the first column blank, and parts the columns that share a title."""
    if any(cell == MERGED_CELL for cell in row):
        return label(row[0]) in ("", MERGED_CELL)
    width = max(map(len, [*upper, row]))
    titled, own, *units = (
        [bool(label(cell)) for cell in cells] + [False] * (width - len(cells))
        for cells in (
            column_names(upper),
            row,
            *(unit for unit in body[:HEAD_ROWS] if _filled(unit)),
        )
    )
    if not any(titled) or not units:
        return False
    first = titled.index(True)
    untitled = [k for k in range(first, width) if not titled[k] and any(u[k] for u in units)]
    named = bool(untitled) and all(own[k] for k in untitled)
    named = named and len(set(are_numbers(_filled(row)))) == 1  # all words, or all years
    return named and not own[first] and all(unit[first] for unit in units[:-3] or units)


def column_names(rows: Cells) -> list[str]:
    """A title over several columns gives way to theirs, and is put before those that need it."""
    names = ["" if (text := label(cell)) == MERGED_CELL else text for cell in rows[0]]
    for row in rows[1:]:
        pairs = list(zip_longest(names, column_names([row]), fillvalue=""))
        lowers, names, title = [lower for _, lower in pairs], [], ""
        for k, (upper, lower) in enumerate(pairs):
            title = upper or (title if lower else "")
            shared = not upper or (k + 1 < len(pairs) and not pairs[k + 1][0] and lowers[k + 1])
            if not lower or not (shared or sum(u == upper for u, _ in pairs) > 1):
                names.append(upper)
            else:
                alone = lowers.count(lower) == 1 and all(lower != u for u, _ in pairs)
                alone = alone and not are_numbers([lower])[0]
                names.append(lower if alone else f"{title} {lower}".strip())
    return names
