"""The bridge's public functions."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal, cast

import numpy as np
import pandas as pd

from overlap_core import Draw, InputError, SurveySeries
from overlap_core.front_ends import (
    MISSING,
    Origin,
    PlanData,
    as_numbers,
    classes_of,
    data_of,
    history_of,
    label,
    labels_of,
    notify,
    quoted,
    settle_date,
)

from ._embedded import as_robject, call_r, from_r
from ._setup import PACKAGE
from ._weights import weighted
from ._wire import unpack


def to_svydesign(
    draw: Draw | SurveySeries,
    design: int | None = None,
    *,
    survey: str | None = None,
    date: object = None,
    variance: Literal["brewer", "HT", "YG"] = "brewer",
    collapse: bool | Mapping[Any, Any] | None = None,
    data: pd.DataFrame | None = None,
    nonresponse: str | Sequence[str] | None = None,
) -> Any:
    """A design's sample as a design object of R's survey package.

    ``variance`` is Brewer's approximation, or for a draw from a catalogue the Horvitz-Thompson or
    Yates-Grundy estimator. Strata that have one selected unit are paired, with a notice unless
    ``collapse`` is True. False leaves them, and a mapping from strata to groups joins those that it
    names.

    ``data`` has the ids and the answers. Selected units without a row there are an error, until
    ``nonresponse`` says how to reweight: ``"stratum"``, or the frame's columns that form classes.

    A series takes ``survey`` and ``date`` in place of ``design``, as in its ``sample``.
    """
    groups: object = collapse
    if isinstance(collapse, Mapping):
        named = {"stratum": map(label, collapse), "group": map(label, collapse.values())}
        groups = pd.DataFrame(named)
    if isinstance(draw, SurveySeries):
        given = {"variance": variance, "collapse": groups, "date": _dates(date)}
        return _of_series("as_svydesign", draw, survey or design, data, nonresponse, given)
    _refuse_dates(survey, date)
    design = cast(int, design)
    units = _selected(draw, design)
    plan, rows = data_of(draw.plan), units["row"].to_numpy() - 1
    joint = None
    if variance != "brewer" and draw.catalogue:
        matrix = draw.catalogue.joint_probabilities(design, plan.ids.values.take(rows))
        joint = pd.DataFrame({"value": matrix.to_numpy().ravel()})
    options = {
        "variance": variance,
        "joint": joint,
        "collapse": groups,
        "id": list(plan.ids.columns),
    }
    part = _part(draw, design, data, nonresponse)
    traits = {
        "by_stratum": nonresponse == "stratum",
        "sizes_vary": plan.designs[design - 1].sizes_vary,
    }
    return as_robject(call_r("svydesign", "", part=part, selected=units, traits=traits, **options))


def to_svrepdesign(
    draw: Draw | SurveySeries,
    design: int | Sequence[int] | None = None,
    *,
    survey: str | Sequence[str] | None = None,
    dates: object = None,
    data: pd.DataFrame | Sequence[pd.DataFrame] | None = None,
    nonresponse: str | Sequence[str] | None = None,
    replicates: int = 500,
    seed: int | None = None,
) -> Any:
    """As ``to_svydesign``, with replicate weights that are each adjusted for nonresponse.

    With several designs and a list of data, their samples are stacked, with a column ``design``.
    A series takes ``survey`` and ``dates`` in its place, and its stack also has those columns.
    """
    if isinstance(draw, SurveySeries):
        given = {"dates": _dates(dates), "replicates": replicates, "seed": seed}
        return _of_series("as_svrepdesign", draw, survey or design, data, nonresponse, given)
    _refuse_dates(survey, dates)
    numbers = list(design) if isinstance(design, list | tuple | np.ndarray) else [design]
    answers = list(data) if isinstance(data, list | tuple) else [data]
    answers = answers * len(numbers) if data is None else answers
    if not numbers or len(set(numbers)) < len(numbers) or len(answers) != len(numbers):
        raise InputError("Name each design once, and give `data` as a list with one for each.")
    parts = [
        _part(draw, number, own, nonresponse, replicates or 0, seed)
        for number, own in zip(numbers, answers, strict=True)
    ]
    ids, plain = list(data_of(draw).plan.ids.columns), list(map(label, numbers))
    return as_robject(call_r("svrepdesign", "", parts=parts, numbers=plain, id=ids))


def _dates(given: object) -> list[str] | None:
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return None if given is None else [settle_date(own).text for own in several]


def _refuse_dates(survey: object, dates: object) -> None:
    if survey is not None or dates is not None:
        raise InputError(
            "A survey and dates pick samples from a series. For a draw, give `design`."
        )


def _of_series(
    function: str, series: SurveySeries, survey: Any, data: Any, nonresponse: Any, options: Any
) -> Any:
    """By the R package's own function, which calls back for the weights."""
    with history_of(series) as history:
        ids = ["id", "date", *(name for own in history.records for name in own.id_columns)]

    def numeric(answers: Any) -> Any:
        return _with_numbers(answers, ids, ()) if isinstance(answers, pd.DataFrame) else answers

    names = {"survey": survey, "nonresponse": nonresponse}
    options |= {key: None if own is None else labels_of(own) for key, own in names.items()}
    answers = list(map(numeric, data)) if isinstance(data, list | tuple) else numeric(data)
    path = str(series.path)
    return as_robject(call_r("of_series", name=function, path=path, data=answers, options=options))


def _part(
    draw: Draw, design: Any, data: Any, nonresponse: Any, *replicates: object
) -> dict[str, Any]:
    """A sample with its answers and weights, as the R package's weigh() gives them."""
    units, plan = _selected(draw, design), data_of(draw.plan)
    sample, classes = _sample_with_numbers(plan, units["row"].to_numpy() - 1), None
    if isinstance(data, pd.DataFrame):
        data = _with_numbers(data, [*plan.ids.columns, "id"], ())
    if (own := classes_of(sample, units["stratum"], nonresponse, data)) is not None:
        classes = own.to_frame("class")
    return weighted(data_of(draw), design, data, classes, *replicates) | {
        "sample": sample,
        "data": data,
        "design": int(design),
        "marks": plan.designs[design - 1].options.selected,
    }


def _sample_with_numbers(plan: PlanData, rows: Any) -> pd.DataFrame:
    codes = [*plan.ids.columns, *(name for d in plan.designs for name in d.strata.columns)]
    measures = [name for d in plan.designs for name in (d.options.size, d.options.prob)]
    return _with_numbers(plan.frame, codes, measures).take(rows)


def _with_numbers(
    given: pd.DataFrame, codes: Sequence[object], measures: Sequence[object]
) -> pd.DataFrame:
    """A column that is text only because of cells such as NA would be counted by its levels."""
    frame = given.copy(deep=False)
    for k, (name, column) in enumerate(given.items()):
        if column.dtype.kind in "OU" and not isinstance(column.dtype, pd.CategoricalDtype):
            marked = any(isinstance(v, str) and v.strip() in MISSING for v in column.tolist())
            if name not in codes and (marked or name in measures):
                frame.isetitem(k, as_numbers(column, Origin(), may_be_codes=False).array)
                by_point = as_numbers(column, Origin(decimal="."), may_be_codes=False)
                if by_point.dtype.kind in "if" and frame.dtypes.iloc[k].kind not in "if":
                    notify(
                        f"{quoted(name)} goes to R as text, since numbers such as 1,200 can be "
                        "read in two ways. Turn it into numbers before you estimate from it."
                    )
    return frame


def to_sampling(draw: Draw, design: int) -> Any:
    """A design's sample as an R data frame like that of ``sampling::strata``."""
    units, plan = _selected(draw, design), data_of(draw.plan)
    columns = plan.frame[list(plan.designs[design - 1].strata.columns)].take(
        units["row"].to_numpy() - 1
    )
    return as_robject(call_r("sampling", columns=columns, units=units))


def _selected(draw: Draw, design: int) -> pd.DataFrame:
    if not isinstance(draw, Draw):
        raise InputError(
            f"Expected a Draw, but got a {type(draw).__name__}. Call its draw() first."
        )
    plan = data_of(draw.plan)
    index = plan.index_of(design)
    rows = np.flatnonzero(data_of(draw).selected[index])
    stratum, prob = (
        plan.designs[index].strata.column()[rows],
        plan.chances[index][rows] / plan.scale,
    )
    return pd.DataFrame({"row": rows + 1, "stratum": stratum, "prob": prob})


def read_r(
    source: str | PathLike[str], *, name: str | None = None, package: str | None = None
) -> pd.DataFrame:
    """Read a data frame from an .rds or .RData file or, with ``package``, a data set by its name.

    ``name`` picks one of several data frames in an .RData file. Row names that are text become
    the column ``row.names``. R can run code while it loads a file, so read only what you trust.
    """
    if package is None and not Path(source).is_file():
        raise InputError(f"There is no file {source}. For a data set, also name its package.")
    where = str(source if package else Path(source).absolute())
    packed = call_r("read", f"Cannot read {source}: ", source=where, name=name, package=package)
    frame: pd.DataFrame = unpack(from_r(packed))
    return frame


def expose() -> None:
    """Give R code under rpy2 the functions of the R package, served by this Python."""
    call_r("expose", folder=str(PACKAGE))
