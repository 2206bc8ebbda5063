"""The random signs behind replicate weights, correlated for a unit that is in several samples."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ..engine.arrays import Flags, Floats
from .coupling import SharedUnits

Signs = NDArray[np.int8]
Couplings = Mapping[tuple[int, int], SharedUnits]
_CELLS_AT_ONCE = 4_000_000


def random_signs(rng: np.random.Generator, units: int, replicates: int) -> Signs:
    """Independent signs, units × replicates."""
    return rng.choice(np.array([-1, 1], np.int8), (units, replicates))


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
    samples, units = selected.shape
    parts = {index: [np.zeros((0, replicates), np.int8)] for index in wanted}
    step = _CELLS_AT_ONCE // (samples * max(replicates, samples)) + 1
    for first in range(0, units, step):
        block = selected[:, first : first + step]
        normal = rng.standard_normal((block.shape[1], samples, replicates), np.float32)
        correlations = _correlations(couplings, samples, first, block.shape[1])
        root = _symmetric_root(np.sin(correlations * np.pi / 2))
        for index in wanted:
            in_sample = block[index]
            # For each unit u and replicate r, mix the variates of all samples j.
            mixed = np.einsum("uj,ujr->ur", root[in_sample, index], normal[in_sample])
            parts[index].append(np.where(mixed < 0, -1, 1).astype(np.int8))
    return [np.concatenate(parts[index]) for index in wanted]


def _symmetric_root(matrices: Floats) -> Floats:
    """Each matrix's square root, which does not depend on how its eigenvectors were chosen."""
    values, vectors = np.linalg.eigh(matrices)
    root: Floats = (vectors * np.sqrt(values.clip(0))[:, None]) @ vectors.swapaxes(1, 2)
    return root


def _correlations(couplings: Couplings, samples: int, first: int, units: int) -> Floats:
    """Units × samples × samples, for so many units from the ``first``."""
    matrices = np.tile(np.eye(samples), (units, 1, 1))
    for (i, j), shared in couplings.items():
        start, end = np.searchsorted(shared.units, [first, first + units])
        places = shared.units[start:end] - first
        matrices[places, i, j] = matrices[places, j, i] = shared.correlation[start:end]
    return matrices
