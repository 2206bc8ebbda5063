"""A result from the cells of its workbook, if none has been changed."""

import csv
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from ...api.public import Catalogue, Draw, Plan, data_of
from ...designs.applied import AppliedDesign
from ...designs.design import Design
from ...designs.options import MOST_DESIGNS, OPTIONS
from ...designs.past import Past
from ...engine.arrays import Ints
from ...engine.grid import LARGEST_SCALE
from ...frame.labels import Column, label
from ...frame.our_results import APPROXIMATE
from ...messages.errors import InputError, VerificationError, quoted
from ...messages.progress import announce
from ...reading.catalogue import CATALOGUE, read_catalogue
from ...reading.grid import Book, Rows
from ...reading.results import METHOD, UNITS, WAS_COORDINATED, record_entries
from ...results.data import InSeries, PlanData, Reserves
from ...results.drawing import check_catalogue_possible
from ...results.exactness import PREMISE_OF_CLUSTERS
from ...results.planning import make_plan
from ...results.stages.cluster_ids import CLUSTER
from ...results.stages.stage import Stage
from ...results.stages.within import WithinRequest
from ...summary.tables import column_names, unit_table
from ..writing.sheets import cells
from .catalogue_sheet import DRAWN
from .record import (
    DATE,
    DOUBT,
    FORMAT_VERSION,
    LATER,
    OPENS,
    PAIR_GOAL,
    PAIR_NUMBER,
    PAIR_SIDE,
    PREMISE,
    REASONS,
    SERIES,
    SIZES_VARY,
)
from .result_sheets import LEGEND, SUMMARY, sheet_digest
from .seal import digest, fingerprint
from .stage_sheet import STAGES, stage_on_sheet
from .table_sheets import RESERVES, STRATA, pair_columns

# What sheets can cause that were changed by someone who has also renewed their digests.
FAULTS = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError, csv.Error)
_MOST_ADDED = 100  # columns to the right of a table


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise VerificationError(otherwise)


def require_same(found: pd.DataFrame, computed: pd.DataFrame, role: str) -> None:
    """The sheet's table must have the computed numbers, in the columns of those names."""
    require(len(found) == len(computed), f"The sheet {quoted(role)} has too many or too few rows.")
    for name, column in computed.items():
        there, here = found[name].to_numpy(float), column.to_numpy(float)
        wrong = np.flatnonzero(~np.isclose(there, here, rtol=1e-12, atol=1e-9, equal_nan=True))
        if len(wrong):
            raise VerificationError(
                f"Sheet {quoted(role)}, row {found.index[wrong[0]]}: {quoted(name)} is "
                f"{there[wrong[0]]}, but should be {here[wrong[0]]}."
            )


def sheet_labels(column: Column) -> list[str]:
    """A column's values as the text that a sheet would have."""
    return list(map(label, cells(column)))


def is_unchanged(role: str, rows: Rows, entries: Mapping[str, str]) -> bool:
    """Whether a sheet has the digest that its record gives."""
    version = 1 if entries.get("Format version") == "1" else FORMAT_VERSION
    return sheet_digest(role, rows, version) == entries.get(f"Digest: {role}")


def _as_written(role: str, rows: Rows, entries: Mapping[str, str]) -> Rows | None:
    """The sheet without any columns that were added beside its table, or None if it was changed."""
    if is_unchanged(role, rows, entries):
        return rows
    if role in (SUMMARY, LEGEND) or not rows:
        return None
    header = list(map(label, rows[0]))
    first_titles = (entries.get("Id column"), "id", "unit", "design", "Sample", "stage")
    lefts = {0, *(header.index(title) for title in first_titles if title in header)}
    rights = [place for place, title in enumerate(header, 1) if title]
    for left in sorted(lefts):
        for right in reversed(rights[-_MOST_ADDED - 1 :]):
            table = [row[left:right] for row in rows]
            if is_unchanged(role, table, entries):
                return table
    return None


def sealed_sheets(book: Book, record: Rows) -> dict[str, Rows]:
    """The cells of a result's sheets by their standard names, if none has been changed.

    Columns that a user has added beside a table are left out.
    """
    entries = record_entries(record)
    written = entries.get("Format version", "")
    if written.isdecimal() and float(written) > FORMAT_VERSION:
        raise InputError(f"The workbook has format version {written}. Upgrade sample-overlap.")
    require(digest(record[:-1]) == entries.get("Seal"), "Its record was changed.")
    sheets = {}
    for item, name in entries.items():
        if not item.startswith("Sheet: "):
            continue
        role = item.removeprefix("Sheet: ")
        require(name in book.names, f"The sheet {quoted(name)} was deleted or renamed.")
        announce(f"Reading {name}")
        rows = _as_written(role, book.rows(name), entries)
        if rows is None:
            raise VerificationError(f"The sheet {quoted(name)} was changed after it was written.")
        sheets[role] = rows
    return sheets


class StoredResult:
    """Makes the plan, the catalogue and the draw again, and fails where the sheets disagree."""

    def __init__(self, book: Book, record: Rows) -> None:
        self.sheets = sealed_sheets(book, record)
        self.record: dict[str, Any] = {label(row[0]): row[1] for row in record if len(row) > 1}
        self.release = label(self.record.get("Release"))

    @property
    def format(self) -> Any:
        return self.record["Format version"]

    @cached_property
    def stage(self) -> Stage | None:
        """The stage before, if the result lies within clusters."""
        if STAGES not in self.sheets:
            return None
        try:
            return stage_on_sheet(self.sheets[STAGES], STAGES)
        except InputError as error:
            raise VerificationError(str(error)) from error

    def table(self, role: str) -> pd.DataFrame:
        """The filled rows, with their numbers on the sheet as the index."""
        header, *body = self.sheets[role]
        filled = {
            number: row
            for number, row in enumerate(body, 2)
            if any(value is not None for value in row)
        }
        columns = list(zip_longest(header, *filled.values()))  # each with its title first
        cells = {position: column[1:] for position, column in enumerate(columns)}
        table = pd.DataFrame(cells, list(filled), dtype=object)
        return table.set_axis([label(column[0]) for column in columns], axis=1)

    def plan(
        self,
        units: pd.DataFrame,
        frame: pd.DataFrame | None = None,
        ids: Sequence[str] = ("id",),
        cluster: Sequence[str] = (CLUSTER,),
    ) -> Plan:
        """Computed afresh from the table of all units, and then given the very integers there.

        A ``frame`` in that table's place has its rows, its columns of the designs, and these
        columns of ids and of clusters.
        """
        strata = self.table(STRATA)
        numbers = [k for k in range(1, MOST_DESIGNS + 1) if f"stratum{k}" in units]
        designs = [self._design(k, strata[strata["design"] == k], units) for k in numbers]
        plan = make_plan(
            units if frame is None else frame,
            designs,
            self.record["Goal"],
            list(ids),
            pasts=[self._past(number, units) for number in numbers],
            compose=self.format > 2,
            series=self._series(),
            within=WithinRequest(self.stage, list(cluster), is_stored=True) if self.stage else None,
        )
        is_same = fingerprint(plan) == self.record["Fingerprint of the frame"]
        require(is_same, "The units are not those of the recorded frame.")
        require_same(units, unit_table(plan)[column_names(plan, "prob")], UNITS)

        scale = int(self.record["Denominator of the probabilities"])
        require(0 < scale <= LARGEST_SCALE, "The recorded denominator is impossible.")
        probabilities = column_names(plan, "within_prob" if plan.within else "prob")
        plan = plan.with_stored(scale, units[probabilities].to_numpy(float).T)
        for design, chances in zip(plan.designs, plan.chances, strict=True):
            require(_has_whole_sums(design, chances, scale), "The sums are not whole.")
        return Plan(plan)

    def _series(self) -> InSeries | None:
        """The record stands in for the series, which need not be at hand."""
        name, date, reasons = (label(self.record.get(item)) for item in (SERIES, DATE, REASONS))
        if not name:
            return None
        doubts = (reasons,) if reasons else ()
        has_premise = PREMISE in self.record and self.record[PREMISE] != PREMISE_OF_CLUSTERS
        return InSeries(name, date, OPENS in self.record, doubts, has_premise=has_premise)

    def _past(self, number: int, units: pd.DataFrame) -> Past:
        def entry(name: str) -> str:
            return label(self.record.get(f"Design {number}: {name}"))

        later_columns = tuple(filter(None, entry(LATER).split(", ")))
        is_approximate = bool(entry("selected")) and entry(METHOD) == APPROXIMATE
        pair = None
        if entry(PAIR_GOAL):
            first, side = int(entry(PAIR_NUMBER)), int(entry(PAIR_SIDE)) - 1
            is_sorted = [f"pair{first}_position{k}" in units for k in (1, 2)]
            pair = pair_columns(first, entry(PAIR_GOAL), side, is_sorted)
        return Past(
            coordinated=bool(entry(WAS_COORDINATED)),
            sizes_vary=bool(entry(SIZES_VARY)),
            approximate=is_approximate and not later_columns,
            later_columns=later_columns,
            pair=pair,
            had_reruns=bool(entry("reruns")),
            doubt=entry(DOUBT),
        )

    def _design(self, number: int, strata: pd.DataFrame, units: pd.DataFrame) -> Design:
        """What the record says of that design, on the columns of the sheet of all units."""
        recorded = {name: self.record.get(f"Design {number}: {name}") for name in OPTIONS}
        has_prob, has_numbers = recorded["prob"] is not None, recorded["prn"] is not None
        return Design(
            name=label(recorded["name"]) or None,
            stratum=f"stratum{number}",
            size=None if has_prob else f"measure{number}",
            prob=f"measure{number}" if has_prob else None,
            n=dict(zip(strata["stratum"], strata["n"], strict=True)),
            missing="exclude",
            selected=None if recorded["selected"] is None else f"in{number}",
            drawn_by=recorded["drawn_by"] or "unknown",
            fixed_sizes=label(recorded["fixed_sizes"]).lower() != "false",  # blank by default
            sort=f"position{number}" if f"position{number}" in units else None,
            certain=f"certain{number}" if f"certain{number}" in units else None,
            reserves=recorded["reserves"],
            parent=recorded["parent"],
            prn=f"prn{number}" if has_numbers else None,
            start=f"start{number}" if has_numbers else None,
            descending=label(recorded["descending"]).lower() == "true",
        )

    def catalogue(self, plan: Plan) -> Catalogue | None:
        if "Seed of the catalogue" not in self.record:
            return None
        data = data_of(plan)
        table = self.table(CATALOGUE).sort_values("Sample")
        check_catalogue_possible(data)
        chances, bits = read_catalogue(table, list(map(label, data.ids.values)), data.scale)
        computed = {
            "Sample": np.arange(len(chances)) + 1,
            "Cumulative": np.cumsum(chances) / data.scale,
            "Overlap": np.bitwise_count(bits[:, 0] & bits[:, 1]).sum(axis=1),
        }
        require_same(table, pd.DataFrame(computed), CATALOGUE)
        marked = (np.flatnonzero(table["Drawn"] == DRAWN) + 1).tolist()
        recorded = [self.record["Pair drawn"]] if "Pair drawn" in self.record else []
        require(marked == recorded, "The pair marked as drawn is not the recorded one.")
        return Catalogue(plan, int(self.record["Seed of the catalogue"]), chances, bits)

    def reserves(self, plan: PlanData) -> dict[int, Reserves]:
        """Those that the sheet lists, by the position of their design."""
        if RESERVES not in self.sheets:
            return {}
        table = self.table(RESERVES)
        row_of = {text: row for row, text in enumerate(sheet_labels(plan.ids.values))}
        # By position, since the id's column may have the name of another.
        rows = np.array([row_of[text] for text in sheet_labels(table.iloc[:, 0])], int)
        design = table.iloc[:, 1].to_numpy(int)
        replaces = np.array([row_of[text] for text in sheet_labels(table.iloc[:, 2])], int)
        rank = table.iloc[:, 3].to_numpy(int)
        listed = {}
        for number in np.unique(design):
            of_design = design == number
            listed[int(number) - 1] = Reserves(
                rows[of_design], replaces[of_design], rank[of_design]
            )
        return listed

    def draw(self, plan: Plan, units: pd.DataFrame, catalogue: Catalogue | None) -> Draw | None:
        if "Seed of the draw" not in self.record:
            return None
        data = data_of(plan)
        selected = np.array([units[name] == 1 for name in column_names(data, "in")])
        number = random_number = None
        if catalogue:
            number = int(self.record["Pair drawn"])
            random_number = float(self.record["Random number"])
            pairs = data_of(catalogue)
            passed = np.count_nonzero(np.cumsum(pairs.chances) / data.scale <= random_number)
            require(number == passed + 1, "The random number does not choose the pair drawn.")
            is_that_pair = np.array_equal(np.packbits(selected, axis=1), pairs.bits[number - 1])
            require(is_that_pair, "The samples are not the pair drawn from the catalogue.")
        seed = int(self.record["Seed of the draw"])
        draw = Draw(plan, selected, seed, catalogue, number, random_number)
        require_same(units, draw.units[column_names(data, "in", "weight")], UNITS)
        return draw


def _has_whole_sums(design: AppliedDesign, chances: Ints, scale: int) -> bool:
    """Whether they are probabilities that sum to each stratum's sample size, and 0 outside."""
    if not 0 <= chances.min() <= chances.max() <= scale:
        return False
    if design.options.drawn_by == "poisson":
        return True
    sums = pd.Series(chances).groupby(design.strata.codes).sum().to_dict()
    outside = sums.pop(-1, 0)
    return bool(outside == 0 and list(sums.values()) == (design.n * scale).tolist())
