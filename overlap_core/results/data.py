"""Plans, catalogues and draws as plain data, which the summary, checks, sheets and R all read.

Probabilities are whole numbers out of the plan's ``scale``, and units are in the frame's order.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ..designs.applied import AppliedDesign
from ..engine.arrays import Bits, Codes, Flags, Floats, Ints
from ..engine.batch.earlier_samples import Task
from ..engine.batch.expected_overlap import from_trial, under_keyfitz
from ..engine.pair.pairs import Pair
from ..engine.pivotal import Sampling
from ..frame.ids import Ids
from ..frame.origin import Source
from ..messages.errors import InputError, quoted
from ..messages.progress import announce
from ..messages.terminal import showing_progress
from .earlier_sources import earlier_samples
from .goals import Goal, goal_matrix
from .seeds import Key, Purpose, generator, key_of, plan_key
from .stages.parents import parent_of
from .stages.within import Within


class Method(Enum):
    """How a plan's samples are drawn."""

    ONE = auto()  # a design on its own
    PAIR = auto()  # two new designs, as Ernst and Paben draw them
    KEYFITZ = auto()  # one new design after earlier samples, with sizes that vary
    BATCH = auto()  # any other outside a series
    SERIES = auto()  # any in a series, but for a pair that opens it


class InSeries(NamedTuple):
    """All that a result has to know of its series."""

    name: str
    date: str
    opens_with_pair: bool = False
    doubts: tuple[str, ...] = ()
    folder: str = ""  # where its file lay at the time
    has_premise: bool = False  # it holds samples that are only taken to be independent


class SinceLast(NamedTuple):
    """A survey's draw in a series, against its last one."""

    number: int
    changes: pd.DataFrame
    figures: Mapping[str, int | float | str]
    waves: pd.DataFrame | None = None  # with a stay: ``wave``, for its units in the frame's order


def renumbered(strata: Codes) -> Codes:
    """The strata, numbered in the order of their first units."""
    return pd.factorize(strata)[0].astype(np.int32)


@dataclass(frozen=True)
class PlanData:
    """The frame, and each design applied to it."""

    frame: pd.DataFrame
    ids: Ids
    designs: tuple[AppliedDesign, ...]
    goal: Goal
    scale: int
    chances: Ints  # designs × units: the probability of selection, out of scale
    source: Source
    # Each design's strata and chances in id order, where making the plan left them at hand.
    in_id_order: Sequence[tuple[Codes, Ints]] = ()
    # The pairs that earlier samples were drawn in, by the columns of their probabilities.
    old_pairs: Mapping[tuple[str, ...], Pair] = field(default_factory=dict)
    series: InSeries | None = None
    within: Within | None = None  # then the chances are those given the selected clusters

    @property
    def earlier(self) -> list[int]:
        """The positions of the designs that are already drawn."""
        return [index for index, design in enumerate(self.designs) if design.is_drawn]

    @property
    def new(self) -> list[int]:
        return [index for index, design in enumerate(self.designs) if not design.is_drawn]

    @property
    def method(self) -> Method:
        if self.series:
            return Method.PAIR if self.series.opens_with_pair else Method.SERIES
        if not self.earlier and len(self.designs) < 3:
            return Method.PAIR if len(self.designs) == 2 else Method.ONE
        return Method.KEYFITZ if self.designs[self.new[0]].sizes_vary else Method.BATCH

    @property
    def holds_lists(self) -> bool:
        """Whether every running count on a sorted list is its floor or ceiling. In a batch the
        order is a preference, which gives way to the overlap."""
        return self.method in (Method.ONE, Method.PAIR, Method.KEYFITZ)

    @cached_property
    def goals(self) -> Ints:
        """Designs × designs: 1 to share units, -1 to avoid each other, 0 for neither."""
        return goal_matrix(self.goal, [design.options for design in self.designs])

    @cached_property
    def best_chance_of_both(self) -> Ints:
        """For two designs, each unit's chance of both samples: the most, or the least, possible."""
        first, second = self.chances
        if self.goal == "maximize":
            return np.minimum(first, second)  # type: ignore[no-any-return]
        both: Ints = first + second - self.scale
        return np.maximum(both, 0, out=both)

    @cached_property
    def samplings(self) -> list[Sampling]:
        """Units in id order and strata in order of first unit, so that labels change nothing."""
        order = self.ids.order
        in_id_order = self.in_id_order or [
            (renumbered(design.strata.codes[order]), chances[order])
            for design, chances in zip(self.designs, self.chances, strict=True)
        ]
        samplings = []
        for design, (stratum, chances) in zip(self.designs, in_id_order, strict=True):
            position = None if design.position is None else design.position[order]
            samplings.append(Sampling(stratum, chances, self.scale, position))
        return samplings

    @property
    def pair(self) -> Pair:
        """Two new designs, as the engine takes them."""
        first, second = self.samplings
        return Pair(first, second, self.goal == "minimize")

    @cached_property
    def task(self) -> Task:
        """Any designs, as the engine takes them for a batch."""
        earlier = earlier_samples(self.designs, self.samplings, self.ids.order, self.old_pairs)
        new = {index: self.samplings[index] for index in self.new}
        return Task(earlier, new, self.goals)

    @cached_property
    def key(self) -> Key:
        """Digests of all that a draw depends on, from which its random numbers follow."""
        fixed_sizes = [bool(design.options.fixed_sizes) for design in self.designs]
        return plan_key(self.ids.numbers(), self.task, fixed_sizes) + self.key_of_stages

    @property
    def key_of_stages(self) -> Key:
        """The part of the key that stands for the clusters."""
        if not self.within:
            return ()
        parents = [parent_of(design.options) for design in self.designs]
        return self.within.stage.key + key_of([np.array(parents)])

    @cached_property
    def patterns(self) -> Floats:
        """The expected units in each combination of samples. For a batch it is an estimate."""
        if self.method is Method.KEYFITZ:
            return under_keyfitz(self.probabilities(), self.new[0], self.goals[self.new[0]])
        with showing_progress():
            return from_trial(self.task, generator(0, Purpose.TRIAL, ()), announce)

    def probabilities(self) -> Floats:
        return self.chances / self.scale

    def overall_prob(self, index: int, rows: Ints | slice = slice(None)) -> Floats:
        """The probabilities that weights come from. Within clusters, they are over all stages."""
        prob: Floats = self.chances[index, rows] / self.scale
        if self.within:
            prob *= self.within.cluster_prob(self.designs[index].options, rows)
        return prob

    def certain(self, index: int) -> Flags:
        """The units that are in every sample of the design, at all stages."""
        is_certain: Flags = self.chances[index] == self.scale
        return is_certain & (self.overall_prob(index) == 1) if self.within else is_certain

    def with_stored(self, scale: int, probabilities: Floats) -> Self:
        """This plan on the scale of a stored result, whose last digits another run may not give."""
        chances = np.rint(probabilities * scale).astype(np.int64)
        return replace(self, scale=scale, chances=chances, in_id_order=())

    def name_of(self, index: int) -> str:
        """How a message about its sample begins."""
        if self.series:
            return f"The survey {quoted(self.designs[index].options.name)} for {self.series.date}"
        return f"Design {index + 1}"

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


class Reserves(NamedTuple):
    """The substitutes of one design's selected units."""

    row: Ints
    replaces: Ints  # the row of the selected unit
    rank: Ints  # 1 for the one to try first


@dataclass(frozen=True)
class DrawData:
    plan: PlanData
    selected: Flags  # designs × units
    seed: int
    checks: Mapping[str, float]  # each check that the draw passed, with its largest error
    catalogue: CatalogueData | None
    sample_number: int | None
    random_number: float | None
    reserves: Mapping[int, Reserves]  # by the position of each design that has them
    since_last: Mapping[int, SinceLast] = field(default_factory=dict)  # in a series

    @cached_property
    def key(self) -> Key:
        return self.plan.key + key_of([self.selected[:, self.plan.ids.order]])

    @cached_property
    def overlap(self) -> int:
        return int(np.count_nonzero(self.selected.sum(axis=0, dtype=np.int8) > 1))

    @cached_property
    def distinct(self) -> int:
        return int(np.count_nonzero(self.selected.any(axis=0)))

    @cached_property
    def overlaps(self) -> Ints:
        """Designs × designs, with the sample sizes on the diagonal."""
        member = self.selected[:, self.selected.any(axis=0)].astype(np.int64)
        return member @ member.T


Samples = DrawData | CatalogueData  # what can be saved and verified
ResultData = PlanData | Samples


def plan_of(result: ResultData) -> PlanData:
    return result if isinstance(result, PlanData) else result.plan


def catalogue_of(result: ResultData) -> CatalogueData | None:
    if isinstance(result, DrawData):
        return result.catalogue
    return result if isinstance(result, CatalogueData) else None
