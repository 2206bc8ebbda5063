"""Read one design's options and columns, and apply them to the frame."""

import re
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ..engine.arrays import Flags, Floats, Ints
from ..engine.proportional import proportional
from ..frame.columns import Columns, find_column
from ..frame.numbers import read_numbers
from ..frame.our_results import APPROXIMATE
from ..frame.typed_numbers import as_number, ungrouped
from ..frame.yes_no import read_yes_no
from ..messages.errors import notify, quoted
from .allocation.by_stratum import AMOUNTS, column_values, fixed_values
from .allocation.sample_sizes import Settling
from .allocation.target_cv import Wanted
from .allocation.variables import (
    LARGEST,
    names_in,
    notice_caveats,
    read_values,
    read_variables,
    targets_of,
)
from .applied import AppliedDesign
from .combinations import faults
from .design import Design
from .earlier.frame_dates import absent_from_drawn, absent_from_new, later_columns
from .earlier.result_columns import inherited, known_for_samples_only, result_behind
from .given_probabilities import given
from .options import OPTIONS, how_to_set, option_name
from .past import Past
from .sorting import positions, sort_keys
from .strata import Strata, read_strata

_ROLES = {"n": "sample size", "rate": "rate", "n_min": "lower limit", "n_max": "upper limit"}
_ROLES |= {name: kind.name for name, kind in AMOUNTS.items() if name not in _ROLES}


def _with_counts(design: Design, columns: Columns) -> Design:
    """A sample size may be typed as the frame writes its numbers, such as 1,000."""
    for name in (name for name, option in OPTIONS.items() if option.counts_units):
        value = getattr(design, name)
        if isinstance(value, str) and not find_column(columns.frame.columns, value):
            design = replace(design, **{name: ungrouped([value], columns.origin)[0]})
    return design


class DesignReader:
    """Reads a design in three stages, so that all faults of one stage are reported together."""

    def __init__(
        self, design: Design, number: int, columns: Columns, past: Past | None = None
    ) -> None:
        """A design that was stored comes with its ``past``, and is complete."""
        result = result_behind(columns.frame, design.selected) if past is None else None
        design = _with_counts(inherited(design, result) if result else design, columns)
        self.result = result if result and result.is_binding else None
        self.past = past or (result.past() if result else Past())
        self._is_stored = past is not None
        self.design, self.number, self.columns = design, number, columns
        self.problems = columns.problems
        for fault in faults(design, number):
            self.problems.add(f"Design {number}: {fault}.")
        self.named: list[Hashable] = []
        self.stratum_columns = self._find_all(design.stratum, "stratum")
        self.measure_column = self._find(design.size, "size")
        if design.prob is not None:
            self.measure_column = self._find(design.prob, "probability")
        self.by_stratum = {name: self._column_or_value(name, role) for name, role in _ROLES.items()}
        self.certain_column = self._column_or_value("certain", "certain")
        self.targets = {} if design.cv is None else targets_of(design, number)
        self.variable_columns = self._find_all(
            [*self.targets] or names_in(design.variable), "variable"
        )
        self.domain_columns = self._find_all(design.domain, "domain")
        self.selected_column = self._find(design.selected, "selected")
        self.sort_columns = self._find_all(design.sort, "sort")

    def _find(self, name: object, role: str) -> Hashable | None:
        if name is None:
            return None
        self.named.append(self.columns.find(name, f"Design {self.number}, {role}"))
        if self.named[-1] in self.columns.frame.columns and known_for_samples_only(
            self.columns.frame, self.named[-1]
        ):
            remedy = (
                "The result brings its own design" if self.result else "Add it to the new frame"
            )
            self.problems.add(
                f"Design {self.number}, {role}: {quoted(name)} comes from a result workbook, which "
                f"has it only for the units that were selected. {remedy}, and leave this one out."
            )
        return self.named[-1]

    def _column_or_value(self, option: str, role: str) -> Hashable | None:
        """The column that the option names. A rate or a size may also be typed as text."""
        if not isinstance(value := getattr(self.design, option), str):
            return None
        is_number = option in (*AMOUNTS, "certain") and as_number(value) is not None
        if find_column(self.columns.frame.columns, value):
            return self._find(value, role)
        fault = f"Design {self.number}: {option_name(option, self.number)} is {quoted(value)}"
        if (
            option == "certain"
            and re.fullmatch(r"[\d.,' ]+%?", value)
            and (not is_number or "%" in value)
        ):
            self.problems.add(
                f"{fault}. Write a size without marks between its thousands, as in 20000 or 1.5."
            )
        elif option in ("sd", "cost") and not is_number and re.fullmatch(r"\d+[.,]\d+", value):
            self.problems.add(
                f"{fault}, where the mark could separate thousands or decimals. Write "
                f"{re.sub('[.,]', '', value)} or {value}0."
            )
        elif option not in AMOUNTS and re.fullmatch(r"\d+[.,]000", value):
            self.problems.add(
                f"{fault}, where the mark could separate thousands or decimals, and the frame has "
                f"no column {quoted(value)}. Write {re.sub('[.,]', '', value)} or {value[:-4]}."
            )
        elif not is_number:
            return self._find(value, role)
        return None

    def _find_all(self, names: object, role: str) -> list[Hashable]:
        wanted = names if isinstance(names, list | tuple) else [names]
        return [self._find(name, role) for name in wanted if name is not None]

    def read_strata(self) -> Strata:
        frame, marks = self.columns.frame, self.selected_column
        self.prefix = f"Design {self.number}, "
        self.selected = self._read_marks(marks)
        if self.selected is None:
            self.absent = absent_from_new(frame, self.number, self.named)
        else:
            self.absent = absent_from_drawn(frame, self.number, marks, self.selected)
            if not (self.result or self._is_stored):
                later = later_columns(frame, self.named, marks, self.selected)
                self.past = self.past._replace(later_columns=later)
        return read_strata(self.columns, self.stratum_columns, self.number, self.absent)

    def read_cells(self) -> None:
        before = len(self.problems)
        self.strata = self.read_strata()
        self.given: dict[str, Floats] = {}
        if not len(self.strata):
            self.problems.add(f"Design {self.number}: every stratum is blank. Check the column.")
        for name, column in self.by_stratum.items() if len(self.strata) else ():
            if column is not None:
                self.given[name] = column_values(self.columns, column, name, self.strata)
            elif (value := getattr(self.design, name)) is not None:
                self.given[name] = fixed_values(value, name, self.strata, self.columns)
        self.certain = self._read_marks(self.certain_column)
        self.measure = np.where(self.strata.inside, self._read_measure(), np.nan)
        if not self.result:
            self._notice_large_part_outside()
        self._settle_certain()
        self.variable = self._read_variable()
        if self.targets and not self.problems:
            names, inside, eligible = self.variable_columns, self.strata.inside, self._eligible()
            self.variables = read_variables(
                self.columns, names, self.domain_columns, inside, eligible, self.number
            )
            size = None if self.measure_column is None else self.measure
            notice_caveats(self.variables, size, self.number, bool(self.sort_columns))
        if self.sort_columns and not self.problems:
            self._keys = sort_keys(self.columns, self.sort_columns, self._eligible(), self.number)
        if self.result and len(self.problems) > before and self.design.prob != self.result.prob:
            self.problems.add(
                f"Design {self.number}: {quoted(self.design.selected)} comes from a result, which "
                f"brings its own design. Give {option_name('selected', self.number)} alone."
            )

    def _read_marks(self, name: Hashable | None) -> Flags | None:
        return None if name is None else read_yes_no(self.columns, name, self.prefix)

    def _eligible(self) -> Flags:
        return self.measure > 0 if self.certain is None else (self.measure > 0) | self.certain

    def _settle_certain(self) -> None:
        if self.certain is not None:
            stray = self.certain & ~self.strata.inside & ~self.absent
            fault = "marks the unit as certain, but its stratum is blank. Fill in the stratum."
            self.columns.report(stray, self.certain_column, fault, self.prefix)
            self.certain &= self.strata.inside
        elif self.design.certain is not None and self.design.size is None:
            self.problems.add(
                f"Design {self.number}: {option_name('certain', self.number)} is a size, but the "
                f"design has none. Give {option_name('size', self.number)}, or a column of marks."
            )
        elif self.design.certain is not None:
            self.certain = (self.measure >= (as_number(self.design.certain) or 0)) & (
                self.measure > 0
            )

    def _read_variable(self) -> Floats | None:
        """Neyman's, for the units that are left to chance."""
        if self.targets or not self.variable_columns:
            return None
        wanted = self._eligible() if self.certain is None else self._eligible() & ~self.certain
        values = read_values(self.columns, self.variable_columns[0], wanted, self.number)
        return np.where(wanted, values, np.nan)

    def _notice_large_part_outside(self) -> None:
        absent = int(np.count_nonzero(self.absent))
        outside, units = int(np.isnan(self.measure).sum()) - absent, len(self.measure) - absent
        # In a user's own frame of two dates, a quarter of the units may rightly be outside.
        if (outside > units / 2 or outside > max(units / 3, 9)) and not self.problems:
            blank = outside - int((self.strata.inside & np.isnan(self.measure)).sum())
            reasons = {"a blank stratum": blank, "a missing size or probability": outside - blank}
            notify(
                f"Design {self.number}: {outside:,} of {units:,} units have no chance of "
                f"selection, because of {' or '.join(r for r in reasons if reasons[r])}. If "
                "they are meant to be in the design, fill in those cells."
            )

    def _read_measure(self) -> Floats | float:
        name, inside, prefix = self.measure_column, self.strata.inside, self.prefix
        if name is None:
            return 1.0
        is_prob = self.design.prob is not None
        values, blank = self.columns.numbers(name, inside | is_prob, prefix)
        if self.certain is not None:  # such a unit needs no size
            values[blank & self.certain], blank = 0, blank & ~self.certain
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
            usable = ~((values < 0) | (values > LARGEST))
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
        self.position = None
        if self.sort_columns:
            self.position = positions(
                self._keys, self.strata, self._eligible(), self.design.serpentine
            )
        self._order, eligible = order, self._sorted > 0
        self._certain = np.zeros(0, np.int64)
        if self.certain is not None:
            self._certain = np.flatnonzero(self.certain[order])
            eligible[self._certain] = True
        self._eligible_count = np.bincount(stratum, eligible, len(self.strata) + 1).astype(int)
        self._certain_count = np.bincount(stratum[self._certain], minlength=len(self.strata) + 1)

    def apply(self) -> AppliedDesign:
        """Settle each stratum's sample size."""
        measure, stratum, targets = self._sorted, self.sorted_strata, None
        if self.design.prob is not None and self.design.drawn_by == "poisson":
            self._n = np.rint(np.bincount(stratum, measure, len(self.strata) + 1)).astype(np.int64)
        elif self.design.prob is not None:
            name, drawn = self.measure_column, self.selected is not None
            self._sorted, self._n = given(measure, stratum, self.strata, name, self.problems, drawn)
            self._check_agreement(self._n[:-1])
        else:
            variable = None if self.variable is None else self.variable[self._order]
            settling = Settling(
                *(self.design, self.strata, self.problems, self.given, stratum, measure, variable),
                *(self._eligible_count, self._certain_count),
            )
            self._n, targets = (
                settling.to_precision(self._wanted()) if self.targets else (settling.sizes(), None)
            )
        return AppliedDesign(
            *(self.number, self.design, self.strata, self.measure, self._n[:-1]),
            sorted_by=self.sort_columns,
            position=self.position,
            certain=self.certain,
            selected=self.selected,
            past=self._with_sizes_as_drawn(),
            own_size=self._own_size(),
            response_rate=self.given.get("response_rate"),
            targets=targets,
        )

    def _wanted(self) -> Wanted:
        own, order = self.variables, self._order
        certain = np.zeros(len(order), np.bool_) if self.certain is None else self.certain[order]
        own = own._replace(values=own.values[order], domain=own.domain[order])
        return Wanted(own, np.array([*self.targets.values()]), certain, self.past.found_n)

    def _with_sizes_as_drawn(self) -> Past:
        """A result that does not name its method shows Keyfitz's rule by its sample sizes."""
        if self.result and self.result.method in (None, APPROXIMATE) and self.selected is not None:
            varied = (self.strata.count(self.selected) != self._n[:-1]).any()
            return self.past._replace(sizes_vary=bool(varied))
        return (
            self.past._replace(found_n=tuple(self._n[:-1].tolist())) if self.targets else self.past
        )

    def _own_size(self) -> Floats | None:
        if self.design.prob is None or self.past.size not in self.columns.frame.columns:
            return None
        return read_numbers(self.columns[self.past.size], self.columns.origin).values

    def probabilities(self) -> Floats:
        """In id order."""
        if self.design.prob is not None:
            return self._sorted
        self._sorted[self._certain] = 0
        prob = proportional(self._sorted, self.sorted_strata, self._n - self._certain_count)
        prob[self._certain] = 1
        return prob

    def _check_agreement(self, sums: Ints) -> None:
        if (n := self.given.get("n")) is not None:
            self.problems.add_each(
                np.flatnonzero(n != sums),
                lambda code: (
                    f"{self.strata.name(code)}: {option_name('n', self.number)} is {n[code]:.0f} "
                    f"but the probabilities sum to {sums[code]}. Correct one of the two."
                ),
            )
