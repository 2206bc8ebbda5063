"""The bridge's public functions."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from overlap_core import Draw, InputError, SurveySeries
from overlap_core.front_ends import (
    answers_for_r,
    collected_notices,
    describe_design,
    label,
    weigh,
)

from ._embedded import as_robject, call_r, from_r
from ._setup import PACKAGE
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
    answered: str | None = None,
) -> Any:
    """A design's sample as a design object of R's survey package.

    ``variance`` is Brewer's approximation, or for a draw from a catalogue the Horvitz-Thompson or
    Yates-Grundy estimator. Strata that have one selected unit are paired, with a notice unless
    ``collapse`` is True. False leaves them, and a mapping from strata to groups joins those that it
    names.

    ``data`` has the ids and the answers. Selected units without a row there are an error, until
    ``nonresponse`` says how to reweight: ``"stratum"``, or the frame's columns that form classes.
    ``answered`` names a column of yes and no, if ``data`` also lists those that have not answered.

    A series takes ``survey`` and ``date`` in place of ``design``, as in its ``sample``.
    """
    groups: object = collapse
    if isinstance(collapse, Mapping):
        named = {"stratum": map(label, collapse), "group": map(label, collapse.values())}
        groups = pd.DataFrame(named)
    if isinstance(draw, SurveySeries):
        options: dict[str, object] = {
            "variance": variance,
            "collapse": groups,
            "date": _texts(date),
        }
        options["answered"] = answered
        return _of_series("as_svydesign", draw, survey or design, data, nonresponse, options)
    _refuse_dates(survey, date)
    (sample,) = _weighed(draw, [design], [data], nonresponse, answered)
    joint = None
    if variance != "brewer" and draw.catalogue:
        matrix = draw.catalogue.joint_probabilities(sample["number"], sample["ids"]["id"])
        joint = pd.DataFrame({"value": matrix.to_numpy().ravel()})
    result = call_r(
        "svydesign",
        sample=sample,
        by_stratum=nonresponse == "stratum",
        variance=variance,
        joint=joint,
        collapse=groups,
    )
    return as_robject(result)


def to_svrepdesign(
    draw: Draw | SurveySeries,
    design: int | Sequence[int] | None = None,
    *,
    survey: str | Sequence[str] | None = None,
    dates: object = None,
    data: pd.DataFrame | Sequence[pd.DataFrame] | None = None,
    nonresponse: str | Sequence[str] | None = None,
    answered: str | None = None,
    replicates: int = 500,
    seed: int | None = None,
) -> Any:
    """As ``to_svydesign``, with replicate weights that are each adjusted for nonresponse.

    With several designs and a list of data, their samples are stacked, with a column ``design``.
    A series takes ``survey`` and ``dates`` in its place, and its stack also has those columns.
    """
    if isinstance(draw, SurveySeries):
        options: dict[str, object] = {
            "dates": _texts(dates),
            "replicates": replicates,
            "seed": seed,
        }
        options["answered"] = answered
        return _of_series("as_svrepdesign", draw, survey or design, data, nonresponse, options)
    _refuse_dates(survey, dates)
    numbers = list(design) if isinstance(design, list | tuple | np.ndarray) else [design]
    answers: list[Any] = [None] * len(numbers)
    if data is not None:
        answers = list(data) if isinstance(data, list | tuple) else [data]
    if not numbers or len(set(numbers)) < len(numbers) or len(answers) != len(numbers):
        raise InputError("Name each design once, and give `data` as a list with one for each.")
    samples = _weighed(draw, numbers, answers, nonresponse, answered, replicates or 0, seed)
    return as_robject(call_r("svrepdesign", samples=samples))


def _texts(given: object) -> list[str] | None:
    """One value or several, as a list for R."""
    if given is None:
        return None
    values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [
        value.isoformat()[:10] if isinstance(value, dt.date) else label(value) for value in values
    ]


def _refuse_dates(survey: object, dates: object) -> None:
    if survey is not None or dates is not None:
        raise InputError(
            "A survey and dates pick samples from a series. For a draw, give `design`."
        )


def _of_series(
    function: str, series: SurveySeries, survey: Any, data: Any, nonresponse: Any, options: Any
) -> Any:
    """Call the R package's function, which picks the dates' answers and calls back for weights."""
    options |= {"survey": _texts(survey), "nonresponse": _texts(nonresponse)}
    answers, path = answers_for_r(series, data), str(series.path)
    return as_robject(call_r("of_series", name=function, path=path, data=answers, options=options))


def _weighed(
    draw: Draw,
    designs: Sequence[object],
    answers: Sequence[object],
    nonresponse: object,
    answered: str | None,
    replicates: object = None,
    seed: object = None,
) -> list[dict[str, Any]]:
    """The samples with their answers and weights, as the R package's weigh() gives them."""
    samples = [
        describe_design(draw, design, data, nonresponse)
        for design, data in zip(designs, answers, strict=True)
    ]
    numbers = [sample["number"] for sample in samples]
    tables = [sample["data"] for sample in samples]
    classes = [sample["classes"] for sample in samples]
    all_weights = weigh(draw, numbers, tables, classes, replicates, seed, answered)
    return [sample | weights for sample, weights in zip(samples, all_weights, strict=True)]


def to_sampling(draw: Draw, design: int) -> Any:
    """A design's sample as an R data frame like that of ``sampling::strata``."""
    with collected_notices():  # they are about columns that this does not hand over
        sample = describe_design(draw, design)
    return as_robject(call_r("sampling", columns=sample["strata"], units=sample["selection"]))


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
