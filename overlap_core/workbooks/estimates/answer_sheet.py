"""The sheet Answers: a few settings, and below them a row for each unit of a sample."""

import re
from typing import NamedTuple

import pandas as pd

from ...api.dated_answers import DESIGN
from ...api.draw_samples import sample_of_draw
from ...estimation.estimates import Question
from ...frame.labels import folded, label
from ...frame.typed_numbers import whole_number
from ...messages.errors import InputError, listing, quoted
from ...reading.grid import Book, Rows
from ...results.data import DrawData
from ..writing.sheets import ENTRY, HEADER, TEXT, TITLE, Area, Cell, ColumnStyle, Sheet, cell, cells

ANSWERS = "Answers"
_TITLE = "Answers to the survey"
_STEPS = "Enter or paste the answers beside the ids, give each column a name, and press Estimate."
_RECORD, _DESIGN = "Result", "Design"
_CLASSES, _DOMAIN, _VARIABLES, _ANSWERED = "Nonresponse", "Domain", "Variables", "Answered column"
_DECIMAL = "Decimal mark"
_HELP = {
    _RECORD: "The last sheet of the result that holds the sample.",
    _DESIGN: f"The sample's number. For a change, write 1, 2 and add a column {DESIGN}.",
    _CLASSES: "Where the others make up for missing answers: stratum, cluster, all, or columns.",
    _DOMAIN: "Columns whose values each get estimates of their own, such as region.",
    _VARIABLES: "The columns to estimate, with commas between them. If blank, all.",
    _ANSWERED: "A column of yes and no. If blank, a row without answers is a no.",
    _DECIMAL: "Only for numbers that are text, such as 1,234.",
}
_COLUMNS = 8
WORDS = {
    "nonresponse": f'stratum in the setting "{_CLASSES}"',
    "answered": f'the setting "{_ANSWERED}"',
    "variables": f'the setting "{_VARIABLES}"',
    "decimal": f'enter the setting "{_DECIMAL}"',
    "only example": "a column that has only one year",
}


class AnswerSheet(NamedTuple):
    name: str
    record: str  # the name of its result's record
    designs: list[int]
    question: Question
    decimal: str | None
    header_row: int  # from 1


def blank_answer_sheet(name: str, record: str, draw: DrawData, number: int) -> Sheet:
    plan = draw.plan
    values: dict[str, Cell] = {_RECORD: record, _DESIGN: str(number), _CLASSES: "stratum"}
    rows: list[list[Cell]] = [[_TITLE], [_STEPS], []]
    rows += [[setting, values.get(setting), meaning] for setting, meaning in _HELP.items()]
    settings = Area(4, 2, len(rows), 2)
    ids = plan.frame[list(plan.ids.columns)].take(sample_of_draw(draw, number - 1).rows)
    rows += [[], [cell(title) for title in ids.columns]]
    header_row = len(rows)
    rows += map(list, zip(*(cells(ids[title]) for title in ids), strict=True))

    longest_id = max((len(label(row[0])) for row in rows[header_row:]), default=0)
    width = min(max(longest_id + 3, 18), 44)
    columns = [ColumnStyle(width)] + [ColumnStyle(14)] * max(_COLUMNS - 1, ids.shape[1])
    sheet = Sheet(name, rows, columns, is_table=False)
    sheet.mark_row(1, TITLE)
    sheet.mark_row(header_row, HEADER)
    sheet.looks.append((settings, ENTRY))
    sheet.looks.append((Area(header_row + 1, ids.shape[1] + 1, len(rows), len(columns)), ENTRY))
    sheet.formats.append((settings, TEXT))
    for column, (_, part) in enumerate(ids.items(), 1):
        # Text keeps its zeros if it is typed again, and a long number its digits on the screen.
        code = "0" if pd.api.types.is_integer_dtype(part) else TEXT
        sheet.formats.append((Area(header_row + 1, column, len(rows), column), code))
    return sheet


def answer_sheets(book: Book) -> list[str]:
    """The names of those that the button has added. A user may have a sheet Answers too."""
    named = [name for name in book.names if name.startswith(ANSWERS)]
    return [name for name in named if any(row[:1] == [_TITLE] for row in book.rows(name)[:1])]


def read_answer_sheet(book: Book, name: str) -> AnswerSheet:
    """Its settings. The table begins with the first filled row below them."""
    rows = book.rows(name)
    places = _setting_rows(rows, name)
    values = {setting: label([*rows[row], None][1]) for setting, row in places.items()}
    below = range(max(places.values()) + 1, len(rows))
    header = next((row for row in below if any(map(label, rows[row]))), None)
    if header is None:
        raise InputError(f"The sheet {quoted(name)} has no table of answers below its settings.")

    def fault(setting: str, remedy: str) -> InputError:
        place = f"Cell B{places[setting] + 1} of {quoted(name)}"
        return InputError(f"{place}: {quoted(setting)} is {quoted(values[setting])}. {remedy}")

    designs = [whole_number(text) for text in re.split(r"\s*[,;]\s*", values[_DESIGN])]
    if not all(designs):
        raise fault(_DESIGN, "Give a design's number, such as 1.")
    if values[_RECORD] not in book.names:
        raise fault(_RECORD, "The workbook has no such sheet. Name a result's sheet Record.")
    if values[_DECIMAL] not in ("", ".", ","):
        raise fault(_DECIMAL, "Give a point or a comma.")
    titles = list(map(label, rows[header]))
    classes = listed_columns(values[_CLASSES], titles)
    question = Question(
        variables=listed_columns(values[_VARIABLES], titles),
        domain=listed_columns(values[_DOMAIN], titles),
        nonresponse=word_or_columns(classes),
        answered=values[_ANSWERED] or None,
    )
    numbers = [number for number in designs if number]
    return AnswerSheet(
        name, values[_RECORD], numbers, question, values[_DECIMAL] or None, header + 1
    )


def word_or_columns(names: list[str] | None) -> str | list[str] | None:
    """Typed alone, stratum and cluster are words, even if a column has such a name."""
    is_word = list(map(folded, names or ())) in (["stratum"], ["cluster"])
    return folded(names[0]) if names and is_word else names


def _setting_rows(rows: Rows, name: str) -> dict[str, int]:
    """Each setting's row, from 0."""
    first_cells = [label(row[0]) if row else "" for row in rows[:40]]
    if absent := [setting for setting in _HELP if setting not in first_cells]:
        raise InputError(
            f"The sheet {quoted(name)} has lost its settings {listing(absent)}. Rename it, press "
            "Estimate for a new one, and copy the answers there, below the settings."
        )
    return {setting: first_cells.index(setting) for setting in _HELP}


def listed_columns(text: str | None, titles: list[str]) -> list[str] | None:
    """Names with commas between them, unless the whole is the name of a column."""
    if not text:
        return None
    if folded(text) in map(folded, titles):
        return [text]
    return [part.strip() for part in text.split(",") if part.strip()]
