"""Each call that the R package can make, by its name."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

import overlap_core
from overlap_core.front_ends import (
    KeptResult,
    as_values,
    label,
    new_plan,
    restore_frame,
    rows_in_answers,
    stored_as_values,
    weigh,
)

from . import _series
from ._wire import native_path

Values = dict[str, Any]


def _read_frame(path: str, **options: Any) -> Values:
    return as_values(overlap_core.read_frame(native_path(path), **options))


def _read_result(path: str) -> Values:
    values = stored_as_values(overlap_core.read_result(native_path(path)))
    columns = values["inputs"]["frame"].columns
    _name_by_position(values["plan"], {name: place for place, name in enumerate(columns, 1)})
    del values["plan"]["designs"]
    return values


def _join_frames(
    old: pd.DataFrame | Values, new: pd.DataFrame, background: Values | None, **options: Any
) -> pd.DataFrame:
    if isinstance(old, pd.DataFrame):
        return overlap_core.join_frames(restore_frame(old, background), new, **options)
    return overlap_core.join_frames(KeptResult(**old).restored_draw(), new, **options)


def _with_native_path(series: Values) -> Values:
    return series | {"path": native_path(series["path"])} if series["path"] else series


def _plan(plan: Values, series: Values, stages: Values) -> Values:
    """``stages`` has the earlier draw, or the path of its workbook, and what goes with it."""
    within = stages["within"]
    if within is not None:
        within = native_path(within) if isinstance(within, str) else _draw_or_series(within)
    values = as_values(new_plan(plan, _with_native_path(series), stages | {"within": within}))
    _name_by_position(values, dict(zip(plan["frame"].columns, plan["positions"], strict=True)))
    values["inherited"] = list(map(_inherited, plan["designs"], values.pop("designs")))
    return values


def _name_by_position(values: Values, position: dict[str, int]) -> None:
    """R knows a plan's columns by their positions, since it may spell their names otherwise."""
    values["id_positions"] = [position[name] for name in values.pop("id_columns")]
    values["stratum_positions"] = [
        [position[name] for name in names] for names in values.pop("stratum_columns")
    ]


def _inherited(given: Values, design: overlap_core.Design) -> Values:
    """The options that a result has brought, which R keeps as if they had been typed."""
    options = {name: getattr(design, name) for name in ("stratum", "prob", "drawn_by", "sort")}
    return {name: value for name, value in options.items() if value != given.get(name, value)}


def _draw(
    plan: Values, catalogue: Values | None, seed: int, series: Values | None, is_own_seed: bool
) -> Values:
    if series:
        series = _with_native_path(series)
    return as_values(KeptResult(plan, catalogue).new_draw(seed, series, is_own_seed))


def _changes(result: Values, design: int, since: int | None) -> pd.DataFrame:
    return KeptResult(**result).restored_draw().changes(design, since=since)


def _precision(plan: Values, **options: Any) -> pd.DataFrame:
    return KeptResult(plan).restored_plan().precision(**options)


def _catalogue(plan: Values, seed: int) -> Values:
    return as_values(KeptResult(plan).restored_plan().catalogue(seed))


def _joint_probabilities(
    plan: Values, catalogue: Values, design: int, ids: pd.DataFrame | None
) -> Values:
    restored = KeptResult(plan, catalogue).restored_catalogue()
    joint = restored.joint_probabilities(design, None if ids is None else ids["id"])
    names = pd.DataFrame({"id": [label(value) for value in joint.index]})
    return {"ids": names, "joint": _column(joint.to_numpy())}


def _save(result: Values, path: str, **options: Any) -> None:
    KeptResult(**result).save(native_path(path), **options)


def _draw_or_series(source: Values | str) -> overlap_core.Draw | overlap_core.SurveySeries:
    """R holds a draw as its values, and a series as its path."""
    if isinstance(source, str):
        return _series.open_series(source)
    return KeptResult(**source).restored_draw()


def _weights(source: Values | str, **options: Any) -> list[Values]:
    return weigh(_draw_or_series(source), **options)


def _rows_in_answers(source: Values | str, **options: Any) -> list[pd.DataFrame]:
    return rows_in_answers(_draw_or_series(source), **options)


def _verify(result: Values) -> dict[str, float]:
    return KeptResult(**result).passed_checks()


def _verify_workbook(path: str) -> list[str]:
    from overlap_core.front_ends import verify_workbook  # loads openpyxl

    return verify_workbook(native_path(path))


def _controlled_round(cells: pd.DataFrame, shape: list[int], seed: int) -> Values:
    return _tables([(1, overlap_core.controlled_round(_matrix(cells, shape), seed))])


def _controlled_selection(cells: pd.DataFrame, shape: list[int], seed: int) -> Values:
    return _tables(overlap_core.controlled_selection(_matrix(cells, shape), seed))


def _matrix(cells: pd.DataFrame, shape: list[int]) -> Any:
    """R's matrices run down the columns."""
    return cells["value"].to_numpy().reshape(shape, order="F")


def _tables(tables: Sequence[tuple[float, Any]]) -> Values:
    return {
        "probabilities": _column([probability for probability, _ in tables]),
        "cells": _column([table.T for _, table in tables]),
    }


def _column(values: Any) -> pd.DataFrame:
    return pd.DataFrame({"value": np.ravel(values).astype(float)})


TASKS: dict[str, Callable[..., object]] = {
    "read_frame": _read_frame,
    "join_frames": _join_frames,
    "plan": _plan,
    "draw": _draw,
    "changes": _changes,
    "precision": _precision,
    "catalogue": _catalogue,
    "joint_probabilities": _joint_probabilities,
    "save": _save,
    "weights": _weights,
    "rows_in_answers": _rows_in_answers,
    "read_result": _read_result,
    "verify": _verify,
    "verify_workbook": _verify_workbook,
    "controlled_round": _controlled_round,
    "controlled_selection": _controlled_selection,
    **_series.TASKS,
}
