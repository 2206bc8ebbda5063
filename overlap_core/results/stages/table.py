"""The earlier stages as one table, which a workbook, an R object and a series all store.

It has a row for each unit of each stage, and then rows with an ``item`` and its ``value`` in JSON
for all else. The last item is a seal, so that a table that was edited is refused.
"""

import hashlib
import json
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...engine.arrays import Codes, Floats, with_outside
from ...frame.labels import Column, as_column, as_text, label, label_order, reading_order
from ...messages.errors import InputError
from .stage import Stage, StageDesign, StageFacts

_SEAL = "seal"
_DESIGN_FACTS = ("name", "parent", "is_drawn", "sizes_vary")


def stages_as_table(last: Stage) -> pd.DataFrame:
    """This stage and all before it. Ids are text, and a cell without a value is missing."""
    parts = [_units(stage) for stage in last.chain] + [_facts(stage) for stage in last.chain]
    return pd.concat(parts, ignore_index=True)


def _units(stage: Stage) -> pd.DataFrame:
    columns: dict[str, Any] = {"stage": stage.number, "id": as_column(stage.ids)}
    if stage.before:
        clusters = stage.before.ids.take(pa.array(stage.cluster, mask=stage.cluster < 0))
        columns["cluster"] = as_column(clusters.fill_null(""))
    for number, design in enumerate(stage.designs, 1):
        labels = with_outside(np.array(design.labels, object), None)  # type: ignore[arg-type]
        columns[f"in{number}"] = design.selected.astype(float)
        columns[f"stratum{number}"] = labels[design.stratum]
        columns[f"stage_prob{number}"] = stage.prob(number - 1)
        columns[f"measure{number}"] = design.size
        columns[f"group{number}"] = np.where(design.selected, design.variance_stratum, np.nan)
        if design.position is not None:
            columns[f"position{number}"] = design.position.astype(float)
    columns["unlisted"] = as_column(stage.unlisted)
    if not stage.unlisted_before.equals(stage.unlisted):
        columns["unlisted_before"] = as_column(stage.unlisted_before)
    return pd.DataFrame(columns)


def _facts(stage: Stage) -> pd.DataFrame:
    facts = _as_items(stage) | {_SEAL: seal_of(stage)}
    values = [json.dumps(value) for value in facts.values()]
    return pd.DataFrame({"stage": stage.number, "item": list(facts), "value": values})


def _as_items(stage: Stage) -> dict[str, Any]:
    """A design's facts are lists, with an entry for each design."""
    by_design = {name: [getattr(one, name) for one in stage.designs] for name in _DESIGN_FACTS}
    is_sorted = [design.position is not None for design in stage.designs]
    was_relisted = not stage.unlisted_before.equals(stage.unlisted)
    return (
        stage.facts._asdict() | by_design | {"is_sorted": is_sorted, "was_relisted": was_relisted}
    )


def seal_of(stage: Stage) -> str:
    """A digest of all that the stage and those before it hold. Stored files fix this rule."""
    state = hashlib.sha256(seal_of(stage.before).encode() if stage.before else b"")
    words = [stage.unlisted.tolist(), stage.unlisted_before.tolist()]
    state.update(json.dumps([_as_items(stage), stage.key, *words]).encode())
    for design in stage.designs:
        sizes = [f"{size:.15g}" for size in design.size[design.selected]]
        position = [] if design.position is None else design.position.tolist()
        groups = design.variance_stratum[design.selected].tolist()
        state.update(json.dumps([sizes, position, groups]).encode())
    return state.hexdigest()[:32]


def stages_from_table(table: pd.DataFrame, where: str) -> Stage:
    """The last of the table's stages. ``where`` begins the message if the table was changed."""
    stage = None
    try:
        for number in range(1, int(table["stage"].max()) + 1):
            stage = _stage(table[table["stage"] == number], stage)
        if not stage:
            raise ValueError(where)
    except (ArithmeticError, LookupError, TypeError, ValueError, pa.ArrowException) as error:
        raise InputError(
            f"{where} no longer holds the draw of the clusters as it was written. Start again from "
            "the result of that draw, and leave this table as it is."
        ) from error
    return stage


def _stage(rows: pd.DataFrame, before: Stage | None) -> Stage:
    is_fact = rows["item"].notna()
    pairs = zip(rows["item"][is_fact], rows["value"][is_fact], strict=True)
    items = {item: json.loads(label(value)) for item, value in pairs}
    facts = StageFacts(*(items[name] for name in StageFacts._fields))
    units = rows[~is_fact]
    units = units.take(label_order(as_text(units["id"])))
    cluster = np.full(len(units), -1, np.int32)
    if before:
        cluster = before.places_of(as_text(units["cluster"]))
    designs = [_design(units, items, index) for index in range(len(facts.goals))]
    ids, unlisted = as_text(units["id"]), as_text(units["unlisted"])
    unlisted_before = as_text(units["unlisted_before"]) if items["was_relisted"] else unlisted
    stage = Stage(facts, ids, tuple(designs), unlisted, unlisted_before, before, cluster)
    if seal_of(stage) != items[_SEAL]:
        raise ValueError(items[_SEAL])
    return stage


def _design(units: pd.DataFrame, items: dict[str, Any], index: int) -> StageDesign:
    def numbers(name: str) -> Floats:
        return units[f"{name}{index + 1}"].to_numpy(float, na_value=np.nan)

    labels, stratum = strata_by_label(units[f"stratum{index + 1}"])
    return StageDesign(
        **{name: items[name][index] for name in _DESIGN_FACTS},
        labels=labels,
        stratum=stratum,
        chances=np.rint(np.nan_to_num(numbers("stage_prob")) * items["scale"]).astype(np.int64),
        selected=numbers("in") == 1,
        size=numbers("measure"),
        variance_stratum=np.nan_to_num(numbers("group")).astype(np.int64),
        position=numbers("position").astype(np.int32) if items["is_sorted"][index] else None,
    )


def strata_by_label(column: Column) -> tuple[list[str], Codes]:
    """The labels in the order of the alphabet, and each unit's code, or -1 for a blank."""
    codes, distinct = pd.factorize(as_column(as_text(column)))
    order = reading_order(distinct.tolist())
    code_of = with_outside(np.argsort(order), -1).astype(np.int32)
    return distinct.take(order).tolist(), code_of[codes]
