"""How two samples depend on each other, which decides the error of a change between them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..engine.problem import Codes, Flags, Floats
from ..messages.errors import notify, quoted
from ..results.data import DrawData, Method

_WORTH_A_NOTICE = 1.05
_MOSTLY = 0.5  # the coupling from which a sample has kept most of another
_SAME_ORDER = 0.99  # a correlation between two lists
_BANDS = np.array([0.1, 0.2, 0.3, 0.4, 0.55, 0.7, 0.85])  # limits of √(p·q)
_HALF_TRUST = 0.5  # the variance of a band's overlap, in independent samples


class Coupling(NamedTuple):
    """How far the overlap has gone from that of independent samples (0) towards its upper bound
    (1) or its lower one (-1).

    It depends on the probabilities: to rotate half of a sample is to keep far more than chance
    would where the sampling fraction is small, and no more than chance where it is a half.
    """

    overall: float
    by_band: Floats

    @classmethod
    def even(cls, value: float) -> "Coupling":
        return cls(value, np.full(len(_BANDS) + 1, float(value)))

    @property
    def keeps_most(self) -> bool:
        return self.overall > _MOSTLY

    def chance_of_both(self, p: Floats, q: Floats) -> Floats:
        coupled = self.by_band[_band(p, q)]
        best = np.where(coupled > 0, np.minimum(p, q), np.maximum(p + q - 1, 0))
        return p * q + np.abs(coupled) * (best - p * q)

    def sign_correlation(self, p: Floats, q: Floats) -> Floats:
        """What a unit in both samples needs between its signs, to stand for their covariance."""
        both = np.maximum(self.chance_of_both(p, q), 1e-300)
        return np.clip((1 - p * q / both) / np.sqrt((1 - p) * (1 - q)), -1, 1)


def _band(p: Floats, q: Floats) -> Codes:
    return np.searchsorted(_BANDS**2, p * q).astype(np.int32)


def coupling(p: Floats, q: Floats, first: Flags, second: Flags, goal: int = 0) -> Coupling:
    """From the selected units, since chance decides how many of them a band has. Those that are
    certain in either sample say nothing of it. A band with few units leans on the overall figure,
    since its own would take chance for coordination."""
    rows = np.flatnonzero(first | second)
    rows = rows[(p[rows] % 1 > 0) & (q[rows] % 1 > 0)]
    p, q, first, second = p[rows], q[rows], first[rows], second[rows]
    band, chance, weight = _band(p, q), p * q, (first / p + second / q) / 2
    gain, above, below, noise = (
        _sums(band, own, len(_BANDS) + 1)
        for own in (
            (first & second) - weight * chance,
            weight * (np.minimum(p, q) - chance),
            weight * (chance - np.maximum(p + q - 1, 0)),
            weight * chance * (1 - p) * (1 - q),
        )
    )
    overall = float(_reached(gain.sum(), above.sum(), below.sum(), goal))
    expected, trust = overall * (above if overall > 0 else below), noise / (noise + _HALF_TRUST)
    return Coupling(overall, _reached(expected + trust * (gain - expected), above, below, goal))


def _sums(codes: Codes, values: Floats, count: int) -> Floats:
    return np.bincount(codes, values, count).astype(float)


def _reached(gain: Floats, above: Floats, below: Floats, goal: int) -> Floats:
    room = np.maximum(np.where(gain > 0, above, below), 1e-300)
    return np.clip(gain / room, -1 if goal <= 0 else 0, 1 if goal >= 0 else 0)


def coupling_in(draw: DrawData, i: int, j: int) -> Coupling:
    """Two new designs reach their bound for every unit, and so does Keyfitz's rule after one."""
    plan, goal = draw.plan, int(draw.plan.goals[i, j])
    if len(plan.designs) == 2 and plan.method in (Method.PAIR, Method.KEYFITZ):
        return Coupling.even(goal)
    p, q = plan.chances[[i, j]] / plan.scale
    return coupling(p, q, draw.selected[i], draw.selected[j], goal)


class Shortfall(NamedTuple):
    """The true error of a change ÷ the replicates', for a variable that is unchanged."""

    largest: float = 1.0  # if all of the variance comes from one stratum
    stratum: str = ""
    overall: float = 1.0  # if each unit's deviation is in proportion to √(p·q)


def shortfall(
    p: Floats, q: Floats, coupled: Coupling, strata: Sequence[tuple[Codes, Sequence[object]]]
) -> Shortfall:
    """Samples that avoid each other are negatively correlated, but only a unit in both can show
    that. ``strata`` has each sample's codes and labels."""
    if (coupled.by_band >= 0).all():
        return Shortfall()
    rows = np.flatnonzero((p > 0) & (q > 0))
    true = p[rows] + q[rows] - 2 * p[rows] * q[rows]
    shown, free = true.copy(), (p[rows] < 1) & (q[rows] < 1)
    p, q = p[rows[free]], q[rows[free]]
    both = coupled.chance_of_both(p, q)
    true[free] -= 2 * (both - p * q)
    shown[free] -= 2 * both * coupled.sign_correlation(p, q) * np.sqrt((1 - p) * (1 - q))
    found = Shortfall(overall=float(_factor(true.sum(), shown.sum())))
    for codes, labels in strata:
        factors = _factor(*(_sums(codes[rows], own, len(labels)) for own in (true, shown)))
        worst = int(factors.argmax())
        found = max(found, Shortfall(factors[worst], str(labels[worst]), found.overall))
    return found


def _factor(true: Floats, shown: Floats) -> Floats:
    factor: Floats = np.sqrt(true.clip(1e-9) / shown.clip(1e-9))
    return factor


def notice_shortfall(samples: str, found: Shortfall) -> None:
    if found.largest < _WORTH_A_NOTICE:
        return
    remedy = "Multiply it by that."
    if found.largest - found.overall > 0.02:
        remedy = (
            f"If its variance comes mostly from the stratum {quoted(found.stratum)}, the factor is "
            f"{found.largest:.2f}. Multiply the error by the one that fits, or by the larger one "
            "if you are in doubt."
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
