"""The random signs behind replicate weights, correlated for a unit that is in several samples."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ..engine.arrays import Flags, Floats
from .coupling import SharedUnits

Signs = NDArray[np.int8]
Couplings = Mapping[tuple[int, int], SharedUnits]
_CELLS_AT_ONCE = 4_000_000


def shared_signs(
    selected: Flags,
    couplings: Couplings,
    wanted: Sequence[int],
    replicates: int,
    rng: np.random.Generator,
) -> list[Signs]:
    """Each wanted sample's units × replicates. ``selected`` is samples × units.

    Every sample uses up the same random numbers, so that one stream makes their signs match. They
    are signs of normal variates, whose correlation sin(ρ·π/2) gives the signs the correlation ρ.
    """
    samples, parts = len(selected), [[np.zeros((0, replicates), np.int8)] for _ in wanted]
    step = _CELLS_AT_ONCE // (samples * max(replicates, samples)) + 1
    for first in range(0, selected.shape[1], step):
        own = selected[:, first : first + step]
        normal = rng.standard_normal((own.shape[1], samples, replicates), np.float32)
        correlations = _correlations(couplings, samples, first, own.shape[1])
        values, vectors = np.linalg.eigh(np.sin(correlations * np.pi / 2))
        # The symmetric root, which does not depend on how the eigenvectors were chosen.
        root = (vectors * np.sqrt(values.clip(0))[:, None]) @ vectors.swapaxes(1, 2)
        for index, signs in zip(wanted, parts, strict=True):
            mixed = np.einsum("uj,ujr->ur", root[own[index], index], normal[own[index]])
            signs.append(np.where(mixed < 0, -1, 1).astype(np.int8))
    return list(map(np.concatenate, parts))


def _correlations(couplings: Couplings, samples: int, first: int, units: int) -> Floats:
    """Units × samples × samples, for so many units from the ``first``."""
    matrix = np.tile(np.eye(samples), (units, 1, 1))
    for (i, j), own in couplings.items():
        part = slice(*np.searchsorted(own.units, [first, first + units]))
        shared = own.units[part] - first
        matrix[shared, i, j] = matrix[shared, j, i] = own.correlation[part]
    return matrix
