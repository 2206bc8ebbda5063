"""Weights for estimation: after nonresponse, and replicates in Fay's convention with ρ = 0.5.

Four times the mean squared deviation of the replicates' estimates from the sample's is its
variance. Every front end gets its weights here.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Codes, Floats, Ints
from ..frame.typed_numbers import whole_number
from ..messages.errors import InputError, counted, listing, notify, quoted
from ..results.data import DrawData, Method
from ..results.seeds import Purpose, generator, settle_seed
from .change_notices import has_new_order, notice_new_order, notice_shortfall, shortfall
from .coupling import Overlap, Side
from .nonresponse import Response, adjustment
from .signs import Signs, shared_signs
from .variance_strata import with_notice

MOST_CELLS = 100_000_000
_MOST_SHARE = 1.9  # half of it, taken from 1, leaves a weight positive


class Weights(NamedTuple):
    """For the selected units that have answered, in the frame's order."""

    rows: Ints
    weight: Floats
    replicates: Floats  # units × replicates


def settle_replicates(replicates: object, units: int = 0) -> int:
    if (count := whole_number(replicates) or 0) < 2:
        raise InputError(
            f"The number of replicates is {quoted(replicates)}. Give a whole number from 2; 500 "
            "is usual."
        )
    if count * units > MOST_CELLS:
        raise InputError(
            f"{count:,} replicates for {units:,} units pass the limit of {MOST_CELLS:,} weights. "
            f"Ask for at most {MOST_CELLS // units:,}."
        )
    return count


def adjusted_weights(draw: DrawData, index: int, response: Response | None) -> Floats:
    """For every selected unit, and 0 for one that has not answered."""
    weight: Floats = 1 / (draw.plan.chances[index, draw.selected[index]] / draw.plan.scale)
    if response is None:
        return weight
    return weight * adjustment(response, weight[:, None])[:, 0] * response.answered


def replicate_weights(
    draw: DrawData, index: int, replicates: object, seed: object, response: Response | None = None
) -> Weights:
    rows = np.flatnonzero(draw.selected[index])
    count = settle_replicates(replicates, len(rows))
    rng = generator(draw.seed if seed is None else settle_seed(seed), Purpose.REPLICATES, draw.key)
    shared, for_sizes, *apart = rng.spawn(2 + len(draw.selected))
    for caveat in _caveats(draw, index):
        notify(caveat)
    prob = draw.plan.chances[index, rows] / draw.plan.scale
    signs = _matched_signs(draw, index, count, shared)
    weights = sampling_factors(prob, with_notice(draw, index).group, signs) / prob[:, None]
    if draw.plan.designs[index].sizes_vary:
        strata = draw.plan.designs[index].strata
        expected = strata.count(draw.plan.chances[index] / draw.plan.scale % 1)[strata.codes[rows]]
        weights *= size_factors(
            prob, strata.codes[rows], expected, random_signs(for_sizes, 1, count)
        )
    if response is None:
        return Weights(rows, 1 / prob, weights)
    in_id_order = np.argsort(np.argsort(np.argsort(draw.plan.ids.order)[rows]))
    signs = random_signs(apart[index], len(rows), count)[in_id_order]
    weight = adjusted_weights(draw, index, response)[response.answered]
    return Weights(rows[response.answered], weight, of_answers(weights, prob, response, signs))


def of_answers(replicates: Floats, prob: Floats, response: Response, signs: Signs) -> Floats:
    """The replicates of the units that have answered, each adjusted like the sample."""
    answering = _response_factors(response, prob, signs)
    return (replicates * adjustment(response, replicates, answering))[response.answered]


def random_signs(rng: np.random.Generator, units: int, count: int) -> Signs:
    return rng.choice(np.array([-1, 1], np.int8), (units, count))


def _matched_signs(draw: DrawData, index: int, count: int, rng: np.random.Generator) -> Signs:
    """For the selected units in the frame's order."""
    plan, couplings = draw.plan, {}
    rows = plan.ids.order[np.asarray(draw.selected.any(axis=0))[plan.ids.order]]
    sides = [
        Side(chances[rows] / plan.scale, selected[rows], own.strata.codes[rows], own.strata.labels)
        for chances, selected, own in zip(plan.chances, draw.selected, plan.designs, strict=True)
    ]
    # Two new designs reach their bound for every unit, and so does Keyfitz's rule after one.
    at_bound = len(sides) == 2 and plan.method in (Method.PAIR, Method.KEYFITZ)
    for i, j in combinations(range(len(sides)), 2):
        overlap = Overlap(sides[i], sides[j], int(plan.goals[i, j]), at_bound)
        couplings[i, j] = overlap.shared_units()
        if index in (i, j):
            notice_shortfall(f"The samples of designs {i + 1} and {j + 1}", shortfall(overlap))
            may_swap = overlap.keeps_most and not plan.holds_lists
            for own, other in ((j, i), (i, j)) if may_swap else ():
                lists = plan.designs[own].position, plan.designs[other].position
                if own in plan.new and has_new_order(*lists):
                    notice_new_order(f"design {own + 1}", f"design {other + 1}")
                    break
    (signs,) = shared_signs(draw.selected[:, rows], couplings, [index], count, rng)
    return signs[np.argsort(rows[draw.selected[index, rows]])]


def sampling_factors(prob: Floats, group: Ints, signs: Signs) -> Floats:
    """1 + ½·√(n / (n − 1))·(a − mean of a) with a = ±√(1 − π), which gives Brewer's variance."""
    factors, free = np.ones(signs.shape), prob < 1
    group = group[free]
    n, a = np.bincount(group)[group, None], np.sqrt(1 - prob[free, None]) * signs[free]
    if len(group) > 1:
        a = np.sqrt(n / (n - 1)) * (a - pd.DataFrame(a).groupby(group).transform("mean").to_numpy())
    factors[free] += a / 2
    return factors


def size_factors(prob: Floats, codes: Codes, expected: Floats, signs: Signs) -> Floats:
    """A stratum that has m units in place of n errs by about (m − n) / m of its estimate. Its
    weights move by that share, with one sign for all strata and designs, since their errors partly
    cancel. That adds the square of the whole error to the variance."""
    free = prob < 1
    share = (1 - expected / np.maximum(np.bincount(codes, free)[codes], 1)) * free
    factors: Floats = 1 + share.clip(-_MOST_SHARE)[:, None] * signs / 2
    return factors


def _response_factors(response: Response, prob: Floats, signs: Signs) -> Floats:
    """Answering is a second phase of sampling. The first phase's factors hold the share 1 − π of
    its variance, and these add the rest, which for a certainty unit is all.

    A unit pulls its class's adjustment its own way, which hides that share of its deviation.
    """
    hidden = response.leverage(prob)
    share = np.sqrt(prob * (1 - response.rates())) / np.maximum(1 - hidden, 1e-9)
    factors: Floats = 1 + share.clip(None, _MOST_SHARE)[:, None] * signs / 2
    return factors


def _caveats(draw: DrawData, index: int) -> Iterator[str]:
    design = draw.plan.designs[index]
    strata, chances = design.strata, draw.plan.chances[index]
    free = (chances > 0) & (chances < draw.plan.scale)
    empty = (strata.count(free) > 0) & (strata.count(free & draw.selected[index]) == 0)
    if empty.any():
        names = listing(strata.labels[code] for code in np.flatnonzero(empty))
        yield (
            f"Design {index + 1}: chance left {counted(int(empty.sum()), 'stratum', 'strata')} "
            f"without a selected unit ({names}). The standard errors miss what that costs, so "
            "they tend to be too small. Calibrate to totals of the whole frame."
        )


def replicate_columns(weights: Floats) -> pd.DataFrame:
    names = [f"rep{number}" for number in range(1, weights.shape[1] + 1)]
    return pd.DataFrame(weights, columns=names, copy=False)


def replicate_table(
    draw: DrawData, index: int, replicates: object, seed: object, response: Response | None = None
) -> pd.DataFrame:
    rows, weight, weights = replicate_weights(draw, index, replicates, seed, response)
    first = pd.DataFrame({"id": draw.plan.ids.values.array.take(rows), "weight": weight})
    table = pd.concat([first, replicate_columns(weights)], axis=1)
    return table.set_axis(draw.plan.frame.index[rows])
