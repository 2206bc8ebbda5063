"""Plans, catalogues and draws as plain data, which the summary, checks, sheets and R all read.

Probabilities are whole numbers out of the plan's ``scale``, and units are in the frame's order.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from ..designs.applied import AppliedDesign
from ..engine.problem import Bits, Codes, Flags, Floats, Ints, Problem, exact_sum
from ..frame.ids import Ids
from ..frame.origin import Source
from ..messages.errors import InputError


def renumbered(strata: Codes) -> Codes:
    return pd.factorize(strata)[0].astype(np.int32)


@dataclass(frozen=True)
class PlanData:
    frame: pd.DataFrame
    ids: Ids
    designs: tuple[AppliedDesign, ...]
    goal: str
    scale: int
    chances: Ints  # designs × units: the probability of selection, out of scale
    source: Source
    # Each design's strata and chances in id order, where making the plan left them at hand.
    in_id_order: Sequence[tuple[Codes, Ints]] = ()

    @cached_property
    def chance_of_both(self) -> Ints:
        """For two designs, each unit's chance of both samples: the most, or the least, possible."""
        a, b = self.chances
        both: Ints = np.minimum(a, b) if self.goal == "maximize" else a + b - self.scale
        return np.maximum(both, 0, out=both)

    @cached_property
    def expected_overlap(self) -> float:
        return exact_sum(self.chance_of_both) / self.scale

    @cached_property
    def independent_overlap(self) -> float:
        return float(self.probabilities().prod(axis=0).sum())

    @cached_property
    def problem(self) -> Problem:
        """Units in id order and strata in order of first unit, so that labels change nothing."""
        order = self.ids.order
        (row, a), (col, b) = self.in_id_order or [
            (renumbered(design.strata.codes[order]), chances[order])
            for design, chances in zip(self.designs, self.chances, strict=True)
        ]
        problem = Problem(row, col, a, b, self.scale)
        return problem if self.goal == "maximize" else problem.complement()

    def probabilities(self) -> Floats:
        return self.chances / self.scale

    def with_stored(self, scale: int, probabilities: Floats) -> Self:
        """This plan on the scale of a stored result, whose last digits another run may not give."""
        chances = np.rint(probabilities * scale).astype(np.int64)
        return replace(self, scale=scale, chances=chances, in_id_order=())

    def index_of(self, design: object) -> int:
        """The position of a design that the user names by its number."""
        numbers = range(1, len(self.designs) + 1)
        whole = isinstance(design, int | np.integer) and not isinstance(design, bool)
        if not (whole and design in numbers):
            raise InputError(f"The design is {design!r}. Give {' or '.join(map(str, numbers))}.")
        return numbers.index(design)  # type: ignore[arg-type]


@dataclass(frozen=True)
class CatalogueData:
    plan: PlanData
    seed: int
    chances: Ints  # of each pair of samples, out of the plan's scale
    bits: Bits  # pairs × designs × units, eight units to a byte

    def __len__(self) -> int:
        return len(self.chances)

    def probabilities(self) -> Floats:
        return self.chances / self.plan.scale

    def unpack(self, bits: Bits) -> Flags:
        return np.unpackbits(bits, axis=-1, count=len(self.plan.frame)).view(np.bool_)

    def blocks(self) -> Iterator[tuple[slice, Flags]]:
        """The pairs, unpacked a few at a time: their positions, and pairs × designs × units."""
        for start in range(0, len(self), 256):
            block = slice(start, start + 256)
            yield block, self.unpack(self.bits[block])


@dataclass(frozen=True)
class DrawData:
    plan: PlanData
    selected: Flags  # designs × units
    seed: int
    checks: Mapping[str, float]  # each check that the draw passed, with its largest error
    catalogue: CatalogueData | None
    sample_number: int | None
    random_number: float | None

    @cached_property
    def overlap(self) -> int:
        return int(np.count_nonzero(self.selected.all(axis=0)))


Samples = DrawData | CatalogueData  # what can be saved and verified
ResultData = PlanData | Samples


def plan_of(result: ResultData) -> PlanData:
    return result if isinstance(result, PlanData) else result.plan


def catalogue_of(result: ResultData) -> CatalogueData | None:
    if isinstance(result, DrawData):
        return result.catalogue
    return result if isinstance(result, CatalogueData) else None
