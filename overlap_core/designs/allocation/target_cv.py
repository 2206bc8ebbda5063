"""Sample sizes from the precision that is wanted, and what keeps a target from being met."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...engine.arrays import Codes, Flags, Floats, Ints, by_group, with_outside
from ...messages.errors import Problems, quoted
from ..options import option_name
from .optimal_allocation import Search
from .variables import Variables
from .variance_curves import Curves, Units


class Targets(NamedTuple):
    """Units are in id order, as in ``Settling``."""

    variables: Variables
    cv: Floats  # by variable
    certain: Flags
    settled: Sequence[int]  # the sizes, if the plan was stored with them


class Limits(NamedTuple):
    """The limits on each stratum's sample size."""

    least: Ints
    most: Ints
    eligible: Ints
    cost: Floats
    response_rate: Floats


def sizes_for(
    targets: Targets,
    stratum: Codes,
    measure: Floats,
    limits: Limits,
    number: int,
    problems: Problems,
) -> tuple[Ints, pd.DataFrame | None]:
    """The sizes, and ``domain, variable, target, cv, decides``, or None if there is a problem."""
    variables = targets.variables
    rows = np.flatnonzero((measure > 0) | targets.certain)
    # Strata and domains are numbered in order of first unit, so that no label decides a tie.
    unit_stratum, strata = pd.factorize(stratum[rows])
    unit_domain = variables.domain[rows]
    in_domain = unit_domain >= 0
    unit_domain[in_domain], domains = pd.factorize(unit_domain[in_domain])
    units = Units(
        stratum=unit_stratum.astype(np.int32),
        domain=unit_domain,
        size=measure[rows],
        certain=targets.certain[rows],
        values=variables.values[rows],
    )
    n = np.zeros_like(limits.least)
    limits = Limits._make(by_stratum[strata] for by_stratum in limits)
    curves = Curves(units, limits.response_rate)
    totals = np.abs(by_group(curves.domain, curves.totals, len(domains)))

    messages = _Messages(targets, domains, number)
    absolute_totals = by_group(unit_domain + 1, np.abs(units.values), len(domains) + 1)[1:]
    zeros = np.argwhere(totals <= 1e-12 * absolute_totals)
    if len(zeros):
        problems.add_each(zeros, lambda target: messages.is_zero(target[0], target[1]))
        return n, None

    search = Search(curves, (totals * targets.cv) ** 2, limits.least, limits.most, limits.cost)

    def expected_cv(sizes: Ints) -> Floats:
        """Domains × variables."""
        return np.sqrt(search.strains(sizes)) * targets.cv

    missed = np.argwhere(search.misses(limits.most))
    if len(missed):
        at_limits, of_census = expected_cv(limits.most), expected_cv(limits.eligible)
        problems.add_each(
            missed, lambda target: messages.too_far(target[0], target[1], at_limits, of_census)
        )
        return n, None

    if len(targets.settled):
        n[strata] = with_outside(np.asarray(targets.settled), 0)[strata]
    else:
        n[strata] = search.cheapest()
    by_label = np.argsort(domains)
    labels = np.array(variables.domains, object)[domains[by_label]]
    table = {
        "domain": np.repeat(labels, len(variables.names)),
        "variable": [str(name) for name in variables.names] * len(domains),
        "target": np.tile(targets.cv, len(domains)),
        "cv": expected_cv(n[strata])[by_label].ravel(),
        "decides": search.deciding(n[strata])[by_label].ravel(),
    }
    return n, pd.DataFrame(table)


class _Messages:
    """Why the target for a domain and a variable cannot be met."""

    def __init__(self, targets: Targets, domains: Codes | Ints, number: int) -> None:
        self._targets, self._domains, self._number = targets, domains, number
        self._or_join = ""
        if len(domains) > 1:
            self._or_join = f", or join domains in {option_name('domain', number)}"

    def _total(self, domain: int, variable: int) -> str:
        variables = self._targets.variables
        name, where = quoted(variables.names[variable]), variables.where(self._domains[domain])
        return f"Design {self._number}: the total of {name}{where}"

    def is_zero(self, domain: int, variable: int) -> str:
        return (
            f"{self._total(domain, variable)} is 0, and so has no CV. Name another "
            f"variable{self._or_join}."
        )

    def too_far(self, domain: int, variable: int, at_limits: Floats, of_census: Floats) -> str:
        """The message for a target that no sample can meet: the best CV, and what to raise.

        ``at_limits`` has the CVs with the most units allowed, and ``of_census`` those with all.
        """
        target = self._targets.cv[variable]
        best, with_all = at_limits[domain, variable], of_census[domain, variable]
        n_max = option_name("n_max", self._number)
        rate = option_name("response_rate", self._number)
        census_misses = with_all > target  # which only nonresponse can cause
        most_allowed = f"the most units that {n_max} allows"
        all_units = f"all units, at this {rate}"
        if not census_misses:
            sample = most_allowed
        elif best > with_all:
            sample = f"{most_allowed}, and {_rounded_up(with_all)} with {all_units}"
        else:
            sample = all_units
        to_raise = rate if census_misses else n_max
        if best < 1:  # a target must be below 1
            to_raise = f"{option_name('cv', self._number)} or {to_raise}"
        return (
            f"{self._total(domain, variable)} cannot reach a CV of {target:.3g}. The best is "
            f"{_rounded_up(best)}, with {sample}. Raise {to_raise}{self._or_join}."
        )


def _rounded_up(value: float) -> str:
    """The value rounded up to three digits, so that a target of that figure can be met."""
    step = 10 ** (np.floor(np.log10(value)) - 2)
    return f"{np.ceil(value / step) * step:.3g}"
