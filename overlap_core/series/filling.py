"""Fill every row of a series for one call. This sees no real sample, and so can be replayed."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.arrays import Bits, Flags
from ..engine.batch.sources import DrawnPair
from ..engine.pair.pairs import Pair
from ..engine.pivotal import Sampling
from ..engine.rotation.costs import PastLoads, Shared
from ..engine.rotation.next_samples import by_keyfitz, next_samples
from ..engine.rotation.one_stratum import RotationInputs
from ..engine.rotation.packed_samples import UNTIMED, Packed, no_loads, totals_of
from ..messages.progress import announce
from ..results.data import renumbered
from ..results.seeds import Purpose, generator, key_of
from .guides import guides_for, is_parent, leaves_a_choice, lies_within, outstays
from .history import History
from .linked_history import LinkedHistory
from .links import links_in
from .loads import SamplesThatCount, samples_that_count
from .records import Arrays, Record
from .rests import rests_at

FRESH_SAMPLES = 24  # beside the rows, to tell how far the totals of later draws can drift
_DRIFTED = "an earlier sample's rows fell far more unevenly into its strata than expected"
_SAME_DESIGN = 0.8  # the share of a sample that its new probabilities let it keep


class Filled(NamedTuple):
    """One survey's samples in every row."""

    linked: LinkedHistory
    samples: Packed  # by the units of the frame
    more: Arrays  # to be stored too, by those units
    last: Packed | None = None  # the survey's last sample, with each unit's time left
    doubt: str = ""
    lost: float = 0.0  # the units that more rows would have kept, on average
    waiting: Packed | None = None  # the units that this draw leaves in their gap
    resting: Bits | None = None  # those that it should not have taken anew

    def arrays(self) -> Arrays:
        """The arrays to store, by the series' own numbers of the units."""
        on_frame = self.linked.on_frame

        def of_all_units(values: NDArray[Any]) -> NDArray[Any]:
            spread = np.zeros((len(on_frame), *values.shape[1:]), values.dtype)
            spread[self.linked.units] = values
            return spread

        by_unit = {"bits": self.samples.bits, **self.more}
        marks = {"marks": self.samples.marks}
        if self.waiting:
            by_unit["waiting"], marks["waiting_marks"] = self.waiting.bits, self.waiting.marks
        return marks | {name: of_all_units(values) for name, values in by_unit.items()}


class Inputs(NamedTuple):
    """One survey of a call, before it has samples."""

    record: Record
    arrays: Arrays

    def linked(self, history: History) -> LinkedHistory:
        given = links_in(self.arrays, self.record.day)
        return LinkedHistory(history, self.record, self.arrays["on_frame"], given)

    def sampling(self, units: NDArray[Any] | slice = slice(None)) -> Sampling:
        """Strata are numbered by their first units, so that labels change nothing."""
        arrays = self.arrays
        position = arrays["position"][units] if "position" in arrays else None
        stratum = renumbered(arrays["stratum"][units])
        return Sampling(stratum, arrays["chance"][units], self.record.scale, position)


def stream(record: Record) -> np.random.Generator:
    """Keyed by the seed, the number and the inputs. With the real sample in the key, a stream would
    recur when that sample does, and the probabilities would be wrong."""
    return generator(record.seed, Purpose.SERIES, (*key_of([record.number]), *record.key))


def fill(history: History, call: Sequence[Inputs]) -> Iterator[Filled]:
    """Survey by survey. The caller adds each to the history before it asks for the next."""
    if call[0].record.how == "pair":
        yield from _opening_pair(history, call)
        return
    for inputs in call:
        announce("Reading the series")
        linked, record = inputs.linked(history), inputs.record
        draw = _by_keyfitz if record.how == "keyfitz" else _by_matching
        counting = samples_that_count(history.records, record)
        yield draw(linked, record, inputs.sampling(linked.units), counting)


def from_batch(linked: LinkedHistory, selected: Flags, rows: int) -> Filled:
    """From the frame's units × independent samples. Those beyond the rows are fresh ones."""
    samples = Packed.of(np.where(selected[:, :rows], np.uint8(UNTIMED), np.uint8(0)))
    if selected.shape[1] == rows:
        return Filled(linked, samples, {})
    return Filled(linked, samples, {"fresh": np.packbits(selected[:, rows:], axis=1)})


def _opening_pair(history: History, call: Sequence[Inputs]) -> Iterator[Filled]:
    """Fill every row by the paper's method, so that the pair has its guarantees."""
    record = call[0].record
    pair = Pair(call[0].sampling(), call[1].sampling(), record.goals[1] < 0)
    batch = np.zeros((record.units, record.rows + FRESH_SAMPLES), np.uint8)
    DrawnPair(pair).simulate({0: 0, 1: 1}, batch, stream(record), announce)
    for bit, inputs in enumerate(call):
        linked = inputs.linked(history)
        selected = ((batch[linked.units] >> bit) & 1).view(np.bool_)
        yield from_batch(linked, selected, record.rows)


def _by_keyfitz(
    linked: LinkedHistory, record: Record, design: Sampling, counting: SamplesThatCount
) -> Filled:
    """Fill the rows by Keyfitz's rule, which follows the sample to keep or the last one."""
    followed = counting.kept[0] if counting.kept else counting.last
    goal = -1 if record.stay == 1 and record.rotates and not counting.kept else 1
    more: Arrays = {}
    if followed:
        guide, history = linked.guide(followed), linked.history
        earlier, p = history.samples(followed).take(linked.source(followed)), guide.p
        if guide.fresh is not None:
            more["fresh"] = np.packbits(guide.fresh, axis=1)
    else:
        earlier = Packed.gathered([], len(linked.units), record.rows)
        p = np.zeros(len(linked.units))
    samples, rests = by_keyfitz(design, earlier, p, goal, stream(record)), rests_at(linked, record)
    return Filled(linked, samples, more, resting=rests.resting if rests else None)


def _by_matching(
    linked: LinkedHistory, record: Record, design: Sampling, counting: SamplesThatCount
) -> Filled:
    """Fill the rows with fixed sizes, from all that the engine's rotation needs of the history."""
    guides = guides_for(linked, record, counting, design.chance / design.scale)
    in_step = _in_step(linked.history, record, counting)
    last = linked.places(counting.last) if counting.last else None
    shared = [Shared(linked.places(kept), kept.stay) for kept in counting.kept]
    followed = shared[0].samples if guides.is_parent_first else last
    may_see_rows = guides.samples and not is_parent(linked.history.records, record.survey)
    rests = rests_at(linked, record)
    inputs = RotationInputs(
        schedule=record.schedule,
        last=last,
        waiting=linked.waiting(counting.last) if counting.last else None,
        follows_top_up=bool(counting.last and counting.last.stay and not counting.last.rotates),
        is_redesigned=_redesigned(linked, record, counting.last, design),
        shared=shared,
        in_step=linked.places(in_step) if in_step else None,
        past_loads=_past_loads(linked, record, counting),
        resting=rests.resting | rests.leaving if rests else None,
        guides=guides.samples,
        round_by=followed if may_see_rows else None,
    )
    found = next_samples(design, inputs, stream(record), announce)
    more: Arrays = {}
    fresh = guides.samples[0].fresh if guides.samples else None
    if fresh is not None:
        more["fresh"] = np.packbits(fresh, axis=1)
    if guides.is_parent_first:
        more["given_guide"] = found.given_guide
    doubt = "" if found.is_exact else _DRIFTED
    lost = max(found.lost, _lost_by_subsample(linked, record, counting, design, found.samples))
    resting = rests.resting if rests else None
    return Filled(linked, found.samples, more, last, doubt, lost, found.waiting, resting)


def _lost_by_subsample(
    linked: LinkedHistory, record: Record, counting: SamplesThatCount, design: Sampling, new: Packed
) -> float:
    """The units that a subsample has lost on average, because units have too few rows in its
    parent.

    It loses either units of the parent or, if it has no stay of its own, units of its own last
    sample.
    """
    if not (counting.last and counting.kept):
        return 0.0
    parent, q = counting.kept[0], design.chance / design.scale
    p, lost = linked.probabilities(parent), [0.0]
    if outstays(record, parent) or leaves_a_choice(p, q, record.rows):
        return 0.0
    if lies_within(p, q):
        shared = totals_of(new.bits & linked.places(parent).bits)
        lost.append(np.minimum(p, q).sum() - shared.sum() / record.rows)
    if not record.stay:
        kept = np.minimum(new.totals, linked.places(counting.last).totals)
        possible = np.minimum(linked.probabilities(counting.last), q)
        lost.append(possible.sum() - kept.sum() / record.rows)
    return float(max(lost))


def _past_loads(linked: LinkedHistory, record: Record, counting: SamplesThatCount) -> PastLoads:
    """Each unit's load in each row."""
    of_survey = [weight for weight in counting.weights if weight.record.survey == record.survey]
    of_others = [weight for weight in counting.weights if weight.record.survey != record.survey]
    loads = no_loads(len(linked.units), record.rows)
    linked.add_loads(loads, of_survey)
    of_this_survey = loads[:, : record.rows].copy() if counting.kept else None
    linked.add_loads(loads, of_others)
    return PastLoads(loads[:, : record.rows], of_this_survey)


def _in_step(history: History, record: Record, counting: SamplesThatCount) -> Record | None:
    """If this survey rotates together with the one to keep, that one's draw before this one's last.

    Two surveys rotate together if they have the same stay, and take turns.
    """
    if not (record.stay and counting.last and counting.kept) or record.gap or not record.rotates:
        return None
    parent = counting.kept[0]
    draws = [other for other in history.records if other.survey == parent.survey]
    takes_turns = len(draws) > 1 and draws[-2].number < counting.last.number < parent.number
    return draws[-2] if takes_turns and parent.schedule == record.schedule else None


def _redesigned(
    linked: LinkedHistory, record: Record, last: Record | None, design: Sampling
) -> Flags:
    """The units of the strata whose rotation may have become uneven.

    These are all after a top-up, if the stay has changed, or if the probabilities have changed
    much. Otherwise they are the strata with another sample size than most of their units' strata
    had. The times that units have served before they entered the series are left as they are.
    """
    if not (last and record.stay):
        return np.ones(len(linked.units), np.bool_)
    if last.how != "entered" and last.schedule != record.schedule:
        return np.ones(len(linked.units), np.bool_)
    history, source = linked.history, linked.source(last)
    old_stratum = history.array(last, "stratum") + 1
    old_n = np.rint(np.bincount(old_stratum, history.probabilities(last)))
    q = design.chance / design.scale
    n = np.rint(np.bincount(design.stratum, q))
    has_same_n = old_n[old_stratum[source]] == n[design.stratum]

    q_continuing = np.where(source >= 0, q, 0.0)
    q_with_same_n = np.where(has_same_n, q_continuing, 0.0)
    now = np.bincount(design.stratum, q_continuing)
    p = linked.probabilities(last)
    is_resized = 2 * np.bincount(design.stratum, q_with_same_n) < now
    if np.minimum(p, q).sum() < _SAME_DESIGN * max(now.sum(), p.sum()):
        is_resized[:] = True
    return is_resized[design.stratum]
