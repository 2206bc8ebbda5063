"""Find each selected unit's row in a table of answers, and whether it has answered."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.arrays import Flags, Ints
from ..frame.columns import Columns, find_column
from ..frame.ids import read_ids, to_match
from ..frame.joining import old_id
from ..frame.labels import Column, Text, as_text, flags
from ..frame.numbers import MISSING
from ..frame.origin import Origin, origin_of
from ..frame.yes_no import read_yes_no
from ..messages.errors import InputError, Problems, counted, listing, notify, quoted
from ..messages.wording import words_for
from .sample import FrameIds, Sample

_BLANK = pa.array([mark for mark in MISSING if mark != "None"], pa.large_string())  # an answer
_FOR_CLUSTERS = (
    "If these are the answers of units within the selected ones, such as pupils in schools, draw "
    "those as a stage of their own with {}. Adding them up would make the errors too small."
)


class Answers(NamedTuple):
    """A table of answers, matched with a sample."""

    columns: Columns
    keys: list[Hashable]  # the columns of the id, and of ``answered``
    row: Ints  # of each selected unit in the table, or -1
    answered: Flags  # for each selected unit


def is_blank(column: Column) -> Flags:
    """The cells without an answer: missing values, empty text, and marks such as NA."""
    if column.dtype.kind in "iufbmM":
        return column.isna().to_numpy()
    return flags(pc.is_in(as_text(column), _BLANK))


def origin_of_answers(data: pd.DataFrame) -> Origin:
    """A table that came from no file has its rows named as those of the answers."""
    origin = origin_of(data)
    if origin.place is not Origin().place:
        return origin
    return origin._replace(place=lambda row, _: f"row {row + 1} of the answers")


def match_answers(sample: Sample, data: object, answered: Hashable | None = None) -> Answers:
    """A row with only an id is no answer, nor is one with a no in the column ``answered``."""
    if not isinstance(data, pd.DataFrame) or not len(data):
        raise InputError("`data` must be a data frame with a row for each unit that has answered.")
    columns = Columns(data, Problems(), origin_of_answers(data), called="the table of answers")
    keys, given_ids = _read_ids(sample.frame_ids, columns)
    frame_rows = _rows_in_frame(sample.frame_ids, given_ids, columns, keys[0])

    if answered is None:
        is_answer = _is_filled(data.drop(columns=keys))
    else:
        keys.append(columns.find(answered, "answered"))
        columns.problems.raise_any()
        is_answer = _says_yes(columns, keys)
    row_of_unit = np.full(len(sample.frame_ids.values), -1)
    row_of_unit[frame_rows] = np.arange(len(data))
    row: Ints = row_of_unit[sample.rows]
    has_answered = (row >= 0) & is_answer[row]

    unused = np.flatnonzero(is_answer & ~np.isin(frame_rows, sample.rows))
    if len(unused) and not has_answered.all():
        notify(
            f"{sample.name}: {counted(len(unused), 'row')} of the answers went unused, "
            f"for units that it did not select: {listing(given_ids.take(unused))}. Check that "
            "these are this design's answers. To let a reserve stand in, give its answers the id "
            "of the unit that it replaces."
        )
    return Answers(columns, keys, row, has_answered)


def _is_filled(variables: pd.DataFrame) -> Flags:
    """The rows with any answer. A table of nothing but ids lists those that have answered."""
    is_filled = np.full(len(variables), variables.shape[1] == 0)
    for _, column in variables.items():
        is_filled |= ~is_blank(column)
    return is_filled


def _says_yes(columns: Columns, keys: list[Hashable]) -> Flags:
    """The last of the keys is the column of yes and no."""
    name = keys[-1]
    says_yes = read_yes_no(columns, name, "")
    columns.problems.raise_any()
    # Where others say no, a blank is more likely an oversight than one more way to say it.
    is_unmarked = is_blank(columns[name])
    if (~says_yes & ~is_unmarked).any() and columns.frame.shape[1] > len(keys):
        has_answers = _is_filled(columns.frame.drop(columns=keys))
        fault = "is blank, in a row that has other cells filled. Write yes or no."
        columns.report(is_unmarked & has_answers, name, fault)
        columns.problems.raise_any()
    return says_yes


def _read_ids(frame_ids: FrameIds, columns: Columns) -> tuple[list[Hashable], Text]:
    """The columns that hold the ids of the answers, and those ids."""
    data = columns.frame
    if frame_ids.unused_column is not None:
        raise InputError(
            "The plan was made without an id, so its units are numbered by row, and not by the "
            f"frame's column {quoted(frame_ids.unused_column)}. Answers with that column would go "
            "to the wrong units. Join them to the sample's rows yourself, or name the id before "
            "you draw."
        )
    wanted = frame_ids.columns or ["id"]
    has_wanted = all(find_column(data.columns, name) for name in wanted)
    if not has_wanted and frame_ids.may_be_called_id and find_column(data.columns, "id"):
        wanted = ["id"]
    names = [columns.find(name, "The id") for name in old_id(data.columns, wanted)]
    columns.problems.raise_any()
    ids = to_match(read_ids(columns, names, _FOR_CLUSTERS.format(words_for("within"))).values)
    columns.problems.raise_any()
    return names, ids


def _rows_in_frame(frame_ids: FrameIds, given_ids: Text, columns: Columns, name: Hashable) -> Ints:
    known_ids = to_match(frame_ids.values)
    rows: Ints = pc.index_in(given_ids, known_ids).fill_null(-1).to_numpy()
    unknown = np.flatnonzero(rows < 0)
    if not len(unknown):
        return rows
    but_for_zeros = pc.index_in(pc.utf8_ltrim(given_ids, "0"), pc.utf8_ltrim(known_ids, "0"))

    def describe(row: int) -> str:
        remedy = "Write it as the frame does, or remove the row."
        if but_for_zeros[row].is_valid:
            twin = quoted(known_ids[but_for_zeros[row].as_py()])
            remedy = f"The frame has {twin}. Keep the ids as text, so that their zeros stay."
        fault = f"is {quoted(given_ids[row])}, an id that the frame lacks."
        return f"{columns.at(row, name)}{fault} {remedy}"

    columns.problems.add_each(unknown, describe)
    columns.problems.raise_any()
    return rows


def notice_blank_answers(sample: Sample, answers: Answers) -> None:
    """A field file may list those who have not answered, with only their year or status filled."""
    variables = answers.columns.frame.drop(columns=answers.keys).take(answers.row[answers.answered])
    blanks = {name: is_blank(column) for name, column in variables.items()}
    partly_blank = {name: blank for name, blank in blanks.items() if 0 < blank.sum() < len(blank)}
    # Text such as a remark is often blank, so it counts only if no column of numbers has blanks.
    of_numbers = [name for name in variables.select_dtypes("number") if name in partly_blank]
    names = of_numbers or list(partly_blank)
    if not names:
        return
    rows = np.flatnonzero(np.all([partly_blank[name] for name in names], axis=0))
    if len(rows):
        how_many = counted(len(rows), "row of the answers is", "rows of the answers are")
        notify(
            f"{sample.name}: {how_many} blank in {listing(names)}: "
            f"{listing(sample.ids[answers.answered].take(rows))}. Such a row counts as an answer, "
            "so no weight makes up for it, and a total that skips it is too low. If the unit has "
            "not answered, leave its row out, or name a column of yes and no with "
            f"{words_for('answered')}. Otherwise fill in the blanks."
        )
