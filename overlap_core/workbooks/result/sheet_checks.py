"""Check that each sheet of a result shows what its plan and its draw give."""

import math
from collections.abc import Mapping
from itertools import zip_longest

import pandas as pd

from ..._version import __version__
from ...api.public import Draw, data_of
from ...frame.labels import Column
from ...messages.errors import quoted
from ...results.changes import STATUS, WAVE, field_changes
from ...results.checks import check_reserves
from ...results.data import DrawData, PlanData, Reserves, Samples
from ...summary.figures import summarize
from ...summary.tables import column_names
from .result_sheets import SUMMARY
from .stored import StoredResult, require, require_same, sheet_labels
from .table_sheets import (
    DROPPED,
    SAMPLES,
    STRATA,
    VISITS,
    strata_totals,
    strata_with_overlap,
)


def check_lists(stored: StoredResult, draw: Draw) -> None:
    """The sheet of each sample, and To visit."""
    plan = data_of(draw).plan
    for number, role in enumerate(SAMPLES[: len(plan.designs)], 1):
        sample = draw.sample(number)
        found = _in_order_of(stored, role, sample)
        if found.columns[-1] == WAVE:  # which follows from samples that only the series has
            found = found.iloc[:, :-1]
        if stored.format > 2:
            groups = draw.variance_strata(number).drop(columns="id")
            if stored.release == __version__:  # another may have other rules for the groups
                require_same(found.iloc[:, -groups.shape[1] :], groups, role)
            found = found.iloc[:, : -groups.shape[1]]
        of_stages = ["cluster_prob", "within_prob"] if plan.within else []
        _check_ends(stored, role, found, draw, sample[[*of_stages, "prob", "weight", "certainty"]])
    if stored.format != 1:
        visits = draw.visits()
        found = _in_order_of(stored, VISITS, visits)
        _check_ends(stored, VISITS, found, draw, visits[column_names(plan, "weight")])


def _in_order_of(stored: StoredResult, role: str, units: pd.DataFrame) -> pd.DataFrame:
    table = stored.table(role)
    return _in_order(table, sheet_labels(table.iloc[:, 0]), sheet_labels(units["id"]), role)


def _check_ends(
    stored: StoredResult, role: str, found: pd.DataFrame, draw: Draw, last: pd.DataFrame
) -> None:
    """The marks that follow the id, and the ``last`` columns. The frame's own stand between."""
    require_same(found.iloc[:, -last.shape[1] :], last, role)
    if stored.format != 1:
        flags = column_names(data_of(draw).plan, "in")
        require_same(found.iloc[:, 1 : 1 + len(flags)], draw.units.loc[last.index, flags], role)


def check_changes(stored: StoredResult, draw: DrawData) -> None:
    """The kept, new and dropped units. In a series they follow from a sample that only it has."""
    if stored.format <= 2:
        return
    for index, changes in field_changes(draw).items():
        sample, dropped = stored.table(SAMPLES[index]), stored.table(DROPPED)
        dropped = dropped[dropped["from_design"] == index + 1]
        found = _pairs(sample.iloc[:, 0], sample[STATUS])
        found |= _pairs(dropped.iloc[:, 0], dropped["reason"])
        status_or_reason = changes[STATUS].where(changes[STATUS] != "dropped", changes["reason"])
        is_same = found == _pairs(changes["id"], status_or_reason)
        require(is_same, f"Design {index + 1}'s units are not marked as kept, new and dropped.")


def _pairs(ids: Column, words: Column) -> set[tuple[str, object]]:
    return set(zip(sheet_labels(ids), words, strict=True))


def check_reserve_sheet(stored: StoredResult, draw: DrawData) -> None:
    listed = stored.reserves(draw.plan)
    check_reserves(draw.plan, draw.selected, listed)
    if stored.release == __version__:
        require(_as_set(listed) == _as_set(draw.reserves), "The seed gives other reserves.")


def _as_set(lists: Mapping[int, Reserves]) -> set[tuple[int, ...]]:
    return {
        (index, *reserve)
        for index, reserves in lists.items()
        for reserve in zip(*reserves, strict=True)
    }


def check_strata(stored: StoredResult, plan: PlanData, draw: DrawData | None) -> None:
    if stored.format == 1:
        computed = strata_with_overlap(plan, None)
    else:
        computed = strata_with_overlap(plan, draw)
        computed = pd.concat([computed, strata_totals(computed)])
    found = stored.table(STRATA)
    found = _in_order(found, _stratum_keys(found), _stratum_keys(computed), STRATA)
    require_same(found, computed.drop(columns=["design", "stratum"]), STRATA)


def _stratum_keys(table: pd.DataFrame) -> list[str]:
    keys = zip(sheet_labels(table["design"]), sheet_labels(table["stratum"]), strict=True)
    return [f"{design}:{stratum}" for design, stratum in keys]


def check_summary(stored: StoredResult, result: Samples) -> None:
    summary = summarize(result)
    computed = summary.by_design | {name: [value] for name, value in summary.overall.items()}
    computed |= summary.by_pair
    # Another release's trial may have given other estimates, and so may one without the reruns.
    had_reruns = any(design.past.had_reruns for design in result.plan.designs)
    if stored.release != __version__ or had_reruns:
        computed = {name: row for name, row in computed.items() if not summary.is_estimate(name)}
    for row in stored.sheets[SUMMARY]:
        if not row or row[0] not in computed:
            continue
        name, *shown = row
        for value, there in zip_longest(computed[name], shown[: len(computed[name])]):
            is_same = isinstance(value, str) or math.isclose(value, there, abs_tol=1e-9)
            require(is_same, f"The summary's {quoted(name)} is {there}, but should be {value}.")


def _in_order(table: pd.DataFrame, keys: list[str], wanted: list[str], role: str) -> pd.DataFrame:
    """The table's rows, which have these ``keys`` and may have been sorted, as they are wanted."""
    what = "strata" if role == STRATA else "selected units"
    require(sorted(keys) == sorted(wanted), f"The sheet {quoted(role)} does not list the {what}.")
    position = {key: row for row, key in enumerate(keys)}
    return table.iloc[[position[key] for key in wanted]]
