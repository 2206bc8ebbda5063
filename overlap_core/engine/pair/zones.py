"""Control sorting for two designs: zones along each sorted list take the place of its strata.

A zone ends where the running sum of probabilities reaches a whole number, and a unit that passes
one is a zone of its own. An arc between each zone and the next carries the running sum. Rounding
those arcs with the rest of the flow holds every running count to its floor or ceiling.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Codes, Ints
from ..compiled import compiled
from ..pivotal import Sampling, break_ties, listed
from ..threads import side_by_side
from .problem import Problem


def with_zones(problem: Problem, designs: Sequence[Sampling], rng: np.random.Generator) -> Problem:
    """The problem with the zones of the two ``designs`` as its rows and columns."""
    jobs = zip(designs, rng.spawn(2), strict=True)
    row, col = side_by_side(lambda job: _zones(*job), jobs, len(problem.a))
    return replace(problem, row=row, col=col, zoned=True)


def _zones(design: Sampling, rng: np.random.Generator) -> Codes:
    """Numbered along the lists. Zone 0 has the units that are not left to chance."""
    if design.position is None:
        return design.stratum
    unit, chance, _, ties = listed(design)
    break_ties(unit, chance, ties, rng)
    zone = np.zeros(len(design.chance), np.int32)
    zone[unit] = _cut(chance, design.scale)
    return zone


@compiled
def _cut(chance: Ints, scale: int) -> Codes:
    """Each unit's zone, along a list with these chances."""
    zone = np.empty(len(chance), np.int32)
    number, part, is_open = 0, 0, False
    for k in range(len(chance)):
        part += chance[k]
        number += part > scale or not is_open
        zone[k], is_open = number, part < scale
        part %= scale
    return zone


def links(problem: Problem) -> Ints:
    """The arcs between neighbouring zones: their tails, heads and fractional parts.

    The columns are numbered on from the rows.
    """
    rows, cols = problem.shape
    first = _running(problem.row, problem.a, rows, problem.scale)
    second = _running(problem.col, problem.b, cols, problem.scale)
    i, j = np.flatnonzero(first), np.flatnonzero(second)
    # Flow leaves the rows and enters the columns, so their chains run in opposite directions.
    return np.hstack([[i + 1, i, first[i]], [rows + j, rows + j + 1, second[j]]])


@compiled
def _running(zone: Codes, chance: Ints, zones: int, scale: int) -> Ints:
    """The fractional part of the running sum at the end of each zone."""
    sums = np.zeros(zones, np.int64)
    for k in range(len(zone)):
        total = sums[zone[k]] + chance[k]
        sums[zone[k]] = total - scale if total >= scale else total
    for number in range(1, zones):
        sums[number] = (sums[number] + sums[number - 1]) % scale
    return sums
