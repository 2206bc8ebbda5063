"""Answers the R package's calls, under reticulate or rpy2. It must never import rpy2 itself."""

import json
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

import overlap_core
from overlap_core import InputError, VerificationError
from overlap_core.front_ends import (
    Background,
    DrawData,
    Origin,
    as_old_frame,
    as_text,
    call_of,
    catalogue_of,
    changes_since,
    check_catalogue,
    collected_notices,
    data_of,
    field_changes,
    label,
    origin_of,
    outcome_columns,
    remember,
    unit_table,
    using_words,
    variance_strata_of,
    weigh,
)

from . import _series
from ._restore import (
    State,
    build_plan,
    in_its_series,
    native_path,
    pasts_for_r,
    restore_catalogue,
    restore_draw,
    restore_plan,
    restore_result,
    series_for_r,
)
from ._wire import pack, unpack

RELEASE = overlap_core.__version__
_OUTDATED = "The R package does not fit this Python package. Run `overlap-r install` again."
_WORDS = {
    **{name: f"`{name}`" for name in ("sheet", "encoding", "header", "skip", "keep_rows", "only")},
    "keep all": "keep_rows = TRUE",
    "only example": 'read_frame(..., only = list("{column}" = ...))',
    "switch": "set {name} = TRUE",
    "switch off": "set {name} = FALSE",
    "choice": 'set {name} = "{value}"',
    "decimal": 'convert the column to numbers, or use read_frame(..., decimal = ",") or "."',
    "raw": "raw = TRUE",
    "selected only": "selected_only = TRUE",
    "direct": "draw(plan)",
    **{name: f"`{name}`" for name in ("series", "rows", "link_columns")},
    "links of a join": "give the links to join_frames()",
    "goals": 'give goal = "maximize" or goal = "minimize"',
    "undo": "undo(series)",
    "exist ok": "set exist_ok = TRUE",
    "new units": "set new_units = TRUE",
}


def serve(message: Sequence[bytes | bytearray]) -> list[bytearray]:
    """Errors and notices go back as data, so that R can raise conditions of its own."""
    reply: dict[str, object]
    with using_words(_WORDS), collected_notices() as notices:
        try:
            request = unpack(message)
            if task := _TASKS.get(request["task"]):
                reply = {"value": task(**request["arguments"])}
            else:
                reply = {"error": _OUTDATED, "kind": "setup"}
        except InputError as error:
            reply = {"error": str(error), "kind": "input"}
        except VerificationError as error:
            reply = {"error": str(error), "kind": "verification"}
        except Exception as error:
            reply = {"error": f"sample-overlap failed: {error!r}", "kind": "internal"}
    return pack({**reply, "notices": notices})


def _plan(plan: State, series: State) -> State:
    made = build_plan(plan, series)
    data, strata = data_of(made), made.summary()
    position: dict[object, int] = dict(zip(data.frame.columns, plan["positions"], strict=True))
    return {
        "release": RELEASE,
        "units": unit_table(data).drop(columns=[] if len(data.ids.columns) > 1 else "id"),
        "strata": strata.assign(stratum=strata["stratum"].map(label)),
        "expected_overlap": _or_none(made.expected_overlap),
        "best_overlap": _or_none(made.best_overlap),
        "independent_overlap": made.independent_overlap,
        "scale": float(data.scale),
        "id_positions": [position[name] for name in data.ids.columns],
        "stratum_positions": [[position[c] for c in d.strata.columns] for d in data.designs],
        "text": repr(made),
        "inherited": [
            _inherited(given, own.options)
            for given, own in zip(plan["designs"], data.designs, strict=True)
        ],
        "pasts": pasts_for_r(data),
        "in_series": series_for_r(data),
        "revision": (call := call_of(made)) and call.revision,
    }


def _inherited(given: State, design: overlap_core.Design) -> State:
    """The options that a result has brought, which R keeps as if they had been typed."""
    options = {name: getattr(design, name) for name in ("stratum", "prob", "drawn_by", "sort")}
    return {name: value for name, value in options.items() if value != given.get(name, value)}


def _or_none(value: float) -> float | None:
    """JSON has no NaN."""
    return None if np.isnan(value) else value


def _read_frame(path: str, **options: Any) -> State:
    """R keeps a result's background as an attribute of the frame."""
    frame = overlap_core.read_frame(native_path(path), **options)
    background = origin_of(frame).background
    return {"frame": frame, "background": background and background._asdict()}


def _join_frames(
    old: pd.DataFrame | State, new: pd.DataFrame, background: State | None, **options: Any
) -> pd.DataFrame:
    if not isinstance(old, pd.DataFrame):
        old = as_old_frame(cast(DrawData, restore_result(old)))
    elif background:
        remember(old, Origin(background=Background(**background)))
    return overlap_core.join_frames(old, new, **options)


def _draw(
    plan: State, catalogue: State | None, seed: int, series: State | None, is_own_seed: bool
) -> State:
    """Without a seed of the user's own, a draw that a series has recorded is given again."""
    restored = in_its_series(restore_plan(plan), plan, series) if series else restore_plan(plan)
    is_repeat = (call := call_of(restored)) and call.recorded and not is_own_seed
    source = restore_catalogue(restored, catalogue) if catalogue else restored
    draw = source.draw(None if is_repeat else seed)
    return {
        "in_series": series_for_r(data_of(draw).plan),
        "since_last": [
            own._asdict() | {"figures": json.dumps(own.figures)}
            for own in data_of(draw).since_last.values()
        ],
        "changes": {
            str(k + 1): own.assign(row=own["row"] + 1)
            for k, own in field_changes(data_of(draw)).items()
        },
        "release": RELEASE,
        "selection": pd.DataFrame(outcome_columns(data_of(draw)), copy=False),
        "overlap": draw.overlap,
        "distinct": draw.distinct,
        "overlaps": _column(draw.overlaps),
        "reserves": {
            str(k + 1): pd.DataFrame(
                {"row": own.row + 1, "replaces": own.replaces + 1, "rank": own.rank}
            )
            for k, own in data_of(draw).reserves.items()
        },
        "variance_strata": [
            pd.DataFrame(variance_strata_of(data_of(draw), k)._asdict())
            for k in range(len(draw.overlaps))
        ],
        "seed": draw.seed,
        "sample_number": draw.sample_number,
        "random_number": draw.random_number,
        "text": repr(draw),
    }


def _changes(result: State, design: object, since: object) -> pd.DataFrame:
    draw = cast(DrawData, restore_result(result))
    return changes_since(draw, draw.plan.index_of(design), since)


def _catalogue(plan: State, seed: int) -> State:
    catalogue = restore_plan(plan).catalogue(seed)
    return {
        "release": RELEASE,
        "probabilities": pd.DataFrame({"probability": catalogue.probabilities}),
        "bits": data_of(catalogue).bits.tobytes(),
        "seed": catalogue.seed,
        "text": repr(catalogue),
    }


def _joint_probabilities(
    plan: State, catalogue: State, design: int, ids: pd.DataFrame | None
) -> State:
    listed = restore_catalogue(restore_plan(plan), catalogue)
    joint = listed.joint_probabilities(design, None if ids is None else ids["id"])
    names = as_text(joint.index.to_series()).to_pandas()
    return {"ids": pd.DataFrame({"id": names}), "joint": _column(joint.to_numpy())}


def _save(result: State, path: str, raw: bool, selected_only: bool, release: str) -> None:
    from overlap_core.front_ends import save_result

    save_result(
        restore_result(result),
        native_path(path),
        raw=raw,
        selected_only=selected_only,
        release=release,
    )


def _weights(source: State | str, **options: Any) -> list[State]:
    """The ``source`` is a draw, or the path of a series."""
    if isinstance(source, str):
        return weigh(overlap_core.SurveySeries(native_path(source)), **options)
    return weigh(restore_draw(source), **options)


def _verify(result: State) -> dict[str, float]:
    restored = restore_result(result)
    checks = dict(restored.checks) if isinstance(restored, DrawData) else {}
    return checks | (check_catalogue(catalogue) if (catalogue := catalogue_of(restored)) else {})


def _verify_workbook(path: str) -> list[str]:
    from overlap_core.front_ends import verify_file

    return verify_file(native_path(path))


def _column(values: Any) -> pd.DataFrame:
    return pd.DataFrame({"value": np.ravel(values).astype(float)})


def _tables(select: Callable[[Any, int], Sequence[tuple[float, Any]]]) -> Callable[..., State]:
    """R's matrices run down the columns."""

    def task(cells: pd.DataFrame, shape: list[int], seed: int) -> State:
        tables = select(cells["value"].to_numpy().reshape(shape, order="F"), seed)
        probabilities, rounded = zip(*((p, table.T) for p, table in tables), strict=True)
        return {"probabilities": _column(probabilities), "cells": _column(rounded)}

    return task


_TASKS: dict[str, Callable[..., object]] = {
    "read_frame": _read_frame,
    "join_frames": _join_frames,
    "plan": _plan,
    "draw": _draw,
    "changes": _changes,
    "precision": lambda plan, **options: restore_plan(plan).precision(**options),
    **_series.TASKS,
    "catalogue": _catalogue,
    "joint_probabilities": _joint_probabilities,
    "save": _save,
    "weights": _weights,
    "verify": _verify,
    "verify_workbook": _verify_workbook,
    "controlled_round": _tables(lambda t, seed: [(1, overlap_core.controlled_round(t, seed))]),
    "controlled_selection": _tables(lambda t, seed: overlap_core.controlled_selection(t, seed)),
}
