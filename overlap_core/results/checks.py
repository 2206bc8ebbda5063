"""The guarantees, checked from the samples alone. Nothing here uses the engine's code."""

import numpy as np

from ..engine.problem import Flags
from ..messages.errors import VerificationError
from .data import CatalogueData, PlanData

TOLERANCE = 1e-9
SIZES = "Sample size in every stratum"
ALLOWED = "No unit selected or left out against its probabilities"
OVERLAP = "Overlap at the floor or ceiling of its expectation"


def require(errors: dict[str, float]) -> dict[str, float]:
    """Pass the errors on, if all are within the tolerance."""
    failed = [f"{name}: off by {e:.3g}" for name, e in errors.items() if not e <= TOLERANCE]
    if failed:
        raise VerificationError("These checks failed:\n  " + "\n  ".join(failed))
    return errors


def check_draw(plan: PlanData, selected: Flags) -> dict[str, float]:
    """One pair of samples, as 2 × units."""
    return require(_PairCheck(plan).errors(selected))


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
        expected = (int((plan.chance_of_both >> 20).sum()) << 20) + int(
            (plan.chance_of_both & 0xFFFFF).sum()
        )
        self.floor, self.ceiling = expected // plan.scale, -(-expected // plan.scale)
        a, b = plan.chances
        # Only these may stay out of both samples.
        self.optional = a + b - plan.chance_of_both < plan.scale

    def errors(self, selected: Flags) -> dict[str, float]:
        plan = self.plan
        somewhere = selected[0] | selected[1]
        rows = np.flatnonzero(somewhere)
        in1, in2 = selected[0, rows], selected[1, rows]
        sizes = 0
        for design, chosen in zip(plan.designs, (rows[in1], rows[in2]), strict=True):
            counts = np.bincount(design.strata.codes[chosen] + 1, minlength=len(design.n) + 1)
            sizes = max(sizes, counts[0], np.abs(counts[1:] - design.n).max())
        a, b, both = plan.chances[0][rows], plan.chances[1][rows], plan.chance_of_both[rows]
        chance = np.where(in1 & in2, both, np.where(in1, a, b) - both)
        barred = np.count_nonzero(chance <= 0) + np.count_nonzero(~(somewhere | self.optional))
        overlap = int(np.count_nonzero(in1 & in2))
        beyond = max(self.floor - overlap, overlap - self.ceiling, 0)
        return {SIZES: float(sizes), ALLOWED: float(barred), OVERLAP: float(beyond)}
