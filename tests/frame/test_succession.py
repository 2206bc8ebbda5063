"""Who goes on from whom. Units are letters, and a link such as ab:0.9 leads from a to b."""

from string import ascii_lowercase as letters

import numpy as np
import pytest

from overlap_core.frame.succession import ABOLISHED, Links, Successions, renumberings


def frame(units):
    return np.isin(list(letters), list(units))


def table(text, day=1):
    pairs = [link.partition(":") for link in text.split()]
    old = [letters.index(ids[0]) for ids, _, _ in pairs]
    new = [ABOLISHED if ids[1] == "-" else letters.index(ids[1]) for ids, _, _ in pairs]
    share = [float(share or "nan") for _, _, share in pairs]
    return Links.of(np.array(old), np.array(new), np.array(share), day)


def between(then, text, now, day=1):
    links = table(text, day)
    return links._replace(is_renumbering=renumberings(links, frame(then), frame(now)))


def spelt(numbers, units):
    return "".join("-" if k < 0 else letters[k] for k in numbers[[*map(letters.index, units)]])


@pytest.mark.parametrize(
    ("then", "links", "now", "heirs", "sources"),
    [
        ("ab", "ax", "xb", "xb", "ab"),
        ("a", "ab bc", "c", "c", "a"),  # a chain
        ("a", "bc ab", "c", "c", "a"),
        ("a", "ab bc", "b", "b", "a"),  # its second link has yet to come
        ("ab", "ab bc", "c", "cc", "b"),  # the shorter chain is followed
        ("ab", "ab", "ab", "ab", "ab"),  # a merger that has yet to come
        ("ab", "ab:1", "ab", "ab", "ab"),
        ("ab", "ab", "b", "bb", "b"),
        ("ab", "bx ax", "x", "xx", "b"),
        ("ab", "ax:1 bx:0.6 by:0.4", "xy", "xx", "a-"),
        ("a", "ax ay", "xy", "x", "a-"),
        ("a", "ax:0.001 ay:0.999", "xy", "y", "-a"),
        ("a", "ax ay", "y", "y", "a"),
        ("a", "ab:0.6 ay:0.4 bx:0.5 bz:0.5", "xyz", "y", "-a-"),
        ("a", "ax", "ax", "a", "a-"),  # it has given up a part
        ("a", "ax:0.3", "ax", "a", "a-"),
        ("a", "ax:0.7", "ax", "x", "-a"),
        ("a", "ax:0.7 aa:0.3", "ax", "a", "a-"),
        ("ab", "ab ba", "ab", "ba", "ba"),
        ("ab", "ab:0.002 ba:0.002", "ab", "ab", "ab"),
        ("ab", "ab:1 ba:1", "ab", "ba", "ba"),
        ("ab", "aa ab ba bb", "ab", "ab", "ab"),
        ("abc", "ab bc cd", "bcd", "bcd", "abc"),
        ("abc", "ab bc", "abc", "abc", "abc"),  # two mergers that have yet to come
        ("abc", "ab:1 bc:1", "abc", "abc", "abc"),
        ("ab", "ab bb ba", "ab", "ab", "ab"),  # a merger, and its later undoing
        ("a", "aa:0.999 ay:0.001", "y", "-", "-"),  # a sliver takes no unit's place
        ("a", "ax:0.999 ay:0.001", "y", "-", "-"),
        ("a", "ay:0", "y", "-", "-"),
        ("a", "ya:0.001", "y", "-", "-"),
        ("abd", "b- db", "ab", "a-b", "ad"),  # a closed unit's id goes to another
        ("abc", "a- ba cb", "ab", "-ab", "bc"),
        ("ab", "a- b-", "b", "-b", "b"),
        ("a", "ab ba", "z", "-", "-"),  # a ring that leads nowhere
        ("x", "ax", "a", "a", "x"),  # a frozen frame after a newer one
    ],
)
def test_heirs_and_sources(then, links, now, heirs, sources):
    found = Successions(between(then, links, now), frame(now)).of(frame(then), 0)
    assert (spelt(found.heir, then), spelt(found.source, now)) == (heirs, sources)


def test_a_unit_that_continues_has_only_the_successors_that_have_split_off():
    found = Successions(between("abc", "ab ax cy cb", "abxy"), frame("abxy")).of(frame("abc"), 0)
    pairs = {letters[old] + letters[new] for old, new in zip(found.old, found.new, strict=True)}
    assert pairs == {"ax", "cy", "cb"}


@pytest.mark.parametrize(("day", "heirs"), [(0, "bca"), (1, "cba"), (2, "abc")])
def test_renumberings_apply_in_their_order_and_only_to_frames_from_before_them(day, heirs):
    links = Links.joined([between("abc", "ab ba", "abc", 1), between("abc", "ac ca", "abc", 2)])
    assert spelt(Successions(links, frame("abc")).of(frame("abc"), day).heir, "abc") == heirs


def test_a_unit_that_closes_after_a_renumbering_does_not_follow_its_ids_old_link():
    links = between("abc", "ab bc cd", "bcd")
    assert spelt(Successions(links, frame("cd")).of(frame("bcd"), 1).heir, "bcd") == "-cd"
