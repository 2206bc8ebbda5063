"""The random signs behind replicate weights, correlated for a unit that is in several samples."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from ..engine.arrays import Flags, Floats, Ints
from ..engine.weighted_sums import Signs
from .coupling import SharedUnits

Couplings = Mapping[tuple[int, int], SharedUnits]
_CELLS_AT_ONCE = 2_000_000


def random_signs(rng: np.random.Generator, units: int, replicates: int) -> Signs:
    """Independent signs, units × replicates."""
    random_bytes = rng.integers(256, size=(units, replicates // 8 + 1), dtype=np.uint8)
    bits = np.unpackbits(random_bytes, axis=1, count=replicates)
    return 2 * bits.view(np.int8) - 1


def pairs_with_common_units(selected: Flags) -> list[tuple[int, int]]:
    """The positions i < j of the samples that share a unit. ``selected`` is samples × units."""
    member = selected.astype(np.float32)
    first, second = np.nonzero(np.triu(member @ member.T, 1))
    return list(zip(first.tolist(), second.tolist(), strict=True))


def shared_signs(
    selected: Flags, couplings: Couplings, replicates: int, rng: np.random.Generator
) -> list[Signs]:
    """Each sample's signs, as its units × replicates. ``selected`` is samples × units.

    A unit that is in several samples gets the signs of normal variates, whose correlation
    sin(ρ·π/2) gives the signs the correlation ρ. The work for a unit depends only on the number of
    samples that it is in.
    """
    times = selected.sum(axis=0)
    correlations = _Correlations(selected, couplings)
    # Each sample's signs follow those of the one before, in one array.
    sizes = selected.sum(axis=1)
    ends = np.cumsum(sizes)
    signs = np.empty((sizes.sum(), replicates), np.int8)
    # The rows of that array, unit by unit.
    rows = np.argsort(np.nonzero(selected)[1], kind="stable")
    first_of_unit = np.cumsum(times) - times
    for count, units in _alike(times, replicates):
        of_units = rows[first_of_unit[units, None] + np.arange(count)]
        if count == 1:
            signs[of_units[:, 0]] = random_signs(rng, len(units), replicates)
            continue
        root = _symmetric_root(np.sin(correlations.of(units, count) * np.pi / 2))
        normal = rng.standard_normal((len(units), count, replicates), np.float32)
        is_positive = root.astype(np.float32) @ normal >= 0
        signs[of_units] = 2 * is_positive.view(np.int8) - 1
    return np.split(signs, ends[:-1])


def _alike(times: Ints, replicates: int) -> Iterator[tuple[int, Ints]]:
    """Each number of samples with the units that are in so many, a few thousand at a time."""
    for count in np.unique(times[times > 0]).tolist():
        units = np.flatnonzero(times == count)
        step = _CELLS_AT_ONCE // (count * max(replicates, count)) + 1
        for first in range(0, len(units), step):
            yield count, units[first : first + step]


class _Correlations:
    """For each unit, the matrix of correlations between the samples that it is in."""

    def __init__(self, selected: Flags, couplings: Couplings) -> None:
        # Samples × units: how many earlier samples have the unit, which is its place in the matrix.
        turn = np.cumsum(selected, axis=0, dtype=np.int32) - selected
        times = selected.sum(axis=0)
        self._start = np.cumsum(times**2) - times**2
        self._entries = np.zeros((times**2).sum(), np.float32)  # all matrices, one after another
        for (i, j), (units, correlation) in couplings.items():
            place = turn[i, units] * times[units] + turn[j, units]
            self._entries[self._start[units] + place] = correlation

    def of(self, units: Ints, count: int) -> Floats:
        """The matrices of these units, which are each in ``count`` samples."""
        entries = self._entries[self._start[units, None] + np.arange(count**2)]
        upper: NDArray[np.float32] = entries.reshape(len(units), count, count)
        return upper + upper.swapaxes(1, 2) + np.eye(count)


def _symmetric_root(matrices: Floats) -> Floats:
    """Each matrix's square root, which does not depend on how its eigenvectors were chosen."""
    values, vectors = np.linalg.eigh(matrices)
    root: Floats = (vectors * np.sqrt(values.clip(0))[:, None]) @ vectors.swapaxes(1, 2)
    return root
