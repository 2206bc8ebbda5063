"""Sample sizes from the precision that is wanted, and what keeps a target from being met."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...engine.arrays import Codes, Flags, Floats, Ints, by_group
from ...messages.errors import Problems, quoted
from ..options import option_name
from .optimal_allocation import Search
from .variables import Variables
from .variance_curves import Curves, Units


class Wanted(NamedTuple):
    """Units are in id order, as in ``Settling``."""

    variables: Variables
    cv: Floats  # by variable
    certain: Flags
    settled: Sequence[int]  # the sizes, if the plan was stored with them


class Limits(NamedTuple):
    """By stratum."""

    least: Ints
    most: Ints
    eligible: Ints
    cost: Floats
    response_rate: Floats


def sizes_for(
    wanted: Wanted, stratum: Codes, measure: Floats, limits: Limits, number: int, problems: Problems
) -> tuple[Ints, pd.DataFrame | None]:
    """The sizes, and ``domain, variable, target, cv, decides``."""
    variables, rows = wanted.variables, np.flatnonzero((measure > 0) | wanted.certain)
    # Numbered in order of first unit, so that no label decides a tie.
    own, met = pd.factorize(stratum[rows])
    domain = variables.domain[rows]
    domain[domain >= 0], seen = pd.factorize(domain[domain >= 0])
    least, most, eligible, cost, rate = Limits._make(values[met] for values in limits)
    units = Units(
        own.astype(np.int32), domain, measure[rows], wanted.certain[rows], variables.values[rows]
    )
    curves, n = Curves(units, rate), np.zeros_like(limits.least)
    totals = np.abs(by_group(curves.domain, curves.totals, len(seen)))

    def about(target: Ints) -> str:
        where = variables.where(seen[target[0]])
        return f"Design {number}: the total of {quoted(variables.names[target[1]])}{where}"

    or_join = f", or join domains in {option_name('domain', number)}" * (len(seen) > 1)
    amounts = by_group(domain + 1, np.abs(units.values), len(seen) + 1)[1:]
    if len(zeros := np.argwhere(totals <= 1e-12 * amounts)):
        remedy = f"Name another variable{or_join}."
        problems.add_each(zeros, lambda own: f"{about(own)} is 0, and so has no CV. {remedy}")
        return n, None
    search = Search(curves, (totals * wanted.cv) ** 2, least, most, cost)
    best, of_all = (np.sqrt(search.loads(own)) * wanted.cv for own in (most, eligible))
    cv, n_max, answering = (option_name(own, number) for own in ("cv", "n_max", "response_rate"))

    def too_far(target: Ints) -> str:
        limit, lever = f"the most units that {n_max} allows", n_max
        if of_all[*target] > wanted.cv[target[1]]:
            capped = f"{limit}, and {_rounded_up(of_all[*target])} with "
            limit = capped * bool(best[*target] > of_all[*target])
            limit, lever = f"{limit}all units, at this {answering}", answering
        return (
            f"{about(target)} cannot reach a CV of {wanted.cv[target[1]]:.3g}. The best is "
            f"{_rounded_up(best[*target])}, with {limit}. Raise "
            f"{f'{cv} or ' * bool(best[*target] < 1)}{lever}{or_join}."
        )

    if len(missed := np.argwhere(search.misses(most))):
        problems.add_each(missed, too_far)
        return n, None
    n[met] = np.append(wanted.settled, 0)[met] if len(wanted.settled) else search.cheapest()
    back, count = np.argsort(seen), len(variables.names)
    table = {
        "domain": np.repeat(np.array(variables.domains, object)[seen[back]], count),
        "variable": [str(name) for name in variables.names] * len(seen),
        "target": np.tile(wanted.cv, len(seen)),
        "cv": (np.sqrt(search.loads(n[met])) * wanted.cv)[back].ravel(),
        "decides": search.deciding(n[met])[back].ravel(),
    }
    return n, pd.DataFrame(table)


def _rounded_up(value: float) -> str:
    """To three digits, so that a target of that figure can be met."""
    step = 10 ** (np.floor(np.log10(value)) - 2)
    return f"{np.ceil(value / step) * step:.3g}"
