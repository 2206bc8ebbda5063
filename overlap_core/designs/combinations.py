"""Options of a design that are of the wrong kind, or that do not go together."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..frame.columns import names_in
from ..frame.labels import label
from ..frame.typed_numbers import as_number, whole_number
from ..messages.errors import quoted
from ..messages.wording import words_for
from .design import Design, given_options, has_size
from .numbered import RULES
from .options import OPTIONS, Kind, Option, how_to_set, option_name
from .stay import fault_of_stay, stay_of


def faults(design: Design, number: int) -> Iterator[str]:
    """What is wrong with the options of the design with this number, each with its remedy."""
    given = {option.name for option in given_options(design)}
    spelt = partial(option_name, design=number)
    yield from _by_the_table(design, number, given, spelt)
    yield from _of_allocation(design, number, given, spelt)
    if "selected" in given:
        yield from _of_earlier_sample(design, number, given, spelt)
    yield from _of_stay(design, given, spelt)
    for name, option in OPTIONS.items():
        if fault := _wrong_kind(option, getattr(design, name)):
            yield f"{spelt(name)} {fault}"


Spelling = Callable[[str], str]  # from an option's name to what the running front end calls it


def _by_the_table(design: Design, number: int, given: set[str], spelt: Spelling) -> Iterator[str]:
    for option in given_options(design):
        for other in option.excludes:
            if other in given:
                yield f"give {spelt(option.name)} or {spelt(other)}, not both"
    if not has_size(design):
        ways = f"{spelt('n')}, {spelt('total')}, {spelt('rate')}, {spelt('cv')} or {spelt('prob')}"
        or_alone = words_for("one design") if number == 2 else ""
        yield f"no sample size. Give {ways}{or_alone}"
    for option in given_options(design):
        if option.needs and given.isdisjoint(option.needs):
            others = " or ".join(map(spelt, option.needs))
            yield f"{spelt(option.name)} has no effect without {others}. Give both, or neither"


def _of_allocation(design: Design, number: int, given: set[str], spelt: Spelling) -> Iterator[str]:
    """A problem for each option of the allocation that lacks its partner or has no effect."""
    is_neyman, has_cv = str(design.allocation) == "neyman", "cv" in given
    has_spread = "variable" in given or "sd" in given
    choose_neyman = how_to_set("allocation", number, "neyman")
    if not has_cv and is_neyman != has_spread:
        name = "sd" if "sd" in given else "variable"
        yield (
            f"Neyman allocation goes with {spelt(name)}. Name the column, and {choose_neyman}; or "
            "leave out both"
        )
    if is_neyman and len(names_in(design.variable)) > 1:
        yield f"Neyman allocation takes one variable. For several, give {spelt('cv')} and no total"
    if has_cv and "sd" in given:
        remedy = f"With {spelt('cv')}, name {spelt('variable')}"
        yield f"{spelt('sd')} is for Neyman allocation. {remedy}"
    for name in ("cost", "response_rate"):
        if name in given and not is_neyman and not has_cv:
            remedy = f"Give {spelt('cv')}, or {choose_neyman}; or leave it out"
            yield f"{spelt(name)} has no effect. {remedy}"
    if has_cv and "fixed_sizes" in given:
        yield (
            f"{spelt('cv')} needs fixed sample sizes, since sizes that vary add to the variance. "
            f"Leave {spelt('fixed_sizes')} as it was"
        )


def _of_earlier_sample(
    design: Design, number: int, given: set[str], spelt: Spelling
) -> Iterator[str]:
    for name in sorted(given):
        if OPTIONS[name].only_new:
            yield f"{spelt(name)} is for a new design, and this one is already drawn. Leave it out"
    if "prn" in given and str(design.drawn_by) not in RULES:
        yield (
            f"{spelt('prn')} needs the rule that made a sample of the numbers. Give "
            f"{spelt('drawn_by')} as {' or '.join(RULES)}. For another rule, give {spelt('reruns')}"
        )
    if "sort" in given and design.drawn_by not in ("systematic", "pivotal"):
        yield (
            f"{spelt('sort')} is the order of the list that the sample was drawn from. Leave "
            f"it out, or {how_to_set('drawn_by', number, 'systematic')} or pivotal"
        )


def _of_stay(design: Design, given: set[str], spelt: Spelling) -> Iterator[str]:
    if fault := fault_of_stay(design.stay):
        yield f"{spelt('stay')} {fault}"
    elif (stay_of(design.stay).draws or 0) > 1 and "fixed_sizes" in given:
        yield (
            f"Keyfitz's rule cannot rotate a sample. Leave {spelt('fixed_sizes')} as it was, since "
            "a series is exact with fixed sizes"
        )


def _wrong_kind(option: Option, value: object) -> str | None:
    if option.kind is Kind.COUNT and value is not None and whole_number(value) is None:
        return f"is {label(value)}. Give a whole number, 0 or more"
    if option.kind is Kind.NUMBER and value is not None and as_number(value) is None:
        return f"is {label(value)}. Give a number, 0 or more"
    is_name = value is None or isinstance(value, str)
    if option.kind is Kind.COLUMN_OR_NUMBER and not is_name and as_number(value) is None:
        return f"is {quoted(value)}. Give a column's name, or a number from 0"
    if option.kind is Kind.CHOICE and not (isinstance(value, str) and value in option.choices):
        return f"is {quoted(value)}. Give {' or '.join(map(quoted, option.choices))}"
    if option.kind is Kind.SWITCH and not isinstance(value, bool | np.bool_):
        return f"is {quoted(value)}. Give true or false"
    return None
