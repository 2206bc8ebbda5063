"""Next year's template: the last result's settings, and an empty sheet for the new units."""

import re
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import pandas as pd

from ...api.standard_names import NONE, split
from ...designs.design import BY_STRATUM
from ...designs.options import AMOUNT_KINDS, MOST_DESIGNS, OPTIONS, Kind
from ...frame.labels import label
from ...frame.links import LINK_COLUMNS
from ...frame.typed_numbers import whole_number
from ...messages.errors import InputError, collected_notices, listing, notify, quoted
from ...reading.grid import Book
from ..result.result_sheets import ONLY
from ..result.table_sheets import FORMATS, STRATA
from ..writing.sheets import HEADER, TEXT, Cell, ColumnStyle, Sheet, table_sheet
from .last_result import LastResult
from .next_series import Continuation
from .settings import find_settings, general_values
from .settings_layout import DRAW_ONLY, GENERAL
from .template_sheets import template_sheets

OLD_FRAME, LINKS = "Old frame", "Links"
_AS_BEFORE = ("decimal", "keep_rows", "strict", "link_columns")
_STEPS = {
    "1. Paste": "Paste this year's list, with its header row, at cell A1 of the sheet Units. It "
    "needs all units of the frame, and last year's names for the columns.",
    "2. Look": "The settings and sample sizes are those of the last draw. Change what has changed, "
    "and in a series check the Date. If units have merged, split or got new ids, list each old id "
    "beside its new one on the sheet Links, or paste a published table there and name its columns "
    "in the settings.",
    "3. Draw": "With the add-in, click in the units and press Draw only. Without it, save this "
    "workbook and run:  overlap fill FILE.xlsx",
    "4. Send": "The sheet To visit says which units are kept and which are new, and the sheet "
    "Dropped lists those that have left the sample.",
}


def offer(last: LastResult) -> str:
    """Why a result that is in no series should start one."""
    if last.enters_exactly:
        return (
            "This result is in no series. One redesign after it is exact, but the next would not "
            "be. A series is a file that remembers every draw, and stays exact in all later years."
        )
    return (
        "This result is in no series, and its sample cannot be simulated, so the probabilities "
        "after it are approximate, in a series too. A series can still rotate the sample, and "
        "lets other surveys avoid it."
    )


def next_sheets(last: LastResult, book: Book, series: Continuation | None) -> list[Sheet]:
    """Without a series, the last samples come along as the old frame, and take the first numbers
    among the designs."""
    first = 1 if series else len(last.designs) + 1
    numbers = {own: number for number, own in enumerate(last.designs, first)}
    if max(numbers.values()) > MOST_DESIGNS:
        raise InputError(
            "The result has too many designs for one redesign. Start a series from it."
        )
    values: dict[str, Cell] = _reading_settings(book) | {"result": DRAW_ONLY, "links": LINKS}
    values |= {"id": last.record["Id column"], "designs": max(numbers.values())}
    values |= _goals(last, numbers, in_series=bool(series))
    values["only"] = _only(last)
    for own, number in numbers.items():
        if _avoided(last, own):
            setting = '"Stay"' if series else "the goal"
            notify(
                f"Design {own} avoided an earlier sample, so the template has it avoid its own "
                f"last one. If it is to keep that one, change {setting} in the settings."
            )
        values |= {f"{name}{number}": value for name, value in _options(last, own)}
        if series:
            values[f"name{number}"] = series.surveys[number - 1]
            if _avoided(last, own):
                values[f"stay{number}"] = 1
        else:
            old = number - len(numbers)
            values |= {f"name{old}": "Last sample", f"selected{old}": f"in{own}"}
    if series:
        values |= {"series": series.series, "date": series.date, "follows": series.follows}
    else:
        values["old"] = OLD_FRAME
    sizes = [entry for own, number in numbers.items() for entry in _sizes(last, own, number)]
    instructions, units, *others = template_sheets(pd.DataFrame(), sizes, values, _STEPS)
    old_frame = [] if series else [table_sheet(OLD_FRAME, _old_frame(last), FORMATS)]
    return [
        instructions,
        _empty(units.name),
        *others,
        _links(values.get("link_columns")),
        *old_frame,
    ]


def _reading_settings(book: Book) -> dict[str, Cell]:
    """A record lacks these, but a filled template has them. Numbers of rows would be outdated."""
    with collected_notices():
        found = find_settings(book)
        values = general_values(*found) if found else {}
    return {key: values[key] for key in _AS_BEFORE if values.get(key) not in (None, "no")}


def _only(last: LastResult) -> str | None:
    """Last year's rows of a register of several years would pass for this year's."""
    before = last.record.get(ONLY)
    if not before or not re.search(r"(?<!\d)(19|20)\d\d", before):
        return before
    now = re.sub(rf"(?<=[=\s]){last.date[:4]}(?!\d)", last.next_date[:4], before)
    change = "is still" if now == before else f"was {quoted(before)}, and is now"
    notify(
        f"The setting {quoted(GENERAL['only'].label)} {change} {quoted(now)}. Check that it names "
        "the rows of the new list."
    )
    return now


def _options(last: LastResult, number: int) -> Iterator[tuple[str, Cell]]:
    for name, option in OPTIONS.items():
        text: Any = last.entry(number, name)
        if option.kind is Kind.SWITCH and text:
            text = "yes" if text.lower() == "true" else "no"
        if option.kind is Kind.SIZES and text and text.startswith(BY_STRATUM):
            if name == "n":
                continue
            notify(
                f"Design {number} had {quoted(option.label)} by stratum, from a table that the "
                "result does not keep. Put it in a column of the new list, and name that column."
            )
        if text is None and option.standard and name != "n":
            yield name, NONE  # or a column of the new list with the standard name would be taken
        elif text is not None and text not in option.choices[:1]:
            is_count = option.kind in (Kind.COUNT, Kind.SIZES) and text.isdecimal()
            is_amount = option.kind in AMOUNT_KINDS and re.fullmatch(r"\d+\.\d+", text)
            yield name, int(text) if is_count else float(text) if is_amount else text


def _sizes(last: LastResult, own: int, number: int) -> Iterator[tuple[Cell, ...]]:
    if not (last.entry(own, "n") or "").startswith(BY_STRATUM):
        return
    header, *rows = last.sheets[STRATA]
    strata = [
        row
        for row in (dict(zip(header, r, strict=False)) for r in rows)
        if row.get("design") == own
    ]
    yield from ((number, label(row["stratum"]), whole_number(row["n"])) for row in strata)
    whole = [label(row["stratum"]) for row in strata if row["n"] == row["eligible"]]
    if whole and (last.entry(own, "take_all") or "").lower() == "true":
        notify(
            f"Design {own} took the whole of {listing(whole)}, and the sample sizes carried over "
            "are last year's numbers of units there. Raise them if you had asked for more."
        )


def _goal(last: LastResult, i: int, j: int) -> str | None:
    text = last.record["Goal"]
    pairs = dict(part.split("=") for part in text.split(", ") if "=" in part)
    return pairs.get(f"{min(i, j)}:{max(i, j)}") if pairs else text


def _avoided(last: LastResult, number: int) -> bool:
    """Whether the design avoided all its earlier samples, as it then avoids its last one."""
    earlier = [k for k in range(1, MOST_DESIGNS + 1) if last.entry(k, "selected")]
    return {_goal(last, k, number) for k in earlier} - {None} == {"minimize"}


def _goals(last: LastResult, numbers: Mapping[int, int], in_series: bool) -> dict[str, Cell]:
    goals = {(numbers[i], numbers[j]): _goal(last, i, j) for i, j in combinations(numbers, 2)}
    for own, number in () if in_series else numbers.items():
        goals[number - len(numbers), number] = "minimize" if _avoided(last, own) else "maximize"
    count = max(numbers.values())
    if len(words := set(goals.values())) < 2 and None not in words and (in_series or count == 2):
        return {"goal": next(iter(words), "maximize")}
    return {"pairs": ", ".join(f"{i}:{j}={own}" for (i, j), own in sorted(goals.items()) if own)}


def _old_frame(last: LastResult) -> pd.DataFrame:
    """Without the units that had already left, and what only that result's own check needs."""
    is_there = last.units[[f"stratum{number}" for number in last.designs]].notna().any(axis=1)
    return last.units.loc[is_there, ~last.units.columns.str.match(r"pair\d+_")]


def _empty(name: str) -> Sheet:
    return Sheet(name, [], [ColumnStyle(14)] * 12)


def _links(typed: Cell) -> Sheet:
    header: list[Cell] = [*(split(label(typed), ()) if typed else LINK_COLUMNS)]
    sheet = Sheet(LINKS, [header], [ColumnStyle(18, TEXT)] * len(header))
    sheet.mark_row(1, HEADER)
    return sheet
