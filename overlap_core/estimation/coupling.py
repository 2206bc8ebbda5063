"""How two samples depend on each other, which decides the error of a change between them."""

import numpy as np

from ..engine.problem import Codes, Flags, Floats
from ..messages.errors import notify
from ..results.data import DrawData, Method

_WORTH_A_NOTICE = 1.05
MOSTLY = 0.5  # the coupling from which a sample has kept most of another
_SAME_ORDER = 0.99  # a correlation between two lists


def coupling(p: Floats, q: Floats, in_both: Flags, goal: int = 0) -> float:
    """How far the overlap has gone from that of independent samples (0) towards its upper bound
    (1) or its lower one (-1). Units that are certain in either sample say nothing of that."""
    free = (p < 1) & (q < 1)
    p, q = p[free], q[free]
    gain = np.count_nonzero(in_both[free]) - p @ q
    direction = goal or (1 if gain > 0 else -1)
    room = chance_of_both(p, q, direction).sum() - p @ q
    return float(direction * np.clip(gain / room, 0, 1)) if abs(room) > 1e-9 else 0.0


def coupling_in(draw: DrawData, i: int, j: int) -> float:
    """Two new designs reach their bound for every unit, and so does Keyfitz's rule after one."""
    plan, goal = draw.plan, int(draw.plan.goals[i, j])
    if len(plan.designs) == 2 and plan.method in (Method.PAIR, Method.KEYFITZ):
        return goal
    p, q = plan.chances[[i, j]] / plan.scale
    return coupling(p, q, draw.selected[i] & draw.selected[j], goal)


def chance_of_both(p: Floats, q: Floats, coupled: float) -> Floats:
    best = np.minimum(p, q) if coupled > 0 else np.maximum(p + q - 1, 0)
    return p * q + abs(coupled) * (best - p * q)


def sign_correlation(p: Floats, q: Floats, coupled: float) -> Floats:
    """What a unit in both samples needs between its two signs, to stand for their covariance."""
    both = np.maximum(chance_of_both(p, q, coupled), 1e-300)
    return np.clip((1 - p * q / both) / np.sqrt((1 - p) * (1 - q)), -1, 1)


def shortfall(p: Floats, q: Floats, coupled: float) -> float:
    """The true error of a change ÷ the replicates', for a variable that is unchanged.

    Samples that avoid each other are negatively correlated, but only a unit in both can show
    that. Each unit's deviation is taken to be in proportion to √(p·q).
    """
    free = (p > 0) & (p < 1) & (q > 0) & (q < 1)
    if coupled >= 0 or not free.any():
        return 1.0
    variances = (p + q - 2 * p * q)[(p > 0) & (q > 0)].sum()
    p, q = p[free], q[free]
    both = chance_of_both(p, q, coupled)
    shown = both * sign_correlation(p, q, coupled) * np.sqrt((1 - p) * (1 - q))
    return float(np.sqrt((variances - 2 * (both - p * q).sum()) / (variances - 2 * shown.sum())))


def notice_shortfall(samples: str, factor: float) -> None:
    if factor >= _WORTH_A_NOTICE:
        notify(
            f"{samples} avoid each other, which replicates cannot show. The standard error of a "
            f"change between them comes out too small, by a factor of about {factor:.2f} if the "
            "variable has hardly changed. Multiply it by that. Each sample's own errors are right."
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
