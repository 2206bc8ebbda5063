"""A plan from the inputs that R holds: a new one, or one that R has kept."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..api.public import Plan, call_of, data_of, stage_of
from ..api.series_request import SeriesRequest, planned
from ..designs.design import Design
from ..designs.past import PairColumns, Past
from ..engine.arrays import Floats
from ..frame.labels import value_labels
from ..frame.links import read_links
from ..messages.errors import InputError, collected_notices
from ..results.data import InSeries, PlanData
from ..results.planning import judge_and_plan, make_plan
from ..results.stages.table import stages_from_table
from ..results.stages.within import WithinRequest, within_request
from ..summary.tables import column_names
from .values import Values, pasts_as_values, series_as_values, within_as_values


class _Made(NamedTuple):
    inputs: Values
    plan: Plan


# R sends its inputs with every call. Those of the last plan need not be worked through again.
_last: list[_Made] = []


def new_plan(inputs: Values, series: Values, stages: Values) -> Plan:
    """``series`` and ``stages`` have those arguments of ``coordinate`` that go with each."""
    make = partial(
        judge_and_plan,
        inputs["frame"],
        _designs(inputs),
        inputs["goal"],
        inputs["id"],
        inputs["keep_rows"],
        within=within_request(stage_of(stages["within"]), stages["cluster"], stages["unlisted"]),
    )
    plan = _planned(make, inputs, series)
    data = data_of(plan)
    found: Values = {"pasts": pasts_as_values(data), "in_series": series_as_values(data)}
    found["within"] = within_as_values(data)
    _last[:] = [_Made(inputs | found, plan)]
    return plan


def _designs(inputs: Values) -> list[Design]:
    return [Design(**options) for options in inputs["designs"]]


def _planned(make: Callable[[InSeries | None], PlanData], inputs: Values, series: Values) -> Plan:
    links = read_links(series["links"], series.get("link_columns"))
    request = SeriesRequest(series["path"], series["date"], links, series["new_units"])
    data, call = planned(
        make,
        request,
        _designs(inputs),
        has_id=bool(inputs["id"]),
        has_goal=series["has_goal"],
        units=len(inputs["frame"]),
    )
    return Plan(data, call)


def in_its_series(plan: Plan, inputs: Values, series: Values) -> Plan:
    """Ready to be drawn, which is refused as in Python if the file has changed since the plan."""
    with collected_notices():  # they were given when the plan was made
        again = _planned(lambda known: replace(data_of(plan), series=known), inputs, series)
    call = call_of(again)
    if call:
        call = replace(call, revision=series["revision"])
    return Plan(data_of(again), call)


def restore_plan(inputs: Values) -> Plan:
    """The plan, with the very probabilities that R holds, if its frame still gives them."""
    if not (_last and _has_same_inputs(_last[0].inputs, inputs)):
        with collected_notices():  # they were given when the plan was made
            _last[:] = [_Made(inputs, _plan_again(inputs))]
    plan = _last[0].plan
    data, scale = data_of(plan), int(inputs["scale"])
    stored = inputs["probs"][column_names(data, "prob")].to_numpy().T
    if data.within:
        overall = [data.overall_prob(index) for index in range(len(data.designs))]
        _check_unedited(stored, np.array(overall))
        stored = inputs["probs"][column_names(data, "within_prob")].to_numpy().T
    computed = data.probabilities()
    if scale == data.scale and np.array_equal(stored, computed):
        return plan
    _check_unedited(stored, computed)
    return Plan(data.with_stored(scale, stored))


def _check_unedited(stored: Floats, computed: Floats) -> None:
    if stored.shape != computed.shape or not np.allclose(stored, computed, rtol=0, atol=1e-9):
        raise InputError(
            "The plan's probabilities no longer follow from its frame and designs. Do not edit a "
            "plan: call coordinate() again."
        )


def _plan_again(inputs: Values) -> Plan:
    """The plan from kept inputs, whose rows have been judged before, perhaps by another release."""
    series = None
    if stored := inputs["in_series"]:
        series = InSeries(**stored)._replace(doubts=tuple(stored["doubts"]))
    within = None
    if inputs["within"]:
        stage = stages_from_table(inputs["within"]["stages"], "The plan")
        within = WithinRequest(stage, stage.facts.listed_by, is_stored=True)
    data = make_plan(
        inputs["frame"],
        _designs(inputs),
        inputs["goal"],
        inputs["id"],
        pasts=_pasts(inputs),
        compose=inputs["pasts"] is not None,
        series=series,
        within=within,
    )
    return Plan(data)


def _pasts(inputs: Values) -> list[Past]:
    """Before format 3, all that was known of an earlier sample lay in the names of the columns."""
    if inputs["pasts"] is not None:
        return [_past(values) for values in inputs["pasts"]]
    has_several = inputs["frame"].columns.str.fullmatch("prob_both(_old)*").any()
    pasts = []
    for design in inputs["designs"]:
        is_ours = re.fullmatch(r"in\d+(_old)*", str(design.get("selected")))
        pasts.append(Past(coordinated=bool(has_several and is_ours)))
    return pasts


def _past(values: Values) -> Past:
    """A ``Past`` from its values, with tuples again where R has made lists."""
    pair = None
    if values["pair"]:
        goal, side, *columns = values["pair"]
        pair = PairColumns(goal, side, *map(tuple, columns))
    return Past(**values)._replace(
        later_columns=tuple(values["later_columns"]), pair=pair, found_n=tuple(values["found_n"])
    )


def _has_same_inputs(last: Values, inputs: Values) -> bool:
    """Whether the last plan was made from these inputs. It may have had more of the columns."""
    known, wanted = last["frame"], inputs["frame"]
    if not inputs.get("all", True) and wanted.columns.isin(known.columns).all():
        known = known.loc[:, known.columns.isin(wanted.columns)]
    if any(value_labels(known, name) != value_labels(wanted, name) for name in wanted):
        return False
    others = ("designs", "goal", "id", "pasts", "in_series", "within")
    return known.equals(wanted) and all(_same(last[name], inputs[name]) for name in others)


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
