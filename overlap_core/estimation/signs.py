"""The random signs behind replicate weights, correlated for a unit that is in several samples."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ..engine.problem import Floats
from .coupling import Coupling

Signs = NDArray[np.int8]
Couplings = Mapping[tuple[int, int], Coupling]
_CELLS_AT_ONCE = 4_000_000


def shared_signs(
    prob: Floats,
    couplings: Couplings,
    wanted: Sequence[int],
    replicates: int,
    rng: np.random.Generator,
) -> list[Signs]:
    """Each wanted sample's units × replicates. ``prob`` is samples × units, 0 if not selected.

    Every sample uses up the same random numbers, so that one stream makes their signs match. They
    are signs of normal variates, whose correlation sin(ρ·π/2) gives the signs the correlation ρ.
    """
    samples, parts = len(prob), [[np.zeros((0, replicates), np.int8)] for _ in wanted]
    step = _CELLS_AT_ONCE // (samples * max(replicates, samples)) + 1
    for first in range(0, prob.shape[1], step):
        own = prob[:, first : first + step]
        normal = rng.standard_normal((own.shape[1], samples, replicates), np.float32)
        values, vectors = np.linalg.eigh(np.sin(_correlations(own, couplings) * np.pi / 2))
        # The symmetric root, which does not depend on how the eigenvectors were chosen.
        root = (vectors * np.sqrt(values.clip(0))[:, None]) @ vectors.swapaxes(1, 2)
        for index, signs in zip(wanted, parts, strict=True):
            mixed = np.einsum("uj,ujr->ur", root[own[index] > 0, index], normal[own[index] > 0])
            signs.append(np.where(mixed < 0, -1, 1).astype(np.int8))
    return list(map(np.concatenate, parts))


def _correlations(prob: Floats, couplings: Couplings) -> Floats:
    """Units × samples × samples."""
    by_chance = (prob > 0) & (prob < 1)
    matrix = np.tile(np.eye(len(prob)), (prob.shape[1], 1, 1))
    for (i, j), coupled in couplings.items():
        shared = by_chance[i] & by_chance[j]
        own = coupled.sign_correlation(prob[i, shared], prob[j, shared])
        matrix[shared, i, j] = matrix[shared, j, i] = own
    return matrix
