"""Find rows that are the sum of other rows, and say how easily that happens by chance.

The other rows may be the whole frame, a group of one label, or a run of neighbours. A unit's own
value equals a given sum S of k others with a chance of at most about 0.6 / k for each S steps of
the column's grain, whatever the distribution. Chances multiply over a second column, over the
groups of a label, and along runs that follow each other. The time is about linear in the rows.
"""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Flags, Floats, Ints
from ..engine.threads import MANY_ROWS
from .profile import Profile, some_rows


class Sums(NamedTuple):
    """Rows that add up others in the same way."""

    rows: Ints
    chance: Floats  # that a frame of units alone shows as much, somewhere
    natural: Flags | bool  # it fits a group or the whole frame, and not just its neighbours
    falls_short: Flags  # in a main column, it is less than the rows that it would add up


def rounding_step(values: Floats) -> float:
    """The step to which the values are rounded."""
    for places in range(7):
        scaled = values * 10.0**places
        if scaled.max() < 2**50 and (np.abs(scaled - np.rint(scaled)) < 1e-4).all():
            return max(int(np.gcd.reduce(np.rint(scaled).astype(np.int64))), 1) / 10.0**places
    return float(values.mean()) * 1e-7


class _Amounts:
    """A column that can be added up."""

    def __init__(self, name: Hashable, values: Floats) -> None:
        self.name, self.values = name, values
        self.some = values[some_rows(len(values))]
        self.sorted = np.sort(self.some)
        self.peak, self.whole = float(values.max()), float(values.sum())
        self._freedoms: dict[_Amounts, float] = {}

    @cached_property
    def unit(self) -> float:
        """The step to which the column is rounded."""
        return rounding_step(self.some)

    @cached_property
    def lattice(self) -> float:
        """The step that repeated values imply, as when whole numbers were converted by a rate."""
        positive = self.some[self.some > 0]
        if len(positive) < 4:
            return 0
        # The commonest value may be a default or a cap, and one pair is granted for luck.
        counts = np.sort(np.unique(positive, return_counts=True)[1])[:-1]
        equal = ((counts * (counts - 1.0)).sum() + 0.5) / len(positive) ** 2
        upper_quartile, lower_quartile = np.quantile(positive, [0.75, 0.25])
        return float(equal * (upper_quartile - lower_quartile) * 2)

    @cached_property
    def is_sorted(self) -> bool:
        """Mostly rising or falling, as it also is when each group is sorted by itself."""
        steps = np.sign(np.diff(self.some))
        return bool(abs(steps.sum()) > 0.3 * np.count_nonzero(steps))

    @cached_property
    def running(self) -> Floats:
        """Element i is the sum of the rows before row i."""
        running = np.zeros(len(self.values) + 1)
        np.cumsum(self.values, out=running[1:])
        return running

    def freedom(self, other: "_Amounts") -> float:
        """From 0 to 1. Where one column nearly follows from the other, its match is no news."""
        if other not in self._freedoms:
            both = (self.some > 0) & (other.some > 0)
            ratio = np.log(other.some[both] / self.some[both])
            spread = np.median(np.abs(ratio - np.median(ratio))) if len(ratio) > 2 else 0
            self._freedoms[other] = min(float(spread), 1)
        return self._freedoms[other]

    def slack(self, members: Ints) -> Floats:
        """How far a sum of rounded values can be from their rounded sum."""
        members = np.maximum(members, 0)
        slack: Floats = self.unit * (np.minimum((members + 1) / 2, 1 + np.sqrt(members)) + 0.01)
        return slack

    def fits(self, values: Floats, sums: Floats, members: Ints) -> Flags:
        """Whether each value is its sum but for rounding, which must not explain too much."""
        fits: Flags = np.abs(values - sums) <= np.minimum(self.slack(members), 0.05 * sums)
        return fits

    def repeats(self, rows: Ints, towards: int) -> Flags:
        """The rows that repeat an earlier one with its neighbours, as in 1, 2, 3, 1, 2, 3."""
        near = (np.clip(rows + k * towards, 0, len(self.values) - 1) for k in range(3))
        pattern = pd.DataFrame({k: self.values[neighbours] for k, neighbours in enumerate(near)})
        return pattern.duplicated().to_numpy()

    def width(self, rows: Ints, sums: Floats) -> Floats:
        """The range of values that would have fitted as well. Round numbers meet more easily."""
        near = np.clip(rows + np.array([[-1], [0], [1]]), 0, len(self.values) - 1)
        steps = np.rint(np.minimum(self.values[near] / self.unit, 2**60)).astype(np.int64)
        grain = np.maximum(np.gcd.reduce(steps, axis=0), 1) * self.unit
        width: Floats = np.maximum(grain, self.lattice) + 2 * np.abs(self.values[rows] - sums)
        return width

    def chance(self, rows: Ints, sums: Floats, members: Ints | float) -> Floats:
        """That a unit comes as close to the sum. It is no less than the value is common."""
        values = self.values[rows]
        ties = (
            np.searchsorted(self.sorted, values, "right") - np.searchsorted(self.sorted, values) - 1
        )
        by_size = self.width(rows, sums) / np.maximum(sums, self.unit) * 0.6 / members
        chance: Floats = np.maximum(by_size, ties / len(self.sorted))
        return np.minimum(chance, 1)


SumsOf = Callable[[_Amounts], Floats]  # the sums of the same rows in any column


class _Groups(NamedTuple):
    """The rows that share a label, with their totals in one column. Code 0 is the blank label."""

    codes: Ints  # for each row
    counts: Ints  # for each code, as are the rest
    totals: Floats
    usable: Flags  # it could have a row for its total


def _groups_of(column: _Amounts, label: Profile) -> _Groups:
    codes, counts = label.groups
    totals = np.bincount(codes, column.values, len(counts)).astype(np.float64)
    usable = (counts >= 2) & (totals > 0)
    usable[0] = False
    return _Groups(codes, counts, totals, usable)


class _Candidates(NamedTuple):
    """Rows that may be the total of a group."""

    rows: Ints
    group: Ints
    places: Ints  # the number of places in which such a row would have been noticed as well


class _Finder:
    """Searches the columns for totals of the whole frame, of groups, and of runs of rows."""

    def __init__(
        self, columns: list[_Amounts], labels: list[Profile], main: list[_Amounts]
    ) -> None:
        self.columns, self.labels, self.main = columns, labels, main
        self.count = len(columns[0].values)
        self.searched = columns[: 2 if self.count > MANY_ROWS else 8]
        self._positions = np.arange(self.count + 1.0)

    def find(self) -> Iterator[Sums]:
        for column in self.searched:
            yield from self._of_whole_frame(column)
            for label in self.labels:
                if label.name != column.name:
                    yield from self._of_groups(column, label)
            if self.count <= MANY_ROWS or column is self.searched[0]:
                yield from self._of_runs(column, direction=1)
                yield from self._of_runs(column, direction=-1)

    def _second_column(self, first: _Amounts, rows: Ints, members: Ints, sums_of: SumsOf) -> Floats:
        """The chance of the best match in another column, given the match in the first."""
        best = np.ones(len(rows))
        if not len(rows):
            return best
        for other in self.columns:
            freedom = 0 if other is first else first.freedom(other)
            if not freedom:
                continue
            sums = sums_of(other)
            k = np.flatnonzero((sums > 0) & other.fits(other.values[rows], sums, members))
            chance = other.chance(rows[k], sums[k], 0.6) / freedom * (len(self.columns) - 1)
            best[k] = np.minimum(best[k], chance)
        return best

    def _falls_short(self, rows: Ints, sums_of: SumsOf) -> Flags:
        """The rows that are well below their sum in all main columns.

        A blank does not fall short, since totals are often given for some columns only.
        """
        short = []
        for column in self.main:
            values = column.values[rows]
            short.append((values > 0) & (values < 0.8 * sums_of(column) - column.unit))
        return np.asarray(np.all(short, axis=0))

    def _of_whole_frame(self, column: _Amounts) -> Iterator[Sums]:
        """The rows that add up the whole frame.

        With subtotals, or a second total, the column sums to three or four times the total.
        """
        if column.peak < column.whole / 4.3:
            return
        large = np.flatnonzero(column.values >= column.whole / 4.3)
        for times in (2, 3, 4):
            yield self._grand_totals(column, large, times)

    def _grand_totals(self, column: _Amounts, large: Ints, times: int) -> Sums:
        """Those of the ``large`` rows of which the whole column holds just so many times."""
        members = np.full(len(large), np.count_nonzero(column.values) - 1)
        values = column.values[large]
        sums = (column.whole - values) / (times - 1)
        if times == 2:  # published totals often include small units that the table leaves out
            near = np.abs(values - sums) <= 0.05 * sums
        else:
            near = column.fits(values, sums, members)
        near &= members >= 2 * (times - 1)
        rows, values, sums, members = large[near], values[near], sums[near], members[near]

        def sums_of(other: _Amounts) -> Floats:
            others: Floats = (other.whole - other.values[rows]) / (times - 1)
            return others

        at_edge = (rows < 2) | (rows >= self.count - 3)
        fits = column.fits(values, sums, members)
        # In a sorted frame the largest unit is at the edge too, but seldom fits so well.
        places = np.where(at_edge & fits, 2, members + 1)
        chance = column.chance(rows, sums, members) * places
        chance *= self._second_column(column, rows, members, sums_of)
        chance *= len(self.searched) * (times - 1) ** 3
        if times == 2 and column is self.columns[0]:
            # An exact total of five or more rows always deserves a look.
            exact = (members >= 5) & np.isclose(values, sums, 1e-9, 0)
            telling = exact & (at_edge | (sums >= 25 * column.width(rows, sums)))
            chance[telling] = np.minimum(chance[telling], 1e-3)
        natural = (fits | at_edge) & (times == 2)
        return Sums(rows, chance, natural, self._falls_short(rows, sums_of))

    def _of_groups(self, column: _Amounts, label: Profile) -> Iterator[Sums]:
        """The rows that add up a group of this label, and how likely that is by chance."""
        values = column.values
        groups = _groups_of(column, label)
        codes, counts = groups.codes, groups.counts
        candidates = self._group_candidates(column, label, groups)
        if candidates is None or not len(candidates.rows):
            return
        rows, group, places = candidates
        within = codes[rows] == group
        members = np.where(within, counts[group] - 1, counts[group])

        def sums_of(other: _Amounts) -> Floats:
            whole = np.bincount(codes, other.values, len(counts)).astype(np.float64)[group]
            sums: Floats = whole - np.where(within, other.values[rows], 0)
            return sums

        chance = column.chance(rows, sums_of(column), members) * places
        chance = np.minimum(chance * self._second_column(column, rows, members, sums_of), 1)
        chance[members < 2] = 1  # two equal rows say nothing, unless the other groups do
        # Of two equal rows, the total is the one that stands where the other groups have theirs.
        is_first = (rows == 0) | (codes[rows - 1] != group)
        totals_come_first = is_first[members > 1].mean() >= 0.5 if (members > 1).any() else True
        by_group_and_chance = np.lexsort((is_first != totals_come_first, chance, group))
        best = by_group_and_chance[np.diff(group[by_group_and_chance], prepend=-1) > 0]
        in_pattern = column.repeats(rows[best], -1) | column.repeats(rows[best], 1)
        chance[best[in_pattern]] = 1
        best = best[np.argsort(chance[best], kind="stable")]
        overall = self._over_groups(chance[best], int(groups.usable.sum()))
        close = column.fits(values[rows], sums_of(column), counts[group])
        short = self._falls_short(rows, sums_of)
        yield Sums(rows[best], overall, close[best], short[best])
        # Two groups may have the same total, and then two rows apart fit the first of them.
        chance_of_group = np.ones(len(counts))
        chance_of_group[group[best]] = overall
        twins = ~within & np.isclose(values[rows], groups.totals[group], 1e-9, 0)
        yield Sums(rows[twins], chance_of_group[group[twins]], True, short[twins])

    def _group_candidates(
        self, column: _Amounts, label: Profile, groups: _Groups
    ) -> _Candidates | None:
        """A group's total stands inside it, or anywhere with a blank label or one of its own."""
        lone = np.count_nonzero(groups.counts == 1)
        if not groups.usable.any() or lone > 0.6 * self.count:  # names repeat too, now and then
            return None
        # Inside its group a total is half of the sum, and apart it is at least the smallest one.
        smallest = 0.95 * groups.totals[groups.usable].min()
        least = np.where(groups.usable, 0.48 * groups.totals, smallest)
        if least.min() > column.peak:
            return None
        large = np.flatnonzero(column.values >= least[groups.codes])
        found = [self._inside_groups(column, groups, large)]
        found += self._apart_from_groups(column, label, groups, large)
        return _Candidates(*map(np.concatenate, zip(*found, strict=True)))

    def _inside_groups(self, column: _Amounts, groups: _Groups, large: Ints) -> _Candidates:
        """Those of the ``large`` rows that add up the other rows of their own group."""
        values, group = column.values[large], groups.codes[large]
        others = groups.totals[group] - values
        close = column.fits(values, others, groups.counts[group])
        # A published subtotal also counts the members whose own figure is withheld.
        loose = (groups.counts[group] > 4) & (values <= 1.5 * others)
        inside = groups.usable[group] & (close | loose)
        rows, group, close = large[inside], group[inside], close[inside]
        placed = self._ends_a_run(groups.codes, rows)
        if column.is_sorted:  # then the largest unit ends its group too
            placed &= close
        places = np.where(placed, 2, groups.counts[group] * np.where(close, 1, 2))
        return _Candidates(rows, group, places)

    def _apart_from_groups(
        self, column: _Amounts, label: Profile, groups: _Groups, large: Ints
    ) -> Iterator[_Candidates]:
        """Those of the ``large`` rows that are outside all groups, and equal a group's sum."""
        codes, counts, totals, usable = groups
        is_stray = codes[large] == 0
        strays = counts[0]
        if not label.is_number:
            is_stray |= counts[codes[large]] == 1
            strays += np.count_nonzero(counts == 1)
        if strays > 1.5 * usable.sum() + 10:  # too many to be the groups' totals
            return
        rows = large[is_stray]
        by_total = np.flatnonzero(usable)[np.argsort(totals[usable])]
        nearest = np.searchsorted(totals[by_total], column.values[rows])
        above = codes[np.maximum(rows - 1, 0)]
        below = codes[np.minimum(rows + 1, self.count - 1)]
        next_smaller = by_total[np.maximum(nearest - 1, 0)]
        next_larger = by_total[np.minimum(nearest, len(by_total) - 1)]
        tries = [(above, 2), (below, 2), (next_smaller, 2 * strays), (next_larger, 2 * strays)]
        for group, places in tries:
            fits = usable[group] & column.fits(column.values[rows], totals[group], counts[group])
            yield _Candidates(rows[fits], group[fits], np.full(fits.sum(), places))

    def _ends_a_run(self, codes: Ints, rows: Ints) -> Flags:
        """Whether each row is either the first or the last of its group's neighbouring rows."""
        before = (rows == 0) | (codes[rows - 1] != codes[rows])
        after = (rows == self.count - 1) | (codes[(rows + 1) % self.count] != codes[rows])
        ends: Flags = before != after
        return ends

    def _over_groups(self, chances: Floats, groups: int) -> Floats:
        """The chance that so many of the groups have such a row. ``chances`` rise."""
        k = np.arange(1, len(chances) + 1)
        logs = np.cumsum(np.log(np.maximum(chances, 1e-300)) + np.log((groups - k + 1) / k))
        # The chances are rough, and over thousands of groups a small error would add up.
        logs += np.where(2 * k < groups, k * math.log(8), 0)
        logs[1:][chances[1:] > 0.3] = np.inf  # such rows are no evidence
        best = int(logs.argmin()) + 1
        tried = len(self.searched) * len(self.labels)
        chance: Floats = np.minimum(chances * groups, 1) * tried
        # Where most groups have a total, the less striking ones are totals as well.
        chance[(k <= best) | (2 * best >= groups)] = math.exp(min(logs[best - 1], 0)) * tried
        return chance

    def _of_runs(self, column: _Amounts, direction: int) -> Iterator[Sums]:
        """A total below its rows, or with ``direction`` -1 above them. Rows count that way."""
        values, count = column.values[::direction], self.count

        before = column.running if direction == 1 else column.running[-1] - column.running[::-1]
        above_two = values[2:] >= (values[1:-1] + values[:-2]) * 0.95
        ends = 2 + np.flatnonzero(above_two & (values[2:] > 0))
        totals, upto = values[ends], before[ends]
        # interp() finds the nearest start, and looks close to the last one first.
        starts = np.rint(np.interp(upto - totals, before, self._positions)).astype(np.int64)
        gaps = np.abs(totals - upto + before[starts])
        near = np.flatnonzero(gaps <= column.slack(ends - starts))
        ends, starts = ends[near], starts[near]
        fits = column.fits(values[ends], before[ends] - before[starts], ends - starts)
        fits &= ends - starts >= 2
        ends, starts = ends[fits], np.searchsorted(before, before[starts[fits]])  # over any zeros
        rows = ends if direction == 1 else count - 1 - ends
        members = ends - starts
        if not len(rows):
            return

        def sums_of(other: _Amounts) -> Floats:
            if direction == 1:
                sums: Floats = other.running[rows] - other.running[starts]
            else:
                sums = other.running[count - starts] - other.running[rows + 1]
            return np.abs(sums)

        # Any start would have done, so the chance is that of landing on one of them.
        sums = sums_of(column)
        chances = np.minimum(column.chance(rows, sums, 1.5 / members), 1)
        chances *= self._second_column(column, rows, members, sums_of)

        chances[column.repeats(rows, -direction)] = 1
        logs = _along_chains(np.log(np.maximum(chances, 1e-300)), starts, ends, count)
        chance = np.exp(np.minimum(logs, 50)) * 2 * len(self.searched)
        yield Sums(rows, chance, False, self._falls_short(rows, sums_of))


def _along_chains(logs: Floats, starts: Ints, ends: Ints, count: int) -> Floats:
    """Each total's log chance, taken with those of its chain: runs that follow without a gap."""
    earlier = np.minimum(np.searchsorted(ends, starts - 1), len(ends) - 1)
    linked = np.flatnonzero(ends[earlier] == starts - 1).tolist()
    onward, best_next = logs.copy(), np.full(len(ends), -1)
    for link in reversed(linked):
        previous = earlier[link]
        with_link = logs[previous] + onward[link]
        if with_link <= onward[previous]:
            onward[previous] = with_link
            best_next[previous] = link
    # A chain that does not begin at the frame's edge could have begun anywhere.
    chained: Floats = onward + np.where(starts > 0, math.log(count), 0)
    for link in linked:
        if best_next[earlier[link]] == link:
            chained[link] = min(chained[link], chained[earlier[link]])
    return chained


def find_sums(
    amounts: Sequence[Profile], main: Sequence[Profile], labels: list[Profile]
) -> list[Sums]:
    """The rows that add up others. A total has to do so in the ``main`` ones of the ``amounts``."""
    columns = {
        profile: _Amounts(profile.name, profile.amounts)
        for profile in amounts
        if profile.amounts is not None
    }
    if not columns or len(amounts[0].column) < 3:
        return []
    finder = _Finder(list(columns.values()), labels, [columns[profile] for profile in main])
    return [sums for sums in finder.find() if len(sums.rows)]
