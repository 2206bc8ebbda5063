"""Check a result workbook again, from its own cells alone."""

import csv
import math
from collections.abc import Iterable
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._version import __version__
from ...api.public import Catalogue, Draw, Plan, data_of
from ...designs.design import Design
from ...designs.options import OPTIONS
from ...designs.past import Past
from ...engine.grid import LARGEST_SCALE
from ...frame.labels import Column, label
from ...frame.our_results import APPROXIMATE
from ...messages.errors import InputError, VerificationError, collected_notices, quoted
from ...messages.progress import announce
from ...reading.catalogue import CATALOGUE, read_catalogue
from ...reading.files import open_book
from ...reading.grid import Book, Rows
from ...reading.results import METHOD, RECORD, UNITS, WAS_COORDINATED, is_record, record_entries
from ...results.changes import STATUS, field_changes
from ...results.checks import check_reserves
from ...results.data import DrawData, InSeries, PlanData, Reserves, Samples
from ...results.drawing import Progress, check_catalogue_possible
from ...results.exactness import doubts
from ...results.planning import make_plan
from ...summary.figures import summarize
from ...summary.tables import column_names, unit_table
from ..writing.sheets import cells
from .catalogue_sheet import DRAWN
from .result_sheets import (
    DATE,
    FORMAT_VERSION,
    LATER,
    OPENS,
    PAIR_GOAL,
    PAIR_NUMBER,
    PAIR_SIDE,
    REASONS,
    SERIES,
    SIZES_VARY,
    SUMMARY,
    sheet_digest,
)
from .seal import digest, fingerprint
from .table_sheets import (
    DROPPED,
    RESERVES,
    SAMPLES,
    STRATA,
    VISITS,
    pair_columns,
    strata_totals,
    strata_with_overlap,
)

_RULES = ("total", "rate", "cv")


def verify_workbook(source: Path | Book, progress: Progress | None = None) -> list[str]:
    """Check every result in a file or an open workbook, and say what was found to hold."""
    if not isinstance(source, Path):
        return _verify_book(source, progress)
    book = open_book(source)
    if book is None:
        raise InputError(f"{source.name} is not a workbook. Give a result that was saved as xlsx.")
    return _verify_book(book, progress)


def _verify_book(book: Book, progress: Progress | None) -> list[str]:
    names = [name for name in book.names if name.startswith(RECORD)]
    records = {name: rows for name in names if is_record(rows := book.rows(name))}
    if not records:
        raise InputError(
            f'The workbook has no sheet "{RECORD}" of a result. Give one that `overlap` or the '
            "add-in wrote, with its sheets under their own names."
        )
    report = []
    for name, rows in records.items():
        try:
            with collected_notices():
                report += [
                    f"{name}:",
                    *(f"  {line}" for line in _Verification(book, rows).run(progress)),
                ]
        except VerificationError as error:
            raise VerificationError(f"The result in {quoted(name)} fails. {error}") from error
    return report


def _require(holds: object, otherwise: str) -> None:
    if not holds:
        raise VerificationError(otherwise)


def is_unchanged(role: str, rows: Rows, entries: dict[str, str]) -> bool:
    version = 1 if entries.get("Format version") == "1" else FORMAT_VERSION
    return sheet_digest(role, rows, version) == entries.get(f"Digest: {role}")


def sealed_sheets(book: Book, record: Rows) -> dict[str, Rows]:
    """The cells of a result's sheets by their standard names, if none has been changed."""
    entries = record_entries(record)
    written = entries.get("Format version", "")
    if written.isdecimal() and float(written) > FORMAT_VERSION:
        raise InputError(f"The workbook has format version {written}. Upgrade sample-overlap.")
    _require(digest(record[:-1]) == entries.get("Seal"), "Its record was changed.")
    sheets = {}
    for item, name in entries.items():
        if (role := item.removeprefix("Sheet: ")) != item:
            _require(name in book.names, f"The sheet {quoted(name)} was deleted or renamed.")
            announce(f"Reading {name}")
            sheets[role] = book.rows(name)
            same = is_unchanged(role, sheets[role], entries)
            _require(same, f"The sheet {quoted(name)} was changed after it was written.")
    return sheets


class _Verification:
    def __init__(self, book: Book, record: Rows) -> None:
        self.sheets = sealed_sheets(book, record)
        self.record: dict[str, Any] = {label(row[0]): row[1] for row in record if len(row) > 1}
        self.is_format_1 = self.record.get("Format version") == 1
        self.release = label(self.record.get("Release"))

    def run(self, progress: Progress | None) -> list[str]:
        try:
            return ["No cell has changed since the result was written.", *self._recompute(progress)]
        except (
            ArithmeticError,
            AttributeError,
            LookupError,
            TypeError,
            ValueError,
            csv.Error,
        ) as e:
            # Whoever changed a sheet has also renewed its digest.
            raise VerificationError(f"Its sheets do not hold a valid result: {e}") from e

    def _table(self, role: str) -> pd.DataFrame:
        """The filled rows, with their numbers on the sheet as the index."""
        header, *body = self.sheets[role]
        numbers = [k for k, row in enumerate(body, 2) if any(cell is not None for cell in row)]
        columns = list(zip_longest(header, *(body[k - 2] for k in numbers)))
        table = pd.DataFrame({k: c[1:] for k, c in enumerate(columns)}, numbers, dtype=object)
        return table.set_axis([label(column[0]) for column in columns], axis=1)

    def _recompute(self, progress: Progress | None) -> Iterable[str]:
        announce("Computing the result again")
        units = self._table(UNITS)
        plan = Plan(data := self._plan(units))
        _agree(units, plan.units.filter(like="prob"), UNITS)
        yield "The probabilities follow from the measures and sample sizes."
        if any(
            f"Design {d.number}: {rule}" in self.record for d in data.designs for rule in _RULES
        ):
            yield "Not checked: the sample sizes came from a rule, and are taken as given."
        catalogue = self._catalogue(plan) if "Seed of the catalogue" in self.record else None
        if catalogue:
            catalogue.verify()
            yield f"The catalogue's {len(catalogue):,} pairs give every unit its probabilities."
        draw = self._draw(plan, units, catalogue) if "Seed of the draw" in self.record else None
        self._check_strata(data, data_of(draw) if draw else None)
        if draw:
            varying = any(data.designs[index].sizes_vary for index in data.new)
            sizes = "a size that Keyfitz's rule allows" if varying else "its sample size"
            overlap = f", and the overlap is {draw.overlap:,}" * (len(data.designs) > 1)
            if not (varying and data.series):
                yield f"Every stratum has {sizes}{overlap}."
        if (
            draw
            and data.holds_lists
            and any(design.position is not None for design in data.designs)
        ):
            yield "Every running count on the sorted lists is at its floor or ceiling."
        if draw and data_of(draw).reserves:
            self._check_reserves(data_of(draw))
            yield "Each reserve is in no sample, and stands for one unit of its stratum."
        if data.earlier:
            yield "The earlier samples fit their designs."
        if any(doubts(data)):
            agreed = self.record.get("New probabilities") == APPROXIMATE
            said = "as the record says" if agreed else "though the record calls them exact"
            yield f"The new probabilities are approximate, {said}."
        if draw:
            self._check_summary(data_of(draw))
        elif catalogue:
            self._check_summary(data_of(catalogue))
        else:
            raise VerificationError("Its record has no seed.")
        if data.series:
            yield f"Not replayed: only its series, {data.series.name}, can replay a draw."
            return
        if self.release != __version__:
            yield f"Not replayed: release {self.release} drew it, and this is {__version__}."
            return
        _replay(plan, catalogue, draw, progress)
        yield "The seed gives the same result again."

    def _plan(self, units: pd.DataFrame) -> PlanData:
        """The plan, computed afresh, and then given the very integers that the workbook holds."""
        strata = self._table(STRATA)
        numbers = [k for k in range(1, len(SAMPLES) + 1) if f"stratum{k}" in units]
        designs = [self._design(k, strata[strata["design"] == k], units) for k in numbers]
        pasts, compose = [self._past(k, units) for k in numbers], self.record["Format version"] > 2
        plan = make_plan(
            units,
            designs,
            self.record["Goal"],
            "id",
            pasts=pasts,
            compose=compose,
            series=self._series(),
        )
        same = fingerprint(plan) == self.record["Fingerprint of the frame"]
        _require(same, "The units are not those of the recorded frame.")
        probabilities = column_names(plan, "prob")
        _agree(units, unit_table(plan)[probabilities], UNITS)
        scale = int(self.record["Denominator of the probabilities"])
        _require(0 < scale <= LARGEST_SCALE, "The recorded denominator is impossible.")
        plan = plan.with_stored(scale, units[probabilities].to_numpy(float).T)
        for applied, chances in zip(plan.designs, plan.chances, strict=True):
            sums = pd.Series(chances).groupby(applied.strata.codes).sum().to_dict()
            exact = sums.pop(-1, 0) == 0 and list(sums.values()) == (applied.n * scale).tolist()
            exact |= applied.options.drawn_by == "poisson"
            _require(
                exact and 0 <= chances.min() <= chances.max() <= scale, "The sums are not whole."
            )
        return plan

    def _series(self) -> InSeries | None:
        """The record stands in for the series, which need not be at hand."""
        name, date, reasons = (label(self.record.get(item)) for item in (SERIES, DATE, REASONS))
        doubts = (reasons,) if reasons else ()
        return InSeries(name, date, OPENS in self.record, doubts) if name else None

    def _past(self, k: int, units: pd.DataFrame) -> Past:
        def entry(name: str) -> str:
            return label(self.record.get(f"Design {k}: {name}"))

        later = tuple(filter(None, entry(LATER).split(", ")))
        approximate = bool(entry("selected")) and entry(METHOD) == APPROXIMATE and not later
        past = Past(bool(entry(WAS_COORDINATED)), bool(entry(SIZES_VARY)), approximate, None, later)
        if not entry(PAIR_GOAL):
            return past
        number, side = int(entry(PAIR_NUMBER)), int(entry(PAIR_SIDE)) - 1
        is_sorted = [f"pair{number}_position{own}" in units for own in (1, 2)]
        return past._replace(pair=pair_columns(number, entry(PAIR_GOAL), side, is_sorted))

    def _design(self, k: int, strata: pd.DataFrame, units: pd.DataFrame) -> Design:
        """What the record says of design k, on the columns of the sheet of all units."""
        said = {name: self.record.get(f"Design {k}: {name}") for name in OPTIONS}
        return Design(
            stratum=f"stratum{k}",
            size=None if said["prob"] is not None else f"measure{k}",
            prob=None if said["prob"] is None else f"measure{k}",
            n=dict(zip(strata["stratum"], strata["n"], strict=True)),
            missing="exclude",
            selected=None if said["selected"] is None else f"in{k}",
            drawn_by=said["drawn_by"] or "unknown",
            fixed_sizes=said["fixed_sizes"] is None,
            sort=f"position{k}" if f"position{k}" in units else None,
            certain=f"certain{k}" if f"certain{k}" in units else None,
            reserves=said["reserves"],
        )

    def _catalogue(self, plan: Plan) -> Catalogue:
        table, data = self._table(CATALOGUE).sort_values("Sample"), data_of(plan)
        check_catalogue_possible(data)
        steps, bits = read_catalogue(table, list(map(label, data.ids.values)), data.scale)
        computed = {
            "Sample": np.arange(len(steps)) + 1,
            "Cumulative": np.cumsum(steps) / data.scale,
            "Overlap": np.bitwise_count(bits[:, 0] & bits[:, 1]).sum(axis=1),
        }
        _agree(table, pd.DataFrame(computed), CATALOGUE)
        marked = (np.flatnonzero(table["Drawn"] == DRAWN) + 1).tolist()
        drawn = [self.record["Pair drawn"]] if "Pair drawn" in self.record else []
        _require(marked == drawn, "The pair marked as drawn is not the recorded one.")
        return Catalogue(plan, int(self.record["Seed of the catalogue"]), steps, bits)

    def _draw(self, plan: Plan, units: pd.DataFrame, catalogue: Catalogue | None) -> Draw:
        data = data_of(plan)
        selected = np.array([units[name] == 1 for name in column_names(data, "in")])
        number = point = None
        if catalogue:
            number, point = int(self.record["Pair drawn"]), float(self.record["Random number"])
            passed = np.count_nonzero(np.cumsum(data_of(catalogue).chances) / data.scale <= point)
            _require(number == passed + 1, "The random number does not choose the pair drawn.")
            listed = np.array_equal(
                np.packbits(selected, axis=1), data_of(catalogue).bits[number - 1]
            )
            _require(listed, "The samples are not the pair drawn from the catalogue.")
        draw = Draw(plan, selected, int(self.record["Seed of the draw"]), catalogue, number, point)
        _agree(units, draw.units[column_names(data, "in", "weight")], UNITS)
        self._check_lists(draw)
        self._check_changes(data_of(draw))
        return draw

    def _check_lists(self, draw: Draw) -> None:
        flags, weights = (column_names(data_of(draw).plan, name) for name in ("in", "weight"))
        lists = {role: draw.sample(design) for design, role in enumerate(SAMPLES[: len(flags)], 1)}
        for role, own in (lists if self.is_format_1 else lists | {VISITS: draw.visits()}).items():
            keys = _labels(own["id"])
            found = _in_order(table := self._table(role), _labels(table.iloc[:, 0]), keys, role)
            last = weights if role == VISITS else ["prob", "weight", "certainty"]
            if role != VISITS and self.record["Format version"] > 2:
                groups = draw.variance_strata(SAMPLES.index(role) + 1)[["variance_stratum"]]
                if self.release == __version__:  # another may have other rules for them
                    _agree(found.iloc[:, -1:], groups, role)
                found = found.iloc[:, :-1]
            _agree(found.iloc[:, -len(last) :], own[last], role)
            if not self.is_format_1:
                _agree(found.iloc[:, 1 : 1 + len(flags)], draw.units.loc[own.index, flags], role)

    def _check_changes(self, draw: DrawData) -> None:
        """Those of a series follow from a sample that only the series has."""
        changes = field_changes(draw) if self.record["Format version"] > 2 else {}
        for index, own in changes.items():
            sample, dropped = self._table(SAMPLES[index]), self._table(DROPPED)
            dropped = dropped[dropped["from_design"] == index + 1]
            found = {*zip(_labels(sample.iloc[:, 0]), sample[STATUS], strict=True)}
            found |= {*zip(_labels(dropped.iloc[:, 0]), dropped["reason"], strict=True)}
            words = own[STATUS].where(own[STATUS] != "dropped", own["reason"])
            same = found == {*zip(_labels(own["id"]), words, strict=True)}
            _require(same, f"Design {index + 1}'s units are not marked as kept, new and dropped.")

    def _check_reserves(self, draw: DrawData) -> None:
        table, ids = self._table(RESERVES), _labels(draw.plan.ids.values)
        row_of = {text: row for row, text in enumerate(ids)}
        rows, replaces = (
            np.array([row_of[i] for i in _labels(table.iloc[:, k])], int) for k in (0, 2)
        )
        design, rank = (table.iloc[:, k].to_numpy(int) for k in (1, 3))
        listed = {
            int(k) - 1: Reserves(*(own[design == k] for own in (rows, replaces, rank)))
            for k in np.unique(design)
        }
        check_reserves(draw.plan, draw.selected, listed)
        found, again = (
            {(k, *one) for k, own in lists.items() for one in zip(*own, strict=True)}
            for lists in (listed, draw.reserves)
        )
        _require(found == again or self.release != __version__, "The seed gives other reserves.")

    def _check_strata(self, plan: PlanData, draw: DrawData | None) -> None:
        own = strata_with_overlap(plan, None if self.is_format_1 else draw)
        own = own if self.is_format_1 else pd.concat([own, strata_totals(own)])
        found = self._table(STRATA)
        there, here = (
            [f"{a}:{b}" for a, b in zip(_labels(t["design"]), _labels(t["stratum"]), strict=True)]
            for t in (found, own)
        )
        _agree(
            _in_order(found, there, here, STRATA), own.drop(columns=["design", "stratum"]), STRATA
        )

    def _check_summary(self, result: Samples) -> None:
        summary = summarize(result)
        computed = summary.by_design | {name: [value] for name, value in summary.overall.items()}
        computed |= summary.by_pair
        if self.release != __version__:  # whose trial may have given other estimates
            computed = {
                name: row for name, row in computed.items() if not summary.is_estimate(name)
            }
        for name, *shown in (row for row in self.sheets[SUMMARY] if row and row[0] in computed):
            for value, there in zip_longest(computed[name], shown[: len(computed[name])]):
                same = isinstance(value, str) or math.isclose(value, there, abs_tol=1e-9)
                _require(same, f"The summary's {quoted(name)} is {there}, but should be {value}.")


def _labels(column: Column) -> list[str]:
    return list(map(label, cells(column)))


def _in_order(table: pd.DataFrame, keys: list[str], wanted: list[str], role: str) -> pd.DataFrame:
    """The table's rows, which have these ``keys`` and may have been sorted, as they are wanted."""
    what = "strata" if role == STRATA else "selected units"
    _require(sorted(keys) == sorted(wanted), f"The sheet {quoted(role)} does not list the {what}.")
    position = {key: row for row, key in enumerate(keys)}
    return table.iloc[[position[key] for key in wanted]]


def _agree(found: pd.DataFrame, computed: pd.DataFrame, role: str) -> None:
    _require(len(found) == len(computed), f"The sheet {quoted(role)} has too many or too few rows.")
    for name, column in computed.items():
        there, here = found[name].to_numpy(float), column.to_numpy(float)
        if len(wrong := np.flatnonzero(~np.isclose(there, here, 1e-12, 1e-9, equal_nan=True))):
            raise VerificationError(
                f"Sheet {quoted(role)}, row {found.index[wrong[0]]}: {quoted(name)} is "
                f"{there[wrong[0]]}, but should be {here[wrong[0]]}."
            )


def _replay(
    plan: Plan, catalogue: Catalogue | None, draw: Draw | None, progress: Progress | None
) -> None:
    if catalogue:
        found, again = (
            data_of(catalogue),
            data_of(plan.catalogue(catalogue.seed, progress=progress)),
        )
        same = np.array_equal(again.chances, found.chances) and np.array_equal(
            again.bits, found.bits
        )
        _require(same, "The seed gives another catalogue.")
    if draw:
        redrawn = data_of((catalogue or plan).draw(draw.seed))
        same = np.array_equal(redrawn.selected, data_of(draw).selected)
        _require(same, "The seed gives another draw.")
