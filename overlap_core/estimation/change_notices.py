"""What replicates cannot show of a change between two samples, and the notices of it."""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Codes, Floats, Ints, by_group
from ..messages.errors import counted, notify, quoted
from .coupling import Overlap, Side

_WORTH_A_NOTICE = 1.05
_SAME_ORDER = 0.99  # a correlation between two lists


class Shortfall(NamedTuple):
    """The true error of a change ÷ the replicates', for a variable that is unchanged."""

    largest: float = 1.0  # if all of the variance comes from one stratum
    stratum: str = ""
    overall: float = 1.0  # if each unit's deviation is in proportion to √(p·q)

    @property
    def matters(self) -> bool:
        return self.largest >= _WORTH_A_NOTICE


def shortfall(overlap: Overlap) -> Shortfall:
    """Samples that avoid each other are negatively correlated, but only a unit in both can show
    that. A unit that is on one frame only adds its variance, and hides none."""
    if (coupled := overlap.coupled.clip(-1)).min(initial=0) == 0:
        return Shortfall()
    one, other = overlap.sides
    either, times = one.prob + other.prob, one.selected.astype(int) + other.selected
    p, q = (np.where(own.prob > 0, own.prob, either) for own in (one, other))
    shown = (one.prob > 0) * q * (1 - p) + (other.prob > 0) * p * (1 - q)
    shown *= times / np.maximum(either, 1e-300)
    true, both, p, q = shown.copy(), overlap.chance_of_both(coupled), overlap.p, overlap.q
    seen = both * overlap.sign_correlation(coupled) * np.sqrt((1 - p) * (1 - q))
    true[overlap.units] -= 2 * overlap.weight * (both - p * q)
    shown[overlap.units] -= 2 * overlap.weight * seen
    found = Shortfall(overall=float(_factor(true.sum(), shown.sum())))
    variances = np.column_stack([true, shown])
    for own, partner in ((one, other), (other, one)):
        sums = by_group(_strata(own, partner) + 1, variances, len(own.labels) + 1)
        factors = _factor(*sums[1:].T)
        worst = int(factors.argmax())
        found = max(found, Shortfall(factors[worst], str(own.labels[worst]), found.overall))
    return found


def _strata(own: Side, partner: Side) -> Ints:
    """A unit that only the partner has is in the stratum of the same name, or else in -1."""
    code_of = {name: code for code, name in enumerate(own.labels)}
    by_name = np.array([*(code_of.get(name, -1) for name in partner.labels), -1])
    return np.where(own.stratum < 0, by_name[partner.stratum], own.stratum)


def _factor(true: Floats, shown: Floats) -> Floats:
    factor: Floats = np.sqrt(true.clip(1e-9) / shown.clip(1e-9))
    return factor


def notice_shortfall(samples: str, found: Shortfall, other_pairs: int = 0) -> None:
    if not found.matters:
        return
    remedy = "Multiply it by that."
    if found.largest - found.overall > 0.02:
        remedy = (
            f"If its variance comes mostly from the stratum {quoted(found.stratum)}, the factor is "
            f"{found.largest:.2f}. Multiply the error by the one that fits, or by the larger one "
            "if you are in doubt."
        )
    if other_pairs:
        remedy += (
            f" The same holds for {counted(other_pairs, 'other pair')} of these samples. For a "
            "pair's own factor, ask for the replicates of those two alone."
        )
    notify(
        f"{samples} avoid each other, which replicates cannot show. The standard error of a change "
        f"between them comes out too small, by a factor of about {found.overall:.2f} if the "
        f"variable has hardly changed. {remedy} Each sample's own errors are right."
    )


def has_new_order(position: Codes | None, other: Codes | None) -> bool:
    """Whether a sample is sorted, and otherwise than another. Position 0 is not on the list."""
    if position is None or other is None:
        return position is not None
    one, two = (own[(position > 0) & (other > 0)] for own in (position, other))
    if np.array_equal(one, two):
        return False
    return not (np.ptp(one) and np.ptp(two) and np.corrcoef(one, two)[0, 1] > _SAME_ORDER)


def notice_new_order(sample: str, other: str) -> None:
    """Its few swaps all undo the other's slant along the list, so they do not cancel."""
    notify(
        f"The sample of {sample} keeps most units of {other}, but gives some up to follow its own "
        "order. For a variable that follows that order, the standard error of a change between "
        "them comes out too small, and can be half of the true one. Each sample's own errors are "
        "right or too large."
    )
