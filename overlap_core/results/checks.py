"""The guarantees, checked from the samples alone. Nothing here uses the engine's code."""

from collections.abc import Mapping

import numpy as np

from ..designs.applied import AppliedDesign
from ..engine.arrays import Flags, Floats, Ints
from ..engine.threads import side_by_side
from ..messages.errors import VerificationError
from .data import CatalogueData, Method, PlanData, Reserves

TOLERANCE = 1e-9
SIZES = "Sample size in every stratum"
ALLOWED = "No unit selected or left out against its probabilities"
OVERLAP = "Overlap at the floor or ceiling of its expectation"
VARYING = "Every stratum's size at the floor or ceiling of what Keyfitz's rule gives"
UNCHANGED = "The earlier samples as they were given"
RUNNING = "Running counts of design {} at their floors or ceilings"
RESERVES = "Each reserve in no sample, and for one selected unit of its stratum"
_FINE = 2**40  # the scale of the probabilities that Keyfitz's rule gives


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
        by_rule = plan.method is Method.KEYFITZ
        chances = _given_earlier(plan, index) if by_rule else plan.chances[index]
        scale = _FINE if by_rule else plan.scale
        barred += np.count_nonzero(chances[sample] <= 0) + np.count_nonzero(
            ~sample[chances >= scale]
        )
        if design.sizes_vary and not by_rule:  # they follow a sample that only the series has
            continue
        ahead = np.zeros(len(design.n) + 1, np.int64)
        np.add.at(ahead, design.strata.codes, sample * scale - chances)
        sizes = max(sizes, np.abs(ahead).max() // scale)
        running |= _running(design, sample, chances, scale) if plan.holds_lists else {}
    errors = {VARYING if plan.method is Method.KEYFITZ else SIZES: float(sizes), ALLOWED: barred}
    if plan.series and any(design.sizes_vary for design in plan.designs):
        del errors[SIZES]
    return require(errors | running | ({UNCHANGED: changed} if plan.earlier else {}))


def _given_earlier(plan: PlanData, index: int) -> Ints:
    """Keyfitz's rule in turn, from the best possible chance of both samples."""
    q: Floats = plan.chances[index] / plan.scale
    for old in np.flatnonzero(plan.goals[index]):
        p, was_in = plan.chances[old] / plan.scale, np.asarray(plan.designs[old].selected)
        both = np.minimum(p, q) if plan.goals[index, old] > 0 else np.maximum(p + q - 1, 0)
        with np.errstate(invalid="ignore", divide="ignore"):
            given = np.where(was_in, both / p, (q - both) / (1 - p))
        q = np.where((p > 0) & (p < 1) & (q < 1), given, q)
    return np.rint(q * _FINE).astype(np.int64)


def _running(design: AppliedDesign, sample: Flags, chances: Ints, scale: int) -> dict[str, float]:
    if design.position is None:
        return {}
    return {
        RUNNING.format(design.number): float(largest_gap(design, sample, chances, scale) // scale)
    }


def largest_gap(design: AppliedDesign, sample: Flags, chances: Ints, scale: int) -> int:
    """Between a running count on a sorted list and its expectation, times the scale.

    Units that tie were put in an order of chance, so counts are taken after the last of them.
    """
    assert design.position is not None
    lengths = np.zeros(len(design.strata) + 1, np.int32)
    np.maximum.at(lengths, design.strata.codes, design.position)
    starts = np.cumsum(lengths) - lengths
    place = np.where(design.position > 0, starts[design.strata.codes] + design.position, 0)
    steps = np.zeros(lengths.sum() + 1, np.int64)
    np.add.at(steps, place, sample * scale - chances)
    ahead = np.cumsum(steps)
    gaps = ahead[1:] - np.repeat(ahead[starts], lengths)
    return int(np.abs(gaps).max(initial=0))


def check_reserves(
    plan: PlanData, selected: Flags, reserves: Mapping[int, Reserves]
) -> dict[str, float]:
    if not reserves:
        return {}
    rows = np.concatenate([own.row for own in reserves.values()])
    wrong = np.count_nonzero(selected[:, rows]) + len(rows) - len(np.unique(rows))
    for index, (row, replaces, _) in reserves.items():
        codes = plan.designs[index].strata.codes
        wrong += np.count_nonzero((codes[row] != codes[replaces]) | ~selected[index, replaces])
    return require({RESERVES: float(wrong)})


def check_catalogue(catalogue: CatalogueData) -> dict[str, float]:
    plan, probabilities = catalogue.plan, catalogue.probabilities()
    check = _PairCheck(plan)
    errors: dict[str, float] = {}
    total, impossible = 0.0, 0
    found = np.zeros((3, len(plan.frame)))
    for block, pairs in catalogue.blocks():
        prob = probabilities[block]
        for pair in pairs:
            errors = {name: max(errors.get(name, 0.0), e) for name, e in check.errors(pair).items()}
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
        errors = {SIZES: float(sizes), ALLOWED: float(barred), OVERLAP: float(beyond)}
        jobs = [
            own
            for own in zip(plan.designs, selected, plan.chances, strict=True)
            if own[0].position is not None
        ]
        for running in side_by_side(
            lambda job: _running(*job, plan.scale), jobs, len(plan.frame) * bool(jobs)
        ):
            errors |= running
        return errors
