"""Fill every row of a series for one call. This sees no real sample, and so can be replayed."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..engine.earlier import simulate_pair
from ..engine.history import UNTIMED, Marks
from ..engine.pairs import Pair
from ..engine.problem import Flags, Ints
from ..engine.rotation import MOST_LOAD, Situation, by_keyfitz, next_samples
from ..messages.progress import announce
from ..results.seeds import Purpose, generator, key_of
from .history import History, Today, Weight, load_weight, sampling_of
from .records import Arrays, Record

FRESH_PAIRS = 24  # beside the rows, to tell how far the totals of the next draw can drift
_BOOKED = 4.0  # a stay that another survey has yet to serve weighs so many times its last selection
_DRIFTED = "an earlier sample's rows fell far more unevenly into its strata than expected"


class Filled(NamedTuple):
    marks: Marks
    today: Today
    last: Marks | None = None  # the survey's last sample, with each unit's time left
    fresh: Flags | None = None
    doubt: str = ""


class Inputs(NamedTuple):
    """One survey of a call, before it has samples."""

    record: Record
    arrays: Arrays


def stream(record: Record) -> np.random.Generator:
    """Keyed by the seed, the number and the inputs. With the real sample in the key, a stream would
    recur when that sample does, and the probabilities would be wrong."""
    return generator(record.seed, Purpose.SERIES, (*key_of([record.number]), *record.key))


def fill(history: History, call: Sequence[Inputs]) -> Iterator[Filled]:
    """Survey by survey. The caller adds each to the history before it asks for the next."""
    if call[0].record.how == "pair":
        yield from _opening_pair(history, call)
        return
    for record, arrays in call:
        today = Today(history, record.day, arrays["on_frame"], links_of(record, arrays))
        announce("Reading the series")
        yield _next(today, record, arrays)


def links_of(record: Record, arrays: Arrays) -> list[tuple[int, Ints, Ints]]:
    return [(record.day, arrays["link_old"], arrays["link_new"])] if "link_old" in arrays else []


def _opening_pair(history: History, call: Sequence[Inputs]) -> Iterator[Filled]:
    """By the paper's method in every row, so that the pair has its guarantees."""
    first, second = (sampling_of(arrays, record.scale) for record, arrays in call)
    record = call[0].record
    pair, rng = Pair(first, second, record.goals[1] < 0), stream(record)
    batch = np.zeros((record.units, record.rows + FRESH_PAIRS), np.uint8)
    simulate_pair(pair, {0: 0, 1: 1}, batch, rng, announce)
    for bit, (_, arrays) in enumerate(call):
        marks, fresh = np.hsplit(batch >> bit & 1, [record.rows])
        today = Today(history, record.day, arrays["on_frame"])
        yield Filled(marks * np.uint8(UNTIMED), today, fresh=fresh > 0)


def _next(today: Today, record: Record, arrays: Arrays) -> Filled:
    own, kept, weights = looked_at(today.history.records, record)
    followed = own if own and record.stay != 1 else next(iter(kept), None)
    design, rng = sampling_of(arrays, record.scale), stream(record)
    last = today.marks(own) if own else None
    if record.how == "keyfitz":
        guide = today.guide(guiding) if (guiding := followed or own) else None
        return Filled(by_keyfitz(design, bool(followed), guide, record.rows, rng), today, last)
    guide = today.guide(followed) if followed else None
    now = Situation(last, list(map(today.marks, kept)), today.loads(weights, record.rows), guide)
    marks, is_exact = next_samples(design, record.stay, now, rng, announce)
    return Filled(marks, today, last, doubt="" if is_exact else _DRIFTED)


def looked_at(
    before: Sequence[Record], record: Record
) -> tuple[Record | None, list[Record], list[Weight]]:
    """The survey's own last draw, those that it keeps, and all whose load still counts, with its
    weight. A goal for two surveys of one call goes before their burdens."""
    last = {own.survey: own for own in before}
    goals = {own.number: record.goals[own.number - own.call] for own in before[record.call - 1 :]}
    kept = [
        own for own in last.values() if goals.get(own.number, 0) > 0 or own.survey == record.keep
    ]
    loads = [
        max(load_weight(own, record.day), float(goals.get(own.number, 0) < 0 and not own.burden))
        for own in before
    ]
    goes_on = {own.number for own in last.values() if own.survey != record.survey}
    booked = [
        _BOOKED * load * (own.number in goes_on) for own, load in zip(before, loads, strict=True)
    ]
    steps = MOST_LOAD / (sum(loads) + sum(booked) or 1)
    weights = [
        Weight(own, int(load * steps), int(more * steps))
        for own, load, more in zip(before, loads, booked, strict=True)
        if load * steps >= 1
    ]
    return last.get(record.survey), kept, weights
