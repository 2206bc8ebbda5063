"""A survey's next sample in every row of a series. Nothing here knows which row is real.

Each row is a whole history. A unit gets T rows with the mean B·q, so the real row has it with
probability q whatever the costs are, and the costs may use all of the row's past.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..batch.earlier_samples import Progress
from ..batch.keyfitz import draw_given
from ..batch.matching import MATCHING, Stratum, match, strata_of
from ..batch.totals import rounded
from ..pivotal import Sampling
from ..threads import in_shares
from .costs import KEEPING, PastLoads, Shared, costs_of
from .drift import Followed, Totals, totals_after
from .packed_samples import UNTIMED, Marks, Packed, in_row
from .stays import counted_on, even_out, is_wave, leave_together, stagger, time_is_up


class RotationInputs(NamedTuple):
    """All is by the units of the new frame."""

    stay: int | None
    last: Packed | None  # the survey's last sample. The draw settles its times, in place
    is_redesigned: Flags  # the unit's stratum has another sample size or stay than it had
    shared: Sequence[Shared]
    in_step: Packed | None  # the sample before the first of those, if the two rotate together
    past_loads: PastLoads
    # The earlier samples that the totals follow. A second one has its probabilities given the
    # totals of the first, and takes the result of following the first for its new ones.
    guides: Sequence[Followed]
    round_by: Packed | None  # the sample by whose rows the totals are rounded, if they may be


class NextSamples(NamedTuple):
    samples: Packed
    is_exact: bool  # all totals had their exact means
    given_guide: Floats  # each unit's probability, given the totals of the first guide
    lost: float  # the units that more rows would have kept, on average


def next_samples(
    design: Sampling, inputs: RotationInputs, rng: np.random.Generator, progress: Progress
) -> NextSamples:
    """Each stratum gets its totals, and then a matching that has them."""
    units, rows = inputs.past_loads.of_all.shape
    strata = list(strata_of(0, design, rng))
    given_guide = design.chance / design.scale
    parts: list[tuple[Ints, Packed]] = []
    found: list[Totals] = []

    def job(stratum: Stratum, stream: np.random.Generator) -> None:
        q = design.chance[stratum.units] / design.scale
        totals = Totals(rows * q)
        for number, guide in enumerate(inputs.guides):
            step = totals_after(guide, stratum.units, totals.values / rows, rows)
            totals = step._replace(is_exact=step.is_exact and totals.is_exact)
            if number == 0:
                given_guide[stratum.units] = totals.values / rows
        found.append(totals)
        whole = _whole_totals(stratum, totals.values, rows, inputs.round_by, stream)
        parts.append(_fill_stratum(stratum, whole, inputs, stream))

    parts.append(_fill_certain(design, inputs, rng))
    cells = [len(stratum.units) * rows for stratum in strata]
    in_shares(job, strata, cells, rng, partial(progress, MATCHING))
    return NextSamples(
        Packed.gathered(parts, units, rows),
        all(totals.is_exact for totals in found),
        given_guide,
        sum(sorted(totals.lost for totals in found)),  # in one order, whichever thread was first
    )


def _whole_totals(
    stratum: Stratum, totals: Floats, rows: int, earlier: Packed | None, rng: np.random.Generator
) -> Ints:
    """Round the totals at random.

    Any order of rounding is exact. Where most units are in one row only, the rounding decides which
    of them go on, so it takes each row's units together and leaves every row its share.
    """
    if stratum.zones or not earlier:
        return rounded(totals, rows, stratum.n, rng, bool(stratum.zones))
    order = np.argsort(earlier.first_rows(stratum.units) + rng.random(len(totals)))
    whole = np.empty(len(totals), np.int64)
    whole[order] = rounded(totals[order], rows, stratum.n, rng, in_order=True)
    return whole


def _fill_stratum(
    stratum: Stratum, totals: Ints, inputs: RotationInputs, rng: np.random.Generator
) -> tuple[Ints, Packed]:
    """The units that are in some row, and their marks."""
    last = _last_marks(stratum.units, inputs, rng)
    takes_part = totals > 0
    units, last, zones = stratum.units[takes_part], last[takes_part], stratum.zones
    if zones:
        zones = zones._replace(of_unit=zones.of_unit[takes_part])

    def matched(before: Marks) -> Flags:
        cost = costs_of(units, before, inputs.stay, inputs.shared, inputs.past_loads)
        return match(cost, totals[takes_part], rng, zones, KEEPING)

    chosen = matched(last)
    if not (inputs.stay and inputs.last):
        return units, Packed.of(_new_marks(units, chosen, last, inputs))
    is_up = time_is_up(last, inputs.stay)
    leaving = int(np.count_nonzero(is_up & ~chosen))  # all at once, the year after a census ends
    is_uneven = is_wave(leaving, inputs.stay, stratum.n, last.shape[1])
    if not (is_uneven or inputs.is_redesigned[units[0]]):
        return units, Packed.of(_new_marks(units, chosen, last, inputs))

    # A smaller sample or a longer stay would take in no new units, and leave a cohort empty.
    staying = np.where(chosen | is_up, last, np.uint8(0))
    if even_out(staying, inputs.stay, stratum.n, rng, is_last=True):
        last = np.where(staying > 0, staying, last)
        inputs.last.set_times(units, last)
        chosen = matched(staying)
    # A larger sample or a shorter stay takes in too many at once.
    marks = _new_marks(units, chosen, last, inputs)
    even_out(marks, inputs.stay, stratum.n, rng, is_last=False)
    return units, Packed.of(marks)


def _fill_certain(
    design: Sampling, inputs: RotationInputs, rng: np.random.Generator
) -> tuple[Ints, Packed]:
    """Their time runs too, so that they can leave once they are no longer certain."""
    units = np.flatnonzero(design.chance == design.scale)
    last = _last_marks(units, inputs, rng)
    return units, Packed.of(_new_marks(units, np.ones(last.shape, np.bool_), last, inputs))


def _last_marks(units: Ints, inputs: RotationInputs, rng: np.random.Generator) -> Marks:
    """The units' marks in the survey's last sample. If it rotates, each selected one gets
    a time.
    """
    if not inputs.last:
        return np.zeros((len(units), inputs.past_loads.of_all.shape[1]), np.uint8)
    last = inputs.last.unpacked(units)
    if inputs.stay and inputs.in_step:
        other_now = inputs.shared[0].samples.unpacked(units)
        leave_together(last, inputs.in_step.unpacked(units), other_now, inputs.stay)
        inputs.last.set_times(units, last)
    if inputs.stay and last.max(initial=0) == UNTIMED:
        stagger(last, inputs.stay, rng)
        inputs.last.set_times(units, last)
    return last


def _new_marks(units: Ints, chosen: Flags, last: Marks, inputs: RotationInputs) -> Marks:
    """The marks of the ``chosen`` units. None outstays a survey that this one rotates with."""
    if not (inputs.stay and inputs.last):
        return np.where(chosen, np.uint8(UNTIMED), np.uint8(0))
    marks = counted_on(chosen, last)
    if inputs.in_step:
        other_now = inputs.shared[0].samples.unpacked(units)
        np.minimum(marks, other_now, out=marks, where=other_now > 0)
    return marks


def by_keyfitz(
    design: Sampling, earlier: Packed, p: Floats, goal: int, rng: np.random.Generator
) -> Packed:
    """Each row on its own, with sample sizes that vary. ``goal`` is 1 to keep or -1 to avoid the
    ``earlier`` sample, whose probabilities were ``p``."""
    marks = np.zeros((len(p), earlier.rows), np.uint8)
    for row in range(earlier.rows):
        was_in = in_row(earlier.bits, row)
        selected = draw_given(design, p[None], was_in[None], np.array([goal]), rng)
        marks[selected, row] = UNTIMED
    return Packed.of(marks)
