"""A result workbook as the ``Draw`` that it holds."""

import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from ...api.public import Draw, data_of
from ...frame.conversion import plain_integers
from ...frame.labels import JOINER, Column, as_text, folded, is_text, label, with_value_labels
from ...frame.presence import PRESENCE
from ...messages.errors import (
    InputError,
    VerificationError,
    collected_notices,
    listing,
    notify,
    quoted,
)
from ...reading.files import open_book, sheet_table
from ...reading.grid import Book
from ...reading.header import Layout
from ...reading.results import RECORD, UNITS, added_to_samples, record_names, without_added
from ...results.changes import STATUS, WAVE
from ...results.data import PlanData, SinceLast
from ...results.stages.cluster_ids import CLUSTER
from ...series.changes import KEPT
from .stored import FAULTS, StoredResult, sheet_labels
from .table_sheets import DROPPED, PROMISES, RESERVES, SAMPLES

# The columns of the sheet of all units that its designs are made of.
_OF_DESIGNS = r"(stratum|measure|position|certain|prn|start)\d+|pair\d+_\w+"
_OF_A_RESERVE = "for_design|replaces|rank"
_AS_WRITTEN = Layout(header=(1,), keep_rows=True)


def read_result(path: str | PathLike[str]) -> Draw:
    """The draw in a result workbook, which any release may have written.

    Nothing is drawn again, and a result of a series does not need that series. The frame has the
    ids, the designs' columns such as ``stratum1`` and ``measure1``, and for the selected units the
    columns of the frame that they were drawn from. Of several results, the last is read.
    """
    return draw_in(stored_result(open_result(Path(path))))


def open_result(path: Path) -> Book:
    book = open_book(path)
    if book is None:
        raise InputError(f"{path} is not a workbook. Give a result that was saved as xlsx.")
    return book


def stored_result(book: Book, record: str | None = None) -> StoredResult:
    """``record`` names the result's sheet of that name. By default it is the workbook's last."""
    with collected_notices():  # its sheets may well be filtered
        records = record_names(book)
    if not records:
        raise InputError(
            f'The workbook has no sheet "{RECORD}" of a result. Give the workbook that holds the '
            "last draw, with its sheets under their own names. After a draw from the command line, "
            "that is a new file, whose name ends in -result."
        )
    if record is None and len(records) > 1:
        notify(f"The result in {quoted(records[-1])} was used, and not {listing(records[:-1])}.")
    try:
        with collected_notices():
            return StoredResult(book, book.rows(record or records[-1]))
    except VerificationError as error:
        raise InputError(f"{error} Use a copy of the result as it was written.") from error


def draw_in(stored: StoredResult) -> Draw:
    try:
        with collected_notices():  # they were given when it was drawn
            units = _cells(stored, UNITS)
            frame, ids = _frame_and_ids(stored, units)
            frame, cluster = _with_clusters(stored, units, frame, ids)
            plan = stored.plan(units, frame, ids, cluster)
            draw = stored.draw(plan, units, stored.catalogue(plan))
            if not draw:
                raise VerificationError("It has a catalogue, and no draw.")
            data = data_of(draw)
            return Draw(
                plan,
                data.selected,
                draw.seed,
                draw.catalogue,
                draw.sample_number,
                draw.random_number,
                stored.reserves(data.plan),
                _since_last(stored, data.plan),
            )
    except (VerificationError, *FAULTS) as error:
        raise InputError(f"The workbook holds no valid draw. {error}") from error


def _cells(stored: StoredResult, role: str) -> pd.DataFrame:
    return sheet_table(stored.sheets[role], role, None, _AS_WRITTEN, {}).cells


def _frame_and_ids(stored: StoredResult, units: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The frame, and the names of its columns of ids."""
    known = _known_columns(stored).reindex(sheet_labels(units["id"])).reset_index(drop=True)
    recorded = label(stored.record.get("Id column"))
    # A single column of ids stands first on a sample's sheet, and its name may hold a comma.
    first_title = label(stored.sheets[SAMPLES[0]][0][0])
    names = [recorded] if recorded == first_title else recorded.split(", ")
    if not recorded:  # the units were numbered, and a column "id" of the frame is something else
        names = ["unit" if "id" in map(folded, known.columns) else "id"]
    ids = units[["id"]]
    if len(names) > 1:
        ids = _parts(units["id"], names, known)

    earlier = [name for name in units.columns if _marks_earlier_sample(stored, name)]
    of_designs = units[
        [name for name in units.columns if re.fullmatch(_OF_DESIGNS, name)] + earlier
    ]
    known = known.drop(columns=names, errors="ignore")
    # The presence of only some units would be taken for that of a joined frame.
    taken = set(map(folded, [*names, *of_designs.columns, PRESENCE]))
    known = known.rename(columns=lambda name: f"frame_{name}" if folded(name) in taken else name)
    frame = pd.concat([ids.set_axis(names, axis=1), known, of_designs], axis=1)
    titles = {
        name: dict(zip(units[name], units[f"{name}_label"], strict=True))
        for name in of_designs.columns
        if f"{name}_label" in units
    }
    return with_value_labels(frame, titles), names


def _with_clusters(
    stored: StoredResult, units: pd.DataFrame, frame: pd.DataFrame, ids: Sequence[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The frame with the clusters of all units, and the names of their columns."""
    if not stored.stage:
        return frame, []
    names = stored.stage.facts.listed_by
    parts = _parts(pd.Series(sheet_labels(units[CLUSTER])), names, frame)
    return frame.assign(**{name: parts[name] for name in names if name not in ids}), names


def _parts(joined: Column, names: Sequence[str], known: pd.DataFrame) -> pd.DataFrame:
    """Ids in their columns again, as whole numbers where the selected units have them so."""
    parts = joined.to_frame()
    if len(names) > 1:
        parts = joined.str.split(JOINER, n=len(names) - 1, expand=True)
    parts = parts.set_axis(list(names), axis=1)
    for name in names:
        has_numbers = name in known and not is_text(known[name].dropna())
        whole = plain_integers(as_text(parts[name])) if has_numbers else None
        if whole is not None:
            parts[name] = whole
    return parts


def _marks_earlier_sample(stored: StoredResult, name: str) -> bool:
    return stored.record.get(f"Design {name.removeprefix('in')}: selected") is not None


def _known_columns(stored: StoredResult) -> pd.DataFrame:
    """The frame's own columns for the selected units and the reserves, by their ids."""
    tables = []
    for role in (*SAMPLES, RESERVES):
        if any(any(row) for row in stored.sheets.get(role, [])[1:]):
            cells = _cells(stored, role)
            added = _OF_A_RESERVE if role == RESERVES else added_to_samples(stored.record)
            table = without_added(cells.iloc[:, 1:], added)
            tables.append(table.set_axis(sheet_labels(cells.iloc[:, 0])))
    known = pd.concat(tables) if tables else pd.DataFrame()
    return known[~known.index.duplicated()]


def _since_last(stored: StoredResult, plan: PlanData) -> dict[int, SinceLast]:
    """A series' kept, new and dropped units.

    The sheets do not say which new ones are births, and list none for a sample that has entered.
    """
    found = {}
    for index in range(len(plan.designs)):
        number = stored.record.get(f"Design {index + 1}: number in the series")
        if number is None:
            continue
        sample = stored.table(SAMPLES[index])
        row_of = {text: row for row, text in enumerate(sheet_labels(plan.ids.values))}
        ids = plan.ids.values.take([row_of[text] for text in sheet_labels(sample.iloc[:, 0])])
        changes = _changes([], [], [])
        if index in plan.new:
            promises = _promises(stored, sample, index)
            changes = _changes(ids.tolist(), sample[STATUS].tolist(), promises)
        waves = None
        if sample.columns[-1] == WAVE:
            in_frame_order = np.argsort(ids.index.to_numpy())
            waves = pd.DataFrame({"wave": sample[WAVE].to_numpy(np.int64)[in_frame_order]})
        figures = {}
        if DROPPED in stored.sheets:
            figures[KEPT] = int(np.count_nonzero(changes[STATUS] == "kept"))
            dropped = stored.table(DROPPED)
            dropped = dropped[dropped["from_design"] == index + 1]
            gone = [int(unit) if type(unit) is float else unit for unit in dropped.iloc[:, 0]]
            left = _changes(gone, ["dropped"] * len(gone), dropped["reason"].tolist())
            changes = pd.concat([changes, left], ignore_index=True) if gone else changes
        found[index] = SinceLast(int(number), changes, figures, waves)
    return found


def _promises(stored: StoredResult, sample: pd.DataFrame, index: int) -> list[str]:
    """For each unit on a sample's sheet, the promise that was broken, or a blank."""
    promise_of: dict[str, str] = {}
    if PROMISES in stored.sheets:
        broken = stored.table(PROMISES)
        broken = broken[broken["in_design"] == index + 1]
        promise_of = dict(zip(sheet_labels(broken.iloc[:, 0]), broken["promise"], strict=True))
    return [promise_of.get(unit, "") for unit in sheet_labels(sample.iloc[:, 0])]


def _changes(ids: Sequence[object], status: Sequence[str], reason: Sequence[str]) -> pd.DataFrame:
    table = pd.DataFrame({"id": ids, STATUS: status, "reason": reason})
    return table.sort_values(STATUS, kind="stable", ignore_index=True)
