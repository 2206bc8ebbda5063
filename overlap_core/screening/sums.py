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
        return float(equal * np.subtract(*np.quantile(positive, [0.75, 0.25])) * 2)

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

    def fits(self, own: Floats, sums: Floats, members: Ints) -> Flags:
        """Among small numbers, rounding would explain anything."""
        fits: Flags = np.abs(own - sums) <= np.minimum(self.slack(members), 0.05 * sums)
        return fits

    def repeats(self, rows: Ints, towards: int) -> Flags:
        """The rows that repeat an earlier one with its neighbours, as in 1, 2, 3, 1, 2, 3."""
        near = (np.clip(rows + k * towards, 0, len(self.values) - 1) for k in range(3))
        pattern = pd.DataFrame({k: self.values[own] for k, own in enumerate(near)})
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
        own = self.values[rows]
        ties = np.searchsorted(self.sorted, own, "right") - np.searchsorted(self.sorted, own) - 1
        by_size = self.width(rows, sums) / np.maximum(sums, self.unit) * 0.6 / members
        chance: Floats = np.maximum(by_size, ties / len(self.sorted))
        return np.minimum(chance, 1)


SumsOf = Callable[[_Amounts], Floats]  # the sums of the same rows in any column


class _Finder:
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
        for other in self.columns if len(rows) else ():
            if other is first or not (freedom := first.freedom(other)):
                continue
            sums = sums_of(other)
            k = np.flatnonzero((sums > 0) & other.fits(other.values[rows], sums, members))
            chance = other.chance(rows[k], sums[k], 0.6) / freedom * (len(self.columns) - 1)
            best[k] = np.minimum(best[k], chance)
        return best

    def _falls_short(self, rows: Ints, sums_of: SumsOf) -> Flags:
        """A blank does not, since totals are often given for some columns only."""
        short = [
            (c.values[rows] > 0) & (c.values[rows] < 0.8 * sums_of(c) - c.unit) for c in self.main
        ]
        return np.asarray(np.all(short, axis=0))

    def _of_whole_frame(self, column: _Amounts) -> Iterator[Sums]:
        """With subtotals, or a second total, the column sums to three or four times the total."""
        whole = column.whole
        if column.peak < whole / 4.3:
            return
        large = np.flatnonzero(column.values >= whole / 4.3)
        members = np.full(len(large), np.count_nonzero(column.values) - 1)
        at_edge = (large < 2) | (large >= self.count - 3)
        for times in (2, 3, 4):
            own = column.values[large]
            sums = (whole - own) / (times - 1)
            # Published totals often include small units that the table leaves out.
            near = (
                np.abs(own - sums) <= 0.05 * sums if times == 2 else column.fits(own, sums, members)
            )
            near &= members >= 2 * (times - 1)
            rows, sums, size = large[near], sums[near], members[near]

            def sums_of(other: _Amounts, rows: Ints = rows, times: int = times) -> Floats:
                others: Floats = (other.whole - other.values[rows]) / (times - 1)
                return others

            # In a sorted frame the largest unit is at the edge too, but seldom fits so well.
            placed = at_edge[near] & column.fits(own[near], sums, size)
            chance = column.chance(rows, sums, size) * np.where(placed, 2, size + 1)
            chance *= self._second_column(column, rows, size, sums_of)
            chance *= len(self.searched) * (times - 1) ** 3
            # An exact total of five or more rows always deserves a look.
            exact = (
                (times == 2 and column is self.columns[0])
                & (size >= 5)
                & np.isclose(own[near], sums, 1e-9, 0)
            )
            telling = at_edge[near] | (sums >= 25 * column.width(rows, sums))
            chance[exact & telling] = np.minimum(chance[exact & telling], 1e-3)
            fits = column.fits(own[near], sums, size) | at_edge[near]
            yield Sums(rows, chance, fits & (times == 2), self._falls_short(rows, sums_of))

    def _of_groups(self, column: _Amounts, label: Profile) -> Iterator[Sums]:
        """A group's total stands inside it, or anywhere with a blank label or one of its own."""
        values, (codes, counts) = column.values, label.groups
        totals = np.bincount(codes, values, len(counts))
        usable = (counts >= 2) & (totals > 0)
        usable[0] = False
        lone = np.count_nonzero(counts == 1)
        if not usable.any() or lone > 0.6 * self.count:  # names repeat too, now and then
            return
        # Inside its group a total is half of the sum, and apart it is at least the smallest one.
        smallest = 0.95 * totals[usable].min()
        least = np.where(usable, 0.48 * totals, smallest)
        if least.min() > column.peak:
            return
        large = np.flatnonzero(values >= least[codes])
        own = codes[large]
        others = totals[own] - values[large]
        close = column.fits(values[large], others, counts[own])
        # A published subtotal also counts the members whose own figure is withheld.
        loose = (counts[own] > 4) & (values[large] <= 1.5 * others)
        inside = usable[own] & (close | loose)
        rows, group = large[inside], own[inside]
        # Where rows are sorted by size, the largest unit ends its group too.
        placed = self._ends_a_run(codes, rows) & (close[inside] | (not column.is_sorted))
        places = np.where(placed, 2, counts[group] * np.where(close[inside], 1, 2))
        found = [(rows, group, places)]

        apart = large[(own == 0) | ((counts[own] == 1) & (not label.is_number))]
        strays = counts[0] + (0 if label.is_number else lone)
        if strays > 1.5 * usable.sum() + 10:  # too many to be the groups' totals
            apart = apart[:0]
        by_total = np.flatnonzero(usable)[np.argsort(totals[usable])]
        nearest = np.searchsorted(totals[by_total], values[apart])
        for group, ways in (
            (codes[np.maximum(apart - 1, 0)], 2),
            (codes[np.minimum(apart + 1, self.count - 1)], 2),
            (by_total[np.maximum(nearest - 1, 0)], 2 * strays),
            (by_total[np.minimum(nearest, len(by_total) - 1)], 2 * strays),
        ):
            fits = usable[group] & column.fits(values[apart], totals[group], counts[group])
            found.append((apart[fits], group[fits], np.full(fits.sum(), ways)))

        rows, group, places = map(np.concatenate, zip(*found, strict=True))
        within = codes[rows] == group
        members = counts[group] - within

        def sums_of(other: _Amounts) -> Floats:
            whole = np.bincount(codes, other.values, len(counts))[group]
            sums: Floats = whole - within * other.values[rows]
            return sums

        if not len(rows):
            return
        chance = column.chance(rows, sums_of(column), members) * places
        chance = np.minimum(chance * self._second_column(column, rows, members, sums_of), 1)
        chance[members < 2] = 1  # two equal rows say nothing, unless the other groups do
        # Of two equal rows, the total is the one that stands where the other groups have theirs.
        first = (rows == 0) | (codes[rows - 1] != group)
        usual = first == (first[members > 1].mean() >= 0.5 if (members > 1).any() else True)
        order = np.lexsort((~usual, chance, group))
        order = order[np.diff(group[order], prepend=-1) > 0]
        chance[order[column.repeats(rows[order], -1) | column.repeats(rows[order], 1)]] = 1
        order = order[np.argsort(chance[order], kind="stable")]
        overall = self._over_groups(chance[order], int(usable.sum()))
        close = column.fits(values[rows], sums_of(column), counts[group])
        # Two groups may have the same total, and then two rows apart fit the first of them.
        by_group = np.ones(len(counts))
        by_group[group[order]] = overall
        twins = ~within & np.isclose(values[rows], totals[group], 1e-9, 0)
        short = self._falls_short(rows, sums_of)
        yield Sums(rows[order], overall, close[order], short[order])
        yield Sums(rows[twins], by_group[group[twins]], True, short[twins])

    def _ends_a_run(self, codes: Ints, rows: Ints) -> Flags:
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
        best, tried = int(logs.argmin()) + 1, len(self.searched) * len(self.labels)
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
        own, upto = values[ends], before[ends]
        # interp() finds the nearest start, and looks close to the last one first.
        starts = np.rint(np.interp(upto - own, before, self._positions)).astype(np.int64)
        near = np.flatnonzero(np.abs(own - upto + before[starts]) <= column.slack(ends - starts))
        ends, starts = ends[near], starts[near]
        fits = column.fits(values[ends], before[ends] - before[starts], ends - starts)
        fits &= ends - starts >= 2
        ends, starts = ends[fits], np.searchsorted(before, before[starts[fits]])  # over any zeros
        rows, members = ends if direction == 1 else count - 1 - ends, ends - starts
        if not len(rows):
            return

        def sums_of(other: _Amounts) -> Floats:
            edge = starts if direction == 1 else count - starts
            sums: Floats = np.abs(other.running[rows + (direction < 0)] - other.running[edge])
            return sums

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
        if (with_link := logs[earlier[link]] + onward[link]) <= onward[earlier[link]]:
            onward[earlier[link]], best_next[earlier[link]] = with_link, link
    # A chain that does not begin at the frame's edge could have begun anywhere.
    chained: Floats = onward + (starts > 0) * math.log(count)
    for link in linked:
        if best_next[earlier[link]] == link:
            chained[link] = min(chained[link], chained[earlier[link]])
    return chained


def find_sums(
    amounts: Sequence[Profile], main: Sequence[Profile], labels: list[Profile]
) -> list[Sums]:
    """``main`` has those of the ``amounts`` in which a total has to add up."""
    columns = {own: _Amounts(own.name, own.amounts) for own in amounts if own.amounts is not None}
    if not columns or len(amounts[0].column) < 3:
        return []
    finder = _Finder(list(columns.values()), labels, [columns[own] for own in main])
    return [sums for sums in finder.find() if len(sums.rows)]
