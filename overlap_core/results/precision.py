"""The standard errors that a plan's totals can be expected to have, from the frame's variables.

A stratum adds Hájek's variance, Σ π(1 − π)·(y / π − its weighted mean)², times N / (N − 1) for its
N units that are not certain. A response rate r adds Σ (1 − r) / (π·r)·(y − R·x)², where x is the
size and R is Σy / Σx, because weights are adjusted by size. Outside a domain, y is 0.
"""

import numpy as np
import pandas as pd

from ..designs.allocation.variables import Variables, notice_caveats, read_variables
from ..designs.applied import AppliedDesign
from ..engine.arrays import Flags, Floats, by_group
from ..frame.columns import Columns, names_in
from ..frame.origin import Origin
from ..messages.errors import InputError, Problems, notify
from .data import PlanData


def precision_table(plan: PlanData, variables: object, domain: object) -> pd.DataFrame:
    """The expected errors of the variables' totals, for the new designs or, if none is, for all."""
    if plan.within:
        raise InputError(
            "The precision cannot be told within clusters, since much of the variance comes from "
            "the clusters that were not selected. Ask it of the clusters' plan, with their totals "
            "as the variables; that leaves out what this stage adds."
        )
    problems = Problems()
    columns = Columns(plan.frame, problems, Origin())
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
    """Each is domains × variables. A cell is the part of a stratum that lies in one domain."""
    rows = np.flatnonzero(prob > 0)
    p, x = prob[rows], np.nan_to_num(design.size[rows])
    stratum, domain = design.strata.codes[rows], variables.domain[rows]
    domains, inside = len(variables.domains), domain >= 0
    keys, cell = np.unique((stratum * np.int64(domains) + domain)[inside], return_inverse=True)
    stratum_of_cell, domain_of_cell = np.divmod(keys, domains)

    def of_stratum(term: Floats | Flags) -> Floats:
        """For each cell, the sum over its whole stratum."""
        return np.bincount(stratum, term, len(design.strata))[stratum_of_cell, None].astype(float)

    def of_cell(term: Floats) -> Floats:
        return by_group(cell, term, len(keys))

    free, spread = of_stratum(p < 1), of_stratum(p * (1 - p))
    size, squares = of_stratum(x), of_stratum(x**2 / p)
    y, p, x = variables.values[rows[inside]], p[inside, None], x[inside, None]
    around_mean = of_cell((1 - p) / p * y**2) - of_cell((1 - p) * y) ** 2 / spread.clip(1e-300)
    variances = around_mean.clip(0) * free / np.maximum(free - 1, 1)
    if design.response_rate is not None:
        rate = design.response_rate[stratum_of_cell, None]
        ratio = of_cell(y) / np.where(size > 0, size, 1)
        residuals = of_cell(y**2 / p) - 2 * ratio * of_cell(y * x / p) + ratio**2 * squares
        variances += (1 - rate) / rate * residuals.clip(0)
    totals = by_group(domain_of_cell, of_cell(y), domains)
    return totals, by_group(domain_of_cell, variances, domains)
