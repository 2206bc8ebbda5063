"""The random signs behind replicate weights, correlated for a unit that is in several samples."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ..engine.problem import Floats
from .coupling import sign_correlation

Signs = NDArray[np.int8]
_CELLS_AT_ONCE = 4_000_000


def shared_signs(
    prob: Floats, couplings: Floats, index: int, replicates: int, rng: np.random.Generator
) -> Signs:
    """One sample's units × replicates. ``prob`` is samples × units, and 0 where not selected.

    Every sample uses up the same random numbers, so that one stream makes their signs match. They
    are signs of normal variates, whose correlation sin(ρ·π/2) gives the signs the correlation ρ.
    """
    samples, parts = len(prob), [np.zeros((0, replicates), np.int8)]
    step = _CELLS_AT_ONCE // (samples * max(replicates, samples)) + 1
    for first in range(0, prob.shape[1], step):
        own = prob[:, first : first + step]
        normal = rng.standard_normal((own.shape[1], samples, replicates), np.float32)
        wanted = own[index] > 0
        correlations = np.sin(_correlations(own[:, wanted], couplings) * np.pi / 2)
        values, vectors = np.linalg.eigh(correlations)
        # A row of the symmetric root, which does not depend on how the eigenvectors were chosen.
        mix = np.einsum("uk,uk,ujk->uj", vectors[:, index], np.sqrt(values.clip(0)), vectors)
        parts.append(np.where(np.einsum("uj,ujr->ur", mix, normal[wanted]) < 0, -1, 1).astype("i1"))
    return np.concatenate(parts)


def _correlations(prob: Floats, couplings: Floats) -> Floats:
    """Units × samples × samples."""
    by_chance = (prob > 0) & (prob < 1)
    matrix = np.tile(np.eye(len(prob)), (prob.shape[1], 1, 1))
    for i, j in combinations(range(len(prob)), 2):
        shared = by_chance[i] & by_chance[j]
        own = sign_correlation(prob[i, shared], prob[j, shared], couplings[i, j])
        matrix[shared, i, j] = matrix[shared, j, i] = own
    return matrix
