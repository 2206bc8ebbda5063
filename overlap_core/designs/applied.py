"""One design applied to the frame: its strata, sample sizes and probabilities."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..engine.problem import Codes, Floats, Ints
from ..engine.proportional import proportional
from ..frame.columns import Columns
from ..frame.labels import label
from ..messages.errors import InputError, counted, notify, quoted
from .design import Design
from .options import OPTIONS, Kind, Option, how_to_set, option_name
from .probabilities import given
from .sample_sizes import column_sizes, fixed_sizes, share_total, whole_number
from .strata import Strata, read_strata

_LARGEST_SIZE = 1e100  # statistical packages store their missing values above this


@dataclass(frozen=True)
class AppliedDesign:
    number: int  # from 1
    options: Design
    strata: Strata
    measure: Floats  # each unit's size, given probability or 1; NaN if excluded or outside
    n: Ints


class DesignReader:
    """Reads a design in three stages, so that all faults of one stage are reported together."""

    def __init__(self, design: Design, number: int, columns: Columns) -> None:
        if not isinstance(design, Design):
            raise InputError(f"Design {number} is a {type(design).__name__}. Give a Design(...).")
        self.design, self.number, self.columns = design, number, columns
        self.problems = columns.problems
        self._check_options()
        wanted = design.stratum if isinstance(design.stratum, list | tuple) else [design.stratum]
        self.stratum_columns = [self._find(name, "stratum") for name in wanted if name is not None]
        self.measure_column = self._find(design.size, "size")
        if design.prob is not None:
            self.measure_column = self._find(design.prob, "probability")
        self.n_column = self._find(design.n, "sample size") if isinstance(design.n, str) else None

    def _find(self, name: object, role: str) -> Hashable | None:
        return None if name is None else self.columns.find(name, f"Design {self.number}, {role}")

    def _check_options(self) -> None:
        design, number = self.design, self.number
        n, total, size, prob = (
            option_name(name, number) for name in ("n", "total", "size", "prob")
        )
        has_prob, has_n, has_total = (v is not None for v in (design.prob, design.n, design.total))
        for wrong, remedy in (
            (has_prob and design.size is not None, f"give {prob} or {size}, not both"),
            (has_prob and has_total, f"give {prob} or {total}, not both"),
            (has_n and has_total, f"give {n} or {total}, not both"),
            (not (has_prob or has_n or has_total), f"no sample size. Give {n}, {total} or {prob}"),
        ):
            if wrong:
                self.problems.add(f"Design {number}: {remedy}.")
        for option in OPTIONS.values():
            if fault := _wrong_kind(option, getattr(design, option.name)):
                self.problems.add(f"Design {number}: {option_name(option.name, number)} {fault}.")

    def read_cells(self) -> None:
        self.strata = read_strata(self.columns, self.stratum_columns, self.number)
        self.n: Ints | None = None
        if not len(self.strata):
            self.problems.add(f"Design {self.number}: every stratum is blank. Check the column.")
        elif self.n_column is not None:
            self.n = column_sizes(self.columns, self.n_column, self.strata)
        elif self.design.n is not None:
            self.n = fixed_sizes(self.design.n, self.strata, self.problems)
        self.measure = np.where(self.strata.inside, self._read_measure(), np.nan)
        self._notice_large_part_outside()

    def _notice_large_part_outside(self) -> None:
        outside, units = int(np.isnan(self.measure).sum()), len(self.measure)
        # In a frame that joins two dates, a quarter of the units may rightly be outside.
        if (outside > units / 2 or outside > max(units / 3, 9)) and not self.problems:
            blank = outside - int((self.strata.inside & np.isnan(self.measure)).sum())
            reasons = {"a blank stratum": blank, "a missing size or probability": outside - blank}
            notify(
                f"Design {self.number}: {outside:,} of {units:,} units have no chance of "
                f"selection, because of {' or '.join(r for r in reasons if reasons[r])}. If "
                "they are meant to be in the design, fill in those cells."
            )

    def _read_measure(self) -> Floats | float:
        name, inside, prefix = self.measure_column, self.strata.inside, f"Design {self.number}, "
        if name is None:
            return 1.0
        is_prob = self.design.prob is not None
        values, blank = self.columns.numbers(name, inside | is_prob, prefix)
        faults = [
            (
                blank & inside & (self.design.missing == "error"),
                f"is missing. Fill it in or, to give such units no chance of selection, "
                f"{how_to_set('missing', self.number, 'exclude')}.",
            )
        ]
        if is_prob:
            values[(values > 1) & (values < 1 + 1e-12)] = 1
            faults += [
                ((values < 0) | (values > 1), "is {}. Give a probability, from 0 to 1."),
                (~inside & (values > 0), "is {}, but the stratum is blank. Fill in the stratum."),
            ]
        else:
            usable = ~((values < 0) | (values > _LARGEST_SIZE))
            faults.append((inside & ~usable, "is {}. Give a finite size, 0 or more."))
        for rows, fault in faults:
            self.columns.report(rows, name, fault, prefix)
        return values

    def sort(self, order: Ints) -> None:
        """Sums are taken in id order, so that sorting the rows cannot change a last digit. Units
        outside the design get one more stratum, in which nothing is selected."""
        self.sorted_strata = stratum = self.strata.codes[order]
        stratum[stratum < 0] = len(self.strata)
        self._sorted = np.fmax(self.measure[order], 0)
        self._eligible = np.bincount(stratum, self._sorted > 0, len(self.strata) + 1).astype(int)

    def apply(self) -> AppliedDesign:
        """Settle each stratum's sample size."""
        measure, stratum = self._sorted, self.sorted_strata
        if self.design.prob is not None:
            name = self.measure_column
            self._sorted, self._n = given(measure, stratum, self.strata, name, self.problems)
            self._check_agreement(self._n[:-1])
        elif self.n is None:
            self._n = self._share_total(measure, stratum, self._eligible)
        else:
            self._n = self._capped(np.append(self.n, 0), self._eligible)
        return AppliedDesign(self.number, self.design, self.strata, self.measure, self._n[:-1])

    def probabilities(self) -> Floats:
        """In id order."""
        if self.design.prob is not None:
            return self._sorted
        return proportional(self._sorted, self.sorted_strata, self._n)

    def _check_agreement(self, sums: Ints) -> None:
        if (n := self.n) is not None:
            self.problems.add_each(
                np.flatnonzero(n != sums),
                lambda code: (
                    f"{self.strata.name(code)}: {option_name('n', self.number)} is {n[code]} but "
                    f"the probabilities sum to {sums[code]}. Correct one of the two."
                ),
            )

    def _too_few(self, option: str, asked: int, eligible: int) -> str:
        name = option_name(option, self.number)
        if self.measure_column is None:
            there = counted(eligible, "unit is", "units are") + " there"
        else:
            there = counted(eligible, "unit has", "units have")
            there += f" a positive {quoted(self.measure_column)}"
        remedy = f"Lower {name}, or {how_to_set('take_all', self.number)}."
        return f"{name} is {asked} but only {there}. {remedy}"

    def _capped(self, n: Ints, eligible: Ints) -> Ints:
        if not self.design.take_all:
            self.problems.add_each(
                np.flatnonzero(n > eligible),
                lambda code: (
                    f"{self.strata.name(code)}: " + self._too_few("n", n[code], eligible[code])
                ),
            )
        return np.minimum(n, eligible)

    def _share_total(self, measure: Floats, stratum: Codes, eligible: Ints) -> Ints:
        total, most = whole_number(self.design.total) or 0, int(eligible.sum())
        n = np.zeros_like(eligible)
        if total > most and not self.design.take_all:
            self.problems.add(f"Design {self.number}: {self._too_few('total', total, most)}")
        elif total < (least := int(np.count_nonzero(eligible))):
            self.problems.add(
                f"Design {self.number}: {option_name('total', self.number)} is {total}, but each "
                f"of {counted(least, 'stratum', 'strata')} needs a unit. Raise it, or merge strata."
            )
        else:
            # In order of first unit, so that how strata are labelled does not decide a tie.
            met = pd.unique(stratum)
            weight = np.bincount(stratum, measure, len(eligible)).astype(float)
            n[met] = share_total(min(total, most), weight[met], eligible[met])
        return n


def _wrong_kind(option: Option, value: object) -> str | None:
    if option.kind is Kind.COUNT and value is not None and whole_number(value) is None:
        return f"is {label(value)}. Give a whole number, 0 or more"
    if option.kind is Kind.CHOICE and value not in option.choices:
        return f"is {quoted(value)}. Give {' or '.join(map(quoted, option.choices))}"
    if option.kind is Kind.SWITCH and not isinstance(value, bool | np.bool_):
        return f"is {quoted(value)}. Give true or false"
    return None
