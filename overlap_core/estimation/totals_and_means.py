"""The totals and means of one variable in one sample, by domain and in every replicate."""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Flags, Floats, Ints
from .intervals import degrees_of_freedom, first_rows
from .nonresponse import Response, adjusted_weights
from .replicate_weights import ReplicateWeights
from .sample import Sample
from .variance_strata import strata_of_respondents
from .variance_units import variance_units

STATISTICS = ("total", "mean")


class Cells(NamedTuple):
    """Where each selected unit's answer belongs."""

    domain: Ints  # from 1, and 0 for a unit that counts only in the whole
    domains: int  # with the whole, which is the first
    category: Ints  # 0 for a variable of numbers, and -1 for a unit without an answer
    categories: int
    values: Floats


class Figures(NamedTuple):
    """The first domain is the whole."""

    values: Floats  # domains × categories × statistics × (the estimate, and then its replicates)
    answers: Ints  # by domain, as are the rest
    degrees: Ints  # of freedom
    rests_on_one: Flags  # chance has left it a single answer or cluster, so it shows no spread

    def standard_errors(self) -> Floats:
        """By Fay's formula. A mean that rests on one answer has none, nor may its total."""
        deviations = self.values[..., 1:] - self.values[..., :1]
        errors: Floats = 2 * np.sqrt(np.mean(deviations**2, axis=-1))
        errors[self.rests_on_one, :, STATISTICS.index("mean")] = np.nan
        is_nothing = errors <= 1e-12 * np.abs(self.values[..., 0])
        errors[self.rests_on_one[:, None, None] & is_nothing] = np.nan
        return errors

    def since(self, before: "Figures") -> "Figures":
        """The change, which has the answers and the degrees of freedom of its weaker side."""
        return Figures(
            self.values - before.values,
            np.minimum(self.answers, before.answers),
            np.minimum(self.degrees, before.degrees),
            self.rests_on_one | before.rests_on_one,
        )


def figures_of(
    sample: Sample, response: Response | None, replicates: ReplicateWeights, cells: Cells
) -> Figures:
    """A mean is the total ÷ the weights' sum, which for a category is its share."""
    answered = cells.category >= 0
    weights = adjusted_weights(sample, response)

    def sums(group: Ints, per_domain: int, values: Floats) -> Floats:
        """Domains × ``per_domain`` × (the sample, and then its replicates)."""
        groups = cells.domains * per_domain
        of_sample = np.bincount(group[answered], (weights * values)[answered], groups)
        of_replicates = replicates.sums(np.where(answered, group, -1), groups, values)
        found = np.column_stack([of_sample, of_replicates]).reshape(cells.domains, per_domain, -1)
        found[0] = found.sum(axis=0)
        return found

    totals = sums(cells.domain * cells.categories + cells.category, cells.categories, cells.values)
    units = sums(cells.domain, 1, np.ones(len(sample)))
    means = np.divide(totals, units, out=np.full(totals.shape, np.nan), where=units > 0)

    domain, stratum = cells.domain[answered], sample.first_stratum[answered]
    group, unit = (codes[answered] for codes in variance_units(sample))
    if response and not sample.clusters:
        group = strata_of_respondents(sample, response).group
    degrees = degrees_of_freedom(domain, cells.domains, unit, group, stratum)
    degrees[0] = degrees_of_freedom(np.zeros_like(domain), 1, unit, group, stratum)[0]
    units_met = np.bincount(domain[first_rows(domain, unit)], minlength=cells.domains)
    units_met[0] = np.count_nonzero(np.bincount(unit))
    answers = _count_by_domain(domain, cells.domains)
    stands_for_others = _count_by_domain(domain[weights[answered] > 1], cells.domains)
    rests_on_one = (units_met == 1) & (stands_for_others > 0)
    return Figures(np.stack([totals, means], axis=2), answers, degrees, rests_on_one)


def _count_by_domain(domain: Ints, domains: int) -> Ints:
    counts = np.bincount(domain, minlength=domains)
    counts[0] = len(domain)
    return counts
