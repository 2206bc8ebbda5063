"""The guarantees, checked from the samples alone. Nothing here uses the engine's code."""

from collections.abc import Mapping

import numpy as np

from ..designs.applied import AppliedDesign
from ..engine.arrays import Flags, Floats, Ints, with_outside
from ..engine.threads import side_by_side
from ..messages.errors import VerificationError
from .data import CatalogueData, Method, PlanData, Reserves
from .stages.parents import parent_of
from .stages.stage import Stage

TOLERANCE = 1e-9
SIZES = "Sample size in every stratum"
ALLOWED = "No unit selected or left out against its probabilities"
OVERLAP = "Overlap at the floor or ceiling of its expectation"
VARYING = "Every stratum's size at the floor or ceiling of what Keyfitz's rule gives"
UNCHANGED = "The earlier samples as they were given"
RUNNING = "Running counts of design {} at their floors or ceilings"
RESERVES = "Each reserve in no sample, and for one selected unit of its stratum"
IN_CLUSTERS = "Every selected unit in a selected cluster"
STAGES = "The earlier stages' samples fit their probabilities"
_FINE = 2**40  # the scale of the probabilities that Keyfitz's rule gives


def require(errors: dict[str, float]) -> dict[str, float]:
    """Pass the errors on, if all are within the tolerance."""
    failed = [
        f"{name}: off by {error:.3g}"
        for name, error in errors.items()
        if not error <= TOLERANCE  # so that NaN fails too
    ]
    if failed:
        raise VerificationError("These checks failed:\n  " + "\n  ".join(failed))
    return errors


def check_draw(plan: PlanData, selected: Flags) -> dict[str, float]:
    """One sample of each design, as designs × units."""
    of_stages = _of_stages(plan, selected)
    if plan.method is Method.PAIR:
        return require(_PairCheck(plan).errors(selected) | of_stages)
    by_keyfitz = plan.method is Method.KEYFITZ
    scale = _FINE if by_keyfitz else plan.scale
    size_error = barred = changed = 0.0
    running: dict[str, float] = {}
    for index, (design, sample) in enumerate(zip(plan.designs, selected, strict=True)):
        if design.selected is not None:
            changed += np.count_nonzero(sample != design.selected)
            continue
        chances = _given_earlier(plan, index) if by_keyfitz else plan.chances[index]
        barred += np.count_nonzero(chances[sample] <= 0)
        barred += np.count_nonzero(~sample[chances >= scale])
        if design.sizes_vary and not by_keyfitz:  # they follow a sample that only the series has
            continue
        excess = np.zeros(len(design.n) + 1, np.int64)  # by stratum, times the scale
        np.add.at(excess, design.strata.codes, _beyond_expectation(sample, chances, scale))
        size_error = max(size_error, np.abs(excess).max() // scale)
        if plan.holds_lists:
            running |= _running(design, sample, chances, scale)

    errors = {VARYING if by_keyfitz else SIZES: float(size_error), ALLOWED: barred, **running}
    if plan.series and any(design.sizes_vary for design in plan.designs):
        del errors[SIZES]
    if plan.earlier:
        errors[UNCHANGED] = changed
    return require(errors | of_stages)


def _of_stages(plan: PlanData, selected: Flags) -> dict[str, float]:
    if not plan.within:
        return {}
    stage, cluster = plan.within.stage, plan.within.cluster
    strays = 0.0
    for design, sample in zip(plan.designs, selected, strict=True):
        in_sample = with_outside(stage.designs[parent_of(design.options)].selected, False)
        strays += np.count_nonzero(~in_sample[cluster[sample]])
    return {IN_CLUSTERS: float(strays), STAGES: float(faults_of_stages(stage))}


def faults_of_stages(last: Stage) -> int:
    """The earlier stages' strata without their sample sizes, and units selected with no chance."""
    faults = 0.0
    for stage in last.chain:
        for index, design in enumerate(stage.designs):
            faults += np.count_nonzero(stage.overall_prob(index)[design.selected] <= 0)
            if not design.sizes_vary:
                excess = np.bincount(design.stratum + 1, design.selected - stage.prob(index))
                faults += np.count_nonzero(np.abs(excess) > 1e-6)
    return int(faults)


def _beyond_expectation(sample: Flags, chances: Ints, scale: int) -> Ints:
    """For each unit, 1 or 0 less its probability, times the scale."""
    return np.where(sample, scale - chances, -chances)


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
    """The check of the running counts with its error, if the design is sorted."""
    if design.position is None:
        return {}
    gap = largest_gap(design, sample, chances, scale)
    return {RUNNING.format(design.number): float(gap // scale)}


def largest_gap(design: AppliedDesign, sample: Flags, chances: Ints, scale: int) -> int:
    """Between a running count on a sorted list and its expectation, times the scale.

    Units that tie were put in an order of chance, so counts are taken after the last of them.
    """
    assert design.position is not None
    # All strata's lists, one after the other. Place 0 is for the units that are on none.
    lengths = np.zeros(len(design.strata) + 1, np.int32)
    np.maximum.at(lengths, design.strata.codes, design.position)
    starts = np.cumsum(lengths) - lengths
    place = np.where(design.position > 0, starts[design.strata.codes] + design.position, 0)
    steps = np.zeros(lengths.sum() + 1, np.int64)
    np.add.at(steps, place, _beyond_expectation(sample, chances, scale))
    ahead = np.cumsum(steps)
    gaps = ahead[1:] - np.repeat(ahead[starts], lengths)
    return int(np.abs(gaps).max(initial=0))


def check_reserves(
    plan: PlanData, selected: Flags, reserves: Mapping[int, Reserves]
) -> dict[str, float]:
    if not reserves:
        return {}
    rows = np.concatenate([of_design.row for of_design in reserves.values()])
    wrong = np.count_nonzero(selected[:, rows]) + len(rows) - len(np.unique(rows))
    for index, (row, replaces, _) in reserves.items():
        codes = plan.designs[index].strata.codes
        wrong += np.count_nonzero((codes[row] != codes[replaces]) | ~selected[index, replaces])
    return require({RESERVES: float(wrong)})


def check_catalogue(catalogue: CatalogueData) -> dict[str, float]:
    """Each pair of samples, and the probabilities that all pairs give each unit."""
    plan, probabilities = catalogue.plan, catalogue.probabilities()
    check = _PairCheck(plan)
    errors: dict[str, float] = {}
    total, impossible = 0.0, 0
    found = np.zeros((3, len(plan.frame)))  # each unit's probabilities: first, second and both
    for block, pairs in catalogue.blocks():
        prob = probabilities[block]
        for pair in pairs:
            for name, error in check.errors(pair).items():
                errors[name] = max(errors.get(name, 0.0), error)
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
    """Checks pairs of samples of two new designs. What all pairs have in common is found once."""

    def __init__(self, plan: PlanData) -> None:
        self.plan = plan
        both = plan.best_chance_of_both
        # Summed in two halves, since a float would blur the floor and an int64 could overflow.
        high_bits, low_bits = int((both >> 20).sum()), int((both & 0xFFFFF).sum())
        self.floor, remainder = divmod((high_bits << 20) + low_bits, plan.scale)
        self.ceiling = self.floor + 1 if remainder else self.floor
        first, second = plan.chances
        self.may_be_in_neither = first + second - both < plan.scale

    def errors(self, selected: Flags) -> dict[str, float]:
        """For one pair of samples, by how much it misses each guarantee. All should be 0."""
        plan = self.plan
        in_either = selected[0] | selected[1]
        rows = np.flatnonzero(in_either)
        in1, in2 = selected[0, rows], selected[1, rows]
        size_error = 0
        for design, chosen in zip(plan.designs, (rows[in1], rows[in2]), strict=True):
            counts = np.bincount(design.strata.codes[chosen] + 1, minlength=len(design.n) + 1)
            outside, by_stratum = counts[0], counts[1:]
            size_error = max(size_error, outside, np.abs(by_stratum - design.n).max())

        # Each selected unit's chance of being where it is: in both samples, or in that one only.
        first, second = plan.chances[0][rows], plan.chances[1][rows]
        both = plan.best_chance_of_both[rows]
        chance = np.where(in1 & in2, both, np.where(in1, first, second) - both)
        barred = np.count_nonzero(chance <= 0)
        barred += np.count_nonzero(~in_either & ~self.may_be_in_neither)
        overlap = int(np.count_nonzero(in1 & in2))
        beyond = max(self.floor - overlap, overlap - self.ceiling, 0)
        errors = {SIZES: float(size_error), ALLOWED: float(barred), OVERLAP: float(beyond)}

        def check_list(index: int) -> dict[str, float]:
            return _running(plan.designs[index], selected[index], plan.chances[index], plan.scale)

        if sorted_designs := [k for k in (0, 1) if plan.designs[k].position is not None]:
            for running in side_by_side(check_list, sorted_designs, len(plan.frame)):
                errors |= running
        return errors
