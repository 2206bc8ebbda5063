"""Find each selected unit's row in a table of answers, and its class for nonresponse."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ..engine.arrays import Ints
from ..frame.columns import Columns, find_column
from ..frame.ids import read_ids, to_match
from ..frame.joining import old_id
from ..frame.labels import Text, label
from ..frame.origin import Origin
from ..messages.errors import InputError, Problems, counted, listing, notify, quoted
from .nonresponse import Response, response_of
from .sample import FrameIds, Sample


def answer_rows(sample: Sample, data: pd.DataFrame) -> Ints:
    """For each selected unit, its row in ``data``, or -1. A row with only an id is no answer."""
    if not isinstance(data, pd.DataFrame) or not len(data):
        raise InputError("`data` must be a data frame with a row for each unit that has answered.")
    id_names, given_ids = _read_ids(sample.frame_ids, data)
    frame_rows = _rows_in_frame(sample.frame_ids, given_ids)

    variables = data.drop(columns=id_names)
    is_answer = np.ones(len(data), np.bool_)
    if variables.shape[1]:
        is_answer = variables.notna().any(axis=1).to_numpy()
    row_of_unit = np.full(len(sample.frame_ids.values), -1)
    row_of_unit[frame_rows[is_answer]] = np.flatnonzero(is_answer)
    found: Ints = row_of_unit[sample.rows]

    unused = np.flatnonzero(is_answer & ~np.isin(frame_rows, sample.rows))
    if len(unused) and (found < 0).any():
        notify(
            f"{sample.name}: {counted(len(unused), 'row')} of the answers went unused, "
            f"for units that it did not select: {listing(given_ids.take(unused))}. Check that "
            "these are this design's answers. To let a reserve stand in, give its answers the id "
            "of the unit that it replaces."
        )
    used = found[found >= 0]
    _notice_blank_answers(sample, variables.iloc[used], given_ids.take(used))
    return found


def _read_ids(frame_ids: FrameIds, data: pd.DataFrame) -> tuple[list[Hashable], Text]:
    """The columns that hold the ids of the answers, and those ids."""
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
    problems = Problems()
    columns = Columns(data, problems, Origin(lambda row, _: f"row {row + 1} of the answers"))
    names = [columns.find(name, "The id in the answers") for name in old_id(data.columns, wanted)]
    problems.raise_any()
    ids = to_match(read_ids(columns, names).values)
    problems.raise_any()
    return names, ids


def _rows_in_frame(frame_ids: FrameIds, given_ids: Text) -> Ints:
    rows: Ints = pc.index_in(given_ids, to_match(frame_ids.values)).fill_null(-1).to_numpy()
    unknown = np.flatnonzero(rows < 0)
    if len(unknown):
        raise InputError(
            f"The answers have {counted(len(unknown), 'id')} that the frame lacks: "
            f"{listing(given_ids.take(unknown))}. Write them as the frame does, or remove those "
            "rows."
        )
    return rows


def _notice_blank_answers(sample: Sample, answers: pd.DataFrame, ids: Text) -> None:
    """A field file may list those who have not answered, with only their year or status filled."""
    blank = answers.select_dtypes("number").isna()
    is_partly_blank = blank.any() & ~blank.all()
    blank = blank.loc[:, is_partly_blank.to_numpy()]
    rows = np.flatnonzero(blank.all(axis=1))
    if blank.shape[1] and len(rows):
        how_many = counted(len(rows), "row of the answers is", "rows of the answers are")
        notify(
            f"{sample.name}: {how_many} blank in {listing(blank.columns)}: "
            f"{listing(ids.take(rows))}. Such a row counts as an answer, so no weight makes up for "
            "it, and a total that skips it is too low. If the unit has not answered, leave its row "
            "out. Otherwise fill in the blanks."
        )


def response_classes(
    sample: Sample, known: pd.DataFrame, nonresponse: object, data: object
) -> "pd.Series[str] | None":
    """Each selected unit's class: its stratum, or its values in the named columns of ``known``."""
    if nonresponse is None:
        return None
    if data is None:
        raise InputError("`nonresponse` needs `data`, with a row for each unit that has answered.")
    if nonresponse == "stratum":
        return pd.Series([sample.stratum_labels[code] for code in sample.stratum], dtype=object)
    names = list(nonresponse) if isinstance(nonresponse, list | tuple) else [nonresponse]
    absent = [name for name in names if name not in known.columns]
    if absent:
        raise InputError(
            f'nonresponse: the frame has no column {quoted(absent[0])}. Give "stratum", or '
            "columns that are known for all selected units."
        )
    classes = []
    for values in known[names].to_numpy(object):
        parts = [label(value) for value in values]
        classes.append(" / ".join(parts) if all(parts) else None)
    return pd.Series(classes, dtype=object)


def response_in(
    sample: Sample, known: pd.DataFrame, data: pd.DataFrame | None, nonresponse: object
) -> Response | None:
    """Who has answered, by ``data``. ``known`` has the columns that can form classes."""
    classes = response_classes(sample, known, nonresponse, data)
    if data is None:
        return None
    return response_of(sample, answer_rows(sample, data) >= 0, classes)
