"""Options of a design that are of the wrong kind, or that do not go together."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ..engine.rotation.packed_samples import LONGEST_STAY
from ..frame.labels import label
from ..frame.typed_numbers import as_number, whole_number
from ..messages.errors import quoted
from ..messages.wording import words_for
from .allocation.variables import names_in
from .design import Design, has_size
from .options import OPTIONS, Kind, Option, how_to_set, is_given, option_name

_EITHER = [
    *(("prob", other) for other in ("size", "total", "rate", "cv", "certain")),
    *combinations(("n", "total", "rate", "cv"), 2),
    ("sd", "variable"),
]
_NEEDS: dict[str, tuple[str, ...]] = {
    "drawn_by": ("selected",),
    "serpentine": ("sort",),
    **dict.fromkeys(("allocation", "power"), ("total",)),
    **dict.fromkeys(("n_min", "n_max"), ("total", "rate", "cv")),
    "domain": ("cv",),
}


def faults(design: Design, number: int) -> Iterator[str]:
    """Each with its remedy."""
    given = {name for name in OPTIONS if is_given(name, getattr(design, name))}

    def said(name: str) -> str:
        return option_name(name, number)

    for one, other in _EITHER:
        if {one, other} <= given:
            yield f"give {said(one)} or {said(other)}, not both"
    if not has_size(design):
        ways = f"{said('n')}, {said('total')}, {said('rate')}, {said('cv')} or {said('prob')}"
        yield f"no sample size. Give {ways}" + words_for("one design") * (number == 2)
    for name, needed in _NEEDS.items():
        if name in given and not given.intersection(needed):
            others = " or ".join(map(said, needed))
            yield f"{said(name)} has no effect without {others}. Give both, or neither"
    is_neyman, neyman = (
        str(design.allocation) == "neyman",
        how_to_set("allocation", number, "neyman"),
    )
    if "cv" not in given and is_neyman != bool(given & {"variable", "sd"}):
        name = "sd" if "sd" in given else "variable"
        yield (
            f"Neyman allocation goes with {said(name)}. Name the column, and {neyman}; or leave "
            "out both"
        )
    if is_neyman and len(names_in(design.variable)) > 1:
        yield f"Neyman allocation takes one variable. For several, give {said('cv')} and no total"
    if {"sd", "cv"} <= given:
        yield f"{said('sd')} is for Neyman allocation. With {said('cv')}, name {said('variable')}"
    for name in sorted(given & {"cost", "response_rate"}) if not is_neyman else ():
        if "cv" not in given:
            yield f"{said(name)} has no effect. Give {said('cv')}, or {neyman}; or leave it out"
    if {"cv", "fixed_sizes"} <= given:
        yield (
            f"{said('cv')} needs fixed sample sizes, since sizes that vary add to the variance. "
            f"Leave {said('fixed_sizes')} as it was"
        )
    if "selected" in given:
        for name in sorted(given & {"fixed_sizes", "reserves", "keep", "cv"}):
            yield f"{said(name)} is for a new design, and this one is already drawn. Leave it out"
        if "sort" in given and design.drawn_by not in ("systematic", "pivotal"):
            yield (
                f"{said('sort')} is the order of the list that the sample was drawn from. Leave "
                f"it out, or {how_to_set('drawn_by', number, 'systematic')} or pivotal"
            )
    if (stay := whole_number(design.stay)) is not None and not 1 <= stay <= LONGEST_STAY:
        yield f"{said('stay')} is {stay}. Give a number of draws from 1 to {LONGEST_STAY}"
    elif stay and stay > 1 and "fixed_sizes" in given:
        yield (
            f"Keyfitz's rule cannot rotate a sample. Leave {said('fixed_sizes')} as it was, since "
            "a series is exact with fixed sizes"
        )
    for option in OPTIONS.values():
        if fault := _wrong_kind(option, getattr(design, option.name)):
            yield f"{said(option.name)} {fault}"


def _wrong_kind(option: Option, value: object) -> str | None:
    if option.kind is Kind.COUNT and value is not None and whole_number(value) is None:
        return f"is {label(value)}. Give a whole number, 0 or more"
    if option.kind is Kind.NUMBER and value is not None and as_number(value) is None:
        return f"is {label(value)}. Give a number, 0 or more"
    is_name = value is None or isinstance(value, str)
    if option.kind is Kind.COLUMN_OR_NUMBER and not is_name and as_number(value) is None:
        return f"is {quoted(value)}. Give a column's name, or a size"
    if option.kind is Kind.CHOICE and not (isinstance(value, str) and value in option.choices):
        return f"is {quoted(value)}. Give {' or '.join(map(quoted, option.choices))}"
    if option.kind is Kind.SWITCH and not isinstance(value, bool | np.bool_):
        return f"is {quoted(value)}. Give true or false"
    return None
