"""Settle each stratum's sample size, and say what keeps it from being met."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...engine.arrays import Codes, Flags, Floats, Ints, with_outside
from ...frame.columns import names_in
from ...frame.typed_numbers import as_number, whole_number
from ...messages.errors import Problems, counted, listing, notify, quoted
from ..design import Design
from ..options import how_to_set, option_name
from ..strata import Strata
from . import rules
from .target_cv import Limits, Targets, sizes_for

_NOBODY_ANSWERS = 0.05  # the chance of a stratum without answers, from which there is a notice


@dataclass(frozen=True)
class Allocation:
    """Units are in id order. Arrays by stratum have one more entry, for the units outside."""

    design: Design
    strata: Strata
    problems: Problems
    given: Mapping[str, Floats]  # the options by stratum, as far as they are given
    stratum: Codes
    measure: Floats
    variable: Floats | None  # NaN for a unit that is not left to chance
    eligible: Ints
    certain: Ints
    cluster_prob: Floats | None = None  # within clusters, that of each stratum's

    def to_precision(self, targets: Targets) -> tuple[Ints, pd.DataFrame | None]:
        """The sizes, and each target beside its expected value."""
        least, most = self._limits()
        if (least > most).any():
            return np.zeros_like(least), None
        limits = Limits(
            least, most, self.eligible, self._amounts("cost"), self._amounts("response_rate")
        )
        n, table = sizes_for(
            targets, self.stratum, self.measure, limits, self.strata.design, self.problems
        )
        if table is not None:
            self._notice_single_units(n)
            self._notice_few_answers(n)
        return n, table

    def _amounts(self, name: str) -> Floats:
        """An option such as cost by stratum, and 1 where it is not given."""
        return with_outside(self.given.get(name, np.ones(len(self.strata))), 1)

    def sizes(self) -> Ints:
        """Each stratum's sample size, from n, from a rate or from a total."""
        if "n" in self.given:
            return self._capped(self._by_stratum("n", 0))
        least, most = self._limits()
        if (least > most).any():
            return np.zeros_like(least)
        if "rate" in self.given:
            rate = with_outside(self.given["rate"], 0)
            n = rules.by_rate(rate, self.eligible).clip(least, most)
        else:
            n = self._share_total(least, most)
        self._notice_single_units(n)
        self._notice_few_answers(n)
        return n

    def _by_stratum(self, name: str, default: int) -> Ints:
        counts = self.given.get(name, np.full(len(self.strata), default))
        return with_outside(counts, default).astype(np.int64)

    def _said(self, name: str) -> str:
        """What the running front end calls the option."""
        return option_name(name, self.strata.design)

    def _report(self, wrong: Flags, fault: Callable[[int], str]) -> None:
        """A problem for each stratum that is ``wrong``."""
        self.problems.add_each(
            np.flatnonzero(wrong), lambda code: f"{self.strata.name(code)}: {fault(code)}"
        )

    def _too_few(self, option: str, asked: int, eligible: int) -> str:
        name, design = self._said(option), self.design
        if design.size is None:
            there = counted(eligible, "unit is", "units are") + " there"
        else:
            there = (
                f"{counted(eligible, 'unit has', 'units have')} a positive {quoted(design.size)}"
            )
        remedy = f"Lower {name}, or {how_to_set('take_all', self.strata.design)}."
        return f"{name} is {asked} but only {there}. {remedy}"

    def _capped(self, n: Ints) -> Ints:
        """The sizes that were asked for, but no more than each stratum has."""
        eligible, certain = self.eligible, self.certain
        if not self.design.take_all and self.cluster_prob is None:
            self._report(n > eligible, lambda code: self._too_few("n", n[code], eligible[code]))
        self._report(
            n < certain,
            lambda code: (
                f"{self._said('n')} is {n[code]}, but {self._said('certain')} takes "
                f"{counted(certain[code], 'unit')}, and they count towards it. Raise it."
            ),
        )
        used_up = np.flatnonzero((n == certain) & (n > 0) & (n < eligible))
        if len(used_up):
            notify(
                f"Design {self.strata.design}: in {self._strata(used_up)}, the certain units take "
                f"the whole sample, so the others have no chance. Raise {self._said('n')} there."
            )
        return np.minimum(n, eligible)

    def _strata(self, codes: Ints) -> str:
        names = listing(self.strata.labels[code] for code in codes)
        return f"{counted(len(codes), 'stratum', 'strata')} ({names})"

    def _limits(self) -> tuple[Ints, Ints]:
        """The fewest and the most units for each stratum.

        A stratum needs its certain units, and one more so that its others have a chance.
        """
        n_min, n_max = self._by_stratum("n_min", 0), self._by_stratum("n_max", 2**62)
        needs_one_more = self.eligible > self.certain
        if "rate" in self.given:
            needs_one_more &= with_outside(self.given["rate"], 0) > 0
        needed = np.where(needs_one_more, self.certain + 1, self.certain)

        def too_low(code: int) -> str:
            reason = f"it takes {needed[code]} to give every unit a chance. Raise it."
            if n_max[code] < n_min[code]:
                reason = f"{self._said('n_min')} is {n_min[code]}. Correct one of the two."
            return f"{self._said('n_max')} is {n_max[code]}, but {reason}"

        self._report(n_max < np.maximum(n_min, needed), too_low)
        least = np.maximum(np.minimum(n_min, self.eligible), needed)
        return least, np.minimum(n_max, self.eligible)

    def _share_total(self, least: Ints, most: Ints) -> Ints:
        n = np.zeros_like(least)
        total = whole_number(self.design.total) or 0
        if fault := self._impossible(total, int(least.sum()), int(most.sum())):
            self.problems.add(f"Design {self.strata.design}: {fault}")
            return n
        total = min(total, int(most.sum()))
        # In order of first unit, so that how strata are labelled does not decide a tie.
        order = pd.unique(self.stratum)
        power = 1 if self.design.power is None else as_number(self.design.power) or 0
        weight = self._weights()
        if self.cluster_prob is not None and self.design.allocation != "equal":
            weight = weight / self.cluster_prob  # a cluster also stands for those not selected
        weight = rules.raised(weight, power)[order]
        if self.design.allocation != "neyman":
            n[order] = rules.by_remainders(total, weight, least[order], most[order])
            return n
        # Certain units add no variance, so the optimum shares out the rest.
        least, most = least - self.certain, most - self.certain
        rest = total - self.certain.sum()
        n[order] = rules.least_variance(rest, weight, least[order], most[order])
        return n + self.certain

    def _impossible(self, total: int, least: int, most: int) -> str | None:
        """Why the total cannot be shared out, if it cannot."""
        name, eligible = self._said("total"), int(self.eligible.sum())
        if total > most and most < eligible:
            return (
                f"{name} is {total}, but {self._said('n_max')} allows {most}. Change one of them."
            )
        if total > most and not self.design.take_all:
            return self._too_few("total", total, most)
        if total >= least:
            return None
        if least == np.count_nonzero(self.eligible):
            each = counted(least, "stratum", "strata")
            return f"{name} is {total}, but each of {each} needs a unit. Raise it, or merge strata."
        given = [
            option for option in ("n_min", "certain") if getattr(self.design, option) is not None
        ]
        causes = map(self._said, given)
        return (
            f"{name} is {total}, but with {' and '.join(causes)} the strata need {least}. Raise it."
        )

    def _weights(self) -> Floats:
        """What the total is shared in proportion to."""
        if self.design.allocation == "neyman":
            return self._spreads() / np.sqrt(self._amounts("cost") * self._amounts("response_rate"))
        if self.design.allocation == "size":
            return np.bincount(self.stratum, self.measure, len(self.eligible)).astype(float)
        if self.design.allocation == "units":
            return self.eligible.astype(float)
        return np.where(self.eligible > 0, 1.0, 0.0)

    def _spreads(self) -> Floats:
        """N · S, of the units that are left to chance."""
        if self.variable is None:
            weights = self._amounts("sd") * (self.eligible - self.certain)
            fault, remedy = f"{self._said('sd')} is 0 in every stratum", "Check it"
        else:
            weights = rules.neyman_weights(self.variable, self.stratum, len(self.eligible))
            fault = f"{listing(names_in(self.design.variable))} does not vary within any stratum"
            remedy = "Name another column"
        if not weights.any() and (self.eligible - self.certain > 1).any():
            notify(
                f"Design {self.strata.design}: {fault}, so the total is shared equally. {remedy}."
            )
        return weights

    def _notice_few_answers(self, n: Ints) -> None:
        """The expected precision takes it that each stratum's answers make up for the others."""
        nobody = np.where(n > 0, (1 - self._amounts("response_rate")) ** n, 0)
        chance = 1 - np.prod(1 - nobody)
        if chance > _NOBODY_ANSWERS:
            likeliest = np.flatnonzero(nobody >= nobody.max() / 2)
            notify(
                f"Design {self.strata.design}: at this {self._said('response_rate')}, there is a "
                f"{chance:.0%} chance that nobody answers in some stratum, most likely among "
                f"{self._strata(likeliest)}. With so few answers, the errors will be larger than "
                f"expected. Raise {self._said('n_min')}, or merge strata."
            )

    def _notice_single_units(self, n: Ints) -> None:
        is_single = (n - self.certain == 1) & (n < self.eligible)
        is_asked_for = self._by_stratum("n_min", 0) == 1
        single = np.flatnonzero(is_single & ~is_asked_for)
        # Within clusters, most of the variance shows between them.
        if len(single) and self.design.selected is None and self.cluster_prob is None:
            besides = ", certain ones aside," if self.certain[single].any() else ""
            notify(
                f"Design {self.strata.design}: one unit is selected{besides} in "
                f"{self._strata(single)}, which gives no variance estimate. For more, raise "
                f"{self._said('n_min')}; with {self._said('n_min')} at 1 this notice is not given."
            )
