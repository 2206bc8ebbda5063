"""The catalogue of sample pairs, and what can be asked of it."""

from collections.abc import Callable, Iterable, Iterator
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..engine.grid import LARGEST_SCALE
from ..engine.problem import Bits, Flags, Floats, Ints
from ..frame.labels import as_text, label
from ..messages.errors import InputError, listing, notify
from ..messages.wording import term
from .checks import check_catalogue
from .draw import Draw
from .planning import Basis, design_index
from .seeds import Use, generator, settle_seed
from .summary import Displayed, Figures, catalogue_figures

if TYPE_CHECKING:
    from .public import Plan

MOST_UNITS = 25_000
MOST_JOINT_UNITS = 10_000


def check_catalogue_size(units: int) -> None:
    if units > MOST_UNITS:
        raise InputError(
            f"A catalogue grows with the square of the frame, and is limited to {MOST_UNITS:,} "
            f"units; this frame has {units:,}. Use {term('direct')}, which has the same guarantees."
        )


def most_pairs(basis: Basis) -> int:
    """A bound on the catalogue's length: each pair rules out one state of some unit for good."""
    a, b, scale = basis.problem.a, basis.problem.b, basis.scale
    states = (np.minimum(a, b) > 0).sum() + (a != b).sum() + (np.maximum(a, b) < scale).sum()
    return int(states) - len(a) + 2


def build_catalogue(
    plan: "Plan", seed: int, progress: Callable[[int, int], object] | None
) -> "Catalogue":
    from ..engine.recursion import sample_pairs

    basis = plan._basis
    check_catalogue_size(len(basis.frame))
    most = most_pairs(basis)
    steps: list[int] = []
    bits = np.zeros((most, 2, -(-len(basis.frame) // 8)), np.uint8)
    for step, in1, in2 in sample_pairs(basis.problem, generator(seed, Use.CATALOGUE)):
        bits[len(steps)] = np.packbits(basis.selection(in1, in2), axis=1)
        steps.append(step)
        if progress:
            progress(len(steps), most)
    return Catalogue(plan, seed, np.array(steps), bits[: len(steps)])


class Catalogue(Displayed):
    """Pairs of samples with their probabilities. ``Plan.catalogue`` makes one.

    ``len()`` gives the number of pairs, and ``plan`` and ``seed`` are what repeats the catalogue.
    """

    def __init__(self, plan: "Plan", seed: int, steps: Ints, bits: Bits) -> None:
        self.plan = plan
        self.seed = seed
        self._steps = steps  # the probabilities, out of the plan's scale
        self._bits = bits  # pairs × 2 × units in frame order, eight to a byte

    def __len__(self) -> int:
        return len(self._steps)

    @property
    def probabilities(self) -> Floats:
        """Each pair's probability."""
        return self._steps / self.plan._basis.scale

    def membership(self, design: int) -> Flags:
        """Who is in design 1 or 2's sample: pairs × units, in frame order."""
        return self._unpack(self._bits[:, design_index(design)])

    def _unpack(self, bits: Bits) -> Flags:
        return np.unpackbits(bits, axis=-1, count=len(self.plan._basis.frame)).view(np.bool_)

    def _blocks(self) -> Iterator[tuple[slice, Flags]]:
        """The pairs, unpacked a few at a time: their positions, and pairs × 2 × units."""
        for start in range(0, len(self), 256):
            block = slice(start, start + 256)
            yield block, self._unpack(self._bits[block])

    def draw(self, seed: int | None = None) -> Draw:
        """Draw the first pair whose cumulative probability exceeds a uniform random number.

        That number is independent of those that built the catalogue, also for the same seed.
        """
        seed = settle_seed(seed)
        scale = self.plan._basis.scale
        fineness = LARGEST_SCALE // scale
        point = int(generator(seed, Use.CATALOGUE_DRAW).integers(scale * fineness))
        index = int(np.searchsorted(np.cumsum(self._steps), point // fineness, side="right"))
        number = (point + 0.5) / (scale * fineness)
        return Draw(self.plan, self._unpack(self._bits[index]), seed, self, index + 1, number)

    def joint_probabilities(self, design: int, ids: Iterable[object] | None = None) -> pd.DataFrame:
        """The chance that two units are both in design 1 or 2's sample, ids × ids.

        The values are exact for this catalogue, and the diagonal holds the units' own
        probabilities. A notice says how many pairs are never drawn together.
        """
        index, basis = design_index(design), self.plan._basis
        rows = np.arange(len(basis.frame)) if ids is None else self._rows_of(ids)
        if len(rows) > MOST_JOINT_UNITS:
            raise InputError(
                f"Joint probabilities are limited to {MOST_JOINT_UNITS:,} units at a time, not "
                f"{len(rows):,}. Give the ids that you need, such as those of the sample."
            )
        joint = np.zeros((len(rows), len(rows)))
        for block, selected in self._blocks():
            member = selected[:, index, rows].astype(float)
            joint += (member.T * self._steps[block]) @ member  # whole numbers below 2**53: exact
        joint /= basis.scale
        eligible = np.count_nonzero(joint.diagonal())
        if never := (eligible**2 - np.count_nonzero(joint)) // 2:
            notify(
                f"Design {design}: {never:,} of {eligible * (eligible - 1) // 2:,} pairs of units "
                "are never drawn together, so no variance estimator is unbiased. Brewer's "
                "approximation needs no joint probabilities."
            )
        names = pd.Index(basis.ids.values.take(rows), name="id")
        return pd.DataFrame(joint, index=names, columns=names, copy=False)

    def _rows_of(self, ids: Iterable[object]) -> Ints:
        wanted = [label(one) for one in ([ids] if isinstance(ids, str | int) else ids)]
        known = pd.Index(as_text(self.plan._basis.ids.values).to_pylist())
        rows: Ints = known.get_indexer(pd.Index(wanted, dtype=object))
        if unknown := [one for one, row in zip(wanted, rows, strict=True) if row < 0]:
            raise InputError(
                f"No unit has the id {listing(unknown)}. Take ids from the plan's units."
            )
        return rows

    def verify(self) -> dict[str, float]:
        """Check every guarantee from the listed pairs alone, by code that is not the engine's.

        Returns each check's largest error, and raises ``VerificationError`` if one fails.
        """
        blocks = ((self.probabilities[block], selected) for block, selected in self._blocks())
        return check_catalogue(self.plan._basis, blocks)

    def save(self, path: str | PathLike[str], *, raw: bool = False) -> None:
        """Write a workbook (.xlsx), or a row for each unit of each pair (.csv, .tsv or .parquet).

        No pair is marked as drawn: save a draw from the catalogue to get both in one workbook.
        ``raw`` is as in ``Draw.save``.
        """
        from ..workbooks.saving import save_result

        save_result(self, path, raw=raw)

    def _figures(self) -> Figures:
        return catalogue_figures(self)
