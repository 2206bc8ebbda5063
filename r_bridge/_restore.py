"""Plans, catalogues and draws, from the plain lists in which R keeps them."""

import json
import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from overlap_core import Catalogue, Design, Draw, InputError, Plan
from overlap_core.front_ends import (
    InSeries,
    PairColumns,
    Past,
    PlanData,
    Reserves,
    Samples,
    SeriesRequest,
    SinceLast,
    call_of,
    collected_notices,
    column_names,
    data_of,
    judge_and_plan,
    make_plan,
    planned,
    read_links,
    value_labels,
)

State = dict[str, Any]

# R sends its inputs with every call. Those of the last plan need not be worked through again.
_last: list[tuple[State, Plan]] = []


def native_path(text: str) -> Path:
    """Under LANG=C Python cannot encode accents, but the system takes their bytes."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return Path(os.fsdecode(text.encode()))
    return Path(text)


def _inputs(state: State) -> tuple[pd.DataFrame, list[Design], object, Any]:
    designs = [Design(**options) for options in state["designs"]]
    return state["frame"], designs, state["goal"], state["id"]


def build_plan(state: State, wanted: State) -> Plan:
    """``wanted`` has the series, if there is one, and what goes with it."""
    make = partial(judge_and_plan, *_inputs(state), state["keep_rows"])
    plan = _planned(make, state, wanted)
    known = {"pasts": pasts_for_r(data_of(plan)), "in_series": series_for_r(data_of(plan))}
    _last[:] = [(state | known, plan)]
    return plan


def _planned(make: Callable[[InSeries | None], PlanData], state: State, wanted: State) -> Plan:
    path = wanted["path"] and native_path(wanted["path"])
    links = read_links(wanted["links"], wanted.get("link_columns"))
    request = SeriesRequest(path, wanted["date"], links, wanted["new_units"])
    frame, designs, _, ids = _inputs(state)
    return Plan(*planned(make, request, designs, bool(ids), wanted["has_goal"], len(frame)))


def _stored_plan(state: State) -> Plan:
    """Its rows have been judged before, perhaps by another release."""
    known, compose = state["in_series"], state["pasts"] is not None
    series = known and InSeries(**known)._replace(doubts=tuple(known["doubts"]))
    plan = Plan(make_plan(*_inputs(state), pasts=_pasts(state), compose=compose, series=series))
    _last[:] = [(state, plan)]
    return plan


def in_its_series(plan: Plan, state: State, wanted: State) -> Plan:
    """Ready to be drawn, which is refused as in Python if the file has changed since the plan."""
    with collected_notices():  # they were given when the plan was made
        again = _planned(lambda series: replace(data_of(plan), series=series), state, wanted)
    call = call_of(again)
    return Plan(data_of(again), call and replace(call, revision=wanted["revision"]))


def series_for_r(plan: PlanData) -> State | None:
    return plan.series and plan.series._asdict() | {"doubts": list(plan.series.doubts)}


def pasts_for_r(plan: PlanData) -> list[State]:
    """As they come back from R, where every tuple has become a list."""
    pasts: list[State] = json.loads(json.dumps([own.past._asdict() for own in plan.designs]))
    return pasts


def _past(own: State) -> Past:
    pair = own["pair"] and PairColumns(*own["pair"][:2], *map(tuple, own["pair"][2:]))
    later, found_n = tuple(own["later_columns"]), tuple(own["found_n"])
    return Past(**own)._replace(later_columns=later, pair=pair, found_n=found_n)


def _pasts(state: State) -> list[Past]:
    """Before format 3, all that was known of an earlier sample lay in the names of the columns."""
    if state["pasts"] is not None:
        return list(map(_past, state["pasts"]))
    several = state["frame"].columns.str.fullmatch("prob_both(_old)*").any()
    marks = (str(design.get("selected")) for design in state["designs"])
    return [Past(bool(several and re.fullmatch(r"in\d+(_old)*", name))) for name in marks]


def _same(one: object, other: object) -> bool:
    if type(one) is not type(other):
        return False
    if isinstance(one, pd.DataFrame) and isinstance(other, pd.DataFrame):
        return one.equals(other)
    if isinstance(one, dict) and isinstance(other, dict):
        return all(_same(one.get(key), other.get(key)) for key in one | other)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_same, one, other))
    return one == other


def _serves(last: State, state: State) -> bool:
    """Whether the last plan was made from these inputs. It may have had more of the columns."""
    known, wanted = last["frame"], state["frame"]
    if not state.get("all", True) and wanted.columns.isin(known.columns).all():
        known = known.loc[:, known.columns.isin(wanted.columns)]
    labelled = all(value_labels(known, name) == value_labels(wanted, name) for name in wanted)
    options = ("designs", "goal", "id", "pasts", "in_series")
    return labelled and known.equals(wanted) and all(_same(last[k], state[k]) for k in options)


def restore_plan(state: State) -> Plan:
    """The plan, with the very probabilities that R holds, if its frame still gives them."""
    if _last and _serves(_last[0][0], state):
        plan = _last[0][1]
    else:
        with collected_notices():  # they were given when the plan was made
            plan = _stored_plan(state)
    data, scale = data_of(plan), int(state["scale"])
    stored, computed = state["probs"][column_names(data, "prob")].to_numpy().T, data.probabilities()
    if scale == data.scale and np.array_equal(stored, computed):
        return plan
    if stored.shape != computed.shape or not np.allclose(stored, computed, 0, 1e-9):
        raise InputError(
            "The plan's probabilities no longer follow from its frame and designs. Do not edit a "
            "plan: call coordinate() again."
        )
    return Plan(data.with_stored(scale, stored))


def restore_catalogue(plan: Plan, state: State) -> Catalogue:
    steps = np.rint(state["pairs"]["probability"].to_numpy() * data_of(plan).scale).astype(np.int64)
    bits = np.frombuffer(state["bits"], np.uint8).reshape(
        len(steps), len(data_of(plan).designs), -1
    )
    return Catalogue(plan, state["seed"], steps, bits)


def restore_result(state: State) -> Samples:
    if not state["draw"]:
        return data_of(restore_catalogue(restore_plan(state["plan"]), state["catalogue"]))
    return data_of(restore_draw(state))


def restore_draw(state: State) -> Draw:
    plan, drawn = restore_plan(state["plan"]), state["draw"]
    catalogue = restore_catalogue(plan, state["catalogue"]) if state["catalogue"] else None
    selected = drawn["selection"][column_names(data_of(plan), "in")].to_numpy(bool).T
    chosen_by = drawn["sample_number"], drawn["random_number"]
    reserves = {
        int(design) - 1: Reserves(*(own[list(Reserves._fields)].to_numpy(np.int64) - [1, 1, 0]).T)
        for design, own in (drawn["reserves"] or {}).items()
    }
    since_last = {
        index: SinceLast(own["number"], own["changes"], _figures(own["figures"]))
        for index, own in enumerate(drawn["since_last"] or ())
    }
    draw = Draw(plan, selected, drawn["seed"], catalogue, *chosen_by, reserves)
    draw._data = replace(data_of(draw), since_last=since_last)
    return draw


def _figures(text: str) -> dict[str, int | float | str]:
    """They cross as text, since R would not keep counts and averages apart."""
    figures: dict[str, int | float | str] = json.loads(text)
    return figures
