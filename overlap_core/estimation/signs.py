"""The random signs behind replicate weights, correlated for a unit that is in several samples."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ..engine.problem import Floats, Ints
from ..results import overlaps
from ..results.data import DrawData

Signs = NDArray[np.int8]
_CELLS_AT_ONCE = 4_000_000


def shared_signs(draw: DrawData, index: int, replicates: int, rng: np.random.Generator) -> Signs:
    """One design's selected units, in the frame's order, × replicates.

    Every design uses up the same random numbers, so that one seed makes their signs match. They
    are signs of normal variates, whose correlation sin(ρ·π/2) gives the signs the correlation ρ.
    """
    order, designs = draw.plan.ids.order, len(draw.selected)
    rows = order[np.asarray(draw.selected.any(axis=0))[order]]
    values, vectors = np.linalg.eigh(np.sin(_correlations(draw, rows) * np.pi / 2))
    # A row of the symmetric root, which does not depend on how the eigenvectors were chosen.
    mix = np.einsum("uk,uk,ujk->uj", vectors[:, index], np.sqrt(values.clip(0)), vectors)
    signs = np.empty((len(rows), replicates), np.int8)
    for first in range(0, len(rows), step := _CELLS_AT_ONCE // (designs * replicates) + 1):
        own = mix[first : first + step]
        normal = rng.standard_normal((len(own), designs, replicates), np.float32)
        signs[first : first + step] = np.where(np.einsum("uj,ujr->ur", own, normal) < 0, -1, 1)
    wanted = np.flatnonzero(draw.selected[index, rows])
    return signs[wanted[np.argsort(rows[wanted])]]


def _correlations(draw: DrawData, rows: Ints) -> Floats:
    """Units × designs × designs: (1 − π1·π2 / π12) / √((1 − π1)(1 − π2)), kept within ±1."""
    prob = draw.plan.chances[:, rows] / draw.plan.scale
    by_chance = draw.selected[:, rows] & (prob < 1)
    matrix = np.tile(np.eye(len(prob)), (len(rows), 1, 1))
    for i, j in combinations(range(len(prob)), 2):
        shared = by_chance[i] & by_chance[j]
        p, q = prob[i, shared], prob[j, shared]
        both = np.maximum(_chance_of_both(draw, i, j, p, q), 1e-300)
        own = (1 - p * q / both) / np.sqrt((1 - p) * (1 - q))
        matrix[shared, i, j] = matrix[shared, j, i] = own.clip(-1, 1)
    return matrix


def _chance_of_both(draw: DrawData, i: int, j: int, p: Floats, q: Floats) -> Floats:
    """The bound for a pair that was steered. For another, as far towards it as the draw went."""
    goal, share = int(draw.plan.goals[i, j]), 1.0
    if not goal:
        independent = overlaps.of_pair(draw.plan, i, j).independent
        goal = 1 if draw.overlaps[i, j] > independent else -1
        room = overlaps.bound(draw.plan, i, j, goal) - independent
        share = min((draw.overlaps[i, j] - independent) / room, 1) if abs(room) > 1e-9 else 0
    best = np.minimum(p, q) if goal > 0 else np.maximum(p + q - 1, 0)
    return p * q + share * (best - p * q)
