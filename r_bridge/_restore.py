"""Plans, catalogues and draws, from the plain lists in which R keeps them."""

from typing import Any

import numpy as np
import pandas as pd

from overlap_core import Catalogue, Design, Draw, InputError, Plan, coordinate
from overlap_core.front_ends import (
    Samples,
    collected_notices,
    column_names,
    data_of,
    find_column,
    label,
)

State = dict[str, Any]

# R sends its inputs with every call. Those of the last plan need not be worked through again.
_last: list[tuple[State, Plan]] = []


def build_plan(state: State) -> Plan:
    designs = [_design(options, state["frame"]) for options in state["designs"]]
    plan = coordinate(state["frame"], *designs, goal=state["goal"], id=state["id"])
    _last[:] = [(state, plan)]
    return plan


def _design(options: State, frame: pd.DataFrame) -> Design:
    if not isinstance(table := options["n"], pd.DataFrame):
        return Design(**options)
    if table.shape[1] < 2:
        raise InputError("A table for n needs the strata in its first columns, then the sizes.")
    entries = [(tuple(map(label, row[:-1])), row[-1]) for row in table.itertuples(index=False)]
    if any(n == 0 for _, n in entries if n is not pd.NA):
        # table() also counts a factor's unused levels, and crossings that do not occur.
        names = np.atleast_1d(options["stratum"] or []).tolist()
        columns = [own for name in names for own in find_column(frame.columns, name)]
        crossings = frame[columns].drop_duplicates().itertuples(index=False)
        levels = {tuple(map(label, row)) for row in crossings}
        drop = {key for key, n in entries if label(n) == "0" and key not in levels}
        entries = [entry for entry in entries if entry[0] not in drop]
    keys = pd.Index([key for key, _ in entries], tupleize_cols=False)
    return Design(**{**options, "n": pd.Series([n for _, n in entries], keys, dtype=object)})


def _same(one: object, other: object) -> bool:
    if type(one) is not type(other):
        return False
    if isinstance(one, pd.DataFrame) and isinstance(other, pd.DataFrame):
        return one.equals(other)
    if isinstance(one, dict) and isinstance(other, dict):
        return all(_same(one[key], other.get(key)) for key in one.keys() - {"probs", "scale"})
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_same, one, other))
    return one == other


def restore_plan(state: State) -> Plan:
    """The plan, with the very probabilities that R holds, if its frame still gives them."""
    if _last and _same(_last[0][0], state):
        plan = _last[0][1]
    else:
        with collected_notices():  # they were given when the plan was made
            plan = build_plan(state)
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
    plan, drawn = restore_plan(state["plan"]), state["draw"]
    if not drawn:
        return data_of(restore_catalogue(plan, state["catalogue"]))
    catalogue = restore_catalogue(plan, state["catalogue"]) if state["catalogue"] else None
    selected = drawn["selection"][column_names(data_of(plan), "in")].to_numpy(bool).T
    chosen_by = drawn["sample_number"], drawn["random_number"]
    return data_of(Draw(plan, selected, drawn["seed"], catalogue, *chosen_by))
