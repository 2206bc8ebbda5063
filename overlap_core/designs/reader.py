"""Read one design's options and columns, and apply them to the frame."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ..engine.arrays import Flags, Floats, Ints, with_outside
from ..engine.proportional import proportional
from ..frame.columns import Columns, find_column
from ..frame.numbers import read_numbers
from ..frame.our_results import APPROXIMATE
from ..frame.typed_numbers import as_number, ungrouped
from ..frame.yes_no import read_yes_no
from ..messages.errors import notify, quoted
from .allocation.by_stratum import column_values, fixed_values, values_within_clusters
from .allocation.sample_sizes import Allocation
from .allocation.target_cv import Targets
from .allocation.variables import (
    LARGEST,
    notice_caveats,
    read_values,
    read_variables,
)
from .applied import AppliedDesign
from .clusters import Clusters, codes_in, strata_within
from .combinations import faults
from .design import Design
from .earlier.frame_dates import absent_from_drawn, absent_from_new, later_columns
from .earlier.result_columns import inherited, result_behind
from .given_probabilities import checked_probabilities
from .named_columns import NamedColumns
from .numbered import Numbering
from .options import OPTIONS, how_to_set, option_name
from .past import Past
from .sorting import positions, sort_keys
from .strata import Strata, read_strata


def _with_counts(design: Design, columns: Columns) -> Design:
    """A sample size may be typed as the frame writes its numbers, such as 1,000."""
    for name in (name for name, option in OPTIONS.items() if option.counts_units):
        value = getattr(design, name)
        if isinstance(value, str) and not find_column(columns.frame.columns, value):
            design = replace(design, **{name: ungrouped([value], columns.origin)[0]})
    return design


class DesignReader:
    """Reads a design in stages, so that all faults of one stage are reported together.

    Making the reader finds the columns. Then come ``read_cells``, ``sort``, ``apply`` and
    ``probabilities``, in that order.
    """

    def __init__(
        self,
        design: Design,
        number: int,
        columns: Columns,
        past: Past | None = None,
        clusters: Clusters | None = None,
    ) -> None:
        """A design that was stored comes with its ``past``, and is complete."""
        self._is_stored = past is not None
        result = None if self._is_stored else result_behind(columns.frame, design.selected)
        if result:
            design, past = inherited(design, result), result.past()
        self.design = _with_counts(design, columns)
        self.number = number
        self.columns = columns
        self.problems = columns.problems
        self.result = result if result and result.is_binding else None
        self.past = past or Past()
        self.clusters = clusters
        self._prefix = f"Design {number}, "
        for fault in faults(self.design, number):
            self.problems.add(f"Design {number}: {fault}.")
        self.named = NamedColumns(self.design, number, columns, is_result=bool(self.result))

    def read_strata(self) -> Strata:
        frame, marks = self.columns.frame, self.named.selected  # the column that marks a sample
        self.selected = self._read_marks(marks)
        if self.selected is None:
            self.absent = absent_from_new(frame, self.number, self.named.all)
        else:
            self.absent = absent_from_drawn(frame, self.number, marks, self.selected)
            if not (self.result or self._is_stored):
                later = later_columns(frame, self.named.all, marks, self.selected)
                self.past = self.past._replace(later_columns=later)
        if self.clusters:
            self._leave_out_other_clusters(self.clusters)
        strata = read_strata(self.columns, self.named.stratum, self.number, self.absent)
        return strata_within(self.clusters.strata, strata) if self.clusters else strata

    def _leave_out_other_clusters(self, clusters: Clusters) -> None:
        self.absent = self.absent | ~clusters.strata.inside
        if self.selected is not None:
            fault = (
                f"marks a unit outside the clusters of design {self.design.parent} of the earlier "
                f"stage. Check {option_name('parent', self.number)}. If the sample lies in the "
                "clusters of another draw, enter it in a series with that draw."
            )
            stray = self.selected & ~clusters.strata.inside
            self.columns.report(stray, self.named.selected, fault, self._prefix)

    def read_cells(self) -> None:
        """The strata, and the values of every other column that the design names."""
        problems_before = len(self.problems)
        self.strata = self.read_strata()
        self.by_stratum = self._read_values_by_stratum()
        self.certain = self._read_marks(self.named.certain)
        self.measure = np.where(self.strata.inside, self._read_measure(), np.nan)
        if not self.result:
            self._notice_large_part_outside()
        self._settle_certain()
        self.numbering = self._read_numbering()
        self.rest = self._read_rest()
        self.variable = self._read_neyman_variable()
        if self.named.targets and not self.problems:
            self._read_target_variables()
        if self.named.sort and not self.problems:
            self._keys = sort_keys(self.columns, self.named.sort, self._eligible(), self.number)
        has_faults = len(self.problems) > problems_before
        if self.result and has_faults and self.design.prob != self.result.prob:
            self.problems.add(
                f"Design {self.number}: {quoted(self.design.selected)} comes from a result, which "
                f"brings its own design. Give {option_name('selected', self.number)} alone."
            )

    def _read_values_by_stratum(self) -> dict[str, Floats]:
        """Each stratum's value of the options that are given by stratum, such as n and cost."""
        values: dict[str, Floats] = {}
        if not len(self.strata):
            self.problems.add(f"Design {self.number}: every stratum is blank. Check the column.")
            return values
        for name, column in self.named.by_stratum.items():
            given = getattr(self.design, name)
            if column is not None:
                values[name] = column_values(self.columns, column, name, self.strata)
            elif given is not None:
                read = values_within_clusters if self.clusters else fixed_values
                values[name] = read(given, name, self.strata, self.columns)
        return values

    def _read_marks(self, name: Hashable | None) -> Flags | None:
        return None if name is None else read_yes_no(self.columns, name, self._prefix)

    def _eligible(self) -> Flags:
        """The units that can be selected."""
        return self.measure > 0 if self.certain is None else (self.measure > 0) | self.certain

    def _settle_certain(self) -> None:
        """From a column of marks, or from a size."""
        if self.certain is not None:
            stray = self.certain & ~self.strata.inside & ~self.absent
            fault = "marks the unit as certain, but its stratum is blank. Fill in the stratum."
            self.columns.report(stray, self.named.certain, fault, self._prefix)
            self.certain &= self.strata.inside
        elif self.design.certain is not None and self.design.size is None:
            self.problems.add(
                f"Design {self.number}: {option_name('certain', self.number)} is a size, but the "
                f"design has none. Give {option_name('size', self.number)}, or a column of marks."
            )
        elif self.design.certain is not None:
            threshold = as_number(self.design.certain) or 0
            self.certain = (self.measure >= threshold) & (self.measure > 0)

    def _read_numbering(self) -> Numbering | None:
        name = self.named.prn
        if name is None:
            return None
        numbers, _ = self.columns.numbers(name, self.strata.inside, self._prefix)
        numbers = np.where(self.strata.inside, numbers, np.nan)
        fault = "is {}. Give random numbers from 0 to 1; divide whole ones by their range."
        self.columns.report((numbers < 0) | (numbers > 1), name, fault, self._prefix)
        start = self.by_stratum.get("start", np.zeros(len(self.strata)))
        return Numbering(numbers, start, bool(self.design.descending))

    def _read_rest(self) -> Floats | None:
        """In years. A blank is no rest."""
        name, inside = self.named.rest, self.strata.inside
        if self.design.rest is None:
            return None
        if name is None:
            return np.where(inside, as_number(self.design.rest) or 0.0, 0.0)
        years, _ = self.columns.numbers(name, inside, self._prefix)
        fault = "is {}. Give a number of years from 0 to 100."
        self.columns.report(inside & ((years < 0) | (years > 100)), name, fault, self._prefix)
        return np.where(inside, np.nan_to_num(years), 0.0)

    def _read_neyman_variable(self) -> Floats | None:
        """NaN for the units that are not left to chance."""
        if self.named.targets or not self.named.variables:
            return None
        wanted = self._eligible() if self.certain is None else self._eligible() & ~self.certain
        values = read_values(self.columns, self.named.variables[0], wanted, self.number)
        return np.where(wanted, values, np.nan)

    def _read_target_variables(self) -> None:
        self.variables = read_variables(
            self.columns,
            self.named.variables,
            self.named.domain,
            self.strata.inside,
            self._eligible(),
            self.number,
        )
        size = None if self.named.measure is None else self.measure
        notice_caveats(self.variables, size, self.number, is_sorted=bool(self.named.sort))

    def _notice_large_part_outside(self) -> None:
        absent = int(np.count_nonzero(self.absent))
        units = len(self.measure) - absent
        outside = int(np.isnan(self.measure).sum()) - absent
        # In a user's own frame of two dates, a quarter of the units may rightly be outside.
        are_many = outside > units / 2 or outside > max(units / 3, 9)
        if not are_many or self.problems:
            return
        without_measure = int((self.strata.inside & np.isnan(self.measure)).sum())
        reasons = []
        if outside != without_measure:
            reasons.append("a blank stratum")
        if without_measure:
            reasons.append("a missing size or probability")
        notify(
            f"Design {self.number}: {outside:,} of {units:,} units have no chance of "
            f"selection, because of {' or '.join(reasons)}. If "
            "they are meant to be in the design, fill in those cells."
        )

    def _read_measure(self) -> Floats | float:
        """Each unit's size or given probability, or 1 for all."""
        name, inside = self.named.measure, self.strata.inside
        if name is None:
            return 1.0

        def report(rows: Flags, fault: str) -> None:
            self.columns.report(rows, name, fault, self._prefix)

        is_prob = self.design.prob is not None
        wanted = np.ones_like(inside) if is_prob else inside
        if self.clusters:
            wanted = wanted & self.clusters.strata.inside
        values, blank = self.columns.numbers(name, wanted, self._prefix)
        if self.certain is not None:  # such a unit needs no size
            values[blank & self.certain] = 0
            blank = blank & ~self.certain
        if self.design.missing == "error":
            remedy = how_to_set("missing", self.number, "exclude")
            fault = (
                f"is missing. Fill it in or, to give such units no chance of selection, {remedy}."
            )
            report(blank & inside, fault)
        if is_prob:
            values[(values > 1) & (values < 1 + 1e-12)] = 1
            is_impossible = wanted & ((values < 0) | (values > 1))
            report(is_impossible, "is {}. Give a probability, from 0 to 1.")
            lacks_stratum = wanted & ~inside & (values > 0)
            report(lacks_stratum, "is {}, but the stratum is blank. Fill in the stratum.")
        else:
            is_unusable = (values < 0) | (values > LARGEST)
            report(inside & is_unusable, "is {}. Give a finite size, 0 or more.")
        return values

    def sort(self, order: Ints) -> None:
        """Put the units in id order, and find their positions on any sorted list.

        Sums are taken in id order, so that sorting the rows cannot change a last digit. Units
        outside the design get one more stratum, in which nothing is selected.
        """
        self._order = order
        self.sorted_strata = stratum = self.strata.codes[order]
        stratum[stratum < 0] = len(self.strata)
        self._sorted_measure = np.fmax(self.measure[order], 0)  # 0 for NaN
        self.position = None
        if self.named.sort:
            serpentine = self.design.serpentine
            self.position = positions(self._keys, self.strata, self._eligible(), serpentine)

        eligible = self._sorted_measure > 0
        self._certain_places = np.zeros(0, np.int64)
        if self.certain is not None:
            self._certain_places = np.flatnonzero(self.certain[order])
            eligible[self._certain_places] = True
        groups = len(self.strata) + 1
        self._eligible_count = np.bincount(stratum, eligible, groups).astype(int)
        self._certain_count = np.bincount(stratum[self._certain_places], minlength=groups)

    def apply(self) -> AppliedDesign:
        """Settle each stratum's sample size."""
        targets = None
        if self.design.prob is not None:
            self._n = self._sums_of_probabilities()
        elif self.named.targets:
            self._n, targets = self._allocation().to_precision(self._targets())
        else:
            self._n = self._allocation().sizes()
        return AppliedDesign(
            number=self.number,
            options=self.design,
            strata=self.strata,
            measure=self.measure,
            n=self._n[:-1],
            sorted_by=self.named.sort,
            position=self.position,
            certain=self.certain,
            selected=self.selected,
            past=self._past_with_sizes(),
            drawn_size=self._drawn_size(),
            response_rate=self.by_stratum.get("response_rate"),
            targets=targets,
            rest=self.rest,
            numbering=self.numbering,
        )

    def _sums_of_probabilities(self) -> Ints:
        """These are the sample sizes. The probabilities are rescaled if rounding requires it."""
        prob, stratum = self._sorted_measure, self.sorted_strata
        if self.design.drawn_by == "poisson":
            return np.rint(np.bincount(stratum, prob, len(self.strata) + 1)).astype(np.int64)
        is_drawn = self.selected is not None
        self._sorted_measure, sums = checked_probabilities(
            prob, stratum, self.strata, self.named.measure, self.problems, is_drawn
        )
        n = self.by_stratum.get("n")
        if n is not None:
            self.problems.add_each(
                np.flatnonzero(n != sums[:-1]),
                lambda code: (
                    f"{self.strata.name(code)}: {option_name('n', self.number)} is {n[code]:.0f} "
                    f"but the probabilities sum to {sums[code]}. Correct one of the two."
                ),
            )
        return sums

    def _allocation(self) -> Allocation:
        cluster_prob = None
        if self.clusters:
            by_stratum = self.clusters.prob[codes_in(self.clusters.strata, self.strata)]
            cluster_prob = with_outside(by_stratum, 1)
        return Allocation(
            design=self.design,
            strata=self.strata,
            problems=self.problems,
            given=self.by_stratum,
            stratum=self.sorted_strata,
            measure=self._sorted_measure,
            variable=None if self.variable is None else self.variable[self._order],
            eligible=self._eligible_count,
            certain=self._certain_count,
            cluster_prob=cluster_prob,
        )

    def _targets(self) -> Targets:
        order = self._order
        variables = self.variables._replace(
            values=self.variables.values[order], domain=self.variables.domain[order]
        )
        certain = np.zeros(len(order), np.bool_) if self.certain is None else self.certain[order]
        cv = np.array(list(self.named.targets.values()))
        return Targets(variables, cv, certain, self.past.found_n)

    def _past_with_sizes(self) -> Past:
        """A result that does not name its method shows Keyfitz's rule by its sample sizes."""
        n = self._n[:-1]
        if self.result and self.result.method in (None, APPROXIMATE) and self.selected is not None:
            sizes_vary = (self.strata.count(self.selected) != n).any()
            return self.past._replace(sizes_vary=bool(sizes_vary))
        if self.named.targets:
            return self.past._replace(found_n=tuple(n.tolist()))
        return self.past

    def _drawn_size(self) -> Floats | None:
        """The sizes that an earlier sample's given probabilities came from, if they are known."""
        if self.design.prob is None or self.past.size not in self.columns.frame.columns:
            return None
        return read_numbers(self.columns[self.past.size], self.columns.origin).values

    def probabilities(self) -> Floats:
        """The units' probabilities, in id order."""
        if self.design.prob is not None:
            return self._sorted_measure
        self._sorted_measure[self._certain_places] = 0
        to_draw = self._n - self._certain_count
        prob = proportional(self._sorted_measure, self.sorted_strata, to_draw)
        prob[self._certain_places] = 1
        return prob
