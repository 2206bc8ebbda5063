"""What a command line, a template or the add-in asks for, and the plan that follows from it."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..designs.design import Design, has_size, size_names
from ..designs.earlier.result_columns import result_behind
from ..designs.reader import DesignReader
from ..frame.columns import Columns, find_column, names_in
from ..frame.joining import joined_frames, old_id, old_names
from ..frame.labels import label
from ..frame.links import LinkTable
from ..frame.origin import origin_of
from ..frame.our_results import is_result, with_background
from ..messages.errors import Problems
from ..reading.table import Table
from ..results.data import InSeries, PlanData
from ..results.planning import make_plan
from ..results.stages.cluster_ids import CLUSTER
from ..results.stages.within import WithinRequest
from ..screening.verdicts import refuse_or_notice
from ..series.call import refuse_another_seed
from .public import Plan
from .rerun_files import with_rerun_tables
from .series_request import SeriesRequest, planned
from .standard_names import chosen, completed, split


@dataclass(frozen=True)
class Request:
    """An option that is None is taken from the column with its standard name, if there is one."""

    designs: Sequence[Design]
    id: str | None = None
    goal: Any = None  # maximize, unless someone can be asked
    seed: int | None = None
    catalogue: bool = False
    strict: bool = False  # stop on any notice
    links: LinkTable | None = None  # for the join with an old frame
    in_series: SeriesRequest = SeriesRequest()  # noqa: RUF009 (it cannot be changed)
    within: WithinRequest | None = None  # its columns are as they were typed

    def plan(self, table: Table, old: Table | None = None) -> Plan:
        designs, ids = self._completed(table, old)

        designs, within = with_rerun_tables(designs), self._within(table)

        def make(series: InSeries | None) -> PlanData:
            frame = _frame(table, old, designs, ids, self.links, _cluster_names(within))
            goal = self.goal or "maximize"
            # Nobody else has this frame, so the plan needs no copy.
            return make_plan(frame, designs, goal, ids, copy=False, series=series, within=within)

        data, call = planned(
            make,
            self.in_series,
            designs,
            has_id=bool(ids),
            has_goal=bool(self.goal),
            units=len(table.cells),
        )
        if call and call.recorded:  # so that a check finds what the draw would
            refuse_another_seed(call.recorded, self.seed)
        return Plan(data, call)

    def strata_without_sizes(
        self, table: Table, old: Table | None = None
    ) -> dict[int, list[tuple[str, int]]]:
        """For each design that has no sample size yet, its strata with their numbers of units.

        A design that comes from a result of ours is left out, since it brings its own sizes.
        """
        designs, ids = self._completed(table, old)
        if all(map(has_size, designs)):
            return {}
        frame = _frame(table, old, designs, ids, self.links)
        problems = Problems()
        columns = Columns(frame, problems, origin_of(frame))
        readers = []
        for number, design in enumerate(designs, 1):
            if not has_size(design) and not result_behind(frame, design.selected):
                # Any sample size will do, since only the strata are read.
                only_strata = Design(stratum=design.stratum, selected=design.selected, n=0)
                readers.append(DesignReader(only_strata, number, columns))
        problems.raise_any()
        found = [reader.read_strata() for reader in readers]
        problems.raise_any()
        return {
            strata.design: list(zip(strata.labels, strata.count().tolist(), strict=True))
            for strata in found
        }

    def _within(self, table: Table) -> WithinRequest | None:
        if not (self.within and isinstance(self.within.cluster, str)):
            return self.within
        return self.within._replace(cluster=split(self.within.cluster, table.cells.columns))

    def _completed(self, table: Table, old: Table | None) -> tuple[list[Design], list[str]]:
        """The designs with their standard columns filled in, and the id's columns."""
        typed_id = chosen(self.id, "id", table)
        ids = split(typed_id, table.cells.columns) if typed_id else []
        renamed = _renamed(table, old, ids) if old else {}
        designs = [
            completed(design, number, table, old, renamed)
            for number, design in enumerate(self.designs, 1)
        ]
        return designs, ids


def _cluster_names(within: WithinRequest | None) -> list[Hashable]:
    """All columns that may hold the ids of clusters, of any stage."""
    if not within:
        return []
    earlier = [name for stage in within.stage.chain for name in stage.facts.listed_by]
    return [*(names_in(within.cluster) or within.stage.facts.id_columns), *earlier]


def _renamed(table: Table, old: Table, ids: Sequence[str]) -> dict[Hashable, Hashable]:
    """What the old frame's columns, and those that a result brings, are called after the join."""
    names = old.cells.columns
    if background := old.origin.background:
        names = with_background(old.cells[:1], background, ids).columns
    id_columns = _found(names, old_id(old.cells.columns, ids))
    return old_names((name for name in names if name not in id_columns), table.cells.columns)


def _found(columns: "pd.Index[Any]", names: Sequence[Hashable]) -> list[Hashable]:
    """The columns that these names mean, as far as there are any."""
    return [column for name in names for column in find_column(columns, name)]


def _frame(
    table: Table,
    old: Table | None,
    designs: Sequence[Design],
    ids: Sequence[str],
    links: LinkTable | None,
    clusters: Sequence[Hashable] = (),
) -> pd.DataFrame:
    """The table as a frame, joined to the old one if there is one. All codes stay text."""
    strata = [name for design in designs for name in design.stratum or ()]
    sizes = size_names(designs)
    frame = _judged(table, [*ids, *strata, *clusters], sizes)
    if not old:
        return frame

    before_join = {now: then for then, now in _renamed(table, old, ids).items()}
    old_labels = [before_join[name] for name in _found(pd.Index(before_join), strata)]
    old_sizes = [before_join[name] for name in _found(pd.Index(before_join), sizes)]
    old_labels += [*old_id(old.cells.columns, ids), *clusters, *([CLUSTER] if clusters else [])]
    if is_result(old.cells.columns):  # whose rows were judged when it was drawn
        old_labels += [name for name in old.cells.columns if re.fullmatch(r"stratum\d+", name)]
        old = replace(old, origin=old.origin._replace(keep_rows=True))
    return joined_frames(_judged(old, old_labels, old_sizes), frame, ids, links)


def _judged(table: Table, labels: Sequence[Hashable], sizes: Sequence[Hashable]) -> pd.DataFrame:
    """The table as a frame, after a look for rows that are no units."""
    frame, doubtful = table.judged(_found(table.cells.columns, labels), sizes)
    refuse_or_notice(doubtful, frame, origin_of(frame))
    return frame


def sizes_by_label(entries: Sequence[Sequence[object]]) -> "pd.Series[Any]":
    """A Series and not a dict, so that a stratum entered twice is reported."""
    return pd.Series([n for _, n in entries], [label(key) for key, _ in entries], dtype=object)


def number_or_name(text: str) -> Any:
    """A typed sample size. A wrong number is passed on as one, to be refused as one."""
    # Not 1.000, which may be one or a thousand.
    return float(text) if re.fullmatch(r"[+-]?\d+(\.\d\d?)?", text, re.ASCII) else text
