"""The catalogue: pairs of samples that average to the probabilities exactly (section 3.3)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Flags, Ints, sum_by
from ..compiled import compiled
from ..rounding.network import tabular_network
from ..rounding.transportation import round_cells
from .direct import draw_pair
from .expanded_array import expected_array, lay_out
from .picking import pick_units
from .problem import Problem


def sample_pairs(problem: Problem, rng: np.random.Generator) -> Iterator[tuple[int, Flags, Flags]]:
    """Yield each pair with its probability, times the scale. There are at most 2N + 2.

    ``mass`` is the probability that the pairs so far have left over, and ``a`` and ``b`` are the
    units' shares of it.
    """
    layout = lay_out(problem)
    a, b, mass = problem.a.copy(), problem.b.copy(), problem.scale
    while mass:
        value, both, only = expected_array(layout, a, b, mass)
        network = tabular_network(layout.row, layout.col, value, layout.shape, mass)
        count = value // mass + round_cells(network, rng)[: len(value)]
        in1, in2 = pick_units(count, both, only, a, b, mass, rng.random((2, len(a))))
        step = largest_step(a, b, mass, in1, in2)
        if step <= 0:
            raise RuntimeError("the recursion chose a pair of samples that has no probability")
        yield step, in1, in2
        # (3.19), without the division
        a -= step * in1
        b -= step * in2
        mass -= step


def zoned_pairs(problem: Problem, rng: np.random.Generator) -> Iterator[tuple[int, Flags, Flags]]:
    """As ``sample_pairs``, for sorted lists.

    The array has no place for zones, so each step rounds the direct draw's flow of what remains. No
    running sum may cross a whole number, which can add a pair a zone.
    """
    while mass := problem.scale:
        in1, in2 = draw_pair(problem, rng)
        step = largest_step(problem.a, problem.b, mass, in1, in2)
        for zone, chance, member in ((problem.row, problem.a, in1), (problem.col, problem.b, in2)):
            behind = np.cumsum(sum_by(zone, chance - mass * member, int(zone.max()) + 1))
            step = min(step, mass - int(np.abs(behind).max()))
        if step <= 0:
            raise RuntimeError("the recursion chose a pair of samples that has no probability")
        yield step, in1, in2
        problem = replace(
            problem, a=problem.a - step * in1, b=problem.b - step * in2, scale=mass - step
        )


@compiled
def largest_step(a: Ints, b: Ints, mass: int, in1: Flags, in2: Flags) -> int:
    """(3.16), capped so that the remaining expected overlap never crosses a whole number."""
    step, expected, overlap = mass, 0, 0
    for k in range(len(a)):
        # What remains of the state that the unit is in: both, first only, second only or neither.
        upper = min(a[k] if in1[k] else mass, b[k] if in2[k] else mass)
        lower = max(0 if in1[k] else a[k], 0 if in2[k] else b[k])
        step = min(step, upper - lower)
        expected += min(a[k], b[k])
        overlap += in1[k] & in2[k]
    return min(step, mass - abs(expected - overlap * mass))
