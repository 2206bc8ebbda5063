"""Read one design's options and columns, and apply them to the frame."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from ..engine.problem import Codes, Flags, Floats, Ints
from ..engine.proportional import proportional
from ..frame.columns import Columns, find_column
from ..frame.joining import OLD
from ..frame.presence import BIRTH, DEATH, is_marked
from ..frame.yes_no import read_yes_no
from ..messages.errors import counted, notify, quoted
from .applied import AppliedDesign
from .combinations import faults
from .design import Design
from .options import how_to_set, option_name
from .probabilities import given
from .sample_sizes import column_sizes, fixed_sizes, share_total, whole_number
from .sorting import positions
from .strata import read_strata

_LARGEST_SIZE = 1e100  # statistical packages store their missing values above this


class DesignReader:
    """Reads a design in three stages, so that all faults of one stage are reported together."""

    def __init__(self, design: Design, number: int, columns: Columns) -> None:
        self.design, self.number, self.columns = design, number, columns
        self.problems = columns.problems
        for fault in faults(design, number):
            self.problems.add(f"Design {number}: {fault}.")
        self.named: list[Hashable] = []
        self.stratum_columns = self._find_all(design.stratum, "stratum")
        self.measure_column = self._find(design.size, "size")
        if design.prob is not None:
            self.measure_column = self._find(design.prob, "probability")
        self.n_column = self._find(design.n, "sample size") if isinstance(design.n, str) else None
        self.selected_column = self._find(design.selected, "selected")
        self.sort_columns = self._find_all(design.sort, "sort")

    def _find(self, name: object, role: str) -> Hashable | None:
        if name is None:
            return None
        self.named.append(self.columns.find(name, f"Design {self.number}, {role}"))
        return self.named[-1]

    def _find_all(self, names: object, role: str) -> list[Hashable]:
        wanted = names if isinstance(names, list | tuple) else [names]
        return [self._find(name, role) for name in wanted if name is not None]

    def absent(self) -> Flags:
        """In a joined frame, the units that were not on this design's."""
        frame = self.columns.frame
        if self.selected_column is None:
            return is_marked(frame, DEATH)
        births, deaths = is_marked(frame, BIRTH), is_marked(frame, DEATH)
        marks = frame[self.selected_column].notna().to_numpy()
        if marks[births].any():  # an earlier sample can be another survey's, from the new frame
            return deaths
        self._notice_new_columns()
        from_new = not marks[deaths].any() and frame.loc[births, self.named].notna().any(axis=None)
        return deaths if from_new else births

    def _notice_new_columns(self) -> None:
        for name in self.named:
            if twin := find_column(self.columns.frame.columns, f"{name}{OLD}"):
                notify(
                    f"Design {self.number} is already drawn, but uses {quoted(name)} of the new "
                    f"frame. It needs the values of its own time: name {quoted(twin[0])}."
                )

    def read_cells(self) -> None:
        self.strata = read_strata(self.columns, self.stratum_columns, self.number, self.absent())
        self.n: Ints | None = None
        if not len(self.strata):
            self.problems.add(f"Design {self.number}: every stratum is blank. Check the column.")
        elif self.n_column is not None:
            self.n = column_sizes(self.columns, self.n_column, self.strata)
        elif self.design.n is not None:
            self.n = fixed_sizes(self.design.n, self.strata, self.problems)
        self.measure = np.where(self.strata.inside, self._read_measure(), np.nan)
        self._notice_large_part_outside()
        self.selected = self.position = None
        if self.selected_column is not None:
            prefix = f"Design {self.number}, "
            self.selected = read_yes_no(self.columns, self.selected_column, prefix)
        if self.sort_columns and not self.problems:
            listed, turns = self.measure > 0, self.design.serpentine
            self.position = positions(self.columns, self.sort_columns, self.strata, listed, turns)

    def _seems_coordinated(self) -> bool:
        """Whether the marks are those of one sample among several, from a result of ours."""
        found = re.fullmatch(rf"in\d+({OLD})*", str(self.selected_column))
        return bool(found) and any(
            re.fullmatch(rf"prob_both({OLD})*", str(name)) for name in self.columns.frame.columns
        )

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
        if self.design.prob is not None and self.design.drawn_by == "poisson":
            self._n = np.rint(np.bincount(stratum, measure, len(self._eligible))).astype(np.int64)
        elif self.design.prob is not None:
            name, drawn = self.measure_column, self.selected is not None
            self._sorted, self._n = given(measure, stratum, self.strata, name, self.problems, drawn)
            self._check_agreement(self._n[:-1])
        elif self.n is None:
            self._n = self._share_total(measure, stratum, self._eligible)
        else:
            self._n = self._capped(np.append(self.n, 0), self._eligible)
        return AppliedDesign(
            *(self.number, self.design, self.strata, self.measure, self._n[:-1], self.named),
            position=self.position,
            selected=self.selected,
            coordinated=self._seems_coordinated(),
        )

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
