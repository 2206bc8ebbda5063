"""A survey's next sample in every row of a series. Nothing here knows which row is real.

Each row is a whole history. A unit gets T rows with the mean B·q, so the real row has it with
probability q whatever the costs are, and the costs may use all of the row's past.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..batch.earlier_samples import Progress
from ..batch.keyfitz import draw_given
from ..batch.matching import MATCHING, Stratum, strata_of
from ..batch.totals import rounded
from ..pivotal import Sampling
from ..threads import in_shares
from .drift import Totals, totals_after
from .one_stratum import Part, RotationInputs, fill_certain, fill_stratum
from .packed_samples import UNTIMED, Packed, in_row


class NextSamples(NamedTuple):
    samples: Packed
    waiting: Packed | None  # in a pattern, the units in their gap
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
    parts: list[Part] = []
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
        parts.append(fill_stratum(stratum, whole, inputs, stream))

    parts.append(fill_certain(design, inputs, rng))
    cells = [len(stratum.units) * rows for stratum in strata]
    in_shares(job, strata, cells, rng, partial(progress, MATCHING))
    waiting = [(part.units, part.waiting) for part in parts if part.waiting]
    return NextSamples(
        Packed.gathered([(part.units, part.samples) for part in parts], units, rows),
        Packed.gathered(waiting, units, rows) if inputs.schedule.gap else None,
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
    if stratum.is_sorted or not earlier:
        return rounded(totals, rows, stratum.n, rng, stratum.is_sorted)
    order = np.argsort(earlier.first_rows(stratum.units) + rng.random(len(totals)))
    whole = np.empty(len(totals), np.int64)
    whole[order] = rounded(totals[order], rows, stratum.n, rng, in_order=True)
    return whole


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
