"""The standard errors that a plan's totals can be expected to have, from the frame's variables.

A stratum adds Hájek's variance, Σ π(1 − π)·(y / π − its weighted mean)², times N / (N − 1) for its
N units that are not certain. A response rate r adds Σ (1 − r) / (π·r)·(y − R·x)², where x is the
size and R is Σy / Σx, because weights are adjusted by size. Outside a domain, y is 0.
"""

import numpy as np
import pandas as pd

from ..designs.allocation.variables import Variables, names_in, notice_caveats, read_variables
from ..designs.applied import AppliedDesign
from ..engine.arrays import Floats, by_group
from ..frame.columns import Columns
from ..frame.origin import Origin
from ..messages.errors import InputError, Problems, notify
from .data import PlanData


def precision_table(plan: PlanData, variables: object, domain: object) -> pd.DataFrame:
    """For the new designs, or for all if none is new."""
    columns = Columns(plan.frame, problems := Problems(), Origin())
    names = [columns.find(name, "The variable") for name in dict.fromkeys(names_in(variables))]
    domains = [columns.find(name, "The domain") for name in names_in(domain)]
    problems.raise_any()
    if not names:
        raise InputError("Name a column of the frame, whose total is to be estimated.")
    tables = []
    for index in plan.new or plan.earlier:
        design, prob = plan.designs[index], plan.chances[index] / plan.scale
        found = read_variables(columns, names, domains, design.strata.inside, prob > 0, index + 1)
        problems.raise_any()
        size = None if design.options.size is None else design.size
        notice_caveats(found, size, index + 1, design.position is not None)
        if design.sizes_vary:
            notify(
                f"Design {index + 1}: its sample sizes vary, which the expected precision leaves "
                "out. The standard errors of totals will be larger."
            )
        totals, variances = _totals_and_variances(design, prob, found)
        errors = np.sqrt(variances).ravel()
        table = {
            "design": index + 1,
            "domain": np.repeat(np.array(found.domains, object), len(names)),
            "variable": [str(name) for name in names] * len(found.domains),
            "total": totals.ravel(),
            "standard_error": errors,
            "cv": errors / np.where(totals == 0, np.nan, np.abs(totals)).ravel(),
        }
        tables.append(pd.DataFrame(table))
    return pd.concat(tables, ignore_index=True)


def _totals_and_variances(
    design: AppliedDesign, prob: Floats, variables: Variables
) -> tuple[Floats, Floats]:
    """Domains × variables."""
    rows, strata, domains = np.flatnonzero(prob > 0), len(design.strata), len(variables.domains)
    p, x, stratum = prob[rows], np.nan_to_num(design.size[rows]), design.strata.codes[rows]
    of_strata = by_group(stratum, np.column_stack([p < 1, p * (1 - p), x, x**2 / p]), strata)
    inside = (domain := variables.domain[rows]) >= 0
    keys, cell = np.unique((stratum * np.int64(domains) + domain)[inside], return_inverse=True)
    own, domain_of = np.divmod(keys, domains)
    free, spread, size, squares = of_strata[own].T[:, :, None]
    y, p, x = variables.values[rows[inside]], p[inside, None], x[inside, None]

    def summed(term: Floats) -> Floats:
        return by_group(cell, term, len(keys))

    around_mean = summed((1 - p) / p * y**2) - summed((1 - p) * y) ** 2 / spread.clip(1e-300)
    variances = around_mean.clip(0) * free / np.maximum(free - 1, 1)
    if design.response_rate is not None:
        rate, ratio = design.response_rate[own, None], summed(y) / np.where(size > 0, size, 1)
        residuals = summed(y**2 / p) - 2 * ratio * summed(y * x / p) + ratio**2 * squares
        variances += (1 - rate) / rate * residuals.clip(0)
    return by_group(domain_of, summed(y), domains), by_group(domain_of, variances, domains)
