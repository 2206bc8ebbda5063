"""The guarantees, checked from the samples alone. Nothing here uses the engine's code."""

import numpy as np
import pandas as pd

from ..designs.applied import AppliedDesign
from ..engine.problem import Flags, Floats
from ..messages.errors import VerificationError
from .data import CatalogueData, Method, PlanData

TOLERANCE = 1e-9
SIZES = "Sample size in every stratum"
ALLOWED = "No unit selected or left out against its probabilities"
OVERLAP = "Overlap at the floor or ceiling of its expectation"
VARYING = "Every stratum's size at the floor or ceiling of what Keyfitz's rule gives"
UNCHANGED = "The earlier samples as they were given"
RUNNING = "Running counts of design {} at their floors or ceilings"
_SUM_NOISE = 1e-9  # in a sum of many probabilities


def require(errors: dict[str, float]) -> dict[str, float]:
    """Pass the errors on, if all are within the tolerance."""
    failed = [f"{name}: off by {e:.3g}" for name, e in errors.items() if not e <= TOLERANCE]
    if failed:
        raise VerificationError("These checks failed:\n  " + "\n  ".join(failed))
    return errors


def check_draw(plan: PlanData, selected: Flags) -> dict[str, float]:
    """One sample of each design, as designs × units."""
    if plan.method is Method.PAIR:
        return require(_PairCheck(plan).errors(selected))
    sizes = barred = changed = 0.0
    running: dict[str, float] = {}
    for index, (design, sample) in enumerate(zip(plan.designs, selected, strict=True)):
        if design.selected is not None:
            changed += np.count_nonzero(sample != design.selected)
            continue
        prob = (
            _given_earlier(plan, index) if design.sizes_vary else plan.chances[index] / plan.scale
        )
        barred += np.count_nonzero(prob[sample] <= 0) + np.count_nonzero(~sample[prob >= 1])
        counts = np.bincount(design.strata.codes[sample] + 1, minlength=len(design.n) + 1)[1:]
        if design.sizes_vary:
            sizes = max(sizes, _beyond_rounding(counts - design.strata.count(prob)))
        else:
            sizes = max(sizes, np.abs(counts - design.n).max())
        running |= _running(design, sample, prob)
    errors = {VARYING if plan.method is Method.KEYFITZ else SIZES: float(sizes), ALLOWED: barred}
    return require(errors | running | ({UNCHANGED: changed} if plan.earlier else {}))


def _given_earlier(plan: PlanData, index: int) -> Floats:
    """Keyfitz's rule in turn, from the best possible chance of both samples."""
    q: Floats = plan.chances[index] / plan.scale
    for old in np.flatnonzero(plan.goals[index]):
        p, was_in = plan.chances[old] / plan.scale, np.asarray(plan.designs[old].selected)
        both = np.minimum(p, q) if plan.goals[index, old] > 0 else np.maximum(p + q - 1, 0)
        with np.errstate(invalid="ignore", divide="ignore"):
            given = np.where(was_in, both / p, (q - both) / (1 - p))
        q = np.where((p > 0) & (p < 1) & (q < 1), given, q)
    return q


def _beyond_rounding(gaps: Floats) -> float:
    """How many units a count is beyond the floor or ceiling of its mean, from these differences.

    A mean that is whole but for noise counts as whole.
    """
    nearly_whole = np.abs(gaps - np.rint(gaps)) < _SUM_NOISE
    return float(np.abs(np.where(nearly_whole, np.rint(gaps), np.trunc(gaps))).max(initial=0))


def _running(design: AppliedDesign, sample: Flags, prob: Floats) -> dict[str, float]:
    """Units that tie were put in an order of chance, so counts are taken after the last of them."""
    if design.position is None:
        return {}
    lengths = np.zeros(len(design.strata) + 1, np.int64)
    np.maximum.at(lengths, design.strata.codes, design.position)
    place = (np.cumsum(lengths) - lengths)[design.strata.codes] + design.position
    ahead = np.bincount(np.where(design.position > 0, place, 0), sample - prob)[1:]
    by_stratum = pd.Series(ahead).groupby(np.repeat(np.arange(len(lengths)), lengths))
    gap = _beyond_rounding(by_stratum.cumsum().to_numpy())
    return {RUNNING.format(design.number): gap}


def check_catalogue(catalogue: CatalogueData) -> dict[str, float]:
    plan, probabilities = catalogue.plan, catalogue.probabilities()
    check = _PairCheck(plan)
    errors = dict.fromkeys((SIZES, ALLOWED, OVERLAP), 0.0)
    total, impossible = 0.0, 0
    found = np.zeros((3, len(plan.frame)))
    for block, pairs in catalogue.blocks():
        prob = probabilities[block]
        for pair in pairs:
            errors = {name: max(errors[name], e) for name, e in check.errors(pair).items()}
        total += prob.sum()
        impossible += int(np.count_nonzero(~(prob > 0)))
        found += [prob @ pairs[:, 0], prob @ pairs[:, 1], prob @ (pairs[:, 0] & pairs[:, 1])]
    p1, p2 = plan.probabilities()
    best = np.minimum(p1, p2) if plan.goal == "maximize" else np.maximum(p1 + p2 - 1, 0)
    first, second, both = np.abs(found - [p1, p2, best]).max(axis=1).tolist()
    return require(
        {
            **errors,
            "Pairs have positive probabilities that sum to 1": impossible + abs(float(total) - 1),
            "Each unit's probability in design 1": first,
            "Each unit's probability in design 2": second,
            "Each unit's probability of both is the best possible": both,
        }
    )


class _PairCheck:
    def __init__(self, plan: PlanData) -> None:
        self.plan = plan
        # Summed in two halves, since a float would blur the floor and an int64 could overflow.
        expected = (int((plan.best_chance_of_both >> 20).sum()) << 20) + int(
            (plan.best_chance_of_both & 0xFFFFF).sum()
        )
        self.floor, self.ceiling = expected // plan.scale, -(-expected // plan.scale)
        a, b = plan.chances
        # Only these may stay out of both samples.
        self.optional = a + b - plan.best_chance_of_both < plan.scale

    def errors(self, selected: Flags) -> dict[str, float]:
        plan = self.plan
        somewhere = selected[0] | selected[1]
        rows = np.flatnonzero(somewhere)
        in1, in2 = selected[0, rows], selected[1, rows]
        sizes = 0
        for design, chosen in zip(plan.designs, (rows[in1], rows[in2]), strict=True):
            counts = np.bincount(design.strata.codes[chosen] + 1, minlength=len(design.n) + 1)
            sizes = max(sizes, counts[0], np.abs(counts[1:] - design.n).max())
        a, b, both = plan.chances[0][rows], plan.chances[1][rows], plan.best_chance_of_both[rows]
        chance = np.where(in1 & in2, both, np.where(in1, a, b) - both)
        barred = np.count_nonzero(chance <= 0) + np.count_nonzero(~(somewhere | self.optional))
        overlap = int(np.count_nonzero(in1 & in2))
        beyond = max(self.floor - overlap, overlap - self.ceiling, 0)
        return {SIZES: float(sizes), ALLOWED: float(barred), OVERLAP: float(beyond)}
