"""The variables and domains whose totals are to be estimated, and their targets."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...engine.arrays import Codes, Flags, Floats, by_group, with_outside
from ...frame.columns import Columns, names_in
from ...frame.labels import folded, label
from ...frame.typed_numbers import as_number
from ...frame.yes_no import true_and_false
from ...messages.errors import InputError, counted, listing, notify, quoted
from ..design import Design
from ..options import option_name
from ..strata import WHOLE_FRAME, read_strata

LARGEST = 1e100  # statistical packages store their missing values above this
CAVEAT = (
    "The expected precision is worked out from the frame's variables. It is only as good as those "
    "are like the survey's."
)
_MISSING = "is missing. Fill in a guess, such as last year's value, since every unit's is needed."
_TARGET = r"\s*(.+?)\s*=\s*(\d*[.,]?\d+(?:[eE][+-]?\d+)? ?%?)\s*(?:[,;]|$)"  # wages=0,05;


class Variables(NamedTuple):
    names: Sequence[Hashable]
    values: Floats  # units × variables, and 0 for a unit that is not wanted
    domain: Codes  # -1 for a unit that is in none
    domains: Sequence[str]

    def where(self, domain: int) -> str:
        """The words that name a domain in a message."""
        is_whole = list(self.domains) == [WHOLE_FRAME]
        return "" if is_whole else f" in the domain {quoted(self.domains[domain])}"


def targets_of(design: Design, number: int) -> dict[Hashable, float]:
    """Each variable's coefficient of variation. The command line and the settings give text."""
    cv: object = design.cv
    name, variables = option_name("cv", number), names_in(design.variable)
    if isinstance(cv, str) and "=" in cv:
        is_all_read = not re.sub(_TARGET, "", cv).strip()
        pairs = re.findall(_TARGET, cv) if is_all_read else [("", cv)]  # which is refused below
    elif isinstance(cv, Mapping | pd.Series):
        pairs = list(cv.items())
    else:
        pairs = [(variable, cv) for variable in variables]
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
    named = [folded(variable) for variable, _ in pairs]
    if len(set(named)) < len(named) or (variables and set(named) != set(map(folded, variables))):
        raise InputError(
            f"Design {number}: {name} must have one target for each variable, but has them for "
            f"{listing(variable for variable, _ in pairs)}. If it names the variables, leave out "
            f"{option_name('variable', number)}."
        )
    return {variable: as_number(value) or 0 for variable, value in pairs}


def read_values(columns: Columns, name: Hashable, wanted: Flags, number: int) -> Floats:
    """A variable's values for all units, though only the ``wanted`` ones need one."""
    prefix = f"Design {number}, "
    counts = true_and_false(columns, name, wanted, prefix)
    if counts is not None:
        values, blank = counts, np.isnan(counts)
    else:
        values, blank = columns.numbers(name, wanted, prefix)
    columns.report(wanted & blank, name, _MISSING, prefix)
    too_large = wanted & (np.abs(values) > LARGEST)
    columns.report(too_large, name, "is {}. Give a finite number.", prefix)
    return values


def read_variables(
    columns: Columns,
    names: Sequence[Hashable],
    domain_names: Sequence[Hashable],
    in_design: Flags,
    eligible: Flags,
    number: int,
) -> Variables:
    """The variables and domains of a design, whose totals are over its ``eligible`` units.

    Those are the units that have a chance of selection. A notice tells of any others that are
    ``in_design``, since their part of the totals is left out.
    """
    none_absent = np.zeros_like(eligible)
    found = read_strata(columns, domain_names, number, none_absent, "domain")
    in_a_domain = found.inside
    if outside := int(np.count_nonzero(eligible & ~in_a_domain)):
        notify(
            f"Design {number}: {counted(outside, 'unit is', 'units are')} blank in "
            f"{listing(domain_names)}, and so in no domain."
        )
    wanted = eligible & in_a_domain
    reached = found.count(eligible) > 0  # by domain
    if not reached.any():
        columns.problems.add(f"Design {number}: every domain is blank. Check the column.")
    elif lost := [found.labels[code] for code in np.flatnonzero(~reached)]:
        notify(
            f"Design {number}: no unit has a chance of selection in "
            f"{counted(len(lost), 'domain')} ({listing(lost)}), so there is no estimate and no "
            "precision there. If one is wanted, give those units a stratum and a size."
        )
    # The domains that are reached are numbered anew.
    new_code = with_outside(np.where(reached, np.cumsum(reached) - 1, -1), -1)
    domain = new_code[found.codes]
    values = np.column_stack([read_values(columns, name, wanted, number) for name in names])
    labels = [found.labels[code] for code in np.flatnonzero(reached)]
    everywhere = Variables(names, values, domain.astype(np.int32), labels)
    left_out = in_design & ~eligible
    if left_out.any():
        _notice_parts_left_out(everywhere, left_out, wanted, number)
    return everywhere._replace(
        values=np.where(wanted[:, None], values, 0), domain=np.where(wanted, everywhere.domain, -1)
    )


def _notice_parts_left_out(
    variables: Variables, left_out: Flags, covered: Flags, number: int
) -> None:
    amounts = np.nan_to_num(np.abs(variables.values), posinf=0)

    def totals(units: Flags) -> Floats:
        """Domains × variables."""
        groups = len(variables.domains) + 1
        return by_group(variables.domain[units] + 1, amounts[units], groups)[1:]

    missed = totals(left_out)
    shares = missed / (missed + totals(covered)).clip(1e-300)
    for name, share in zip(variables.names, shares.T, strict=True):
        if many := int(np.count_nonzero(share > 0.01)):
            others = f", and over 1% in {counted(many - 1, 'other domain')}" if many > 1 else ""
            notify(
                f"Design {number}: units that have no chance of selection hold {share.max():.0%} "
                f"of {quoted(name)}{variables.where(int(share.argmax()))}{others}. The estimate "
                "will lack that part, and the precision is that of the rest."
            )


def notice_caveats(variables: Variables, size: Floats | None, number: int, is_sorted: bool) -> None:
    if is_sorted:
        notify(
            f"Design {number}: the expected precision leaves out what sorting gains, so it is "
            "cautious, unless the variable rises and falls in a regular pattern along the list."
        )
    if size is None:
        return
    rows = (variables.domain >= 0) & (size > 0)
    if np.count_nonzero(rows) < 3:
        return
    for name, values in zip(variables.names, variables.values.T, strict=True):
        ratio = values[rows] / size[rows]
        if np.ptp(ratio) < 1e-9 * np.abs(ratio).max():
            notify(
                f"Design {number}: {quoted(name)} is the size measure itself, or a multiple of it, "
                "whose total every sample gives exactly. The survey's variable will be less "
                "precise. Name a column that differs from the size as much as that will, such as "
                "the size of another year."
            )
