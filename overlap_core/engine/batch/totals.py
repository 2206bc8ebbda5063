"""How many rows of a batch each unit of a new stratum gets: B·q on average, and B·n in all."""

import numpy as np

from ..arrays import Flags, Floats, Ints, exact_sum
from ..compiled import compiled
from ..pivotal import pivot
from .keyfitz import conditional, given_pattern

_NOISE = 1e-10  # in a sum of probabilities that is 0 but for floating point


def following(
    q: Floats, p: Floats, was_in: Flags, goals: Ints, fewest: float, most: float
) -> Floats:
    """Totals that follow the earlier samples, which ``was_in`` has as rows × samples × units.

    Each row moves a unit's total by K − q, where K is its probability under Keyfitz's rule, and
    takes the sum of those moves back from all units in shares. A move is scaled down if the worst
    row could carry a total out of 0 to B. Shares and scales depend on earlier rows alone, so every
    move has mean 0. A row has from ``fewest`` to ``most`` units that chance put in earlier samples.
    """
    # K for a unit that is in no earlier sample, and the lowest and the highest that it can be.
    outside = given_pattern(q, p, np.zeros(len(goals), np.bool_), goals)
    low = given_pattern(q, p, goals < 0, goals)
    high = given_pattern(q, p, goals > 0, goals)
    return _follow(q, p, was_in, goals, outside, low, high, fewest, most)


@compiled
def _follow(
    q: Floats,
    p: Floats,
    was_in: Flags,
    goals: Ints,
    outside: Floats,
    low: Floats,
    high: Floats,
    fewest: float,
    most: float,
) -> Floats:
    """The loop of ``following``, over the rows.

    The totals start at T = B·q. With K a unit's probability under Keyfitz's rule in the row,

    T += common · (scale · (K − q) − share · drift / Σ share), drift = Σ scale · (K − q).

    The changes sum to 0 over the units, so Σ T stays B·n. K has the mean q, and scale, share and
    common are settled before the row is looked at, so each T keeps the mean B·q. Those three are as
    large as they can be without any possible row taking a T out of 0 to B. ``low`` and ``high`` are
    the limits of K, and ``outside`` is K for a unit in no earlier sample.
    """
    rows, units = len(was_in), len(q)
    total = rows * q
    scale, share, move = np.empty(units), np.empty(units), np.empty(units)
    for row in range(rows):
        # First all that does not depend on this row: each unit's scale and its share in taking
        # the drift back, and how far the drift can go up and down.
        shares = base = top = bottom = below_most = above_most = 0.0
        least_gain = 1.0
        for k in range(units):
            fall, rise, room = q[k] - low[k], high[k] - q[k], rows - total[k]
            factor = total[k] / fall if total[k] < fall else 1.0
            factor = room / rise if room < factor * rise else factor
            below, above = max(total[k] - factor * fall, 0.0), max(room - factor * rise, 0.0)
            scale[k], share[k] = factor, below * above
            shares += share[k]
            below_most, above_most = max(below_most, below), max(above_most, above)
            base += factor * (outside[k] - q[k])
            top = max(top, factor * (high[k] - outside[k]))
            bottom = min(bottom, factor * (low[k] - outside[k]))
            if high[k] > low[k]:
                least_gain = min(least_gain, factor * (high[k] - low[k]))
        # With one earlier sample, each of its units moves the sum by at least the least gain.
        up = base + most * top - (fewest * least_gain if top == 0 and bottom < 0 else 0)
        down = -base - most * bottom - (fewest * least_gain if bottom == 0 and top > 0 else 0)
        noise = _NOISE * (1 + abs(base))
        need_up = up * above_most if up > noise else 0.0
        need_down = down * below_most if down > noise else 0.0
        need = max(need_up, need_down)
        common = shares / need if shares < need else 1.0  # scales all moves down together

        # Then the row's own moves.
        drift = 0.0
        for k in range(units):
            given = outside[k]
            if _in_any(was_in, row, k):
                given = q[k]
                for old in range(len(goals)):
                    given = conditional(given, p[old, k], was_in[row, old, k], goals[old] > 0)
            move[k] = scale[k] * (given - q[k])
            drift += move[k]
        if not -down - noise <= drift <= up + noise:  # a row that the earlier designs rule out
            continue
        back = drift / shares if abs(drift) > noise and shares > 0 else 0.0
        if abs(drift) <= noise or shares > 0:
            for k in range(units):
                total[k] = min(max(total[k] + common * (move[k] - share[k] * back), 0.0), rows)
    return total


@compiled
def _in_any(was_in: Flags, row: int, unit: int) -> bool:
    found = False
    for old in range(was_in.shape[1]):
        found |= was_in[row, old, unit]
    return found


def rounded(
    total: Floats, rows: int, n: int, rng: np.random.Generator, in_order: bool = False
) -> Ints:
    """Whole numbers that sum to rows · n, with these means.

    With ``in_order``, their running sums also stay within 1 of those of the means.
    """
    scale = 2**40 // rows
    order = np.arange(len(total)) if in_order else rng.permutation(len(total))
    fine = np.rint(total[order] * scale).astype(np.int64)
    # What floating point has lost goes to the unit with the most room.
    lost = rows * n * scale - exact_sum(fine)
    roomiest = fine.argmax() if lost < 0 else fine.argmin()
    fine[roomiest] += lost
    whole, part = np.divmod(fine, scale)
    totals = np.empty_like(whole)
    totals[order] = whole + pivot(part, np.array([len(part)]), scale, rng)
    return totals
