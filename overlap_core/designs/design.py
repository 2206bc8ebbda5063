"""What the user asks of one sample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from os import PathLike
from typing import Any, Literal, TypeAlias

import pandas as pd

from ..frame.labels import label
from ..frame.origin import origin_of
from .options import OPTIONS, Kind, Option, is_given

Sizes: TypeAlias = "int | str | Mapping[Any, int] | pd.Series[int] | pd.DataFrame | None"
Amounts: TypeAlias = "float | str | Mapping[Any, float] | pd.Series[float] | pd.DataFrame | None"
BY_STRATUM = "by stratum"  # how a record names a table


@dataclass(frozen=True, kw_only=True)
class Design:
    """A stratified design with a fixed sample size in each stratum.

    With ``size``, unit k of stratum h has probability n_h · x_k / Σ x. Units that reach 1 are
    taken with certainty and the rest are computed again, until none exceeds 1.

    Parameters
    ----------
    stratum
        A column, a list of columns to cross, or None for one stratum. A unit with a blank
        stratum is outside the design.
    prob
        A column of inclusion probabilities, whose stratum sums are the sample sizes.
    size
        A column of size measures. With neither ``prob`` nor ``size``, probabilities are equal.
    n
        The sample size in each stratum: one number for all, a mapping or Series by label, a
        DataFrame with the stratum's columns and ``n``, or the name of a column.
    total
        In place of ``n``: shared among the strata by ``allocation``, with at least one unit each
        and at most all.
    take_all
        Take the whole of a stratum that has fewer eligible units than ``n``, and do not fail.
    missing
        ``"exclude"`` gives probability 0 to a unit that has a stratum but no size or probability.
    name
        Shown in summaries and sheets. In a series it names the survey.
    selected
        A column of yes and no (1/0, true/false, x/blank): this sample is already drawn.
    drawn_by
        How it was drawn. With ``"unknown"`` the probabilities of a new design with fixed sizes
        are approximate. ``"pivotal"`` is our own draw of one design.
    prn, start, descending
        If it was drawn by permanent random numbers: their column, the starting point in the forms
        of ``n``, and the direction. ``drawn_by`` is then ``"srs"``, ``"poisson"``,
        ``"sequential_poisson"`` or ``"pareto"``.
    reruns
        If it was drawn in any other way: other samples that the same program gave, as a table or a
        file with the column ``run`` and the ids.
    fixed_sizes
        ``False`` draws a new design after earlier samples by Keyfitz's rule. That is exact however
        they were drawn, but the sample sizes vary.
    sort
        Columns to sort each stratum by. Every running count along the list is then the floor or
        ceiling of its expectation. For a sample that is already drawn, the order of its list.
    serpentine
        The later columns of ``sort`` run up and down in turn.
    reserves
        So many substitutes for each selected unit.
    rate
        In place of ``n``, and in the same forms: a share of the eligible units, rounded up.
    allocation, variable, power
        How ``total`` is shared: by each stratum's total ``size`` (without one, its units), by its
        units, equally, or by Neyman's rule on ``variable``. The shares are raised to ``power``.
    n_min, n_max
        Limits for each stratum under ``total``, ``rate`` or ``cv``, in the forms of ``n``.
    cv, domain
        In place of ``n``: the coefficient of variation to reach for the total of each ``variable``,
        at the least cost. One number, or a mapping by variable. It holds in each domain that the
        column or columns of ``domain`` form, which may cut across the strata.
    sd
        For Neyman's rule, in place of ``variable``: each stratum's standard deviation.
    cost, response_rate
        Under ``cv`` and Neyman's rule: what a selected unit costs, and the share that is expected
        to answer. Like ``sd``, they take the forms of ``n``. ``total`` still counts units.
    certain
        A column of yes and no, or a size from which units are certain. They count towards n.
    stay
        In a series, a unit stays for so many draws of this survey in a row, and then leaves. With
        a pattern such as ``"2-2-2"`` it is in, out and in again for so many draws. Without a stay,
        units stay as long as they can. With 1, each sample avoids the last.
    rest
        In a series, the years after a unit has left this survey in which no survey takes it anew,
        if the probabilities allow. A number, or a column.
    rotate
        ``False`` makes this draw a top-up: nobody rotates out, and no stay counts it.
    burden
        In a series, what one selection costs a respondent; 1 by default. With 0, other surveys do
        not avoid this one.
    keep
        In a series, the name of another survey whose last sample this one should share, as far as
        its own ``stay`` allows.
    parent
        Within clusters, the number of the earlier stage's design that this one lies in. There
        ``n`` and ``rate`` hold in each cluster, and ``total`` gives nearly equal weights.

    Examples
    --------
    >>> Design(stratum="industry", size="turnover", n={"retail": 40, "mining": 12}).n["mining"]
    12
    """

    stratum: str | Sequence[str] | None = None
    prob: str | None = None
    size: str | None = None
    n: Sizes = None
    total: int | None = None
    take_all: bool = False
    missing: Literal["error", "exclude"] = "error"
    name: str | None = None
    selected: str | None = None
    drawn_by: Literal[
        "unknown", "srs", "poisson", "systematic", "pivotal", "pareto", "sequential_poisson"
    ] = "unknown"
    fixed_sizes: bool = True
    sort: str | Sequence[str] | None = None
    serpentine: bool = True
    reserves: int | None = None
    rate: Amounts = None
    allocation: Literal["size", "units", "equal", "neyman"] = "size"
    variable: str | Sequence[str] | None = None
    power: float | None = None
    n_min: Sizes = None
    n_max: Sizes = None
    certain: str | float | None = None
    stay: int | str | None = None
    burden: float | None = None
    keep: str | None = None
    cv: float | str | Mapping[str, float] | None = None
    domain: str | Sequence[str] | None = None
    sd: Amounts = None
    cost: Amounts = None
    response_rate: Amounts = None
    parent: int | None = None
    rest: float | str | None = None
    rotate: bool = True
    prn: str | None = None
    start: Amounts = None
    descending: bool = False
    reruns: "pd.DataFrame | str | PathLike[str] | None" = None


def given_options(design: Design) -> list[Option]:
    """Those that the design does not leave at their defaults."""
    return [option for name, option in OPTIONS.items() if is_given(name, getattr(design, name))]


def has_size(design: Design) -> bool:
    """Whether anything says how many units to select."""
    return any(option.gives_sizes for option in given_options(design))


def size_names(designs: Sequence[Design]) -> list[str]:
    """The columns of the size measures."""
    return [design.size for design in designs if isinstance(design.size, str)]


def recorded_options(design: Design, for_a_table: str) -> dict[str, object]:
    """Each option as one value, for a result's record. Rarer ones are there only if they apply."""
    applying = {option.name for option in given_options(design)}
    if design.selected is not None:
        applying.add("drawn_by")
    if design.sort:
        applying.add("serpentine")

    values: dict[str, object] = {}
    for name in (field.name for field in fields(design)):
        option, value = OPTIONS[name], getattr(design, name)
        if option.topic and name not in applying:
            continue
        if option.kind is Kind.TARGETS and isinstance(value, Mapping | pd.Series):
            value = ", ".join(f"{label(variable)}={label(cv)}" for variable, cv in value.items())
        elif option.kind is Kind.TABLE and isinstance(value, pd.DataFrame):
            value = origin_of(value).source.file or "a table"
        elif isinstance(value, Mapping | pd.Series | pd.DataFrame):
            value = for_a_table if name == "n" else BY_STRATUM
        elif isinstance(value, list | tuple):
            value = ", ".join(map(label, value))
        values[name] = value
    return values
