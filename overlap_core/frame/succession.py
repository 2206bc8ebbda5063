"""Which unit of a later frame goes on from which of an earlier one, by a table of links.

A redesign and a series both use this. Units are numbers here, and nothing looks at any sample.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from ..engine.problem import Flags, Floats, Ints

ABOLISHED = -1  # in place of a new unit
_LONGEST_CHAIN = 100  # links that lead round in a ring are given up after so many steps


class Links(NamedTuple):
    """Pairs of an old and a new unit, in the order in which they were listed."""

    old: Ints
    new: Ints
    share: Floats  # of the old unit that went to the new one, or NaN if that is not known
    day: Ints  # on which the pair was first given
    is_renumbering: Flags  # the old id is still in use, but for another unit

    @classmethod
    def of(cls, old: Ints, new: Ints, share: Floats | None = None, day: int = 1) -> Self:
        share = np.full(len(old), np.nan) if share is None else share
        return cls(old, new, share, np.full(len(old), day), np.zeros(len(old), np.bool_))

    @classmethod
    def joined(cls, parts: Sequence["Links"]) -> Self:
        nothing = np.zeros(0, np.int64)
        columns = zip(cls.of(nothing, nothing), *parts, strict=True)
        return cls(*(np.concatenate(column) for column in columns))

    def take(self, pairs: Ints | Flags) -> "Links":
        return Links._make(column[pairs] for column in self)

    @property
    def changes_id(self) -> Flags:
        changes: Flags = (self.old != self.new) & (self.new != ABOLISHED)
        return changes


def marked(units: Ints, count: int) -> Flags:
    flags = np.zeros(count, np.bool_)
    flags[units] = True
    return flags


def renumbered(links: Links, was_there: Flags, is_there: Flags) -> Flags:
    """The ids that are on both frames, but whose old unit has gone on under another id.

    Such an id links only to others. So does that of a unit which has merely given up some land, or
    whose merger is yet to come, so more is needed: shares that sum to over a half or, without
    shares, another unit that takes the id over.
    """
    count = len(is_there)
    links_to_itself = marked(links.old[links.old == links.new], count)
    old, new, share, *_ = links.take(links.changes_id & was_there[links.old] & is_there[links.new])
    is_taken_over = marked(new, count)
    has_shares = marked(old[~np.isnan(share)], count)
    gave_most = np.bincount(old, np.nan_to_num(share), count) > 0.5
    is_vacant = ~was_there | marked(old, count)
    has_moved = gave_most & (is_taken_over | marked(old[is_vacant[new]], count))
    is_ambiguous = marked(old, count) & is_there & ~links_to_itself
    return is_ambiguous & np.where(has_shares, has_moved, is_taken_over)


class Paths(NamedTuple):
    """Where the links lead, through any chains. Each old unit's best path comes first."""

    old: Ints
    new: Ints
    share: Floats  # the product along the path, in which an unknown share counts as 1
    steps: Ints
    first_link: Ints  # its place among the links

    def take(self, which: Ints | Flags) -> "Paths":
        return Paths._make(column[which] for column in self)


class _Walk(NamedTuple):
    paths: Paths
    day: Ints  # up to which renumberings have been applied

    def take(self, which: Ints | Flags) -> "_Walk":
        return _Walk(self.paths.take(which), self.day[which])


def follow(links: Links, is_there: Flags, since: int) -> Paths:
    """From each old id of a frame of the day ``since``, to the ids that are there now."""
    links = links.take(links.changes_id)
    links = links.take(np.argsort(-links.day, kind="stable"))  # an id ends with its latest links
    by_old = np.argsort(links.old, kind="stable")
    start = np.unique(links.old)
    nothing = np.zeros(len(start), np.int64)
    walk = _Walk(Paths(start, start, np.ones(len(start)), nothing, nothing), nothing + since)
    arrived = [walk.take(nothing[:0]).paths]
    for step in range(_LONGEST_CHAIN):
        walker, link = _links_from(walk.paths.new, links.old[by_old])
        link = by_old[link]
        # A renumbering that is due goes before all else, and of several the earliest.
        is_due = links.is_renumbering[link] & (links.day[link] > walk.day[walker])
        due_day = np.full(len(walk.day), np.inf)
        np.minimum.at(due_day, walker[is_due], links.day[link[is_due]])
        has_arrived = is_there[walk.paths.new] & np.isinf(due_day) & (step > 0)
        arrived.append(walk.take(has_arrived).paths)
        is_plain = ~links.is_renumbering[link] & np.isinf(due_day[walker]) & ~has_arrived[walker]
        goes_on = is_plain | (is_due & (links.day[link] == due_day[walker]))
        if not goes_on.any():
            break
        walk = _step(walk.take(walker[goes_on]), links, link[goes_on])
    paths = Paths(*(np.concatenate(column) for column in zip(*arrived, strict=True)))
    return paths.take(np.lexsort((paths.steps, paths.first_link, -paths.share)))


def _links_from(units: Ints, sorted_old: Ints) -> tuple[Ints, Ints]:
    """For each link that starts at one of these units, the places of the unit and of the link."""
    first = np.searchsorted(sorted_old, units, "left")
    count = np.searchsorted(sorted_old, units, "right") - first
    walker = np.repeat(np.arange(len(units)), count)
    before = np.cumsum(count) - count
    return walker, first[walker] + np.arange(len(walker)) - before[walker]


def _step(walk: _Walk, links: Links, link: Ints) -> _Walk:
    """Each path takes its link. Of several between the same two units, the best is kept."""
    before = walk.paths
    share = before.share * np.nan_to_num(links.share[link], nan=1)
    first_link = np.where(before.steps == 0, link, before.first_link)
    paths = Paths(before.old, links.new[link], share, before.steps + 1, first_link)
    best_first = np.argsort(-share, kind="stable")
    ends = paths.old * (paths.new.max() + 1) + paths.new
    kept = np.sort(best_first[_firsts(ends[best_first])])
    return _Walk(paths, np.maximum(walk.day, links.day[link])).take(kept)


def _firsts(values: Ints) -> Ints:
    """The place of the first of each value."""
    return np.unique(values, return_index=True)[1]


class Succession(NamedTuple):
    """From one frame to a later one. An id that is on both continues itself, unless it was
    renumbered. Any other old unit hands its place in a sample to one successor, its heir."""

    heir: Ints  # of each old unit, or -1
    source: Ints  # of each new unit: the one old unit whose probabilities it follows, or -1
    old: Ints  # the pairs of a unit and any successor with another id
    new: Ints


class Successions:
    """From any earlier frame to the one that has the units ``is_there``."""

    def __init__(self, links: Links, is_there: Flags) -> None:
        self.links, self.is_there = links, is_there
        self._paths: dict[int, Paths] = {}
        self._paths_back: Paths | None = None

    def paths(self, since: int) -> Paths:
        """All frames between two renumberings have the same ones."""
        links = self.links
        latest = int(links.day[links.is_renumbering & (links.day <= since)].max(initial=0))
        if latest not in self._paths:
            self._paths[latest] = follow(links, self.is_there, latest)
        return self._paths[latest]

    def of(self, was_there: Flags, day: int) -> Succession:
        links = self.links
        continues = was_there & self.is_there
        continues[links.old[links.is_renumbering & (links.day > day)]] = False
        heir = np.where(continues, np.arange(len(continues)), -1)
        source = heir.copy()
        if not len(links.old):
            return Succession(heir, source, links.old, links.new)

        # A unit that continues has only those successors that have split off from it.
        paths = self.paths(day)
        counts = was_there[paths.old] & ~(continues[paths.old] & was_there[paths.new])
        _hand_on(paths, counts, heir, source)
        old, new = paths.old[counts], paths.new[counts]

        # The frame may be a frozen one, which still has the ids from before the links.
        is_lost = was_there & (heir < 0)
        if is_lost[links.new[links.changes_id]].any():
            back = self._backwards()
            counts = is_lost[back.old] & ~was_there[back.new] & (source[back.new] < 0)
            _hand_on(back, counts, heir, source)
            old, new = np.append(old, back.old[counts]), np.append(new, back.new[counts])
        return Succession(heir, source, old, new)

    def _backwards(self) -> Paths:
        if self._paths_back is None:
            plain = self.links.take(self.links.changes_id & ~self.links.is_renumbering)
            self._paths_back = follow(Links.of(plain.new, plain.old), self.is_there, 0)
        return self._paths_back


def _hand_on(paths: Paths, counts: Flags, heir: Ints, source: Ints) -> None:
    """In place, along the paths that count. Of several units with one heir, the source is the one
    with the heir's id, or else the first among those with the shortest chain."""
    open_paths = np.flatnonzero(counts & (heir[paths.old] < 0))
    best = np.sort(open_paths[_firsts(paths.old[open_paths])])
    heir[paths.old[best]] = paths.new[best]
    best = best[source[paths.new[best]] < 0]
    best = best[np.argsort(paths.steps[best], kind="stable")]
    main = best[_firsts(paths.new[best])]
    source[paths.new[main]] = paths.old[main]
