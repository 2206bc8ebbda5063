"""What R keeps of a plan, a catalogue, a draw or a frame: lists, numbers, text and data frames."""

import json
from typing import Any

import numpy as np
import pandas as pd

from .._version import __version__
from ..api.draw_samples import sample_of_draw, variance_strata_of
from ..api.public import Catalogue, Draw, Plan, call_of, data_of
from ..designs.options import OPTIONS
from ..estimation.variance_units import variance_units
from ..frame.columns import find_column
from ..frame.labels import label
from ..frame.origin import Background, Origin, origin_of, remember
from ..frame.presence import OLD
from ..results.changes import field_changes
from ..results.data import DrawData, PlanData
from ..results.goals import goal_text
from ..results.stages.cluster_ids import CLUSTER
from ..results.stages.table import stages_as_table
from ..summary.tables import outcome_columns, unit_table

Values = dict[str, Any]


def as_values(result: Plan | Catalogue | Draw | pd.DataFrame) -> Values:
    """Rows and designs are numbered from 1, as in R."""
    if isinstance(result, pd.DataFrame):
        return _frame_values(result)
    values: Values = {"release": __version__}
    if isinstance(result, Plan):
        values |= _plan_values(result)
    elif isinstance(result, Catalogue):
        values |= _catalogue_values(result)
    else:
        values |= _draw_values(result)
    return values | {"text": repr(result)}


def stored_as_values(draw: Draw) -> Values:
    """A draw that was read from a workbook, with the inputs that R would have made it from."""
    plan = data_of(draw).plan
    designs = []
    for design in plan.designs:
        options = {name: getattr(design.options, name) for name in OPTIONS}
        sizes = design.options.n
        assert isinstance(sizes, dict)
        options["n"] = pd.DataFrame({"stratum": map(label, sizes), "n": map(int, sizes.values())})
        designs.append({name: value for name, value in options.items() if value is not None})
    inputs = {"frame": plan.frame, "designs": designs, "goal": goal_text(plan.goal)}
    return {
        "inputs": inputs | {"id": list(plan.ids.columns)},
        "plan": as_values(draw.plan),
        "catalogue": as_values(draw.catalogue) if draw.catalogue else None,
        "draw": as_values(draw),
    }


def _frame_values(frame: pd.DataFrame) -> Values:
    """R keeps a result's background as an attribute of the frame."""
    background = origin_of(frame).background
    return {"frame": frame, "background": background._asdict() if background else None}


def restore_frame(frame: pd.DataFrame, background: Values | None) -> pd.DataFrame:
    if background:
        remember(frame, Origin(background=Background(**background)))
    return frame


def _plan_values(plan: Plan) -> Values:
    data, strata, call = data_of(plan), plan.summary(), call_of(plan)
    units = unit_table(data)
    if len(data.ids.columns) < 2:  # R has the id in its own frame
        units = units.drop(columns="id")
    return {
        "units": units,
        "strata": strata.assign(stratum=strata["stratum"].map(label)),
        "expected_overlap": _or_none(plan.expected_overlap),
        "best_overlap": _or_none(plan.best_overlap),
        "independent_overlap": plan.independent_overlap,
        "scale": float(data.scale),
        "id_columns": list(data.ids.columns),
        "stratum_columns": [list(design.strata.columns) for design in data.designs],
        "designs": [design.options for design in data.designs],
        "pasts": pasts_as_values(data),
        "in_series": series_as_values(data),
        "within": within_as_values(data),
        "revision": call.revision if call else None,
    }


def _or_none(value: float) -> float | None:
    """JSON has no NaN."""
    return None if np.isnan(value) else value


def series_as_values(plan: PlanData) -> Values | None:
    if not plan.series:
        return None
    return plan.series._asdict() | {"doubts": list(plan.series.doubts)}


def within_as_values(plan: PlanData) -> Values | None:
    """The earlier stages, and the frame's columns that are needed to find each row's cluster."""
    if not plan.within:
        return None
    names = [*plan.within.columns, CLUSTER]
    names += [f"{name}{OLD}" for name in names]
    columns = [found for name in names for found in find_column(plan.frame.columns, name)]
    return {
        "stages": stages_as_table(plan.within.stage),
        "cluster": list(plan.within.columns),
        "columns": columns,
    }


def pasts_as_values(plan: PlanData) -> list[Values]:
    """Each design's past as it comes back from R, where every tuple has become a list."""
    pasts: list[Values] = json.loads(json.dumps([design.past._asdict() for design in plan.designs]))
    return pasts


def _catalogue_values(catalogue: Catalogue) -> Values:
    return {
        "probabilities": pd.DataFrame({"probability": catalogue.probabilities}),
        "bits": data_of(catalogue).bits.tobytes(),
        "seed": catalogue.seed,
    }


def _variance_strata(draw: DrawData, index: int) -> pd.DataFrame:
    """``group``, and ``lonely`` or, within clusters, ``unit``."""
    if draw.plan.within:
        return pd.DataFrame(variance_units(sample_of_draw(draw, index))._asdict())
    return pd.DataFrame(variance_strata_of(draw, index)._asdict())


def _draw_values(draw: Draw) -> Values:
    """What R keeps of a draw. Its rows are counted from 1."""
    data = data_of(draw)
    # The figures cross as text, since R would not keep counts and averages apart.
    since_last = [
        since._asdict() | {"figures": json.dumps(since.figures)}
        for since in data.since_last.values()
    ]
    changes = {
        str(index + 1): table.assign(row=table["row"] + 1)
        for index, table in field_changes(data).items()
    }
    reserves = {
        str(index + 1): pd.DataFrame({"row": row + 1, "replaces": replaces + 1, "rank": rank})
        for index, (row, replaces, rank) in data.reserves.items()
    }
    variance_strata = [_variance_strata(data, index) for index in range(len(data.plan.designs))]
    return {
        "in_series": series_as_values(data.plan),
        "since_last": since_last,
        "changes": changes,
        "selection": pd.DataFrame(outcome_columns(data), copy=False),
        "overlap": draw.overlap,
        "distinct": draw.distinct,
        "overlaps": pd.DataFrame({"value": data.overlaps.ravel().astype(float)}),
        "reserves": reserves,
        "variance_strata": variance_strata,
        "seed": draw.seed,
        "sample_number": draw.sample_number,
        "random_number": draw.random_number,
    }
