"""Next year's template: the last result's settings, and an empty sheet for the new units."""

import re
from collections.abc import Mapping
from itertools import combinations

import pandas as pd

from ...api.standard_names import NONE, split
from ...designs.design import BY_STRATUM
from ...designs.options import AMOUNT_KINDS, MOST_DESIGNS, OPTIONS, Kind, Option
from ...frame.labels import label
from ...frame.links import LINK_COLUMNS
from ...frame.typed_numbers import whole_number
from ...messages.errors import InputError, collected_notices, listing, notify, quoted
from ...reading.grid import Book
from ...reading.results import CLUSTER_COLUMN
from ...results.stages.stage import Stage
from ..result.record import ONLY
from ..result.stage_sheet import stage_sheet
from ..result.table_sheets import FORMATS, STRATA
from ..writing.sheets import HEADER, TEXT, Cell, ColumnStyle, Sheet, table_sheet
from .last_result import LastResult
from .next_series import Continuation
from .next_stage import CLUSTERS
from .settings import find_settings, general_values
from .settings_layout import DRAW_ONLY, GENERAL
from .template_sheets import template_sheets

OLD_FRAME, LINKS = "Old frame", "Links"
_FOR_ONE_DRAW = ("selected", "drawn_by", "prn", "start", "descending", "reruns", "rotate")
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
    """The template that goes on from the last result.

    Without a series, the last samples come along as the old frame, and take the first numbers
    among the designs.
    """
    first = 1 if series else len(last.designs) + 1
    new_numbers = {old: new for new, old in enumerate(last.designs, first)}
    designs = max(new_numbers.values())
    if designs > MOST_DESIGNS:
        raise InputError(
            "The result has too many designs for one redesign. Start a series from it."
        )
    values = _carried_over(book)
    values |= {"result": DRAW_ONLY, "links": LINKS, "id": last.record["Id column"]}
    values |= _goals(last, new_numbers, in_series=bool(series))
    values |= {"designs": designs, "only": _only(last)}
    for old, new in new_numbers.items():
        values |= _design_settings(last, old, new, series)
    if series:
        values |= {"series": series.series, "date": series.date, "follows": series.follows}
    else:
        values["old"] = OLD_FRAME

    if last.stage:
        values |= {"within": CLUSTERS, "cluster": last.record[CLUSTER_COLUMN]}
        _notice_rotating_clusters(last.stage)

    sizes = [row for old, new in new_numbers.items() for row in _size_rows(last, old, new)]
    instructions, units, *others = template_sheets(pd.DataFrame(), sizes, values, _STEPS)
    empty_units = Sheet(units.name, [], [ColumnStyle(14)] * 12)
    sheets = [instructions, empty_units, *others, _links(values.get("link_columns"))]
    if not series:
        sheets.append(table_sheet(OLD_FRAME, _old_frame(last), FORMATS))
    if last.stage:
        sheets.append(stage_sheet(last.stage.before_listing(), CLUSTERS))
    return sheets


def _notice_rotating_clusters(stage: Stage) -> None:
    if stage.facts.date:
        notify(
            f"The template keeps the clusters that their series drew for {stage.facts.date}. If "
            "they have been drawn again since, name that result's file in the setting "
            f"{quoted(GENERAL['within'].label)}."
        )


def _carried_over(book: Book) -> dict[str, Cell]:
    """The settings that a record lacks, from the filled template if the workbook is one."""
    with collected_notices():
        found = find_settings(book)
        values = general_values(*found) if found else {}
    return {
        key: value
        for key, value in values.items()
        if GENERAL[key].carried_over and value not in (None, "no")
    }


def _only(last: LastResult) -> str | None:
    """Last year's rows of a register of several years would pass for this year's."""
    before = last.record.get(ONLY)
    names_a_year = before and re.search(r"(?<!\d)(19|20)\d\d", before)
    if not before or not names_a_year:
        return before
    now = re.sub(rf"(?<=[=\s]){last.date[:4]}(?!\d)", last.next_date[:4], before)
    change = "is still" if now == before else f"was {quoted(before)}, and is now"
    notify(
        f"The setting {quoted(GENERAL['only'].label)} {change} {quoted(now)}. Check that it names "
        "the rows of the new list."
    )
    return now


def _design_settings(
    last: LastResult, old: int, new: int, series: Continuation | None
) -> dict[str, Cell]:
    """The settings of the design that had the number ``old``, and now has the number ``new``."""
    avoided = _avoided(last, old)
    if avoided:
        setting = '"Stay"' if series else "the goal"
        notify(
            f"Design {old} avoided an earlier sample, so the template has it avoid its own "
            f"last one. If it is to keep that one, change {setting} in the settings."
        )
    values: dict[str, Cell] = {}
    for name, option in OPTIONS.items():
        value = _setting_from_record(option, last.entry(old, name), old)
        if value is not None and name not in _FOR_ONE_DRAW:
            values[f"{name}{new}"] = value
    if series:
        values[f"name{new}"] = series.surveys[new - 1]
        if avoided:
            values[f"stay{new}"] = 1
    else:
        earlier = new - len(last.designs)
        values[f"name{earlier}"] = "Last sample"
        values[f"selected{earlier}"] = f"in{old}"
        values[f"parent{earlier}"] = last.parent(old)
    return values


def _setting_from_record(option: Option, text: str | None, design: int) -> Cell:
    """The cell for an option that the record has as this text, or None to leave it blank."""
    has_own_sheet = option.name == "n"
    if text is None:
        # Or a column of the new list with the standard name would be taken.
        return NONE if option.standard and not has_own_sheet else None
    if option.kind is Kind.SWITCH and text:
        text = "yes" if text.lower() == "true" else "no"
    if option.kind is Kind.SIZES and text.startswith(BY_STRATUM):
        if has_own_sheet:
            return None
        notify(
            f"Design {design} had {quoted(option.label)} by stratum, from a table that the "
            "result does not keep. Put it in a column of the new list, and name that column."
        )
    if option.choices and text == option.choices[0]:
        return None
    if option.kind in (Kind.COUNT, Kind.SIZES, Kind.STAY) and text.isdecimal():
        return int(text)
    if option.kind in AMOUNT_KINDS and re.fullmatch(r"\d+\.\d+", text):
        return float(text)
    return text


def _size_rows(last: LastResult, old: int, new: int) -> list[list[Cell]]:
    """The design's rows on the sheet of sample sizes, if it had them from a table."""
    if not (last.entry(old, "n") or "").startswith(BY_STRATUM):
        return []
    header, *rows = last.sheets[STRATA]
    all_strata = [dict(zip(header, row, strict=False)) for row in rows]
    strata = [row for row in all_strata if row.get("design") == old]
    whole = [label(row["stratum"]) for row in strata if row["n"] == row["eligible"]]
    if whole and (last.stage or (last.entry(old, "take_all") or "").lower() == "true"):
        notify(
            f"Design {old} took the whole of {listing(whole)}, and the sample sizes carried over "
            "are last year's numbers of units there. Raise them if you had asked for more."
        )
    return [[new, label(row["stratum"]), whole_number(row["n"])] for row in strata]


def _goal(last: LastResult, i: int, j: int) -> str | None:
    """That of two of the result's designs, or None if their overlap was left to chance."""
    text = last.record["Goal"]
    pairs = dict(part.split("=") for part in text.split(", ") if "=" in part)
    return pairs.get(f"{min(i, j)}:{max(i, j)}") if pairs else text


def _avoided(last: LastResult, number: int) -> bool:
    """Whether the design avoided all its earlier samples, as it then avoids its last one."""
    earlier = [k for k in range(1, MOST_DESIGNS + 1) if last.entry(k, "selected")]
    if number in earlier:
        return False
    goals = {_goal(last, k, number) for k in earlier} - {None}
    return goals == {"minimize"}


def _goals(last: LastResult, new_numbers: Mapping[int, int], in_series: bool) -> dict[str, Cell]:
    """The setting "Goal" if one word does for all pairs, and otherwise "Goals by pair"."""
    goals = {}
    for i, j in combinations(new_numbers, 2):
        goals[new_numbers[i], new_numbers[j]] = _goal(last, i, j)
    if not in_series:
        for old, new in new_numbers.items():
            earlier = new - len(new_numbers)
            goals[earlier, new] = "minimize" if _avoided(last, old) else "maximize"
    words = set(goals.values())
    covers_all_pairs = in_series or len(new_numbers) == 1
    if covers_all_pairs and len(words) < 2 and None not in words:
        return {"goal": words.pop() if words else "maximize"}
    pairs = [f"{i}:{j}={goal}" for (i, j), goal in sorted(goals.items()) if goal]
    return {"pairs": ", ".join(pairs)}


def _old_frame(last: LastResult) -> pd.DataFrame:
    """The result's units as an old frame.

    It lacks those that had already left, and the columns that only the result's own check needs.
    """
    is_there = last.units[[f"stratum{number}" for number in last.designs]].notna().any(axis=1)
    return last.units.loc[is_there, ~last.units.columns.str.match(r"pair\d+_")]


def _links(typed: Cell) -> Sheet:
    """An empty sheet for the links, with the columns that the settings name."""
    header: list[Cell] = [*(split(label(typed), ()) if typed else LINK_COLUMNS)]
    sheet = Sheet(LINKS, [header], [ColumnStyle(18, TEXT)] * len(header))
    sheet.mark_row(1, HEADER)
    return sheet
