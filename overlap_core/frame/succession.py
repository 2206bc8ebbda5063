"""Which unit of a later frame goes on from which of an earlier one, by a table of links.

A redesign and a series both use this. Units are numbers here, and nothing looks at any sample.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ..engine.arrays import Flags, Floats, Ints

ABOLISHED = -1  # in place of a new unit
_LONGEST_CHAIN = 50  # or a unit at the frame's edge could roam through all the rest of a country
_SLIVER = 0.1  # of an old unit's largest part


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
    def none(cls) -> Self:
        nothing = np.zeros(0, np.int64)
        return cls.of(nothing, nothing)

    @classmethod
    def joined(cls, parts: Sequence["Links"]) -> Self:
        columns = zip(cls.none(), *parts, strict=True)
        return cls(*(np.concatenate(column) for column in columns))

    def take(self, pairs: Ints | Flags) -> "Links":
        return Links._make(column[pairs] for column in self)

    def are_among(self, others: "Links") -> Flags:
        """Whether each pair is one of those, whatever its share and its day."""
        # Each pair becomes one number. The width has room for every new unit, and for ABOLISHED.
        width = 2 + max(self.new.max(initial=0), others.new.max(initial=0))
        return np.isin(self.old * width + self.new, others.old * width + others.new)

    @property
    def changes_id(self) -> Flags:
        changes: Flags = (self.old != self.new) & (self.new != ABOLISHED)
        return changes


def marked(units: Ints, count: int) -> Flags:
    """For each of ``count`` units, whether it is among these."""
    flags = np.zeros(count, np.bool_)
    flags[units] = True
    return flags


def renumbered(links: Links, was_there: Flags, is_there: Flags) -> Flags:
    """The ids that are on both frames, but whose old unit has closed or gone on under another id.

    Such an id links only to others. So does that of a unit which has merely given up some land, or
    whose merger is yet to come. So more is needed. Without shares, another unit must take the id
    over. With shares, they must sum to over a half. And some id must have become free: in a chain
    a → b → c in which a and c are still there, nothing has happened yet.

    For example, with the links 1 → 2 and 2 → 3, an old frame of 1 and 2, and a new one of 2 and 3,
    the id 2 is renumbered: unit 1 has taken it over, and its old unit has found the free id 3.
    """
    count = len(is_there)
    links_to_itself = marked(links.old[links.old == links.new], count)
    usable = links.take(links.changes_id & was_there[links.old] & is_there[links.new])
    old, new, share = usable.old, usable.new, usable.share
    is_ambiguous = marked(old, count) & is_there & ~links_to_itself
    is_taken_over = marked(new, count)
    has_shares = marked(old[~np.isnan(share)], count)
    gave_most = np.bincount(old, np.nan_to_num(share), count) > 0.5
    may_have_moved = is_ambiguous & (gave_most | ~has_shares)

    has_closed = marked(links.old[links.new == ABOLISHED], count) & was_there & is_there
    has_closed &= ~is_ambiguous & ~links_to_itself

    has_made_room = (may_have_moved | has_closed) & is_taken_over
    finds_a_free_id = marked(old[~was_there[new] | may_have_moved[new] | has_closed[new]], count)
    gets_a_mover = marked(new[~is_there[old] | has_made_room[old]], count)
    moved: Flags = has_made_room & (finds_a_free_id | gets_a_mover)
    # Only shares can show that an id has gone to a birth.
    leads_to_a_free_id = marked(old[~was_there[new] | moved[new]], count)
    return moved | (may_have_moved & has_shares & leads_to_a_free_id)


def renumberings(links: Links, was_there: Flags, is_there: Flags) -> Flags:
    """The links by which those ids have been left. Their others may be of later years."""
    has_come = is_there[links.new] | (links.new == ABOLISHED)
    is_renumbering: Flags = renumbered(links, was_there, is_there)[links.old] & has_come
    return is_renumbering


def is_sliver(links: Links) -> Flags:
    """A part that is far smaller than the old unit's largest, which may be the one that it kept."""
    share, count = np.nan_to_num(links.share), links.old.max(initial=0) + 1
    largest = 1.0 - np.bincount(links.old, share, count)
    np.maximum.at(largest, links.old, share)
    return np.asarray(links.share < _SLIVER * largest[links.old])


class Paths(NamedTuple):
    """Where links lead, through any chains."""

    old: Ints
    new: Ints
    share: Floats  # the product along the path, in which an unknown share counts as 1
    steps: Ints
    first_link: Ints  # its place among the links
    day: Ints  # up to which renumberings have been applied

    def take(self, which: Ints | Flags) -> "Paths":
        return Paths._make(column[which] for column in self)


class Chains:
    """The links along which a unit can hand on its place in a sample."""

    def __init__(self, links: Links) -> None:
        links = links.take(links.changes_id & ~is_sliver(links))
        self.links = links.take(np.argsort(-links.day, kind="stable"))  # the latest go first
        self._by_old = np.argsort(self.links.old, kind="stable")
        self._sorted_old = self.links.old[self._by_old]

    def follow(self, units: Ints, since: int, is_there: Flags) -> Paths:
        """From these ids of a frame of the day ``since``, to ids that are there now.

        Each unit's best path comes first: that with the largest share, then with the first link,
        and then with the fewest steps. All paths take their next link together.
        """
        links = self.links
        zeros = np.zeros(len(units), np.int64)
        paths = Paths(
            old=units,
            new=units,
            share=np.ones(len(units)),
            steps=zeros,
            first_link=zeros,
            day=zeros + since,
        )
        visited = np.zeros(0, np.int64)  # the journeys so far
        arrived = [paths.take(np.zeros(len(units), np.bool_))]  # none yet
        while len(paths.old):
            # Each way to go on is a pair: the place of a path, and a link that starts at its end.
            path, link = self._links_from(paths.new)
            # A renumbering that is due goes before all else, and of several the earliest.
            is_due = links.is_renumbering[link] & (links.day[link] > paths.day[path])
            due_day = np.full(len(paths.old), np.inf)
            np.minimum.at(due_day, path[is_due], links.day[link[is_due]])
            has_arrived = is_there[paths.new] & np.isinf(due_day) & (paths.steps > 0)
            arrived.append(paths.take(has_arrived))
            is_plain = ~links.is_renumbering[link] & np.isinf(due_day[path]) & ~has_arrived[path]
            is_plain &= paths.steps[path] < _LONGEST_CHAIN
            goes_on = is_plain | (is_due & (links.day[link] == due_day[path]))
            paths = self._step(paths.take(path[goes_on]), link[goes_on])
            was_renumbered = is_due[goes_on]

            # A journey is a path's first id and its present one, as one number. Of several paths
            # for one journey, only that with the largest share goes on.
            journeys = paths.old * len(is_there) + paths.new
            best_first = np.argsort(-paths.share, kind="stable")
            is_best = marked(best_first[_firsts(journeys[best_first])], len(journeys))
            # Plain links can lead round in a ring, so they may not repeat a journey.
            is_new = ~np.isin(journeys, visited)
            kept = is_best & (is_new | was_renumbered)
            paths = paths.take(kept)
            visited = np.append(visited, journeys[kept])
        paths = Paths._make(np.concatenate(column) for column in zip(*arrived, strict=True))
        return paths.take(np.lexsort((paths.steps, paths.first_link, -paths.share)))

    def _links_from(self, units: Ints) -> tuple[Ints, Ints]:
        """For each link that starts at one of these units, the places of the unit and the link."""
        first = np.searchsorted(self._sorted_old, units, "left")
        count = np.searchsorted(self._sorted_old, units, "right") - first
        place = np.repeat(np.arange(len(units)), count)
        before = np.cumsum(count) - count
        return place, self._by_old[first[place] + np.arange(len(place)) - before[place]]

    def _step(self, paths: Paths, link: Ints) -> Paths:
        """Each path, one ``link`` further."""
        return paths._replace(
            new=self.links.new[link],
            share=paths.share * np.nan_to_num(self.links.share[link], nan=1),
            steps=paths.steps + 1,
            first_link=np.where(paths.steps == 0, link, paths.first_link),
            day=np.maximum(paths.day, self.links.day[link]),
        )


def _firsts(values: Ints) -> Ints:
    """The place of the first of each value."""
    return np.unique(values, return_index=True)[1]


class Succession(NamedTuple):
    """From one frame to a later one.

    An id that is on both continues itself, unless it was renumbered. Any other old unit hands its
    place in a sample to one successor, its heir.
    """

    heir: Ints  # of each old unit, or -1
    source: Ints  # of each new unit: the one old unit whose probabilities it follows, or -1
    old: Ints  # the pairs of a unit and any successor with another id
    new: Ints


class Successions:
    """From any earlier frame to the one that has the units ``is_there``."""

    def __init__(self, links: Links, is_there: Flags) -> None:
        self.links, self.is_there, self.chains = links, is_there, Chains(links)

    def of(self, was_there: Flags, day: int) -> Succession:
        """From the frame of that ``day``, which had the units ``was_there``."""
        links, is_there = self.links, self.is_there
        continues = was_there & is_there
        continues[links.old[links.is_renumbering & (links.day > day)]] = False
        heir = np.where(continues, np.arange(len(continues)), -1)
        source = heir.copy()
        if not len(links.old):
            return Succession(heir, source, links.old, links.new)
        forwards = self.chains.follow(np.flatnonzero(was_there & ~continues), day, is_there)
        _hand_on(forwards, heir, source)

        # A part that has split off is a successor too, and so is one that has got a sliver.
        parts = links.take(links.changes_id & ~links.is_renumbering)
        parts = parts.take(was_there[parts.old] & is_there[parts.new] & ~was_there[parts.new])

        # The frame may be a frozen one, which still has the ids from before the links.
        backwards = forwards.take(parts.old[:0])
        is_lost = was_there & (heir < 0)
        if is_lost[self.chains.links.new].any():
            backwards = self._backwards.follow(np.flatnonzero(is_lost), 0, is_there)
            backwards = backwards.take(~was_there[backwards.new] & (source[backwards.new] < 0))
            _hand_on(backwards, heir, source)
        old = np.concatenate([forwards.old, parts.old, backwards.old])
        new = np.concatenate([forwards.new, parts.new, backwards.new])
        return Succession(heir, source, old, new)

    @cached_property
    def _backwards(self) -> Chains:
        plain = self.chains.links.take(~self.chains.links.is_renumbering)
        return Chains(Links.of(plain.new, plain.old))


def _hand_on(paths: Paths, heir: Ints, source: Ints) -> None:
    """Fill in ``heir`` and ``source`` from each old unit's best path.

    Of several units with one heir, the source is the one with the heir's id, or else the first
    among those with the shortest chain.
    """
    best = paths.take(np.sort(_firsts(paths.old)))
    heir[best.old] = best.new
    best = best.take(source[best.new] < 0)
    best = best.take(np.argsort(best.steps, kind="stable"))
    main = best.take(_firsts(best.new))
    source[main.new] = main.old
