"""What replicates cannot show of a change between two samples, and the notices of it."""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Codes, Floats, Ints, by_group
from ..messages.errors import counted, notify, quoted
from .coupling import Overlap
from .sample import Side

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


class ChangeNotices:
    """Gathers what is wrong with the pairs of samples, and then says it.

    A series can have thousands of pairs, so only its worst is named.
    """

    def __init__(self, of_series: bool) -> None:
        self._of_series = of_series
        self._shortfalls: list[tuple[Shortfall, str]] = []
        self._reordered: list[tuple[Side, Side]] = []

    def check(self, overlap: Overlap) -> None:
        first, second = overlap.sides
        found = shortfall(overlap)
        if found.matters:
            self._shortfalls.append((found, self._names(first, second)))
        if not overlap.keeps_most:
            return
        for side, other in ((second, first), (first, second)):
            follows_other = side.may_swap and side.turn >= other.turn
            is_reordered = follows_other and _has_new_order(side.position, other.position)
            if is_reordered and _has_dropped_any(side, other):
                self._reordered.append((side, other))
                break

    def _names(self, first: Side, second: Side) -> str:
        if not first.name.startswith("design "):
            return f"The samples of {first.name} and {second.name}"
        one, other = (side.name.removeprefix("design ") for side in (first, second))
        return f"The samples of designs {one} and {other}"

    def give(self) -> None:
        shortfalls, reordered, other_pairs = self._shortfalls, self._reordered, 0
        if self._of_series:
            other_pairs = len(shortfalls) - 1
            shortfalls, reordered = sorted(shortfalls)[-1:], reordered[-1:]
        for found, names in shortfalls:
            _notice_shortfall(names, found, other_pairs)
        for side, other in reordered:
            _notice_new_order(side.name, other.name)


def shortfall(overlap: Overlap) -> Shortfall:
    """By how much the replicates understate the error of a change between two samples.

    Samples that avoid each other are negatively correlated, but only a unit in both can show that.
    """
    coupling = np.maximum(overlap.coupling, -1)
    if coupling.min(initial=0) == 0:
        return Shortfall()
    true, shown = _variances_of_change(overlap, coupling)
    first, second = overlap.sides
    if first.cluster_prob is not None and second.cluster_prob is not None:
        hidden = (true - shown).sum() * np.sqrt(first.cluster_prob * second.cluster_prob)
        overall = float(_error_ratio(true.sum(), true.sum() - hidden))
        return Shortfall(overall, "", overall)
    overall = float(_error_ratio(true.sum(), shown.sum()))
    worst = Shortfall(overall=overall)
    variances = np.column_stack([true, shown])
    for side, partner in ((first, second), (second, first)):
        # Group 0 is for the units in no stratum.
        sums = by_group(_strata(side, partner) + 1, variances, len(side.stratum_labels) + 1)[1:]
        ratios = _error_ratio(sums[:, 0], sums[:, 1])
        code = int(ratios.argmax())
        worst = max(worst, Shortfall(ratios[code], side.stratum_labels[code], overall))
    return worst


def _variances_of_change(overlap: Overlap, coupling: Floats) -> tuple[Floats, Floats]:
    """What each selected unit adds to the true variance, and to that of the replicates.

    A unit that is on one frame only adds its variance, and hides none.
    """
    first, second = overlap.sides
    either = first.prob + second.prob
    p = np.where(first.prob > 0, first.prob, either)
    q = np.where(second.prob > 0, second.prob, either)
    of_first = np.where(first.prob > 0, q * (1 - p), 0)
    of_second = np.where(second.prob > 0, p * (1 - q), 0)
    times_selected = first.selected.astype(int) + second.selected
    shown = (of_first + of_second) * (times_selected / np.maximum(either, 1e-300))
    true = shown.copy()

    p, q = overlap.p, overlap.q
    both = overlap.chance_of_both(coupling)
    shown_covariance = both * overlap.sign_correlation(coupling) * np.sqrt((1 - p) * (1 - q))
    true[overlap.units] -= 2 * overlap.weight * (both - p * q)
    shown[overlap.units] -= 2 * overlap.weight * shown_covariance
    return true, shown


def _strata(side: Side, partner: Side) -> Ints:
    """Each unit's stratum. One that only the partner has is in that of the same name, or in -1."""
    code_of = {name: code for code, name in enumerate(side.stratum_labels)}
    by_name = np.array([*(code_of.get(name, -1) for name in partner.stratum_labels), -1])
    return np.where(side.stratum < 0, by_name[partner.stratum], side.stratum)


def _error_ratio(true_variance: Floats, shown_variance: Floats) -> Floats:
    ratio: Floats = np.sqrt(true_variance.clip(1e-9) / shown_variance.clip(1e-9))
    return ratio


def _notice_shortfall(samples: str, found: Shortfall, other_pairs: int) -> None:
    remedy = "Multiply it by that."
    if found.largest - found.overall > 0.02:
        remedy = (
            f"If its variance comes mostly from the stratum {quoted(found.stratum)}, the factor is "
            f"{found.largest:.2f}. Multiply the error by the one that fits, or by the larger one "
            "if you are in doubt."
        )
    if other_pairs:
        remedy += (
            f" The same holds for at least {counted(other_pairs, 'other pair')} of these samples. "
            "For a pair's own factor, ask for the replicates of those two alone."
        )
    notify(
        f"{samples} avoid each other, which replicates cannot show. The standard error of a change "
        f"between them comes out too small, by a factor of about {found.overall:.2f} if the "
        f"variable has hardly changed. {remedy} Each sample's own errors are right."
    )


def _has_new_order(position: Codes | None, other: Codes | None) -> bool:
    """Whether a sample is sorted, and otherwise than another. Position 0 is not on the list."""
    if position is None or other is None:
        return position is not None
    on_both = (position > 0) & (other > 0)
    position, other = position[on_both], other[on_both]
    if np.array_equal(position, other):
        return False
    both_vary = np.ptp(position) > 0 and np.ptp(other) > 0
    return not (both_vary and np.corrcoef(position, other)[0, 1] > _SAME_ORDER)


def _has_dropped_any(side: Side, other: Side) -> bool:
    """Whether a sample lacks a unit of another that it could have kept."""
    could_be_kept = other.selected & (side.prob > 0)
    return bool((could_be_kept & ~side.selected).any())


def _notice_new_order(sample: str, other: str) -> None:
    """Warn of a sorted sample that follows another order than the one it keeps.

    Its few swaps all undo the other's slant along the list, so they do not cancel.
    """
    notify(
        f"The sample of {sample} keeps most units of {other}, but replaces some to follow its own "
        "order. For a variable that follows that order, the standard error of a change between "
        "them comes out too small, and can be half of the true one, so double it for such a "
        "variable. Each sample's own errors are right or too large."
    )
