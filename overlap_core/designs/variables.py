"""The variables and domains whose totals are to be estimated, and their targets."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.problem import Codes, Flags, Floats
from ..frame.columns import Columns
from ..frame.labels import folded, label
from ..messages.errors import InputError, listing, notify, quoted
from .design import Design
from .options import option_name
from .sample_sizes import as_number
from .strata import read_strata

LARGEST = 1e100  # statistical packages store their missing values above this
CAVEAT = (
    "The expected precision is worked out from the frame's variables. It is only as good as those "
    "are like the survey's."
)
_MISSING = "is missing. Fill in a guess, such as last year's value, since every unit's is needed."


class Variables(NamedTuple):
    names: Sequence[Hashable]
    values: Floats  # units × variables, and 0 for a unit that is not wanted
    domain: Codes  # -1 for a unit that is in none
    domains: Sequence[str]


def names_in(given: object) -> list[Hashable]:
    several = isinstance(given, list | tuple | pd.Index | np.ndarray)
    return [name for name in (given if several else [given]) if name is not None]  # type: ignore[attr-defined]


def targets_of(design: Design, number: int) -> dict[Hashable, float]:
    """Each variable's coefficient of variation. The command line and the settings give text."""
    cv: object = design.cv
    name, variables = option_name("cv", number), names_in(design.variable)
    if isinstance(cv, str) and "=" in cv:
        entry = r"\s*([^=]+?)\s*=\s*([^=]*?)\s*(?:[,;](?=[^=]*[^\d\s%=,;][^=]*=)|[,;]?\s*$)"
        pairs = re.findall(entry, cv) if not re.sub(entry, "", cv) else [("", cv)]
    elif isinstance(cv, Mapping | pd.Series):
        pairs = list(cv.items())
    else:
        pairs = [(own, cv) for own in variables]
    if not pairs:
        raise InputError(
            f"Design {number}: {name} needs {option_name('variable', number)}. Name the column of "
            "the frame that is most like what the survey will measure."
        )
    for _, value in pairs:
        if not 0 < (as_number(value) or 0) < 1:
            raise InputError(
                f"Design {number}: {name} is {quoted(label(value))}. Give a share between 0 and 1, "
                "such as 0.05 or 5%, or one for each variable, as in wages=0.05."
            )
    named = [folded(own) for own, _ in pairs]
    if len(set(named)) < len(named) or (variables and set(named) != set(map(folded, variables))):
        raise InputError(
            f"Design {number}: {name} must have one target for each variable, but has them for "
            f"{listing(own for own, _ in pairs)}. If it names the variables, leave out "
            f"{option_name('variable', number)}."
        )
    return {own: as_number(value) or 0 for own, value in pairs}


def read_values(columns: Columns, name: Hashable, wanted: Flags, number: int) -> Floats:
    """Of all units, though only the ``wanted`` ones need one."""
    values, blank = columns.numbers(name, wanted, prefix := f"Design {number}, ")
    columns.report(wanted & blank, name, _MISSING, prefix)
    too_large = wanted & (np.abs(values) > LARGEST)
    columns.report(too_large, name, "is {}. Give a finite number.", prefix)
    return values


def read_variables(
    columns: Columns,
    names: Sequence[Hashable],
    domain_names: Sequence[Hashable],
    inside: Flags,
    eligible: Flags,
    number: int,
) -> Variables:
    """Totals are over the ``eligible`` units. A notice tells of others that are ``inside``."""
    domains = read_strata(columns, domain_names, number, ~eligible, "domain")
    if outside := int(np.count_nonzero(eligible & ~domains.inside)):
        notify(
            f"Design {number}: {outside:,} units are blank in {listing(domain_names)}, and so are "
            "in no domain."
        )
    if not len(domains):
        columns.problems.add(f"Design {number}: every domain is blank. Check the column.")
    values = np.column_stack([read_values(columns, own, domains.inside, number) for own in names])
    amounts = np.nan_to_num(np.abs(values), posinf=0)
    missed, covered = amounts[inside & ~eligible].sum(axis=0), amounts[eligible].sum(axis=0)
    for name, left_out, rest in zip(names, missed, covered, strict=True):
        if left_out > 0.01 * rest:
            notify(
                f"Design {number}: units that have no chance of selection hold "
                f"{left_out / (left_out + rest):.0%} of {quoted(name)}. The estimate will lack "
                "that part, and the precision is that of the rest."
            )
    return Variables(
        names, np.where(domains.inside[:, None], values, 0), domains.codes, domains.labels
    )


def notice_caveats(design: Design, number: int, names: Sequence[Hashable], is_sorted: bool) -> None:
    if is_sorted:
        notify(
            f"Design {number}: the expected precision leaves out what sorting gains, so it is "
            "cautious."
        )
    if design.size is not None and folded(design.size) in map(folded, names):
        notify(
            f"Design {number}: {quoted(design.size)} is the size measure itself, whose total every "
            "sample gives exactly. The survey's variable will be less precise. Name a column that "
            "differs from the size as much as that will, such as the size of another year."
        )
